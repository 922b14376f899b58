//! What lets an experiment that was stopped go on: the result of each of its runs, kept among its drafts.

use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;
use twox_hash::XxHash3_64;

use crate::error::{Error, Result};
use crate::files;

pub struct Checkpoints {
    pub(super) folder: PathBuf,
}

impl Checkpoints {
    /// What `work` gave when it was last done under this `name`, or else what it gives now.
    pub fn keep<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let (path, checksum) = (self.folder.join(format!("{name}.cbor")), |bytes: &[u8]| {
            XxHash3_64::oneshot(bytes).to_le_bytes()
        });
        let stored = std::fs::read(&path).unwrap_or_default();
        let whole = stored.split_last_chunk().filter(|(bytes, sum)| checksum(bytes) == **sum);
        if let Some(value) = whole.and_then(|(bytes, _)| ciborium::from_reader(bytes).ok()) {
            return Ok(value);
        }
        let (value, mut bytes) = (work()?, Vec::new());
        // What an interruption has cut short is no result.
        crate::console::check_interrupt()?;
        ciborium::into_writer(&value, &mut bytes).map_err(|error| Error::write(&path, error))?;
        bytes.extend(checksum(&bytes));
        files::write(&path, bytes).map(|()| value)
    }
}
