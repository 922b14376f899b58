//! What funds of every kind have in common: investors whom an event can make redeem, and losses on a failed bank's debt.

use hecs::Component;

use crate::systems::framework::Setup;
use crate::world::{
    AgentId, AgentKind, Channel, Consideration, Event, EventId, EventKind, Instrument, Side, Tag,
    World,
};

/// The measures of an event that has investors redeem: an amount, and a share of net assets.
pub const REDEMPTION_MEASURES: [&str; 2] = ["redeemed_amount", "redeemed_share"];

pub fn net_assets(world: &World, fund: AgentId) -> f64 {
    world.ledger.total(fund, world.population.chart.on(Side::Equity))
}

/// How a system knows such an event.
pub(super) struct Requests([u16; 2]);

impl Requests {
    pub fn register(setup: &mut Setup, kind: &'static AgentKind) -> Self {
        setup.registry.redeemable.push(kind);
        Self(REDEMPTION_MEASURES.map(|word| setup.registry.word(word)))
    }

    /// What an event asks of a fund that has the component `T`, if it is such an event.
    pub fn in_event<T: Component>(&self, world: &World, event: &Event) -> Option<f64> {
        let place = self.0.iter().position(|&word| Some(word) == event.measure)?;
        let fund =
            event.agent.filter(|&fund| world.agents.has::<T>(fund) && !world.has_failed(fund))?;
        let is_heard =
            matches!(event.kind, EventKind::Intervention(_)) && world.is_on(Channel::REDEMPTION);
        event
            .value
            .filter(|_| is_heard)
            .map(|size| size * [1.0, net_assets(world, fund).max(0.0)][place])
    }
}

/// Holders with the component `T` lose on a failed bank's debt. The rest of their claims on it passes to the outside sector.
pub(super) fn bear_default<T: Component>(
    world: &mut World,
    bank: AgentId,
    loss_given_default: f64,
    default: EventId,
) {
    for holding in world.ledger.contracts().owed_by(bank, Instrument::BankDebt) {
        if world.agents.has::<T>(holding.lender) {
            if world.is_on(Channel::COUNTERPARTY) {
                let loss = [(holding.clone(), loss_given_default * holding.amount)];
                world.ledger.collect(
                    &loss,
                    Consideration::Nothing,
                    Tag::new(default, Channel::COUNTERPARTY),
                );
            }
            world.ledger.release(&holding, 0.0);
        }
    }
}
