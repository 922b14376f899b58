//! The double-entry ledger of all agents, and how it is read. Nothing outside this folder can write a balance.

use std::sync::Arc;

use super::balances::Balances;
use super::book_values::BookValues;
use super::changes::{Change, Changed, Changes};
use super::channel::Channel;
use super::chart::{CASH, Class, FIRST_CASH, LineId, Side};
use super::flows::Flows;
use crate::math::lanes::{LANES, Lanes, by_lane, sum};
use crate::world::{
    AgentId, Authority, Contracts, EventId, Group, Holder, Instrument, Population, Registry,
};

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

#[derive(Debug, Clone)]
pub struct Ledger {
    pub(super) lines: usize,
    pub(super) first_liability: LineId,
    pub(super) equity: LineId,
    pub(super) cash_lines: usize,
    /// If there are several lines of cash: for each group and line, each holder's share of a payment.
    pub(super) cash_shares: Arc<[Lanes]>,
    /// Whether anyone holds each line at the opening.
    pub(super) is_held: Arc<[bool]>,
    /// What a posting to each line changes.
    pub(super) effects: Arc<[Change]>,
    /// By group, and then by line.
    pub(super) balances: Vec<Lanes>,
    /// The balances with which this quarter began, if any system has asked for them.
    at_start: Vec<Lanes>,
    pub(super) flows: Flows,
    pub(super) book_values: BookValues,
    pub(super) contracts: Contracts,
    pub(super) sides: Arc<Sides>,
    pub(in crate::world) changes: Changes,
    /// The first holder to be posted an amount that is not a number.
    pub(super) fault: Option<AgentId>,
    /// Whether to keep the journal and the histories. The balances are the same either way.
    pub(in crate::world) tracing: bool,
    pub(super) journal: Vec<Posting>,
    /// Each holder's changes in equity since the opening, by event and channel.
    pub(super) histories: Vec<Vec<(EventId, Channel, f64)>>,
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

fn cash_shares(population: &Population) -> Arc<[Lanes]> {
    let lines = population.chart.of(Class::Cash);
    let first = population.chart.first(lines.clone());
    let share = |holder: &Holder, line: LineId| match holder.total(lines.clone()) {
        total if total > 0.0 => holder.positions[line] / total,
        _ => f64::from(Some(line) == first),
    };
    population.columns(if lines.len() > 1 { lines.clone() } else { 0..0 }, share).into()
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
        let balances = population.columns(0..chart.lines().len(), |holder, line| {
            holder.positions[line] + 0.0 // No balance is ever a negative zero.
        });
        Self {
            lines: chart.lines().len(),
            first_liability: chart.on(Side::Liability).start,
            equity: chart.equity(),
            cash_lines: chart.of(Class::Cash).len(),
            cash_shares: cash_shares(population),
            is_held: chart.lines().iter().map(|line| line.is_held).collect(),
            effects: (0..chart.lines().len()).map(|line| Change::of(line, chart)).collect(),
            at_start: if registry.keeps_starting_balances { balances.clone() } else { Vec::new() },
            balances,
            flows,
            book_values: registry.gains.map(|_| BookValues::new(population)).unwrap_or_default(),
            contracts: Contracts::new(population, population.contracts.iter().cloned()),
            sides: Arc::new(Sides::of(population, registry)),
            changes: Changes::new(holders),
            fault: None,
            tracing: false,
            journal: Vec::new(),
            histories: vec![Vec::new(); holders],
        }
    }

    /// Each line's balance in every lane of a group.
    #[inline(always)]
    pub fn columns(&self, group: Group) -> &[Lanes] {
        &self.balances[group.number() * self.lines..][..self.lines]
    }

    #[inline(always)]
    pub(super) fn columns_mut(&mut self, group: Group) -> &mut [Lanes] {
        &mut self.balances[group.number() * self.lines..][..self.lines]
    }

    /// The same when this quarter began. The system must have set `Registry::keeps_starting_balances`.
    #[inline(always)]
    pub fn columns_at_start(&self, group: Group) -> &[Lanes] {
        &self.at_start[group.number() * self.lines..][..self.lines]
    }

    #[inline(always)]
    pub fn balances(&self, holder: AgentId) -> Balances<'_> {
        Balances::of(holder, self.columns(Group::of(holder)))
    }

    #[inline]
    pub fn at_start(&self, holder: AgentId) -> Balances<'_> {
        Balances::of(holder, self.columns_at_start(Group::of(holder)))
    }

    #[inline]
    pub fn total(&self, holder: AgentId, lines: impl IntoIterator<Item = LineId>) -> f64 {
        let balances = self.balances(holder);
        lines.into_iter().map(|line| balances[line]).sum()
    }

    /// One line's balance in every lane of a group.
    #[inline(always)]
    pub fn column(&self, group: Group, line: LineId) -> Lanes {
        self.balances[group.number() * self.lines + line]
    }

    /// The [`total`](Self::total) in every lane of a group.
    #[inline(always)]
    pub fn totals(&self, group: Group, lines: impl IntoIterator<Item = LineId>) -> Lanes {
        let mut totals = [-0.0; LANES]; // As `sum` starts.
        for line in lines {
            let balances = self.column(group, line);
            totals = by_lane(|lane| totals[lane] + balances[lane]);
        }
        totals
    }

    /// All of the holder's cash. It is negative if payments have overdrawn it.
    #[inline(always)]
    pub fn cash(&self, holder: AgentId) -> f64 {
        match self.cash_lines {
            1 => self.balances(holder)[FIRST_CASH],
            lines => self.total(holder, 0..lines),
        }
    }

    /// The same in every lane of a group.
    #[inline(always)]
    pub fn cash_of_group(&self, group: Group) -> Lanes {
        self.totals(group, 0..self.cash_lines)
    }

    /// By how much the cash in each lane of a group has risen in this quarter.
    #[inline]
    pub fn cash_gained(&self, group: Group) -> Lanes {
        let (now, before) =
            (self.cash_of_group(group), sum(&self.columns_at_start(group)[..self.cash_lines]));
        by_lane(|lane| now[lane] - before[lane])
    }

    #[inline(always)]
    pub fn flows(&self) -> &Flows {
        &self.flows
    }

    /// What the quarter has left each of a group to invest. A squeeze may have spent it already, or overdrawn the cash.
    #[inline(always)]
    pub fn cash_earned(&self, group: Group) -> Lanes {
        let (mut earned, cash) = ([0.0; LANES], self.cash_of_group(group));
        for channel in IN_CASH {
            let flows = &self.flows.of_group(group)[channel.index()];
            earned = by_lane(|lane| earned[lane] + flows[lane]);
        }
        by_lane(|lane| earned[lane].min(cash[lane]))
    }

    /// What a line cost the holder, if the model keeps that, and otherwise its balance.
    #[inline(always)]
    pub fn book_value(&self, holder: AgentId, line: LineId) -> f64 {
        self.book_values.get(holder, line).unwrap_or(self.balances(holder)[line])
    }

    pub fn book_values(&self) -> &BookValues {
        &self.book_values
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
        self.changes.note(Group::of(holder), Change::EQUITY);
    }

    pub(in crate::world) fn set_realised(&mut self, holder: AgentId, amount: f64) {
        self.book_values.set_realised(holder, amount);
        self.changes.note(Group::of(holder), Change::EQUITY);
    }

    /// Those of the `changed` whose change may have been on any of `lines`.
    #[inline(always)]
    pub(in crate::world) fn changed_on(&self, lines: &[LineId], changed: Changed) -> Group {
        let are_all = |change| lines.iter().all(|&line| self.effects[line] == change);
        match lines.first().map(|&line| self.effects[line]) {
            Some(Change::ASSETS) if are_all(Change::ASSETS) => changed.in_assets,
            Some(Change::DEBTS) if are_all(Change::DEBTS) => changed.in_debts,
            _ => changed.at_all,
        }
    }

    pub(in crate::world) fn history(&self, holder: AgentId) -> &[(EventId, Channel, f64)] {
        &self.histories[holder.index()]
    }

    pub(in crate::world) fn start_quarter(&mut self) {
        if !self.at_start.is_empty() {
            self.at_start.copy_from_slice(&self.balances);
        }
        self.flows.clear();
        self.book_values.start_quarter();
        self.journal.clear();
    }

    pub(in crate::world) fn reset(&mut self, opening: &Self) {
        self.balances.copy_from_slice(&opening.balances);
        self.flows.reset(&opening.flows);
        self.at_start.copy_from_slice(&opening.at_start);
        self.book_values.reset(&opening.book_values);
        self.contracts.reset(&opening.contracts);
        self.changes.reset(&opening.changes);
        self.fault = None;
        self.journal.clear();
        self.histories.iter_mut().for_each(Vec::clear);
    }
}
