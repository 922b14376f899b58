//! `knockon replay`.

use std::path::{Path, PathBuf};

use super::with_progress;
use crate::analysis::{Source, replay};
use crate::engine::{Config, Simulation};
use crate::error::{Error, Result};
use crate::math::words::counted;
use crate::record::{Destination, Recording, record};

#[derive(clap::Args)]
pub struct Arguments {
    /// The run's folder
    run: PathBuf,
    /// Replay only this path [default: every path]
    #[arg(long, value_name = "P")]
    path: Option<u32>,
    /// After the check, save a full record of the replayed paths in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the run that is already in --out
    #[arg(long, requires = "out")]
    overwrite: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let destination = arguments
        .out
        .as_ref()
        .map(|out| beside(&arguments.run, out, arguments.overwrite))
        .transpose()?;
    let source = Source::open(&arguments.run)?;
    let (manifest, folder) = (&source.run.manifest, arguments.run.display());
    let count = arguments.path.map_or(manifest.paths, |_| 1);
    with_progress("paths", |progress| replay::verify(&source, arguments.path, progress))?;
    let what = arguments.path.map_or(counted(count, "path"), |path| format!("path {path}"));
    super::print(&format!(
        "Verified: {what} of {folder}, bit for bit, in every table of its {} record.\n",
        manifest.record.name()
    ))?;
    if let Some((out, destination)) = arguments.out.as_ref().zip(destination) {
        record_from(
            &source,
            &replay::expansion(&source, arguments.path)?,
            format!("{what} of {}", name_of(&source)),
            destination,
        )?;
        super::print(&format!("The full record is in {}\n", out.display()))?;
    }
    Ok(())
}

/// Where to record what is made from the `parent` run. It refuses a folder that is taken before any time is spent.
pub fn beside(parent: &Path, out: &Path, overwrite: bool) -> Result<Destination> {
    if !overwrite {
        super::refuse_occupied(out)?;
    }
    if parent.canonicalize().is_ok_and(|parent| out.canonicalize().is_ok_and(|out| out == parent)) {
        return Err(Error::input("--out", "this is the run itself; choose another folder"));
    }
    let destination = Destination::Folder { path: out.to_owned(), overwrite };
    destination.check().map(|()| destination)
}

/// The name of a run's folder, without the way to it.
pub fn name_of(source: &Source) -> String {
    let folder = source.run.folder.canonicalize().unwrap_or_default();
    folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Records a config that was made from `source`'s own.
pub fn record_from(
    source: &Source,
    config: &Config,
    origin: String,
    destination: Destination,
) -> Result<()> {
    let recording = Recording {
        config,
        simulation: &Simulation::new(config, &mut Vec::new())?,
        notices: &source.run.manifest.notices,
        origin: Some(origin),
        shard: None,
        destination,
    };
    with_progress("paths", |progress| record(&recording, progress)).map(drop)
}
