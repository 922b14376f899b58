//! Asset purchases: the central bank buys whatever forced sales have pushed too far below its value.
//!
//! Unannounced, it buys from investors outside the model, along the curve that the sellers came down. So it lifts
//! every holder's marks, and comes too late for those who have sold. An announced offer is a reserve price:
//! investors bid the price up as far as the budget could lift it, and sellers can sell to the central bank.

use std::sync::Arc;

use super::{CENTRAL_BANK, FROM, first_quarter, is_settled};
use crate::error::Result;
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Account, Setup, Spec, System, SystemResult, opening_total};
use crate::systems::markets::exchange::{Effect, Exchange};
use crate::systems::markets::reserve_price::{Offer, Purchased};
use crate::world::{
    AgentId, Authority, Event, EventId, EventKind, MOST_DAYS, Market, Side, Stage, World,
};

/// It does not act for less than this share of a price, or of its budget.
const ROUNDING: f64 = 1e-9;

struct Purchases {
    from: u32,
    exchange: Arc<Exchange>,
    markets: Vec<AgentId>,
    offer: Offer,
    /// The kind of event by which it is announced, if it is.
    announcement: Option<EventKind>,
    /// For how many business days it buys, if it ever stops.
    days: Option<u32>,
    cost: Account,
    purchase: EventKind,
    change: u16,
}

/// The quarter and day in which it began to buy.
#[derive(Clone)]
struct Since(Option<(u32, u32)>);

/// The part of the budget on which investors relied when they bid prices up. It cannot lift prices again.
#[derive(Clone)]
struct Relied(f64);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("asset_purchases", build, "Has the central bank buy whatever forced sales have pushed too far below its value.", &[&[
    Key::new("markets", Shape::Names, "The markets in which it buys, if not all").optional(),
    Key::share("discount", "How far it lets a price fall below its fundamental value"),
    Key::share("budget", "The most that it spends, as a share of the banks' opening assets"),
    Key::flag("announced", "Whether it announces that price as a standing offer, on which investors and sellers can rely").optional(),
    Key::whole("days", 1..=MOST_DAYS as u64, "In a model with days, how many it buys for. It then stops with its first quarter at the latest").optional(),
], FROM]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_lines(section, CENTRAL_BANK)?;
    let (population, named) = (setup.population, section.labels("markets")?);
    let find = |name: &String| {
        population.find_market(name).map_err(|cause| section.error("markets", cause))
    };
    let markets = named.iter().map(find).collect::<Result<Vec<_>>>()?;
    let days = section.optional("days", Section::whole)?;
    if days.is_some() && setup.registry.calendar.is_none() {
        return Err(section.refuse("days", "needs a model with [days]"));
    }
    let is_announced = section.at_opening().optional("announced", Section::flag)? == Some(true);
    Ok(Box::new(Purchases {
        from: first_quarter(section)?,
        exchange: setup.markets(section)?,
        markets: population
            .market_ids()
            .filter(|it| named.is_empty() || markets.contains(it))
            .collect(),
        offer: Offer {
            buyer: setup.authority(Authority::CentralBank),
            discount: section.value("discount")?,
            budget: section.value("budget")? * opening_total(setup, Side::Asset),
            outlay: Account::new(section, setup, "outlay", "All asset purchases")?,
        },
        days: days.map(|days| days as u32),
        cost: Account::new(section, setup, "cost", "The loss on those assets, at market prices")?,
        purchase: super::kind(setup, "purchase"),
        change: setup.registry.word("price_change"),
        announcement: is_announced.then(|| super::kind(setup, "announcement")),
    }))
}

impl Purchases {
    fn is_buying(&self, world: &World) -> bool {
        let is_within = |(days, (quarter, first)): (u32, (u32, u32))| {
            world.quarter() == quarter && world.day() < first.max(1) + days
        };
        self.days.zip(world.agents.shared::<Since>().0).is_none_or(is_within)
    }

    /// The price to which it would now lift a market, and the units that this takes. It pays that price.
    fn bid(&self, world: &World, market: AgentId) -> Result<Option<(f64, f64)>, String> {
        let (quote, left) = (
            self.exchange.quote(world, market, Effect::Lasting)?,
            self.offer.left(world) - world.agents.shared::<Relied>().0,
        );
        let floor = self.offer.reserve_price(&quote);
        if quote.price >= floor * (1.0 - ROUNDING)
            || left <= ROUNDING * self.offer.budget
            || !self.is_buying(world)
        {
            return Ok(None);
        }
        Ok(Some(quote.lifted(floor, left))
            .filter(|&(price, _)| price > quote.price * (1.0 + ROUNDING)))
    }

    /// Makes the offer on its first day, and withdraws it after its last.
    fn keep_offer(&self, world: &mut World) -> SystemResult {
        let now = (world.quarter(), world.day());
        let is_new = world.agents.shared::<Since>().0.is_none();
        world.agents.shared_mut::<Since>().0.get_or_insert(now);
        let Some(announcement) = self.announcement else { return Ok(()) };
        for &market in &self.markets {
            world.agents.get_mut::<Purchased>(market).offer =
                self.is_buying(world).then_some(self.offer);
            if is_new {
                let Market { price: before, fundamental, .. } = world.agents.market(market);
                let (price, units) = self.bid(world, market)?.unwrap_or((before, 0.0));
                world.agents.shared_mut::<Relied>().0 += price * units;
                let event = Event::of(announcement, market, self.change, price / before - 1.0);
                let event = world.timeline.record(event, &Exchange::pressure(world, market));
                Exchange::lift(world, market, price, event);
                if price > before {
                    Exchange::ease(world, market, (fundamental - price) / (fundamental - before));
                }
            }
        }
        Ok(())
    }
}

impl System for Purchases {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Reinvestment)
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn is_daily(&self) -> bool {
        self.announcement.is_some()
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        [self.offer.outlay, self.cost].into_iter().for_each(|account| account.open(world));
        world
            .population
            .market_ids()
            .for_each(|market| world.agents.attach(market, Purchased::default()));
        world.agents.attach_shared(Since(None));
        world.agents.attach_shared(Relied(0.0));
        Ok(())
    }

    fn day(&self, world: &mut World, _: EventId) -> SystemResult {
        self.keep_offer(world)
    }

    /// The markets take their turns, each with what the others have left of the budget.
    fn settle(&self, world: &mut World) -> SystemResult {
        self.keep_offer(world)?;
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
            Exchange::lift(world, market, price, id);
            self.offer.buy(world, market, [price, units], id);
        }
        Ok(())
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        let worth = |market| {
            world.agents.get::<Purchased>(market).units * world.agents.market(market).price
        };
        let loss =
            self.offer.outlay.total(world) - world.population.market_ids().map(worth).sum::<f64>();
        self.cost.set(world, loss);
        for &market in self.markets.iter().filter(|_| self.days.is_some()) {
            world.agents.get_mut::<Purchased>(market).offer = None;
        }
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

    /// `a` sells 100 on day 1, which takes the price to 0.9. On day 2 the offer lifts it to 0.95, and on day 3 `b` sells its 20 units.
    fn backstop(terms: &str) -> SmallWorld {
        let policy = format!(
            "[fire_sale]\nfailed_bank_sells = 'all_securities'\n[days]\ncount = 3\n\
             [asset_purchases]\ndiscount = '5%'\nbudget = 1\nannounced = true\nfrom_day = 2\n{terms}"
        );
        let banks =
            ["a: bonds 100, deposits 80, common_equity 20", "b: bonds 20, common_equity 20"];
        let small = SmallWorld::new(&[SmallWorld::MARKETS, &policy].concat(), &banks);
        small
            .event("action = 'fail', bank = 'a', day = 1")
            .event("action = 'fail', bank = 'b', day = 3")
    }

    #[test]
    fn an_announced_offer_lifts_the_price_for_nothing_and_buys_only_what_is_then_sold() {
        let world = backstop("").run(1);
        world.assert_books("b: cash 19");
        world.assert_books("central_bank: bonds 19");
    }

    /// The banks' assets are 120. A tenth of that buys the `u` units for which `u (0.9 + u / 1000)` is 12.
    #[test]
    fn a_small_offer_lifts_the_price_once_and_only_as_far_as_its_budget_could() {
        let world = &backstop("").first("set = { asset_purchases.budget = 0.1 }\n").days()[2];
        let price = world.agents.market(world.population.market_ids().next().unwrap()).price;
        assert!((price * 1000.0 * (price - 0.9) - 12.0).abs() < 1e-9);
        world.assert_books("central_bank: bonds 0");
    }

    #[test]
    fn after_its_last_day_a_sale_moves_the_price_again() {
        let world = backstop("days = 1").run(1);
        world.assert_books("b: cash 18.6");
        world.assert_books("central_bank: bonds 0");
    }
}
