//! The rows that only a full record has: positions, postings, events, causes, scores and exposures.

use super::{Rows, agent, integer};
use crate::record::buffer::{Cell, number, text};
use crate::record::frame::Extent;
use crate::record::schema::Table;
use crate::world::{AgentId, Authority, EventKind, Population, RESIDUAL, Side, Stage, World};

fn id_in<'a>(population: &'a Population) -> impl Fn(usize) -> &'a str {
    |agent| population.id(AgentId::new(agent))
}

impl Rows<'_> {
    pub(super) fn in_full(&mut self, path: u32, world: &World) {
        if self.extent == Extent::Whole || world.quarter() == 0 {
            self.positions(path, world);
            self.exposures(path, world);
        }
        self.postings(path, world);
        self.events(path, world);
        self.scores(path, world);
    }

    fn positions(&mut self, path: u32, world: &World) {
        let (population, lines) = (&world.population, world.population.chart.lines());
        let central_bank = population.authority(Authority::CentralBank);
        let is_common: Vec<bool> = lines.iter().map(|it| !it.class.is_of_central_bank()).collect();
        let mut held = Vec::with_capacity(population.book_count() * lines.len());
        let is_recorded = self.is_recorded(world);
        for holder in population.book_ids().filter(|&it| is_recorded(it)) {
            let balances = world.ledger.balances(holder).iter().enumerate();
            let own = balances.filter(|&(line, _)| holder == central_bank || is_common[line]);
            held.extend(own.map(|(line, amount)| (holder, line, amount)));
        }
        let sides: Vec<usize> = lines.iter().map(|line| line.class.side() as usize).collect();
        self.table(Table::Positions)
            .rows_of(&held)
            .constant(path)
            .constant(world.quarter())
            .words(|(holder, ..)| holder.index(), id_in(population))
            .words(|&(_, line, _)| line, |line| &lines[line].id)
            .words(|&(_, line, _)| sides[line], |side| Side::NAMES[side].0)
            .column(|&(.., amount)| number(amount))
            .column(|&(holder, line, _)| {
                Cell::Number(world.ledger.book_values().get(holder, line))
            });
    }

    fn postings(&mut self, path: u32, world: &World) {
        let (population, chart) = (&world.population, &world.population.chart);
        let (log, journal) = (world.timeline.log(), world.ledger.journal());
        let least_line = if self.extent == Extent::Whole { 0 } else { chart.equity() as u32 };
        let mut posted = Vec::with_capacity(journal.len());
        let is_recorded = self.is_recorded(world);
        for posting in journal {
            if is_recorded(posting.agent) {
                if posting.debit.max(posting.credit) >= least_line {
                    let other = posting.tag.counterparty.filter(|&it| is_recorded(it));
                    let at = &log[(posting.tag.event.0 - log[0].id.0) as usize].at;
                    posted.push((posting, self.postings, other, at));
                }
                self.postings += 1;
            }
        }
        let line = |line: usize| chart[line].id.as_str();
        self.table(Table::Postings)
            .rows_of(&posted)
            .constant(path)
            .constant(world.quarter())
            .column(|(.., at)| integer(at.round))
            .column(|&(_, place, ..)| integer(place))
            .column(|(posting, ..)| integer(posting.tag.event.0))
            .words(|(posting, ..)| posting.agent.index(), id_in(population))
            .words(|(posting, ..)| posting.debit as usize, line)
            .words(|(posting, ..)| posting.credit as usize, line)
            .column(|(posting, ..)| number(posting.amount))
            .words(|(posting, ..)| posting.tag.channel.index(), |it| &world.registry.channels[it])
            .column(|(.., other, _)| other.map_or(Cell::Text(None), |it| agent(population, it)))
            .column(|(.., at)| integer(at.day));
    }

    fn events(&mut self, path: u32, world: &World) {
        let (path, quarter) = (integer(path), integer(world.quarter()));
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
                event.agent.map_or(Cell::Text(None), |it| agent(population, it)),
                Cell::Text(subject),
                Cell::Text(detail.as_deref()),
                Cell::Text(event.measure.map(word)),
                Cell::Number(event.value),
                Cell::Number(event.threshold),
                integer(logged.at.day),
            ]);
        }
        for (event, cause) in world.timeline.causes() {
            let channel = cause.channel.index();
            self.table(Table::Causes).row([
                path,
                integer(event.0),
                integer(cause.event.0),
                Cell::Word(channel, &world.registry.channels[channel]),
                number(cause.weight),
            ]);
        }
    }

    fn scores(&mut self, path: u32, world: &World) {
        self.table(Table::Scores)
            .rows_of(&world.readings)
            .constant(path)
            .constant(world.quarter())
            .column(|score| integer(score.round))
            .words(|score| score.bank.index(), id_in(&world.population))
            .words(|score| score.indicator.into(), |word| &world.registry.words[word])
            .column(|score| number(score.value))
            .column(|score| number(score.points))
            .column(|score| integer(score.day));
    }

    /// Writes the exposures that differ from those last written, with zero for one that has gone.
    fn exposures(&mut self, path: u32, world: &World) {
        let (path, quarter) = (integer(path), integer(world.quarter()));
        let mut links = std::mem::take(&mut self.links);
        let is_recorded = self.is_recorded(world);
        links.update(world, |contract| is_recorded(contract.lender));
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
}
