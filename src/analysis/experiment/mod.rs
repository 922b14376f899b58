//! Experiments: a config run many ways, always on the same draws.

pub mod attribute;
pub mod calibration;
pub mod design;
mod factor;
pub mod influence;
mod multiples;
mod nearest;
mod pilot;
pub mod reverse;
mod sample;
mod shapley;
pub mod sweep;

use std::ops::Range;

use rayon::prelude::*;

use self::sample::Readings;
use crate::engine::{Config, Goal, Progress, Simulation};
use crate::error::Result;
use crate::math::sample::Estimate;
use crate::record::Type::{Number, Text};
use crate::record::{Cell, Checkpoints, Column, ExperimentWriter, Sheet, number, text};

pub use self::pilot::find_tilt;
pub use self::sample::{Measure, Stops};

/// So many cases are run at once, and then written.
const CASES_AT_ONCE: usize = 16;

const MEASURE: Column =
    ("measure", Text, "What is measured; the table `measures` says what each means");
const ESTIMATE: &[Column] = &[
    ("estimate", Number, "Its estimate; shares and ratios are fractions"),
    ("std_error", Number, "The estimate's standard error"),
    ("low", Number, "The lower end of its 95% interval"),
    ("high", Number, "The upper end"),
];
const MEASURES: Sheet = Sheet {
    name: "measures",
    columns: &[&[
        ("measure", Text, "Its name"),
        ("meaning", Text, "What it measures, as a mean over paths"),
        ("unit", Text, "fraction, or number"),
    ]],
};

/// What every experiment works with.
pub struct ExperimentContext<'a> {
    pub config: &'a Config,
    pub simulation: &'a Simulation,
    pub progress: &'a dyn Progress,
}

impl ExperimentContext<'_> {
    /// The readings of some `paths`: those of an earlier try, or else those that `work` gives.
    fn kept(
        &self,
        checkpoints: &Checkpoints,
        name: &str,
        paths: &Range<u32>,
        work: impl FnOnce() -> Result<Readings>,
    ) -> Result<Readings> {
        let mut is_new = false;
        let readings = checkpoints.keep(name, || {
            is_new = true;
            work()
        })?;
        paths.clone().filter(|_| !is_new).for_each(|_| self.progress.advance());
        Ok(readings)
    }

    fn goal(&self) -> Goal {
        self.simulation.goal.clone().unwrap_or_default()
    }
}

/// A variant of a config, ready for runs that no first round is set beside.
fn prepare(config: &Config) -> Result<Simulation> {
    let mut simulation = Simulation::new(config, &mut Vec::new())?;
    simulation.compares = false;
    simulation.goal.get_or_insert_default();
    Ok(simulation)
}

/// Runs `work` on each of `cases` in parallel, and hands the results to `take` in order.
fn in_order<C: Sync, T: Send>(
    cases: &[C],
    work: impl Fn(&C) -> Result<T> + Sync,
    mut take: impl FnMut(&C, T) -> Result<()>,
) -> Result<()> {
    for some in cases.chunks(CASES_AT_ONCE.max(rayon::current_num_threads())) {
        let results: Vec<Result<T>> = some.par_iter().map(&work).collect();
        some.iter().zip(results).try_for_each(|(case, result)| take(case, result?))?;
    }
    Ok(())
}

fn integer<'a>(number: usize) -> Cell<'a> {
    Cell::Integer(Some(number as u32))
}

/// A row's keys, and then the cells of [`ESTIMATE`].
fn estimated<'a, const N: usize>(
    keys: [Cell<'a>; N],
    estimate: Estimate,
) -> impl Iterator<Item = Cell<'a>> {
    keys.into_iter()
        .chain([estimate.value, estimate.error, estimate.low, estimate.high].map(number))
}

fn note_measures(writer: &mut ExperimentWriter, measures: &[Measure]) -> Result<()> {
    measures.iter().try_for_each(|measure| {
        let unit = if measure.scale.is_fraction() { "fraction" } else { "number" };
        writer.row(&MEASURES, [text(&measure.name), text(&measure.meaning), text(unit)])
    })
}
