//! A finished run's folder, opened for reading.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use arrow_array::{Array, Float64Array};
use serde::Serialize;

use super::decisions;
use super::folder::{
    COLUMNS, CONFIG, notes, parameters_in, refuse_links, refuse_within, stored_config,
};
use super::frame::{Extent, Frame, PathRecord};
use super::manifest::{Manifest, Status, Stored};
use super::read::PartReader;
use super::schema::{Listed, Table};
use crate::engine::{Config, Level};
use crate::error::{Error, Result};
use crate::files::File;
use crate::world::RecordedDecisions;

pub struct Run {
    pub folder: PathBuf,
    pub manifest: Manifest,
}

/// A row of `paths`. The numbers are absent if the path stopped early.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Outcome {
    pub path: u32,
    pub failures: Option<u32>,
    pub loss: Option<f64>,
    pub min_cet1_ratio: Option<f64>,
    pub final_cet1_ratio: Option<f64>,
    pub first_round_cet1_ratio: Option<f64>,
    pub meets_outcome: Option<bool>,
    pub weight: f64,
    pub tilted: bool,
    pub hash: Option<String>,
    pub error: Option<String>,
}

impl Outcome {
    /// Each row of a frame of `paths`.
    pub fn all(frame: &Frame) -> Result<impl Iterator<Item = Self>> {
        let (path, failures, loss) =
            (frame.integers("path")?, frame.integers("failures")?, frame.numbers("loss")?);
        let (ratio, hash, error) =
            (frame.numbers("min_cet1_ratio")?, frame.texts("hash")?, frame.texts("error")?);
        let (last, first_round) =
            (frame.numbers("final_cet1_ratio")?, frame.numbers("first_round_cet1_ratio")?);
        let (weight, tilted) = (frame.numbers("weight")?, frame.flags("tilted")?);
        let meets = frame.flags("meets_outcome")?;
        let number = |column: &Float64Array, row| column.is_valid(row).then(|| column.value(row));
        Ok((0..frame.len()).map(move |row| Self {
            path: path.value(row) as u32,
            failures: failures.is_valid(row).then(|| failures.value(row) as u32),
            loss: number(loss, row),
            min_cet1_ratio: number(ratio, row),
            final_cet1_ratio: number(last, row),
            first_round_cet1_ratio: number(first_round, row),
            meets_outcome: meets.is_valid(row).then(|| meets.value(row)),
            weight: number(weight, row).unwrap_or(0.0),
            tilted: tilted.is_valid(row) && tilted.value(row),
            hash: hash.get(row).map(str::to_owned),
            error: error.get(row).map(str::to_owned),
        }))
    }
}

impl Run {
    pub fn open(folder: &Path) -> Result<Self> {
        refuse_links(folder)?;
        let manifest = Manifest::read(folder)?;
        if manifest.status != Status::Complete {
            return Err(Error::Failed(format!(
                "{}: this run is still running, or was stopped before it finished; if so, `knockon run {0} --resume` finishes it",
                folder.display()
            )));
        }
        Ok(Self { folder: folder.to_owned(), manifest })
    }

    /// Refuses a path that the run does not have.
    pub fn check_path(&self, path: u32) -> Result<u32> {
        let Range { start, end } = self.manifest.path_range();
        let held = if end - start == 1 {
            format!("only path {start}")
        } else {
            format!("paths {start} to {}", end - 1)
        };
        (start..end).contains(&path).then_some(path).ok_or_else(|| {
            Error::input(format!("--path {path}"), format!("{} has {held}", self.folder.display()))
        })
    }

    /// Refuses a part that is not as it was written.
    fn check_part(&self, table: &Listed, first_path: u32) -> Result<()> {
        let name = table.part(first_path);
        let damage = self
            .manifest
            .parts
            .iter()
            .find(|stored| stored.file == name)
            .and_then(|stored| self.damage(stored));
        damage.map_or(Ok(()), |damage| {
            Err(Error::Failed(format!("{}: {damage}", self.folder.display())))
        })
    }

    /// Reads `paths`, which are in order and all in one part, and hands each to `visit`.
    pub fn read<T>(
        &self,
        paths: &[u32],
        (level, extent): (Level, Extent),
        visit: impl FnMut(PathRecord) -> Result<T>,
    ) -> Result<Vec<T>> {
        for &first in paths.iter().take(1) {
            self.manifest
                .tables_at(level)
                .try_for_each(|table| self.check_part(table, self.manifest.part_of(first)))?;
        }
        self.read_as_found(paths, (level, extent), visit)
    }

    /// Like [`Self::read`], whether or not the parts have been altered.
    pub fn read_as_found<T>(
        &self,
        paths: &[u32],
        (level, extent): (Level, Extent),
        mut visit: impl FnMut(PathRecord) -> Result<T>,
    ) -> Result<Vec<T>> {
        let Some(&first) = paths.first() else { return Ok(Vec::new()) };
        let open = |table: &Listed| {
            PartReader::open(
                &self.folder.join(table.part(self.manifest.part_of(first))),
                table,
                paths,
            )
        };
        let mut readers = self.manifest.tables_at(level).map(open).collect::<Result<Vec<_>>>()?;
        let record = |&path: &u32| {
            let frames = readers.iter_mut().map(|reader| reader.path(path, extent));
            visit(PathRecord::new(path, frames.collect::<Result<_>>()?, extent))
        };
        paths.iter().map(record).collect()
    }

    pub fn outcome(&self, path: u32) -> Result<Outcome> {
        let only = |record: PathRecord| {
            let frame = &record.frames[0];
            Outcome::all(frame)?
                .next()
                .ok_or_else(|| frame.damaged(format!("has no row for path {path}")))
        };
        Ok(self.read(&[self.check_path(path)?], (Level::Summary, Extent::Whole), only)?.remove(0))
    }

    /// The outcomes of one part's paths.
    pub fn outcomes_in(&self, part: &Range<u32>) -> Result<Vec<Outcome>> {
        let table = &self.manifest.tables[0];
        self.check_part(table, part.start)?;
        let paths: Vec<u32> = part.clone().collect();
        let (mut reader, mut outcomes) = (
            PartReader::open(&self.folder.join(table.part(part.start)), table, &paths)?,
            Vec::new(),
        );
        while let Some(frame) = reader.next_rows()? {
            outcomes.extend(Outcome::all(&frame)?);
        }
        match outcomes.iter().map(|outcome| outcome.path).eq(paths) {
            true => Ok(outcomes),
            false => Err(Error::input(
                self.folder.join(table.part(part.start)).display(),
                "it does not hold its paths; `knockon replay` checks a run",
            )),
        }
    }

    /// Shows `visit` each path's outcome in order, until it has seen enough.
    pub fn scan(&self, mut visit: impl FnMut(Outcome) -> ControlFlow<()>) -> Result<()> {
        for part in self.manifest.part_ranges() {
            if self.outcomes_in(&part)?.into_iter().try_for_each(&mut visit).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// The first `count` paths that ran to their end, less any that were tilted: a sample that needs no weights.
    pub fn first_whole(&self, count: usize) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        self.scan(|outcome| {
            outcomes.extend((outcome.error.is_none() && !outcome.tilted).then_some(outcome));
            if outcomes.len() < count { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(outcomes)
    }

    /// Refuses to let a command's output replace one of the run's own files, or join its tables.
    pub fn refuse_as_output(&self, file: &Path) -> Result<()> {
        refuse_within(
            &self.folder,
            Manifest::table_folders(&self.folder).iter().map(String::as_str),
            file,
        )
    }

    /// How a file differs from the one that was written, if it does.
    pub fn damage(&self, stored: &Stored) -> Option<String> {
        stored.damage(&self.folder)
    }

    /// A file in a table's folder that the run did not write, which a query would read with the rest.
    pub fn stray_part(&self) -> Option<String> {
        let own: BTreeSet<&str> =
            self.manifest.parts.iter().map(|stored| stored.file.as_str()).collect();
        let names = |table: String| {
            let entries = self.folder.join(&table).read_dir().into_iter().flatten().flatten();
            entries.map(move |entry| format!("{table}/{}", entry.file_name().to_string_lossy()))
        };
        Manifest::table_folders(&self.folder)
            .into_iter()
            .flat_map(names)
            .filter(|name| name.ends_with(".parquet") && !own.contains(name.as_str()))
            .min()
    }

    /// The config that made the run, from its own copies of the inputs, which must be as they were.
    pub fn config(&self) -> Result<Config> {
        let mut config = stored_config(&self.folder, &self.manifest.inputs)?;
        config.migrate(self.manifest.revision);
        let manifest = &self.manifest;
        if (config.paths.clone(), config.seed, config.level, config.quarters)
            != (manifest.path_range(), manifest.seed, manifest.record, Some(manifest.quarters))
        {
            let folder = self.folder.display();
            return Err(Error::Failed(format!(
                "{folder}: manifest.json and config.toml describe different runs"
            )));
        }
        let mut recorded = RecordedDecisions::new();
        for part in manifest
            .part_ranges()
            .filter(|_| manifest.tables.iter().any(|it| it.name == Table::Decisions.name()))
        {
            let read = |record: PathRecord| {
                Ok((
                    record.path,
                    decisions::read(record.required(Table::Decisions.name())?, &config.population)?,
                ))
            };
            recorded.extend(self.read(
                &Vec::from_iter(part),
                (Level::Summary, Extent::Whole),
                read,
            )?);
        }
        Ok(Config { decisions: recorded.into(), ..config })
    }

    /// The name, meaning and unit of each of the economy's variables.
    pub fn variables(&self) -> Result<Vec<[String; 3]>> {
        let rows = notes(&self.folder, COLUMNS, ["type", "column", "meaning", "unit"])?.into_iter();
        Ok(rows
            .filter(|[kind, ..]| kind == "variable")
            .map(|[_, name, meaning, unit]| [name, meaning, unit])
            .collect())
    }

    /// The key, value, basis and source of each parameter.
    pub fn parameters(&self) -> Result<Vec<[String; 4]>> {
        parameters_in(&self.folder)
    }

    pub fn config_text(&self) -> Result<String> {
        File::read(&self.folder.join(CONFIG))?.text()
    }
}
