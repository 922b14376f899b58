//! A network with few links that fits each bank's totals.
//!
//! Each link is loaded until its lender or its borrower has nothing left, so there are about as many
//! links as lenders and borrowers. Pairs are drawn to favour a large bank with a small one, as in
//! the minimum-density method of Anand, Craig and von Peter (2015).

use std::collections::BTreeMap;

/// What is left of a total is rounding below this share of all lending.
const ROUNDING: f64 = 1e-14;

/// The `(lender, borrower, amount)` loans. `uniform` draws between 0 and 1.
///
/// The two sides must have the same total, and no bank may lend more than all the others borrow.
pub fn min_density(
    lent: &[f64],
    borrowed: &[f64],
    mut uniform: impl FnMut() -> f64,
) -> Vec<(u32, u32, f64)> {
    let total: f64 = lent.iter().sum();
    let left = |amount: f64| if amount > ROUNDING * total { amount } else { 0.0 };
    let (mut lent, mut borrowed): (Vec<f64>, Vec<f64>) =
        lent.iter().zip(borrowed).map(|(&a, &b)| (left(a), left(b))).unzip();
    let mut loans: BTreeMap<(usize, usize), f64> = BTreeMap::new();
    while let Some((lender, borrower)) = draw_pair(&lent, &borrowed, &mut uniform) {
        let amount = lent[lender].min(borrowed[borrower]);
        loans.insert((lender, borrower), amount);
        (lent[lender], borrowed[borrower]) =
            (left(lent[lender] - amount), left(borrowed[borrower] - amount));
    }
    // One bank may be left to lend to itself. It takes the middle of other banks' largest loans instead.
    if let Some(last) = (0..lent.len()).find(|&bank| lent[bank] > 0.0 && borrowed[bank] > 0.0) {
        let mut others: Vec<_> = loans
            .iter()
            .filter(|((a, b), _)| *a != last && *b != last)
            .map(|(&pair, &amount)| (pair, amount))
            .collect();
        others.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut unplaced = lent[last].min(borrowed[last]);
        for ((lender, borrower), amount) in others {
            let moved = unplaced.min(amount);
            for (pair, change) in
                [((lender, borrower), -moved), ((lender, last), moved), ((last, borrower), moved)]
            {
                *loans.entry(pair).or_default() += change;
            }
            unplaced = left(unplaced - moved);
        }
    }
    loans
        .into_iter()
        .filter(|(_, amount)| left(*amount) > 0.0)
        .map(|((a, b), amount)| (a as u32, b as u32, amount))
        .collect()
}

/// Two different banks, with a probability in proportion to the larger of `a / b` and `b / a`, where
/// one has `a` left to lend and the other `b` left to borrow.
///
/// The sum of the two ratios can be drawn a bank at a time, and half or more of its draws are kept.
fn draw_pair(
    lent: &[f64],
    borrowed: &[f64],
    uniform: &mut impl FnMut() -> f64,
) -> Option<(usize, usize)> {
    let inverse = |amount: f64| if amount > 0.0 { 1.0 / amount } else { 0.0 };
    let (sums, inverse_sums) = (
        sums_of_others(borrowed.iter().copied()),
        sums_of_others(borrowed.iter().map(|&b| inverse(b))),
    );
    let lenders: Vec<f64> =
        (0..lent.len()).map(|i| lent[i] * inverse_sums[i] + inverse(lent[i]) * sums[i]).collect();
    loop {
        let lender = pick(&lenders, uniform())?;
        let ratios = |j: usize| {
            if j == lender {
                [0.0; 2]
            } else {
                [lent[lender] * inverse(borrowed[j]), borrowed[j] / lent[lender]]
            }
        };
        let borrower =
            pick(&(0..lent.len()).map(|j| ratios(j).iter().sum()).collect::<Vec<_>>(), uniform())?;
        let [one, other] = ratios(borrower);
        if uniform() * (one + other) <= one.max(other) {
            return Some((lender, borrower));
        }
    }
}

/// For each value, the sum of all the others. Taking it from the total would lose the small ones.
fn sums_of_others(values: impl DoubleEndedIterator<Item = f64> + Clone) -> Vec<f64> {
    let running = |sum: &mut f64, value: f64| Some(std::mem::replace(sum, *sum + value));
    let after: Vec<f64> = values.clone().rev().scan(0.0, running).collect();
    values
        .scan(0.0, running)
        .zip(after.into_iter().rev())
        .map(|(before, after)| before + after)
        .collect()
}

/// The index at which the running sum of `weights` passes `share` of their total; none if all are zero.
fn pick(weights: &[f64], share: f64) -> Option<usize> {
    let mut left = share * weights.iter().sum::<f64>();
    let passed = weights.iter().position(|weight| {
        left -= weight;
        left < 0.0
    });
    passed.or_else(|| weights.iter().rposition(|&weight| weight > 0.0))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::math::draws::{Draws, Stream};

    fn uniform(seed: u64) -> impl FnMut() -> f64 {
        let mut block = Draws::Seeded { seed, path: 0 }.block(Stream::named("test"), 0, 0, 1);
        move || block.uniform()
    }

    #[test]
    fn a_pair_is_drawn_in_proportion_to_the_ratio_of_its_sizes() {
        let (mut uniform, mut counts) = (uniform(1), BTreeMap::new());
        for _ in 0..40_000 {
            *counts
                .entry(draw_pair(&[6.0, 1.0, 0.0], &[3.0, 2.0, 1.0], &mut uniform).unwrap())
                .or_insert(0.0) += 1.0 / 40_000.0;
        }
        assert_eq!(counts.keys().copied().collect::<Vec<_>>(), [(0, 1), (0, 2), (1, 0), (1, 2)]);
        for (share, ratio) in counts.into_values().zip([3.0, 6.0, 3.0, 1.0]) {
            approx::assert_abs_diff_eq!(share, ratio / 13.0, epsilon = 0.01);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, rng_seed: proptest::test_runner::RngSeed::Fixed(3), ..Default::default() })]

        #[test]
        fn the_totals_of_any_network_are_met_with_few_links(loans in prop::collection::vec((0..12_usize, 1..12_usize, -3.0..3.0), 1..120), seed: u64) {
            let (mut lent, mut borrowed) = ([0.0; 12], [0.0; 12]);
            for (lender, offset, size) in loans {
                lent[lender] += libm::exp(size);
                borrowed[(lender + offset) % 12] += libm::exp(size);
            }
            let loans = min_density(&lent, &borrowed, uniform(seed));
            prop_assert!(loans.len() <= 2 * 12 + 2, "{} links", loans.len());
            for (lender, borrower, amount) in loans {
                prop_assert!(lender != borrower && amount > 0.0);
                lent[lender as usize] -= amount;
                borrowed[borrower as usize] -= amount;
            }
            prop_assert!(lent.iter().chain(&borrowed).all(|left| left.abs() < 1e-9));
        }
    }
}
