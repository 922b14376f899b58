//! What a model file says about one of its variables.

use std::ops::RangeInclusive;

use super::key::{Key, Shape};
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

/// Stata's limit on a column's name.
const LONGEST_NAME: usize = 32;

/// Refuses a name that some program which reads a run could not take for a column's.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_');
    match is_plain && name.len() <= LONGEST_NAME {
        true => Ok(()),
        false => Err(format!(
            "`{name}` cannot name a variable: use up to {LONGEST_NAME} characters from a-z, 0-9 and _"
        )),
    }
}

impl Term {
    /// Its meaning, or else its name.
    pub fn label(&self) -> &str {
        if self.meaning.is_empty() { &self.name } else { &self.meaning }
    }

    /// The keys that describe a variable. A table of variables may give them for all of its own.
    #[rustfmt::skip]
    pub const KEYS: &[Key] = &[
        Key::new("meaning", Shape::Name, "What the variable is, in words").optional(),
        Key::new("unit", Shape::Name, "Its unit. One that starts with `fraction` is shown in per cent").optional(),
        Key::new("range", Shape::Numbers, "Its least and greatest values. Data outside them is refused").optional(),
    ];

    pub fn is_key(name: &str) -> bool {
        Self::KEYS.iter().any(|key| key.name == name)
    }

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
