//! The rows of the tables `days` and `market_days`. After day 0, an agent has one only where something changed.

use super::buffer::{Buffer, Cell, number};
use crate::world::{Class, World};

/// Each agent's figures as they were last written.
#[derive(Default)]
pub(super) struct DayRows(Vec<f64>);

impl DayRows {
    pub fn add(&mut self, buffer: &mut Buffer, path: u32, world: &World) {
        let (population, registry, quarter, day) =
            (&world.population, &world.registry, world.quarter(), world.day());
        let (width, date) = (
            4 + registry.daily.len(),
            registry.calendar.as_ref().and_then(|it| it.date(quarter, day)),
        );
        self.0.resize(width * population.holder_count(), 0.0);
        let mut now = Vec::new();
        for (agent, before) in population.holder_ids().zip(self.0.chunks_mut(width)) {
            let own = |&metric: &usize| match registry.owners[metric] == population.kind_of(agent) {
                true => world.metrics.get(metric, agent, quarter),
                false => f64::INFINITY, // It is written as a null.
            };
            now.clear();
            let deposits = world.ledger.total(agent, population.chart.of(Class::Deposit));
            now.extend([
                deposits,
                world.ledger.cash(agent),
                world.secured_borrowing(agent),
                world.has_failed(agent).into(),
            ]);
            now.extend(registry.daily.iter().map(own));
            if day == 0 || now != before {
                before.copy_from_slice(&now);
                let when = [path, quarter, day].map(|it| Cell::Integer(Some(it)));
                let who = [Cell::Word(agent.index(), population.id(agent)), Cell::Text(date)];
                let figures = now.iter().enumerate().map(|(place, &it)| {
                    if place == 3 { Cell::Flag(Some(it > 0.0)) } else { number(it) }
                });
                buffer.row(when.into_iter().chain(who).chain(figures));
            }
        }
    }
}

pub(super) fn add_prices(buffer: &mut Buffer, path: u32, world: &World) {
    let date =
        world.registry.calendar.as_ref().and_then(|it| it.date(world.quarter(), world.day()));
    for id in world.population.market_ids() {
        let (market, when) = (
            world.agents.market(id),
            [path, world.quarter(), world.day()].map(|it| Cell::Integer(Some(it))),
        );
        let which = [Cell::Text(Some(world.population.id(id))), Cell::Text(date)];
        buffer.row(
            when.into_iter().chain(which).chain([market.price, market.fundamental].map(number)),
        );
    }
}
