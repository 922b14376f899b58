//! Recording a run into a folder.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::buffer::Buffer;
use super::claim::{Claim, Destination};
use super::folder::{COLUMNS, INPUTS, PARAMETERS, SHARD};
use super::manifest::{MANIFEST, Manifest, Shard, Status, Stored, write_json};
use super::part::Part;
use super::receipt::{self, Receipt};
use super::rows::Rows;
use super::schema::{Layout, dictionary};
use crate::console::notice;
use crate::engine::{Config, Level, PathResult, Progress, Simulation, Sink, Summary, run_paths};
use crate::error::{Error, Result};
use crate::table::CsvText;
use crate::world::World;

/// Past this many parts to a table, parts grow instead.
const MOST_PARTS: u32 = 256;

/// What to record, and where.
pub struct Recording<'a> {
    pub config: &'a Config,
    pub simulation: &'a Simulation,
    pub notices: &'a [String],
    /// The run that this one was made from, in words.
    pub origin: Option<String>,
    /// If the config's paths are a share of a larger run.
    pub shard: Option<Shard>,
    pub destination: Destination,
}

/// Runs into a folder every path that is not yet there, and returns the folder and the summary of them all.
/// A run that was complete already has no summary.
pub fn record(
    recording: &Recording,
    progress: &dyn Progress,
) -> Result<(PathBuf, Option<Summary>)> {
    let Recording { config, simulation, .. } = recording;
    let (claim, mut manifest) = begin(recording)?;
    if manifest.status == Status::Complete {
        let Some(damage) =
            manifest.parts.par_iter().find_map_first(|part| part.damage(&claim.folder))
        else {
            return Ok((claim.release(), None));
        };
        notice(&format!("{damage}, so the run's paths are simulated again"));
        (manifest.status, manifest.parts) = (Status::Running, Vec::new());
        manifest.notes.retain(|note| note.file != SHARD);
        write_json(&claim.folder, &manifest)?;
    }
    let (run, mut summary, mut batches) = (&claim.folder, Summary::new(simulation), Vec::new());
    for batch in manifest.part_ranges() {
        match Receipt::read(run, batch.start, &manifest) {
            Some(done) => {
                summary.merge(done.summary);
                manifest.parts.extend(done.parts);
            }
            None => batches.push(batch),
        }
    }
    let new_sink = |batch: &Range<u32>| Recorder::new(run, batch.start, simulation, config.level);
    let (rest, parts) = run_paths(simulation, &batches, new_sink, progress).map_err(|error| {
        claim.tidy();
        match error {
            Error::Write { path, cause } => Error::Write { path, cause: format!("{cause}. The paths so far are kept, and `knockon run {} --resume` goes on from them", run.display()) },
            other => other,
        }
    })?;
    summary.merge(rest);
    manifest.parts.extend(parts.concat());
    finish(claim, manifest, &summary).map(|run| (run, Some(summary)))
}

/// Claims a folder, and returns the manifest of the run that is to go on there, or else writes that of a new one.
pub(super) fn begin(recording: &Recording) -> Result<(Claim, Manifest)> {
    let Recording { config, simulation, .. } = recording;
    let claim = Claim::new(&recording.destination, config.model.name())?;
    let (run, inputs) = (&claim.folder, config.export(&format!("{INPUTS}/")));
    let manifest = if run.join(MANIFEST).exists() {
        let manifest = match Manifest::read(run) {
            Ok(manifest) => manifest,
            Err(error) => {
                claim.leave();
                return Err(error);
            }
        };
        if let Some(cause) = receipt::mismatch(&manifest, recording.shard.as_ref(), &inputs, run) {
            let error =
                Error::input(run.display(), format!("this run cannot be resumed, since {cause}"));
            claim.leave();
            return Err(error);
        }
        manifest
    } else {
        let store = |(name, bytes): (String, Vec<u8>)| Stored::write(run, name, &bytes);
        let notes = [
            (COLUMNS, dictionary(config.level, &simulation.opening)),
            (PARAMETERS, parameters(simulation)),
        ];
        let manifest = Manifest {
            notices: recording.notices.to_vec(),
            origin: recording.origin.clone(),
            shard: recording.shard.clone(),
            inputs: inputs.into_iter().map(store).collect::<Result<_>>()?,
            notes: notes
                .into_iter()
                .map(|(name, text)| store((name.to_owned(), text.into())))
                .collect::<Result<_>>()?,
            ..Manifest::new(config, simulation, paths_per_part(config, simulation))
        };
        write_json(run, &manifest)?;
        manifest
    };
    for folder in manifest.tables_at(manifest.record).map(|table| run.join(&table.name)) {
        fs::create_dir_all(&folder).map_err(|error| Error::write(&folder, error))?;
    }
    Ok((claim, manifest))
}

/// Says in the manifest that the run is complete. Its parts may be listed in any order.
pub(super) fn finish(claim: Claim, mut manifest: Manifest, summary: &Summary) -> Result<PathBuf> {
    let place = |part: &Stored| {
        let (table, name) = part.file.split_once('/').unwrap_or_default();
        (name.to_owned(), manifest.tables.iter().position(|it| it.name == table))
    };
    manifest.parts.sort_by_cached_key(place);
    if manifest.shard.is_some() {
        manifest.notes.push(Stored::write(
            &claim.folder,
            SHARD.to_owned(),
            &receipt::to_json(summary),
        )?);
    }
    (manifest.status, manifest.worst_path) =
        (Status::Complete, summary.worst.map(|(_, path)| path));
    write_json(&claim.folder, &manifest)?;
    Ok(claim.release())
}

/// It does not depend on the number of threads, so neither do the files.
fn paths_per_part(config: &Config, simulation: &Simulation) -> u32 {
    let positions = config.population.banks.len() * config.population.chart.lines().len();
    let work = (positions + simulation.households_and_firms() / 8) * simulation.quarters as usize;
    let worth_a_file = if config.level == Level::Full { 250_000 } else { 400_000 } / work;
    (config.paths.len() as u32).div_ceil(MOST_PARTS).max(worth_a_file as u32)
}

pub(super) fn parameters(simulation: &Simulation) -> String {
    let mut text = CsvText::new(["key", "value", "unit", "range", "basis", "source"]);
    for parameter in &simulation.model().parameters {
        text.row(
            [
                &parameter.key,
                &parameter.value,
                parameter.unit,
                &parameter.range,
                parameter.basis.name(),
                &parameter.source,
            ],
            [],
        );
    }
    text.finish()
}

/// Writes one batch of paths, as one part of each table.
struct Recorder<'a> {
    run: &'a Path,
    first_path: u32,
    rows: Rows<'a>,
    parts: Vec<Part>,
}

impl<'a> Recorder<'a> {
    fn new(
        run: &'a Path,
        first_path: u32,
        simulation: &'a Simulation,
        level: Level,
    ) -> Result<Self> {
        let part = |table: Layout| {
            Part::create(
                run,
                table.listed().part(first_path),
                table.schema(&simulation.opening.registry),
            )
        };
        Ok(Self {
            run,
            first_path,
            rows: Rows::new(simulation, level),
            parts: Layout::all(&simulation.opening, level)
                .into_iter()
                .map(part)
                .collect::<Result<_>>()?,
        })
    }

    fn flush(&mut self, is_due: impl Fn(&Buffer) -> bool) -> Result<()> {
        let full =
            self.rows.buffers.iter_mut().zip(&mut self.parts).filter(|(buffer, _)| is_due(buffer));
        full.into_iter().try_for_each(|(buffer, part)| part.write(&buffer.take_compact()))
    }
}

impl Sink for Recorder<'_> {
    type Receipt = Vec<Stored>;

    fn level(&self) -> Level {
        self.rows.level
    }

    fn observe(&mut self, path: u32, world: &World) -> Result<()> {
        self.rows.observe(path, world);
        self.flush(Buffer::is_full)
    }

    fn path(&mut self, path: u32, result: &PathResult, world: &World) -> Result<()> {
        self.rows.path(path, result, world);
        self.flush(Buffer::is_full)
    }

    fn finish(mut self, summary: &Summary) -> Result<Vec<Stored>> {
        self.flush(|buffer| buffer.rows > 0)?;
        let parts = self.parts.into_iter().map(Part::finish).collect::<Result<Vec<_>>>()?;
        Receipt::write(self.run, self.first_path, &parts, summary).map(|()| parts)
    }
}
