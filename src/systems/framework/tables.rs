//! Tables of a model file in which each market, or each line, finds its entry.

use std::collections::BTreeSet;

use super::formula::Formula;
use super::setup::Setup;
use crate::error::{Error, Result, closest, hint};
use crate::settings::Section;
use crate::world::{AgentId, LineId, MarketSpec};

pub const NO_LINE: &str = "no line that it applies to has this id, product or class";

/// A formula for each kind of security, and which of them each market follows.
pub struct ByProduct {
    formulas: Vec<Formula>,
    markets: Vec<(AgentId, usize)>,
}

impl ByProduct {
    pub fn each(&self) -> impl Iterator<Item = (AgentId, &Formula)> {
        self.markets.iter().map(|&(market, formula)| (market, &self.formulas[formula]))
    }
}

/// Something for each kind of line, and which of them each line takes.
pub struct ByLine<T> {
    entries: Vec<T>,
    lines: Vec<(LineId, usize)>,
}

impl<T> ByLine<T> {
    pub fn each(&self) -> impl Iterator<Item = (LineId, &T)> {
        self.lines.iter().map(|&(line, entry)| (line, &self.entries[entry]))
    }
}

impl Setup<'_> {
    /// Reads a table of formulas for the economy, by market or by product. Each market that `is_needed` must have one.
    pub fn by_product(
        &self,
        table: &Section,
        is_needed: impl Fn(&MarketSpec) -> bool,
    ) -> Result<ByProduct> {
        let (keys, mut markets, mut needed) = (self.market_keys(table)?, Vec::new(), Vec::new());
        for (id, market) in self.population.market_ids().zip(&self.population.markets) {
            match self.entry_for(market, table) {
                Ok(formula) => {
                    markets.push((id, formula));
                    needed.extend(is_needed(market).then_some(formula));
                }
                Err(missing) if is_needed(market) => return Err(missing),
                Err(_) => {}
            }
        }
        let unused = (0..keys.len()).filter(|entry| !needed.contains(entry));
        unused.for_each(|entry| table.idle(keys[entry], "it applies to no market that needs it"));
        let formulas =
            keys.iter().map(|key| self.economy_formula(table, key)).collect::<Result<_>>()?;
        Ok(ByProduct { formulas, markets })
    }

    /// The keys of a table by market or product. A model file may name more than a population has, but `--set` may not.
    pub fn market_keys<'s>(&self, table: &Section<'s>) -> Result<Vec<&'s str>> {
        let names =
            || self.population.markets.iter().flat_map(|market| [&market.id, &market.product]);
        match table
            .keys()
            .into_iter()
            .find(|key| table.was_added(key) && names().all(|name| name != key))
        {
            Some(key) => Err(table.error(
                key,
                format!("unknown market `{key}`{}", hint(key, names().collect::<BTreeSet<_>>())),
            )),
            None => {
                let unused = table.keys().into_iter().filter(|key| names().all(|name| name != key));
                unused.for_each(|key| table.idle(key, "the population has no such market"));
                Ok(table.keys())
            }
        }
    }

    /// Which of a table's keys is a market's: its own id, or else its product.
    pub fn entry_for(&self, market: &MarketSpec, table: &Section) -> Result<usize> {
        let (keys, name) = (table.keys(), market.product.as_str());
        let position = |wanted: &str| keys.iter().position(|key| *key == wanted);
        position(&market.id).or(position(name)).ok_or_else(|| {
            let cause = format!("[{}] has no market `{name}`{}", table.name(), hint(name, &keys));
            Error::input(&self.population.chart[market.lines[0]].place, cause)
        })
    }

    /// Notes each key of a table by line that no line has, if it is close to a name that the table lacks.
    pub fn note_slips(&self, table: &Section, lines: impl IntoIterator<Item = LineId>) {
        let (keys, chart) = (table.keys(), &self.population.chart);
        let names: BTreeSet<&str> =
            lines.into_iter().flat_map(|line| chart[line].names()).collect();
        for key in keys.iter().filter(|key| !names.contains(*key)) {
            if let Some(meant) = closest(key, &names).filter(|meant| !keys.contains(meant)) {
                let (place, name) = (table.place(key), table.name());
                self.notices.borrow_mut().push(format!("{place}: no line is `{key}`, so [{name}] does nothing with it; did you mean `{meant}`?"));
            }
        }
    }

    /// Reads a table in which each of `lines` finds its id, or else its product, or else its class.
    /// A model file may name more than a population has, but `--set` may not.
    pub fn by_line<T>(
        &self,
        table: &Section,
        lines: impl IntoIterator<Item = LineId>,
        read: impl Fn(&Section, &str) -> Result<T>,
    ) -> Result<ByLine<T>> {
        let (keys, chart) = (table.keys(), &self.population.chart);
        let entry = |line: LineId| {
            let (names, place) = (chart[line].names(), &chart[line].place);
            let entry = names.iter().find_map(|name| keys.iter().position(|key| key == name));
            let cause = || {
                format!(
                    "[{}] has neither `{}` nor `{}`{}",
                    table.name(),
                    names[1],
                    names[2],
                    hint(names[1], &keys)
                )
            };
            Ok((line, entry.ok_or_else(|| Error::input(place, cause()))?))
        };
        let lines: Vec<(LineId, usize)> = lines.into_iter().map(entry).collect::<Result<_>>()?;
        self.note_slips(table, lines.iter().map(|(line, _)| *line));
        let is_idle = |&(entry, key): &(usize, &&str)| {
            table.was_added(key) && lines.iter().all(|it| it.1 != entry)
        };
        if let Some((_, key)) = keys.iter().enumerate().find(is_idle) {
            return Err(
                table.refuse(key, "is not the id, product or class of any line that it applies to")
            );
        }
        let unused = (0..keys.len()).filter(|&entry| lines.iter().all(|it| it.1 != entry));
        unused.for_each(|entry| table.idle(keys[entry], NO_LINE));
        Ok(ByLine {
            entries: keys.iter().map(|key| read(table, key)).collect::<Result<_>>()?,
            lines,
        })
    }
}
