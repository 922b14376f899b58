//! The names that a model's systems register, each of which the hot loop knows only by number.

use super::channel::Channel;
use super::figures::{Figure, FigureId};
use crate::error::{choose, hint};

/// What a name in a formula refers to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Variable {
    Economy(usize),
    Bank(FigureId),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Vocabulary {
    pub channels: Vec<String>,
    /// Kinds of event, and the measures that events carry.
    pub words: Vec<String>,
    /// The economy's variables, with their meanings.
    pub variables: Vec<(String, String)>,
    /// Each bank's figures, with their meanings.
    pub figures: Vec<(String, String)>,
}

/// The columns of the `banks` table that are not figures.
const RESERVED: [&str; 5] = ["path", "quarter", "bank", "name", "failed"];
/// Stata's limit on a column's name.
const LONGEST_NAME: usize = 32;

impl Default for Vocabulary {
    fn default() -> Self {
        Self {
            channels: Channel::NAMES.map(str::to_owned).into(),
            words: Vec::new(),
            variables: Vec::new(),
            figures: Figure::ALL
                .map(|(_, name, meaning)| (name.to_owned(), meaning.to_owned()))
                .into(),
        }
    }
}

fn intern(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.to_owned());
        names.len() - 1
    })
}

impl Vocabulary {
    /// The channel of this name, registered now if it is new.
    pub fn channel(&mut self, name: &str) -> Channel {
        Channel(
            u8::try_from(intern(&mut self.channels, name))
                .expect("a model has fewer than 256 channels"),
        )
    }

    /// The number of a kind of event or a measure, registered now if it is new.
    pub fn word(&mut self, word: &str) -> u16 {
        intern(&mut self.words, word) as u16
    }

    /// The channel that `--without` means by `name`.
    pub fn switch(&self, name: &str) -> Result<Channel, String> {
        choose(
            "channel",
            name,
            &Channel::SWITCHED.map(|channel| (self.channels[channel.index()].as_str(), channel)),
        )
    }

    pub fn find(&self, name: &str) -> Result<Variable, String> {
        let position =
            |names: &[(String, String)]| names.iter().position(|(known, _)| known == name);
        position(&self.variables)
            .map(Variable::Economy)
            .or_else(|| position(&self.figures).map(Variable::Bank))
            .ok_or_else(|| {
                let names = self.variables.iter().chain(&self.figures).map(|(name, _)| name);
                format!("nothing above it in the model defines `{name}`{}", hint(name, names))
            })
    }

    pub fn name(&self, variable: Variable) -> &str {
        match variable {
            Variable::Economy(index) => &self.variables[index].0,
            Variable::Bank(index) => &self.figures[index].0,
        }
    }

    /// Adds a variable of the economy, or one that each bank has, and returns its index among its kind.
    pub fn declare(&mut self, name: &str, meaning: &str, per_bank: bool) -> Result<usize, String> {
        if self.find(name).is_ok() || RESERVED.contains(&name) {
            return Err(format!("`{name}` is already defined"));
        }
        let is_plain = name.starts_with(|c: char| c.is_ascii_lowercase())
            && name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_');
        if !is_plain || name.len() > LONGEST_NAME {
            return Err(format!(
                "`{name}` cannot name a variable: use up to {LONGEST_NAME} of a-z, 0-9 and _"
            ));
        }
        let names = if per_bank { &mut self.figures } else { &mut self.variables };
        names.push((name.to_owned(), meaning.to_owned()));
        Ok(names.len() - 1)
    }
}
