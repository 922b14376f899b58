//! A parameter that a sweep varies, and its values.

use super::multiples::Multiplicand;
use crate::engine::Config;
use crate::engine::MOST_SEVERITY;
use crate::error::{Error, Result};
use crate::math::draws::Draws;
use crate::math::units::{parse_number, percent, round_to_digits};
use crate::math::weighted::pick_evenly;
use crate::settings::{Node, Parameter};

pub(super) const MOST_CASES: usize = 20_000;
const DEFAULT_STEPS: usize = 5;
pub(super) const SEVERITY: &str = "severity";

/// A parameter that is varied.
pub struct Factor {
    pub key: String,
    pub(super) place: String,
    span: Span,
    form: Form,
}

enum Span {
    Listed(Vec<String>),
    /// Multiples are spaced by their logarithms.
    Range {
        ends: [f64; 2],
        steps: usize,
        is_logarithmic: bool,
    },
}

/// How a number becomes the parameter's value.
enum Form {
    Number,
    PerCent,
    Whole,
    Times(Multiplicand),
}

/// One factor's value in one case.
#[derive(Clone)]
pub struct Setting {
    /// What `--set` would take.
    pub text: String,
    pub label: String,
    pub value: Option<f64>,
    /// From 0 at the factor's first value to 1 at its last.
    pub position: f64,
}

impl Factor {
    pub(super) fn read(
        (key, part): (&str, Option<&str>),
        values: &str,
        place: &str,
        parameter: Option<&Parameter>,
    ) -> Result<Self> {
        let refuse = |cause: String| Error::input(place, format!("`{key}={values}`: {cause}"));
        let mut factor = Self {
            key: key.to_owned(),
            place: place.to_owned(),
            span: Span::Listed(split(values)),
            form: Form::Number,
        };
        if part.is_some() && !values.starts_with('x') {
            return Err(refuse(
                "a part in square brackets can be varied only by multiples, as in x0.5..x2"
                    .to_owned(),
            ));
        }
        let Some((low, rest)) = values.split_once("..") else {
            return match &factor.span {
                Span::Listed(items) if items.len() > 1 && items.iter().all(|it| !it.is_empty()) => {
                    Ok(factor)
                }
                _ => Err(refuse(
                    "give several values, as in 1%,2%,5%, or a range, as in 1%..5% or x0.5..x2"
                        .to_owned(),
                )),
            };
        };
        let (high, steps) = rest
            .split_once(':')
            .map_or((rest, Some(DEFAULT_STEPS)), |(high, steps)| (high, steps.trim().parse().ok()));
        let steps = steps.filter(|it| (2..=MOST_CASES).contains(it));
        let steps = steps.ok_or_else(|| {
            refuse(format!("after the colon comes a number of steps, from 2 to {MOST_CASES}"))
        })?;
        let (low, high) = (low.trim(), high.trim());
        let multiples = low.strip_prefix('x').zip(high.strip_prefix('x'));
        let (from, to) = multiples.unwrap_or((low, high));
        let ends = parse_number(from).zip(parse_number(to)).filter(|(from, to)| from < to);
        let mut ends: [f64; 2] = ends
            .ok_or_else(|| {
                refuse(
                    "a range runs from one number to a higher one, as in 1%..5% or x0.5..x2"
                        .to_owned(),
                )
            })?
            .into();
        let mut is_per_cent = [low, high].iter().any(|it| it.ends_with(['%', 'p']));
        let is_logarithmic = multiples.is_some() && ends[0] > 0.0;
        if multiples.is_some() {
            let parameter = parameter
                .ok_or_else(|| refuse("the model gives it no value, so there is nothing to multiply; give a range of values".to_owned()))?;
            match parse_number(&parameter.value).filter(|_| part.is_none()) {
                Some(0.0) => {
                    return Err(refuse(
                        "it is zero, so every multiple of it is zero too; give a range of values"
                            .to_owned(),
                    ));
                }
                Some(value) => {
                    let limits =
                        parameter.limits.clone().unwrap_or(f64::NEG_INFINITY..=f64::INFINITY);
                    ends = ends.map(|times| (times * value).clamp(*limits.start(), *limits.end()));
                    is_per_cent = parameter.value.ends_with(['%', 'p']);
                }
                None => {
                    let multiplicand = Multiplicand::of(parameter, part);
                    factor.form = Form::Times(multiplicand.map_err(|it| refuse(it.to_owned()))?);
                }
            }
        }
        match factor.form {
            Form::Times(_) => {}
            _ if parameter.is_some_and(|it| it.unit == "whole number") => factor.form = Form::Whole,
            _ if is_per_cent => factor.form = Form::PerCent,
            _ => {}
        }
        Ok(Self { span: Span::Range { ends, steps, is_logarithmic }, ..factor })
    }

    pub(super) fn at(&self, position: f64) -> Setting {
        let ([low, high], is_logarithmic) = match &self.span {
            Span::Listed(items) => {
                let place = pick_evenly(items.len(), position);
                let (text, position) =
                    (items[place].clone(), place as f64 / (items.len() - 1) as f64);
                return Setting { label: text.clone(), value: parse_number(&text), text, position };
            }
            Span::Range { ends, is_logarithmic, .. } => (*ends, *is_logarithmic),
        };
        let exact = if is_logarithmic {
            low * libm::pow(high / low, position)
        } else {
            low + position * (high - low)
        };
        let value = match self.form {
            Form::Whole => exact.round(),
            // A few digits, so that a user can type the case again.
            _ if exact.abs() < 1e-9 * (high - low).abs() => 0.0,
            _ => round_to_digits(exact, 6).clamp(low.min(high), low.max(high)),
        };
        let label = match self.form {
            Form::PerCent => percent(value),
            Form::Times(_) => format!("x{value}"),
            _ => round_to_digits(value, 12).to_string(),
        };
        let text = match &self.form {
            Form::Times(multiplicand) => multiplicand.times(value),
            _ => label.clone(),
        };
        Setting { text, label, value: Some(value), position }
    }

    /// The position of the value that the model has now, if that is within its range.
    pub(super) fn position_of(&self, parameters: &[Parameter]) -> Option<f64> {
        let Span::Range { ends: [low, high], is_logarithmic, .. } = self.span else { return None };
        let value = match self.form {
            Form::Times(_) => 1.0,
            _ => parse_number(&parameters.iter().find(|it| it.key == self.key)?.value)?,
        };
        let position = if is_logarithmic {
            libm::log(value / low) / libm::log(high / low)
        } else {
            (value - low) / (high - low)
        };
        (0.0..=1.0).contains(&position).then_some(position)
    }

    pub(super) fn is_listed(&self) -> bool {
        matches!(self.span, Span::Listed(_))
    }

    pub(super) fn levels(&self) -> Vec<Setting> {
        let steps = match &self.span {
            Span::Listed(items) => items.len(),
            Span::Range { steps, .. } => *steps,
        };
        let mut levels: Vec<_> =
            (0..steps).map(|step| self.at(step as f64 / (steps - 1) as f64)).collect();
        levels.dedup_by(|a, b| a.text == b.text);
        levels
    }

    /// One value from each of `count` equal strata, in an order of its own: McKay et al. (1979).
    pub(super) fn drawn(&self, count: usize, seed: u64) -> Vec<Setting> {
        let mut draws = Draws::Seeded { seed, path: 0 }.stream(&format!("sweep {}", self.key));
        let mut strata: Vec<_> = (0..count)
            .map(|it| (draws.uniform(), (it as f64 + draws.uniform()) / count as f64))
            .collect();
        strata.sort_by(|a, b| a.0.total_cmp(&b.0));
        strata.into_iter().map(|(_, position)| self.at(position)).collect()
    }

    /// Its first value and its last.
    pub fn ends(&self) -> [String; 2] {
        [0.0, 1.0].map(|position| self.at(position).label)
    }

    /// Gives it a value in `config`. That of a policy which is off there is left out.
    pub(super) fn apply(&self, setting: &Setting, config: &mut Config) -> Result<()> {
        if self.key == SEVERITY {
            let severity = setting
                .value
                .filter(|it| (0.0..=MOST_SEVERITY).contains(it) && config.has_scenario());
            config.severity = severity.ok_or_else(|| {
                Error::input(
                    &self.place,
                    format!(
                        "a severity is from 0 to {MOST_SEVERITY}, and needs a scenario to scale"
                    ),
                )
            })?;
        } else if !config.is_of_idle_policy(&self.key) {
            config.assign(&self.key, Node::from_argument(&setting.text, &self.place))?;
        }
        Ok(())
    }
}

/// Splits at the commas that are outside any brackets.
fn split(values: &str) -> Vec<String> {
    let mut depth = 0;
    let items = values.split(|c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    });
    items.map(|item| item.trim().to_owned()).collect()
}
