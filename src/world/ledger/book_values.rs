//! What the securities that are available for sale cost their holders. The ledger carries them at market value.

use std::ops::Range;

use super::chart::{Class, LineId};
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::world::{AgentId, Group, Population};

/// By default it covers no line, and a model has no valuation gains.
#[derive(Debug, Clone, Default)]
pub struct BookValues {
    lines: Range<LineId>,
    /// By group, and then by line.
    values: Vec<Lanes>,
    /// Each holder's gains that have become real in this quarter.
    realised: Vec<Lanes>,
}

impl BookValues {
    pub(in crate::world) fn new(population: &Population) -> Self {
        let lines = population.chart.of(Class::AvailableForSale);
        let values = population.columns(lines.clone(), |holder, line| holder.book_values[line]);
        let realised = vec![[0.0; LANES]; population.book_count().div_ceil(LANES)];
        Self { lines, values, realised }
    }

    #[inline]
    pub(in crate::world) fn covers_any(&self, lines: &Range<LineId>) -> bool {
        self.lines.start.max(lines.start) < self.lines.end.min(lines.end)
    }

    #[inline]
    pub(in crate::world) fn covers(&self, line: LineId) -> bool {
        self.lines.contains(&line)
    }

    #[inline(always)]
    fn place(&self, group: Group, line: LineId) -> usize {
        group.number() * self.lines.len() + line - self.lines.start
    }

    #[inline(always)]
    pub fn get(&self, holder: AgentId, line: LineId) -> Option<f64> {
        self.column(Group::of(holder), line).map(|values| values[holder.lane()])
    }

    /// The same in every lane of a group.
    #[inline(always)]
    pub fn column(&self, group: Group, line: LineId) -> Option<&Lanes> {
        self.covers(line).then(|| &self.values[self.place(group, line)])
    }

    #[inline]
    pub(in crate::world) fn realised(&self, group: Group) -> &Lanes {
        &self.realised[group.number()]
    }

    /// Market value less book value, over all of a group's `columns` of balances.
    #[inline(always)]
    pub(in crate::world) fn valuation_gains(&self, group: Group, columns: &[Lanes]) -> Lanes {
        let (mut gains, values) =
            ([-0.0; LANES], &self.values[group.number() * self.lines.len()..]);
        for (balances, values) in columns[self.lines.clone()].iter().zip(values) {
            gains = by_lane(|lane| gains[lane] + (balances[lane] - values[lane]));
        }
        gains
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
        let place = self.place(Group::of(holder), line);
        let value = &mut self.values[place][holder.lane()];
        let booked = if change < 0.0 && before > 0.0 { *value * change / before } else { change };
        *value += booked;
        self.realised[holder.index() / LANES][holder.lane()] += booked - paid;
    }

    /// Adds `gains` to a line's values, in every lane of a group.
    #[inline(always)]
    pub(super) fn restate(
        &mut self,
        group: Group,
        line: LineId,
        gains: &Lanes,
        are_realised: bool,
    ) {
        let place = self.place(group, line);
        let (values, realised) = (&mut self.values[place], &mut self.realised[group.number()]);
        *values = by_lane(|lane| values[lane] + gains[lane]);
        if are_realised {
            *realised = by_lane(|lane| realised[lane] + gains[lane]);
        }
    }

    pub(in crate::world) fn set_realised(&mut self, holder: AgentId, amount: f64) {
        self.realised[holder.index() / LANES][holder.lane()] = amount;
    }

    pub(in crate::world) fn reset(&mut self, other: &Self) {
        self.values.copy_from_slice(&other.values);
        self.realised.copy_from_slice(&other.realised);
    }

    pub(in crate::world) fn start_quarter(&mut self) {
        self.realised.fill([0.0; LANES]);
    }
}
