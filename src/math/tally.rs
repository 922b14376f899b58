//! A distribution held as counts in narrow bins: its memory does not grow with the sample, and the
//! order in which values arrive cannot matter.

use std::collections::BTreeMap;

use statrs::function::beta::inv_beta_reg;

/// Values are fractions, in bins a tenth of a basis point wide. Rounding to fewer places turns at the
/// edge of a bin, so its centre rounds as every value in it does.
const BINS_PER_UNIT: f64 = 100_000.0;

#[derive(Debug, Clone, Default)]
pub struct Tally(BTreeMap<i64, u64>);

impl Tally {
    pub fn add(&mut self, value: f64) {
        *self.0.entry((value * BINS_PER_UNIT).floor() as i64).or_default() += 1;
    }

    pub fn merge(&mut self, other: &Self) {
        for (&bin, count) in &other.0 {
            *self.0.entry(bin).or_default() += count;
        }
    }

    pub fn merged(groups: &[Self]) -> Self {
        let mut all = Self::default();
        groups.iter().for_each(|group| all.merge(group));
        all
    }

    /// Each bin's centre and its count, from the lowest up.
    fn counts(&self) -> impl Iterator<Item = (f64, u64)> {
        self.0.iter().map(|(&bin, &count)| ((bin as f64 + 0.5) / BINS_PER_UNIT, count))
    }

    /// The lowest value that at least `share` of the sample does not exceed.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let rank = (share * self.0.values().sum::<u64>() as f64 - 1e-9).ceil() as u64;
        let mut seen = 0;
        self.counts().find_map(|(value, count)| {
            seen += count;
            (seen >= rank).then_some(value)
        })
    }
}

/// A mean of fractions. Its sum is a whole number of tiny parts, so that no order of adding rounds otherwise.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mean {
    parts: i128,
    count: u64,
}

const PARTS_PER_UNIT: f64 = 1e15;

impl Mean {
    pub fn add(&mut self, value: f64) {
        self.merge(Self { parts: (value * PARTS_PER_UNIT).round() as i128, count: 1 });
    }

    pub fn merge(&mut self, other: Self) {
        *self =
            Self { parts: self.parts.saturating_add(other.parts), count: self.count + other.count };
    }

    pub fn value(self) -> f64 {
        self.parts as f64 / PARTS_PER_UNIT / self.count as f64
    }
}

/// Groups of values counted in the same wide bins.
pub struct Histogram<const GROUPS: usize> {
    pub width: f64,
    /// The first bin's lower edge, in widths from zero.
    pub first: i64,
    /// Each bin's count in each group.
    pub counts: Vec<[u64; GROUPS]>,
}

impl<const GROUPS: usize> Histogram<GROUPS> {
    /// Bins `groups` at the first of `widths` that spans them in fewer than `most_bins` steps.
    pub fn of(
        groups: &[Tally; GROUPS],
        widths: impl IntoIterator<Item = f64>,
        most_bins: f64,
    ) -> Option<Self> {
        let all = Tally::merged(groups);
        let (least, most) = (all.quantile(0.0)?, all.quantile(1.0)?);
        let width = widths.into_iter().find(|width| (most - least) / width < most_bins)?;
        let bin = |value: f64| (value / width + 1e-9).floor() as i64;
        let first = bin(least);
        let mut counts = vec![[0; GROUPS]; (bin(most) - first + 1) as usize];
        for (group, tally) in groups.iter().enumerate() {
            tally
                .counts()
                .for_each(|(value, count)| counts[(bin(value) - first) as usize][group] += count);
        }
        Some(Self { width, first, counts })
    }
}

/// Whether a sample of `size` can show its `share` quantile: the largest value, or one with a value beyond it.
pub fn shows_quantile(size: u64, share: f64) -> bool {
    share == 1.0 || (1.0 - share) * size as f64 > 0.999
}

/// Clopper and Pearson's exact 95% interval for a probability that gave `hits` in `trials`.
pub fn interval_for_share(hits: u64, trials: u64) -> (f64, f64) {
    let (hits, misses) = (hits as f64, (trials - hits) as f64);
    let low = if hits == 0.0 { 0.0 } else { inv_beta_reg(hits, misses + 1.0, 0.025) };
    (low, if misses == 0.0 { 1.0 } else { inv_beta_reg(hits + 1.0, misses, 0.975) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_agree_with_scipy_s_binomtest() {
        for (hits, trials, low, high) in [
            (22, 500, 2.777677e-02, 6.586100e-02),
            (0, 10, 0.0, 3.084971e-01),
            (100, 1_000_000, 8.136471e-05, 1.216255e-04),
        ] {
            let (ours_low, ours_high) = interval_for_share(hits, trials);
            approx::assert_relative_eq!(
                [ours_low, ours_high][..],
                [low, high][..],
                max_relative = 1e-5
            );
        }
    }

    #[test]
    fn quantiles_of_merged_tallies_are_order_statistics() {
        let (mut odd, mut even) = (Tally::default(), Tally::default());
        for rank in 1..=100 {
            (if rank % 2 == 1 { &mut odd } else { &mut even }).add(f64::from(rank) / 100.0);
        }
        odd.merge(&even);
        let quantiles = [0.0, 0.07, 0.5, 0.951, 1.0].map(|share| odd.quantile(share).unwrap());
        approx::assert_abs_diff_eq!(
            quantiles[..],
            [0.01, 0.07, 0.5, 0.96, 1.0][..],
            epsilon = 0.6 / BINS_PER_UNIT
        );
        assert_eq!(Tally::default().quantile(0.5), None);
    }
}
