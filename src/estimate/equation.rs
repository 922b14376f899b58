//! Fitting one formula to data: its sample, its one or two steps, and what is said of the fit.

use std::collections::BTreeSet;

use nalgebra::{DMatrix, DVector};

use super::data::{Data, Point, Recipe, Series};
use super::regression::{Design, Errors, Fault, Fit, Method};
use super::window::Window;
use crate::error::{Error, Result};
use crate::formula::{Equation, Expression, Scale};
use crate::math::units::round_to_digits;
use crate::settings::{Section, Unit};

pub(super) const CORRECTION: &str = "error_correction";

/// A formula, and how to fit it.
pub struct Question {
    /// Where it was asked, for messages.
    place: String,
    pub(super) left: Term,
    /// The same as an equation of a model, or why it cannot be one.
    pub(super) equation: Result<Equation, String>,
    pub(super) terms: Vec<Term>,
    /// The terms of the relation between levels, in a two-step error-correction model.
    pub(super) long_run: Vec<Term>,
    pub method: Method,
    pub errors: Errors,
    pub has_effects: bool,
    pub window: Window,
}

pub(super) struct Term {
    pub text: String,
    pub recipe: Recipe,
}

/// One regression, and the rows that it used.
pub(super) struct Step {
    pub fit: Fit,
    pub rows: Vec<(String, i32)>,
    pub units: Vec<String>,
}

pub struct Answer<'a> {
    pub(super) question: &'a Question,
    pub(super) method: Method,
    pub(super) short_run: Step,
    pub(super) long_run: Option<Step>,
    /// The sample, the method and the fit, in words.
    pub description: String,
}

impl Term {
    fn new(text: &str, expression: &Expression) -> Result<Self, String> {
        let recipe = Recipe::of(expression)?;
        match recipe.names.is_empty() {
            true => Err(format!("`{text}` is only a number; every fit has an intercept")),
            false => {
                Ok(Self { text: text.split_whitespace().collect::<Vec<_>>().join(" "), recipe })
            }
        }
    }

    fn parse_all(text: &str) -> Result<Vec<Self>, String> {
        let terms = Expression::parse_terms(text)?;
        if let Some((text, _)) = terms.iter().skip(1).find(|(text, _)| text.starts_with('-')) {
            return Err(format!(
                "`{text}` is subtracted: join terms with +, and put a difference in brackets. Every fit has an intercept"
            ));
        }
        let terms = terms.iter().filter(|(_, term)| *term != Expression::Number(1.0));
        terms.map(|(text, term)| Self::new(text, term)).collect()
    }
}

impl Question {
    pub fn new(formula: &str, long_run: Option<&str>, place: &str) -> Result<Self> {
        let read = || -> Result<Self, String> {
            let (left, right) =
                formula.split_once('~').ok_or("a formula needs `~` between its two sides")?;
            let equation = Equation::parse(formula);
            if long_run.is_some() {
                equation.clone()?.check_error_correction()?;
            }
            let long_run = long_run.map(|text| match Term::parse_all(text)? {
                terms if terms.is_empty() => Err("the long run has no terms".to_owned()),
                terms => Ok(terms),
            });
            Ok(Self {
                place: place.to_owned(),
                left: Term::new(left.trim(), &Expression::parse(left)?)?,
                terms: Term::parse_all(right)?,
                long_run: long_run.transpose()?.unwrap_or_default(),
                equation,
                method: Method::LeastSquares,
                errors: Errors::default(),
                has_effects: false,
                window: Window::default(),
            })
        };
        read().map_err(|cause| Error::input(place, cause))
    }

    pub(super) fn read(section: &Section, window: &Window) -> Result<Self> {
        let long_run = section.optional("long_run", Section::formula)?;
        let method = match section.has("quantile") {
            true => {
                Some(Method::Quantile(section.number("quantile", Unit::Ratio, 0.001..=0.999)?))
            }
            false => {
                section.optional("method", |section, key| section.choice(key, &Method::NAMES))?
            }
        };
        Ok(Self {
            method: method.unwrap_or(Method::LeastSquares),
            errors: section
                .optional("errors", |it, key| it.choice(key, &Errors::NAMES))?
                .unwrap_or_default(),
            has_effects: section.optional("fixed_effects", Section::flag)?.unwrap_or(false),
            window: window.refined(section)?,
            ..Self::new(
                &section.formula("formula")?,
                long_run.as_deref(),
                section.place("formula"),
            )?
        })
    }

    fn all_terms(&self) -> impl Iterator<Item = &Term> {
        std::iter::once(&self.left).chain(&self.terms).chain(&self.long_run)
    }

    /// The names that it reads.
    pub fn names(&self) -> BTreeSet<&str> {
        self.all_terms().flat_map(|term| &term.recipe.names).map(String::as_str).collect()
    }

    /// Whether it matters when each row is.
    pub fn is_over_time(&self) -> bool {
        !self.window.is_whole() || self.all_terms().any(|term| term.recipe.reach() > 0)
    }

    pub(super) fn refuse(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(&self.place, cause)
    }

    /// With a long run, the two steps are those of Engle and Granger (1987).
    pub fn answer(&self, data: &Data) -> Result<Answer<'_>> {
        let (method, left) = self.outcome(data)?;
        let named = |terms: &[Term]| -> Result<Vec<(String, Series)>> {
            terms.iter().map(|term| Ok((term.text.clone(), data.evaluate(&term.recipe)?))).collect()
        };
        let (mut terms, mut long_run) = (named(&self.terms)?, None);
        if let (Ok(equation), false) = (&self.equation, self.long_run.is_empty()) {
            let level =
                data.evaluate(&Recipe::of(&equation.level).map_err(|it| self.refuse(it))?)?;
            let drivers = named(&self.long_run)?;
            let step = self.step(data, Method::LeastSquares, &level, &drivers)?;
            terms.push((CORRECTION.to_owned(), step.lagged_gap(&level, &drivers)));
            long_run = Some(step);
        }
        let short_run = self.step(data, method, &left, &terms)?;
        let description = self.describe(data, method, &short_run);
        Ok(Answer { question: self, method, short_run, long_run, description })
    }

    /// The method, and what it explains. Only a likelihood can fit the logit of zeros and ones.
    fn outcome(&self, data: &Data) -> Result<(Method, Series)> {
        let linked = self
            .equation
            .as_ref()
            .ok()
            .filter(|it| it.link.span == 0 && it.link.scale != Scale::Level);
        let (Some(equation), Method::LeastSquares | Method::Likelihood) = (linked, self.method)
        else {
            return match self.method {
                Method::Likelihood => {
                    Err(self.refuse("a likelihood needs log(x) or logit(x) on the left"))
                }
                method => Ok((method, data.evaluate(&self.left.recipe)?)),
            };
        };
        let (raw, scale) = (data.series(&equation.variable)?, equation.link.scale);
        let is_binary = scale == Scale::Logit
            && raw.points().all(|(.., it)| it.value == 0.0 || it.value == 1.0);
        Ok(match self.method == Method::Likelihood || is_binary {
            true => (Method::Likelihood, raw),
            false => (self.method, data.evaluate(&self.left.recipe)?),
        })
    }

    fn scale(&self) -> Scale {
        self.equation.as_ref().map_or(Scale::Level, |equation| equation.link.scale)
    }

    fn check_outcome(&self, data: &Data, method: Method, point: Point) -> Result<f64> {
        let (text, most) =
            (&self.left.text, if self.scale() == Scale::Logit { 1.0 } else { f64::INFINITY });
        let is_linked = self
            .equation
            .as_ref()
            .is_ok_and(|it| it.link.span == 0 && it.link.scale != Scale::Level);
        match method {
            Method::Likelihood if !(0.0..=most).contains(&point.value) => {
                Err(data.fault(point, format!("`{text}` cannot be of {}", point.value)))
            }
            Method::LeastSquares if is_linked && point.value.is_infinite() => Err(data.fault(
                point,
                format!("`{text}` is infinite here; the method `likelihood` can fit such a value"),
            )),
            _ => data.number(point, text),
        }
    }

    fn step(
        &self,
        data: &Data,
        method: Method,
        left: &Series,
        terms: &[(String, Series)],
    ) -> Result<Step> {
        let all = || std::iter::once(left).chain(terms.iter().map(|(_, series)| series));
        let leader = all().find(|series| series.is_panel()).unwrap_or(left);
        let (mut rows, mut y, mut x) = (Vec::new(), Vec::new(), Vec::new());
        for (unit, period, _) in leader.points() {
            let is_wanted = match data.quarter(period) {
                Some(quarter) => self.window.holds(quarter),
                None if self.window.is_whole() => true,
                None => return Err(self.refuse("a sample of quarters needs data with dates")),
            };
            let points: Option<Vec<Point>> = all().map(|series| series.at(unit, period)).collect();
            let Some(points) = points.filter(|_| is_wanted) else { continue };
            y.push(self.check_outcome(data, method, points[0])?);
            x.push(1.0);
            for ((text, _), &point) in terms.iter().zip(&points[1..]) {
                x.push(data.number(point, text)?);
            }
            rows.push((unit.to_owned(), period));
        }
        let mut units: Vec<String> = rows.iter().map(|(unit, _)| unit.clone()).collect();
        units.dedup();
        let design = Design {
            x: DMatrix::from_row_slice(rows.len(), 1 + terms.len(), &x),
            y: DVector::from_vec(y),
            units: rows
                .iter()
                .map(|(unit, _)| units.partition_point(|other| other < unit))
                .collect(),
            has_effects: self.has_effects && !rows.is_empty(),
        };
        self.check(&design, data, method, leader.is_panel())?;
        let fit = design
            .fit(method, self.scale(), self.errors)
            .map_err(|fault| self.explain(fault, terms))?;
        match fit.coefficients.iter().chain(&fit.errors).all(|it| it.is_finite()) {
            true => Ok(Step { fit, rows, units }),
            false => {
                Err(Error::Failed(format!("{}: the fit has no finite standard errors", self.place)))
            }
        }
    }

    fn check(&self, design: &Design, data: &Data, method: Method, is_panel: bool) -> Result<()> {
        let (rows, unknowns) = (design.y.len(), design.unknowns());
        let cause = if rows <= unknowns {
            format!(
                "only {rows} rows of {} have every term, and the fit needs more than {unknowns}",
                data.label()
            )
        } else if self.has_effects && !is_panel {
            "fixed effects need a panel, and no table that it reads has the column of units"
                .to_owned()
        } else if self.errors == Errors::Clustered && design.unit_count() < 2 {
            "clustered errors need a panel of two units or more".to_owned()
        } else if self.errors != Errors::Classical && matches!(method, Method::Quantile(_)) {
            "a quantile regression has only its own standard errors".to_owned()
        } else if design.y.max() == design.y.min() {
            format!("`{}` is the same in every row", self.left.text)
        } else {
            return Ok(());
        };
        Err(self.refuse(cause))
    }

    fn explain(&self, fault: Fault, terms: &[(String, Series)]) -> Error {
        let name = |column: usize| match column {
            0 if self.has_effects => "the fixed effects".to_owned(),
            0 => "the intercept".to_owned(),
            _ => format!("`{}`", terms[column - 1].0),
        };
        match fault {
            Fault::NoAnswer(cause) => Error::Failed(format!("{}: {cause}", self.place)),
            Fault::Collinear(column, others) => {
                let others = if others.is_empty() { vec![0] } else { others };
                let others: Vec<String> = others.into_iter().map(name).collect();
                self.refuse(format!(
                    "{} is collinear with {} in this sample; leave a term out",
                    name(column),
                    others.join(" and ")
                ))
            }
        }
    }

    fn describe(&self, data: &Data, method: Method, step: &Step) -> String {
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

impl Step {
    /// How far the level was above its long run a period earlier, also where that period is left out.
    fn lagged_gap(&self, level: &Series, drivers: &[(String, Series)]) -> Series {
        let mut gaps = Series::default();
        for (unit, effect) in self.units.iter().zip(&self.fit.effects) {
            let gap = |(&period, &point): (&i32, &Point)| {
                let slopes = drivers.iter().zip(&self.fit.coefficients[1..]);
                let driven: Option<f64> =
                    slopes.map(|((_, it), slope)| Some(slope * it.at(unit, period)?.value)).sum();
                let value = point.value - self.fit.coefficients[0] - effect - driven?;
                Some((period + 1, Point { value, ..point }))
            };
            let own = level.0.get(unit).or(level.0.get(""));
            gaps.0.insert(unit.clone(), own.into_iter().flatten().filter_map(gap).collect());
        }
        gaps
    }
}

impl Answer<'_> {
    /// Each term with its estimate and standard error. Those of a long run come last.
    pub fn table(&self) -> Vec<(String, f64, f64)> {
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
        let numbers = fits.flat_map(|fit| fit.coefficients.iter().zip(&fit.errors));
        terms
            .into_iter()
            .zip(numbers)
            .map(|(term, (&estimate, &error))| (term, estimate, error))
            .collect()
    }
}
