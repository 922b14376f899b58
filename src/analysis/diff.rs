//! How two runs differ over the paths that they share.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::{Matrix4, Vector4};

use super::first_divergence;
use super::first_divergence::Parting;
use super::source::Source;
use super::trace::Trace;
use crate::error::{Error, Result};
use crate::math::sample::WIDTH;
use crate::record::{Outcome, PathRecord, Run};

pub struct Difference {
    pub shared: Range<u32>,
    /// How many of the shared paths differ in their row of `paths`.
    pub differing: u32,
    /// Over the shared paths that ran to their end in both.
    pub totals: [Totals; 2],
    /// For each of the four figures in `totals`, the 95% margin of the change in its mean.
    pub margins: [f64; 4],
    /// The first path that differs.
    pub first: Option<PathDifference>,
}

#[derive(Default, Clone, Copy)]
pub struct Totals {
    pub paths: u32,
    pub weight: f64,
    /// By weight: the paths with a failure, the failures, the loss and the lowest CET1 ratio.
    pub sums: [f64; 4],
}

pub struct PathDifference {
    pub outcomes: [Outcome; 2],
    pub parting: Option<Parting>,
    /// Why a run could not be expanded, if one could not.
    pub not_expanded: Option<String>,
    pub new_capital: [f64; 2],
    /// How each bank ends in each run, by its id.
    pub banks: BTreeMap<String, [Option<Ending>; 2]>,
}

#[derive(Clone, PartialEq)]
pub struct Ending {
    pub name: String,
    pub failed_in: Option<u32>,
    /// The last quarter that the path reaches, and whether that is short of the run's end.
    pub quarter: usize,
    pub stopped: bool,
    pub equity: f64,
    pub cet1_ratio: f64,
}

/// Compares `path`, or else every path that both runs have.
pub fn compare(sources: [&Source; 2], path: Option<u32>) -> Result<Difference> {
    let [one, other] = sources.map(|source| &source.run);
    let ranges = [one, other].map(|run| run.manifest.path_range());
    let shared = match path {
        Some(path) => one.check_path(path)?..other.check_path(path)? + 1,
        None => ranges[0].start.max(ranges[1].start)..ranges[0].end.min(ranges[1].end),
    };
    if shared.is_empty() {
        return Err(Error::input(
            other.folder.display(),
            format!("it shares no path with {}", one.folder.display()),
        ));
    }
    let (mut differing, mut totals, mut first) = (0, [Totals::default(); 2], None);
    let mut products = [Matrix4::zeros(); 4];
    for (a, b) in outcomes(one, &shared).zip(outcomes(other, &shared)) {
        // Runs may ask about different outcomes of the same path.
        let pair = [a?, b?].map(|it| Outcome { meets_outcome: None, ..it });
        if pair.iter().all(|outcome| outcome.error.is_none()) {
            totals.iter_mut().zip(&pair).for_each(|(totals, outcome)| totals.add(outcome));
            let ([a, b], [v, w]) =
                (pair.each_ref().map(figures), pair.each_ref().map(|it| it.weight));
            for (figure, products) in products.iter_mut().enumerate() {
                let terms = Vector4::new(v * a[figure], v, w * b[figure], w);
                *products += terms * terms.transpose();
            }
        }
        if pair[0] != pair[1] {
            differing += 1;
            first.get_or_insert(pair);
        }
    }
    let first = first.map(|outcomes| compare_path(sources, outcomes)).transpose()?;
    // The change is a difference of two ratios of sums, and this is its variance to first order.
    let margins = std::array::from_fn(|figure| {
        let [(a, v), (b, w)] = totals.map(|it| (it.sums[figure] / it.weight, it.weight));
        let slopes = Vector4::new(-1.0 / v, a / v, 1.0 / w, -b / w);
        WIDTH * slopes.dot(&(products[figure] * slopes)).max(0.0).sqrt()
    });
    Ok(Difference { shared, differing, totals, margins, first })
}

/// The outcomes of `paths`, read a part at a time.
fn outcomes<'a>(run: &'a Run, paths: &'a Range<u32>) -> impl Iterator<Item = Result<Outcome>> + 'a {
    let parts =
        run.manifest.part_ranges().filter(|part| part.start < paths.end && paths.start < part.end);
    parts.flat_map(|part| match run.outcomes_in(&part) {
        Ok(outcomes) => {
            outcomes.into_iter().filter(|outcome| paths.contains(&outcome.path)).map(Ok).collect()
        }
        Err(error) => vec![Err(error)],
    })
}

impl Totals {
    fn add(&mut self, outcome: &Outcome) {
        self.paths += 1;
        self.weight += outcome.weight;
        self.sums
            .iter_mut()
            .zip(figures(outcome))
            .for_each(|(sum, it)| *sum += outcome.weight * it);
    }
}

fn figures(outcome: &Outcome) -> [f64; 4] {
    let failures = outcome.failures.unwrap_or(0);
    [
        f64::from(failures > 0),
        failures.into(),
        outcome.loss.unwrap_or(0.0),
        outcome.min_cet1_ratio.unwrap_or(0.0),
    ]
}

fn compare_path(sources: [&Source; 2], outcomes: [Outcome; 2]) -> Result<PathDifference> {
    let fullest = |side: usize| sources[side].whole(&outcomes[side]);
    let ((one, one_lacks), (other, other_lacks)): ((PathRecord, _), (PathRecord, _)) =
        (fullest(0)?, fullest(1)?);
    let mut banks: BTreeMap<String, [Option<Ending>; 2]> = BTreeMap::new();
    let mut new_capital = [0.0; 2];
    for (side, record) in [&one, &other].into_iter().enumerate() {
        let trace = Trace::of(record)?;
        new_capital[side] = trace.new_capital();
        for bank in trace.banks() {
            let (last, failed_in) = (bank.states[trace.last_quarter()], bank.failed_in());
            let ending = Ending {
                name: bank.name.to_owned(),
                failed_in,
                quarter: trace.last_quarter(),
                stopped: outcomes[side].error.is_some(),
                equity: last.equity,
                cet1_ratio: last.cet1 / last.rwa,
            };
            banks.entry(bank.id.to_owned()).or_default()[side] = Some(ending);
        }
    }
    let late = sources[0].rerun().map_or(Vec::new(), |(_, simulation)| {
        let terms = &simulation.opening.registry.variables;
        simulation.model().summarised.iter().map(|&it| terms[it].name.as_str()).collect()
    });
    Ok(PathDifference {
        parting: first_divergence::find(&one, &other, &late)?,
        not_expanded: one_lacks.or(other_lacks),
        new_capital,
        banks,
        outcomes,
    })
}
