//! The world: all of one path's state, and the questions that systems ask of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3Default;

use super::agents::{AgentId, Agents};
use super::channel::Channel;
use super::chart::LineId;
use super::components::{Access, Market, Status};
use super::crowd::Census;
use super::economy::Economy;
use super::event::{Cause, Event, EventId, Kind, Stage};
use super::exposures::Exposures;
use super::figures::{Figure, FigureId, Figures, Regulation};
use super::ledger::{Ledger, Tag};
use super::population::Population;
use super::projections::Projections;
use super::surprises::Surprises;
use super::timeline::Timeline;
use super::vocabulary::{Variable, Vocabulary};
use crate::formula::{Program, When};
use crate::math::draws::{Block, Draws, Stream};

#[derive(Clone)]
pub struct World {
    pub population: Arc<Population>,
    pub vocabulary: Arc<Vocabulary>,
    pub agents: Agents,
    pub ledger: Ledger,
    pub figures: Figures,
    pub exposures: Exposures,
    pub economy: Economy,
    pub households: Census,
    pub firms: Census,
    pub projections: Arc<Projections>,
    pub timeline: Timeline,
    /// The quarter with which the path ends.
    pub last_quarter: u32,
    pub draws: Draws,
    pub surprises: Surprises,
    /// If tracing, the latest event behind each variable that agents have moved, and not the economy alone.
    pub(super) sources: BTreeMap<Variable, EventId>,
    /// The channels that are switched off.
    pub without: Vec<Channel>,
    /// This quarter's readings of indicators, if tracing.
    pub scores: Vec<Score>,
    /// Asked of every bank by every system, so it is kept beside the entities and not in them.
    status: Vec<Status>,
    open: Arc<Vec<AgentId>>,
    failures: Vec<Failure>,
}

/// A bank's reading on one indicator in one round.
#[derive(Debug, Clone, Copy)]
pub struct Score {
    pub bank: AgentId,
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
        vocabulary: Vocabulary,
        economy: Economy,
        quarters: u32,
    ) -> Self {
        let mut agents = Agents::new(population.agent_count());
        population.bank_ids().for_each(|bank| agents.attach(bank, Access::default()));
        population.market_ids().for_each(|market| {
            agents.attach(market, Market { price: 1.0, fundamental: 1.0, lowest: 1.0, dip: 1.0 })
        });
        let mut world = Self {
            agents,
            ledger: Ledger::new(&population, &vocabulary),
            figures: Figures::new(
                &population.chart,
                &population.banks,
                vocabulary.figures.len(),
                quarters,
            ),
            exposures: Exposures::new(&population, population.known_exposures.iter().copied()),
            economy,
            households: Census::default(),
            firms: Census::default(),
            projections: Arc::default(),
            timeline: Timeline::new(false),
            last_quarter: quarters,
            draws: Draws::Central,
            surprises: Surprises::new(vocabulary.surprises.len(), quarters),
            sources: BTreeMap::new(),
            without: Vec::new(),
            scores: Vec::new(),
            status: vec![Status::Open; population.holder_count()],
            open: Arc::new(population.bank_ids().collect()),
            failures: Vec::new(),
            population,
            vocabulary: Arc::new(vocabulary),
        };
        world.measure_all();
        world
    }

    /// Takes the state of `other`, but for what is kept by quarter and what is only traced.
    fn copy_state(&mut self, other: &Self) {
        self.agents.reset(&other.agents);
        self.ledger.reset(&other.ledger);
        self.figures.regulations.copy_from_slice(&other.figures.regulations);
        self.figures.multiples.clone_from(&other.figures.multiples);
        self.exposures.clone_from(&other.exposures);
        self.households.values.clone_from(&other.households.values);
        self.firms.values.clone_from(&other.firms.values);
        self.economy.moved_by = other.economy.moved_by;
        self.without.clone_from(&other.without);
        self.scores.clone_from(&other.scores);
        self.status.copy_from_slice(&other.status);
        Arc::make_mut(&mut self.open).clone_from(&other.open);
        self.failures.clone_from(&other.failures);
    }

    /// Goes back to `opening` for a new path. Quarters after 0 are overwritten as they come.
    pub fn reset(&mut self, opening: &Self, draws: Draws, tracing: bool) {
        self.copy_state(opening);
        self.ledger.tracing = tracing;
        self.timeline = Timeline::new(tracing);
        self.timeline.record(Event::new(Kind::Opening, None), &[]);
        self.draws = draws;
        self.surprises.draw(&self.vocabulary.surprises, draws);
        self.sources.clear();
    }

    /// Becomes an untraced copy of `real`. It must have been one in this quarter or the last.
    pub fn mirror(&mut self, real: &Self) {
        self.copy_state(real);
        self.timeline.clone_from(&real.timeline);
        (self.ledger.tracing, self.timeline.tracing) = (false, false);
        for quarter in [real.quarter() - 1, real.quarter()] {
            self.figures.copy_quarter(&real.figures, quarter);
            for (variable, &value) in real.economy.row(quarter as i32).iter().enumerate() {
                self.economy.set(variable, quarter as i32, value);
            }
        }
    }

    pub fn start_quarter(&mut self, quarter: u32) {
        self.timeline.clear_log();
        self.timeline.move_to(quarter, Stage::Start, 0);
        self.scores.clear();
        self.ledger.start_quarter();
        self.figures.start_quarter(quarter);
        self.economy.start_quarter(quarter);
        for market in self.population.market_ids() {
            let market = self.agents.get_mut::<Market>(market);
            (market.lowest, market.dip) = (market.price, 1.0);
        }
        for &figure in self.vocabulary.flags.iter().chain(&self.vocabulary.flows) {
            self.population
                .bank_ids()
                .for_each(|bank| self.figures.set(figure, bank, quarter, 0.0));
        }
    }

    /// Goes back to a quarter of a finished path, to work out its economy again.
    pub fn revisit(&mut self, quarter: u32) {
        self.timeline.move_to(quarter, Stage::Economy, 0);
    }

    pub fn quarter(&self) -> u32 {
        self.timeline.now().quarter
    }

    /// Whether postings, events and causes are being kept. No result may depend on it.
    pub fn is_tracing(&self) -> bool {
        self.timeline.tracing
    }

    pub fn is_on(&self, channel: Channel) -> bool {
        !self.without.contains(&channel)
    }

    pub fn has_failed(&self, holder: AgentId) -> bool {
        self.status[holder.index()] == Status::Failed
    }

    /// Whether the bank has failed, or its default is already in the queue.
    pub fn is_doomed(&self, bank: AgentId) -> bool {
        self.status[bank.index()] != Status::Open
    }

    /// The failures so far, in their order.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// The banks that failed in this quarter, whose estates are not yet closed.
    pub fn fresh_failures(&self) -> &[Failure] {
        &self.failures[self.failures.partition_point(|failure| failure.quarter < self.quarter())..]
    }

    /// Queues a bank's default for the next round, unless it is doomed already.
    pub fn schedule_default(&mut self, event: Event, causes: &[Cause]) {
        if let Some(bank) = event.agent.filter(|&bank| !self.is_doomed(bank)) {
            self.status[bank.index()] = Status::Failing;
            self.timeline.schedule_next_round(event, causes);
        }
    }

    /// Carries out a default that has come due.
    pub fn fail(&mut self, bank: AgentId, event: EventId) {
        self.status[bank.index()] = Status::Failed;
        Arc::make_mut(&mut self.open).retain(|&open| open != bank);
        self.failures.push(Failure { bank, quarter: self.quarter(), event });
    }

    /// Takes a fund out of business. That counts as no bank's failure.
    pub fn wind_up(&mut self, fund: AgentId) {
        self.status[fund.index()] = Status::Failed;
    }

    /// Brings the bank's figures up to date with the ledger.
    pub fn measure(&mut self, bank: AgentId) {
        if self.ledger.take_stale(bank) {
            self.figures.measure(
                bank,
                self.quarter(),
                &self.ledger,
                &self.population,
                &self.vocabulary,
            );
        }
    }

    pub fn measure_all(&mut self) {
        self.population.bank_ids().for_each(|bank| self.measure(bank));
    }

    /// A figure as it was last measured.
    pub fn figure(&self, figure: Figure, bank: AgentId) -> f64 {
        self.figures.get(figure as usize, bank, self.quarter())
    }

    /// The sum of a figure over all banks, failed or not.
    pub fn total(&self, figure: Figure) -> f64 {
        self.population.bank_ids().map(|bank| self.figure(figure, bank)).sum()
    }

    /// Sets a flow of the quarter before the opening, which formulas see as the bank's past.
    pub fn set_opening_flow(&mut self, bank: AgentId, channel: Channel, amount: f64) {
        self.ledger.set_flow(bank, channel, amount);
        self.measure(bank);
    }

    /// The same, for the gains that it realised.
    pub fn set_opening_realised(&mut self, bank: AgentId, amount: f64) {
        self.ledger.set_realised(bank, amount);
        self.measure(bank);
    }

    /// Changes the opening state of a path, which is no posting of that path's.
    pub fn restate(&mut self, bank: AgentId, debit: LineId, credit: LineId, amount: f64) {
        let tracing = std::mem::replace(&mut self.ledger.tracing, false);
        self.ledger.post(bank, debit, credit, amount, Tag::new(EventId::OPENING, Channel::OPENING));
        self.ledger.tracing = tracing;
        self.measure(bank);
    }

    /// The bank's deductions and risk weights, to be changed.
    pub fn regulation(&mut self, bank: AgentId) -> &mut Regulation {
        self.ledger.make_stale(bank);
        &mut self.figures.regulations[bank.index()]
    }

    /// Makes a line's risk weight `multiple` times its opening one, for this bank.
    pub fn scale_risk_weight(&mut self, bank: AgentId, line: LineId, multiple: f64) {
        self.ledger.make_stale(bank);
        self.figures.set_multiple(bank, line, multiple);
    }

    /// What one more unit on a line would add to the bank's risk-weighted assets.
    pub fn risk_weight(&self, bank: AgentId, line: LineId) -> f64 {
        let scale = self.population.bank(bank).risk_weight_scale
            * self.figures.regulation(bank).weighting.factor;
        self.population.chart[line].risk_weight * self.figures.multiple(bank, line) * scale
    }

    /// What the scenario gives for one of a bank's figures in this quarter.
    #[inline]
    pub fn projected(&self, figure: FigureId, bank: AgentId) -> Option<f64> {
        self.projections.get(figure, bank, self.quarter())
    }

    /// Sets one of the figures that systems keep.
    pub fn set_figure(&mut self, figure: FigureId, bank: AgentId, value: f64) {
        self.figures.set(figure, bank, self.quarter(), value);
    }

    /// Raises a flag for this quarter, and says whether it was down.
    pub fn raise_flag(&mut self, flag: FigureId, bank: AgentId) -> bool {
        let was_down = self.figures.get(flag, bank, self.quarter()) == 0.0;
        self.set_figure(flag, bank, 1.0);
        was_down
    }

    /// From the largest down.
    pub fn banks_by_size(&self) -> Vec<AgentId> {
        let (mut banks, size): (Vec<_>, _) =
            (self.population.bank_ids().collect(), |bank| self.figure(Figure::TotalAssets, bank));
        banks.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        banks
    }

    /// Adds the quarter's gains of all banks, by channel. The opening has none of its own.
    pub fn add_gains(&self, gains: &mut Vec<f64>) {
        gains.resize(self.vocabulary.channels.len(), 0.0);
        for bank in self.population.bank_ids().filter(|_| self.quarter() > 0) {
            gains.iter_mut().zip(self.ledger.flows(bank)).for_each(|(gain, flow)| *gain += flow);
        }
    }

    /// How many banks have raised a flag in any quarter so far.
    pub fn count_raised(&self, flag: FigureId) -> usize {
        let is_raised = |&bank: &AgentId| {
            (1..=self.quarter()).any(|quarter| self.figures.get(flag, bank, quarter) > 0.0)
        };
        self.population.bank_ids().filter(is_raised).count()
    }

    /// A stream's draws for this round of the cascade, of which it may take many.
    pub fn draws_of_round(&self, stream: Stream) -> Block {
        self.draws.block(stream, self.quarter(), self.timeline.now().round, u32::MAX)
    }

    /// A variable's value in a quarter. Before the opening, a bank's figures are its opening ones.
    #[inline]
    pub fn read(&self, variable: Variable, bank: AgentId, quarter: i32) -> f64 {
        match variable {
            Variable::Economy(variable) => self.economy.get(variable, quarter),
            Variable::Bank(figure) => self.figures.get(figure, bank, quarter.max(0) as u32),
        }
    }

    /// Sets a variable in this quarter.
    pub fn write(&mut self, variable: Variable, bank: AgentId, value: f64) {
        match variable {
            Variable::Economy(variable) => self.economy.set(variable, self.quarter() as i32, value),
            Variable::Bank(figure) => self.set_figure(figure, bank, value),
        }
    }

    pub fn evaluate_at(&self, formula: &Program<Variable>, bank: AgentId, quarter: i32) -> f64 {
        formula.run(&|variable, when: When| {
            self.read(
                variable,
                bank,
                if when.from_opening { 0 } else { quarter } - i32::from(when.lag),
            )
        })
    }

    /// The banks that have not failed, as of this call.
    pub fn open_banks(&self) -> impl Iterator<Item = AgentId> + use<> {
        let open = Arc::clone(&self.open);
        (0..open.len()).map(move |index| open[index])
    }

    /// Those whose books are open: banks in business, this cascade's estates, and funds.
    pub fn open_holders(&self) -> impl Iterator<Item = AgentId> + use<> {
        let in_cascade = self.timeline.now().stage == Stage::Cascade;
        let estates = self.fresh_failures().iter().filter(|_| in_cascade);
        let estates: Vec<AgentId> = estates.map(|failure| failure.bank).collect();
        self.open_banks().chain(estates).chain(self.population.fund_ids())
    }

    /// The banks among those.
    pub fn banks_with_open_books(&self) -> impl Iterator<Item = AgentId> + use<> {
        let banks = self.population.banks.len();
        self.open_holders().filter(move |holder| holder.index() < banks)
    }

    /// Multiplies a market's price by `factor`, and marks the holdings of all whose books are open.
    pub fn move_price(&mut self, market: AgentId, factor: f64, tag: Tag) {
        let state = self.agents.get_mut::<Market>(market);
        state.price *= factor;
        state.lowest = state.lowest.min(state.price);
        for holder in self.open_holders() {
            for &line in &self.population.market(market).lines {
                let gain = self.ledger.balances(holder)[line] * (factor - 1.0);
                self.ledger.mark(holder, line, gain, tag.with(market));
            }
        }
    }

    /// Moves a market's price and its fundamental value together, for good.
    pub fn revalue(&mut self, market: AgentId, factor: f64, event: EventId) {
        self.agents.get_mut::<Market>(market).fundamental *= factor;
        self.move_price(market, factor, Tag::new(event, Channel::MARKET));
    }

    /// Adds the state at the end of a quarter to a path's fingerprint.
    pub fn fingerprint(&self, hasher: &mut Xxh3Default, bytes: &mut Vec<u8>) {
        bytes.clear();
        for numbers in [self.ledger.all_balances(), self.economy.row(self.quarter() as i32)] {
            bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        }
        bytes.extend(self.fresh_failures().iter().flat_map(|failure| failure.bank.0.to_le_bytes()));
        hasher.update(bytes);
    }
}
