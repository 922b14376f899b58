//! What is known of a parameter: its value, unit, range and source.

use std::ops::RangeInclusive;

use serde::Serialize;

use super::tree::{Node, Value};
use crate::math::units::{parse_number, percent};

#[derive(Debug, Clone, Serialize)]
pub struct Parameter {
    pub key: String,
    pub value: String,
    pub unit: &'static str,
    pub range: String,
    pub basis: Basis,
    /// The paper and equation, the data and command, or the reason.
    pub source: String,
    /// Whether it only shapes the opening state, so that changing it later would do nothing.
    #[serde(skip)]
    pub opening_only: bool,
    /// The range of one that is a single number.
    #[serde(skip)]
    pub limits: Option<RangeInclusive<f64>>,
}

impl Parameter {
    /// The source of a value that names none, or that was set over its file's.
    pub const OF_THE_USER: &str = "set by the user";
}

/// A key that is accepted and can have no effect, with these banks and the model's other keys.
#[derive(Debug, Clone)]
pub struct Idle {
    pub key: String,
    pub reason: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    Published,
    Estimated,
    Assumed,
}

impl Basis {
    pub const ALL: [Self; 3] = [Self::Published, Self::Estimated, Self::Assumed];

    pub fn name(self) -> &'static str {
        match self {
            Self::Published => "published",
            Self::Estimated => "estimated",
            Self::Assumed => "assumed",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    Number,
    Ratio,
    YearlyRate,
    Points,
    Money,
    PerMoney,
}

impl Unit {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Ratio => "ratio",
            Self::YearlyRate => "rate a year",
            Self::Points => "points",
            Self::Money => "money",
            Self::PerMoney => "for each unit of money",
        }
    }

    fn is_fraction(self) -> bool {
        matches!(self, Self::Ratio | Self::YearlyRate)
    }

    pub(super) fn describe(self, range: &RangeInclusive<f64>) -> String {
        let show = |value: f64| if self.is_fraction() { percent(value) } else { value.to_string() };
        match (range.start().is_finite(), range.end().is_finite()) {
            (true, true) => format!("{} to {}", show(*range.start()), show(*range.end())),
            (true, false) => format!("{} or more", show(*range.start())),
            _ => "any".to_owned(),
        }
    }

    /// The number at `node`, or the end of a sentence on what is wrong with it.
    pub(super) fn read(self, node: &Node, range: &RangeInclusive<f64>) -> Result<f64, String> {
        let written = node.to_toml();
        let (value, bare) = match &node.value {
            Value::Integer(number) => (*number as f64, true),
            Value::Float(number) => (*number, true),
            Value::Text(text) => (
                parse_number(text).ok_or(format!("is {written}, which is not a number"))?,
                !text.ends_with(['%', 'p']),
            ),
            _ => return Err(format!("is {written}, which is not a number")),
        };
        if !bare && matches!(self, Self::Points | Self::Money) {
            return Err(format!("is {written}, but it is in {}, not a share", self.name()));
        }
        if range.contains(&value) {
            return Ok(value);
        }
        let meant_per_cent = bare && self.is_fraction() && range.contains(&(value / 100.0));
        let hint = if meant_per_cent {
            format!("; for {value} per cent, write \"{value}%\"")
        } else {
            String::new()
        };
        Err(format!("is {written}, outside its range of {}{hint}", self.describe(range)))
    }
}
