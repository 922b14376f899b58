//! Any path of a run at any level of detail: read from its tables, or simulated again and verified.

use std::path::Path;

use rayon::prelude::*;

use crate::engine::{Config, Level, Simulation};
use crate::error::{Error, Result};
use crate::record::{Outcome, PathRecord, Rows, Run};
use crate::systems::custom::registered;

/// Something that needs more than the run recorded, or why the run cannot be expanded to give it.
pub type Detail<T> = Result<T, String>;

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
    pub fn map<T: Send>(
        &self,
        outcomes: &[Outcome],
        level: Level,
        read: impl Fn(&PathRecord) -> Result<T> + Sync,
    ) -> Result<Detail<Vec<T>>> {
        let manifest = &self.run.manifest;
        let is_recorded = manifest.record >= level;
        // This build's own paths are quicker to simulate than to find on the disk, unless they have households.
        let is_quick =
            self.rerun.as_ref().is_ok_and(|(config, _)| config.population.households.is_empty());
        if !is_recorded || (is_quick && manifest.other_program().is_none()) {
            match self.expand(outcomes, level, &read)? {
                Err(_) if is_recorded => {}
                expanded => return Ok(expanded),
            }
        }
        let paths: Vec<u32> = outcomes.iter().map(|outcome| outcome.path).collect();
        let by_part =
            paths.par_chunk_by(|&one, &other| manifest.part_of(one) == manifest.part_of(other));
        let parts: Vec<Vec<T>> = by_part
            .map(|paths| self.run.read(paths, level, |record| read(&record)))
            .collect::<Result<_>>()?;
        Ok(Ok(parts.into_iter().flatten().collect()))
    }

    fn expand<T: Send>(
        &self,
        outcomes: &[Outcome],
        level: Level,
        read: &(impl Fn(&PathRecord) -> Result<T> + Sync),
    ) -> Result<Detail<Vec<T>>> {
        let simulation = match &self.rerun {
            Ok((_, simulation)) => simulation,
            Err(cause) => return Ok(Err(cause.clone())),
        };
        let fresh = || (simulation.opening.clone(), Rows::new(simulation, level));
        let expanded = outcomes.par_iter().map_init(fresh, |(world, rows), recorded| {
            let record = rows.simulate(world, recorded.path)?;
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
        match self.map(std::slice::from_ref(outcome), Level::Full, &read)? {
            Ok(mut only) => Ok((only.remove(0), None)),
            Err(cause) => Ok((
                self.run
                    .read(&[outcome.path], self.run.manifest.record, |record| read(&record))?
                    .remove(0),
                Some(cause),
            )),
        }
    }
}
