//! What the securities that are available for sale cost their holders. The ledger carries them at market value.

use std::ops::Range;

use super::chart::{Class, LineId};
use crate::world::{AgentId, Population};

/// By default it covers no line, and a model has no valuation gains.
#[derive(Debug, Clone, Default)]
pub struct BookValues {
    lines: Range<LineId>,
    values: Vec<f64>,
    /// Each holder's gains that have become real in this quarter.
    realised: Vec<f64>,
}

impl BookValues {
    pub(in crate::world) fn new(population: &Population) -> Self {
        let lines = population.chart.of(Class::AvailableForSale);
        let own = |holder| &population.holder(holder).book_values[lines.clone()];
        Self {
            values: population.book_ids().flat_map(own).copied().collect(),
            realised: vec![0.0; population.book_count()],
            lines,
        }
    }

    #[inline]
    pub(in crate::world) fn covers_any(&self) -> bool {
        !self.values.is_empty()
    }

    #[inline]
    pub(in crate::world) fn covers(&self, line: LineId) -> bool {
        self.lines.contains(&line)
    }

    fn cell(&self, holder: AgentId, line: LineId) -> usize {
        holder.index() * self.lines.len() + line - self.lines.start
    }

    pub fn get(&self, holder: AgentId, line: LineId) -> Option<f64> {
        self.covers(line).then(|| self.values[self.cell(holder, line)])
    }

    pub fn realised(&self, holder: AgentId) -> f64 {
        self.realised.get(holder.index()).copied().unwrap_or(0.0)
    }

    /// Market value less book value, over all of a holder's `balances`.
    pub(in crate::world) fn valuation_gains(&self, holder: AgentId, balances: &[f64]) -> f64 {
        self.lines.clone().map(|line| balances[line] - self.values[self.cell(holder, line)]).sum()
    }

    /// Follows a `change` in a line that held `before`, for which the holder `paid`. What goes takes
    /// its share of the book value with it.
    pub(in crate::world) fn trade(
        &mut self,
        holder: AgentId,
        line: LineId,
        before: f64,
        change: f64,
        paid: f64,
    ) {
        let cell = self.cell(holder, line);
        let booked = match change < 0.0 && before > 0.0 {
            true => self.values[cell] * change / before,
            false => change,
        };
        self.restate(holder, line, booked, booked - paid);
    }

    pub(in crate::world) fn restate(
        &mut self,
        holder: AgentId,
        line: LineId,
        change: f64,
        realised: f64,
    ) {
        let cell = self.cell(holder, line);
        self.values[cell] += change;
        self.realised[holder.index()] += realised;
    }

    pub(in crate::world) fn set_realised(&mut self, holder: AgentId, amount: f64) {
        self.realised[holder.index()] = amount;
    }

    pub(in crate::world) fn start_quarter(&mut self) {
        self.realised.fill(0.0);
    }
}
