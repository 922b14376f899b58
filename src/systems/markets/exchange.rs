//! Where systems get prices, and have their sales put through the books.

use std::sync::Arc;

use super::dealers::Dealers;
use crate::error::Result;
use crate::rules::lots::{Seller, Session, Stake};
use crate::rules::price_impact::{Curve, DealersBid, Quote};
use crate::settings::Section;
use crate::systems::framework::{Formula, Setup};
use crate::world::{
    AgentId, Authority, Cause, Channel, Event, EventId, EventKind, LineId, Market, Stage, Tag,
    World,
};

/// A straight line would take a price below zero.
const LEAST_FACTOR: f64 = 0.01;

pub struct Exchange {
    pub(super) curves: Vec<Curve>,
    pub(super) depth_factor: Option<Formula>,
    pub(super) dealers: Option<Dealers>,
    pub(super) lot: f64,
    pub(super) price_fall: EventKind,
    pub(super) price_dip: EventKind,
    pub(super) price_rise: EventKind,
    pub(super) amount: u16,
    pub(super) change: u16,
}

/// What a sale does to a price.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Effect {
    /// It stays down until the market recovers, and every holder is marked to it.
    Lasting,
    /// Only those who sell in this way in the same quarter feel it: Fique (2017), footnote 23.
    Passing,
}

/// The events that hold a market's price down.
#[derive(Clone, Default)]
pub(super) struct Pressure {
    pub falls: Vec<Cause>,
    /// This quarter's sales of passing effect.
    pub sales: Vec<Cause>,
}

/// A sale of a share of one line, at the average price that it fetches.
#[derive(Clone, Copy)]
pub(super) struct Fill {
    pub event: EventId,
    pub holder: AgentId,
    pub line: LineId,
    pub share: f64,
    pub price: f64,
}

impl Exchange {
    pub fn quote(
        &self,
        world: &World,
        market: AgentId,
        effect: Effect,
    ) -> Result<Quote<'_>, String> {
        let depth_factor =
            self.depth_factor.as_ref().map_or(Ok(1.0), |factor| factor.now(world))?;
        if depth_factor <= 0.0 {
            return Err(format!("`depth_factor` is {depth_factor}, and must be positive"));
        }
        Ok(Quote {
            depth_factor,
            ..self.with_dealers(world, self.at_normal_depth(world, market, effect))
        })
    }

    #[inline]
    fn with_dealers<'a>(&self, world: &World, quote: Quote<'a>) -> Quote<'a> {
        match (&self.dealers, quote.curve) {
            (Some(dealers), Curve::Dealers { .. }) => {
                Quote { dealers: dealers.bid(world, &quote), ..quote }
            }
            _ => quote,
        }
    }

    #[inline]
    fn at_normal_depth(&self, world: &World, market: AgentId, effect: Effect) -> Quote<'_> {
        let Market { price, fundamental, dip, .. } = world.agents.market(market);
        let is_on = world.is_on(Channel::FIRE_SALE)
            && (effect == Effect::Lasting || world.is_on(Channel::LIQUIDATION));
        let curve =
            if is_on { &self.curves[world.population.market_place(market)] } else { &Curve::FLAT };
        // A price that buyers have lifted falls from where it is.
        let fundamental = fundamental.max(price);
        let price = if effect == Effect::Passing { price * dip } else { price };
        Quote { curve, depth_factor: 1.0, fundamental, price, dealers: DealersBid::default() }
    }

    /// The share by which a unit of money's worth of sales would lower the price of a market that is at rest, whatever is switched off.
    pub fn slope(&self, world: &World, market: AgentId) -> Result<f64, String> {
        let (quote, curve) = (
            self.quote(world, market, Effect::Lasting)?,
            &self.curves[world.population.market_place(market)],
        );
        let quote = self.with_dealers(world, Quote { curve, price: quote.fundamental, ..quote });
        Ok((1.0 - quote.after(self.lot / quote.price) / quote.price) / self.lot)
    }

    /// Multiplies a price by `factor` until the market recovers, for the trades of `movers`, and marks every holder.
    /// Returns the new price over the old.
    pub fn shift(&self, world: &mut World, market: AgentId, factor: f64, movers: &[Cause]) -> f64 {
        let factor = factor.max(LEAST_FACTOR);
        if factor != 1.0 {
            let kind = if factor < 1.0 { self.price_fall } else { self.price_rise };
            let event =
                world.timeline.record(Event::of(kind, market, self.change, factor - 1.0), movers);
            let size = price(world, market) * (factor - 1.0).abs();
            world.agents.get_mut::<Pressure>(market).falls.push(Cause::new(
                event,
                Channel::FIRE_SALE,
                size,
            ));
            world.move_price(market, factor, Tag::new(event, Channel::FIRE_SALE));
        }
        factor
    }

    /// Lowers what a market pays for the rest of the quarter, for a sale worth `value`, and marks no one. Returns the new price over the old.
    pub fn dip(
        &self,
        world: &mut World,
        market: AgentId,
        value: f64,
        sale: EventId,
    ) -> Result<f64, String> {
        let quote = self.quote(world, market, Effect::Passing)?;
        let factor = (quote.after(value / quote.price) / quote.price).max(LEAST_FACTOR);
        if factor < 1.0 {
            world.timeline.record(
                Event::of(self.price_dip, market, self.change, factor - 1.0),
                &[Cause::new(sale, Channel::LIQUIDATION, 1.0)],
            );
            let state = world.agents.market_mut(market);
            state.dip *= factor;
            state.lowest = state.lowest.min(state.price * state.dip);
        }
        Ok(factor)
    }

    /// The events that hold a market's price down.
    pub fn pressure(world: &World, market: AgentId) -> Vec<Cause> {
        world.agents.get::<Pressure>(market).falls.clone()
    }

    /// Has the events that hold a price down count for less from now on, since only a share of its discount is `left`.
    pub fn ease(world: &mut World, market: AgentId, left: f64) {
        world
            .agents
            .get_mut::<Pressure>(market)
            .falls
            .iter_mut()
            .for_each(|fall| fall.weight *= left);
    }

    /// Raises a price to `to`, which reverses marks on whatever is still held.
    pub fn lift(world: &mut World, market: AgentId, to: f64, event: EventId) {
        world.move_price(market, to / price(world, market), Tag::new(event, Channel::FIRE_SALE));
    }

    #[inline]
    fn is_open(&self, world: &World, market: AgentId) -> bool {
        self.at_normal_depth(world, market, Effect::Lasting).room() > 0.0
    }

    /// The value of the holder's securities whose markets are open.
    pub fn saleable(&self, world: &World, holder: AgentId) -> f64 {
        let markets = world.population.market_ids().filter(|&market| self.is_open(world, market));
        let lines = markets.flat_map(|market| &world.population.market(market).lines);
        lines.map(|&line| world.ledger.balances(holder)[line].max(0.0)).sum()
    }

    /// Orders the sale of a share of all those.
    pub fn order_all(&self, world: &mut World, holder: AgentId, share: f64, causes: &[Cause]) {
        for market in world.population.market_ids() {
            if self.is_open(world, market) {
                for place in 0..world.population.market(market).lines.len() {
                    let line = world.population.market(market).lines[place];
                    self.order(world, holder, &[line], share, causes);
                }
            }
        }
    }

    #[inline]
    fn sale(&self, world: &World, holder: AgentId, line: LineId, share: f64) -> Option<Event> {
        let value = share * world.ledger.balances(holder)[line];
        (value > 0.0)
            .then(|| Event::of(EventKind::Sale { line, share }, holder, self.amount, value))
    }

    /// Orders the sale of a share of each of `lines`, to be filled with the round's other orders.
    #[inline]
    pub fn order(
        &self,
        world: &mut World,
        holder: AgentId,
        lines: &[LineId],
        share: f64,
        causes: &[Cause],
    ) {
        for &line in lines {
            if let Some(sale) = self.sale(world, holder, line, share) {
                world.timeline.schedule_in(Stage::Cascade, sale, causes);
            }
        }
    }

    /// The markets as they stand, for selling lot by lot. Nothing is posted before [`Self::close`].
    pub fn open(&self, world: &World, effect: Effect) -> Result<Session<'_>, String> {
        let markets = || world.population.market_ids();
        Ok(Session {
            quotes: markets()
                .map(|market| self.quote(world, market, effect))
                .collect::<Result<_, _>>()?,
            lot: self.lot,
            marks: (effect == Effect::Passing)
                .then(|| markets().map(|market| price(world, market)).collect()),
        })
    }

    pub fn seller(world: &World, holder: AgentId) -> Seller {
        let stake = |market| {
            let value =
                world.ledger.total(holder, world.population.market(market).lines.iter().copied());
            Stake { held: value.max(0.0) / price(world, market), ..Stake::default() }
        };
        Seller { stakes: world.population.market_ids().map(stake).collect() }
    }

    /// Posts what each holder sold in a session, and for what cause.
    pub fn close(
        &self,
        world: &mut World,
        session: &Session,
        sellers: &[(AgentId, Cause, &Seller)],
    ) {
        let population = std::sync::Arc::clone(&world.population);
        let effect = if session.marks.is_some() { Effect::Passing } else { Effect::Lasting };
        for (index, market) in population.market_ids().enumerate() {
            let mut fills = Vec::new();
            for &(holder, cause, seller) in sellers {
                let Stake { held, sold, proceeds } = seller.stakes[index];
                let share = if sold > 0.0 { sold / (sold + held) } else { 0.0 };
                for &line in &population.market(market).lines {
                    let Some(sale) = self.sale(world, holder, line, share) else { continue };
                    let event = world.timeline.record(sale, &[cause]);
                    fills.push(Fill { event, holder, line, share, price: proceeds / sold });
                }
            }
            self.trade(
                world,
                market,
                fills.iter().copied(),
                session.quotes[index].price,
                effect,
                1.0,
            );
        }
    }

    /// Posts sales that leave a market's price at `after`. Dealers take their part of the share that goes to `private` buyers.
    pub(super) fn trade(
        &self,
        world: &mut World,
        market: AgentId,
        fills: impl Iterator<Item = Fill> + Clone,
        after: f64,
        effect: Effect,
        private: f64,
    ) {
        let Some(first) = fills.clone().next() else { return };
        let (before, buyer) =
            (price(world, market), world.population.authority(Authority::OutsideSector));
        let (kind, channel) = match effect {
            Effect::Lasting => (self.price_fall, Channel::FIRE_SALE),
            Effect::Passing => (self.price_dip, Channel::LIQUIDATION),
        };
        let value = |fill: &Fill| fill.share * world.ledger.balances(fill.holder)[fill.line];
        let dealers = self.dealers.as_ref().map_or(Vec::new(), |dealers| {
            let quote = self.with_dealers(world, self.at_normal_depth(world, market, effect));
            let sold = fills.clone().map(|fill| value(&fill) * fill.price / before).sum();
            dealers.shares(world, private * quote.dealers_share(after), sold)
        });
        let mut sellers: Vec<Cause> = Vec::new();
        if world.is_tracing() {
            sellers.extend(fills.clone().map(|fill| Cause::new(fill.event, channel, value(&fill))));
        }
        if effect == Effect::Passing {
            let pressure = world.agents.get_mut::<Pressure>(market);
            pressure.sales.append(&mut sellers);
            sellers.clone_from(&pressure.sales);
        }
        let fall = Event::of(kind, market, self.change, after / before - 1.0);
        let fall = if after < before { world.timeline.record(fall, &sellers) } else { first.event };
        for Fill { event, holder, line, share, price } in fills {
            let value = share * world.ledger.balances(holder)[line];
            let kept = world.ledger.balances(holder)[line] - value;
            let loss = if after < before { value * (1.0 - price / before) } else { 0.0 };
            world.ledger.gain(holder, line, -loss, Tag::new(fall, channel).with(market));
            let proceeds = world.ledger.balances(holder)[line] - kept;
            // What the seller loses by the fall, the buyer gains, until both are marked to the new price.
            world.ledger.gain(buyer, line, loss, Tag::new(fall, channel).with(market));
            world.ledger.sell(
                [holder, buyer],
                line,
                proceeds,
                Tag::new(event, channel).with(market),
            );
            for (desks, &(dealer, share)) in self.dealers.iter().cycle().zip(&dealers) {
                let tag = Tag::new(fall, channel).with(market);
                world.ledger.gain(buyer, line, -share * loss, tag);
                world.ledger.gain(dealer, line, share * loss, tag);
                let bought = [share * proceeds, share * value / before];
                desks.take_on(
                    world,
                    dealer,
                    (market, line),
                    bought,
                    Tag::new(event, channel).with(holder),
                );
            }
        }
        match effect {
            _ if after >= before => {}
            Effect::Lasting => {
                world.agents.get_mut::<Pressure>(market).falls.push(Cause::new(
                    fall,
                    channel,
                    before - after,
                ));
                world.move_price(market, after / before, Tag::new(fall, channel));
            }
            Effect::Passing => {
                let state = world.agents.market_mut(market);
                (state.dip, state.lowest) = (after / before, state.lowest.min(after));
            }
        }
    }
}

fn price(world: &World, market: AgentId) -> f64 {
    world.agents.market(market).price
}

impl Setup<'_> {
    /// The markets, for a system that sells along their curves.
    pub fn markets(&mut self, section: &Section) -> Result<Arc<Exchange>> {
        self.unused_markets = None;
        self.need(section, "markets")
    }
}
