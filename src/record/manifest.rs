//! `manifest.json`: what a run is, whether it is finished, and a hash of each of its files.

use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};
use crate::files;

pub const MANIFEST: &str = "manifest.json";

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    pub program: String,
    pub version: String,
    pub status: Status,
    pub model: String,
    pub record: String,
    pub paths: u32,
    pub quarters: u32,
    pub seed: u64,
    /// The date of quarter 0.
    pub opening_date: Option<String>,
    /// What amounts are counted in.
    pub unit: Option<String>,
    pub notices: Vec<String>,
    pub inputs: Vec<Stored>,
    pub parts: Vec<Stored>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Running,
    Complete,
}

/// A file of the run, by its path within the run's folder.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Stored {
    pub file: String,
    pub sha256: String,
}

impl Stored {
    pub fn of(file: String, mut content: impl Read) -> std::io::Result<Self> {
        let (mut hasher, mut block) = (Sha256::new(), vec![0; 1 << 16]);
        loop {
            match content.read(&mut block)? {
                0 => {
                    return Ok(Self {
                        file,
                        sha256: hasher
                            .finalize()
                            .iter()
                            .map(|byte| format!("{byte:02x}"))
                            .collect(),
                    });
                }
                read => hasher.update(&block[..read]),
            }
        }
    }
}

impl Manifest {
    /// Replaces the run's manifest in one step, so that a reader never sees half of it.
    pub fn write(&self, run: &Path) -> Result<()> {
        let (draft, path) = (run.join(format!("{MANIFEST}.draft")), run.join(MANIFEST));
        let text =
            serde_json::to_string_pretty(self).map_err(|error| Error::write(&path, error))?;
        files::write(&draft, text + "\n")?;
        std::fs::rename(&draft, &path).map_err(|error| Error::write(&path, error))
    }

    /// Whether `folder` holds a run of this program.
    pub fn is_in(folder: &Path) -> bool {
        let manifest = std::fs::read(folder.join(MANIFEST))
            .ok()
            .and_then(|bytes| serde_json::from_slice::<Self>(&bytes).ok());
        manifest.is_some_and(|manifest| manifest.program == env!("CARGO_PKG_NAME"))
    }
}
