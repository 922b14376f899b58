//! The rows that each quarter of a path adds to each table.

use super::buffer::{Buffer, Cell, number, text};
use super::frame::{Frame, PathRecord};
use super::schema::Table;
use crate::engine::{Level, PathResult, Simulation};
use crate::error::Result;
use crate::world::{
    AgentId, Channel, Class, EventKind, Exposure, Population, RESIDUAL, SegmentTotals, Side, Stage,
    World,
};

/// A lender and a borrower. `None` is the residual sector.
type Pair = (Option<AgentId>, Option<AgentId>);

/// The tables of one level, filling up as paths run.
pub struct Rows<'a> {
    simulation: &'a Simulation,
    level: Level,
    pub(super) buffers: Vec<Buffer>,
    postings: u32,
    /// Every pair that the path has had, in order.
    links: Vec<Link>,
}

struct Link {
    pair: Pair,
    amount: f64,
    /// The amount as last written.
    written: f64,
    source: &'static str,
}

/// Sets a pair's amount. Pairs come nearly in order, so the one after the last is tried first.
fn set_link(
    links: &mut Vec<Link>,
    next: &mut usize,
    pair: Pair,
    amount: f64,
    source: &'static str,
) {
    if links.get(*next).is_none_or(|link| link.pair != pair) {
        *next = links.partition_point(|link| link.pair < pair);
    }
    match links.get_mut(*next).filter(|link| link.pair == pair) {
        Some(link) => link.amount = amount,
        None => links.insert(*next, Link { pair, amount, written: 0.0, source }),
    }
    *next += 1;
}

fn integer(value: u32) -> Cell<'static> {
    Cell::Integer(Some(value))
}

fn agent(population: &Population, id: AgentId) -> Cell<'_> {
    Cell::Word(id.index(), population.id(id))
}

impl<'a> Rows<'a> {
    pub fn new(simulation: &'a Simulation, level: Level) -> Self {
        let buffers = Table::at(level)
            .map(|table| Buffer::new(table.schema(&simulation.opening.registry)))
            .collect();
        Self { simulation, level, buffers, postings: 0, links: Vec::new() }
    }

    /// Runs a path in `world`, a copy of the opening, and gives the rows that a run would record.
    pub fn simulate(&mut self, world: &mut World, path: u32) -> Result<PathRecord> {
        let result = self.simulation.run_path(world, path, self.is_tracing(), |world| {
            self.quarter(path, world);
            Ok(())
        })?;
        self.path(path, &result);
        let frames = Table::at(self.level)
            .zip(&mut self.buffers)
            .map(|(table, buffer)| Frame { table, rows: buffer.take() });
        Ok(PathRecord { path, frames: frames.collect() })
    }

    fn table(&mut self, table: Table) -> &mut Buffer {
        &mut self.buffers[table as usize]
    }

    fn states(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (population, now) = (&world.population, world.quarter());
        for id in population.bank_ids() {
            let bank = population.bank(id);
            // The opening has no flows of its own: formulas see the bank's past there, but sums should not.
            let metrics = world.metrics.row(id, now).enumerate();
            let metrics = metrics.map(|(metric, value)| {
                number(if now == 0 && world.registry.is_flow(metric) { 0.0 } else { value })
            });
            self.table(Table::Banks).row(
                [
                    path,
                    quarter,
                    text(&bank.id),
                    text(&bank.name),
                    Cell::Text(bank.kind.as_deref()),
                    Cell::Flag(Some(world.has_failed(id))),
                ]
                .into_iter()
                .chain(metrics),
            );
        }
        let values = world.registry.variables.iter().zip(world.economy.row(now as i32));
        for (variable, (term, &value)) in values.enumerate() {
            let name = Cell::Word(variable, &term.name);
            self.table(Table::Economy).row([path, quarter, name, number(value)]);
        }
        for id in population.market_ids() {
            let market = world.agents.market(id);
            self.table(Table::Markets).row([
                path,
                quarter,
                text(population.id(id)),
                number(market.price),
                number(market.lowest),
            ]);
        }
    }

    fn funds(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (population, chart) = (&world.population, &world.population.chart);
        for id in population.fund_ids() {
            let (fund, flows) = (population.holder(id), world.ledger.flows());
            let total = |lines| world.ledger.total(id, lines);
            let securities =
                population.markets.iter().flat_map(|market| market.lines.iter().copied());
            let redemptions = -flows.get(id, Channel::REDEMPTION);
            let metrics = [
                total(chart.on(Side::Asset)),
                total(chart.on(Side::Equity)),
                total(chart.of(Class::Cash)),
                world.ledger.total(id, securities),
                total(chart.of(Class::InterbankAsset)),
                total(chart.of(Class::Repo)),
                flows.totals::<1>(id)[0] + redemptions,
                redemptions,
            ];
            let key = [
                path,
                quarter,
                text(&fund.id),
                text(&fund.name),
                Cell::Flag(Some(world.has_failed(id))),
            ];
            self.table(Table::Funds).row(key.into_iter().chain(metrics.map(number)));
        }
    }

    fn census(&mut self, table: Table, [path, quarter]: [Cell; 2], census: &SegmentTotals) {
        for ((breakdown, segment), values) in
            census.rows.iter().zip(census.values.chunks(table.measures().len()))
        {
            let key = [path, quarter, text(breakdown), text(segment)];
            self.table(table).row(key.into_iter().chain(values.iter().map(|&value| number(value))));
        }
    }

    fn books(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (population, chart) = (&world.population, &world.population.chart);
        for holder in population.holder_ids() {
            for (index, (line, &amount)) in
                chart.lines().iter().zip(world.ledger.balances(holder)).enumerate()
            {
                let side = line.class.side() as usize;
                self.table(Table::Positions).row([
                    path,
                    quarter,
                    agent(population, holder),
                    Cell::Word(index, &line.id),
                    Cell::Word(side, Side::NAMES[side].0),
                    number(amount),
                    Cell::Number(world.ledger.book_values().get(holder, index)),
                ]);
            }
        }
        let log = world.timeline.log();
        let line = |line: u32| Cell::Word(line as usize, &chart[line as usize].id);
        for posting in world.ledger.journal() {
            let (event, sequence) = (posting.tag.event.0, self.postings);
            let channel = posting.tag.channel.index();
            self.postings += 1;
            self.table(Table::Postings).row([
                path,
                quarter,
                integer(log[(event - log[0].id.0) as usize].at.round),
                integer(sequence),
                integer(event),
                agent(population, posting.agent),
                line(posting.debit),
                line(posting.credit),
                number(posting.amount),
                Cell::Word(channel, &world.registry.channels[channel]),
                posting.tag.counterparty.map_or(Cell::Text(None), |it| agent(population, it)),
            ]);
        }
    }

    fn events(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (simulation, population) = (self.simulation, &world.population);
        let word = |word: u16| world.registry.words[usize::from(word)].as_str();
        for logged in world.timeline.log() {
            let event = logged.event;
            let (kind, subject) = match event.kind {
                EventKind::Opening => ("opening", None),
                EventKind::Step(number) => {
                    ("step", Some(simulation.model().systems[usize::from(number)].name.as_str()))
                }
                EventKind::Intervention(number) => {
                    ("intervention", Some(simulation.interventions[number as usize].name()))
                }
                EventKind::Default => ("default", None),
                EventKind::Sale { line, .. } => ("sale", Some(population.chart[line].id.as_str())),
                EventKind::Registered(kind) => (word(kind), None),
                EventKind::Policy(kind) => (word(kind), Some("policy")),
                EventKind::Rule(kind) => (word(kind), Some("rule")),
            };
            let detail = match event.kind {
                EventKind::Intervention(number) => {
                    Some(simulation.interventions[number as usize].describe(population))
                }
                _ => None,
            };
            self.table(Table::Events).row([
                path,
                integer(logged.id.0),
                quarter,
                text(Stage::NAMES[logged.at.stage as usize].0),
                integer(logged.at.round),
                text(kind),
                Cell::Text(event.agent.map(|agent| population.id(agent))),
                Cell::Text(subject),
                Cell::Text(detail.as_deref()),
                Cell::Text(event.measure.map(word)),
                Cell::Number(event.value),
                Cell::Number(event.threshold),
            ]);
        }
        for (event, cause) in world.timeline.causes() {
            let channel = &world.registry.channels[cause.channel.index()];
            self.table(Table::Causes).row([
                path,
                integer(event.0),
                integer(cause.event.0),
                text(channel),
                number(cause.weight),
            ]);
        }
        for score in &world.scores {
            let bank = agent(population, score.bank);
            let indicator = Cell::Word(score.indicator.into(), word(score.indicator));
            self.table(Table::Scores).row([
                path,
                quarter,
                integer(score.round),
                bank,
                indicator,
                number(score.value),
                number(score.points),
            ]);
        }
    }

    /// Writes the exposures that differ from those last written, with zero for one that has gone.
    fn exposures(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (population, exposures) = (&world.population, &world.exposures);
        let (mut links, mut next) = (std::mem::take(&mut self.links), 0);
        links.iter_mut().for_each(|link| link.amount = 0.0);
        let carried = |loan: &Exposure| match exposures.is_interbank(loan) {
            true => loan.amount * (1.0 - exposures.unpaid[loan.borrower.index()]),
            false => loan.amount,
        };
        // What each holder has lent and borrowed through links, on the lines that may also be with the residual sector.
        let mut linked = vec![[0.0; 2]; population.holder_count()];
        for loan @ Exposure { lender, borrower, amount, .. } in exposures.loans() {
            linked[lender.index()][0] +=
                if population.is_bank(borrower) { carried(&loan) } else { 0.0 };
            linked[borrower.index()][1] += if population.is_bank(lender) { amount } else { 0.0 };
        }
        let outside = |holder, class, inside: f64| {
            let total = world.ledger.total(holder, population.chart.of(class));
            Some(total - inside).filter(|rest| *rest > 1e-9 * total.abs()).unwrap_or(0.0)
        };
        let mut set = |pair, amount, source| set_link(&mut links, &mut next, pair, amount, source);
        for (holder, &[_, borrowed]) in population.holder_ids().zip(&linked) {
            let debts =
                if population.is_bank(holder) { Class::InterbankLiability } else { Class::Repo };
            set((None, Some(holder)), outside(holder, debts, borrowed), RESIDUAL);
        }
        let mut loans = exposures.loans().peekable();
        for (holder, &[lent, _]) in population.holder_ids().zip(&linked) {
            set((Some(holder), None), outside(holder, Class::InterbankAsset, lent), RESIDUAL);
            while let Some(loan) = loans.next_if(|loan| loan.lender == holder) {
                let source = if loan.is_observed { "observed" } else { "reconstructed" };
                set((Some(holder), Some(loan.borrower)), carried(&loan), source);
            }
        }
        for &mut Link { pair, amount, ref mut written, source } in &mut links {
            if (amount - *written).abs() > 1e-12 * amount {
                *written = amount;
                let instrument = match [pair.0, pair.1]
                    .map(|agent| agent.is_some_and(|agent| !population.is_bank(agent)))
                {
                    [true, _] => "bank_debt",
                    [_, true] => "repo",
                    _ => "interbank",
                };
                let [lender, borrower] = [pair.0, pair.1]
                    .map(|it| it.map_or(text(RESIDUAL), |it| agent(population, it)));
                self.table(Table::Exposures).row([
                    path,
                    quarter,
                    lender,
                    borrower,
                    number(amount),
                    text(instrument),
                    text(source),
                ]);
            }
        }
        self.links = links;
    }

    pub(super) fn is_tracing(&self) -> bool {
        self.level == Level::Full
    }

    pub(super) fn quarter(&mut self, path: u32, world: &World) {
        let key = [integer(path), integer(world.quarter())];
        if self.level >= Level::Quarters {
            self.states(key, world);
            self.funds(key, world);
            self.census(Table::Households, key, &world.households);
            self.census(Table::Firms, key, &world.firms);
        }
        if self.level == Level::Full {
            self.books(key, world);
            self.events(key, world);
            self.exposures(key, world);
        }
    }

    pub(super) fn path(&mut self, path: u32, result: &PathResult) {
        self.postings = 0;
        self.links.clear();
        let outcome = result.as_ref().ok();
        let hash = outcome.map(|outcome| format!("{:016x}", outcome.hash));
        self.table(Table::Paths).row([
            integer(path),
            Cell::Integer(outcome.map(|outcome| outcome.failures)),
            Cell::Number(outcome.map(|outcome| outcome.loss)),
            Cell::Number(outcome.map(|outcome| outcome.min_cet1_ratio)),
            Cell::Number(outcome.map(|outcome| outcome.final_cet1_ratio)),
            Cell::Number(outcome.and_then(|outcome| Some(outcome.endings.as_ref()?[0].cet1_ratio))),
            Cell::Flag(outcome.and_then(|outcome| outcome.meets_goal)),
            Cell::Number(outcome.map(|outcome| outcome.weight)),
            Cell::Flag(outcome.map(|outcome| outcome.is_tilted)),
            Cell::Text(hash.as_deref()),
            Cell::Text(result.as_ref().err().map(String::as_str)),
        ]);
    }
}
