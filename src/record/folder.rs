//! Claiming a folder, and recording a run into it.

use std::fs;
use std::io::ErrorKind;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::manifest::{MANIFEST, Manifest, Status, Stored};
use super::part::Part;
use super::rows::Recorder;
use super::schema::{Table, dictionary};
use crate::engine::{Config, Level, Simulation, Summary, run_paths};
use crate::error::{Error, Result};
use crate::files::{self, FORMAT_VERSION};
use crate::table::CsvText;

/// Where parts are written until they are whole. Making it is what claims a folder.
const DRAFTS: &str = "drafts";
const INPUTS: &str = "inputs";
const NOTES: [&str; 3] = ["config.toml", "columns.csv", "parameters.csv"];
/// Past this many parts to a table, parts grow instead.
const MOST_PARTS: u32 = 256;

pub enum Destination {
    /// The first free folder `outputs/NAME-N`.
    Numbered,
    Folder {
        path: PathBuf,
        overwrite: bool,
    },
}

/// Runs every path of `config` into a folder, and returns the folder and the summary.
pub fn record(
    config: &Config,
    simulation: &Simulation,
    notices: &[String],
    destination: &Destination,
    threads: usize,
    on_path: impl Fn() + Sync,
) -> Result<(PathBuf, Summary)> {
    let run = claim(destination, config.model.name())?;
    let mut manifest = Manifest {
        format_version: FORMAT_VERSION,
        program: env!("CARGO_PKG_NAME").to_owned(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        status: Status::Running,
        model: config.model.name().to_owned(),
        record: config.level.name().to_owned(),
        paths: config.paths,
        quarters: simulation.quarters,
        seed: config.seed,
        opening_date: simulation.date.map(|date| date.to_string()),
        unit: config.population.unit.clone(),
        notices: notices.to_vec(),
        inputs: Vec::new(),
        parts: Vec::new(),
    };
    for (name, bytes) in config.export(&format!("{INPUTS}/")) {
        files::write(&run.join(&name), &bytes)?;
        manifest
            .inputs
            .push(Stored::of(name, bytes.as_slice()).map_err(|error| Error::write(&run, error))?);
    }
    manifest.write(&run)?;
    let vocabulary = &simulation.opening.vocabulary;
    files::write(&run.join("columns.csv"), dictionary(config.level, vocabulary))?;
    files::write(&run.join("parameters.csv"), parameters(simulation))?;
    for folder in Table::at(config.level).map(|table| run.join(table.name())) {
        fs::create_dir(&folder).map_err(|error| Error::write(&folder, error))?;
    }

    let drafts = run.join(DRAFTS);
    let new_sink = |batch: &Range<u32>| {
        let part = |table: Table| {
            Part::create(
                &run,
                format!("{}/part-{:010}.parquet", table.name(), batch.start),
                &drafts,
                table.schema(vocabulary),
            )
        };
        Ok(Recorder::new(
            simulation,
            config.level,
            Table::at(config.level).map(part).collect::<Result<_>>()?,
        ))
    };
    let (summary, receipts) =
        run_paths(simulation, &batches(config, simulation.quarters), threads, new_sink, on_path)?;
    (manifest.status, manifest.parts) = (Status::Complete, receipts.concat());
    manifest.write(&run)?;
    fs::remove_dir(&drafts).map_err(|error| Error::write(&drafts, error))?;
    Ok((run, summary))
}

/// The paths of each part. They do not depend on the number of threads, so neither do the files.
fn batches(config: &Config, quarters: u32) -> Vec<Range<u32>> {
    let positions =
        config.population.banks.len() * config.population.chart.lines().len() * quarters as usize;
    let worth_a_file = if config.level == Level::Full { 100_000 } else { 400_000 } / positions;
    let size = config.paths.div_ceil(MOST_PARTS).max(worth_a_file as u32);
    (0..config.paths)
        .step_by(size as usize)
        .map(|first| first..config.paths.min(first + size))
        .collect()
}

fn parameters(simulation: &Simulation) -> String {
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

fn claim(destination: &Destination, name: &str) -> Result<PathBuf> {
    let run = match destination {
        Destination::Numbered => first_free(Path::new("outputs"), name)?,
        Destination::Folder { path, .. } if files::is_vacant(path) => path.clone(),
        Destination::Folder { path, overwrite } => {
            let refuse = |cause| Err(Error::input(path.display(), cause));
            match (Manifest::is_in(path), overwrite) {
                (true, true) => clear(path)?,
                (true, false) => {
                    return refuse(
                        "a run is already here; choose another --out, or add --overwrite",
                    );
                }
                (false, _) => {
                    return refuse(
                        "this is neither an empty folder nor a run; choose another --out",
                    );
                }
            }
            path.clone()
        }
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

/// Removes what a run wrote, and leaves whatever the user has put beside it.
fn clear(run: &Path) -> Result<()> {
    let folders = Table::ALL.map(|(name, ..)| name).into_iter().chain([DRAFTS, INPUTS]);
    for path in [MANIFEST]
        .into_iter()
        .chain(NOTES)
        .chain(folders)
        .map(|name| run.join(name))
        .filter(|path| path.exists())
    {
        if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) }
            .map_err(|error| Error::write(&path, error))?;
    }
    Ok(())
}
