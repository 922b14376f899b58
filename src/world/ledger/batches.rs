//! Postings by all of a group at once.
//!
//! Each gives the same bits as the single postings that it stands for, and makes those when tracing.

use std::ops::Range;

use super::books::{Ledger, Tag};
use super::changes::Change;
use super::channel::Channel;
use super::chart::{CASH, FIRST_CASH, LineId};
use super::postings::or_cash;
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::world::{EventId, Group};

/// What a line's postings go against.
#[derive(Clone, Copy, PartialEq)]
pub enum Against {
    Cash,
    Equity,
}

#[inline(always)]
fn add(sums: &mut Lanes, sign: f64, amounts: &Lanes) {
    *sums = by_lane(|lane| sums[lane] + sign * amounts[lane]);
}

impl Ledger {
    /// Has each of a group [`post`](Self::post) the amount in its lane.
    #[inline]
    pub fn post_all(
        &mut self,
        group: Group,
        debit: LineId,
        credit: LineId,
        amounts: &Lanes,
        tag: Tag,
    ) {
        let is_split = self.cash_lines > 1 && debit.max(credit) == CASH;
        match self.tracing
            || is_split
            || self.book_values.covers(debit)
            || self.book_values.covers(credit)
        {
            true => self.post_all_apart(group, debit, credit, amounts, tag),
            false => self.enter_all(
                group,
                or_cash(debit, FIRST_CASH),
                or_cash(credit, FIRST_CASH),
                amounts,
                tag.channel,
            ),
        }
    }

    /// The same, holder by holder or else through each line of cash.
    #[inline(never)]
    fn post_all_apart(
        &mut self,
        group: Group,
        debit: LineId,
        credit: LineId,
        amounts: &Lanes,
        tag: Tag,
    ) {
        if self.tracing || self.book_values.covers(debit) || self.book_values.covers(credit) {
            return group.for_each(|it| self.post(it, debit, credit, amounts[it.lane()], tag));
        }
        for cash in 0..self.cash_lines {
            let shares = &self.cash_shares[group.number() * self.cash_lines + cash];
            let parts = by_lane(|lane| shares[lane] * amounts[lane]);
            self.enter_all(group, or_cash(debit, cash), or_cash(credit, cash), &parts, tag.channel);
        }
    }

    /// What a debit of one unit adds to a line.
    #[inline(always)]
    fn sign(&self, line: LineId) -> f64 {
        if line < self.first_liability { 1.0 } else { -1.0 }
    }

    /// Untraced, and with book values left as they are.
    fn enter_all(
        &mut self,
        group: Group,
        debit: LineId,
        credit: LineId,
        amounts: &Lanes,
        channel: Channel,
    ) {
        with_simd(
            #[inline(always)]
            move || {
                if let Some(holder) = group.first_not_finite(amounts) {
                    self.fault.get_or_insert(holder);
                }
                let (amounts, signs) =
                    (group.only(amounts), [self.sign(debit), -self.sign(credit)]);
                let first = group.number() * self.lines;
                add(&mut self.balances[first + debit], signs[0], &amounts);
                add(&mut self.balances[first + credit], signs[1], &amounts);
                if (debit >= self.equity) != (credit >= self.equity) {
                    let sign = if credit >= self.equity { 1.0 } else { -1.0 };
                    add(self.flows.of_group_mut(group, channel), sign, &amounts);
                }
                self.changes.note(group, self.effects[debit] | self.effects[credit]);
            },
        );
    }

    /// Has each of a group debit each of `lines` by the `amount` for the line's item, its lane and its balance.
    /// The lines must all be assets other than cash, or all liabilities.
    #[inline(always)]
    pub fn post_each<T>(
        &mut self,
        group: Group,
        (lines, items): (Range<LineId>, impl Iterator<Item = T>),
        against: Against,
        tag: Tag,
        amount: impl Fn(&T, usize, f64) -> f64,
    ) {
        let is_gain = against == Against::Equity;
        let other = if is_gain { self.equity } else { CASH };
        if self.tracing || self.book_values.covers_any(&lines) || (!is_gain && self.cash_lines > 1)
        {
            for (line, item) in lines.zip(items) {
                let balances = self.column(group, line);
                self.post_all(
                    group,
                    line,
                    other,
                    &by_lane(|it| amount(&item, it, balances[it])),
                    tag,
                );
            }
            return;
        }
        let Some(&change) = self.effects[lines.clone()].first() else { return };
        debug_assert!(lines.clone().all(|line| self.effects[line] == change));
        let (other, sign) = (or_cash(other, FIRST_CASH), self.sign(lines.start));
        let mut gained =
            if is_gain { *self.flows.of_group_mut(group, tag.channel) } else { [0.0; LANES] };
        let columns = self.columns_mut(group);
        let mut left = columns[other];
        for (balances, item) in columns[lines].iter_mut().zip(items) {
            let amounts = group.only(&by_lane(|lane| amount(&item, lane, balances[lane])));
            add(balances, sign, &amounts);
            add(&mut left, if is_gain { 1.0 } else { -1.0 }, &amounts);
            add(&mut gained, 1.0, &amounts);
        }
        columns[other] = left;
        if is_gain {
            *self.flows.of_group_mut(group, tag.channel) = gained;
        }
        self.fault = self.fault.or(group.first_not_finite(&left));
        self.changes.note(group, change | self.effects[other]);
    }

    /// Has each of a group [`receive`](Self::receive) the amount in its lane.
    #[inline]
    pub fn receive_all(&mut self, group: Group, amounts: &Lanes, tag: Tag) {
        self.post_all(group, CASH, self.equity, amounts, tag);
    }

    /// Has each of a group [`gain`](Self::gain) the amount in its lane, against `line`.
    #[inline]
    pub fn gain_all(&mut self, group: Group, line: LineId, amounts: &Lanes, tag: Tag) {
        self.post_all(group, line, self.equity, amounts, tag);
    }

    /// Has each of a group [`spread`](Self::spread) the amount in its lane over `lines`.
    pub fn spread_all(
        &mut self,
        group: Group,
        lines: &[LineId],
        other: LineId,
        amounts: &Lanes,
        tag: Tag,
    ) {
        let mut totals = [0.0; LANES];
        for &line in lines {
            let balances = self.column(group, line);
            totals = by_lane(|lane| totals[lane] + balances[lane].at_least(0.0));
        }
        let holders = group.select(|lane| totals[lane] > 0.0);
        for holder in group.without(holders) {
            self.spread(holder, lines.iter().copied(), other, amounts[holder.lane()], tag);
        }
        for &line in lines {
            let balances = self.column(group, line);
            let parts = by_lane(|it| amounts[it] * (balances[it].at_least(0.0) / totals[it]));
            self.post_all(holders, line, other, &parts, tag);
        }
    }

    /// Has each of a group [`repay`](Self::repay) the amount in its lane.
    pub fn repay_all(&mut self, group: Group, lines: &[LineId], amounts: &Lanes, tag: Tag) {
        let owed = self.totals(group, lines.iter().copied());
        self.spread_all(group, lines, CASH, &by_lane(|it| amounts[it].min(owed[it])), tag);
    }

    /// Has each of a group take the loss in its lane on `lines`, in proportion to their balances.
    pub fn write_off_all(&mut self, group: Group, lines: &[LineId], losses: &Lanes, tag: Tag) {
        let gains = by_lane(|lane| -losses[lane]);
        match *lines {
            [line] => self.gain_all(group, line, &gains, tag),
            _ => self.spread_all(group, lines, self.equity, &gains, tag),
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
            let gains = by_lane(|lane| balances[lane] * rise);
            self.enter_all(group, line, self.equity, &gains, tag.channel);
        }
    }

    /// Has each of a group turn valuation gains on a line into profit, as a sale and repurchase or a write-down does. No balance changes.
    #[inline(always)]
    pub fn realise_all(&mut self, group: Group, line: LineId, gains: &Lanes) {
        self.book_values.restate(group, line, &group.only(gains), true);
        self.changes.note(group, Change::ASSETS);
    }

    /// Has each of a group take some of a bond's premium from interest income and from its book value, which leaves it to valuation gains.
    #[inline(always)]
    pub fn amortise_all(&mut self, group: Group, line: LineId, premiums: &Lanes, event: EventId) {
        let taken = group.only(&by_lane(|lane| -premiums[lane]));
        for (gains, channel) in [(&taken, Channel::INTEREST), (premiums, Channel::MARKET)] {
            match self.tracing {
                true => group
                    .for_each(|it| self.mark(it, line, gains[it.lane()], Tag::new(event, channel))),
                false => self.enter_all(group, line, self.equity, gains, channel),
            }
        }
        self.book_values.restate(group, line, &taken, false);
    }

    /// Puts the journal, from `first` on, in the order of its holders. A system that goes over each group more than
    /// once calls this, since a stored run must replay row for row.
    pub fn order_by_holder(&mut self, first: usize) {
        if self.tracing {
            self.journal[first..].sort_by_key(|posting| posting.agent);
        }
    }
}
