//! An equation: a link around one variable, and the formula that it equals.

use super::parse::Expression;
use crate::math::logistic::{logistic, logit};

/// `link(variable) ~ right`.
#[derive(Debug, Clone)]
pub struct Equation {
    pub variable: String,
    pub link: Link,
    pub right: Expression,
    /// The left side without any `diff`.
    pub level: Expression,
    /// With error correction, how far that is above its long run.
    pub gap: Option<Expression>,
}

/// The left side of an equation: `x`, `log(x)` or `logit(x)`, or a `diff` of one of them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Link {
    pub scale: Scale,
    /// The number of quarters over which the equation gives a change; zero for a level.
    pub span: u16,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scale {
    Level,
    Log,
    Logit,
}

impl Equation {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (left, right) =
            text.split_once('~').ok_or("an equation needs `~` between its two sides")?;
        let left = Expression::parse(left)?;
        let (scaled, span) = match &left {
            Expression::Call(name, arguments) if name == "diff" => match arguments.as_slice() {
                [inner] => (inner, 1),
                [inner, Expression::Number(span)]
                    if span.fract() == 0.0 && (1.0..=40.0).contains(span) =>
                {
                    (inner, *span as u16)
                }
                _ => (&left, 0),
            },
            _ => (&left, 0),
        };
        let (scale, variable) = match scaled {
            Expression::Call(name, arguments) if arguments.len() == 1 && name == "log" => {
                (Scale::Log, &arguments[0])
            }
            Expression::Call(name, arguments) if arguments.len() == 1 && name == "logit" => {
                (Scale::Logit, &arguments[0])
            }
            other => (Scale::Level, other),
        };
        let Expression::Name(variable) = variable else {
            return Err(
                "the left side must be x, log(x) or logit(x), or a diff of one of them".to_owned()
            );
        };
        Ok(Self {
            variable: variable.clone(),
            link: Link { scale, span },
            right: Expression::parse(right)?,
            level: scaled.clone(),
            gap: None,
        })
    }

    /// Gives each term of the right side its coefficient. The intercept comes first.
    pub fn with_coefficients(self, coefficients: &[f64]) -> Result<Self, String> {
        Ok(Self { right: weighted(&self.right, coefficients)?, ..self })
    }

    /// Adds `adjustment` times last quarter's gap between the variable and its `long_run` level.
    pub fn with_error_correction(
        self,
        long_run: &Expression,
        coefficients: &[f64],
        adjustment: f64,
    ) -> Result<Self, String> {
        self.check_error_correction()?;
        let gap = Expression::call("-", [self.level.clone(), weighted(long_run, coefficients)?]);
        let correction = Expression::call(
            "*",
            [Expression::Number(adjustment), Expression::call("lag", [gap.clone()])],
        );
        Ok(Self { right: Expression::call("+", [self.right, correction]), gap: Some(gap), ..self })
    }

    /// Gives it the constant with which it holds at the opening, in place of its own.
    pub fn anchored(self) -> Result<Self, String> {
        if self.link.span > 0 {
            return Err(
                "an anchored equation cannot have `diff` on its left; give the change its own name"
                    .to_owned(),
            );
        }
        let opening = |part: &Expression| Expression::call("opening", [part.clone()]);
        let change = Expression::call("-", [self.right.clone(), opening(&self.right)]);
        Ok(Self { right: Expression::call("+", [change, opening(&self.level)]), ..self })
    }

    pub fn check_error_correction(&self) -> Result<(), String> {
        match self.link.span {
            1 => Ok(()),
            _ => Err(format!(
                "with a long run, the left side must be a quarter's change, such as diff({})",
                self.variable
            )),
        }
    }
}

/// An intercept, plus each term of `sum` times its coefficient. A term `1` is the intercept.
fn weighted(sum: &Expression, coefficients: &[f64]) -> Result<Expression, String> {
    let mut terms = sum.terms();
    terms.retain(|term| *term != Expression::Number(1.0));
    if coefficients.len() != terms.len() + 1 {
        let (needed, given) = (terms.len() + 1, coefficients.len());
        return Err(format!(
            "the intercept and the terms need {needed} coefficients, and there are {given}"
        ));
    }
    let add = |sum, (term, &weight)| {
        Expression::call("+", [sum, Expression::call("*", [Expression::Number(weight), term])])
    };
    Ok(terms.into_iter().zip(&coefficients[1..]).fold(Expression::Number(coefficients[0]), add))
}

impl Scale {
    pub fn apply(self, value: f64) -> f64 {
        match self {
            Self::Level => value,
            Self::Log => libm::log(value),
            Self::Logit => logit(value),
        }
    }

    #[inline]
    pub fn undo(self, index: f64) -> f64 {
        match self {
            Self::Level => index,
            Self::Log => libm::exp(index),
            Self::Logit => logistic(index),
        }
    }
}

impl Link {
    /// The variable's value when the right side is `right`, and it was `earlier` a span ago.
    pub fn solve(self, right: f64, earlier: f64) -> f64 {
        match (self.scale, self.span) {
            (scale, 0) => scale.undo(right),
            (Scale::Log, _) => earlier * libm::exp(right),
            (scale, _) => scale.undo(scale.apply(earlier) + right),
        }
    }
}
