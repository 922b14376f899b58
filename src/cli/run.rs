//! `knockon run`.

use std::path::PathBuf;

use super::flags::Flags;
use super::{summary, with_progress};
use crate::error::{Error, Result};
use crate::record::{Destination, Recording, record};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    flags: Flags,
    /// How many threads to use; results do not depend on it [default: every core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The folder for the results [default: the first free outputs/MODEL-N]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the run that is already in --out
    #[arg(long, requires = "out")]
    overwrite: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (config, simulation, notices) = arguments.flags.prepare()?;
    let destination = match &arguments.out {
        Some(path) => Destination::Folder { path: path.clone(), overwrite: arguments.overwrite },
        None => Destination::Numbered,
    };
    let threads = arguments.threads.map_or(0, usize::from);
    let recording = Recording {
        config: &config,
        simulation: &simulation,
        notices: &notices,
        origin: None,
        destination,
        threads,
    };
    let (folder, summary) =
        with_progress(config.paths.len(), |advance| record(recording, advance))?;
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
