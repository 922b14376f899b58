//! What is said of a fit: its table, its description, and its weaknesses.

use std::collections::BTreeSet;

use super::{Answer, CORRECTION, Question, Step, Term};
use crate::estimate::data::{Data, Series};
use crate::estimate::regression::Method;
use crate::math::units::round_to_digits;
use crate::math::words::counted;

impl Question {
    /// Tells of what would make the fit mean less than it seems to.
    pub(super) fn warn(&self, data: &Data, left: &Series, step: &Step) {
        let notify = |notice: String| data.notify(format!("`{}`: {notice}", self.left.text));
        let lost: Vec<&String> = left
            .0
            .keys()
            .filter(|unit| left.is_panel() && step.units.binary_search(unit).is_err())
            .collect();
        if let Some(first) = lost.first() {
            notify(format!(
                "no row has every term for {}, such as `{first}`",
                counted(lost.len() as u64, "unit")
            ));
        }
        let is_wanted =
            |period: &i32| data.quarter(*period).is_none_or(|quarter| self.window.holds(quarter));
        let gaps = step
            .rows
            .array_windows()
            .filter(|[a, b]| a.0 == b.0)
            .map(|[a, b]| (a.1 + 1..b.1).filter(is_wanted).count());
        if let missing @ 1.. = gaps.sum::<usize>() {
            notify(format!(
                "some term is missing in {} inside the sample",
                counted(missing as u64, "period")
            ));
        }
        if let Method::Quantile(share) = self.method {
            let beyond = step.rows.len() as f64 * share.min(1.0 - share);
            if beyond < 5.0 * (1 + self.terms.len()) as f64 {
                notify(format!(
                    "only about {beyond:.0} rows lie beyond the quantile, so its standard errors may be far too small"
                ));
            }
        }
        if let (Some(&speed), Some(error), false) =
            (step.fit.coefficients.last(), step.fit.errors.last(), self.long_run.is_empty())
            && !(-2.0..-2.0 * error).contains(&speed)
        {
            notify(format!(
                "the variable may not return to its long-run level, since the error-correction coefficient is {speed:.3} with a standard error of {error:.3}"
            ));
        }
    }

    pub(super) fn describe(&self, data: &Data, method: Method, step: &Step) -> String {
        let quarters: BTreeSet<_> =
            step.rows.iter().filter_map(|&(_, period)| data.quarter(period)).collect();
        let mut text = format!("{} rows", step.rows.len());
        if step.units.len() > 1 {
            text += &format!(" of {} units", step.units.len());
        }
        if let Some((first, last)) = quarters.first().zip(quarters.last()) {
            text += &format!(" from {first} to {last}");
        }
        let (how, measure) = match method {
            Method::LeastSquares if self.has_effects => ("least squares".to_owned(), "within R2"),
            Method::LeastSquares => ("least squares".to_owned(), "R2"),
            Method::Likelihood => ("likelihood".to_owned(), "share of deviance explained"),
            Method::Quantile(share) => (format!("regression of quantile {share}"), "pseudo R2"),
        };
        format!(
            "{text}, by {how}{}{}; {measure} {:.3}, residual s.d. {}",
            if self.has_effects { " with fixed effects" } else { "" },
            if self.long_run.is_empty() { "" } else { " in two steps" },
            step.fit.explained + 0.0,
            round_to_digits(step.fit.deviation, 4),
        )
    }
}

impl Answer<'_> {
    /// Each term with its estimate and standard error. Those of a long run come last, with no error:
    /// that of least squares is far too small for trending levels.
    pub fn table(&self) -> Vec<(String, f64, Option<f64>)> {
        let names = |prefix: &str, terms: &[Term]| -> Vec<String> {
            let texts =
                std::iter::once("intercept").chain(terms.iter().map(|term| term.text.as_str()));
            texts.map(|text| format!("{prefix}{text}")).collect()
        };
        let mut terms = names("", &self.question.terms);
        if self.long_run.is_some() {
            terms.push(CORRECTION.to_owned());
            terms.extend(names("long_run:", &self.question.long_run));
        }
        let fits = std::iter::once(&self.short_run).chain(&self.long_run).map(|step| &step.fit);
        let error =
            |term: usize| self.short_run.fit.errors.get(term).copied().filter(|it| it.is_finite());
        let rows = terms.into_iter().zip(fits.flat_map(|fit| &fit.coefficients)).enumerate();
        rows.map(|(place, (term, &estimate))| (term, estimate, error(place))).collect()
    }
}
