//! Loans that follow the economy, and funding that follows them.
//!
//! It comes after the quarter's income and payouts, so that cash ends as it began. Whatever a cascade then does to
//! cash is left as it is.

pub mod logarithmic;
pub mod simple;

use crate::error::Result;
use crate::systems::framework::{Setup, System, SystemResult};
use crate::world::{Channel, EventId, Group, LineId, Stage, Tag, World};

/// One way of growing banks' loans, and any funding that goes with them.
trait Method: Send + Sync + 'static {
    fn grow(&self, world: &mut World, banks: Group, tag: Tag) -> SystemResult;
}

struct Growth<M> {
    method: M,
    /// The funding that makes up the balance.
    funding: Vec<LineId>,
    channel: Channel,
}

fn system(method: impl Method, funding: Vec<LineId>, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.registry.keeps_starting_balances = true;
    Ok(Box::new(Growth { method, funding, channel: setup.registry.channel("growth") }))
}

impl<M: Method> System for Growth<M> {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let tag = Tag::new(step, self.channel);
        let first = world.ledger.journal().len();
        for banks in world.open_groups() {
            self.method.grow(world, banks, tag)?;
            world.ledger.repay_all(banks, &self.funding, &world.ledger.cash_gained(banks), tag);
        }
        world.ledger.order_by_holder(first);
        Ok(())
    }
}
