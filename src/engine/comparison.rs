//! Capital at the end of a run, with and without second-round effects: Fique (2017), section 3.5.

use crate::math::tally::{Mean, Tally};
use crate::world::{Figure, World};

/// How one path ends.
#[derive(Debug, Clone)]
pub struct Ending {
    /// All banks' CET1 over their risk-weighted assets.
    pub cet1_ratio: f64,
    /// All banks' gains over the path, by channel, as shares of their opening risk-weighted assets.
    gains: Vec<f64>,
    /// The rise in their deductions, as such a share.
    deducted: f64,
}

impl Ending {
    pub(super) fn of(world: &World, gains: Vec<f64>) -> Self {
        let opening = |figure: Figure| -> f64 {
            world
                .population
                .bank_ids()
                .map(|bank| world.figures.get(figure as usize, bank, 0))
                .sum()
        };
        let opening_rwa = opening(Figure::Rwa);
        Self {
            cet1_ratio: world.total(Figure::Cet1) / world.total(Figure::Rwa),
            deducted: (world.total(Figure::Deductions) - opening(Figure::Deductions)) / opening_rwa,
            gains: gains.into_iter().map(|gain| gain / opening_rwa).collect(),
        }
    }
}

/// The endings of many paths, under one of the two treatments.
#[derive(Debug, Clone, Default)]
pub struct Comparison {
    pub cet1_ratios: Tally,
    pub mean_cet1_ratio: Mean,
    pub mean_deducted: Mean,
    /// By channel.
    pub mean_gains: Vec<Mean>,
}

impl Comparison {
    pub(super) fn add(&mut self, ending: &Ending) {
        self.cet1_ratios.add(ending.cet1_ratio);
        self.mean_cet1_ratio.add(ending.cet1_ratio);
        self.mean_deducted.add(ending.deducted);
        self.mean_gains.resize(ending.gains.len(), Mean::default());
        self.mean_gains.iter_mut().zip(&ending.gains).for_each(|(mean, &gain)| mean.add(gain));
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.cet1_ratios.merge(&other.cet1_ratios);
        self.mean_cet1_ratio.merge(other.mean_cet1_ratio);
        self.mean_deducted.merge(other.mean_deducted);
        self.mean_gains.resize(self.mean_gains.len().max(other.mean_gains.len()), Mean::default());
        self.mean_gains
            .iter_mut()
            .zip(&other.mean_gains)
            .for_each(|(ours, &theirs)| ours.merge(theirs));
    }
}
