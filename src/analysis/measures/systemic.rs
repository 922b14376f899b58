//! MES, SRISK and ΔCoVaR, with their errors from a bootstrap over paths.

use rayon::prelude::*;

use super::losses::{Losses, Opening};
use super::options::{Measure, Options};
use super::regression::{Point, fit};
use super::tail::{Tail, quantile};
use crate::console::check_interrupt;
use crate::error::Result;
use crate::math::draws::Draws;
use crate::math::sample::Estimate;
use crate::math::tally::LEAST_IN_TAIL;
use crate::math::weighted::pick_evenly;

/// A measure that the run cannot give.
pub const BLANK: Estimate =
    Estimate { value: f64::NAN, error: f64::NAN, low: f64::NAN, high: f64::NAN };

/// The bootstrap draws the most resamples unless banks times paths times resamples would pass its budget.
pub const RESAMPLES: [usize; 2] = [100, 400];
const BUDGET: usize = 100_000_000;
/// Losses that differ by less than this share of equity are the same but for rounding.
const SAME_LOSS: f64 = 1e-9;

pub struct Systemic {
    pub banks: Vec<[(Measure, Estimate); 4]>,
    /// The effective numbers of paths in the system's tail, and in SRISK's crisis.
    pub in_tail: f64,
    pub in_crisis: f64,
    /// The system's least loss in its tail.
    pub edge: f64,
}

/// The paths as they are, or a resample of them.
struct Sample {
    /// How often it has each path.
    counts: Vec<u8>,
    tail: Tail,
    crisis: Option<Tail>,
}

/// What all banks share.
struct Study<'a> {
    weights: &'a [f64],
    system: &'a [f64],
    options: &'a Options,
    whole: Sample,
    resamples: Vec<Sample>,
}

pub fn is_enough(effective_paths: f64) -> bool {
    effective_paths >= LEAST_IN_TAIL as f64
}

/// What a bank lacks of `ratio` times its assets once it has lost the share `loss` of its equity, with its debt unchanged.
///
/// Brownlees and Engle (2017): `k D - (1 - k) W (1 - LRMES)`.
pub fn capital_shortfall(bank: &Opening, loss: f64, ratio: f64) -> f64 {
    ratio * bank.liabilities - (1.0 - ratio) * bank.equity * (1.0 - loss)
}

/// A figure that is the same in every path at hand, such as a loss of 100%, may differ in others. So its error is unknown.
fn unless_constant(estimate: Estimate) -> Estimate {
    if estimate.error > 1e-14 { estimate } else { Estimate { value: estimate.value, ..BLANK } }
}

impl Systemic {
    pub fn of(losses: &Losses, options: &Options, seed: u64) -> Result<Self> {
        let system: Vec<f64> = losses.paths.iter().map(|path| path.system).collect();
        let [least, most] = RESAMPLES;
        let resamples = (BUDGET / (losses.banks.len() * system.len())).clamp(least, most);
        let study = Study::new(&losses.weights, &system, options, resamples, seed);
        let of_bank = |(place, bank): (usize, &Opening)| {
            check_interrupt()?;
            let own: Vec<f64> = losses.paths.iter().map(|path| path.banks[place]).collect();
            Ok(study.measures(bank, &own))
        };
        Ok(Self {
            banks: losses.banks.par_iter().enumerate().map(of_bank).collect::<Result<_>>()?,
            in_tail: study.whole.tail.effective_paths(),
            in_crisis: study.whole.crisis().effective_paths(),
            edge: study.whole.tail.mildest().map_or(f64::NAN, |path| system[path]),
        })
    }
}

impl Sample {
    fn crisis(&self) -> &Tail {
        self.crisis.as_ref().unwrap_or(&self.tail)
    }
}

impl<'a> Study<'a> {
    fn new(
        weights: &'a [f64],
        system: &'a [f64],
        options: &'a Options,
        resamples: usize,
        seed: u64,
    ) -> Self {
        let mut falling: Vec<(usize, f64)> = system.iter().copied().enumerate().collect();
        falling.sort_by(|a, b| b.1.total_cmp(&a.1));
        let sample = |counts: Vec<u8>| {
            let weights: Vec<f64> =
                weights.iter().zip(&counts).map(|(it, &count)| it * f64::from(count)).collect();
            Sample {
                counts,
                tail: Tail::worst(&falling, &weights, options.tail),
                crisis: options.crisis.map(|edge| Tail::from(&falling, &weights, edge)),
            }
        };
        let resample = |number: usize| {
            let mut draws = Draws::Seeded { seed, path: number as u64 }.stream("bootstrap");
            let mut counts = vec![0_u8; system.len()];
            for _ in system {
                counts[pick_evenly(system.len(), draws.uniform())] += 1;
            }
            sample(counts)
        };
        let resamples = (0..resamples).into_par_iter().map(resample).collect();
        Self { weights, system, options, whole: sample(vec![1; system.len()]), resamples }
    }

    fn measures(&self, bank: &Opening, own: &[f64]) -> [(Measure, Estimate); 4] {
        let has_equity = bank.equity > 0.0;
        let mean_over = |tail: fn(&Sample) -> &Tail| match has_equity
            && is_enough(tail(&self.whole).effective_paths())
        {
            true => self.bootstrap(|sample| tail(sample).mean(own)),
            false => BLANK,
        };
        let mes = mean_over(|sample| &sample.tail);
        let in_crisis = if self.options.crisis.is_some() { mean_over(Sample::crisis) } else { mes };
        let ratio = self.options.prudential_ratio;
        let [value, low, high] = [in_crisis.value, in_crisis.low, in_crisis.high]
            .map(|loss| capital_shortfall(bank, loss, ratio));
        let error = (1.0 - ratio) * bank.equity * in_crisis.error;
        let mean = Estimate::mean(self.weights.iter().copied().zip(own.iter().copied()));
        [
            (Measure::Mes, mes),
            (Measure::Srisk, Estimate { value, error, low, high }),
            (Measure::DeltaCovar, if mes.value.is_nan() { BLANK } else { self.delta_covar(own) }),
            (Measure::MeanLoss, unless_constant(Estimate { high: mean.high.min(1.0), ..mean })),
        ]
    }

    /// Adrian and Brunnermeier (2016): `β (VaR_q - VaR_50)`, where β is from the system's quantile regression on the bank.
    fn delta_covar(&self, own: &[f64]) -> Estimate {
        let mut rising: Vec<usize> = (0..own.len()).collect();
        rising.sort_by(|&a, &b| own[a].total_cmp(&own[b]));
        let tail = self.options.tail;
        // The difference and the slope, unless the bank's distress is no worse than its median.
        let estimate = |sample: &Sample, near: f64| {
            let point = |&path: &usize| Point {
                x: own[path],
                y: self.system[path],
                weight: self.weights[path] * f64::from(sample.counts[path]),
            };
            let mut points: Vec<Point> =
                rising.iter().map(point).filter(|it| it.weight > 0.0).collect();
            let [median, distress] = [0.5, 1.0 - tail]
                .map(|share| quantile(points.iter().map(|it| (it.x, it.weight)), share));
            (distress - median > SAME_LOSS).then(|| {
                fit(&mut points, tail, near).map_or((f64::NAN, near), |line| {
                    // The system cannot lose more than all its equity, though a straight line can.
                    let covar = |loss: f64| (line.intercept + line.slope * loss).min(1.0);
                    (covar(distress) - covar(median), line.slope)
                })
            })
        };
        estimate(&self.whole, 1.0).map_or(BLANK, |(_, slope)| {
            self.bootstrap(|sample| estimate(sample, slope).map_or(0.0, |it| it.0))
        })
    }

    /// A statistic, its standard deviation over the resamples, and the range of the middle 95% of them.
    fn bootstrap(&self, statistic: impl Fn(&Sample) -> f64) -> Estimate {
        let value = statistic(&self.whole);
        let mut values: Vec<f64> =
            self.resamples.iter().map(&statistic).filter(|it| !it.is_nan()).collect();
        values.sort_by(f64::total_cmp);
        let each = || values.iter().map(|&it| (it, 1.0));
        let spread = Estimate::mean(values.iter().map(|&it| (1.0, it))).error;
        let error = spread * (values.len() as f64).sqrt();
        let [low, high] = [0.025, 0.975].map(|share| quantile(each(), share));
        unless_constant(Estimate { value, error, low: low.min(value), high: high.max(value) })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// The standard normal's 95% quantile, and its mean beyond that.
    const QUANTILE: f64 = 1.644_854;
    const BEYOND: f64 = 2.062_713;

    /// The bank's loss has a standard deviation of 0.1 and the system's 0.05, with a correlation of 0.6.
    /// The system's draws are shifted by `tilt`, and weighted back.
    fn of_normal_losses(tilt: f64) -> [Estimate; 4] {
        let mut draws = Draws::Seeded { seed: 3, path: 0 }.stream("test");
        let (mut weights, mut system, mut own) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..4_000 {
            let common = draws.normal() + tilt;
            weights.push(libm::exp(tilt * tilt / 2.0 - tilt * common));
            system.push(0.05 * common);
            own.push(0.1 * (0.6 * common + 0.8 * draws.normal()));
        }
        let bank = Opening { id: "a".into(), name: "A".into(), equity: 5.0, liabilities: 95.0 };
        let options = Options::default();
        Study::new(&weights, &system, &options, 60, 1).measures(&bank, &own).map(|it| it.1)
    }

    /// For normal losses MES is `ρ σ_bank E[z | z > q]`, and ΔCoVaR is `ρ σ_system q`.
    #[test]
    fn normal_losses_give_the_closed_forms_with_and_without_weights() {
        let mes = 0.6 * 0.1 * BEYOND;
        let expected = [mes, 7.6 - 4.6 * (1.0 - mes), 0.6 * 0.05 * QUANTILE, 0.0];
        for tilt in [0.0, 0.7] {
            for (ours, expected) in of_normal_losses(tilt).into_iter().zip(expected) {
                assert!((ours.value - expected).abs() < 3.0 * ours.error, "{ours:?} {expected}");
                assert!(ours.error < f64::max(0.1 * expected, 0.003), "{ours:?}");
            }
        }
    }

    /// Its variance is that of the bank's own noise in 200 paths, and that of the system's expected shortfall.
    #[test]
    fn the_bootstrap_gives_the_asymptotic_error_of_mes() {
        let within = 1.0 + QUANTILE * BEYOND - BEYOND * BEYOND;
        let shortfall = within + 0.95 * (BEYOND - QUANTILE) * (BEYOND - QUANTILE);
        let expected = 0.1 * ((0.64 + 0.36 * shortfall) / 200.0).sqrt();
        assert_relative_eq!(of_normal_losses(0.0)[0].error, expected, max_relative = 0.2);
    }
}
