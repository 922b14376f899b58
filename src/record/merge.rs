//! Joining shards into the run that one process would have made.

use std::fs;
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use rayon::prelude::*;

use super::claim::Destination;
use super::folder::SHARD;
use super::manifest::{Manifest, Shard, Stored, differing};
use super::part::Part;
use super::run::Run;
use super::schema::Layout;
use super::shards::{own_shard, refuse_misfits};
use super::write::{Recording, begin, finish};
use crate::engine::{Config, Simulation, Summary};
use crate::error::{Error, Result};
use crate::files::File;

/// All the shards of one run, in order, and that run.
pub struct Shards {
    runs: Vec<Run>,
    pub config: Config,
    pub simulation: Simulation,
}

impl Shards {
    /// Refuses shards that overlap, are missing, are damaged or do not belong together.
    pub fn open(folders: &[PathBuf]) -> Result<Self> {
        let mut runs = Vec::new();
        for folder in folders {
            let run = Run::open(folder)?;
            let shard = own_shard(folder, &run.manifest.shard, run.manifest.other_program())?;
            runs.push((shard, run));
        }
        runs.sort_by_key(|(shard, _)| shard.number);
        let whole = |(shard, run): &(Shard, Run)| {
            run.config().map(|config| Config { paths: shard.of.clone(), ..config })
        };
        let config = whole(&runs[0])?;
        let inputs = config.export("");
        let shards: Vec<_> =
            runs.iter().map(|(shard, run)| (shard, run.folder.as_path())).collect();
        refuse_misfits(&shards, |later| {
            let own = whole(&runs[later])?.export("");
            Ok(differing(&own, &inputs).map(|(name, _)| name.clone()))
        })?;
        for (_, run) in &runs {
            if let Some(damage) = run
                .manifest
                .parts
                .par_iter()
                .chain(&run.manifest.notes)
                .find_map_first(|it| run.damage(it))
            {
                return Err(Error::Failed(format!("{}: {damage}", run.folder.display())));
            }
        }
        let simulation = Simulation::new(&config, &mut Vec::new())?;
        Ok(Self { runs: runs.into_iter().map(|(_, run)| run).collect(), config, simulation })
    }

    /// Returns the whole run's folder and its summary.
    pub fn merge(&self, destination: Destination) -> Result<(PathBuf, Summary)> {
        let (config, simulation) = (&self.config, &self.simulation);
        let mut summary = Summary::new(simulation);
        for run in &self.runs {
            let file = File::read(&run.folder.join(SHARD))?;
            summary.merge(
                serde_json::from_slice(&file.bytes)
                    .map_err(|error| Error::input(&file.label, error))?,
            );
        }
        let notices = &self.runs[0].manifest.notices;
        let (claim, mut manifest) = begin(&Recording {
            config,
            simulation,
            notices,
            origin: None,
            shard: None,
            destination,
        })?;
        let tables = Layout::all(&simulation.opening, manifest.record);
        let parts = tables.par_iter().map(|&table| self.join(table, &manifest, &claim.folder));
        manifest.parts = parts.collect::<Result<Vec<_>>>().inspect_err(|_| claim.tidy())?.concat();
        finish(claim, manifest, &summary).map(|run| (run, summary))
    }

    /// Streams one table's rows into the parts that the whole run has.
    fn join(&self, layout: Layout, manifest: &Manifest, folder: &Path) -> Result<Vec<Stored>> {
        let (schema, table) = (layout.schema(&self.simulation.opening.registry), layout.listed());
        let create = |first: u32| Part::create(folder, table.part(first), schema.clone());
        let (mut ranges, mut done) = (manifest.part_ranges(), Vec::new());
        let mut range = ranges.next().unwrap_or_default();
        let mut part = create(range.start)?;
        let sources = self.runs.iter().flat_map(|run| {
            run.manifest.part_ranges().map(|it| run.folder.join(table.part(it.start)))
        });
        for source in sources {
            crate::console::check_interrupt()?;
            let unreadable = |cause: &dyn std::fmt::Display| {
                Error::input(source.display(), format!("cannot read it: {cause}"))
            };
            let file = fs::File::open(&source).map_err(|it| unreadable(&it))?;
            for rows in ParquetRecordBatchReaderBuilder::try_new(file)
                .and_then(|it| it.build())
                .map_err(|it| unreadable(&it))?
            {
                let mut rows = rows
                    .and_then(|it| it.with_schema(schema.clone()))
                    .map_err(|it| unreadable(&it))?;
                loop {
                    let paths = rows.column(0).as_primitive::<Int32Type>().values();
                    let within = paths.partition_point(|&path| (path as u32) < range.end);
                    part.write(&rows.slice(0, within))?;
                    if within == rows.num_rows() {
                        break;
                    }
                    rows = rows.slice(within, rows.num_rows() - within);
                    range = ranges
                        .next()
                        .ok_or_else(|| unreadable(&"it has a path that is not the run's"))?;
                    done.push(std::mem::replace(&mut part, create(range.start)?).finish()?);
                }
            }
        }
        done.push(part.finish()?);
        ranges.try_for_each(|range| create(range.start)?.finish().map(|it| done.push(it)))?;
        Ok(done)
    }
}
