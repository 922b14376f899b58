//! A formula to be fitted: its terms, its method and its sample.

mod fit;
mod words;

use std::collections::BTreeSet;

pub(super) use fit::{Answer, Step};

use super::data::Recipe;
use super::regression::{Errors, Method};
use super::window::Window;
use crate::error::{Error, Result};
use crate::formula::{Equation, Expression};
use crate::settings::{Section, Unit};

const CORRECTION: &str = "error_correction";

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
}
