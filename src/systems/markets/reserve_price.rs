//! A standing offer to buy a security at a reserve price, and what has been bought under it or otherwise by the central bank.

use crate::rules::price_impact::Quote;
use crate::systems::framework::Account;
use crate::world::{AgentId, Authority, Channel, EventId, Tag, World};

/// A buyer, and its terms.
#[derive(Clone, Copy)]
pub struct Offer {
    pub buyer: AgentId,
    /// The share by which it lets a price fall below its fundamental value.
    pub discount: f64,
    pub budget: f64,
    pub outlay: Account,
}

/// A market's part in a policy of purchases.
#[derive(Clone, Default)]
pub struct Purchased {
    /// In units that cost 1 at the opening.
    pub units: f64,
    /// The offer that sellers can take up, if one stands.
    pub offer: Option<Offer>,
}

impl Offer {
    pub fn standing_in(world: &World, market: AgentId) -> Option<Self> {
        world
            .agents
            .has::<Purchased>(market)
            .then(|| world.agents.get::<Purchased>(market).offer)?
    }

    pub fn left(&self, world: &World) -> f64 {
        self.budget - self.outlay.total(world)
    }

    pub fn reserve_price(&self, quote: &Quote) -> f64 {
        (1.0 - self.discount) * quote.fundamental
    }

    /// How many of the units `offered` it takes: those that no other buyer wants at the reserve price.
    pub fn takes(&self, world: &World, quote: &Quote, offered: f64) -> f64 {
        let price = self.reserve_price(quote).min(quote.price);
        (offered - quote.units_to(price)).min(self.left(world) / price).max(0.0)
    }

    /// Buys from the outside sector at the market's price.
    pub fn buy(
        &self,
        world: &mut World,
        market: AgentId,
        [price, units]: [f64; 2],
        event: EventId,
    ) {
        world.agents.get_mut::<Purchased>(market).units += units;
        self.outlay.add(world, price * units);
        let population = &world.population;
        let line = population
            .chart
            .first(population.market(market).lines.iter().copied())
            .expect("a market has a line");
        let parties = [population.authority(Authority::OutsideSector), self.buyer];
        world.ledger.sell(
            parties,
            line,
            price * units,
            Tag::new(event, Channel::FIRE_SALE).with(market),
        );
    }
}
