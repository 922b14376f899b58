//! Borrowers that move among five categories of risk: Abe et al. (2023), section 3.2.3.

use crate::math::bounds::Bounds;
use crate::math::exponential::exp_all;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};

/// Normal, needs attention, special attention, and in danger of bankruptcy. The fifth, bankrupt, leaves the books.
pub const LIVE: usize = 4;
/// Loans from this category down are non-performing (footnote 77).
const SPECIAL_ATTENTION: usize = 2;

/// A number for the move from each live category to each of the five.
pub type Matrix = [[f64; LIVE + 1]; LIVE];

/// A [`Matrix`] of probabilities for each of several lenders.
pub struct Transitions([[Lanes; LIVE + 1]; LIVE]);

impl Transitions {
    /// Those whose logits are `logits(from, to)`. To stay takes what is left of a row, and
    /// moves that would add up to more than 1 are scaled down together.
    #[inline(always)]
    pub fn new(logits: impl Fn(usize, usize) -> Lanes) -> Self {
        Self([0, 1, 2, 3].map(|from| {
            with_simd(
                #[inline(always)]
                || Self::row(from, &logits),
            )
        }))
    }

    #[inline(always)]
    fn row(from: usize, logits: &impl Fn(usize, usize) -> Lanes) -> [Lanes; LIVE + 1] {
        let (mut row, mut leaving) = ([[0.0; LANES]; LIVE + 1], [0.0; LANES]);
        for (to, moves) in row.iter_mut().enumerate().filter(|(to, _)| *to != from) {
            let logits = logits(from, to);
            let odds_against = exp_all(&by_lane(|lane| -logits[lane]));
            *moves = by_lane(|lane| 1.0 / (1.0 + odds_against[lane]));
            leaving = by_lane(|lane| leaving[lane] + moves[lane]);
        }
        for moves in &mut row {
            *moves = by_lane(|lane| moves[lane] / leaving[lane].at_least(1.0));
        }
        row[from] = by_lane(|lane| (1.0 - leaving[lane]).max(0.0));
        row
    }

    #[inline(always)]
    pub fn of(&self, lane: usize) -> Matrix {
        by_lane(|from| by_lane(|to| self.0[from][to][lane]))
    }
}

/// What a quarter does to a unit of loans.
#[derive(Debug, Clone, Copy, Default)]
pub struct Migration {
    /// The part that ends in each category.
    pub exposures: [f64; LIVE + 1],
    /// The share of performing loans that ceased to perform.
    pub default_rate: f64,
}

/// Unlike `Iterator::sum`, it is always inlined.
#[inline(always)]
fn total(parts: &[f64]) -> f64 {
    let mut total = -0.0;
    for part in parts {
        total += part;
    }
    total
}

impl Migration {
    #[inline(always)]
    pub fn of(shares: &[f64; LIVE], transitions: &Matrix) -> Self {
        let (mut exposures, mut of_performing) = ([0.0; LIVE + 1], [0.0; LIVE + 1]);
        for (from, row) in transitions.iter().enumerate() {
            exposures = by_lane(|to| exposures[to] + shares[from] * row[to]);
            if from < SPECIAL_ATTENTION {
                of_performing = exposures;
            }
        }
        let performing = total(&shares[..SPECIAL_ATTENTION]);
        let defaulted = total(&of_performing[SPECIAL_ATTENTION..]);
        Self {
            exposures,
            default_rate: if performing > 0.0 { defaulted / performing } else { 1.0 },
        }
    }

    /// The next quarter's shares. New loans are like the old; if none of those is left, they are normal.
    #[inline(always)]
    pub fn shares(&self) -> [f64; LIVE] {
        let left = total(&self.exposures[..LIVE]);
        by_lane(|it| if left > 0.0 { self.exposures[it] / left } else { f64::from(it == 0) })
    }

    #[inline(always)]
    pub fn npl_ratio(&self) -> f64 {
        total(&self.exposures[SPECIAL_ATTENTION..])
    }

    /// `Σ exposure × provision rate`, where the fourth category counts only as far as it is `uncovered`.
    #[inline(always)]
    pub fn provisions(&self, rates: &[f64; LIVE], uncovered: f64) -> f64 {
        let own = |it: usize| {
            self.exposures[it] * rates[it] * if it == LIVE - 1 { uncovered } else { 1.0 }
        };
        total(&by_lane::<f64, LIVE>(own))
    }

    /// The quarter that would repeat itself for ever under `transitions`, if there is one.
    pub fn steady(transitions: &Matrix) -> Option<Self> {
        let mut shares = [1.0, 0.0, 0.0, 0.0];
        (0..100_000).find_map(|_| {
            let migration = Self::of(&shares, transitions);
            let before = std::mem::replace(&mut shares, migration.shares());
            before.iter().zip(&shares).all(|(a, b)| (a - b).abs() < 1e-14).then_some(migration)
        })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::math::draws::{Draws, Stream};

    #[test]
    fn rows_are_probabilities_under_any_shock() {
        for case in 0..2000 {
            let mut draws =
                Draws::Seeded { seed: 1, path: case }.block(Stream::named("logits"), 0, 0, 20);
            let size = [1.0, 10.0, 1e3, f64::INFINITY][case as usize % 4];
            let logits: Matrix =
                std::array::from_fn(|_| std::array::from_fn(|_| size * draws.normal()));
            for row in Transitions::new(|from, to| [logits[from][to]; LANES]).of(0) {
                assert!(row.iter().all(|it| (0.0..=1.0).contains(it)), "{row:?}");
                assert_abs_diff_eq!(row.iter().sum::<f64>(), 1.0, epsilon = 1e-15);
            }
        }
    }

    #[test]
    fn a_chain_of_two_categories_settles_where_its_flows_balance() {
        let mut matrix = [[0.0; 5]; 4];
        (matrix[0], matrix[1]) = ([0.99, 0.01, 0.0, 0.0, 0.0], [0.04, 0.96, 0.0, 0.0, 0.0]);
        let shares = Migration::steady(&matrix).unwrap().shares();
        assert_abs_diff_eq!(shares.as_slice(), [0.8, 0.2, 0.0, 0.0].as_slice(), epsilon = 1e-11);
    }
}
