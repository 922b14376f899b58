//! The most even network that fits each bank's totals: maximum entropy.
//!
//! The solution is `X_ij = min(cap_i, u_i v_j)` off the diagonal (Wells, 2004), found by rescaling
//! rows and columns in turn.

use super::pairs::Pairs;

/// The most pairs of a bank that lends and one that borrows for all to be linked.
pub const MOST_PAIRS: usize = 9_000_000;
const MOST_SWEEPS: usize = 200_000;
/// Among a sample of pairs, what these leave unplaced is far less than what the sampling changes.
const SWEEPS_OF_SAMPLE: usize = 100;
/// The sweeps stop when they move less than this share of all lending.
const TOLERANCE: f64 = 1e-14;
/// How far a bank's lending may be scaled up, against an even spread, in search of room. What finds
/// no room by then stays unallocated; without a limit the factors would grow for ever.
const MOST_SCALING: f64 = 1e5;

pub struct Totals<'a> {
    pub lent: &'a [f64],
    pub borrowed: &'a [f64],
    /// The most that each bank may lend to any one other.
    pub caps: &'a [f64],
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(
        "maximum entropy links each of {0} lenders with each of {1} borrowers, and takes at most {MOST_PAIRS} pairs; use \"min-density\""
    )]
    TooLarge(usize, usize),
    #[error(
        "maximum entropy did not converge in {MOST_SWEEPS} sweeps; one bank may be on one side of nearly every loan"
    )]
    NotConverged,
}

/// The `(lender, borrower, amount)` loans that place as much of the totals as will fit.
///
/// No bank lends to itself, nor where `is_known`. If the two sides differ in total, the larger is
/// scaled down in proportion. No total and no cap is exceeded.
pub fn max_entropy(
    totals: &Totals,
    is_known: impl Fn(usize, usize) -> bool,
) -> Result<Vec<(u32, u32, f64)>, Failure> {
    let Some(fit) = Fit::of(totals) else { return Ok(Vec::new()) };
    let (lenders, borrowers) = (fit.rows.len(), fit.columns.len());
    if lenders * borrowers > MOST_PAIRS {
        return Err(Failure::TooLarge(lenders, borrowers));
    }
    let pairs = Pairs::all(lenders, borrowers, fit.is_open(is_known));
    let (loans, has_converged) = fit.solve(&pairs, MOST_SWEEPS);
    has_converged.then_some(loans).ok_or(Failure::NotConverged)
}

/// The same among a sample of the pairs, whose number grows only as the banks do. `uniform` draws between 0 and 1.
///
/// Before they are fitted to the totals, loans are what those of [`max_entropy`] would be, over their pairs' chances of being drawn.
pub fn sampled_max_entropy(
    totals: &Totals,
    is_known: impl Fn(usize, usize) -> bool,
    uniform: impl FnMut() -> f64,
) -> Vec<(u32, u32, f64)> {
    let Some(fit) = Fit::of(totals) else { return Vec::new() };
    let pairs = Pairs::sample(&fit.rows, &fit.columns, fit.is_open(is_known), uniform);
    fit.solve(&pairs, SWEEPS_OF_SAMPLE).0
}

/// The banks that lend and those that borrow, with their totals scaled to the same sum.
struct Fit {
    lenders: Vec<usize>,
    borrowers: Vec<usize>,
    rows: Vec<f64>,
    columns: Vec<f64>,
    /// Those of the lenders.
    caps: Vec<f64>,
    total: f64,
}

impl Fit {
    /// None if there is nothing to place.
    fn of(totals: &Totals) -> Option<Self> {
        let (all_lent, all_borrowed): (f64, f64) =
            (totals.lent.iter().sum(), totals.borrowed.iter().sum());
        let total = all_lent.min(all_borrowed);
        let active = |amounts: &[f64], all: f64| -> (Vec<usize>, Vec<f64>) {
            let banks = (0..amounts.len()).filter(|&bank| amounts[bank] > 0.0);
            banks.map(|bank| (bank, amounts[bank] * (total / all))).unzip()
        };
        let ((lenders, rows), (borrowers, columns)) =
            (active(totals.lent, all_lent), active(totals.borrowed, all_borrowed));
        let caps = lenders.iter().map(|&bank| totals.caps[bank]).collect();
        (total > 0.0).then_some(Self { lenders, borrowers, rows, columns, caps, total })
    }

    /// Whether a row's bank may lend to a column's.
    fn is_open(&self, is_known: impl Fn(usize, usize) -> bool) -> impl Fn(usize, usize) -> bool {
        move |i, j| {
            let (lender, borrower) = (self.lenders[i], self.borrowers[j]);
            lender != borrower && !is_known(lender, borrower)
        }
    }

    /// The loans among `pairs` after at most so many sweeps, and whether they had come to rest.
    fn solve(&self, pairs: &Pairs, sweeps: usize) -> (Vec<(u32, u32, f64)>, bool) {
        let Self { rows, columns, caps, total, .. } = self;
        let (mut u, mut v) = (vec![0.0; rows.len()], columns.clone());
        let mut cells: Vec<Vec<f64>> =
            (0..rows.len()).map(|i| vec![0.0; pairs.row(i).len()]).collect();
        let has_converged = (0..sweeps).any(|_| {
            for i in 0..rows.len() {
                let row = pairs.row(i).map(|(j, weight)| (v[j] * weight, caps[i]));
                u[i] = factor_to_reach(rows[i], row).min(MOST_SCALING * rows[i] / total);
            }
            for j in 0..columns.len() {
                let column = pairs.column(j).map(|(i, weight)| (u[i] * weight, caps[i]));
                v[j] = factor_to_reach(columns[j], column).min(MOST_SCALING * columns[j]);
            }
            let mut moved = 0.0;
            for (i, cells) in cells.iter_mut().enumerate() {
                for (cell, (j, weight)) in cells.iter_mut().zip(pairs.row(i)) {
                    let amount = (u[i] * weight * v[j]).min(caps[i]);
                    moved += (amount - std::mem::replace(cell, amount)).abs();
                }
            }
            moved <= TOLERANCE * total
        });
        let mut loans = Vec::with_capacity(cells.iter().map(Vec::len).sum());
        for (i, cells) in cells.into_iter().enumerate() {
            // A row that exceeds its total is scaled back to it.
            let scale = (rows[i] / cells.iter().sum::<f64>()).min(1.0);
            let positive = pairs.row(i).zip(cells).filter(|(_, amount)| *amount > 0.0);
            loans.extend(positive.map(|((j, _), amount)| {
                (self.lenders[i] as u32, self.borrowers[j] as u32, amount * scale)
            }));
        }
        (loans, has_converged)
    }
}

/// The least `x` at which the sum of `min(cap, x * weight)` reaches `target`; infinite if none does.
fn factor_to_reach(target: f64, cells: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    // The sum is concave in `x`, so Newton's steps from zero rise to the root, a cap or more at a time.
    let mut x = 0.0;
    loop {
        let (capped, slope) = cells.clone().fold((0.0, 0.0), |(capped, slope), (weight, cap)| {
            match x * weight >= cap {
                true => (capped + cap, slope),
                false => (capped, slope + weight),
            }
        });
        let next = if capped >= target { x } else { (target - capped) / slope };
        if next <= x || next.is_infinite() {
            return next.max(x);
        }
        x = next;
    }
}

/// The same for totals that balance, with no caps and no loan known.
pub fn without_caps(lent: &[f64], borrowed: &[f64]) -> Result<Vec<(u32, u32, f64)>, Failure> {
    // If one bank is on one side of every loan, no two others can deal with each other.
    let total: f64 = lent.iter().sum();
    let hub = (0..lent.len()).find(|&bank| lent[bank] + borrowed[bank] >= total * (1.0 - 1e-15));
    let is_ruled_out = |lender, borrower| hub.is_some_and(|hub| lender != hub && borrower != hub);
    max_entropy(&Totals { lent, borrowed, caps: &vec![f64::INFINITY; lent.len()] }, is_ruled_out)
}

/// The same where one bank is on one side of nearly every loan, so that the sweeps would never empty the other pairs.
/// What the others could still lend each other, under a thousandth of all, is not placed.
pub fn through_hub(
    totals: &Totals,
    is_known: impl Fn(usize, usize) -> bool,
) -> Result<Vec<(u32, u32, f64)>, Failure> {
    let [lent, borrowed] = [totals.lent, totals.borrowed].map(|all| all.iter().sum::<f64>());
    let is_hub =
        |&bank: &usize| totals.lent[bank] / lent + totals.borrowed[bank] / borrowed > 0.999;
    let hub = (0..totals.lent.len()).find(is_hub).ok_or(Failure::NotConverged)?;
    max_entropy(totals, |lender, borrower| {
        is_known(lender, borrower) || lender != hub && borrower != hub
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use proptest::prelude::*;

    use super::*;
    use crate::rules::reconstruct::PARTNERS;

    fn amount(loans: &[(u32, u32, f64)], lender: u32, borrower: u32) -> f64 {
        loans.iter().find(|loan| (loan.0, loan.1) == (lender, borrower)).map_or(0.0, |loan| loan.2)
    }

    #[test]
    fn what_a_cap_turns_away_goes_to_the_other_pairs() {
        // Uncapped, the first lender would place 7.5 and 2.5.
        let totals = Totals {
            lent: &[10.0, 10.0, 0.0, 0.0],
            borrowed: &[0.0, 0.0, 15.0, 5.0],
            caps: &[6.0, 99.0, 99.0, 99.0],
        };
        let loans = max_entropy(&totals, |_, _| false).unwrap();
        for (lender, borrower, expected) in [(0, 2, 6.0), (0, 3, 4.0), (1, 2, 9.0), (1, 3, 1.0)] {
            assert_abs_diff_eq!(amount(&loans, lender, borrower), expected, epsilon = 1e-9);
        }
    }

    #[test]
    fn a_bank_that_outweighs_the_rest_deals_with_them_as_far_as_they_can() {
        let totals = Totals {
            lent: &[100.0, 2.0, 3.0],
            borrowed: &[100.0, 4.0, 1.0],
            caps: &[f64::INFINITY; 3],
        };
        let loans = max_entropy(&totals, |_, _| false).unwrap();
        for (lender, borrower, expected) in [(0, 1, 4.0), (0, 2, 1.0), (1, 0, 2.0), (2, 0, 3.0)] {
            assert_abs_diff_eq!(amount(&loans, lender, borrower), expected, epsilon = 1e-4);
        }
    }

    #[test]
    fn a_bank_with_exactly_half_of_each_side_is_party_to_every_loan() {
        let sizes = [10.0, 7.0, 3.0];
        let totals = Totals { lent: &sizes, borrowed: &sizes, caps: &[f64::INFINITY; 3] };
        let loans = through_hub(&totals, |_, _| false).unwrap();
        for (lender, borrower, expected) in
            [(0, 1, 7.0), (0, 2, 3.0), (1, 0, 7.0), (2, 0, 3.0), (1, 2, 0.0)]
        {
            assert_abs_diff_eq!(amount(&loans, lender, borrower), expected, epsilon = 1e-9);
        }
    }

    #[test]
    fn a_sample_of_pairs_meets_the_totals_and_spreads_a_default_as_all_pairs_do() {
        let mut draws = crate::math::draws::Draws::FIXED.stream("test");
        let lent: Vec<f64> = (0..600).map(|_| libm::exp(6.0 * draws.uniform())).collect();
        let borrowed: Vec<f64> = lent.iter().rev().copied().collect();
        let caps: Vec<f64> = lent.iter().map(|all| all / 10.0).collect();
        let totals = Totals { lent: &lent, borrowed: &borrowed, caps: &caps };
        let loans = sampled_max_entropy(&totals, |_, _| false, || draws.uniform());
        assert!(loans.len() <= 2 * PARTNERS * 600, "{} links", loans.len());
        let (mut placed, mut raised, mut lost) = (vec![0.0; 600], vec![0.0; 600], 0.0);
        for &(i, j, amount) in &loans {
            assert!(i != j && amount <= caps[i as usize]);
            placed[i as usize] += amount;
            raised[j as usize] += amount;
            lost += if i < 200 && j % 2 == 0 { amount } else { 0.0 };
        }
        for (found, wanted) in placed.iter().zip(&lent).chain(raised.iter().zip(&borrowed)) {
            approx::assert_relative_eq!(found, wanted, max_relative = 1e-9);
        }
        // With all pairs and no cap, each lender's loans are in proportion to what the others borrow.
        let share = borrowed.iter().step_by(2).sum::<f64>() / borrowed.iter().sum::<f64>();
        let expected = share * lent[..200].iter().sum::<f64>();
        approx::assert_relative_eq!(lost, expected, max_relative = 0.03);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: proptest::test_runner::RngSeed::Fixed(2), ..Default::default() })]

        #[test]
        fn no_total_no_cap_and_no_known_pair_is_overrun(banks in prop::collection::vec((0.0..50.0, 0.0..50.0, 0.0..20.0), 2..9)) {
            let (lent, borrowed, caps): (Vec<f64>, Vec<f64>, Vec<f64>) = banks.into_iter().collect();
            let loans = max_entropy(&Totals { lent: &lent, borrowed: &borrowed, caps: &caps }, |i, j| (i, j) == (0, 1)).unwrap();
            let (mut lent, mut borrowed) = (lent, borrowed);
            for (i, j, amount) in loans {
                prop_assert!(i != j && (i, j) != (0, 1) && amount <= caps[i as usize]);
                lent[i as usize] -= amount;
                borrowed[j as usize] -= amount;
            }
            prop_assert!(lent.iter().chain(&borrowed).all(|&left| left > -1e-9));
        }
    }
}
