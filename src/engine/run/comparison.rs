//! Capital at the end of a run, with and without second-round effects: Fique (2017), section 3.5.

use serde::{Deserialize, Serialize};

use crate::math::sample::Mean;
use crate::math::tally::Tally;
use crate::world::{Metric, World};

/// How one path ends.
#[derive(Debug, Clone)]
pub struct Ending {
    /// All banks' CET1 over their risk-weighted assets.
    pub cet1_ratio: f64,
    /// The steps to it from the opening ratio: all banks' gains by channel and the fall in their
    /// deductions, as shares of their opening risk-weighted assets, and then the change in those assets.
    steps: Vec<f64>,
}

impl Ending {
    pub(in crate::engine) fn of(world: &World, mut gains: Vec<f64>) -> Self {
        let opening = |metric: Metric| -> f64 {
            world
                .population
                .bank_ids()
                .map(|bank| world.metrics.get(metric as usize, bank, 0))
                .sum()
        };
        let (cet1_ratio, opening_rwa) = (world.cet1_ratio(), opening(Metric::Rwa));
        gains.push(opening(Metric::Deductions) - world.total(Metric::Deductions));
        let mut steps: Vec<f64> = gains.into_iter().map(|gain| gain / opening_rwa).collect();
        steps.push(cet1_ratio - opening(Metric::Cet1) / opening_rwa - steps.iter().sum::<f64>());
        Self { cet1_ratio, steps }
    }
}

/// The endings of many paths: in the first round alone, in whole paths, and the difference.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Comparison {
    pub cet1_ratios: [Tally; 2],
    /// Of each step, and then of the final ratio.
    pub means: Vec<[Mean; 3]>,
}

impl Comparison {
    pub(in crate::engine) fn add(&mut self, endings: &[Ending; 2], weight: f64) {
        for (tally, ending) in self.cet1_ratios.iter_mut().zip(endings) {
            tally.add(ending.cet1_ratio, weight);
        }
        let [first, whole] = endings.each_ref().map(|it| it.steps.iter().chain([&it.cet1_ratio]));
        self.means.resize(endings[0].steps.len() + 1, Default::default());
        for (means, (&first, &whole)) in self.means.iter_mut().zip(first.zip(whole)) {
            let values = [first, whole, whole - first];
            means.iter_mut().zip(values).for_each(|(mean, value)| mean.add(value, weight));
        }
    }

    pub(in crate::engine) fn merge(&mut self, other: &Self) {
        self.cet1_ratios.iter_mut().zip(&other.cet1_ratios).for_each(|(ours, it)| ours.merge(it));
        self.means.resize(self.means.len().max(other.means.len()), Default::default());
        let theirs = other.means.iter().flatten();
        self.means.iter_mut().flatten().zip(theirs).for_each(|(ours, it)| ours.merge(it));
    }
}
