//! The time and the memory that a request would take, and refusing one that could not finish.
//!
//! The costs are rough, and are those of `docs/performance.md`.

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::math::words::{counted, grouped};

/// On one core, for a quarter of one line of a balance sheet, and of one household or firm.
const SECONDS_PER_POSITION: f64 = 60e-9;
const SECONDS_PER_MEMBER: f64 = 150e-9;
const BYTES_PER_MEMBER: f64 = 220.0;
const MOST_HOURS: f64 = 24.0;
/// The share of the machine's memory that a request may need.
const MOST_MEMORY: f64 = 0.75;

pub const HOW_TO_ALLOW: &str = "--allow-large goes ahead all the same";

/// What each path of a config takes.
pub struct Size {
    seconds: f64,
    bytes: f64,
    /// "1,000 banks and 48,000 households".
    agents: String,
}

impl Size {
    pub(in crate::engine) fn of(model: &Model, paths: usize, quarters: u32) -> Self {
        let population = &model.population;
        let (holders, quarters) = (population.holder_count() as f64, f64::from(quarters));
        let positions = holders * population.chart.lines().len() as f64;
        let members = (model.households + population.firms.len()) as f64;
        // Each thread has a world, beside the opening one and the population.
        let worlds = (rayon::current_num_threads().min(paths) + 2) as f64;
        let world = 8.0
            * (4.0 * positions + holders * model.registry.metrics.len() as f64 * (quarters + 1.0));
        let households = (model.households > 0)
            .then(|| format!(" and {} households", grouped(model.households)));
        Self {
            seconds: quarters * (SECONDS_PER_POSITION * positions + SECONDS_PER_MEMBER * members),
            bytes: worlds * world + BYTES_PER_MEMBER * members,
            agents: format!(
                "{} banks{}",
                grouped(population.banks.len()),
                households.unwrap_or_default()
            ),
        }
    }

    pub(in crate::engine) fn check_memory(&self) -> Result<()> {
        check_memory(&self.agents, self.bytes)
    }

    fn hours(&self, paths: f64) -> f64 {
        paths * self.seconds / 3600.0 / rayon::current_num_threads() as f64
    }

    /// "2,000,000 paths of 10 banks would take about 3 days on 2 threads".
    pub(in crate::engine) fn describe(&self, paths: f64) -> String {
        let time = match self.hours(paths) {
            hours if hours < 48.0 => format!("{hours:.0} hours"),
            hours => format!("{} days", grouped((hours / 24.0).round() as usize)),
        };
        let (paths, threads) =
            (grouped(paths as usize), counted(rayon::current_num_threads() as u64, "thread"));
        format!("{paths} paths of {} would take about {time} on {threads}", self.agents)
    }

    /// Refuses so many `paths` in all, if they would take more than a day.
    pub fn check_time(&self, paths: f64) -> Result<()> {
        match self.hours(paths) > MOST_HOURS {
            true => Err(Error::input(
                "--paths",
                format!(
                    "{}; ask for less, or share the work out with --shard. {HOW_TO_ALLOW}",
                    self.describe(paths)
                ),
            )),
            false => Ok(()),
        }
    }
}

/// Refuses to make `agents` that need so many `bytes`, if the machine has too few.
pub fn check_memory(agents: &str, bytes: f64) -> Result<()> {
    if bytes < 1e9 {
        return Ok(());
    }
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    );
    let memory =
        system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory) as f64;
    match memory > 0.0 && bytes > MOST_MEMORY * memory {
        true => Err(Error::input(
            agents,
            format!(
                "these would take about {:.0} GB of memory, and this machine has {:.0} GB. {HOW_TO_ALLOW}",
                bytes / 1e9,
                memory / 1e9
            ),
        )),
        false => Ok(()),
    }
}
