//! Markets take each round's orders together, and recover at the end of the quarter.

use std::sync::Arc;

use super::curves;
use super::dealers::{self, Dealers};
use super::exchange::{Effect, Exchange, Fill, Pressure};
use super::reserve_price::Offer;
use crate::error::Result;
use crate::rules::price_impact::Curve;
use crate::settings::{Key, Section, names};
use crate::systems::framework::{Gap, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, Channel, Event, EventId, EventKind, Line, Market, Review, Stage, Tag, World,
};

struct Markets {
    exchange: Arc<Exchange>,
    recoveries: Vec<f64>,
    /// The market of each line that has one.
    market_of: Vec<Option<AgentId>>,
    /// How far from the price before a round's sales to the price after them its orders are filled.
    fill_at: f64,
    price_recovery: EventKind,
}

/// The sales of this round, which have no price yet.
#[derive(Clone, Default)]
struct Orders(Vec<Fill>);

const FILLS: [(&str, f64); 2] = [("new_price", 1.0), ("midpoint", 0.5)];

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("markets", build, "Fills each round's orders together, at prices that fall with sales and recover afterwards (Aikman et al., 2009, eq. 4; Fique, 2017, section 3.2).", &[curves::KEYS, &[
    Key::table("curves", "Each market's own terms, in place of those above", &[&[
        Key::table("MARKET", "For a market, by its id or its product, with any of the keys from `impact` to `recovery`", &[curves::KEYS]),
    ]]),
    Key::table("dealers", "For `impact = \"dealers\"`: the banks that buy what is sold", &[dealers::KEYS]).optional(),
    Key::formula("depth_factor", "A multiplier on the depth of every market").optional(),
    Key::choice("fill_at", || names(&FILLS), "The price at which a round's orders are filled").or("new_price"),
    Key::ratio("lot", 1e-6..=1.0, "For those who sell lot by lot: a lot's value, as a share of all opening securities").or("0.05%"),
]]).channels(&[Channel::FIRE_SALE]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let population = setup.population;
    let securities = population.chart.select(|line| line.market().is_some());
    let held: f64 = population
        .holder_ids()
        .map(|holder| population.holder(holder).total(securities.iter().copied()))
        .sum();
    let lot = section.value("lot")?;
    let fill_at = section.choice("fill_at", &FILLS)?;
    let depth_factor =
        section.optional("depth_factor", |section, key| setup.economy_formula(section, key))?;
    let dealers = section.optional("dealers", Section::section)?;
    let dealers = dealers.map(|dealers| Dealers::read(&dealers, setup)).transpose()?;
    let (curves, recoveries): (Vec<_>, _) = curves::read(section, setup)?.into_iter().unzip();
    match (curves.iter().any(|curve| matches!(curve, Curve::Dealers { .. })), &dealers) {
        (true, None) => {
            return Err(section.error(
                "",
                format!("`impact = \"dealers\"` needs a table [{}.dealers]", section.name()),
            ));
        }
        (false, Some(_)) => section.idle("dealers", "no market has `impact = \"dealers\"`"),
        _ => {}
    }
    setup.unused_markets = Some(section.name().to_owned());
    let exchange = Exchange {
        curves,
        depth_factor,
        dealers,
        lot: lot * held.max(1e-9),
        price_fall: setup.event_kind("price_fall"),
        price_dip: setup.event_kind("price_dip"),
        price_rise: setup.event_kind("price_rise"),
        amount: setup.registry.word("amount"),
        change: setup.registry.word("price_change"),
    };
    let market_of =
        |line| population.market_ids().find(|&it| population.market(it).lines.contains(&line));
    Ok(Box::new(Markets {
        market_of: (0..population.chart.lines().len()).map(market_of).collect(),
        exchange: setup.offer(exchange),
        recoveries,
        fill_at,
        price_recovery: setup.event_kind("price_recovery"),
    }))
}

impl Markets {
    /// Fills a market's orders at one price. If it would shut, each is filled in the same part.
    fn clear(&self, world: &mut World, market: AgentId, orders: &Orders) -> SystemResult {
        let orders = orders.0.iter().filter(|order| self.market_of[order.line] == Some(market));
        let quote = self.exchange.quote(world, market, Effect::Lasting)?;
        let units = |it: &Fill| it.share * world.ledger.balances(it.holder)[it.line] / quote.price;
        let offered: f64 = orders.clone().map(units).sum();
        let sold = offered.min(quote.room());
        if sold > 0.0 {
            let offer = Offer::standing_in(world, market);
            let taken = offer.map_or(0.0, |offer| offer.takes(world, &quote, sold));
            let after = quote.after(sold - taken);
            let price = after + (1.0 - self.fill_at) * (quote.price - after);
            let last = orders.clone().next_back();
            let fills = orders.map(|&it| Fill { share: it.share * (sold / offered), price, ..it });
            self.exchange.trade(world, market, fills, after, Effect::Lasting, 1.0 - taken / sold);
            if let Some((offer, order)) = offer.zip(last).filter(|_| taken > 0.0) {
                offer.buy(world, market, [after, taken], order.event);
            }
        }
        Ok(())
    }

    /// A price makes up a share of its discount, which reverses the marks on whatever is still held. Dealers pass on as much.
    fn recover(&self, world: &mut World, market: AgentId, share: f64, step: EventId) {
        let Market { price, fundamental, .. } = world.agents.market(market);
        let recovered = fundamental - (1.0 - share) * (fundamental - price);
        if share > 0.0 && recovered != price {
            let event = Event::of(
                self.price_recovery,
                market,
                self.exchange.change,
                recovered / price - 1.0,
            );
            let falls = &mut world.agents.get_mut::<Pressure>(market).falls;
            let event = world.timeline.record(event, falls);
            falls.retain(|_| recovered != fundamental);
            world.move_price(market, recovered / price, Tag::new(event, Channel::FIRE_SALE));
            world.agents.market_mut(market).price = recovered;
        }
        if self.exchange.dealers.is_some() {
            Dealers::pass_on(world, market, share, step);
        }
    }
}

impl System for Markets {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Recovery)
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        world
            .population
            .market_ids()
            .for_each(|market| world.agents.attach(market, Pressure::default()));
        world.agents.attach_shared(Orders::default());
        self.exchange.dealers.as_ref().map_or(Ok(()), |dealers| dealers.open(world, notices))
    }

    fn is_daily(&self) -> bool {
        self.exchange.dealers.is_some()
    }

    /// Slower investors arrive, and dealers that are still over their limits sell.
    fn day(&self, world: &mut World, step: EventId) -> SystemResult {
        let Some(dealers) = &self.exchange.dealers else { return Ok(()) };
        for (market, curve) in world.population.market_ids().zip(&self.exchange.curves) {
            if matches!(curve, Curve::Dealers { .. }) {
                self.recover(world, market, dealers.pass_on, step);
                Exchange::ease(world, market, 1.0 - dealers.pass_on);
            }
        }
        for (dealer, market, share, cause) in dealers.sales_over_limit(world) {
            let lines = world.population.market(market).lines.clone();
            self.exchange.order(world, dealer, &lines, share, &[cause]);
        }
        Ok(())
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        self.exchange.dealers.iter().for_each(|dealers| dealers.measure(world));
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let has_no_market = |line: &Line| line.class.is_at_fair_value() && line.market().is_none();
        Gap::of_lines(&opening.population, "product", has_no_market, "it is never marked or sold")
            .into_iter()
            .collect()
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if let (EventKind::Sale { line, share }, Some(holder)) = (event.kind, event.agent) {
            world.agents.shared_mut::<Orders>().0.push(Fill {
                event: id,
                holder,
                line,
                share,
                price: f64::NAN,
            });
        }
        Ok(())
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        if world.agents.shared_mut::<Orders>().0.is_empty() {
            return Ok(());
        }
        let mut orders: Orders = std::mem::take(world.agents.shared_mut());
        world.population.market_ids().try_for_each(|market| self.clear(world, market, &orders))?;
        orders.0.clear();
        *world.agents.shared_mut() = orders;
        Ok(())
    }

    /// Orders that are still open lapse, and prices recover.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        world.agents.shared_mut::<Orders>().0.clear();
        for (market, &recovery) in world.population.market_ids().zip(&self.recoveries) {
            if world.is_tracing() {
                world.agents.get_mut::<Pressure>(market).sales.clear();
            }
            self.recover(world, market, recovery, step);
        }
        self.exchange.dealers.iter().for_each(|dealers| dealers.measure(&mut Review::of(world)));
        Ok(())
    }
}
