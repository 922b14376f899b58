//! `knockon run`.

use super::flags::{Flags, Output, Prepared};
use super::{summary, with_progress};
use crate::error::{Error, Result};
use crate::record::{Recording, record};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    output: Output,
}

/// What `check` shares.
#[derive(clap::Args)]
pub struct Inputs {
    #[command(flatten)]
    flags: Flags,
    /// How much to record [default: full]
    #[arg(long, value_name = "summary|quarters|full")]
    record: Option<String>,
}

impl Inputs {
    pub fn prepare(&self) -> Result<Prepared> {
        self.flags.prepare(self.record.as_ref())
    }
}

pub fn run(Arguments { inputs, output }: &Arguments) -> Result<()> {
    let (prepared, destination) = (inputs.prepare()?, output.destination()?);
    let Prepared { config, simulation, notices } = prepared.tilted(output.threads())?;
    let recording = Recording {
        config: &config,
        simulation: &simulation,
        notices: &notices,
        origin: None,
        destination,
        threads: output.threads(),
    };
    let (folder, summary) = with_progress("paths", |progress| record(recording, progress))?;
    super::print(&format!(
        "{}\nThe run is in {}\n",
        summary::describe(&config, &simulation, &summary),
        folder.display()
    ))?;
    match &summary.first_fault {
        None => Ok(()),
        Some((path, cause)) => Err(Error::Failed(format!(
            "{} of {} paths stopped early, and count in no figure above; `paths.error` says why. Path {path} stopped in {cause}",
            summary.faults,
            config.paths.len(),
        ))),
    }
}
