//! A key as its reader declares it. Reading, the reference page and the schema all follow from this.

use std::ops::RangeInclusive;

use super::parameter::Unit;

/// The keys of a table, in groups that tables may share.
pub type Keys = &'static [&'static [Key]];

pub struct Key {
    /// A part in capitals stands for whatever the user chooses, as in `NAME` or `lag_N`.
    pub name: &'static str,
    pub shape: Shape,
    pub absent: Absent,
    pub meaning: &'static str,
}

pub enum Shape {
    Number(Unit, RangeInclusive<f64>),
    Whole(RangeInclusive<u64>),
    Flag,
    Choice(fn() -> Vec<&'static str>),
    Formula,
    Name,
    Names,
    Numbers,
    Rows,
    Table(Keys),
}

/// What follows if a key is left out.
#[derive(Clone, Copy, PartialEq)]
pub enum Absent {
    Refused,
    Allowed,
    /// A value, as a model file would write it.
    Default(&'static str),
}

/// The names of some choices.
pub fn names<T>(choices: &[(&'static str, T)]) -> Vec<&'static str> {
    choices.iter().map(|(name, _)| *name).collect()
}

type Text = &'static str;

impl Key {
    pub const fn new(name: Text, shape: Shape, meaning: Text) -> Self {
        Self { name, shape, absent: Absent::Refused, meaning }
    }

    pub const fn number(name: Text, range: RangeInclusive<f64>, meaning: Text) -> Self {
        Self::new(name, Shape::Number(Unit::Number, range), meaning)
    }

    pub const fn ratio(name: Text, range: RangeInclusive<f64>, meaning: Text) -> Self {
        Self::new(name, Shape::Number(Unit::Ratio, range), meaning)
    }

    pub const fn share(name: Text, meaning: Text) -> Self {
        Self::ratio(name, 0.0..=1.0, meaning)
    }

    pub const fn rate(name: Text, range: RangeInclusive<f64>, meaning: Text) -> Self {
        Self::new(name, Shape::Number(Unit::YearlyRate, range), meaning)
    }

    pub const fn whole(name: Text, range: RangeInclusive<u64>, meaning: Text) -> Self {
        Self::new(name, Shape::Whole(range), meaning)
    }

    pub const fn flag(name: Text, meaning: Text) -> Self {
        Self::new(name, Shape::Flag, meaning)
    }

    pub const fn choice(name: Text, choices: fn() -> Vec<Text>, meaning: Text) -> Self {
        Self::new(name, Shape::Choice(choices), meaning)
    }

    pub const fn formula(name: Text, meaning: Text) -> Self {
        Self::new(name, Shape::Formula, meaning)
    }

    pub const fn table(name: Text, meaning: Text, keys: Keys) -> Self {
        Self::new(name, Shape::Table(keys), meaning)
    }

    pub const fn optional(self) -> Self {
        Self { absent: Absent::Allowed, ..self }
    }

    pub const fn or(self, default: Text) -> Self {
        Self { absent: Absent::Default(default), ..self }
    }

    /// The start of its name, if the user chooses the rest.
    pub fn prefix(&self) -> Option<&'static str> {
        self.name.find(char::is_uppercase).map(|end| &self.name[..end])
    }

    /// The declaration among `keys` that covers `name`, and whose shape is wanted.
    pub(super) fn find(
        keys: Keys,
        name: &str,
        is_wanted: impl Fn(&Shape) -> bool,
    ) -> Option<&'static Self> {
        let all = || keys.iter().copied().flatten().filter(|key| is_wanted(&key.shape));
        let is_chosen = |key: &&Self| key.prefix().is_some_and(|start| name.starts_with(start));
        all().find(|key| key.name == name).or_else(|| all().find(is_chosen))
    }
}

impl Shape {
    pub fn is_table(&self) -> bool {
        matches!(self, Self::Table(_))
    }

    /// What it takes, such as "ratio, 0% to 100%".
    pub fn describe(&self) -> String {
        match self {
            Self::Number(unit, range) => format!("{}, {}", unit.name(), unit.describe(range)),
            Self::Whole(range) if *range.end() >= 1 << 62 => "whole number".to_owned(),
            Self::Whole(range) => format!("whole number, {} to {}", range.start(), range.end()),
            Self::Flag => "true or false".to_owned(),
            Self::Choice(choices) => choices().join(", "),
            Self::Formula => "formula".to_owned(),
            Self::Name => "name".to_owned(),
            Self::Names => "names".to_owned(),
            Self::Numbers => "numbers".to_owned(),
            Self::Rows => "rows of numbers".to_owned(),
            Self::Table(_) => "table".to_owned(),
        }
    }
}
