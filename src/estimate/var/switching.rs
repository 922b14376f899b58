//! A VAR in blocks with thresholds: MacDonald and Traclet (2018), section 2.2.
//!
//! Each regime has a conjugate Minnesota prior, so its coefficients and covariance integrate out, and
//! the chains need only move through the threshold and the delay.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::chains::{Chains, HIGHEST_R_HAT, Sampler};
use super::conjugate::Conjugate;
use super::{Observation, VarSpec, listed, own_lags};
use crate::error::{Error, Result};
use crate::math::units::round_to_digits;
use crate::math::var::MOST_BLOCKS;
use crate::math::var::{Block, Regime, Row, Threshold};
use crate::math::words::per_cent;
use crate::settings::{Section, Unit, check_name};

/// The prior standard deviation of an intercept at the sample's means, in those of its shock.
const INTERCEPT_DEVIATION: f64 = 10.0;

pub(super) struct Spec {
    blocks: Vec<BlockSpec>,
    /// How many lags of the earlier blocks drive a later one, besides their present values.
    driver_lags: usize,
    /// The prior standard deviation on those present values.
    driver_tightness: f64,
    longest_delay: usize,
    /// The least and the greatest share of quarters that may be stressed.
    stressed_share: (f64, f64),
    sampler: Sampler,
}

struct BlockSpec {
    name: String,
    variables: Range<usize>,
    threshold: Option<usize>,
}

/// A block's regression, in deviations from the sample's means.
struct Problem {
    conjugate: Conjugate,
    /// The variable and the lag of each term after the intercept.
    terms: Vec<(usize, usize)>,
    term_means: Vec<f64>,
    means: Vec<f64>,
}

impl Spec {
    /// Also returns the variables of all blocks, in their order.
    pub fn read(section: &Section, all: &[&str]) -> Result<(Self, Vec<String>)> {
        let parts = match section.optional("blocks", Section::section)? {
            Some(blocks) => {
                let part = |name: &str| {
                    check_name(name).map_err(|cause| blocks.error(name, cause))?;
                    Ok((name.to_owned(), blocks.section(name)?))
                };
                blocks.keys().into_iter().map(part).collect::<Result<_>>()?
            }
            None => vec![(String::new(), section.clone())],
        };
        let (mut names, mut blocks): (Vec<String>, _) = (Vec::new(), Vec::new());
        for (name, part) in parts {
            let (start, own) = (names.len(), listed(&part, all)?);
            if let Some(twice) = own.iter().find(|name| names.contains(name)) {
                return Err(
                    part.refuse("variables", format!("has `{twice}`, which an earlier block has"))
                );
            }
            names.extend(own);
            let choices: Vec<(&str, usize)> = names.iter().map(String::as_str).zip(0..).collect();
            let threshold = part.optional("threshold", |part, key| part.choice(key, &choices))?;
            blocks.push(BlockSpec { name, variables: start..names.len(), threshold });
        }
        if !(1..=MOST_BLOCKS).contains(&blocks.len()) {
            return Err(
                section.refuse("blocks", format!("must have from 1 to {MOST_BLOCKS} blocks"))
            );
        }
        let prior = section.section("prior")?;
        let stressed_share = match prior.optional("stressed_share", Section::numbers)?.as_deref() {
            None => (0.15, 0.85),
            Some(&[least, most]) if 0.0 < least && least < most && most < 1.0 => (least, most),
            Some(_) => {
                return Err(prior.refuse("stressed_share", "must be two shares, the lower first"));
            }
        };
        let count = |key, range| {
            Ok(section.optional(key, |it, key| it.count(key, range))?.unwrap_or(1) as usize)
        };
        let tightness =
            prior.optional("drivers", |it, key| it.number(key, Unit::Number, 1e-6..=1e6))?;
        let spec = Self {
            blocks,
            driver_lags: count("driver_lags", 0..=12)?,
            driver_tightness: tightness
                .map_or_else(|| prior.number("tightness", Unit::Number, 1e-6..=1e6), Ok)?,
            longest_delay: count("longest_delay", 1..=12)?,
            stressed_share,
            sampler: Sampler::read(section)?,
        };
        Ok((spec, names))
    }

    pub fn depth(&self) -> usize {
        self.driver_lags.max(self.longest_delay)
    }

    /// Each block, with its name and what there is to say of its threshold.
    pub fn fit(
        &self,
        var: &VarSpec,
        sample: &[Observation],
    ) -> Result<Vec<(Block, (String, String))>> {
        let fit_block = |block: &BlockSpec| {
            let problem = self.problem(var, block, sample)?;
            let (threshold, note) = match block.threshold {
                Some(variable) => self
                    .threshold(var, &problem, sample, variable)
                    .map(|(it, note)| (Some(it), note))?,
                None => (None, String::new()),
            };
            let parts =
                threshold.map_or(vec![(0..sample.len()).collect()], |it| split(sample, it).into());
            let regimes: Option<Vec<Regime>> =
                parts.iter().map(|rows| problem.regime(rows, var.names.len())).collect();
            let regimes = regimes.ok_or_else(|| {
                var.refuse("some variables are exact combinations of others; leave one out")
            })?;
            Ok((Block { regimes, threshold }, (block.name.clone(), note)))
        };
        self.blocks.iter().map(fit_block).collect()
    }

    /// The prior is that each variable follows its own first-order autoregression, in both regimes.
    fn problem(&self, var: &VarSpec, block: &BlockSpec, sample: &[Observation]) -> Result<Problem> {
        let (size, own) = (var.names.len(), &block.variables);
        let fits = (0..own.end)
            .map(|variable| own_lags(sample, variable, 1).ok_or_else(|| var.constant(variable)));
        let (persistences, scales): (Vec<f64>, Vec<f64>) = fits.collect::<Result<_>>()?;
        let lagged = |variables: Range<usize>, lag| variables.map(move |variable| (variable, lag));
        let terms: Vec<(usize, usize)> = (1..=var.lags)
            .flat_map(|lag| lagged(own.clone(), lag))
            .chain((0..=self.driver_lags).flat_map(|lag| lagged(0..own.start, lag)))
            .collect();
        let centred = |cells: &[(usize, usize)]| {
            let values =
                DMatrix::from_fn(sample.len(), cells.len(), |row, cell| match cells[cell] {
                    (variable, 0) => sample[row].now[variable],
                    (variable, lag) => sample[row].past[(lag - 1) * size + variable],
                });
            let means: Vec<f64> = values.row_mean().iter().copied().collect();
            (values.map_with_location(|_, cell, value| value - means[cell]), means)
        };
        let ((x, term_means), (y, means)) =
            (centred(&terms), centred(&lagged(own.clone(), 0).collect::<Vec<_>>()));
        let deviation = |&(variable, lag): &(usize, usize)| {
            let (tightness, distance) = match own.contains(&variable) {
                true => (var.prior.tightness, lag),
                false => (self.driver_tightness, lag + 1),
            };
            tightness / (scales[variable] * libm::pow(distance as f64, var.prior.decay))
        };
        let deviations = std::iter::once(INTERCEPT_DEVIATION).chain(terms.iter().map(deviation));
        let centre = DMatrix::from_fn(1 + terms.len(), own.len(), |term, equation| {
            if term == equation + 1 { persistences[own.start + equation] } else { 0.0 }
        });
        let conjugate = Conjugate {
            x: x.insert_column(0, 1.0),
            y,
            centre,
            precisions: DVector::from_iterator(
                1 + terms.len(),
                deviations.map(|it| 1.0 / (it * it)),
            ),
            variances: DVector::from_iterator(
                own.len(),
                scales[own.clone()].iter().map(|it| it * it),
            ),
        };
        Ok(Problem { conjugate, terms, term_means, means })
    }

    /// The likeliest delay, and the posterior median of the threshold at that delay.
    fn threshold(
        &self,
        var: &VarSpec,
        problem: &Problem,
        sample: &[Observation],
        variable: usize,
    ) -> Result<(Threshold, String)> {
        let mut levels: Vec<f64> = sample.iter().map(|row| row.past[variable]).collect();
        levels.sort_by(f64::total_cmp);
        let range = (
            quantile(&levels, 1.0 - self.stressed_share.1),
            quantile(&levels, 1.0 - self.stressed_share.0),
        );
        let mut known = BTreeMap::new();
        let chains = self.sampler.run(range, self.longest_delay, |level, delay| {
            let parts = split(sample, Threshold { variable, level, delay });
            *known.entry((delay, parts[1].len())).or_insert_with(|| {
                let evidence =
                    |rows: &Vec<usize>| problem.conjugate.posterior(rows).map(|it| it.evidence);
                parts.iter().map(evidence).sum::<Option<f64>>().unwrap_or(f64::NEG_INFINITY)
            })
        });
        let draws = chains.draws.concat();
        let at = |delay| draws.iter().filter(move |draw| draw.1 == delay).map(|draw| draw.0);
        let delay = (1..=self.longest_delay).max_by_key(|&delay| at(delay).count()).unwrap_or(1);
        let mut levels: Vec<f64> = at(delay).collect();
        levels.sort_by(f64::total_cmp);
        let [low, level, high] =
            [0.05, 0.5, 0.95].map(|share| round_to_digits(quantile(&levels, share), 4));
        let (name, threshold) = (&var.names[variable], Threshold { variable, level, delay });
        let stressed = split(sample, threshold)[1].len();
        if stressed == 0 {
            return Err(var.refuse(format!("`{name}` is never above its threshold, since too many quarters share its highest value")));
        }
        let [least, most] = [range.0, range.1].map(|it| round_to_digits(it, 4));
        let note = format!(
            "`{name}` above {level} (90% interval {low} to {high}, prior {least} to {most}), in {stressed} quarters; a delay of {delay} has probability {}; {}",
            per_cent(levels.len() as f64 / draws.len() as f64),
            convergence(&chains).map_err(|cause| Error::Failed(format!(
                "{}: the chains for `{name}` {cause}",
                var.place
            )))?,
        );
        Ok((threshold, note))
    }
}

fn convergence(chains: &Chains) -> Result<String, String> {
    let (level, effective) = chains.diagnose(|(level, _)| level);
    let r_hat = level.max(chains.diagnose(|(_, delay)| delay as f64).0);
    match r_hat <= HIGHEST_R_HAT {
        true => Ok(format!(
            "R-hat {r_hat:.3}, {effective:.0} effective draws, {} accepted",
            per_cent(chains.acceptance)
        )),
        false => Err(format!(
            "did not converge: R-hat is {r_hat:.3}, above {HIGHEST_R_HAT}; raise `draws`"
        )),
    }
}

fn quantile(sorted: &[f64], share: f64) -> f64 {
    sorted[(share * (sorted.len() - 1) as f64).round() as usize]
}

/// The calm rows, and the stressed ones.
fn split(
    sample: &[Observation],
    Threshold { variable, level, delay }: Threshold,
) -> [Vec<usize>; 2] {
    let is_calm =
        |&row: &usize| sample[row].past[(delay - 1) * sample[row].now.len() + variable] <= level;
    <(Vec<usize>, Vec<usize>)>::into((0..sample.len()).partition(is_calm))
}

impl Problem {
    /// The posterior means from some rows, in a VAR of `size` variables.
    fn regime(&self, rows: &[usize], size: usize) -> Option<Regime> {
        let posterior = self.conjugate.posterior(rows)?;
        let depth = self.terms.iter().map(|&(_, lag)| lag).max()?;
        let equations =
            posterior.coefficients.column_iter().zip(&self.means).map(|(column, mean)| {
                let mut row = Row {
                    intercept: mean + column[0],
                    now: Vec::new(),
                    past: vec![0.0; depth * size],
                };
                for ((&(variable, lag), term_mean), &slope) in
                    self.terms.iter().zip(&self.term_means).zip(column.iter().skip(1))
                {
                    row.intercept -= slope * term_mean;
                    match lag {
                        0 => row.now.push(slope),
                        _ => row.past[(lag - 1) * size + variable] = slope,
                    }
                }
                row
            });
        Some(Regime { equations: equations.collect(), covariance: posterior.covariance })
    }
}
