//! The rows that each quarter of a path adds to each table.

use std::collections::BTreeMap;

use super::buffer::{Buffer, Cell};
use super::frame::{Frame, PathRecord};
use super::schema::Table;
use crate::engine::{Level, PathResult, Simulation};
use crate::error::Result;
use crate::world::{AgentId, Class, Figure, Kind, Market, RESIDUAL, Side, Stage, World};

/// The tables of one level, filling up as paths run.
pub struct Rows<'a> {
    simulation: &'a Simulation,
    level: Level,
    pub(super) buffers: Vec<Buffer>,
    postings: u32,
    /// The exposures as last written; `None` is the residual sector.
    exposures: BTreeMap<(Option<AgentId>, Option<AgentId>), f64>,
}

fn integer(value: u32) -> Cell<'static> {
    Cell::Integer(Some(value))
}

fn number(value: f64) -> Cell<'static> {
    Cell::Number(Some(value))
}

fn text(value: &str) -> Cell<'_> {
    Cell::Text(Some(value))
}

impl<'a> Rows<'a> {
    pub fn new(simulation: &'a Simulation, level: Level) -> Self {
        let buffers = Table::at(level)
            .map(|table| Buffer::new(table.schema(&simulation.opening.vocabulary)))
            .collect();
        Self { simulation, level, buffers, postings: 0, exposures: BTreeMap::new() }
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
            let figures = world.figures.row(id, now).iter().enumerate();
            let figures = figures.map(|(figure, &value)| {
                number(if now == 0 && Figure::FLOWS.contains(&figure) { 0.0 } else { value })
            });
            self.table(Table::Banks).row(
                [path, quarter, text(&bank.id), text(&bank.name), Cell::Flag(world.has_failed(id))]
                    .into_iter()
                    .chain(figures),
            );
        }
        for (term, &value) in world.vocabulary.variables.iter().zip(world.economy.row(now as i32)) {
            self.table(Table::Economy).row([path, quarter, text(&term.name), number(value)]);
        }
        for id in population.market_ids() {
            let market = *world.agents.get::<Market>(id);
            self.table(Table::Markets).row([
                path,
                quarter,
                text(population.id(id)),
                number(market.price),
                number(market.lowest),
            ]);
        }
    }

    fn books(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (population, chart) = (&world.population, &world.population.chart);
        for bank in population.bank_ids() {
            for (line, &amount) in chart.lines().iter().zip(world.ledger.balances(bank)) {
                let side = Side::NAMES[line.class.side() as usize].0;
                self.table(Table::Positions).row([
                    path,
                    quarter,
                    text(population.id(bank)),
                    text(&line.id),
                    text(side),
                    number(amount),
                ]);
            }
        }
        let log = world.timeline.log();
        for posting in world.ledger.journal() {
            let (event, sequence) = (posting.tag.event.0, self.postings);
            self.postings += 1;
            self.table(Table::Postings).row([
                path,
                quarter,
                integer(log[(event - log[0].id.0) as usize].at.round),
                integer(sequence),
                integer(event),
                text(population.id(posting.agent)),
                text(&chart[posting.debit as usize].id),
                text(&chart[posting.credit as usize].id),
                number(posting.amount),
                text(&world.vocabulary.channels[posting.tag.channel.index()]),
                Cell::Text(posting.tag.counterparty.map(|agent| population.id(agent))),
            ]);
        }
    }

    fn events(&mut self, [path, quarter]: [Cell; 2], world: &World) {
        let (simulation, population) = (self.simulation, &world.population);
        let word = |word: u16| world.vocabulary.words[usize::from(word)].as_str();
        for logged in world.timeline.log() {
            let event = logged.event;
            let (kind, subject) = match event.kind {
                Kind::Opening => ("opening", None),
                Kind::Step(number) => {
                    ("step", Some(simulation.model().systems[usize::from(number)].name.as_str()))
                }
                Kind::Intervention(number) => {
                    ("intervention", Some(simulation.interventions[number as usize].name()))
                }
                Kind::Default => ("default", None),
                Kind::Sale { line, .. } => ("sale", Some(population.chart[line].id.as_str())),
                Kind::Registered(kind) => (word(kind), None),
            };
            let detail = match event.kind {
                Kind::Intervention(number) => {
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
            let channel = &world.vocabulary.channels[cause.channel.index()];
            self.table(Table::Causes).row([
                path,
                integer(event.0),
                integer(cause.event.0),
                text(channel),
                number(cause.weight),
            ]);
        }
        for score in &world.scores {
            let (bank, indicator) = (text(population.id(score.bank)), text(word(score.indicator)));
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
        let mut now: BTreeMap<_, f64> = self.exposures.keys().map(|&pair| (pair, 0.0)).collect();
        now.extend(exposures.loans().map(|(lender, borrower, face)| {
            ((Some(lender), Some(borrower)), face * (1.0 - exposures.unpaid[borrower.index()]))
        }));
        for bank in population.bank_ids() {
            let (claims, index) = (exposures.claims(), bank.index());
            let outside = |class, inside: f64| {
                let total = world.ledger.total(bank, population.chart.of(class));
                Some(total - inside).filter(|rest| *rest > 1e-9 * total).unwrap_or(0.0)
            };
            now.insert(
                (Some(bank), None),
                outside(Class::InterbankAsset, claims.lent(index) - exposures.written_off[index]),
            );
            now.insert((None, Some(bank)), outside(Class::InterbankLiability, claims.owed(index)));
        }
        for (pair, amount) in now {
            let written = self.exposures.entry(pair).or_insert(0.0);
            if (amount - *written).abs() > 1e-12 * amount {
                *written = amount;
                let [lender, borrower] = [pair.0, pair.1]
                    .map(|agent| text(agent.map_or(RESIDUAL, |agent| population.id(agent))));
                self.table(Table::Exposures).row([path, quarter, lender, borrower, number(amount)]);
            }
        }
    }

    pub(super) fn is_tracing(&self) -> bool {
        self.level == Level::Full
    }

    pub(super) fn quarter(&mut self, path: u32, world: &World) {
        let key = [integer(path), integer(world.quarter())];
        if self.level >= Level::Quarters {
            self.states(key, world);
        }
        if self.level == Level::Full {
            self.books(key, world);
            self.events(key, world);
            self.exposures(key, world);
        }
    }

    pub(super) fn path(&mut self, path: u32, result: &PathResult) {
        self.postings = 0;
        self.exposures.clear();
        let outcome = result.as_ref().ok();
        let hash = outcome.map(|outcome| format!("{:016x}", outcome.hash));
        self.table(Table::Paths).row([
            integer(path),
            Cell::Integer(outcome.map(|outcome| outcome.failures)),
            Cell::Number(outcome.map(|outcome| outcome.loss)),
            Cell::Number(outcome.map(|outcome| outcome.min_cet1_ratio)),
            Cell::Text(hash.as_deref()),
            Cell::Text(result.as_ref().err().map(String::as_str)),
        ]);
    }
}
