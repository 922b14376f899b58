//! Recording a run into a folder.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::claim::{DRAFTS, Destination, claim};
use super::manifest::{Manifest, Status, Stored, write_json};
use super::part::Part;
use super::rows::Rows;
use super::schema::{Table, dictionary};
use crate::engine::{Config, Level, PathResult, Progress, Simulation, Sink, Summary, run_paths};
use crate::error::{Error, Result};
use crate::table::CsvText;
use crate::world::World;

pub(super) const INPUTS: &str = "inputs";
pub(super) const CONFIG: &str = "config.toml";
pub(super) const COLUMNS: &str = "columns.csv";
pub(super) const PARAMETERS: &str = "parameters.csv";
/// Where a run's report goes unless it is sent elsewhere.
pub const REPORT: &str = "report.html";
/// Past this many parts to a table, parts grow instead.
const MOST_PARTS: u32 = 256;
/// A table's rows go to its part at the end of the quarter in which they reach this number.
pub(super) const BUFFERED_ROWS: usize = 8_192;

/// What to record, and where.
pub struct Recording<'a> {
    pub config: &'a Config,
    pub simulation: &'a Simulation,
    pub notices: &'a [String],
    /// The run that this one was made from, in words.
    pub origin: Option<String>,
    pub destination: Destination,
    /// Zero uses every core.
    pub threads: usize,
}

/// Runs every path into a folder, and returns the folder and the summary.
pub fn record(recording: Recording, progress: &dyn Progress) -> Result<(PathBuf, Summary)> {
    let Recording { config, simulation, .. } = recording;
    let (level, vocabulary) = (config.level, &simulation.opening.vocabulary);
    let run = claim(&recording.destination, config.model.name())?;
    let store = |(name, bytes): (String, Vec<u8>)| Stored::write(&run, name, &bytes);
    let notes = [(COLUMNS, dictionary(level, vocabulary)), (PARAMETERS, parameters(simulation))];
    let mut manifest = Manifest {
        notices: recording.notices.to_vec(),
        origin: recording.origin,
        inputs: config
            .export(&format!("{INPUTS}/"))
            .into_iter()
            .map(store)
            .collect::<Result<_>>()?,
        notes: notes
            .into_iter()
            .map(|(name, text)| store((name.to_owned(), text.into())))
            .collect::<Result<_>>()?,
        ..Manifest::new(config, simulation, paths_per_part(config, simulation.quarters))
    };
    write_json(&run, &manifest)?;
    for folder in Table::at(level).map(|table| run.join(table.name())) {
        fs::create_dir(&folder).map_err(|error| Error::write(&folder, error))?;
    }

    let batches: Vec<Range<u32>> = manifest.part_ranges().collect();
    let new_sink = |batch: &Range<u32>| Recorder::new(&run, batch.start, simulation, level);
    let (summary, receipts) =
        run_paths(simulation, &batches, recording.threads, new_sink, progress)?;
    (manifest.status, manifest.parts) = (Status::Complete, receipts.concat());
    manifest.worst_path = summary.worst.map(|(_, path)| path);
    write_json(&run, &manifest)?;
    fs::remove_dir(run.join(DRAFTS)).map_err(|error| Error::write(&run, error))?;
    Ok((run, summary))
}

/// It does not depend on the number of threads, so neither do the files.
fn paths_per_part(config: &Config, quarters: u32) -> u32 {
    let positions =
        config.population.banks.len() * config.population.chart.lines().len() * quarters as usize;
    let worth_a_file = if config.level == Level::Full { 100_000 } else { 400_000 } / positions;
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
    rows: Rows<'a>,
    parts: Vec<Part>,
}

impl<'a> Recorder<'a> {
    fn new(run: &Path, first_path: u32, simulation: &'a Simulation, level: Level) -> Result<Self> {
        let part = |table: Table| {
            Part::create(
                run,
                table.part(first_path),
                &run.join(DRAFTS),
                table.schema(&simulation.opening.vocabulary),
            )
        };
        Ok(Self {
            rows: Rows::new(simulation, level),
            parts: Table::at(level).map(part).collect::<Result<_>>()?,
        })
    }

    fn flush(&mut self, least_rows: usize) -> Result<()> {
        let full = self
            .rows
            .buffers
            .iter_mut()
            .zip(&mut self.parts)
            .filter(|(buffer, _)| buffer.rows >= least_rows);
        full.into_iter().try_for_each(|(buffer, part)| part.write(&buffer.take()))
    }
}

impl Sink for Recorder<'_> {
    type Receipt = Vec<Stored>;

    fn is_tracing(&self) -> bool {
        self.rows.is_tracing()
    }

    fn quarter(&mut self, path: u32, world: &World) -> Result<()> {
        self.rows.quarter(path, world);
        self.flush(BUFFERED_ROWS)
    }

    fn path(&mut self, path: u32, result: &PathResult) -> Result<()> {
        self.rows.path(path, result);
        Ok(())
    }

    fn finish(mut self) -> Result<Vec<Stored>> {
        self.flush(1)?;
        self.parts.into_iter().map(Part::finish).collect()
    }
}
