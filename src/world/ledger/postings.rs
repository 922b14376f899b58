//! Postings to one holder's books.

use super::books::{Ledger, Posting, Tag};
use super::changes::Change;
use super::chart::{CASH, FIRST_CASH, LineId};
use crate::math::bounds::Bounds;
use crate::math::lanes::LANES;
use crate::world::{AgentId, Group};

/// `line`, or `cash` if that stands for the holder's cash.
#[inline(always)]
pub(super) fn or_cash(line: LineId, cash: LineId) -> LineId {
    if line == CASH { cash } else { line }
}

impl Ledger {
    /// Moves `amount` between two of a holder's lines. A negative amount moves the other way.
    #[inline]
    pub fn post(&mut self, holder: AgentId, debit: LineId, credit: LineId, amount: f64, tag: Tag) {
        if self.cash_lines > 1 && debit.max(credit) == CASH {
            return self.post_through_cash(holder, debit, credit, amount, tag);
        }
        let (debit, credit) = (or_cash(debit, FIRST_CASH), or_cash(credit, FIRST_CASH));
        if self.book_values.covers(debit) || self.book_values.covers(credit) {
            self.follow_book_values(holder, debit, credit, amount);
        }
        self.enter(holder, debit, credit, amount, tag);
    }

    #[inline(never)]
    fn post_through_cash(
        &mut self,
        holder: AgentId,
        debit: LineId,
        credit: LineId,
        amount: f64,
        tag: Tag,
    ) {
        for cash in 0..self.cash_lines {
            let shares = &self.cash_shares[holder.index() / LANES * self.cash_lines + cash];
            let part = shares[holder.lane()] * amount;
            if part != 0.0 {
                self.post(holder, or_cash(debit, cash), or_cash(credit, cash), part, tag);
            }
        }
    }

    #[inline(never)]
    fn follow_book_values(&mut self, holder: AgentId, debit: LineId, credit: LineId, amount: f64) {
        for (line, other, change) in [(debit, credit, amount), (credit, debit, -amount)] {
            if self.book_values.covers(line) {
                let paid = if other >= self.equity { 0.0 } else { change };
                self.book_values.trade(holder, line, self.balances(holder)[line], change, paid);
            }
        }
    }

    /// Posts a change in a security's market value, which leaves its book value as it is.
    #[inline]
    pub fn mark(&mut self, holder: AgentId, line: LineId, gain: f64, tag: Tag) {
        self.enter(holder, line, self.equity, gain, tag);
    }

    #[inline(always)]
    fn enter(&mut self, holder: AgentId, debit: LineId, credit: LineId, amount: f64, tag: Tag) {
        if amount == 0.0 {
            return;
        }
        if !amount.is_finite() {
            self.fault.get_or_insert(holder);
        }
        let (first, lane) = (holder.index() / LANES * self.lines, holder.lane());
        let signed = |line: LineId| if line < self.first_liability { amount } else { -amount };
        let (debited, credited) = (signed(debit), signed(credit));
        self.balances[first + debit][lane] += debited;
        self.balances[first + credit][lane] -= credited;
        self.changes.note(Group::of(holder), self.effects[debit] | self.effects[credit]);
        let gain = match (debit >= self.equity, credit >= self.equity) {
            (false, true) => amount,
            (true, false) => -amount,
            _ => 0.0,
        };
        if gain != 0.0 {
            *self.flows.get_mut(holder, tag.channel) += gain;
        }
        if self.tracing {
            let (debit, credit) = if amount > 0.0 { (debit, credit) } else { (credit, debit) };
            self.trace(
                Posting {
                    agent: holder,
                    debit: debit as u32,
                    credit: credit as u32,
                    amount: amount.abs(),
                    tag,
                },
                gain,
            );
        }
    }

    #[inline(never)]
    fn trace(&mut self, posting: Posting, gain: f64) {
        self.journal.push(posting);
        let (history, Tag { event, channel, .. }) =
            (&mut self.histories[posting.agent.index()], posting.tag);
        match history.last_mut() {
            Some(last) if (last.0, last.1) == (event, channel) => last.2 += gain,
            _ if gain != 0.0 => history.push((event, channel, gain)),
            _ => {}
        }
    }

    /// Posts a gain to equity, against `line`. A negative gain is a loss.
    #[inline]
    pub fn gain(&mut self, holder: AgentId, line: LineId, amount: f64, tag: Tag) {
        self.post(holder, line, self.equity, amount, tag);
    }

    /// Posts a gain that is paid in cash, as most are.
    #[inline(always)]
    pub fn receive(&mut self, holder: AgentId, amount: f64, tag: Tag) {
        if amount == 0.0 {
            return;
        }
        if self.tracing || self.cash_lines > 1 || !amount.is_finite() {
            return self.gain(holder, CASH, amount, tag);
        }
        let (first, lane) = (holder.index() / LANES * self.lines, holder.lane());
        self.balances[first + self.equity][lane] += amount;
        self.balances[first + FIRST_CASH][lane] += amount;
        *self.flows.get_mut(holder, tag.channel) += amount;
        self.changes.note(Group::of(holder), Change::EQUITY);
    }

    /// Debits `amount` to `lines` in proportion to their balances, against `other`. A negative amount
    /// credits them. If they are all empty, the first that anyone holds takes it all.
    pub fn spread(
        &mut self,
        holder: AgentId,
        lines: impl IntoIterator<Item = LineId> + Clone,
        other: LineId,
        amount: f64,
        tag: Tag,
    ) {
        if amount == 0.0 {
            return;
        }
        let balances = self.balances(holder);
        let total: f64 = lines.clone().into_iter().map(|line| balances[line].at_least(0.0)).sum();
        if total <= 0.0 {
            let first = lines.into_iter().min_by_key(|&line| !self.is_held[line]);
            return first.into_iter().for_each(|line| self.post(holder, line, other, amount, tag));
        }
        for line in lines {
            let part = amount * (self.balances(holder)[line].at_least(0.0) / total);
            if part != 0.0 {
                self.post(holder, line, other, part, tag);
            }
        }
    }

    /// Repays `amount` of `lines` in proportion, as far as they go. A negative amount is borrowed.
    pub fn repay(
        &mut self,
        holder: AgentId,
        lines: impl IntoIterator<Item = LineId> + Clone,
        amount: f64,
        tag: Tag,
    ) {
        let amount = amount.min(self.total(holder, lines.clone()));
        self.spread(holder, lines, CASH, amount, tag);
    }
}
