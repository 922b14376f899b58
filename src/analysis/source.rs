//! Any path of a run at any level of detail: read from its tables, or simulated again and verified.

use std::path::Path;

use rayon::prelude::*;

use crate::engine::{Config, Level, Simulation};
use crate::error::{Error, Result};
use crate::record::{Extent, Outcome, PathRecord, Rows, Run};
use crate::systems::custom::registered;

/// Something that needs more than the run recorded, or why the run cannot be expanded to give it.
pub type Detail<T> = Result<T, String>;

/// Paths are traced side by side while their agents come to no more than this, which is about 400 MB.
const MOST_HOLDERS_AT_ONCE: usize = 8_000;
/// A path without its events takes a fraction of the memory.
const MORE_WITHOUT_EVENTS: usize = 4;
/// A thread keeps its world for the next path, unless it has more agents than this.
const MOST_HOLDERS_KEPT: usize = 1_000;

pub struct Source {
    pub run: Run,
    /// What made the run, if it can be had.
    rerun: Detail<(Config, Simulation)>,
}

impl Source {
    pub fn open(folder: &Path) -> Result<Self> {
        let run = Run::open(folder)?;
        let rerun = run
            .config()
            .and_then(|config| Ok((Simulation::new(&config, &mut Vec::new())?, config)));
        let rerun = rerun.map(|(simulation, config)| (config, simulation)).map_err(|error| {
            let is_here = |name: &&String| registered().iter().any(|(own, _)| own == *name);
            if let Some(name) = run.manifest.own_systems.iter().find(|name| !is_here(name)) {
                return format!(
                    "its model has the system `{name}`, which only the program that made it has"
                );
            }
            match (&error, run.manifest.other_program()) {
                (Error::Input { .. }, Some(other)) => {
                    format!("{other}, which cannot run its inputs: {error}")
                }
                _ => error.to_string(),
            }
        });
        Ok(Self { run, rerun })
    }

    /// The config and the simulation that made the run.
    pub fn rerun(&self) -> Result<&(Config, Simulation)> {
        self.rerun
            .as_ref()
            .map_err(|cause| Error::Failed(format!("the run cannot be repeated: {cause}")))
    }

    /// Why the run cannot be trusted to repeat, now that a path has not.
    pub(super) fn mismatch(&self, difference: &str) -> String {
        match self.run.manifest.other_program() {
            Some(other) => format!("{other}, whose results differ: {difference}"),
            None => format!("it does not repeat: {difference}"),
        }
    }

    /// What `read` makes of each of `outcomes`' paths at `level`. They must be in order.
    /// Of the largest tables it sees only the excerpts that a trace needs.
    pub fn map<T: Send>(
        &self,
        outcomes: &[Outcome],
        level: Level,
        read: impl Fn(&PathRecord) -> Result<T> + Sync,
    ) -> Result<Detail<Vec<T>>> {
        let scale = if level == Level::Full { 1 } else { MORE_WITHOUT_EVENTS };
        let at_once = (scale * MOST_HOLDERS_AT_ONCE / self.holder_count()).max(1);
        if at_once >= outcomes.len().min(rayon::current_num_threads()) {
            return self.map_within(outcomes, (level, Extent::Excerpts), read);
        }
        let mut all = Vec::new();
        for outcomes in outcomes.chunks(at_once) {
            match self.map_within(outcomes, (level, Extent::Excerpts), &read)? {
                Ok(more) => all.extend(more),
                Err(cause) => return Ok(Err(cause)),
            }
        }
        Ok(Ok(all))
    }

    /// How many banks and funds each path has, or 1 if the run's inputs cannot be read.
    pub(super) fn holder_count(&self) -> usize {
        self.rerun.as_ref().map_or(1, |(config, _)| config.population.holder_count().max(1))
    }

    fn map_within<T: Send>(
        &self,
        outcomes: &[Outcome],
        (level, extent): (Level, Extent),
        read: impl Fn(&PathRecord) -> Result<T> + Sync,
    ) -> Result<Detail<Vec<T>>> {
        let manifest = &self.run.manifest;
        let is_recorded = manifest.record >= level;
        // This build's own paths are quicker to simulate than to find on the disk, unless they have households.
        let is_quick =
            self.rerun.as_ref().is_ok_and(|(config, _)| config.population.households.is_empty());
        if !is_recorded || (is_quick && manifest.other_program().is_none()) {
            match self.expand(outcomes, (level, extent), &read)? {
                Err(_) if is_recorded => {}
                expanded => return Ok(expanded),
            }
        }
        let paths: Vec<u32> = outcomes.iter().map(|outcome| outcome.path).collect();
        let by_part =
            paths.par_chunk_by(|&one, &other| manifest.part_of(one) == manifest.part_of(other));
        let parts: Vec<Vec<T>> = by_part
            .map(|paths| self.run.read(paths, (level, extent), |record| read(&record)))
            .collect::<Result<_>>()?;
        Ok(Ok(parts.into_iter().flatten().collect()))
    }

    fn expand<T: Send>(
        &self,
        outcomes: &[Outcome],
        (level, extent): (Level, Extent),
        read: &(impl Fn(&PathRecord) -> Result<T> + Sync),
    ) -> Result<Detail<Vec<T>>> {
        let simulation = match &self.rerun {
            Ok((_, simulation)) => simulation,
            Err(cause) => return Ok(Err(cause.clone())),
        };
        let fresh = || (None, Rows::new(simulation, level).within(extent));
        let expanded = outcomes.par_iter().map_init(fresh, |(world, rows), recorded| {
            let own = world.get_or_insert_with(|| simulation.opening.clone());
            let record = rows.simulate(own, recorded.path)?;
            // A large world's memory is worth more to `read` than the time that another copy takes.
            world.take_if(|it| it.population.holder_count() > MOST_HOLDERS_KEPT);
            match Outcome::all(&record.frames[0])?.all(|again| again.hash == recorded.hash) {
                true => read(&record).map(Ok),
                false => {
                    Ok(Err(self.mismatch(&format!("path {} has another hash", recorded.path))))
                }
            }
        });
        Ok(expanded.collect::<Result<Vec<Detail<T>>>>()?.into_iter().collect())
    }

    /// What `read` makes of one path in as much detail as can be had, and why that is not full, if it is not.
    pub fn fullest<T: Send>(
        &self,
        outcome: &Outcome,
        read: impl Fn(&PathRecord) -> Result<T> + Sync,
    ) -> Result<(T, Option<String>)> {
        self.fullest_within(outcome, Extent::Excerpts, read)
    }

    /// The same path's own record, with every row of each table.
    pub fn whole(&self, outcome: &Outcome) -> Result<(PathRecord, Option<String>)> {
        self.fullest_within(outcome, Extent::Whole, |record| Ok(record.clone()))
    }

    fn fullest_within<T: Send>(
        &self,
        outcome: &Outcome,
        extent: Extent,
        read: impl Fn(&PathRecord) -> Result<T> + Sync,
    ) -> Result<(T, Option<String>)> {
        match self.map_within(std::slice::from_ref(outcome), (Level::Full, extent), &read)? {
            Ok(mut only) => Ok((only.remove(0), None)),
            Err(cause) => {
                let recorded = (self.run.manifest.record, extent);
                let mut only = self.run.read(&[outcome.path], recorded, |record| read(&record))?;
                Ok((only.remove(0), Some(cause)))
            }
        }
    }
}
