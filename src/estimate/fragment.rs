//! Fitted equations as the keys of an `equations` system, which a model includes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use toml::Value;

use super::data::Data;
use super::equation::{Answer, Step, Term};
use super::regression::{Errors, Method};
use crate::error::Result;
use crate::math::units::round_to_digits;
use crate::settings::check_name;

/// Enough that a refit on another machine, whose last bits differ, writes the same file.
pub(super) const DIGITS: usize = 7;

/// What a model draws for the part of each equation that its terms do not explain.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Residuals {
    #[default]
    None,
    Normal,
    /// The sample's own, from the quarters that all the equations share.
    Bootstrap,
}

impl Residuals {
    pub const NAMES: [(&str, Self); 3] =
        [("none", Self::None), ("normal", Self::Normal), ("bootstrap", Self::Bootstrap)];
}

pub(super) fn number(value: f64) -> String {
    format!("{:?}", round_to_digits(value, DIGITS) + 0.0)
}

pub(super) fn list(values: impl IntoIterator<Item = f64>) -> String {
    format!("[{}]", values.into_iter().map(number).collect::<Vec<_>>().join(", "))
}

fn by_unit<'a>(values: impl Iterator<Item = (&'a str, f64)>) -> String {
    let entries = values.map(|(unit, value)| format!("{} = {}", Value::from(unit), number(value)));
    format!("{{ {} }}", entries.collect::<Vec<_>>().join(", "))
}

fn sum(terms: &[Term]) -> String {
    match terms {
        [] => "1".to_owned(),
        _ => terms.iter().map(|term| term.text.as_str()).collect::<Vec<_>>().join(" + "),
    }
}

/// The fragment for `answers`. `source` makes the source of one from what there is to say of its fit.
pub fn equations(
    answers: &[Answer],
    data: &Data,
    residuals: Residuals,
    source: impl Fn(&str) -> String,
) -> Result<String> {
    let is_panel = |answer: &Answer| !answer.short_run.units[0].is_empty();
    let mut text = String::from(
        "# Written by `knockon estimate`. The intercept is the first coefficient.\nsystem = \"equations\"\n",
    );
    if let Some(odd) = answers.iter().find(|answer| is_panel(answer) != is_panel(&answers[0])) {
        return Err(odd
            .question
            .refuse("equations for banks and for the economy cannot share a group"));
    }
    text.extend(answers.iter().any(is_panel).then_some("for = \"banks\"\n"));
    let periods =
        |answer: &Answer| answer.short_run.rows.iter().map(|(_, it)| *it).collect::<BTreeSet<_>>();
    let shared = answers.iter().map(periods).reduce(|one, other| &one & &other).unwrap_or_default();
    for answer in answers {
        let (question, fit) = (answer.question, &answer.short_run.fit);
        let refuse = |cause: String| {
            question.refuse(format!("this cannot be a model's equation: {cause}. A spec's [variables] can rename and rescale columns"))
        };
        let equation = question.equation.as_ref().map_err(|cause| refuse(cause.clone()))?;
        question.names().into_iter().try_for_each(check_name).map_err(refuse)?;
        let _ = writeln!(
            text,
            "\n[{}]\nestimated = {}",
            equation.variable,
            Value::from(source(&answer.evidence()))
        );
        let _ = writeln!(
            text,
            "equation = {}",
            Value::from(format!("{} ~ {}", question.left.text, sum(&question.terms)))
        );
        let _ = writeln!(
            text,
            "coefficients = {}",
            list(fit.coefficients[..=question.terms.len()].iter().copied())
        );
        let mut effects: BTreeMap<&str, f64> = answer.short_run.effects().collect();
        if let Some(long_run) = &answer.long_run {
            let adjustment = fit.coefficients[question.terms.len() + 1];
            let _ = writeln!(
                text,
                "adjustment = {}\nlong_run = {}",
                number(adjustment),
                Value::from(sum(&question.long_run))
            );
            let _ = writeln!(
                text,
                "long_run_coefficients = {}",
                list(long_run.fit.coefficients.iter().copied())
            );
            text.extend(
                (!is_panel(answer))
                    .then(|| format!("long_run_deviation = {}\n", number(long_run.fit.deviation))),
            );
            for (unit, effect) in long_run.effects() {
                effects.entry(unit).and_modify(|own| *own -= adjustment * effect);
            }
        }
        if question.has_effects {
            let _ = writeln!(text, "fixed_effects = {}", by_unit(effects.into_iter()));
        }
        if equation.link.span > 0 || answers.iter().any(|it| it.looks_back_at(&equation.variable)) {
            let _ = writeln!(text, "opening = {}", answer.last_values(data, &equation.variable)?);
        }
        let _ = writeln!(text, "data_ranges = {}", answer.ranges(data)?);
        let _ = match residuals {
            Residuals::None => Ok(()),
            _ if answer.method != Method::LeastSquares => {
                return Err(question.refuse("only a fit by least squares has residuals to draw"));
            }
            Residuals::Normal => writeln!(text, "residual = {}", number(fit.deviation)),
            Residuals::Bootstrap if is_panel(answer) || shared.len() < 2 => {
                return Err(question.refuse("a bootstrap needs equations for the economy, whose samples share some quarters"));
            }
            Residuals::Bootstrap => {
                writeln!(text, "residuals = {}", answer.short_run.centred_residuals(&shared))
            }
        };
    }
    Ok(text)
}

impl Step {
    fn effects(&self) -> impl Iterator<Item = (&str, f64)> {
        self.units.iter().map(String::as_str).zip(self.fit.effects.iter().copied())
    }

    /// Those of `periods`, less their mean, to four digits.
    fn centred_residuals(&self, periods: &BTreeSet<i32>) -> String {
        let kept =
            self.rows.iter().zip(&self.fit.residuals).filter(|((_, it), _)| periods.contains(it));
        let kept: Vec<f64> = kept.map(|(_, &residual)| residual).collect();
        let mean = kept.iter().sum::<f64>() / kept.len() as f64;
        list(kept.iter().map(|residual| round_to_digits(residual - mean, 4)))
    }
}

impl Answer<'_> {
    fn evidence(&self) -> String {
        let errors: Vec<String> = self
            .short_run
            .fit
            .errors
            .iter()
            .map(|&it| round_to_digits(it, 3).to_string())
            .collect();
        let kind = match self.question.errors {
            Errors::Classical => "",
            Errors::Robust => "robust ",
            Errors::Clustered => "clustered ",
        };
        format!("{}; {kind}standard errors {}", self.description, errors.join(", "))
    }

    fn looks_back_at(&self, variable: &str) -> bool {
        let question = self.question;
        let reads = |term: &Term| term.recipe.names.iter().any(|name| name == variable);
        question.terms.iter().any(|term| reads(term) && term.recipe.reach() > 0)
            || question.long_run.iter().any(reads)
    }

    /// Each name's least and greatest value in the sample, by which a model can notice a change of unit.
    fn ranges(&self, data: &Data) -> Result<String> {
        let range = |name: &str| {
            let series = data.series(name)?;
            let values =
                self.short_run.rows.iter().filter_map(|(unit, period)| series.at(unit, *period));
            let ends = values
                .map(|point| [point.value; 2])
                .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
            Ok(ends.map(|ends| format!("{name} = {}", list(ends.map(|it| round_to_digits(it, 3))))))
        };
        let ranges = self.question.names().into_iter().map(range).collect::<Result<Vec<_>>>()?;
        Ok(format!("{{ {} }}", ranges.into_iter().flatten().collect::<Vec<_>>().join(", ")))
    }

    /// The variable in the sample's last period, for each unit if there are several.
    fn last_values(&self, data: &Data, variable: &str) -> Result<String> {
        let series = data.series(variable)?;
        let rows = self.short_run.rows.iter();
        let last: BTreeMap<&str, f64> = rows
            .filter_map(|(unit, period)| Some((unit.as_str(), series.at(unit, *period)?.value)))
            .collect();
        Ok(last.get("").map_or_else(|| by_unit(last.clone().into_iter()), |&only| number(only)))
    }
}
