//! Running a recorded run again, and checking every cell of its tables.

use rayon::prelude::*;

use super::source::Source;
use crate::engine::{Config, Level, Progress};
use crate::error::{Error, Result};
use crate::record::{Extent, Frame, PathRecord, Rows};
use crate::world::AUTHORITY;

/// The columns that say which row is which.
const KEYS: [&str; 13] = [
    "quarter",
    "day",
    "round",
    "event",
    "bank",
    "fund",
    "leveraged_fund",
    "money_fund",
    "agent",
    "variable",
    "market",
    "line",
    "indicator",
];

/// Checks the run's files, and that `path`, or else every path, repeats bit for bit.
pub fn verify(source: &Source, path: Option<u32>, progress: &dyn Progress) -> Result<()> {
    let (run, manifest) = (&source.run, &source.run.manifest);
    let failed =
        |cause: String| Error::Failed(format!("{} is not verified: {cause}", run.folder.display()));
    let path = path.map(|path| run.check_path(path)).transpose()?;
    let parts: Vec<Vec<u32>> = path.map_or_else(
        || manifest.part_ranges().map(Vec::from_iter).collect(),
        |path| vec![vec![path]],
    );
    // For one path, only its own parts are read through. The others need only be there.
    let is_read = |name: &str| {
        path.is_none_or(|path| {
            manifest
                .tables_at(manifest.record)
                .any(|table| table.part(manifest.part_of(path)) == name)
        })
    };
    let checked = manifest
        .parts
        .par_iter()
        .filter(|stored| is_read(&stored.file) || !run.folder.join(&stored.file).exists());
    let damage = checked.chain(&manifest.notes).find_map_first(|stored| run.damage(stored));
    let damage =
        damage.or_else(|| run.stray_part().map(|name| format!("{name} is not one of its parts")));
    if let Some(damage) = manifest.inputs.iter().find_map(|stored| run.damage(stored)) {
        return Err(failed(damage));
    }

    let (_, simulation) = source.rerun()?;
    progress.expect(parts.iter().map(Vec::len).sum());
    let check_part = |paths: &Vec<u32>| {
        let (mut world, mut rows) =
            (simulation.opening.clone(), Rows::new(simulation, manifest.record));
        rows.has_authorities =
            manifest.tables_at(Level::Full).any(|table| table.name == AUTHORITY.plural);
        let check = |recorded: PathRecord| {
            progress.advance();
            first_difference(&recorded, &rows.simulate(&mut world, recorded.path)?)
                .map_or(Ok(()), |difference| Err(Error::Failed(difference)))
        };
        run.read_as_found(paths, (manifest.record, Extent::Whole), check).err()
    };
    match (damage, parts.par_iter().find_map_first(check_part)) {
        (None, None) => Ok(()),
        (Some(damage), Some(Error::Failed(difference))) => {
            Err(failed(format!("{damage}. The first difference is in {difference}")))
        }
        (Some(damage), _) => Err(failed(damage)),
        (None, Some(Error::Failed(difference))) => {
            Err(failed(source.mismatch(&format!("the first difference is in {difference}"))))
        }
        (None, Some(error)) => Err(failed(error.to_string())),
    }
}

/// The config that records `path`, or else every path, in full.
pub fn expansion(source: &Source, path: Option<u32>) -> Result<Config> {
    let config = source.rerun()?.0.clone();
    Ok(Config {
        paths: path.map_or(config.paths.clone(), |path| path..path + 1),
        level: Level::Full,
        ..config
    })
}

/// The difference in the earliest quarter. `paths` and `causes`, which have no quarters, come last.
fn first_difference(recorded: &PathRecord, replayed: &PathRecord) -> Option<String> {
    let describe = |(recorded_rows, replayed_rows): (&Frame, &Frame)| {
        let (row, column) = recorded_rows.first_difference(replayed_rows)?;
        let cell =
            |name: &str| recorded_rows.cell(name, row).or_else(|| replayed_rows.cell(name, row));
        let keys: String = KEYS
            .iter()
            .filter_map(|key| {
                Some(format!(
                    ", {key} {}",
                    cell(key).filter(|cell| cell != "null" && (*key != "day" || cell != "0"))?
                ))
            })
            .collect();
        let [was, is] = [recorded_rows, replayed_rows]
            .map(|rows| rows.cell(column, row).unwrap_or("nothing".to_owned()));
        let text = format!(
            "path {}, table `{}`{keys}: `{column}` was recorded as {was}, and replays as {is}",
            recorded.path, recorded_rows.table.name
        );
        Some((cell("quarter").and_then(|quarter| quarter.parse().ok()).unwrap_or(u32::MAX), text))
    };
    recorded
        .frames
        .iter()
        .filter_map(|frame| match replayed.named(&frame.table.name) {
            Some(again) => describe((frame, again)),
            None => Some((
                0,
                format!("the table `{}`, which this program does not write", frame.table.name),
            )),
        })
        .min_by_key(|(quarter, _)| *quarter)
        .map(|(_, text)| text)
}
