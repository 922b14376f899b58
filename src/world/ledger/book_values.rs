//! What the securities that are available for sale cost their holders. The ledger carries them at market value.

use std::ops::Range;

use super::chart::{Class, LineId};
use crate::math::lanes::{LANES, Lanes, strided};
use crate::world::{AgentId, Group, Population};

/// By default it covers no line, and a model has no valuation gains.
#[derive(Debug, Clone, Default)]
pub struct BookValues {
    lines: Range<LineId>,
    /// A row for each holder, and enough more to fill the last group.
    values: Vec<f64>,
    /// Each holder's gains that have become real in this quarter.
    realised: Vec<f64>,
}

impl BookValues {
    pub(in crate::world) fn new(population: &Population) -> Self {
        let lines = population.chart.of(Class::AvailableForSale);
        let own = |holder| &population.holder(holder).book_values[lines.clone()];
        let mut values: Vec<f64> = population.book_ids().flat_map(own).copied().collect();
        values.resize(population.book_count().next_multiple_of(LANES) * lines.len(), 0.0);
        Self { values, realised: vec![0.0; population.book_count()], lines }
    }

    #[inline]
    pub(in crate::world) fn covers_any(&self) -> bool {
        !self.values.is_empty()
    }

    #[inline]
    pub(in crate::world) fn covers(&self, line: LineId) -> bool {
        self.lines.contains(&line)
    }

    #[inline(always)]
    fn cell(&self, holder: AgentId, line: LineId) -> usize {
        holder.index() * self.lines.len() + line - self.lines.start
    }

    #[inline(always)]
    pub fn get(&self, holder: AgentId, line: LineId) -> Option<f64> {
        self.covers(line).then(|| self.values[self.cell(holder, line)])
    }

    /// The same in every lane of a group.
    #[inline(always)]
    pub fn column(&self, group: Group, line: LineId) -> Option<Lanes> {
        if !self.covers(line) {
            return None;
        }
        Some(strided(&self.values[self.cell(group.start(), line)..], self.lines.len()))
    }

    /// The first line that it covers, and a holder's values from there on.
    #[inline(always)]
    pub fn of_holder(&self, holder: AgentId) -> (LineId, &[f64]) {
        let first = self.lines.start;
        (first, &self.values[self.cell(holder, first)..][..self.lines.len()])
    }

    #[inline(always)]
    pub(super) fn of_holder_mut(&mut self, holder: AgentId) -> (LineId, &mut [f64]) {
        let (first, start) = (self.lines.start, self.cell(holder, self.lines.start));
        (first, &mut self.values[start..][..self.lines.len()])
    }

    #[inline]
    pub fn realised(&self, holder: AgentId) -> f64 {
        self.realised.get(holder.index()).copied().unwrap_or(0.0)
    }

    /// Market value less book value, over all of a holder's `balances`.
    #[inline]
    pub(in crate::world) fn valuation_gains(&self, holder: AgentId, balances: &[f64]) -> f64 {
        let (first, values) = self.of_holder(holder);
        balances[first..].iter().zip(values).map(|(balance, value)| balance - value).sum()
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

    #[inline]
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

    pub(in crate::world) fn reset(&mut self, other: &Self) {
        self.values.copy_from_slice(&other.values);
        self.realised.copy_from_slice(&other.realised);
    }

    pub(in crate::world) fn start_quarter(&mut self) {
        self.realised.fill(0.0);
    }
}
