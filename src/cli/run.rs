//! `knockon run`.

use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};

use super::flags::Flags;
use super::summary;
use crate::error::{Error, Result};
use crate::record::{Destination, record};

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
    let bar = progress_bar(config.paths);
    let recorded = record(
        &config,
        &simulation,
        &notices,
        &destination,
        arguments.threads.map_or(0, usize::from),
        || bar.inc(1),
    );
    bar.finish_and_clear();
    let (folder, summary) = recorded?;
    super::print(&format!(
        "{}\nThe run is in {}\n",
        summary::describe(&config, &simulation, &summary),
        folder.display()
    ))?;
    match &summary.first_fault {
        None => Ok(()),
        Some((path, cause)) => Err(Error::Failed(format!(
            "{} of {} paths stopped early, and count in no figure above; `paths.error` says why. Path {path} stopped in {cause}",
            summary.faults, config.paths,
        ))),
    }
}

/// A bar on standard error, which shows only on a terminal.
fn progress_bar(paths: u32) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {human_pos}/{human_len} paths, {eta} left");
    ProgressBar::new(paths.into())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}
