//! Asset purchases: the central bank buys whatever forced sales have pushed too far below its value.
//!
//! It buys from investors outside the model, along the curve that the sellers came down. So it lifts
//! every holder's marks, and comes too late for those who have sold.

use std::sync::Arc;

use super::{CENTRAL_BANK, FROM, first_quarter, is_settled};
use crate::error::Result;
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Account, Setup, Spec, System, SystemResult, opening_total};
use crate::systems::markets::exchange::{Effect, Exchange};
use crate::world::{
    AgentId, Authority, Channel, Event, EventId, EventKind, Side, Stage, Tag, World,
};

/// It does not act for less than this share of a price, or of its budget.
const ROUNDING: f64 = 1e-9;

struct Purchases {
    from: u32,
    buyer: AgentId,
    exchange: Arc<Exchange>,
    markets: Vec<AgentId>,
    /// The share by which it lets a price fall below its fundamental value.
    discount: f64,
    budget: f64,
    outlay: Account,
    cost: Account,
    purchase: EventKind,
    change: u16,
}

/// The units of a security that it has bought.
#[derive(Clone)]
struct Bought(f64);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("asset_purchases", build, "Has the central bank buy whatever forced sales have pushed too far below its value.", &[&[
    Key::new("markets", Shape::Names, "The markets in which it buys, if not all").optional(),
    Key::share("discount", "How far it lets a price fall below its fundamental value"),
    Key::share("budget", "The most that it spends, as a share of the banks' opening assets"),
], FROM]).lines(CENTRAL_BANK);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (population, named) = (setup.population, section.labels("markets")?);
    let find = |name: &String| {
        population.find_market(name).map_err(|cause| section.error("markets", cause))
    };
    let markets = named.iter().map(find).collect::<Result<Vec<_>>>()?;
    Ok(Box::new(Purchases {
        from: first_quarter(section)?,
        buyer: setup.authority(Authority::CentralBank),
        exchange: setup.markets(section)?,
        markets: population
            .market_ids()
            .filter(|it| named.is_empty() || markets.contains(it))
            .collect(),
        discount: section.value("discount")?,
        budget: section.value("budget")? * opening_total(setup, Side::Asset),
        outlay: Account::new(section, setup, "outlay", "All asset purchases")?,
        cost: Account::new(section, setup, "cost", "The loss on those assets, at market prices")?,
        purchase: super::kind(setup, "purchase"),
        change: setup.registry.word("price_change"),
    }))
}

impl Purchases {
    /// The price to which it would now lift a market, and the units that this takes. It pays that price.
    fn bid(&self, world: &World, market: AgentId) -> Result<Option<(f64, f64)>, String> {
        let (quote, left) = (
            self.exchange.quote(world, market, Effect::Lasting)?,
            self.budget - self.outlay.total(world),
        );
        let floor = (1.0 - self.discount) * quote.fundamental;
        if quote.price >= floor * (1.0 - ROUNDING) || left <= ROUNDING * self.budget {
            return Ok(None);
        }
        Ok(Some(quote.lifted(floor, left))
            .filter(|&(price, _)| price > quote.price * (1.0 + ROUNDING)))
    }
}

impl System for Purchases {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Reinvestment)
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        [self.outlay, self.cost].into_iter().for_each(|account| account.open(world));
        world.population.market_ids().for_each(|market| world.agents.attach(market, Bought(0.0)));
        Ok(())
    }

    /// The markets take their turns, each with what the others have left of the budget.
    fn settle(&self, world: &mut World) -> SystemResult {
        for &market in &self.markets {
            if let Some((price, _)) = self.bid(world, market)?.filter(|_| is_settled(world)) {
                let change = price / world.agents.market(market).price - 1.0;
                let causes = Exchange::pressure(world, market);
                let purchase = Event::of(self.purchase, market, self.change, change);
                world.timeline.schedule_in(Stage::Cascade, purchase, &causes);
            }
        }
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if let Some(market) = event.agent.filter(|_| event.kind == self.purchase)
            && let Some((price, units)) = self.bid(world, market)?
        {
            world.agents.get_mut::<Bought>(market).0 += units;
            self.outlay.add(world, price * units);
            Exchange::lift(world, market, price, id);
            let (population, tag) =
                (&world.population, Tag::new(id, Channel::FIRE_SALE).with(market));
            let line = population
                .chart
                .first(population.market(market).lines.iter().copied())
                .expect("a market has a line");
            world.ledger.sell(
                [population.authority(Authority::OutsideSector), self.buyer],
                line,
                price * units,
                tag,
            );
        }
        Ok(())
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        let worth =
            |market| world.agents.get::<Bought>(market).0 * world.agents.market(market).price;
        let loss = self.outlay.total(world) - world.population.market_ids().map(worth).sum::<f64>();
        self.cost.set(world, loss);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    /// Selling 100 takes the price to 0.9. Buying 50 units back lifts it to 0.95, which is what they cost.
    #[test]
    fn what_the_central_bank_buys_is_on_its_books() {
        let policy = "[fire_sale]\nfailed_bank_sells = 'all_securities'\n[asset_purchases]\ndiscount = '5%'\nbudget = 1";
        let banks =
            ["a: bonds 100, deposits 80, common_equity 20", "b: bonds 100, common_equity 100"];
        let small = SmallWorld::new(&[SmallWorld::MARKETS, policy].concat(), &banks);
        let world = small.event("action = 'fail', bank = 'a'").run(1);
        world.assert_books("central_bank: bonds 47.5, central_bank_reserves 47.5");
        world.assert_books("b: bonds 95");
    }
}
