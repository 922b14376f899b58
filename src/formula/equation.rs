//! An equation: a link around one variable, and the formula that it equals.

use super::compile::{logistic, logit};
use super::parse::Expression;

/// `link(variable) ~ right`.
#[derive(Debug, Clone)]
pub struct Equation {
    pub variable: String,
    pub link: Link,
    pub right: Expression,
}

/// The left side of an equation: `x`, `log(x)` or `logit(x)`, or a `diff` of one of them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Link {
    scale: Scale,
    /// The number of quarters over which the equation gives a change; zero for a level.
    pub span: u16,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Scale {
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
        })
    }

    /// Gives each term of the right side its coefficient. The intercept comes first.
    pub fn with_coefficients(self, coefficients: &[f64]) -> Result<Self, String> {
        let terms = self.right.terms();
        if coefficients.len() != terms.len() + 1 {
            let (needed, given) = (terms.len() + 1, coefficients.len());
            return Err(format!(
                "the intercept and the terms need {needed} coefficients, and there are {given}"
            ));
        }
        let right = terms.into_iter().zip(&coefficients[1..]).fold(
            Expression::Number(coefficients[0]),
            |sum, (term, &weight)| {
                Expression::call(
                    "+",
                    [sum, Expression::call("*", [Expression::Number(weight), term])],
                )
            },
        );
        Ok(Self { right, ..self })
    }
}

impl Link {
    /// The variable's value when the right side is `right`, and it was `earlier` a span ago.
    pub fn solve(self, right: f64, earlier: f64) -> f64 {
        match (self.scale, self.span) {
            (Scale::Level, 0) => right,
            (Scale::Log, 0) => libm::exp(right),
            (Scale::Logit, 0) => logistic(right),
            (Scale::Level, _) => earlier + right,
            (Scale::Log, _) => earlier * libm::exp(right),
            (Scale::Logit, _) => logistic(logit(earlier) + right),
        }
    }
}
