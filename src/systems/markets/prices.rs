//! Markets' prices as variables of the economy, which formulas, summaries and sweeps can read.

use crate::error::Result;
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Setup, Spec, System, SystemResult};
use crate::world::{AgentId, EventId, Market, Stage, World};

struct Prices {
    /// Each market that the population has, and its variables in the order of [`VARIABLES`].
    markets: Vec<(Option<AgentId>, Vec<usize>)>,
}

/// The end of each name, the unit, the meaning and the opening value.
const VARIABLES: [(&str, &str, &str, f64); 4] = [
    ("price", "", "Price of", 1.0),
    ("discount", "fraction", "Discount from forced sales of", 0.0),
    ("largest_fall", "fraction", "Largest fall so far in the price of", 0.0),
    ("forced_share", "fraction", "Forced sales' share of the largest fall in", 0.0),
];

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("prices", build, "Gives a market the variables `MARKET_price`, `MARKET_discount`, `MARKET_largest_fall` and `MARKET_forced_share`.", &[&[
    Key::new("markets", Shape::Names, "The markets, by their ids"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let mut markets = Vec::new();
    for id in section.at_opening().labels("markets")? {
        let market = setup.population.find_market(&id).ok();
        if market.is_none() {
            setup.notices.borrow_mut().push(format!(
                "{}: the population has no market `{id}`, so `{id}_price` stays at 1",
                section.place("markets")
            ));
        }
        let declare = |(end, unit, meaning, _): &(&str, &str, &str, f64)| {
            setup.total(section, &format!("{id}_{end}"), unit, &format!("{meaning} {id}"))
        };
        markets.push((market, VARIABLES.iter().map(declare).collect::<Result<_>>()?));
    }
    Ok(Box::new(Prices { markets }))
}

impl System for Prices {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Reinvestment)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        for (&variable, (.., opening)) in
            self.markets.iter().flat_map(|(_, variables)| variables.iter().zip(VARIABLES))
        {
            world.economy.fill_history(variable, opening);
        }
        Ok(())
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        let quarter = world.quarter() as i32;
        for (market, variables) in
            self.markets.iter().filter_map(|(market, variables)| Some(((*market)?, variables)))
        {
            let Market { price, fundamental, .. } = world.agents.market(market);
            let values = [
                price,
                1.0 - price / fundamental,
                1.0 - price,
                ((fundamental - price) / (1.0 - price)).clamp(0.0, 1.0),
            ];
            let is_lowest = 1.0 - price > world.economy.get(variables[2], quarter);
            for (&variable, value) in
                variables.iter().zip(values).take(if is_lowest { 4 } else { 2 })
            {
                world.economy.set(variable, quarter, value);
            }
        }
        Ok(())
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        self.settle(world)
    }
}
