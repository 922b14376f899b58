//! A network with few links that fits each bank's totals.
//!
//! Each link is loaded until its lender or its borrower has nothing left, so there are about as many
//! links as lenders and borrowers. Pairs are drawn to favour a large bank with a small one, as in
//! the minimum-density method of Anand, Craig and von Peter (2015).

use std::collections::BTreeMap;

use crate::math::urn::Urn;
use crate::math::weighted::pick;

/// What is left of a total is rounding below this share of all lending.
const ROUNDING: f64 = 1e-14;
/// [`try_pair`] takes about as long as [`draw_pair`] does for so many banks.
const BANKS_PER_TRY: usize = 16;

/// The `(lender, borrower, amount)` loans. `uniform` draws between 0 and 1.
///
/// No bank lends to itself, nor where `is_known`. If the two sides differ in total, the larger is
/// scaled down in proportion. What then finds no place is left out.
pub fn min_density(
    lent: &[f64],
    borrowed: &[f64],
    is_known: impl Fn(usize, usize) -> bool,
    mut uniform: impl FnMut() -> f64,
) -> Vec<(u32, u32, f64)> {
    let total = lent.iter().sum::<f64>().min(borrowed.iter().sum());
    let left = |amount: f64| if amount > ROUNDING * total { amount } else { 0.0 };
    let [mut lent, mut borrowed] = [lent, borrowed].map(|side| {
        let scale = total / side.iter().sum::<f64>();
        side.iter().map(|amount| left(amount * scale)).collect::<Vec<_>>()
    });
    let is_open =
        |lender: usize, borrower: usize| lender != borrower && !is_known(lender, borrower);
    let mut loans: BTreeMap<(usize, usize), f64> = BTreeMap::new();
    let (mut lenders, mut borrowers) = (Urns::new(&lent), Urns::new(&borrowed));
    while let Some((lender, borrower)) = (0..lent.len() / BANKS_PER_TRY)
        .find_map(|_| {
            try_pair([(&lenders, &lent), (&borrowers, &borrowed)], &is_open, &mut uniform)
        })
        .or_else(|| draw_pair(&lent, &borrowed, &is_open, &mut uniform))
    {
        let amount = lent[lender].min(borrowed[borrower]);
        loans.insert((lender, borrower), amount);
        (lent[lender], borrowed[borrower]) =
            (left(lent[lender] - amount), left(borrowed[borrower] - amount));
        lenders.set(lender, lent[lender]);
        borrowers.set(borrower, borrowed[borrower]);
    }
    // Those that are left may not deal with each other. They swap partners with the largest loans instead.
    let stranded =
        |side: &[f64]| (0..side.len()).filter(|&bank| side[bank] > 0.0).collect::<Vec<_>>();
    let (lenders, borrowers) = (stranded(&lent), stranded(&borrowed));
    for (a, b) in lenders.into_iter().flat_map(|a| borrowers.iter().map(move |&b| (a, b))) {
        let others = loans
            .iter()
            .filter(|((lender, borrower), _)| is_open(*lender, b) && is_open(a, *borrower));
        let mut others: Vec<_> = others.map(|(&pair, &amount)| (pair, amount)).collect();
        others.sort_by(|one, other| other.1.total_cmp(&one.1));
        for ((lender, borrower), amount) in others {
            let moved = lent[a].min(borrowed[b]).min(amount);
            for (pair, change) in
                [((lender, borrower), -moved), ((lender, b), moved), ((a, borrower), moved)]
            {
                *loans.entry(pair).or_default() += change;
            }
            (lent[a], borrowed[b]) = (left(lent[a] - moved), left(borrowed[b] - moved));
        }
    }
    loans
        .into_iter()
        .filter(|(_, amount)| left(*amount) > 0.0)
        .map(|((a, b), amount)| (a as u32, b as u32, amount))
        .collect()
}

fn inverse(amount: f64) -> f64 {
    if amount > 0.0 { 1.0 / amount } else { 0.0 }
}

/// One side's banks, by what they have left and by its inverse.
struct Urns {
    large: Urn,
    small: Urn,
}

impl Urns {
    fn new(amounts: &[f64]) -> Self {
        Self {
            large: Urn::new(amounts.iter().copied()),
            small: Urn::new(amounts.iter().map(|&it| inverse(it))),
        }
    }

    fn set(&mut self, bank: usize, amount: f64) {
        self.large.set(bank, amount);
        self.small.set(bank, inverse(amount));
    }
}

/// One try at the draw of [`draw_pair`], with no pass over the banks. It gives up on a pair that is not open.
fn try_pair(
    [(lenders, lent), (borrowers, borrowed)]: [(&Urns, &[f64]); 2],
    is_open: &impl Fn(usize, usize) -> bool,
    uniform: &mut impl FnMut() -> f64,
) -> Option<(usize, usize)> {
    let ways = [(&lenders.large, &borrowers.small), (&lenders.small, &borrowers.large)];
    let (from, to) = ways[pick(&ways.map(|(from, to)| from.total() * to.total()), uniform())?];
    let (lender, borrower) = (from.pick(uniform()), to.pick(uniform()));
    let (one, other) = (lent[lender] / borrowed[borrower], borrowed[borrower] / lent[lender]);
    (is_open(lender, borrower) && uniform() * (one + other) <= one.max(other))
        .then_some((lender, borrower))
}

/// Two different banks, with a probability in proportion to the larger of `a / b` and `b / a`, where
/// one has `a` left to lend and the other `b` left to borrow.
///
/// The sum of the two ratios can be drawn a bank at a time, and half or more of its draws are kept.
fn draw_pair(
    lent: &[f64],
    borrowed: &[f64],
    is_open: &impl Fn(usize, usize) -> bool,
    uniform: &mut impl FnMut() -> f64,
) -> Option<(usize, usize)> {
    let (sums, inverse_sums) = (
        sums_of_others(borrowed.iter().copied()),
        sums_of_others(borrowed.iter().map(|&b| inverse(b))),
    );
    let mut lenders: Vec<f64> =
        (0..lent.len()).map(|i| lent[i] * inverse_sums[i] + inverse(lent[i]) * sums[i]).collect();
    loop {
        let lender = pick(&lenders, uniform())?;
        let ratios = |j: usize| {
            if borrowed[j] == 0.0 || !is_open(lender, j) {
                [0.0; 2]
            } else {
                [lent[lender] * inverse(borrowed[j]), borrowed[j] / lent[lender]]
            }
        };
        let weights: Vec<f64> = (0..lent.len()).map(|j| ratios(j).iter().sum()).collect();
        let Some(borrower) = pick(&weights, uniform()) else {
            lenders[lender] = 0.0;
            continue;
        };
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::math::draws::Draws;

    fn uniform(seed: u64) -> impl FnMut() -> f64 {
        let mut block = Draws::Seeded { seed, path: 0 }.stream("test");
        move || block.uniform()
    }

    #[test]
    fn a_pair_is_drawn_in_proportion_to_the_ratio_of_its_sizes() {
        let (lent, borrowed, is_open) = ([6.0, 1.0, 0.0], [3.0, 2.0, 1.0], |i, j| i != j);
        let (lenders, borrowers) = (Urns::new(&lent), Urns::new(&borrowed));
        for tries in [0, 1, 100] {
            let (mut uniform, mut counts) = (uniform(1), BTreeMap::new());
            for _ in 0..40_000 {
                let pair = (0..tries)
                    .find_map(|_| {
                        try_pair(
                            [(&lenders, &lent), (&borrowers, &borrowed)],
                            &is_open,
                            &mut uniform,
                        )
                    })
                    .or_else(|| draw_pair(&lent, &borrowed, &is_open, &mut uniform));
                *counts.entry(pair.unwrap()).or_insert(0.0) += 1.0 / 40_000.0;
            }
            assert_eq!(
                counts.keys().copied().collect::<Vec<_>>(),
                [(0, 1), (0, 2), (1, 0), (1, 2)]
            );
            for (share, ratio) in counts.into_values().zip([3.0, 6.0, 3.0, 1.0]) {
                approx::assert_abs_diff_eq!(share, ratio / 13.0, epsilon = 0.01);
            }
        }
    }

    #[test]
    fn a_known_pair_gets_nothing_and_the_larger_side_is_scaled_down() {
        // Only one network fits: 0 may lend to 3 alone, which leaves 2 to 1.
        for seed in 0..20 {
            let loans = min_density(
                &[8.0, 12.0, 0.0, 0.0],
                &[0.0, 0.0, 6.0, 4.0],
                |i, j| (i, j) == (0, 2),
                uniform(seed),
            );
            assert_eq!(loans, [(0, 3, 4.0), (1, 2, 6.0)]);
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
            let loans = min_density(&lent, &borrowed, |_, _| false, uniform(seed));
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
