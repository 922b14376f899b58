//! The rows that each quarter of a path adds to each table.

mod full;

use super::buffer::{Buffer, Cell, number, text};
use super::days::{DayRows, add_prices};
use super::decisions;
use super::frame::{Extent, Frame, PathRecord};
use super::links::Links;
use super::schema::{Layout, Table};
use crate::engine::{Level, PathResult, Simulation};
use crate::error::Result;
use crate::world::{AgentId, BANK, Population, SegmentTotals, World};

/// The tables of one level, filling up as paths run.
pub struct Rows<'a> {
    simulation: &'a Simulation,
    pub(super) level: Level,
    extent: Extent,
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

#[inline(always)]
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
            extent: Extent::Whole,
            buffers,
            postings: 0,
            links: Links::default(),
            days: DayRows::default(),
            places: Table::ALL.map(place),
            layouts,
            has_authorities: true,
        }
    }

    /// Gives no more of each path than `extent` asks for.
    pub fn within(self, extent: Extent) -> Self {
        Self { extent, ..self }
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
        let take = if self.extent == Extent::Whole { Buffer::take } else { Buffer::take_compact };
        let frames = self
            .layouts
            .iter()
            .zip(&mut self.buffers)
            .map(|(layout, buffer)| Frame { table: layout.listed(), rows: take(buffer) });
        PathRecord::new(path, frames.collect(), self.extent)
    }

    fn table(&mut self, table: Table) -> &mut Buffer {
        &mut self.buffers[self.places[table as usize]]
    }

    /// Whether an agent or a market is in the record.
    fn is_recorded<'w>(&self, world: &'w World) -> impl Fn(AgentId) -> bool + use<'w> {
        let authorities = world.population.holder_count()..world.population.book_count();
        let used = if self.has_authorities { &world.registry.authorities[..] } else { &[] };
        move |agent| !authorities.contains(&agent.index()) || used.contains(&agent)
    }

    fn agents(&mut self, path: u32, world: &World) {
        let (population, registry, now) = (&world.population, &world.registry, world.quarter());
        let is_recorded = self.is_recorded(world);
        for place in 0..self.layouts.len() {
            let Layout::Agents(kind) = self.layouts[place] else { continue };
            let ids: Vec<_> = population.ids_of(kind).filter(|&id| is_recorded(id)).collect();
            if ids.is_empty() {
                continue;
            }
            let mut rows = self.buffers[place].rows_of(&ids);
            rows.constant(path)
                .constant(now)
                .column(|&id| agent(population, id))
                .column(|&id| Cell::Word(id.index(), &population.holder(id).name));
            if kind == &BANK {
                rows.column(|&id| Cell::Text(population.bank(id).kind.as_deref()));
            }
            rows.column(|&id| Cell::Flag(Some(world.has_failed(id))));
            for metric in registry.metrics_of(kind) {
                // The opening has no flows of its own: formulas see an agent's past there, but sums should not.
                let is_shown = now > 0 || !registry.is_flow(metric);
                rows.column(|&id| {
                    number(if is_shown { world.metrics.get(metric, id, now) } else { 0.0 })
                });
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
            debug_assert!(world.keeps_segments, "this world is not for recording");
            self.states(key, world);
            self.agents(path, world);
            self.segments(Table::Households, key, &world.households);
            self.segments(Table::Firms, key, &world.firms);
        }
        if self.level == Level::Full {
            self.in_full(path, world);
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
