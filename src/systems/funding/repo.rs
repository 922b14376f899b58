//! How an agent that is no bank repays its repo, and what its lenders lose when it is wound up.

use crate::world::{AgentId, Channel, Class, Consideration, EventId, Instrument, Side, Tag, World};

pub fn owed(world: &World, borrower: AgentId) -> f64 {
    world.ledger.total(borrower, world.population.chart.of(Class::Repo))
}

/// Takes `amount` off its repo, and off each lender's loan in proportion.
pub fn reduce(
    world: &mut World,
    borrower: AgentId,
    amount: f64,
    consideration: Consideration,
    tag: Tag,
) {
    let (loans, all) =
        (world.ledger.contracts().owed_by(borrower, Instrument::Repo), owed(world, borrower));
    let parts: Vec<_> = loans
        .into_iter()
        .filter(|_| amount > 0.0)
        .map(|it| (it.clone(), it.amount * (amount / all)))
        .collect();
    world.ledger.transfer((borrower, Instrument::Repo), &parts, amount, consideration, tag);
}

/// Lenders lose what its assets do not cover. The rest of their loans passes to the outside sector.
pub fn write_off(world: &mut World, borrower: AgentId, wind_up: EventId) {
    let equity = world.ledger.total(borrower, world.population.chart.on(Side::Equity));
    let shortfall = (-equity).clamp(0.0, owed(world, borrower).max(0.0));
    if world.is_on(Channel::COUNTERPARTY) {
        reduce(
            world,
            borrower,
            shortfall,
            Consideration::Nothing,
            Tag::new(wind_up, Channel::COUNTERPARTY),
        );
    }
    for loan in world.ledger.contracts().owed_by(borrower, Instrument::Repo) {
        world.ledger.release(&loan, 0.0);
    }
}
