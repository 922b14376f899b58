//! Fitting parameters by simulated moments (McFadden, 1989), with the same draws at every point that is tried.

mod precision;
mod search;
mod simulated;

use nalgebra::DVector;

use self::precision::Precision;
use self::simulated::{Simulator, TAIL};
use super::design::chosen;
use super::factor::{Factor, Setting};
use super::sample::Readers;
use super::{ExperimentContext, Stops, estimated, integer, prepare};
use crate::engine::{Config, PathMoment};
use crate::error::{Error, Result, hint};
use crate::math::sample::Estimate;
use crate::record::Type::{Flag, Integer, Number, Text};
use crate::record::{Cell, ExperimentWriter, Sheet, number, text};
use crate::settings::{Node, Section};

pub use self::simulated::at_point;

/// A target with no tolerance is weighted as if it had this share of itself.
const USUAL_TOLERANCE: f64 = 0.05;
/// An estimate is on a bound if it is within this share of its range from one.
const NEAR_BOUND: f64 = 0.005;

#[rustfmt::skip]
const ESTIMATES: Sheet = Sheet { name: "estimates", columns: &[&[
    ("parameter", Text, "Its key"),
    ("estimate", Number, "Its fitted value, or what it is multiplied by"),
    ("std_error", Number, "From the targets' tolerances and the sampling error of the paths; null if it is not identified"),
    ("identified", Flag, "Whether the moments tell it apart from the other parameters"),
    ("on_bound", Flag, "Whether it is at an end of its range"),
]] };

#[rustfmt::skip]
const MOMENTS: Sheet = Sheet { name: "moments", columns: &[&[
    ("moment", Text, "Its name. The estimate is on fresh draws"),
    ("fitted", Flag, "Whether it was fitted; otherwise it is a test"),
    ("target", Number, "The value that it should have"),
    ("tolerance", Number, "The standard error of that value, if one was given"),
    ("in_fit", Number, "Its value on the draws that it was fitted with"),
], super::ESTIMATE] };

#[rustfmt::skip]
const TRIALS: Sheet = Sheet { name: "trials", columns: &[&[
    ("trial", Integer, "Each point that the search tried, from 0"),
    ("parameter", Text, "A parameter's key"),
    ("value", Number, "Its value there"),
    ("distance", Number, "The sum of the squared gaps from the targets, each over its tolerance"),
]] };

/// A calibration whose ranges and targets have been checked.
pub struct Calibration {
    pub factors: Vec<Factor>,
    pub targets: Vec<Target>,
    /// Where in each range the model's own value is, or else the middle.
    start: Vec<f64>,
}

pub struct Target {
    pub name: String,
    pub value: f64,
    pub tolerance: Option<f64>,
    pub is_fitted: bool,
}

pub struct Fit {
    pub parameters: Vec<Fitted>,
    /// Each target's moment on the draws of the fit, and on fresh ones.
    pub moments: Vec<(f64, Estimate)>,
    /// Each set of parameters that the moments cannot tell apart. One that is alone moves no moment.
    pub confounded: Vec<Vec<usize>>,
    pub trials: usize,
    pub has_converged: bool,
    pub stops: Stops,
}

pub struct Fitted {
    pub setting: Setting,
    pub error: Option<f64>,
    pub is_on_bound: bool,
}

impl Target {
    /// What its gap is measured in.
    pub fn scale(&self) -> f64 {
        self.tolerance
            .unwrap_or(USUAL_TOLERANCE * if self.value == 0.0 { 1.0 } else { self.value.abs() })
    }
}

impl Calibration {
    /// `node` is a config's `[calibrate]`.
    pub fn new(node: &Node, config: &Config) -> Result<Self> {
        let section = Section::named(node, "calibrate");
        let vary: Vec<_> = section
            .labels("vary")?
            .into_iter()
            .map(|text| (text, section.place("vary").to_owned()))
            .collect();
        section.finish()?;
        let simulation = prepare(config)?;
        let (parameters, measures) =
            (&simulation.model().parameters, Readers::all(&simulation, TAIL).measures);
        let factors = chosen(&vary, config, parameters)?;
        if let Some(factor) = factors.iter().find(|it| it.is_listed()) {
            return Err(Error::input(
                &factor.place,
                format!("`{}` needs a range, as in 1%..5%", factor.key),
            ));
        }
        let target = |moment: &PathMoment| {
            let names = measures.iter().map(|it| &it.name);
            if !names.clone().any(|name| *name == moment.name) {
                return Some(Err(Error::input(
                    &moment.place,
                    format!(
                        "`{}` has no formula, and is not a built-in measure{}",
                        moment.name,
                        hint(&moment.name, names)
                    ),
                )));
            }
            Some(Ok(Target {
                name: moment.name.clone(),
                value: moment.target?,
                tolerance: moment.tolerance,
                is_fitted: moment.is_fitted,
            }))
        };
        let targets = simulation.moments.iter().filter_map(target).collect::<Result<Vec<_>>>()?;
        if factors.is_empty() || !targets.iter().any(|it| it.is_fitted) {
            return Err(Error::input(
                "calibrate",
                "it needs a parameter to fit, by --vary KEY=LOW..HIGH, and a target, by --target MEASURE=VALUE",
            ));
        }
        let start = factors.iter().map(|it| it.position_of(parameters).unwrap_or(0.5)).collect();
        let calibration = Self { factors, targets, start };
        for end in [0.0, 1.0] {
            prepare(&simulated::config_at(
                &calibration.factors,
                config,
                &vec![end; calibration.factors.len()],
            )?)?;
        }
        Ok(calibration)
    }

    fn fitted(&self) -> impl Iterator<Item = &Target> + Clone {
        self.targets.iter().filter(|it| it.is_fitted)
    }

    /// The config with the parameters of a fit.
    pub fn config(&self, base: &Config, fit: &Fit) -> Result<Config> {
        simulated::config_at(
            &self.factors,
            base,
            &fit.parameters.iter().map(|it| it.setting.position).collect::<Vec<_>>(),
        )
    }

    /// If the caller can run work elsewhere, each point's paths go there in so many `shards`.
    pub fn run(
        &self,
        context: &ExperimentContext,
        writer: &mut ExperimentWriter,
        shards: u32,
    ) -> Result<Fit> {
        let simulator = Simulator {
            factors: &self.factors,
            context,
            checkpoints: writer.checkpoints(),
            shards,
        };
        let (seed, mut trials) = (context.config.seed, Vec::new());
        let mut gaps = |points: &[Vec<f64>]| {
            let samples = simulator.samples(points, seed)?;
            let gaps = samples.iter().map(|sample| {
                // A point at which a moment has no value is as bad as any.
                let gap = |it: &Target| {
                    Some((simulated::estimate(sample, &it.name).value - it.value) / it.scale())
                        .filter(|gap| gap.is_finite())
                        .unwrap_or(1e6)
                };
                DVector::from_vec(self.fitted().map(gap).collect())
            });
            let gaps: Vec<_> = gaps.collect();
            trials.extend(points.iter().cloned().zip(gaps.iter().map(DVector::norm_squared)));
            Ok(gaps)
        };
        let (best, has_converged) = search::minimise(&self.start, seed, &mut gaps)?;
        let slopes = search::slopes(&best, &mut gaps)?;
        let [own, fresh] = [seed, (seed + 1) % (1 << 63)].map(|seed| {
            simulator.samples(std::slice::from_ref(&best), seed).map(|mut it| it.remove(0))
        });
        let (own, fresh, mut stops) = (own?, fresh?, Stops::default());
        [&own, &fresh].into_iter().for_each(|it| {
            stops.note(&it.results, context.config.paths.start, || "At the estimates".to_owned())
        });
        let scales: Vec<_> = self
            .fitted()
            .map(|it| (it.name.as_str(), it.scale(), it.tolerance.is_some()))
            .collect();
        let Precision { errors, confounded } =
            Precision::of(&slopes, &precision::covariance(&own, &scales));
        let fitted = |((factor, &position), error): ((&Factor, &f64), Option<f64>)| {
            let [low, high] = [(position - 0.05).max(0.0), (position + 0.05).min(1.0)];
            let width = factor
                .at(high)
                .value
                .zip(factor.at(low).value)
                .map(|(above, below)| (above - below).abs() / (high - low));
            Fitted {
                setting: factor.at(position),
                error: error.zip(width).map(|(error, width)| error * width),
                is_on_bound: position.min(1.0 - position) < NEAR_BOUND,
            }
        };
        let fit = Fit {
            parameters: self.factors.iter().zip(&best).zip(errors).map(fitted).collect(),
            moments: self
                .targets
                .iter()
                .map(|it| {
                    (
                        simulated::estimate(&own, &it.name).value,
                        simulated::estimate(&fresh, &it.name),
                    )
                })
                .collect(),
            confounded,
            trials: trials.len(),
            has_converged,
            stops,
        };
        self.write(writer, &fit, &trials).map(|()| fit)
    }

    fn write(
        &self,
        writer: &mut ExperimentWriter,
        fit: &Fit,
        trials: &[(Vec<f64>, f64)],
    ) -> Result<()> {
        let flag = |it| Cell::Flag(Some(it));
        for (factor, it) in self.factors.iter().zip(&fit.parameters) {
            writer.row(
                &ESTIMATES,
                [
                    text(&factor.key),
                    Cell::Number(it.setting.value),
                    Cell::Number(it.error),
                    flag(it.error.is_some()),
                    flag(it.is_on_bound),
                ],
            )?;
        }
        for (it, &(own, fresh)) in self.targets.iter().zip(&fit.moments) {
            writer.row(
                &MOMENTS,
                estimated(
                    [
                        text(&it.name),
                        flag(it.is_fitted),
                        number(it.value),
                        Cell::Number(it.tolerance),
                        number(own),
                    ],
                    fresh,
                ),
            )?;
        }
        for (trial, (point, distance)) in trials.iter().enumerate() {
            for (factor, &position) in self.factors.iter().zip(point) {
                writer.row(
                    &TRIALS,
                    [
                        integer(trial),
                        text(&factor.key),
                        Cell::Number(factor.at(position).value),
                        number(*distance),
                    ],
                )?;
            }
        }
        Ok(())
    }
}
