//! Fitting one formula to data, in one step or in two.

use nalgebra::{DMatrix, DVector};

use super::{CORRECTION, Question, Term};
use crate::error::{Error, Result};
use crate::estimate::data::{Data, Point, Recipe, Series};
use crate::estimate::regression::{Design, Errors, Fault, Fit, Method};
use crate::formula::Scale;

/// One regression, and the rows that it used.
pub(in crate::estimate) struct Step {
    pub fit: Fit,
    pub rows: Vec<(String, i32)>,
    pub units: Vec<String>,
}

pub struct Answer<'a> {
    pub(in crate::estimate) question: &'a Question,
    pub(in crate::estimate) method: Method,
    pub(in crate::estimate) short_run: Step,
    pub(in crate::estimate) long_run: Option<Step>,
    /// The sample, the method and the fit, in words.
    pub description: String,
}

impl Question {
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
        self.warn(data, &left, &short_run);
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
                Err(data
                    .fault(point, format!("`{text}` is not defined for the value {}", point.value)))
            }
            Method::LeastSquares if is_linked && point.value.is_infinite() => Err(data.fault(
                point,
                format!("`{text}` is infinite here; the method `likelihood` can fit such a value"),
            )),
            _ if is_linked && self.scale() == Scale::Logit && point.value.is_nan() => Err(data
                .fault(point, format!("`{text}` needs a share from 0 to 1; is this in per cent?"))),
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
        match fit.coefficients.iter().all(|it| it.is_finite()) {
            true => Ok(Step { fit, rows, units }),
            false => Err(Error::Failed(format!(
                "{}: the numbers are too large to fit; rescale them",
                self.place
            ))),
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
            "fixed effects need a panel, and no table that the formula reads has the column that names the units"
                .to_owned()
        } else if self.errors == Errors::Clustered && design.unit_count() < 2 {
            "clustered errors need a panel of two units or more".to_owned()
        } else if self.errors != Errors::Classical && matches!(method, Method::Quantile(_)) {
            "a quantile regression cannot have robust or clustered standard errors".to_owned()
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
