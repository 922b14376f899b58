//! What lets a run that was stopped go on: a receipt for each batch of paths that is safely stored.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::folder::{CONFIG, DRAFTS};
use super::manifest::{Manifest, Shard, Stored};
use crate::engine::Summary;
use crate::error::Result;
use crate::files::{self, File};

pub(super) struct Receipt {
    pub parts: Vec<Stored>,
    pub summary: Summary,
}

fn path(run: &Path, first_path: u32) -> PathBuf {
    run.join(DRAFTS).join(format!("{first_path}.json"))
}

pub(super) fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("its keys are numbers and text")
}

impl Receipt {
    pub fn write(run: &Path, first_path: u32, parts: &[Stored], summary: &Summary) -> Result<()> {
        files::write(&path(run, first_path), to_json(&(parts, summary)))
    }

    /// None unless it is whole, and its parts are as they were written. The batch is then run again.
    pub fn read(run: &Path, first_path: u32, manifest: &Manifest) -> Option<Self> {
        let (parts, summary): (Vec<Stored>, _) =
            serde_json::from_slice(&File::read(&path(run, first_path)).ok()?.bytes).ok()?;
        let are_its_own = parts
            .iter()
            .map(|it| it.file.clone())
            .eq(manifest.tables_at(manifest.record).map(|it| it.part(first_path)));
        (are_its_own && parts.iter().all(|it| it.damage(run).is_none()))
            .then_some(Self { parts, summary })
    }
}

/// Why the run in `folder` is not the one of these `inputs`, if it is not.
pub(super) fn mismatch(
    manifest: &Manifest,
    shard: Option<&Shard>,
    inputs: &[(String, Vec<u8>)],
    folder: &Path,
) -> Option<String> {
    if let Some(other) = manifest.other_program() {
        return Some(format!("{other}, whose paths might differ"));
    }
    if shard.is_some() && shard != manifest.shard.as_ref() {
        return Some("it is another shard, or none".to_owned());
    }
    let damage = manifest.inputs.iter().chain(&manifest.notes).find_map(|it| it.damage(folder));
    damage.or_else(|| {
        let is_stored = |(name, bytes): &&(String, Vec<u8>)| {
            Stored::of(name.clone(), &bytes[..]).is_ok_and(|it| manifest.inputs.contains(&it))
        };
        let changed = inputs.iter().find(|it| !is_stored(it));
        let (name, now) = match changed {
            None if inputs.len() == manifest.inputs.len() => return None,
            None => return Some("it has input files that are now gone".to_owned()),
            Some(changed) => changed,
        };
        let (before, now) = (
            std::fs::read_to_string(folder.join(CONFIG)).unwrap_or_default(),
            String::from_utf8_lossy(now),
        );
        let lines = before
            .lines()
            .chain([""])
            .zip(now.lines().chain([""]))
            .find(|(before, now)| name == CONFIG && before != now);
        let change = lines.map_or(format!("{name} has changed"), |(before, now)| {
            format!("its config has changed: `{before}` is now `{now}`")
        });
        Some(format!(
            "{change}. To go on with its own inputs: knockon run {} --resume",
            folder.display()
        ))
    })
}
