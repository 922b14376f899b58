//! What a model file says about one of its variables.

use std::ops::RangeInclusive;

use super::section::Section;
use crate::error::Result;
use crate::math::units::round_to_digits;

#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub name: String,
    pub meaning: String,
    /// Any words. One that starts with "fraction" is shown in per cent.
    pub unit: String,
    /// Data outside this is taken to be in the wrong unit.
    pub range: RangeInclusive<f64>,
}

impl Term {
    /// The keys that describe a variable. A table of variables may give them for all of its own.
    pub const KEYS: [&str; 3] = ["meaning", "unit", "range"];

    pub fn new(name: &str, meaning: &str) -> Self {
        let range = f64::NEG_INFINITY..=f64::INFINITY;
        Self { name: name.to_owned(), meaning: meaning.to_owned(), unit: String::new(), range }
    }

    /// The variable `name` as `section` describes it, and otherwise like this one.
    pub fn refined(&self, name: &str, section: &Section) -> Result<Self> {
        let label =
            |key, or: &String| Ok(section.optional(key, Section::label)?.unwrap_or(or.clone()));
        let range = match section.at_opening().optional("range", Section::numbers)?.as_deref() {
            None => self.range.clone(),
            Some(&[least, most]) if least < most => least..=most,
            Some(_) => return Err(section.refuse("range", "must be two numbers, the lower first")),
        };
        Ok(Self {
            name: name.to_owned(),
            meaning: label("meaning", &self.meaning)?,
            unit: label("unit", &self.unit)?,
            range,
        })
    }

    /// Why `value` cannot be this variable's, if it cannot.
    pub fn check(&self, value: f64) -> Result<(), String> {
        if self.range.contains(&value) {
            return Ok(());
        }
        let (name, value, (least, most)) =
            (&self.name, round_to_digits(value, 6), self.range.clone().into_inner());
        let unit = if self.unit.is_empty() { String::new() } else { format!(" ({})", self.unit) };
        Err(format!(
            "this makes `{name}` {value}, outside its range of {least} to {most}{unit}; is it in the right unit?"
        ))
    }
}
