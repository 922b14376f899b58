//! Many postings at once: to several lines of one holder, or to one line of each of a group.
//!
//! Each gives the same bits as the single postings that it stands for, and makes those when tracing.

use std::ops::Range;

use super::books::{Ledger, Tag};
use super::changes::Change;
use super::channel::Channel;
use super::chart::{CASH, FIRST_CASH, LineId, Side};
use super::postings::or_cash;
use crate::math::lanes::{Lanes, by_lane, with_simd};
use crate::world::{AgentId, EventId, Group};

/// What a line's postings go against.
#[derive(Clone, Copy, PartialEq)]
pub enum Against {
    Cash,
    Equity,
}

impl Ledger {
    /// Debits each of `lines` by the `amount` for its item and its balance. They must all be on `side`, and be
    /// neither cash nor equity.
    #[inline(always)]
    pub fn post_each<T>(
        &mut self,
        holder: AgentId,
        (side, lines, items): (Side, Range<LineId>, impl Iterator<Item = T>),
        against: Against,
        tag: Tag,
        amount: impl Fn(T, f64) -> f64,
    ) {
        let is_gain = against == Against::Equity;
        let other = if is_gain { self.equity } else { CASH };
        if self.tracing || self.book_values.covers_any() || self.cash_lines > 1 {
            for (line, item) in lines.zip(items) {
                self.post(holder, line, other, amount(item, self.balances(holder)[line]), tag);
            }
            return;
        }
        let (sign, change) =
            if side == Side::Asset { (1.0, Change::ASSETS) } else { (-1.0, Change::DEBTS) };
        debug_assert!(lines.clone().all(|line| self.effects[line] == change));
        let balances = &mut self.balances[holder.index() * self.lines..][..self.lines];
        let other = or_cash(other, FIRST_CASH);
        let mut gained = if is_gain { self.flows.get(holder, tag.channel) } else { 0.0 };
        let mut left = balances[other];
        for (balance, item) in balances[lines].iter_mut().zip(items) {
            let amount = amount(item, *balance);
            *balance += sign * amount;
            (left, gained) = (if is_gain { left + amount } else { left - amount }, gained + amount);
        }
        balances[other] = left;
        if is_gain {
            *self.flows.get_mut(holder, tag.channel) = gained;
        }
        if !left.is_finite() {
            self.fault.get_or_insert(holder);
        }
        self.changes.note(Group::of(holder), change);
    }

    /// Has each of a group [`receive`](Self::receive) the amount in its lane.
    pub fn receive_all(&mut self, group: Group, amounts: &Lanes, tag: Tag) {
        if self.tracing {
            return group.for_each(|holder| self.receive(holder, amounts[holder.lane()], tag));
        }
        if self.cash_lines == 1 {
            return self.enter_gains(group, FIRST_CASH, amounts, tag.channel);
        }
        for cash in 0..self.cash_lines {
            let shares = &self.cash_shares[group.number() * self.cash_lines + cash];
            let parts = by_lane(|lane| shares[lane] * amounts[lane]);
            self.enter_gains(group, cash, &parts, tag.channel);
        }
    }

    /// Has each of a group [`gain`](Self::gain) the amount in its lane, against `line`.
    pub fn gain_all(&mut self, group: Group, line: LineId, amounts: &Lanes, tag: Tag) {
        match self.tracing || line >= self.first_liability || self.book_values.covers(line) {
            true => group.for_each(|holder| self.gain(holder, line, amounts[holder.lane()], tag)),
            false => self.enter_gains(group, line, amounts, tag.channel),
        }
    }

    /// Has each of a group [`spread`](Self::spread) the loss in its lane over `lines`.
    pub fn write_off_all(&mut self, group: Group, lines: &[LineId], losses: &Lanes, tag: Tag) {
        if let [line] = *lines {
            return self.gain_all(group, line, &by_lane(|lane| -losses[lane]), tag);
        }
        for holder in group {
            self.spread(holder, lines.iter().copied(), self.equity, -losses[holder.lane()], tag);
        }
    }

    /// Has each of a group [`mark`](Self::mark) its `lines` for a `rise` in their price.
    pub(in crate::world) fn mark_all(
        &mut self,
        group: Group,
        lines: &[LineId],
        rise: f64,
        tag: Tag,
    ) {
        if self.tracing {
            for holder in group {
                for &line in lines {
                    self.mark(holder, line, self.balances(holder)[line] * rise, tag);
                }
            }
            return;
        }
        for &line in lines {
            let balances = self.column(group, line);
            self.enter_gains(group, line, &by_lane(|lane| balances[lane] * rise), tag.channel);
        }
    }

    /// Puts the journal, from `first` on, in the order of its holders. A system that goes over each group more than
    /// once calls this, since a stored run must replay row for row.
    pub fn order_by_holder(&mut self, first: usize) {
        if self.tracing {
            self.journal[first..].sort_by_key(|posting| posting.agent);
        }
    }

    /// Debits an asset and credits equity, untraced.
    fn enter_gains(&mut self, group: Group, line: LineId, gains: &Lanes, channel: Channel) {
        debug_assert!(line < self.first_liability);
        with_simd(
            #[inline(always)]
            move || {
                let (gains, lines, equity) = (*gains, self.lines, self.equity);
                let gainers = group.select(|lane| gains[lane] != 0.0);
                if gainers.is_empty() {
                    return;
                }
                self.fault = self.fault.or(gainers.select(|lane| !gains[lane].is_finite()).next());
                let flows = self.flows.of_group_mut(group, channel);
                *flows = gainers.choose(&by_lane(|lane| flows[lane] + gains[lane]), flows);
                self.changes.note(gainers, self.effects[line]);
                let balances = self.balances.as_mut_slice();
                for holder in gainers {
                    let (row, gain) = (holder.index() * lines, gains[holder.lane()]);
                    balances[row + line] += gain;
                    balances[row + equity] += gain;
                }
            },
        );
    }

    /// Has a holder amortise, on each of `lines`, the `premium` for its item, its balance and its book value.
    /// They must all be available for sale.
    #[inline(always)]
    pub fn amortise_each<T>(
        &mut self,
        holder: AgentId,
        lines: impl Iterator<Item = (LineId, T)>,
        event: EventId,
        mut premium: impl FnMut(T, f64, f64) -> f64,
    ) {
        if self.tracing {
            for (line, item) in lines {
                let own = premium(item, self.balances(holder)[line], self.book_value(holder, line));
                self.amortise(holder, line, own, event);
            }
            return;
        }
        let balances = &mut self.balances[holder.index() * self.lines..][..self.lines];
        let (first, book_values) = self.book_values.of_holder_mut(holder);
        let mut equity = balances[self.equity];
        let (mut interest, mut valuation) =
            (self.flows.get(holder, Channel::INTEREST), self.flows.get(holder, Channel::MARKET));
        for (line, item) in lines {
            let (balance, book_value) = (&mut balances[line], &mut book_values[line - first]);
            let own = premium(item, *balance, *book_value);
            // What is taken and given back may leave a last bit changed.
            (*balance, equity) = (*balance - own + own, equity - own + own);
            (*book_value, interest, valuation) =
                (*book_value - own, interest - own, valuation + own);
        }
        balances[self.equity] = equity;
        *self.flows.get_mut(holder, Channel::INTEREST) = interest;
        *self.flows.get_mut(holder, Channel::MARKET) = valuation;
        if !equity.is_finite() {
            self.fault.get_or_insert(holder);
        }
        self.changes.note(Group::of(holder), Change::ASSETS);
    }
}
