//! `knockon replay`.

use std::path::PathBuf;

use super::with_progress;
use crate::analysis::{Source, replay};
use crate::engine::{Config, Simulation};
use crate::error::Result;
use crate::math::words::counted;
use crate::record::{Destination, Recording, record};

#[derive(clap::Args)]
pub struct Arguments {
    /// The run's folder
    run: PathBuf,
    /// The one path to replay [default: all]
    #[arg(long, value_name = "P")]
    path: Option<u32>,
    /// Once it is verified, record it in full in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.out.iter().try_for_each(|out| super::refuse_occupied(out))?;
    let source = Source::open(&arguments.run)?;
    let (manifest, folder) = (&source.run.manifest, arguments.run.display());
    let count = arguments.path.map_or(manifest.paths, |_| 1);
    with_progress("paths", |progress| replay::verify(&source, arguments.path, progress))?;
    let what = arguments.path.map_or(counted(count, "path"), |path| format!("path {path}"));
    super::print(&format!(
        "Verified: {what} of {folder}, bit for bit, in every table of its {} record.\n",
        manifest.record.name()
    ))?;
    if let Some(out) = &arguments.out {
        record_from(
            &source,
            &replay::expansion(&source, arguments.path)?,
            format!("{what} of {}", name_of(&source)),
            out,
        )?;
        super::print(&format!("The full record is in {}\n", out.display()))?;
    }
    Ok(())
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
    out: &std::path::Path,
) -> Result<()> {
    let recording = Recording {
        config,
        simulation: &Simulation::new(config, &mut Vec::new())?,
        notices: &source.run.manifest.notices,
        origin: Some(origin),
        shard: None,
        destination: Destination::Folder { path: out.to_owned(), overwrite: false },
        threads: 0,
    };
    with_progress("paths", |progress| record(&recording, progress)).map(drop)
}
