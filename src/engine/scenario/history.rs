//! The quarters before a run: when it opens, and the lags that it starts from.

use crate::engine::config::Config;
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::estimate::{Dated, Observed};
use crate::math::quarter::Quarter;
use crate::world::Economy;

pub struct History {
    /// The user's tables, and the model's own.
    given: Vec<Dated>,
    own: Vec<Dated>,
}

impl History {
    pub fn new(given: Vec<Dated>, config: &Config) -> Result<Self> {
        let own = config.model.start.iter().map(|file| Dated::read(file, None));
        Ok(Self { given, own: own.collect::<Result<_>>()? })
    }

    fn leading(&self) -> &[Dated] {
        if self.given.is_empty() { &self.own } else { &self.given }
    }

    /// The last quarter that is observed.
    pub fn last(&self) -> Option<Quarter> {
        self.leading().iter().map(Dated::last).min()
    }

    /// The tables that a variable's past comes from: the user's if they have it, or else the model's.
    pub fn of(&self, variable: &Observed) -> Result<&[Dated]> {
        Ok(if variable.values(&self.given, &[], &[])?.is_some() { &self.given } else { &self.own })
    }

    /// Writes each observed variable's quarters up to `opening` into `economy`.
    pub fn fill(
        &self,
        economy: &mut Economy,
        model: &Model,
        opening: Quarter,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let window = economy.first_quarter()..=0;
        let quarters: Vec<Quarter> = window.clone().map(|offset| opening + offset).collect();
        let mut from_model = Vec::new();
        for (index, variable) in model.observed.iter().enumerate() {
            if let Some(start) = variable.start {
                window.clone().for_each(|quarter| economy.set(index, quarter, start));
            }
            let tables = self.of(variable)?;
            let is_fallback =
                !self.given.is_empty() && !std::ptr::eq(tables, self.given.as_slice());
            let Some(values) = variable.values(tables, &[], &quarters)? else { continue };
            match values.iter().rposition(Option::is_none) {
                None => window
                    .clone()
                    .zip(values.into_iter().flatten())
                    .for_each(|(quarter, value)| economy.set(index, quarter, value)),
                Some(_) if is_fallback => continue,
                Some(gap) => {
                    return Err(self.lacks(
                        variable,
                        tables,
                        quarters[gap],
                        (quarters[0], opening),
                    ));
                }
            }
            from_model.extend(is_fallback.then_some(variable.term.name.as_str()));
        }
        if let Some(useless) = self.given.iter().find(|dated| dated.is_unused()) {
            return Err(useless
                .table
                .error("none of its columns is one of the model's [variables]"));
        }
        if !from_model.is_empty() {
            notices.push(format!(
                "the history lacks {}: they start from the model's own lags",
                from_model.join(", ")
            ));
        }
        Ok(())
    }

    fn lacks(
        &self,
        variable: &Observed,
        tables: &[Dated],
        gap: Quarter,
        (first, last): (Quarter, Quarter),
    ) -> Error {
        let holds = |dated: &&Dated| {
            dated.table.has(&variable.term.name)
                || variable.columns().iter().any(|column| dated.table.has(column))
        };
        let dated = tables.iter().find(holds).unwrap_or(&tables[0]);
        let advice = if self.given.is_empty() {
            "; give one with --history, or number the scenario's quarters 1, 2, 3. If the scenario's table starts with history, name its first projected quarter with --first-quarter"
        } else {
            ""
        };
        dated.table.error(format!(
            "the run opens in {last} and needs a history from {}, but this one, of {} to {}, gives no `{}` for {gap}{advice}",
            first + -variable.reach(),
            dated.first,
            dated.last(),
            variable.term.name,
        ))
    }

    /// A history that runs past a scenario's start was published later, and has been revised since.
    pub fn warn_of_vintage(&self, opening: Quarter, notices: &mut Vec<String>) {
        for dated in self.leading().iter().filter(|dated| dated.last() > opening) {
            notices.push(format!(
                "{} and the scenario are of different vintages: the history runs to {}, and the scenario starts in {}. \
                 Indices are revised, so their first change may be off; use the history published with the scenario",
                dated.table.label(),
                dated.last(),
                opening + 1,
            ));
        }
    }
}
