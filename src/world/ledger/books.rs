//! The double-entry ledger of all agents. Nothing else can write a balance.

use std::ops::Range;
use std::sync::Arc;

use super::book_values::BookValues;
use super::channel::Channel;
use super::chart::{CASH, Class, FIRST_CASH, LineId, Side};
use super::flows::Flows;
use crate::world::{AgentId, Authority, Contracts, EventId, Instrument, Population, Registry};

/// The channels whose gains and losses are paid in cash, and so leave a surplus or a gap.
const IN_CASH: [Channel; 7] = [
    Channel::INTEREST,
    Channel::FUNDING_COST,
    Channel::FEES,
    Channel::TRADING,
    Channel::EXPENSES,
    Channel::TAX,
    Channel::DIVIDENDS,
];

/// Why a posting was made.
#[derive(Debug, Clone, Copy)]
pub struct Tag {
    pub event: EventId,
    pub channel: Channel,
    pub counterparty: Option<AgentId>,
}

impl Tag {
    pub fn new(event: EventId, channel: Channel) -> Self {
        Self { event, channel, counterparty: None }
    }

    pub fn with(self, counterparty: AgentId) -> Self {
        Self { counterparty: Some(counterparty), ..self }
    }
}

/// A debit raises an asset; a credit raises a liability or equity. The amount is positive.
#[derive(Debug, Clone, Copy)]
pub struct Posting {
    pub agent: AgentId,
    pub debit: u32,
    pub credit: u32,
    pub amount: f64,
    pub tag: Tag,
}

/// What has changed in a holder's books since it was last refreshed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::world) enum Change {
    None,
    CashOrEquity,
    /// Its debts too, but no asset other than cash.
    Debts,
    Any,
}

#[derive(Debug, Clone)]
pub struct Ledger {
    lines: usize,
    first_liability: LineId,
    pub(super) equity: LineId,
    cash_lines: usize,
    /// Each holder's share of a payment on each line of cash, if there are several.
    cash_shares: Arc<[f64]>,
    /// Whether anyone holds each line at the opening.
    is_held: Arc<[bool]>,
    balances: Vec<f64>,
    /// The balances with which this quarter began.
    at_start: Vec<f64>,
    flows: Flows,
    book_values: BookValues,
    pub(super) contracts: Contracts,
    pub(super) sides: Arc<Sides>,
    changes: Vec<Change>,
    /// Whether anything has changed since all banks were last refreshed.
    pub(in crate::world) has_changed: bool,
    /// The first holder to be posted an amount that is not a number.
    fault: Option<AgentId>,
    /// Whether to keep the journal and the histories. The balances are the same either way.
    pub(in crate::world) tracing: bool,
    journal: Vec<Posting>,
    /// Each holder's changes in equity since the opening, by event and channel.
    histories: Vec<Vec<(EventId, Channel, f64)>>,
}

/// Where the two sides of a deal are posted.
#[derive(Debug)]
pub(super) struct Sides {
    /// For each instrument, the lender's lines and the borrower's.
    pub lines: [[Vec<LineId>; 2]; Instrument::NAMES.len()],
    pub central_bank: AgentId,
    /// What the central bank pays with.
    pub reserves: LineId,
    pub outside: AgentId,
    /// If the model has margin calls, the lines of the variation margin that is due to an agent and from it.
    pub margin: Option<[LineId; 2]>,
}

impl Sides {
    fn of(population: &Population, registry: &Registry) -> Self {
        let chart = &population.chart;
        let lines = |(_, instrument): (_, Instrument)| {
            let owed = chart.select(|line| instrument.is_owed_on(line));
            // Other liabilities are of many sorts, and the central bank's loans must stay apart from most.
            let own = chart
                .first(owed.iter().copied())
                .filter(|_| instrument == Instrument::CentralBankLoan);
            [
                chart.select(|line| instrument.is_lent_on(line)),
                own.map_or(owed, |line| chart.alike(line)),
            ]
        };
        Self {
            lines: Instrument::NAMES.map(lines),
            central_bank: population.authority(Authority::CentralBank),
            reserves: chart.of(Class::Reserves).next().unwrap_or(CASH),
            outside: population.authority(Authority::OutsideSector),
            margin: registry.margin,
        }
    }
}

fn cash_shares(population: &Population) -> Arc<[f64]> {
    let lines = population.chart.of(Class::Cash);
    let first = population.chart.first(lines.clone());
    let shares = |holder| {
        let holder = population.holder(holder);
        let total = holder.total(lines.clone());
        lines.clone().map(move |line| match total > 0.0 {
            true => holder.positions[line] / total,
            false => f64::from(Some(line) == first),
        })
    };
    population.book_ids().filter(|_| lines.len() > 1).flat_map(shares).collect()
}

/// `line`, or `cash` if that stands for the holder's cash.
#[inline(always)]
fn or_cash(line: LineId, cash: LineId) -> LineId {
    if line == CASH { cash } else { line }
}

impl Ledger {
    pub(in crate::world) fn new(population: &Population, registry: &Registry) -> Self {
        let (holders, chart) = (population.book_count(), &population.chart);
        let mut flows = Flows::new(holders, registry.channels.len());
        for bank in population.bank_ids() {
            let income = &population.bank(bank).income;
            for (channel, yearly) in [
                (Channel::INTEREST, income.net_interest.unwrap_or(0.0)),
                (Channel::FEES, income.fees.unwrap_or(0.0)),
                (Channel::TRADING, income.trading.unwrap_or(0.0)),
                (Channel::EXPENSES, -income.expenses.unwrap_or(0.0)),
                (Channel::CREDIT, -income.credit_loss.unwrap_or(0.0)),
            ] {
                *flows.get_mut(bank, channel) = yearly / 4.0;
            }
        }
        let balances: Vec<f64> = population
            .book_ids()
            .flat_map(|holder| &population.holder(holder).positions)
            .map(|amount| amount + 0.0) // No balance is ever a negative zero.
            .collect();
        Self {
            lines: chart.lines().len(),
            first_liability: chart.on(Side::Liability).start,
            equity: chart.equity(),
            cash_lines: chart.of(Class::Cash).len(),
            cash_shares: cash_shares(population),
            is_held: chart.lines().iter().map(|line| line.is_held).collect(),
            at_start: balances.clone(),
            balances,
            flows,
            book_values: registry.gains.map(|_| BookValues::new(population)).unwrap_or_default(),
            contracts: Contracts::new(population, population.contracts.iter().cloned()),
            sides: Arc::new(Sides::of(population, registry)),
            changes: vec![Change::Any; holders],
            has_changed: true,
            fault: None,
            tracing: false,
            journal: Vec::new(),
            histories: vec![Vec::new(); holders],
        }
    }

    #[inline(always)]
    pub fn balances(&self, holder: AgentId) -> &[f64] {
        &self.balances[holder.index() * self.lines..][..self.lines]
    }

    /// The holder's balances when this quarter began.
    pub fn at_start(&self, holder: AgentId) -> &[f64] {
        &self.at_start[holder.index() * self.lines..][..self.lines]
    }

    pub fn total(&self, holder: AgentId, lines: impl IntoIterator<Item = LineId>) -> f64 {
        let balances = self.balances(holder);
        lines.into_iter().map(|line| balances[line]).sum()
    }

    /// All of the holder's cash. It is negative if payments have overdrawn it.
    #[inline(always)]
    pub fn cash(&self, holder: AgentId) -> f64 {
        match self.cash_lines {
            1 => self.balances(holder)[FIRST_CASH],
            lines => self.total(holder, 0..lines),
        }
    }

    /// By how much its cash has risen in this quarter.
    pub fn cash_gained(&self, holder: AgentId) -> f64 {
        self.cash(holder) - self.at_start(holder)[..self.cash_lines].iter().sum::<f64>()
    }

    #[inline(always)]
    pub fn flows(&self) -> &Flows {
        &self.flows
    }

    /// What the quarter has left the holder to invest. A squeeze may have spent it already, or overdrawn the cash.
    #[inline(always)]
    pub fn cash_earned(&self, holder: AgentId) -> f64 {
        let mut earned = 0.0;
        for channel in IN_CASH {
            earned += self.flows.get(holder, channel);
        }
        earned.min(self.cash(holder))
    }

    /// What a line cost the holder, if the model keeps that, and otherwise its balance.
    pub fn book_value(&self, holder: AgentId, line: LineId) -> f64 {
        self.book_values.get(holder, line).unwrap_or(self.balances(holder)[line])
    }

    /// Moves `amount` between two of a holder's lines. A negative amount moves the other way.
    #[inline]
    pub fn post(&mut self, holder: AgentId, debit: LineId, credit: LineId, amount: f64, tag: Tag) {
        if self.cash_lines > 1 && debit.max(credit) == CASH {
            return self.post_through_cash(holder, debit, credit, amount, tag);
        }
        let (debit, credit) = (or_cash(debit, FIRST_CASH), or_cash(credit, FIRST_CASH));
        if self.book_values.covers_any() {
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
            let share = self.cash_shares[holder.index() * self.cash_lines + cash];
            self.post(holder, or_cash(debit, cash), or_cash(credit, cash), share * amount, tag);
        }
    }

    fn follow_book_values(&mut self, holder: AgentId, debit: LineId, credit: LineId, amount: f64) {
        for (line, other, change) in [(debit, credit, amount), (credit, debit, -amount)] {
            if self.book_values.covers(line) {
                let paid = if other >= self.equity { 0.0 } else { change };
                self.book_values.trade(holder, line, self.balances(holder)[line], change, paid);
            }
        }
    }

    /// Debits each of `lines` against `other`, by the `amount` for its item and its balance. They must all be
    /// on `side`, which is not equity.
    ///
    /// This gives the same bits as a [`post`](Self::post) for each, and is quicker.
    #[inline(always)]
    pub fn post_each<T>(
        &mut self,
        holder: AgentId,
        (side, lines, items): (Side, Range<LineId>, impl Iterator<Item = T>),
        other: LineId,
        tag: Tag,
        amount: impl Fn(T, f64) -> f64,
    ) {
        if self.tracing || self.book_values.covers_any() || self.cash_lines > 1 {
            for (line, item) in lines.zip(items) {
                self.post(holder, line, other, amount(item, self.balances(holder)[line]), tag);
            }
            return;
        }
        let balances = &mut self.balances[holder.index() * self.lines..][..self.lines];
        let other = or_cash(other, FIRST_CASH);
        let sign = |is_asset| if is_asset { 1.0 } else { -1.0 };
        debug_assert!(
            lines
                .clone()
                .all(|it| it != other && (it < self.first_liability) == (side == Side::Asset))
        );
        let (own_sign, other_sign) =
            (sign(side == Side::Asset), sign(other < self.first_liability));
        let is_gain = other >= self.equity;
        let flow = if is_gain { self.flows.get(holder, tag.channel) } else { 0.0 };
        let (mut against, mut gained) = (other_sign * balances[other], flow);
        for (balance, item) in balances[lines].iter_mut().zip(items) {
            let amount = amount(item, *balance);
            *balance += own_sign * amount;
            (against, gained) = (against - amount, gained + amount);
        }
        balances[other] = other_sign * against + 0.0;
        if is_gain {
            *self.flows.get_mut(holder, tag.channel) = gained;
        }
        if !against.is_finite() {
            self.fault.get_or_insert(holder);
        }
        self.note(holder, Change::Any);
    }

    /// Posts a change in a security's market value, which leaves its book value as it is.
    #[inline]
    pub fn mark(&mut self, holder: AgentId, line: LineId, gain: f64, tag: Tag) {
        self.enter(holder, line, self.equity, gain, tag);
    }

    /// Turns valuation gains on a line into profit, as a sale and repurchase or a write-down does. No balance changes.
    pub fn realise(&mut self, holder: AgentId, line: LineId, gain: f64) {
        self.book_values.restate(holder, line, gain, gain);
        self.note(holder, Change::CashOrEquity);
    }

    /// Takes some of a bond's premium from interest income and from its book value, which leaves it to valuation gains.
    pub fn amortise(&mut self, holder: AgentId, line: LineId, premium: f64, event: EventId) {
        self.mark(holder, line, -premium, Tag::new(event, Channel::INTEREST));
        self.mark(holder, line, premium, Tag::new(event, Channel::MARKET));
        self.book_values.restate(holder, line, -premium, 0.0);
    }

    pub fn book_values(&self) -> &BookValues {
        &self.book_values
    }

    #[inline(always)]
    fn enter(&mut self, holder: AgentId, debit: LineId, credit: LineId, amount: f64, tag: Tag) {
        if amount == 0.0 {
            return;
        }
        if !amount.is_finite() {
            self.fault.get_or_insert(holder);
        }
        let balances = &mut self.balances[holder.index() * self.lines..][..self.lines];
        balances[debit] += if debit < self.first_liability { amount } else { -amount };
        balances[credit] -= if credit < self.first_liability { amount } else { -amount };
        let change = |line: LineId| match line {
            _ if line == FIRST_CASH || line >= self.equity => Change::CashOrEquity,
            _ if line >= self.first_liability => Change::Debts,
            _ => Change::Any,
        };
        self.note(holder, change(debit).max(change(credit)));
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
        let balances = &mut self.balances[holder.index() * self.lines..][..self.lines];
        balances[self.equity] += amount;
        balances[FIRST_CASH] += amount;
        *self.flows.get_mut(holder, tag.channel) += amount;
        self.note(holder, Change::CashOrEquity);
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
        let total: f64 =
            lines.clone().into_iter().map(|line| self.balances(holder)[line].max(0.0)).sum();
        if total <= 0.0 {
            let first = lines.into_iter().min_by_key(|&line| !self.is_held[line]);
            return first.into_iter().for_each(|line| self.post(holder, line, other, amount, tag));
        }
        for line in lines {
            let share = self.balances(holder)[line].max(0.0) / total;
            self.post(holder, line, other, amount * share, tag);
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

    /// The postings of this quarter.
    pub fn journal(&self) -> &[Posting] {
        &self.journal
    }

    pub fn fault(&self) -> Option<AgentId> {
        self.fault
    }

    pub(in crate::world) fn set_flow(&mut self, holder: AgentId, channel: Channel, amount: f64) {
        *self.flows.get_mut(holder, channel) = amount;
        self.note(holder, Change::CashOrEquity);
    }

    pub(in crate::world) fn set_realised(&mut self, holder: AgentId, amount: f64) {
        self.book_values.set_realised(holder, amount);
        self.note(holder, Change::CashOrEquity);
    }

    #[inline(always)]
    pub(in crate::world) fn note(&mut self, holder: AgentId, change: Change) {
        let known = &mut self.changes[holder.index()];
        (*known, self.has_changed) = (change.max(*known), true);
    }

    pub(in crate::world) fn history(&self, holder: AgentId) -> &[(EventId, Channel, f64)] {
        &self.histories[holder.index()]
    }

    pub(in crate::world) fn all_balances(&self) -> &[f64] {
        &self.balances
    }

    /// Whether any of `holders` has changed since it was refreshed.
    #[inline(always)]
    pub(in crate::world) fn any_changed(&self, holders: Range<usize>) -> bool {
        self.changes[holders].iter().fold(0, |any, &change| any | change as u8) != 0
    }

    /// What has changed since each of `holders` was refreshed, which the caller is about to do again, and its balances.
    #[inline(always)]
    pub(in crate::world) fn take_changes(
        &mut self,
        holders: Range<usize>,
    ) -> impl Iterator<Item = (Change, &[f64])> {
        let (mut rest, lines) = (&self.balances[holders.start * self.lines..], self.lines);
        self.changes[holders].iter_mut().map(move |change| {
            let own;
            (own, rest) = rest.split_at(lines);
            (std::mem::replace(change, Change::None), own)
        })
    }

    pub(in crate::world) fn start_quarter(&mut self) {
        self.at_start.copy_from_slice(&self.balances);
        self.flows.clear();
        self.book_values.start_quarter();
        self.journal.clear();
    }

    pub(in crate::world) fn reset(&mut self, opening: &Self) {
        self.balances.copy_from_slice(&opening.balances);
        self.flows.reset(&opening.flows);
        self.at_start.copy_from_slice(&opening.at_start);
        self.book_values.clone_from(&opening.book_values);
        self.contracts.reset(&opening.contracts);
        self.changes.copy_from_slice(&opening.changes);
        (self.has_changed, self.fault) = (opening.has_changed, None);
        self.journal.clear();
        self.histories.iter_mut().for_each(Vec::clear);
    }
}
