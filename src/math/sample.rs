//! Shares and means of a weighted sample, with their errors. The order in which values arrive cannot matter.
//!
//! An estimate is a ratio of weighted sums, and its variance is the delta method's. With
//! every weight at 1, these are the ordinary share and mean.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::beta::inv_beta_reg;

/// The standard errors on either side of an estimate that make its 95% interval.
pub const WIDTH: f64 = 1.959_963_984_540_054;
const PARTS_PER_UNIT: f64 = (1_u128 << 72) as f64;

/// A figure from a sample, its standard error, and its 95% interval. What one value cannot show is NaN.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    pub fn normal(value: f64, error: f64) -> Self {
        Self { value, error, low: value - WIDTH * error, high: value + WIDTH * error }
    }

    /// One whose error has a second part, which was itself estimated with so many degrees of `freedom`.
    pub fn with_rough_error(value: f64, error: f64, rough: f64, freedom: usize) -> Self {
        let width =
            StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::NAN, |it| it.inverse_cdf(0.975));
        let margin = libm::hypot(WIDTH * error, width * rough);
        Self { value, error: libm::hypot(error, rough), low: value - margin, high: value + margin }
    }

    /// The longer side of its interval.
    pub fn margin(self) -> f64 {
        f64::max(self.high - self.value, self.value - self.low)
    }

    /// The mean of `(weight, value)` pairs that are in a fixed order.
    pub fn mean(sample: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            sample.clone().map(|(weight, value)| term(weight, value)).sum::<f64>()
        };
        let (count, total) = (sum(&|_, _| 1.0), sum(&|weight, _| weight));
        let mean = sum(&|weight, value| weight * value) / total;
        let squares = sum(&|weight, value| weight * weight * (value - mean) * (value - mean));
        Self::normal(mean + 0.0, standard_error(squares, total, count))
    }
}

/// `squares` is the sum of each weighted deviation's square.
fn standard_error(squares: f64, total_weight: f64, count: f64) -> f64 {
    if count > 1.0 {
        (squares.max(0.0) * count / (count - 1.0)).sqrt() / total_weight
    } else {
        f64::NAN
    }
}

/// A sum in whole numbers of tiny parts, so that no order of adding rounds otherwise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
struct Sum(i128);

impl Sum {
    fn add(&mut self, value: f64) {
        self.merge(Self((value * PARTS_PER_UNIT) as i128));
    }

    fn merge(&mut self, other: Self) {
        self.0 = self.0.saturating_add(other.0);
    }

    fn value(self) -> f64 {
        self.0 as f64 / PARTS_PER_UNIT
    }
}

/// Some of a sample's members: how many, and how much they weigh.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Mass {
    pub count: u64,
    weight: Sum,
    squared: Sum,
}

impl Mass {
    pub fn add(&mut self, weight: f64) {
        self.count += 1;
        self.weight.add(weight);
        self.squared.add(weight * weight);
    }

    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.weight.merge(other.weight);
        self.squared.merge(other.squared);
    }

    pub fn weight(&self) -> f64 {
        self.weight.value()
    }

    pub(super) fn squared(&self) -> f64 {
        self.squared.value()
    }

    /// Whether every member weighs 1.
    pub fn is_plain(&self) -> bool {
        self.weight == self.squared && self.weight() == self.count as f64
    }

    /// Its probability. In a plain sample, the interval is Clopper and Pearson's exact one.
    pub fn share_of(&self, whole: &Self) -> Estimate {
        let share = self.weight() / whole.weight();
        let squares = self.squared() * (1.0 - share) * (1.0 - share)
            + (whole.squared() - self.squared()) * share * share;
        let normal =
            Estimate::normal(share, standard_error(squares, whole.weight(), whole.count as f64));
        let (hits, misses) = (self.count as f64, (whole.count - self.count) as f64);
        let (low, high) = match whole.is_plain() {
            true => (
                if hits == 0.0 { 0.0 } else { inv_beta_reg(hits, misses + 1.0, 0.025) },
                if misses == 0.0 { 1.0 } else { inv_beta_reg(hits + 1.0, misses, 0.975) },
            ),
            // Weights say nothing of an event that no member shows.
            false if hits == 0.0 || misses == 0.0 => (f64::NAN, f64::NAN),
            false => (normal.low.max(0.0), normal.high.min(1.0)),
        };
        Estimate { low, high, ..normal }
    }
}

impl<'a> std::iter::Sum<&'a Self> for Mass {
    fn sum<I: Iterator<Item = &'a Self>>(parts: I) -> Self {
        let mut all = Self::default();
        parts.for_each(|part| all.merge(part));
        all
    }
}

/// A mean of fractions or of counts.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Mean {
    mass: Mass,
    /// Of `w x`, `w² x` and `w² x²`.
    sums: [Sum; 3],
}

impl Mean {
    pub fn add(&mut self, value: f64, weight: f64) {
        let weighted = weight * value;
        self.mass.add(weight);
        for (sum, term) in self.sums.iter_mut().zip([1.0, weight, weighted]) {
            sum.add(weighted * term);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.mass.merge(&other.mass);
        self.sums.iter_mut().zip(other.sums).for_each(|(ours, theirs)| ours.merge(theirs));
    }

    pub fn value(&self) -> f64 {
        self.sums[0].value() / self.mass.weight()
    }

    pub fn estimate(&self) -> Estimate {
        let (mean, [_, first, second]) = (self.value(), self.sums.map(Sum::value));
        let squares = second - 2.0 * mean * first + mean * mean * self.mass.squared();
        Estimate::normal(mean, standard_error(squares, self.mass.weight(), self.mass.count as f64))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn plain_intervals_agree_with_scipy_s_binomtest() {
        let plain = |count| {
            let mut mass = Mass::default();
            (0..count).for_each(|_| mass.add(1.0));
            mass
        };
        for (hits, trials, low, high) in [
            (22, 500, 2.777677e-02, 6.586100e-02),
            (0, 10, 0.0, 3.084971e-01),
            (100, 1_000_000, 8.136471e-05, 1.216255e-04),
        ] {
            let ours = plain(hits).share_of(&plain(trials));
            assert_relative_eq!([ours.low, ours.high][..], [low, high][..], max_relative = 1e-5);
        }
    }

    #[test]
    fn a_weighted_share_is_the_mean_of_its_indicator_by_every_route() {
        let sample = [(0.5, 1.0), (2.0, 0.0), (0.25, 1.0), (1.25, 0.0)];
        let (mut part, mut whole, mut mean) = <(Mass, Mass, Mean)>::default();
        for (weight, value) in sample {
            whole.add(weight);
            mean.add(value, weight);
            (value == 1.0).then(|| part.add(weight));
        }
        // By hand: 3/16, and squares of (5 * 169 + 89 * 9) / 4096.
        let error = (1646.0_f64 / 4096.0 * 4.0 / 3.0).sqrt() / 4.0;
        for ours in [part.share_of(&whole), mean.estimate(), Estimate::mean(sample.into_iter())] {
            assert_relative_eq!(
                [ours.value, ours.error][..],
                [0.1875, error][..],
                max_relative = 1e-12
            );
        }
    }
}
