//! One case's paths, and what is measured on them.
//!
//! Every measure is the weighted mean of a number that each path has. One that is no plain mean, such as
//! a shortfall, is linearised. So any sum or difference of measures is one too, and has an error that
//! allows for the draws that the cases share.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::analysis::prose::spaced;
use crate::engine::{PathOutcome, PathResult, Progress, Simulation};
use crate::error::Result;
use crate::math::sample::{Estimate, Mass};
use crate::math::tally::{LEAST_IN_TAIL, beyond_edge};
use crate::math::units::percent;
use crate::math::weighted::quantiles;
use crate::math::words::Scale;
use crate::world::{Channel, Metric, Side, World};

/// What Fique (2017), Figure 16, calls liquidity-risk losses.
const LIQUIDITY: [Channel; 4] =
    [Channel::FUNDING_COST, Channel::FUNDING_RUN, Channel::FIRE_SALE, Channel::LIQUIDATION];

#[derive(Clone, Serialize, Deserialize)]
pub struct Measure {
    pub name: String,
    pub meaning: String,
    pub scale: Scale,
    /// If it is a quantile across paths, and not their mean.
    pub quantile: Option<f64>,
}

/// The paths that stopped early in an experiment, and the first of them.
#[derive(Default)]
pub struct Stops {
    pub count: usize,
    pub first: Option<String>,
}

impl Stops {
    /// `case` says which run the paths were of.
    pub(super) fn note(
        &mut self,
        results: &[PathResult],
        first_path: u32,
        case: impl Fn() -> String,
    ) {
        for (path, cause) in
            (first_path..).zip(results).filter_map(|(path, it)| Some((path, it.as_ref().err()?)))
        {
            self.count += 1;
            self.first.get_or_insert_with(|| format!("{}, path {path} stopped: {cause}", case()));
        }
    }
}

/// How a path ends.
pub(super) struct Ending<'a> {
    pub outcome: &'a PathOutcome,
    pub world: &'a World,
    /// All banks' gains, by channel.
    gains: &'a [f64],
}

type Reader<'a> = Box<dyn Fn(&Ending) -> f64 + Sync + 'a>;

/// The measures of an experiment, each with the way to read it from a path.
pub(super) struct Readers<'a> {
    pub measures: Vec<Measure>,
    readers: Vec<Reader<'a>>,
    /// The share of paths that lose less than the tail.
    tail: f64,
}

impl<'a> Readers<'a> {
    pub fn none() -> Self {
        Self { measures: Vec::new(), readers: Vec::new(), tail: 1.0 }
    }

    pub fn add(
        &mut self,
        name: &str,
        meaning: &str,
        scale: Scale,
        read: impl Fn(&Ending) -> f64 + Sync + 'a,
    ) {
        if self.measures.iter().all(|measure| measure.name != name) {
            self.measures.push(Measure {
                name: name.to_owned(),
                meaning: meaning.to_owned(),
                scale,
                quantile: None,
            });
            self.readers.push(Box::new(read));
        }
    }

    /// Those that every model has.
    pub fn common(simulation: &Simulation, tail: f64) -> Self {
        let (mut all, share) = (Self { tail, ..Self::none() }, Scale::PerCent(2));
        let [equity, loans] =
            [Metric::Equity, Metric::Loans].map(|it| simulation.opening.total(it));
        let equity = if equity > 0.0 { equity } else { f64::NAN };
        let goal = simulation.goal.clone().unwrap_or_default();
        all.add("outcome", &format!("Chance that {}", goal.words), Scale::Chance, |it| {
            f64::from(it.outcome.meets_goal == Some(true))
        });
        all.add("failures", "Failures", Scale::Number(2), |it| it.outcome.failures.into());
        all.add("loss", "Loss / opening equity", share, move |it| it.outcome.loss / equity);
        let meaning =
            format!("Loss / opening equity, in the worst {} of paths", percent(1.0 - tail));
        all.add("tail_loss", &meaning, share, move |it| it.outcome.loss / equity);
        all.add("min_cet1_ratio", "Lowest system CET1 ratio", share, |it| {
            it.outcome.min_cet1_ratio
        });
        all.add("final_cet1_ratio", "Final system CET1 ratio", share, |it| {
            it.outcome.final_cet1_ratio
        });
        all.add("lending", "Growth in loans, counting a failed bank's as zero", share, move |it| {
            it.world.open_banks().map(|bank| it.world.metric(Metric::Loans, bank)).sum::<f64>()
                / loans
                - 1.0
        });
        all
    }

    /// The common ones, and whatever else the model has to show.
    pub fn all(simulation: &'a Simulation, tail: f64) -> Self {
        let (mut all, share) = (Self::common(simulation, tail), Scale::PerCent(2));
        let (model, registry) = (simulation.model(), &simulation.opening.registry);
        let [equity, rwa] = [Metric::Equity, Metric::Rwa].map(|it| simulation.opening.total(it));
        let last =
            |it: &Ending, variable| it.world.economy.get(variable, it.world.quarter() as i32);
        all.add("extent", "Mean failures, given the outcome", Scale::Number(2), |it| {
            it.outcome.failures.into()
        });
        for (suffix, meaning) in [("cost", "Policies' cost"), ("outlay", "Policies' outlay")] {
            let is_one = move |it: &&usize| registry.variables[**it].name.ends_with(suffix);
            all.add(
                &format!("policy_{suffix}"),
                &format!("{meaning} / opening equity"),
                share,
                move |it| {
                    model.accounts.iter().filter(is_one).map(|&account| last(it, account)).sum()
                },
            );
        }
        let meaning = "Loss to funding costs, runs and forced sales / opening risk-weighted assets";
        all.add("liquidity_loss", meaning, share, move |it| {
            -LIQUIDITY.iter().map(|channel| it.gains[channel.index()]).sum::<f64>() / rwa
        });
        for channel in model.channels.iter().filter(|it| it.moves_equity()).map(|it| it.index()) {
            let name = &registry.channels[channel];
            let meaning = format!("Loss to {} / opening equity", spaced(name));
            all.add(&format!("{name}_loss"), &meaning, share, move |it| {
                -it.gains[channel] / equity
            });
        }
        for kind in simulation.opening.population.nonbank_kinds() {
            let (population, plural) = (&simulation.opening.population, spaced(kind.plural));
            let lines = || population.chart.on(Side::Equity);
            let equity: f64 =
                population.ids_of(kind).map(|agent| population.holder(agent).total(lines())).sum();
            all.add(
                &format!("{}_failures", kind.name),
                &format!("Failures of {plural}"),
                Scale::Number(2),
                move |it| {
                    population.ids_of(kind).filter(|&agent| it.world.has_failed(agent)).count()
                        as f64
                },
            );
            all.add(
                &format!("{}_loss", kind.name),
                &format!("Fall in the equity of {plural} / their opening equity"),
                share,
                move |it| {
                    1.0 - population
                        .ids_of(kind)
                        .map(|agent| it.world.ledger.total(agent, lines()))
                        .sum::<f64>()
                        / equity
                },
            );
        }
        for &flag in &registry.flags {
            let term = &registry.metrics[flag];
            let kinds = registry.owners[flag].plural.replace('_', " ");
            let meaning = format!(
                "{}{}: {}",
                kinds[..1].to_uppercase(),
                &kinds[1..],
                term.meaning.to_lowercase()
            );
            all.add(&term.name, &meaning, Scale::Number(2), move |it| {
                it.world.count_raised(flag) as f64
            });
        }
        for &variable in &model.summarised {
            let term = &registry.variables[variable];
            let meaning = format!("{}, at the end", term.label());
            let scale =
                if Scale::of(&term.unit).is_fraction() { share } else { Scale::of(&term.unit) };
            all.add(&term.name, &meaning, scale, move |it| last(it, variable));
        }
        for (place, moment) in simulation.moments.iter().enumerate() {
            let known = all.measures.iter().position(|it| it.name == moment.name);
            if moment.is_formula() {
                known.into_iter().for_each(|known| {
                    all.readers[known] = Box::new(move |it| it.outcome.moments[place])
                });
                all.add(&moment.name, &moment.meaning, Scale::Number(3), move |it| {
                    it.outcome.moments[place]
                });
            }
            all.measures
                .iter_mut()
                .filter(|it| it.name == moment.name)
                .for_each(|it| it.quantile = moment.quantile);
        }
        all
    }

    pub fn sample(
        &self,
        simulation: &Simulation,
        paths: Range<u32>,
        progress: &dyn Progress,
    ) -> Result<Sample> {
        Ok(self.read(simulation, paths, progress)?.sample(self.tail))
    }

    pub fn read(
        &self,
        simulation: &Simulation,
        paths: Range<u32>,
        progress: &dyn Progress,
    ) -> Result<Readings> {
        let run = |world: &mut World, path| {
            let mut gains = Vec::new();
            let result = simulation.run_path(world, path, false, |world| {
                world.add_gains(&mut gains);
                Ok(())
            })?;
            let read = |read: &Reader| {
                result
                    .as_ref()
                    .map_or(f64::NAN, |outcome| read(&Ending { outcome, world, gains: &gains }))
            };
            let row: Vec<f64> = self.readers.iter().map(read).collect();
            progress.advance();
            Ok((result, row))
        };
        let paths = paths.into_par_iter().map_init(|| simulation.unrecorded_world(), run);
        Ok(Readings { measures: self.measures.clone(), paths: paths.collect::<Result<_>>()? })
    }
}

/// What each path gives alone. Those of neighbouring shards can be joined.
#[derive(Serialize, Deserialize)]
pub(super) struct Readings {
    measures: Vec<Measure>,
    paths: Vec<(PathResult, Vec<f64>)>,
}

impl Readings {
    /// A case that could not start.
    pub fn failed(paths: usize, cause: &str) -> Self {
        Self { measures: Vec::new(), paths: vec![(Err(cause.to_owned()), Vec::new()); paths] }
    }

    /// None unless the `parts` have the same measures, and so many `paths` in all.
    pub fn join(parts: Vec<Self>, paths: usize) -> Option<Self> {
        let measures = parts.first()?.measures.clone();
        let all: Vec<_> = parts.into_iter().flat_map(|part| part.paths).collect();
        (all.len() == paths && all.iter().all(|(_, row)| row.len() == measures.len()))
            .then_some(Self { measures, paths: all })
    }

    pub fn sample(self, tail: f64) -> Sample {
        let (results, rows): (Vec<PathResult>, Vec<Vec<f64>>) = self.paths.into_iter().unzip();
        let weights = results.iter().map(|it| it.as_ref().map_or(0.0, |it| it.weight)).collect();
        let mut sample =
            Sample { measures: self.measures.clone(), results, weights, values: Vec::new() };
        for (column, measure) in self.measures.iter().enumerate() {
            let values = rows.iter().map(|row| row[column]).collect();
            sample.values.push(match measure.name.as_str() {
                _ if let Some(share) = measure.quantile => sample.at_quantile(values, share),
                "tail_loss" => sample.in_tail(values, tail),
                "extent" => sample.given_outcome(values),
                _ => values,
            });
        }
        sample
    }
}

pub(super) struct Sample {
    pub measures: Vec<Measure>,
    pub results: Vec<PathResult>,
    pub weights: Vec<f64>,
    /// By measure and then by path. One that stopped has NaN.
    pub values: Vec<Vec<f64>>,
}

/// The weighted mean of the paths that have a number.
pub(super) fn mean(weights: &[f64], values: impl Iterator<Item = f64> + Clone) -> Estimate {
    Estimate::mean(weights.iter().copied().zip(values).filter(|(_, value)| value.is_finite()))
}

/// The weighted share of the paths with a number for which it is 1.
pub(super) fn chance(paths: impl Iterator<Item = (f64, f64)>) -> Estimate {
    let (mut part, mut whole) = <(Mass, Mass)>::default();
    for (weight, value) in paths.filter(|(_, it)| it.is_finite()) {
        whole.add(weight);
        (value == 1.0).then(|| part.add(weight));
    }
    part.share_of(&whole)
}

impl Sample {
    pub fn find(&self, name: &str) -> Option<&[f64]> {
        Some(&self.values[self.measures.iter().position(|it| it.name == name)?])
    }

    pub fn estimate(&self, measure: usize) -> Estimate {
        let values = &self.values[measure];
        if self.measures[measure].scale != Scale::Chance {
            return mean(&self.weights, values.iter().copied());
        }
        chance(self.weights.iter().copied().zip(values.iter().copied()))
    }

    /// Each path's part in a quantile. The density there comes from the quantiles on either side.
    fn at_quantile(&self, values: Vec<f64>, share: f64) -> Vec<f64> {
        let paths = || {
            values
                .iter()
                .copied()
                .zip(self.weights.iter().copied())
                .filter(|(value, _)| value.is_finite())
        };
        if paths().next().is_none() {
            return values;
        }
        let width = share.min(1.0 - share) / 2.0;
        let around = quantiles(paths(), &[share - width, share, share + width]);
        let is_above =
            |value: &f64| if value.is_finite() { f64::from(*value > around[1]) } else { f64::NAN };
        let above = mean(&self.weights, values.iter().map(is_above)).value;
        values
            .iter()
            .map(|value| {
                around[1] + (is_above(value) - above) * (around[2] - around[0]) / (2.0 * width)
            })
            .collect()
    }

    /// Each path's part in the expected shortfall.
    fn in_tail(&self, losses: Vec<f64>, share: f64) -> Vec<f64> {
        let paths = losses.iter().copied().zip(self.weights.iter().copied());
        let mut sorted: Vec<(f64, f64)> = paths.filter(|(loss, _)| loss.is_finite()).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = share * sorted.iter().map(|it| it.1).sum::<f64>() * (1.0 - 1e-12);
        let rank = sorted.iter().position(|(_, weight)| {
            left -= weight;
            left <= 0.0
        });
        let edge = rank
            .filter(|rank| sorted.len() - rank > LEAST_IN_TAIL as usize)
            .map(|rank| sorted[rank].0);
        let part = |loss: f64| {
            edge.filter(|_| loss.is_finite()).map_or(f64::NAN, |it| beyond_edge(loss, it, share))
        };
        losses.into_iter().map(part).collect()
    }

    /// Each path's part in a mean over those that give the outcome, which is a ratio of two means.
    fn given_outcome(&self, values: Vec<f64>) -> Vec<f64> {
        let (meets, mean) =
            (&self.values[0], |it: &[f64]| mean(&self.weights, it.iter().copied()).value);
        let chance = mean(meets);
        let ratio =
            mean(&meets.iter().zip(&values).map(|(a, b)| a * b).collect::<Vec<_>>()) / chance;
        meets
            .iter()
            .zip(values)
            .map(|(meets, value)| ratio + meets * (value - ratio) / chance)
            .collect()
    }
}
