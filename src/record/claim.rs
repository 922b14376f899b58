//! Claiming a folder for a new run.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::experiment::Experiment;
use super::manifest::{MANIFEST, Manifest};
use super::schema::Table;
use super::write::{COLUMNS, CONFIG, INPUTS, PARAMETERS, REPORT};
use crate::error::{Error, Result};
use crate::files;

/// Where parts are written until they are whole. Making it is what claims a folder.
pub(super) const DRAFTS: &str = "drafts";

pub enum Destination {
    /// The first free folder `outputs/NAME-N`.
    Numbered,
    Folder {
        path: PathBuf,
        overwrite: bool,
    },
}

impl Destination {
    /// Refuses a folder that holds anything, unless that is a run which may be replaced.
    pub fn check(&self) -> Result<()> {
        let Self::Folder { path, overwrite } = self else { return Ok(()) };
        let cause = match (Manifest::is_in(path), overwrite) {
            _ if files::is_vacant(path) => return Ok(()),
            (true, true) => return Ok(()),
            (true, false) => "a run is already here; choose another --out, or add --overwrite",
            (false, _) => "this is neither an empty folder nor a run; choose another --out",
        };
        Err(Error::input(path.display(), cause))
    }
}

/// Makes the folder ready and ours, and returns it.
pub(super) fn claim(destination: &Destination, name: &str) -> Result<PathBuf> {
    destination.check()?;
    let run = match destination {
        Destination::Numbered => first_free(Path::new("outputs"), name)?,
        Destination::Folder { path, .. } if files::is_vacant(path) => path.clone(),
        Destination::Folder { path, .. } => clear(path).map(|()| path.clone())?,
    };
    fs::create_dir_all(&run).map_err(|error| Error::write(&run, error))?;
    match fs::create_dir(run.join(DRAFTS)) {
        Ok(()) => Ok(run),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            Err(Error::input(run.display(), "another run is writing here"))
        }
        Err(error) => Err(Error::write(&run, error)),
    }
}

fn first_free(parent: &Path, name: &str) -> Result<PathBuf> {
    fs::create_dir_all(parent).map_err(|error| Error::write(parent, error))?;
    let mut number = 0;
    loop {
        number += 1;
        let run = parent.join(format!("{name}-{number}"));
        match fs::create_dir(&run) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            outcome => {
                return outcome.map(|()| run.clone()).map_err(|error| Error::write(&run, error));
            }
        }
    }
}

/// Removes what a run wrote, and its report, and leaves whatever the user has put beside it.
fn clear(run: &Path) -> Result<()> {
    let experiment = Experiment::read(run).ok();
    let own: Vec<&str> = match &experiment {
        Some(experiment) => experiment.entries().collect(),
        None => Table::ALL.map(|(name, ..)| name).into(),
    };
    let folders = own.into_iter().chain([DRAFTS, INPUTS]);
    for path in [MANIFEST]
        .into_iter()
        .chain([CONFIG, COLUMNS, PARAMETERS, REPORT])
        .chain(folders)
        .map(|name| run.join(name))
        .filter(|path| path.exists())
    {
        if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) }
            .map_err(|error| Error::write(&path, error))?;
    }
    Ok(())
}
