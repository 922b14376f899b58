//! The probability that a bank fails: alone, with another, and given that another does.

use serde::Serialize;

use super::losses::Losses;
use super::systemic::BLANK;
use crate::math::sample::{Estimate, Mass};

#[derive(Serialize)]
pub struct Pair {
    pub bank: String,
    pub given: String,
    /// In how many paths both fail.
    pub paths: u64,
    pub joint: Estimate,
    /// That `bank` fails, in the paths in which `given` does.
    pub conditional: Estimate,
}

pub struct Failures<'a> {
    losses: &'a Losses,
    all: Mass,
    /// The paths in which each bank fails.
    by_bank: Vec<Mass>,
}

/// An event that is in no path, or in all, is not certain. So it has an interval, but no standard error of zero.
pub fn probability(event: &Mass, whole: &Mass) -> Estimate {
    match event.count {
        _ if whole.count == 0 => BLANK,
        count if count == 0 || count == whole.count => {
            Estimate { error: f64::NAN, ..event.share_of(whole) }
        }
        _ => event.share_of(whole),
    }
}

impl<'a> Failures<'a> {
    pub fn of(losses: &'a Losses) -> Self {
        let (mut all, mut by_bank) = (Mass::default(), vec![Mass::default(); losses.banks.len()]);
        for (path, &weight) in losses.paths.iter().zip(&losses.weights) {
            all.add(weight);
            path.failed.iter().for_each(|&bank| by_bank[bank].add(weight));
        }
        Self { losses, all, by_bank }
    }

    pub fn probability(&self, bank: usize) -> Estimate {
        probability(&self.by_bank[bank], &self.all)
    }

    /// Every ordered pair of `banks`.
    pub fn pairs(&self, banks: &[usize]) -> Vec<Pair> {
        let (Losses { paths, weights, .. }, mut pairs) = (self.losses, Vec::new());
        let id = |bank: usize| self.losses.banks[bank].id.clone();
        for &given in banks {
            let mut both = vec![Mass::default(); self.by_bank.len()];
            for (path, &weight) in paths.iter().zip(weights) {
                if path.failed.binary_search(&given).is_ok() {
                    path.failed.iter().for_each(|&bank| both[bank].add(weight));
                }
            }
            pairs.extend(banks.iter().filter(|&&bank| bank != given).map(|&bank| Pair {
                bank: id(bank),
                given: id(given),
                paths: both[bank].count,
                joint: probability(&both[bank], &self.all),
                conditional: probability(&both[bank], &self.by_bank[given]),
            }));
        }
        pairs
    }
}
