//! `knockon run`.

use std::path::Path;

use super::flags::{Flags, Output, Prepared};
use super::sharing::{self, Sharing};
use super::{summary, with_progress};
use crate::engine::{Config, Simulation, Summary};
use crate::error::{Error, Result};
use crate::files;
use crate::record::{Recording, SUMMARY, check_room, record};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    sharing: Sharing,
    /// Continue after an interruption. Give the unfinished folder as --out or as CONFIG
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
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

pub fn run(Arguments { inputs, output, sharing, resume }: &Arguments) -> Result<()> {
    let mut prepared = inputs.prepare()?;
    let destination = output.resumable(*resume, &inputs.flags)?;
    if let Some(folder) = &sharing.export {
        return sharing::export(prepared, folder);
    }
    let shard = sharing.shard(&prepared.config)?;
    if let Some(shard) = &shard {
        prepared.config.paths = shard.paths();
    }
    super::notify(check_room(&prepared.config, &prepared.simulation, &destination)?.as_slice());
    prepared.check_time(1)?;
    let Prepared { config, simulation, notices } = prepared.tilted()?;

    let recording = Recording {
        config: &config,
        simulation: &simulation,
        notices: &notices,
        origin: None,
        shard,
        destination,
    };
    match with_progress("paths", |progress| record(&recording, progress))? {
        (folder, Some(summary)) => conclude(&config, &simulation, &summary, &folder),
        (folder, None) => super::print_stored("The run is complete already,", &folder),
    }
}

/// Prints and stores a finished run's summary, and fails if any path stopped early.
pub fn conclude(
    config: &Config,
    simulation: &Simulation,
    summary: &Summary,
    folder: &Path,
) -> Result<()> {
    let text = summary::describe(config, simulation, summary);
    super::print_stored(&format!("{text}\nThe run is"), folder)?;
    let fault = summary.first_fault.as_ref().map(|(path, cause)| format!(
            "{} of {} paths stopped early, and count in no figure above; `paths.error` says why. Path {path} stopped in {cause}",
            summary.faults,
            config.paths.len(),
        ));
    let warning = fault.as_ref().map_or(String::new(), |fault| format!("\nWarning: {fault}\n"));
    files::write(&folder.join(SUMMARY), text + &warning)?;
    fault.map_or(Ok(()), |fault| Err(Error::Failed(fault)))
}
