//! The world: all of one path's state, and the questions that systems ask of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::registry::{Registry, Variable};
use crate::math::draws::{Block, Draws, Stream};
use crate::world::agents::components::Status;
use crate::world::agents::set::AgentSet;
use crate::world::agents::store::Agents;
use crate::world::economy::innovations::Innovations;
use crate::world::ledger::books::Ledger;
use crate::world::metrics::balance_sheets::BalanceSheetCache;
use crate::world::metrics::table::Metrics;
use crate::world::time::timeline::Timeline;
use crate::world::{
    AgentId, AgentKind, BANK, Cause, Channel, Class, Decisions, Economy, Event, EventId, EventKind,
    Group, Instrument, Population, Projections, RecordedDecisions, SegmentTotals, Stage, Tag,
};

#[derive(Clone)]
pub struct World {
    pub population: Arc<Population>,
    pub registry: Arc<Registry>,
    pub agents: Agents,
    pub ledger: Ledger,
    pub metrics: Metrics,
    pub balance_sheets: BalanceSheetCache,

    pub economy: Economy,
    pub households: SegmentTotals,
    pub firms: SegmentTotals,
    /// Whether those two are kept up to date. Only a record reads them, and no result may depend on it.
    pub keeps_segments: bool,
    pub projections: Arc<Projections>,
    pub timeline: Timeline,
    /// The quarter with which the path ends.
    pub last_quarter: u32,
    pub draws: Draws,
    pub innovations: Innovations,
    /// If tracing, the latest event behind each variable that agents have moved, and not the economy alone.
    pub(in crate::world) sources: BTreeMap<Variable, EventId>,
    /// The channels that are switched off.
    pub without: Vec<Channel>,
    /// This quarter's readings of indicators, if tracing.
    pub readings: Vec<Reading>,
    /// What functions have decided in this path, and what they did when a run was recorded.
    pub decisions: Vec<Decisions>,
    pub recorded: Arc<RecordedDecisions>,
    /// Asked of every bank by every system, so it is kept beside the entities and not in them.
    status: Vec<Status>,
    open: AgentSet,
    /// The same, with those that failed in this quarter.
    open_at_start: AgentSet,
    failures: Vec<Failure>,
}

/// A bank's reading on one indicator in one round, and the points that it adds to the bank's score.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub bank: AgentId,
    pub day: u32,
    pub round: u32,
    /// A registered word.
    pub indicator: u16,
    pub value: f64,
    pub points: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Failure {
    pub bank: AgentId,
    pub quarter: u32,
    pub event: EventId,
}

impl World {
    /// The opening state, before any system has added to it.
    pub fn new(
        population: Arc<Population>,
        registry: Registry,
        economy: Economy,
        quarters: u32,
    ) -> Self {
        let (banks, books) = (population.banks.len(), population.book_count());
        let mut world = Self {
            agents: Agents::new(banks, books..population.agent_count()),
            ledger: Ledger::new(&population, &registry),
            metrics: Metrics::new(books, registry.metrics.len(), quarters),
            balance_sheets: BalanceSheetCache::new(&population),
            economy,
            households: SegmentTotals::default(),
            firms: SegmentTotals::default(),
            keeps_segments: true,
            projections: Arc::default(),
            timeline: Timeline::default(),
            last_quarter: quarters,
            draws: Draws::Central,
            innovations: Innovations::new(registry.innovations.len(), quarters),
            sources: BTreeMap::new(),
            without: Vec::new(),
            readings: Vec::new(),
            decisions: Vec::new(),
            recorded: Arc::default(),
            status: vec![Status::Open; books],
            open: AgentSet::of_all(books),
            open_at_start: AgentSet::of_all(books),
            failures: Vec::new(),
            population,
            registry: Arc::new(registry),
        };
        for (kind, places) in &world.population.kinds {
            places.clone().for_each(|place| (kind.mark)(&mut world.agents, AgentId::new(place)));
        }
        world.refresh_all_metrics();
        world
    }

    /// Takes the state of `other`, but for what is kept by quarter and what is only traced.
    fn copy_state(&mut self, other: &Self) {
        self.agents.reset(&other.agents);
        self.ledger.reset(&other.ledger);
        self.balance_sheets.reset(&other.balance_sheets);

        self.households.values.clone_from(&other.households.values);
        self.firms.values.clone_from(&other.firms.values);
        self.economy.moved_by = other.economy.moved_by;
        self.without.clone_from(&other.without);
        self.readings.clone_from(&other.readings);
        self.status.copy_from_slice(&other.status);
        self.open.copy(&other.open);
        self.open_at_start.copy(&other.open_at_start);
        self.failures.clone_from(&other.failures);
    }

    /// Goes back to `opening` for a new path. Quarters after 0 are overwritten as they come.
    pub fn reset(&mut self, opening: &Self, draws: Draws, tracing: bool) {
        self.copy_state(opening);
        self.ledger.tracing = tracing;
        self.metrics.copy_quarter(&opening.metrics, 0);
        self.timeline.reset(tracing);
        self.timeline.record(Event::new(EventKind::Opening, None), &[]);
        self.draws = draws;
        self.innovations.draw(&self.registry.innovations, draws);
        self.sources.clear();
        self.decisions.clear();
    }

    /// Becomes an untraced copy of `real`. It must have been one in this quarter or the last.
    pub fn mirror(&mut self, real: &Self) {
        // The last quarter is final, and needs copying only once.
        let first = real.quarter() - u32::from(self.quarter() != real.quarter());
        self.copy_state(real);
        self.timeline.mirror(&real.timeline);
        self.ledger.tracing = false;
        for quarter in first..=real.quarter() {
            self.metrics.copy_quarter(&real.metrics, quarter);
            for (variable, &value) in real.economy.row(quarter as i32).iter().enumerate() {
                self.economy.set(variable, quarter as i32, value);
            }
        }
    }

    pub fn start_quarter(&mut self, quarter: u32) {
        self.timeline.clear_log();
        self.timeline.move_to(quarter, Stage::Start, 0);
        self.readings.clear();
        self.open_at_start.copy(&self.open);
        self.ledger.start_quarter();
        let Registry { flags, flows, gains, .. } = &*self.registry;
        let realised = gains.map(|[_, realised]| realised);
        let flows = flags.iter().chain(flows).copied().chain(realised);
        self.metrics.start_quarter(quarter, flows);
        self.economy.start_quarter(quarter);
        for market in self.population.market_ids() {
            let market = self.agents.market_mut(market);
            (market.lowest, market.dip) = (market.price, 1.0);
        }
    }

    /// Brings contracts into line with whatever systems have done to the lines that hold them, and metrics with the books.
    pub fn end_quarter(&mut self) {
        let agents =
            if self.ledger.contracts().has_others { self.population.holder_count() } else { 0 };
        for agent in (0..agents).map(AgentId::new) {
            if self.ledger.contracts().of(agent).next().is_none() {
                continue;
            }
            for instrument in [Instrument::BankDebt, Instrument::Repo, Instrument::CentralBankLoan]
            {
                let event = Event::new(EventKind::Repayment, Some(agent));
                self.ledger.pass_on_repayments(agent, instrument, || {
                    Tag::new(self.timeline.record(event, &[]), Channel::FUNDING_RUN)
                });
            }
            self.ledger.pass_on_sales(agent, Instrument::Repo);
        }
        self.refresh_all_metrics();
    }

    /// Goes back to a quarter of a finished path, to work out its economy again.
    pub fn revisit(&mut self, quarter: u32) {
        self.timeline.move_to(quarter, Stage::Economy, 0);
    }

    pub fn quarter(&self) -> u32 {
        self.timeline.now().quarter
    }

    pub fn day(&self) -> u32 {
        self.timeline.now().day
    }

    /// Whether a path that has paused is at the end of a day, and not of a quarter.
    pub fn is_mid_quarter(&self) -> bool {
        self.timeline.now().stage == Stage::Cascade
    }

    /// How many business days this quarter has.
    #[inline]
    pub fn days(&self) -> u32 {
        self.registry.calendar.as_ref().map_or(0, |calendar| calendar.days_in(self.quarter()))
    }

    /// What an agent owes on repo and other secured debt, and to the central bank.
    pub fn secured_borrowing(&self, agent: AgentId) -> f64 {
        let loans = self
            .ledger
            .contracts()
            .of(agent)
            .filter(|it| it.instrument == Instrument::CentralBankLoan);
        loans.fold(self.ledger.total(agent, self.population.chart.of(Class::Repo)), |all, loan| {
            all + loan.amount
        })
    }

    /// Whether postings, events and causes are being kept. No result may depend on it.
    pub fn is_tracing(&self) -> bool {
        self.timeline.tracing
    }

    pub fn is_on(&self, channel: Channel) -> bool {
        !self.without.contains(&channel)
    }

    pub fn has_failed(&self, holder: AgentId) -> bool {
        matches!(self.status[holder.index()], Status::Failed(_) | Status::WoundUp)
    }

    /// The event by which a bank failed, if it has.
    pub fn default_of(&self, bank: AgentId) -> Option<EventId> {
        if let Status::Failed(event) = self.status[bank.index()] { Some(event) } else { None }
    }

    /// Whether the bank has failed, or its default is already in the queue.
    pub fn is_doomed(&self, bank: AgentId) -> bool {
        self.status[bank.index()] != Status::Open
    }

    /// Whether the bank can raise no long-term funding.
    #[inline]
    pub fn is_shut_out(&self, bank: AgentId) -> bool {
        self.agents.funding_status(bank).closed_by.is_some() && self.is_on(Channel::FUNDING_RUN)
    }

    /// The failures so far, in their order.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// The banks that failed in this quarter, whose estates are not yet closed.
    pub fn fresh_failures(&self) -> &[Failure] {
        &self.failures[self.failures.partition_point(|failure| failure.quarter < self.quarter())..]
    }

    /// Queues an agent's default for the next round, unless it is doomed already. One that is no bank is wound up.
    pub fn schedule_default(&mut self, event: Event, causes: &[Cause]) {
        if let Some(bank) = event.agent.filter(|&bank| !self.is_doomed(bank)) {
            self.status[bank.index()] = Status::Failing;
            let kind = if self.population.is_bank(bank) { event.kind } else { EventKind::WindUp };
            self.timeline.schedule_next_round(Event { kind, ..event }, causes);
        }
    }

    /// Carries out a default that has come due.
    pub fn fail(&mut self, bank: AgentId, event: EventId) {
        self.status[bank.index()] = Status::Failed(event);
        self.open.remove(bank);
        self.failures.push(Failure { bank, quarter: self.quarter(), event });
    }

    /// Takes an agent that is no bank out of business. That counts as no bank's failure.
    pub fn wind_up(&mut self, agent: AgentId) {
        self.status[agent.index()] = Status::WoundUp;
        self.open.remove(agent);
    }

    /// Sets a flow of the quarter before the opening, which formulas see as the bank's past.
    pub fn set_opening_flow(&mut self, bank: AgentId, channel: Channel, amount: f64) {
        self.ledger.set_flow(bank, channel, amount);
        self.refresh_metrics(bank);
    }

    /// The same, for the gains that it realised.
    pub fn set_opening_realised(&mut self, bank: AgentId, amount: f64) {
        self.ledger.set_realised(bank, amount);
        self.refresh_metrics(bank);
    }

    /// Changes the opening state of a path, which is no posting of that path's.
    pub fn restate(&mut self, bank: AgentId, post: impl FnOnce(&mut Ledger, Tag)) {
        let tracing = std::mem::replace(&mut self.ledger.tracing, false);
        post(&mut self.ledger, Tag::new(EventId::OPENING, Channel::OPENING));
        self.ledger.tracing = tracing;
        self.refresh_metrics(bank);
    }

    /// Adds the quarter's gains of all banks, by channel. The opening has none of its own.
    pub fn add_gains(&self, gains: &mut Vec<f64>) {
        gains.resize(self.registry.channels.len(), 0.0);
        let banks = if self.quarter() > 0 { self.population.banks.len() } else { 0 };
        self.ledger.flows().add_up(banks, gains);
    }

    /// A stream's draws for this round of the cascade, of which it may take many.
    pub fn draws_of_round(&self, stream: Stream) -> Block {
        self.draws.block(stream, self.timeline.now().period(), self.timeline.now().round, u32::MAX)
    }

    /// The banks that have not failed, as of this call.
    #[inline]
    pub fn open_banks(&self) -> impl Iterator<Item = AgentId> + use<> {
        self.open_groups().flatten()
    }

    /// The same, a group at a time.
    #[inline]
    pub fn open_groups(&self) -> impl Iterator<Item = Group> + use<> {
        self.open.groups(0..self.population.banks.len())
    }

    /// The members of a group that have not failed.
    #[inline]
    pub fn open_among(&self, group: Group) -> Group {
        self.open.part_of(group)
    }

    /// The agents of any kind that have not failed.
    pub fn in_business(&self, kind: &AgentKind) -> impl Iterator<Item = AgentId> + use<> {
        self.open.groups(self.population.places_of(kind)).flatten()
    }

    /// The agents whose books are open: those in business, and this quarter's estates while its cascade lasts.
    #[inline]
    pub fn groups_with_open_books(&self, kind: &AgentKind) -> impl Iterator<Item = Group> + use<> {
        let in_cascade = self.timeline.now().stage == Stage::Cascade;
        if in_cascade { &self.open_at_start } else { &self.open }
            .groups(self.population.places_of(kind))
    }

    /// Multiplies a market's price by `factor`, and marks swaps and every holder but a bank whose estate has closed.
    pub fn move_price(&mut self, market: AgentId, factor: f64, tag: Tag) {
        let state = self.agents.market_mut(market);
        let before = state.price;
        state.price *= factor;
        state.lowest = state.lowest.min(state.price);
        let (lines, tag) = (&self.population.market(market).lines, tag.with(market));
        let others = Group::covering(self.population.banks.len()..self.population.book_count());
        for holders in self.groups_with_open_books(&BANK).chain(others) {
            self.ledger.mark_all(holders, lines, factor - 1.0, tag);
        }
        if self.ledger.contracts().has_swaps {
            self.ledger.mark_swaps(
                self.population.market_place(market),
                before * (factor - 1.0),
                tag,
            );
        }
    }

    /// Moves a market's price and its fundamental value together, for good.
    pub fn revalue(&mut self, market: AgentId, factor: f64, event: EventId) {
        self.agents.market_mut(market).fundamental *= factor;
        self.move_price(market, factor, Tag::new(event, Channel::MARKET));
    }
}
