//! Whether shards belong together, and reading those of a sweep.

use std::fs;
use std::io::{BufReader, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::experiment::{Experiment, READINGS};
use super::folder::stored_config;
use super::manifest::{Shard, differing, other_program};
use crate::engine::Config;
use crate::error::{Error, Result};

/// Refuses what is no shard, or one that an `other` program made.
pub(super) fn own_shard(
    folder: &Path,
    shard: &Option<Shard>,
    other: Option<String>,
) -> Result<Shard> {
    let cause = match (shard, other) {
        (Some(shard), None) => return Ok(shard.clone()),
        (None, _) => "this run is no shard; make shards with --shard I/N".to_owned(),
        (_, Some(other)) => format!("{other}; merge shards with the program that made them"),
    };
    Err(Error::input(folder.display(), cause))
}

/// Refuses sorted shards that overlap or are missing, or of which one has an input that the first has not.
pub(super) fn refuse_misfits(
    shards: &[(&Shard, &Path)],
    other_input: impl Fn(usize) -> Result<Option<String>>,
) -> Result<()> {
    let (first, first_folder) = shards[0];
    for (index, &[(earlier, earlier_folder), (later, folder)]) in (1..).zip(shards.array_windows())
    {
        let refuse = |cause: String| Err(Error::input(folder.display(), cause));
        let miscounted = (later.count != first.count)
            .then(|| format!("it is one of {}, and that is one of {}", later.count, first.count));
        if let Some(cause) =
            other_input(index)?.map(|name| format!("their {name} differs")).or(miscounted)
        {
            return refuse(format!(
                "this shard does not belong with {}: {cause}",
                first_folder.display()
            ));
        }
        if later.number == earlier.number {
            return refuse(format!(
                "this shard overlaps {}: both are number {}",
                earlier_folder.display(),
                later.number
            ));
        }
    }
    let missing = (1..=first.count)
        .filter(|number| shards.binary_search_by_key(number, |it| it.0.number).is_err());
    let missing: Vec<_> =
        missing.take(20).map(|number| format!("{number}/{}", first.count)).collect();
    match missing.is_empty() {
        true => Ok(()),
        false => Err(Error::input("merge", format!("shards are missing: {}", missing.join(", ")))),
    }
}

/// All the shards of one sweep, in order, each with how far its readings have been read.
pub struct SweepShards(Vec<(Experiment, u64)>);

impl SweepShards {
    pub fn open(folders: &[PathBuf]) -> Result<Self> {
        let mut all = Vec::new();
        for folder in folders {
            if !Experiment::is_in(folder) {
                return Err(Error::input(
                    folder.display(),
                    "this is no shard of a sweep, as the first is",
                ));
            }
            let own = Experiment::open(folder)?;
            all.push((
                own_shard(folder, &own.shard, other_program(&own.version, &own.build))?,
                own,
            ));
        }
        all.sort_by_key(|(shard, _)| shard.number);
        let shards: Vec<_> = all.iter().map(|(shard, own)| (shard, own.folder.as_path())).collect();
        refuse_misfits(&shards, |later| {
            Ok(differing(&all[later].1.inputs, &all[0].1.inputs).map(|it| it.file.clone()))
        })?;
        Ok(Self(all.into_iter().map(|(_, own)| (own, 0)).collect()))
    }

    pub fn config(&self) -> Result<Config> {
        let (first, _) = &self.0[0];
        stored_config(&first.folder, &first.inputs)
    }

    pub fn notices(&self) -> &[String] {
        &self.0[0].0.notices
    }

    /// Each shard's readings of the next case. No file stays open, since shards may be thousands.
    pub fn read_next<T: DeserializeOwned>(&mut self) -> Result<Vec<T>> {
        let read = |(own, offset): &mut (Experiment, u64)| {
            let path = own.folder.join(READINGS);
            let mut next = || -> Result<T, Box<dyn std::error::Error>> {
                let mut file = BufReader::new(fs::File::open(&path)?);
                file.seek(SeekFrom::Start(*offset))?;
                let value = ciborium::from_reader(&mut file)?;
                *offset = file.stream_position()?;
                Ok(value)
            };
            next().map_err(|error| Error::input(path.display(), format!("cannot read it: {error}")))
        };
        self.0.iter_mut().map(read).collect()
    }
}
