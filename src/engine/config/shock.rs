//! Shocks in words, such as `house_prices=-30%`, as a config and the flags give them.

use crate::error::{Error, Result};
use crate::math::units::parse_number;
use crate::settings::{Node, Section};
use crate::table::same_header;

#[derive(Debug, Clone)]
pub struct Shock {
    pub variable: String,
    pub change: Change,
    /// The change as it was written, and where.
    pub text: String,
    pub place: String,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Change {
    /// `-30%`: a share of the opening value.
    Relative(f64),
    /// `+5pp` or `+200bp`, as a fraction.
    Points(f64),
    /// `-0.3`: in the variable's own unit.
    Plain(f64),
    /// `to 9%`
    To(f64),
}

impl Change {
    fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase().replace(['\u{2212}', '\u{2013}'], "-");
        if let Some(level) = text.strip_prefix("to") {
            return parse_number(level).map(Self::To);
        }
        let text = text.replace(' ', "");
        let points = ["pp", "ppt", "ppts", "pts", "points", "point"]
            .iter()
            .find_map(|it| text.strip_suffix(it));
        match (points, text.strip_suffix("bps").or(text.strip_suffix("bp"))) {
            (Some(points), _) => parse_number(&format!("{points}%")).map(Self::Points),
            (_, Some(basis_points)) => parse_number(&format!("{basis_points}bp")).map(Self::Points),
            _ if text.ends_with('%') => parse_number(&text).map(Self::Relative),
            _ => parse_number(&text).map(Self::Plain),
        }
    }
}

impl Shock {
    fn new(variable: &str, text: &str, place: &str) -> Result<Self> {
        let change = Change::parse(text).ok_or_else(|| {
            Error::input(
                place,
                format!("`{text}` is no change; write one such as -30%, +5pp, +200bp or \"to 9%\""),
            )
        })?;
        let [variable, text, place] = [variable.trim(), text.trim(), place].map(str::to_owned);
        Ok(Self { variable, change, text, place })
    }

    fn from_words(words: &str, place: &str) -> Result<Self> {
        let (variable, text) = words.split_once('=').ok_or_else(|| {
            Error::input(place, "write it as VARIABLE=CHANGE, such as house_prices=-30%")
        })?;
        Self::new(variable, text, place)
    }

    pub(super) fn from_node(variable: &str, node: &Node) -> Result<Self> {
        match node.to_toml() {
            toml::Value::String(text) => Self::new(variable, &text, node.place()),
            other => Self::new(variable, &other.to_string(), node.place()),
        }
    }

    /// A config's own, as a table or as a list of `VARIABLE=CHANGE`, and then those of the flags.
    pub(super) fn read_all(root: &Section, flags: &[String]) -> Result<Vec<Self>> {
        let own = match root.has("shock") && root.is_table("shock") {
            true => root
                .raw("shock")?
                .leaves()
                .iter()
                .map(|(key, node)| Self::from_node(key, node))
                .collect(),
            false => root
                .labels("shock")?
                .iter()
                .map(|words| Self::from_words(words, root.place("shock")))
                .collect(),
        };
        let given = flags.iter().map(|words| Self::from_words(words, &format!("--shock {words}")));
        let [mut own, given] = [refuse_repeats(own)?, refuse_repeats(given.collect())?];
        given.into_iter().for_each(|shock| shock.join(&mut own));
        Ok(own)
    }

    /// Takes the place of any other of its variable.
    pub(super) fn join(self, all: &mut Vec<Self>) {
        all.retain(|other| !same_header(&other.variable, &self.variable));
        all.push(self);
    }
}

fn refuse_repeats(shocks: Result<Vec<Shock>>) -> Result<Vec<Shock>> {
    let shocks = shocks?;
    let is_repeat = |(place, shock): &(usize, &Shock)| {
        shocks[..*place].iter().any(|other| same_header(&other.variable, &shock.variable))
    };
    match shocks.iter().enumerate().find(is_repeat) {
        Some((_, shock)) => {
            Err(Error::input(&shock.place, format!("`{}` has a shock already", shock.variable)))
        }
        None => Ok(shocks),
    }
}

#[cfg(test)]
mod tests {
    use super::Change::{self, *};

    #[test]
    fn a_change_is_read_as_people_write_it() {
        for (text, change) in [
            ("-30%", Relative(-0.3)),
            ("\u{2212}30 %", Relative(-0.3)),
            ("+5pp", Points(0.05)),
            ("5 points", Points(0.05)),
            ("-150bps", Points(-0.015)),
            ("-0.3", Plain(-0.3)),
            ("to 9%", To(0.09)),
        ] {
            assert_eq!(Change::parse(text), Some(change), "{text}");
        }
        for text in ["", "pp", "down", "5%%", "inf", "to", "1,5%"] {
            assert_eq!(Change::parse(text), None, "{text}");
        }
    }
}
