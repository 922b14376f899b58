//! A distribution held as weights in narrow bins: its memory does not grow with the sample, and the
//! order in which values arrive cannot matter.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use statrs::distribution::{Binomial, DiscreteCDF};

use super::sample::{Estimate, Mass, WIDTH};

/// Values are fractions, in bins a tenth of a basis point wide. Rounding to fewer places turns at the
/// edge of a bin, so its centre rounds as every value in it does.
const BINS_PER_UNIT: f64 = 100_000.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tally(BTreeMap<i64, Mass>);

impl Tally {
    pub fn add(&mut self, value: f64, weight: f64) {
        self.0.entry((value * BINS_PER_UNIT).floor() as i64).or_default().add(weight);
    }

    pub fn merge(&mut self, other: &Self) {
        for (&bin, mass) in &other.0 {
            self.0.entry(bin).or_default().merge(mass);
        }
    }

    pub fn merged(groups: &[Self]) -> Self {
        let mut all = Self::default();
        groups.iter().for_each(|group| all.merge(group));
        all
    }

    /// Each bin's centre and its mass, from the lowest up.
    fn bins(&self) -> impl Iterator<Item = (f64, &Mass)> + Clone {
        self.0.iter().map(|(&bin, mass)| ((bin as f64 + 0.5) / BINS_PER_UNIT, mass))
    }

    pub fn mass(&self) -> Mass {
        self.0.values().sum()
    }

    /// The lowest value that at least `share` of the weight does not exceed.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        if share >= 1.0 {
            return self.bins().last().map(|(value, _)| value);
        }
        let (wanted, mut seen) = (share * self.mass().weight() * (1.0 - 1e-12), Mass::default());
        self.bins().find_map(|(value, mass)| {
            seen.merge(mass);
            (seen.weight() >= wanted).then_some(value)
        })
    }

    /// The members on the far side of a quantile from the median.
    fn beyond(&self, share: f64) -> Mass {
        let edge = self.quantile(share).unwrap_or(f64::NAN);
        let is_beyond = |value: f64| if share < 0.5 { value < edge } else { value > edge };
        self.bins().filter(|(value, _)| is_beyond(*value)).map(|(_, mass)| mass).sum()
    }

    /// Whether the sample has at least `least` members beyond a quantile.
    pub fn reaches(&self, share: f64, least: u64) -> bool {
        match self.mass() {
            all if all.is_plain() => {
                share.min(1.0 - share) * all.count as f64 > 0.999 * least as f64
            }
            all if share == 0.5 => all.count >= least,
            _ => self.beyond(share).count >= least,
        }
    }

    /// A quantile, with an interval whose end is infinite if the sample does not reach it. A plain
    /// sample's lies between order statistics. Otherwise it is that of the tail's weight, turned into values.
    pub fn estimate(&self, share: f64) -> Option<Estimate> {
        let (value, all) = (self.quantile(share)?, self.mass());
        let [below, above] = match all.is_plain() {
            true => {
                let ranks = Binomial::new(share, all.count).ok()?;
                let [low, high] = [0.025, 0.975].map(|level| least_rank(&ranks, all.count, level));
                [low, high + 1].map(|rank| rank as f64 / all.count as f64)
            }
            false => {
                let error = self.beyond(share).share_of(&all).error;
                [share - WIDTH * error, share + WIDTH * error]
            }
        };
        let low = self.quantile(below).filter(|_| below > 0.0).unwrap_or(f64::NEG_INFINITY);
        let high = self.quantile(above).filter(|_| above <= 1.0).unwrap_or(f64::INFINITY);
        Some(Estimate { value, error: (high - low) / (2.0 * WIDTH), low, high })
    }

    /// Expected shortfall: the mean of the weight above a quantile, as that quantile plus the mean
    /// excess over it, scaled up. An error in the quantile then has no first-order effect.
    pub fn shortfall(&self, share: f64) -> Option<Estimate> {
        let (edge, all) = (self.quantile(share)?, self.mass());
        let scaled = self.bins().map(|(value, mass)| (beyond_edge(value, edge, share), mass));
        let mean =
            scaled.clone().map(|(value, mass)| mass.weight() * value).sum::<f64>() / all.weight();
        let squares: f64 =
            scaled.map(|(value, mass)| mass.squared() * (value - mean) * (value - mean)).sum();
        let beyond: u64 =
            self.bins().filter(|(value, _)| *value >= edge).map(|(_, mass)| mass.count).sum();
        let error = if beyond > LEAST_IN_TAIL { squares.sqrt() / all.weight() } else { f64::NAN };
        Some(Estimate::normal(mean, error))
    }
}

/// A tail is not measured on fewer paths than this.
pub const LEAST_IN_TAIL: u64 = 5;

/// A value's part in the expected shortfall above `edge`, the quantile at `share`, which is the mean of such parts.
pub fn beyond_edge(value: f64, edge: f64, share: f64) -> f64 {
    edge + (value - edge).max(0.0) / (1.0 - share)
}

/// The least count whose cumulative probability reaches `level`.
fn least_rank(ranks: &Binomial, most: u64, level: f64) -> u64 {
    let (mut low, mut high) = (0, most);
    while low < high {
        let middle = low.midpoint(high);
        if ranks.cdf(middle) >= level { high = middle } else { low = middle + 1 }
    }
    low
}

/// Groups of values counted in the same wide bins.
pub struct Histogram<const GROUPS: usize> {
    pub width: f64,
    /// The first bin's lower edge, in widths from zero.
    pub first: i64,
    /// Each bin's mass in each group.
    pub masses: Vec<[Mass; GROUPS]>,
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
        let mut masses = vec![[Mass::default(); GROUPS]; (bin(most) - first + 1) as usize];
        for (group, tally) in groups.iter().enumerate() {
            tally
                .bins()
                .for_each(|(value, mass)| masses[(bin(value) - first) as usize][group].merge(mass));
        }
        Some(Self { width, first, masses })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    const BIN: f64 = 0.6 / BINS_PER_UNIT;

    /// The hundredths from 0.01 to 1, merged from two halves.
    fn hundredths() -> Tally {
        let (mut odd, mut even) = (Tally::default(), Tally::default());
        for rank in 1..=100 {
            (if rank % 2 == 1 { &mut odd } else { &mut even }).add(f64::from(rank) / 100.0, 1.0);
        }
        odd.merge(&even);
        odd
    }

    #[test]
    fn quantiles_of_merged_tallies_are_order_statistics() {
        let quantiles = [0.0, 0.07, 0.5, 0.951, 1.0].map(|it| hundredths().quantile(it).unwrap());
        assert_abs_diff_eq!(quantiles[..], [0.01, 0.07, 0.5, 0.96, 1.0][..], epsilon = BIN);
        assert_eq!(Tally::default().quantile(0.5), None);
    }

    #[test]
    fn intervals_of_quantiles_agree_with_scipy_s_quantile_test() {
        let [median, tail] = [0.5, 0.99].map(|share| hundredths().estimate(share).unwrap());
        assert_abs_diff_eq!(
            [median.low, median.high, tail.low][..],
            [0.4, 0.61, 0.97][..],
            epsilon = BIN
        );
        assert_eq!(tail.high, f64::INFINITY);
    }

    #[test]
    fn the_shortfall_is_the_mean_of_the_tail_however_its_weight_is_split() {
        assert_abs_diff_eq!(hundredths().shortfall(0.95).unwrap().value, 0.98, epsilon = BIN);
        let mut weighted = Tally::default();
        [(0.0, 9.7), (0.5, 0.25), (1.0, 0.05)].iter().for_each(|it| weighted.add(it.0, it.1));
        assert_abs_diff_eq!(weighted.shortfall(0.99).unwrap().value, 0.75, epsilon = BIN);
    }
}
