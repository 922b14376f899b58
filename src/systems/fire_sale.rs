//! Forced sales, the falls in price that they cause, and the recovery that follows.
//!
//! Aikman et al. (2009), sections 2.5.1 and 2.5.3.

use super::setup::Formula;
use super::{Outcome, Setup, System};
use crate::error::{Error, Result, hint};
use crate::rules::fire_sale::{depth_for_fall, price_after_sale};
use crate::settings::{Section, Unit};
use crate::world::{
    AgentId, Cause, Channel, Class, Event, EventId, Kind, LineId, Market, Stage, Tag, World,
};

/// Holdings are kept as values, so a price of exactly zero would lose track of them.
const LOWEST_PRICE: f64 = 1e-6;

struct FireSale {
    theta: f64,
    /// Each market, and its depth in normal times.
    markets: Vec<(AgentId, f64)>,
    depth_factor: Formula,
    recovery: f64,
    sold_on_default: Vec<LineId>,
    price_fall: Kind,
    price_recovery: Kind,
    amount: u16,
    change: u16,
}

/// The sales of this round.
#[derive(Clone, Default)]
struct Orders(Vec<Order>);

#[derive(Clone, Copy)]
struct Order {
    event: EventId,
    bank: AgentId,
    line: LineId,
    share: f64,
}

/// The falls from which a market has yet to recover.
#[derive(Clone, Default)]
struct Falls(Vec<Cause>);

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.offer("selling securities");
    let (population, theta) =
        (setup.population, section.number("theta", Unit::Number, 1e-6..=100.0)?);
    let table = section.section("markets")?;
    let mut depths = std::collections::BTreeMap::new();
    for name in table.keys() {
        let (entry, market) = (table.section(name)?, population.find_market(name));
        let lines = market.as_ref().map_or(&[][..], |&market| population.marked_by(market));
        let largest = population
            .banks
            .iter()
            .map(|bank| bank.total(lines.iter().copied()))
            .fold(0.0, f64::max);
        let depth = match (entry.has("depth"), entry.has("fall")) {
            (true, true) => {
                return Err(entry.refuse(
                    "depth",
                    "cannot stand beside `fall`; set the whole market, as in { depth = 500 }",
                ));
            }
            (true, false) => entry.number("depth", Unit::Money, 1e-9..=f64::INFINITY)?,
            (false, _) => {
                depth_for_fall(largest, entry.number("fall", Unit::Ratio, 0.0..=0.99)?, theta)
            }
        };
        match market {
            Ok(market) => depths.insert(market, if depth > 0.0 { depth } else { f64::INFINITY }),
            Err(cause) if table.was_added(name) => return Err(table.error(name, cause)),
            Err(_) => None,
        };
    }
    if let Some(market) = population.market_ids().find(|market| !depths.contains_key(market)) {
        let line = &population.chart[population.marked_by(market)[0]];
        let (name, table_name) = (population.id(market), table.name());
        return Err(Error::input(
            &line.place,
            format!("[{table_name}] has no market `{name}`{}", hint(name, table.keys())),
        ));
    }
    let sells_trading = section
        .choice("failed_bank_sells", &[("available_for_sale", false), ("all_securities", true)])?;
    Ok(Box::new(FireSale {
        theta,
        markets: depths.into_iter().collect(),
        depth_factor: setup.economy_formula(section, "depth_factor")?,
        recovery: section.share("recovery")?,
        sold_on_default: population.chart.select(|line| {
            line.market().is_some() && (sells_trading || line.class == Class::AvailableForSale)
        }),
        price_fall: setup.kind("price_fall"),
        price_recovery: setup.kind("price_recovery"),
        amount: setup.vocabulary.word("amount"),
        change: setup.vocabulary.word("price_change"),
    }))
}

impl FireSale {
    /// Lowers a market's price for the round's orders together, and marks every holder to it.
    fn lower_price(
        &self,
        world: &mut World,
        market: AgentId,
        depth: f64,
        orders: &[Order],
    ) -> Outcome {
        let value = |order: &Order| order.share * world.ledger.balances(order.bank)[order.line];
        let sellers: Vec<Cause> = orders
            .iter()
            .map(|order| Cause::new(order.event, Channel::FIRE_SALE, value(order)))
            .collect();
        let factor = self.depth_factor.now(world)?;
        if factor <= 0.0 {
            return Err(format!("`depth_factor` is {factor}, and must be positive"));
        }
        let Market { price, fundamental, .. } = *world.agents.get(market);
        let sold = sellers.iter().map(|seller| seller.weight).sum();
        let lower = price_after_sale(price, sold, depth * factor, self.theta)
            .max(LOWEST_PRICE * fundamental);
        if lower < price {
            let fall = world.timeline.record(
                Event::of(self.price_fall, market, self.change, lower / price - 1.0),
                &sellers,
            );
            world.move_price(market, lower / price, Tag::new(fall, Channel::FIRE_SALE));
            world.agents.get_mut::<Falls>(market).0.push(Cause::new(
                fall,
                Channel::FIRE_SALE,
                price - lower,
            ));
        }
        Ok(())
    }
}

impl System for FireSale {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Recovery)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> Outcome {
        world
            .population
            .market_ids()
            .for_each(|market| world.agents.attach(market, Falls::default()));
        world.agents.attach_shared(Orders::default());
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> Outcome {
        match (event.kind, event.agent) {
            (Kind::Default, Some(bank)) => {
                let balances = world.ledger.balances(bank);
                for &line in self.sold_on_default.iter().filter(|&&line| balances[line] > 0.0) {
                    let sale = Event::of(
                        Kind::Sale { line, share: 1.0 },
                        bank,
                        self.amount,
                        balances[line],
                    );
                    world.timeline.schedule_in(
                        Stage::Cascade,
                        sale,
                        &[Cause::new(id, Channel::FIRE_SALE, 1.0)],
                    );
                }
            }
            (Kind::Sale { line, share }, Some(bank)) => {
                world.agents.shared_mut::<Orders>().0.push(Order { event: id, bank, line, share })
            }
            _ => {}
        }
        Ok(())
    }

    /// Every order is filled at the price after the fall.
    fn settle(&self, world: &mut World) -> Outcome {
        let Orders(all) = std::mem::take(world.agents.shared_mut());
        for &(market, depth) in self.markets.iter().filter(|_| !all.is_empty()) {
            let orders: Vec<Order> = all
                .iter()
                .filter(|order| world.population.marked_by(market).contains(&order.line))
                .copied()
                .collect();
            if !orders.is_empty() && world.is_on(Channel::FIRE_SALE) {
                self.lower_price(world, market, depth, &orders)?;
            }
            for Order { event, bank, line, share } in orders {
                let proceeds = share * world.ledger.balances(bank)[line];
                world.ledger.post(
                    bank,
                    world.population.chart.cash(),
                    line,
                    proceeds,
                    Tag::new(event, Channel::FIRE_SALE).with(market),
                );
            }
        }
        Ok(())
    }

    /// Prices recover, which reverses the losses on whatever open banks still hold.
    fn step(&self, world: &mut World, _: EventId) -> Outcome {
        for &(market, _) in &self.markets {
            let Market { price, fundamental, .. } = *world.agents.get_mut(market);
            let recovered = fundamental - (1.0 - self.recovery) * (fundamental - price);
            if self.recovery > 0.0 && recovered > price {
                let event =
                    Event::of(self.price_recovery, market, self.change, recovered / price - 1.0);
                let falls = &mut world.agents.get_mut::<Falls>(market).0;
                let recovery = world.timeline.record(event, falls);
                falls.retain(|_| recovered < fundamental);
                world.move_price(market, recovered / price, Tag::new(recovery, Channel::FIRE_SALE));
                world.agents.get_mut::<Market>(market).price = recovered;
            }
        }
        Ok(())
    }
}
