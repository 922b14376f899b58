//! Claiming a folder for a run.

use std::fs::{self, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::experiment::Experiment;
use super::folder::{DRAFTS, OWN, REPORT, refuse_links};
use super::manifest::{MANIFEST, Manifest, read_json};
use super::part::DRAFT;
use crate::error::{Error, Result};
use crate::files;

const LOCK: &str = "lock";

pub enum Destination {
    /// The first free folder `outputs/NAME-N`.
    Numbered,
    Folder {
        path: PathBuf,
        overwrite: bool,
    },
    /// A folder whose run is to go on, or to start if it has not.
    Resumed(PathBuf),
}

impl Destination {
    /// Refuses a folder that holds anything, unless that is a run which may be replaced or resumed.
    pub fn check(&self) -> Result<()> {
        let (path, is_allowed) = match self {
            Self::Numbered => return Ok(()),
            Self::Folder { path, overwrite } => (path, *overwrite),
            Self::Resumed(path) => (path, true),
        };
        let is_only_drafts = || {
            path.read_dir()
                .is_ok_and(|mut all| all.all(|it| it.is_ok_and(|it| it.file_name() == DRAFTS)))
                && files::is_vacant(&path.join(DRAFTS))
        };
        let is_begun = path.join(DRAFTS).join(LOCK).exists();
        let cause = match (Manifest::is_in(path) || is_begun, is_allowed) {
            _ if files::is_vacant(path) || is_only_drafts() => return Ok(()),
            (true, true) => return refuse_links(path),
            (true, false)
                if is_begun
                    && Experiment::read(path).is_ok_and(|it| it.experiment == "reverse") =>
            {
                "a search that has not finished is here; choose another --out, or add --overwrite"
            }
            (true, false) if is_begun => {
                "a run that has not finished is here; choose another --out, add --overwrite, or repeat the command that began it with --resume"
            }
            (true, false) => "a run is already here; choose another --out, or add --overwrite",
            (false, _) => "this is neither an empty folder nor a run; choose another --out",
        };
        Err(Error::input(path.display(), cause))
    }
}

/// A folder that no other process can write to while this lives. The system lets go of the lock if the process dies.
pub(super) struct Claim {
    pub folder: PathBuf,
    _lock: fs::File,
}

impl Claim {
    /// It leaves a run that is to be resumed as it is.
    pub fn new(destination: &Destination, name: &str) -> Result<Self> {
        destination.check()?;
        let folder = match destination {
            Destination::Numbered => first_free(Path::new("outputs"), name)?,
            Destination::Folder { path, .. } | Destination::Resumed(path) => path.clone(),
        };
        let (drafts, failed) = (folder.join(DRAFTS), |error| Error::write(&folder, error));
        fs::create_dir_all(&drafts).map_err(failed)?;
        let lock = fs::File::options()
            .append(true)
            .create(true)
            .open(drafts.join(LOCK))
            .map_err(failed)?;
        let is_taken = match lock.try_lock() {
            Err(TryLockError::WouldBlock) => true,
            // Some shared file systems have no locks.
            Ok(()) | Err(TryLockError::Error(_)) => false,
        };
        // Another run may have finished here since the check.
        let is_late = matches!(destination, Destination::Folder { overwrite: false, .. })
            && folder.join(MANIFEST).exists();
        if is_taken || is_late || !drafts.join(LOCK).exists() {
            return Err(Error::input(folder.display(), "another run is writing here"));
        }
        let claim = Self { folder, _lock: lock };
        if !matches!(destination, Destination::Resumed(_)) || !claim.folder.join(MANIFEST).exists()
        {
            claim.discard(|_| true);
            clear(&claim.folder)?;
        }
        Ok(claim)
    }

    /// Removes the drafts that are not whole, which may have filled the disk.
    pub fn tidy(&self) {
        self.discard(|path| path.extension().is_some_and(|it| it == DRAFT));
    }

    fn discard(&self, is_spent: impl Fn(&Path) -> bool) {
        let drafts = self.folder.join(DRAFTS).read_dir().into_iter().flatten().flatten();
        let spent = drafts.map(|it| it.path()).filter(|it| !it.ends_with(LOCK) && is_spent(it));
        spent.for_each(|path| _ = fs::remove_file(path));
    }

    /// Leaves the folder as it was found, with its drafts if its work is not finished.
    pub fn leave(self) {
        if read_json(&self.folder).is_ok_and(|manifest| manifest["status"] == "complete") {
            self.release();
        }
    }

    /// Once the manifest says `complete`, nothing is lost if the drafts cannot be removed.
    pub fn release(self) -> PathBuf {
        let Self { folder, _lock: lock } = self;
        drop(lock);
        _ = fs::remove_dir_all(folder.join(DRAFTS));
        folder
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
    let (experiment, tables) = (Experiment::read(run).ok(), Manifest::table_folders(run));
    let own: Vec<&str> = match &experiment {
        Some(experiment) => experiment.entries().collect(),
        None => tables.iter().map(String::as_str).collect(),
    };
    let own = OWN.into_iter().chain([REPORT]).chain(own);
    for path in own.map(|name| run.join(name)).filter(|path| path.exists()) {
        if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) }
            .map_err(|error| Error::write(&path, error))?;
    }
    Ok(())
}
