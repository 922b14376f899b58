//! The rows that each quarter of a path adds to each table.

use super::buffer::{Buffer, Cell, number, text};
use super::days::{DayRows, add_prices};
use super::decisions;
use super::frame::{Frame, PathRecord};
use super::links::Links;
use super::schema::{Layout, Table};
use crate::engine::{Level, PathResult, Simulation};
use crate::error::Result;
use crate::world::{
    AgentId, Authority, BANK, EventKind, Population, RESIDUAL, SegmentTotals, Side, Stage, World,
};

/// The tables of one level, filling up as paths run.
pub struct Rows<'a> {
    simulation: &'a Simulation,
    level: Level,
    pub(super) buffers: Vec<Buffer>,
    postings: u32,
    links: Links,
    days: DayRows,
    layouts: Vec<Layout>,
    /// The place among them of each table of fixed columns.
    places: [usize; Table::ALL.len()],
    /// Whether the authorities that the model uses have their rows. In version 1 of the format they had no books.
    pub has_authorities: bool,
}

fn integer(value: u32) -> Cell<'static> {
    Cell::Integer(Some(value))
}

fn agent(population: &Population, id: AgentId) -> Cell<'_> {
    Cell::Word(id.index(), population.id(id))
}

impl<'a> Rows<'a> {
    pub fn new(simulation: &'a Simulation, level: Level) -> Self {
        let layouts = Layout::all(&simulation.opening, level);
        let place = |(_, table, _)| {
            layouts
                .iter()
                .position(|it| matches!(it, Layout::Fixed(own) if *own == table))
                .unwrap_or(usize::MAX)
        };
        let buffers = layouts
            .iter()
            .map(|layout| Buffer::new(layout.schema(&simulation.opening.registry)))
            .collect();
        Self {
            simulation,
            level,
            buffers,
            postings: 0,
            links: Links::default(),
            days: DayRows::default(),
            places: Table::ALL.map(place),
            layouts,
            has_authorities: true,
        }
    }

    /// Runs a path in `world`, a copy of the opening, and gives the rows that a run would record.
    pub fn simulate(&mut self, world: &mut World, path: u32) -> Result<PathRecord> {
        let result = self.simulation.run_by_day(
            world,
            path,
            &self.simulation.shock_override,
            self.is_tracing(),
            |world| {
                self.observe(path, world);
                Ok(())
            },
        )?;
        self.path(path, &result, world);
        Ok(self.take(path))
    }

    /// The rows so far, which leaves it with none.
    pub fn take(&mut self, path: u32) -> PathRecord {
        let frames = self
            .layouts
            .iter()
            .zip(&mut self.buffers)
            .map(|(layout, buffer)| Frame { table: layout.listed(), rows: buffer.take() });
        PathRecord { path, frames: frames.collect() }
    }

    fn table(&mut self, table: Table) -> &mut Buffer {
        &mut self.buffers[self.places[table as usize]]
    }

    /// Whether an agent or a market is in the record.
    fn is_recorded(&self, world: &World, agent: AgentId) -> bool {
        !(world.population.holder_count()..world.population.book_count()).contains(&agent.index())
            || (self.has_authorities && world.registry.authorities.contains(&agent))
    }

    fn agents(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (population, registry, now) = (&world.population, &world.registry, world.quarter());
        for place in 0..self.layouts.len() {
            let Layout::Agents(kind) = self.layouts[place] else { continue };
            // The opening has no flows of its own: formulas see an agent's past there, but sums should not.
            let metrics: Vec<_> = registry
                .metrics_of(kind)
                .map(|it| (now > 0 || !registry.is_flow(it)).then_some(it))
                .collect();
            for id in population
                .ids_of(kind)
                .filter(|&id| self.is_recorded(world, id))
                .collect::<Vec<_>>()
            {
                let holder = population.holder(id);
                let sort = (kind == &BANK).then(|| Cell::Text(population.bank(id).kind.as_deref()));
                let key =
                    [path, quarter, agent(population, id), Cell::Word(id.index(), &holder.name)]
                        .into_iter()
                        .chain(sort);
                let values = metrics
                    .iter()
                    .map(|metric| number(metric.map_or(0.0, |it| world.metrics.get(it, id, now))));
                self.buffers[place]
                    .row(key.chain([Cell::Flag(Some(world.has_failed(id)))]).chain(values));
            }
        }
    }

    fn states(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (population, now) = (&world.population, world.quarter());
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

    fn segments(&mut self, table: Table, [path, quarter]: [Cell; 2], segments: &SegmentTotals) {
        for ((breakdown, segment), values) in
            segments.rows.iter().zip(segments.values.chunks(table.measures().len()))
        {
            let key = [path, quarter, text(breakdown), text(segment)];
            self.table(table).row(key.into_iter().chain(values.iter().map(|&value| number(value))));
        }
    }

    fn books(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (population, chart) = (&world.population, &world.population.chart);
        for holder in
            population.book_ids().filter(|&it| self.is_recorded(world, it)).collect::<Vec<_>>()
        {
            for (index, (line, &amount)) in
                chart.lines().iter().zip(world.ledger.balances(holder)).enumerate()
            {
                if line.class.is_of_central_bank()
                    && holder != population.authority(Authority::CentralBank)
                {
                    continue;
                }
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
            if !self.is_recorded(world, posting.agent) {
                continue;
            }
            let counterparty = posting.tag.counterparty.filter(|&it| self.is_recorded(world, it));
            let (event, sequence) = (posting.tag.event.0, self.postings);
            let (channel, at) =
                (posting.tag.channel.index(), log[(event - log[0].id.0) as usize].at);
            self.postings += 1;
            self.table(Table::Postings).row([
                path,
                quarter,
                integer(at.round),
                integer(sequence),
                integer(event),
                agent(population, posting.agent),
                line(posting.debit),
                line(posting.credit),
                number(posting.amount),
                Cell::Word(channel, &world.registry.channels[channel]),
                counterparty.map_or(Cell::Text(None), |it| agent(population, it)),
                integer(at.day),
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
                EventKind::Step(number) | EventKind::Day(number) => {
                    ("step", Some(simulation.model().systems[usize::from(number)].name.as_str()))
                }
                EventKind::Intervention(number) => {
                    ("intervention", Some(simulation.interventions[number as usize].name()))
                }
                EventKind::Default => ("default", None),
                EventKind::WindUp => ("wind_up", None),
                EventKind::Repayment => ("repayment", None),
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
                integer(logged.at.day),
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
        for score in &world.readings {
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
                integer(score.day),
            ]);
        }
    }

    /// Writes the exposures that differ from those last written, with zero for one that has gone.
    fn exposures(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let mut links = std::mem::take(&mut self.links);
        links.update(world, |contract| self.is_recorded(world, contract.lender));
        for ((lender, borrower, instrument), amount, source) in links.changes() {
            let [lender, borrower] = [lender, borrower]
                .map(|it| it.map_or(text(RESIDUAL), |it| agent(&world.population, it)));
            self.table(Table::Exposures).row([
                path,
                quarter,
                lender,
                borrower,
                number(amount),
                text(instrument.name()),
                text(source),
            ]);
        }
        self.links = links;
    }

    pub(super) fn is_tracing(&self) -> bool {
        self.level == Level::Full
    }

    /// Adds the rows of the day or the quarter that has just ended.
    pub fn observe(&mut self, path: u32, world: &World) {
        match world.is_mid_quarter() {
            false => self.quarter(path, world),
            true if self.level >= Level::Quarters => {
                self.days.add(&mut self.buffers[self.places[Table::Days as usize]], path, world);
                add_prices(self.table(Table::MarketDays), path, world);
            }
            true => {}
        }
    }

    /// Adds the rows of the quarter as it stands.
    pub fn quarter(&mut self, path: u32, world: &World) {
        let key = [integer(path), integer(world.quarter())];
        if self.level >= Level::Quarters {
            self.states(key, world);
            self.agents(key, world);
            self.segments(Table::Households, key, &world.households);
            self.segments(Table::Firms, key, &world.firms);
        }
        if self.level == Level::Full {
            self.books(key, world);
            self.events(key, world);
            self.exposures(key, world);
        }
    }

    pub fn path(&mut self, path: u32, result: &PathResult, world: &World) {
        if !world.decisions.is_empty() {
            decisions::write(self.table(Table::Decisions), path, world);
        }
        self.postings = 0;
        self.links = Links::default();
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
