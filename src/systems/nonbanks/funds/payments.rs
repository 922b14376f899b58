//! How a fund meets a call: from cash, then by selling securities, then by recalling banks' debt.

use super::{Call, Funds, INVESTORS, LENDERS, Standing, smallest_call};
use crate::systems::framework::SystemResult;
use crate::systems::funding::repo;
use crate::systems::funding::waterfall::{Need, Waterfall};
use crate::systems::nonbanks::investors::net_assets;
use crate::world::{
    AgentId, CASH, Cause, Channel, Consideration, Event, EventId, EventKind, Stage, World,
};

impl Funds {
    /// Pays what cash allows, and raises the rest. A sale is filled later in the round, and this is then called again.
    pub(super) fn meet_calls(
        &self,
        world: &mut World,
        fund: AgentId,
        overdrawn: &mut Vec<(AgentId, EventId)>,
    ) -> SystemResult {
        let mut unpaid = pay(world, fund);
        let has = |source: &Waterfall| source.available(&source.sources[0], world, fund) > 0.0;
        let [sales, recalls] = &self.waterfalls;
        let (can_sell, can_recall) =
            (has(sales), has(recalls) && world.is_on(Channel::FUNDING_RUN));
        if !unpaid.is_empty() && (can_sell || can_recall) {
            let mut needs =
                [Need::to_meet(fund, unpaid.iter().map(|cause| cause.weight).sum(), unpaid)];
            if can_sell {
                return sales.raise(world, &mut needs, |_, _| {});
            }
            recalls.raise(world, &mut needs, |_, need| overdrawn.extend(&need.recalled))?;
            unpaid = pay(world, fund);
        }
        if !unpaid.is_empty() || world.has_failed(fund) {
            self.give_up(world, fund);
        }
        Ok(())
    }

    /// With nothing left to raise, a fund stops paying its investors, and its lenders wind it up.
    fn give_up(&self, world: &mut World, fund: AgentId) {
        let standing = world.agents.get_mut::<Standing>(fund);
        let calls = std::mem::take(&mut standing.calls);
        standing.is_suspended = true;
        let event = |kind, call: &Call| Event::of(kind, fund, self.names.amount, call.amount);
        if let Some(call) = &calls[INVESTORS] {
            world.timeline.record(event(self.names.suspension, call), &[call.cause()]);
        }
        match &calls[LENDERS] {
            Some(call) if world.has_failed(fund) => repo::write_off(world, fund, call.tag.event),
            Some(call) => world.timeline.schedule_in(
                Stage::Cascade,
                event(EventKind::WindUp, call),
                &[call.cause()],
            ),
            None => {}
        }
    }
}

/// Pays lenders and then investors from cash, and returns the calls that are left, weighted by their amounts.
fn pay(world: &mut World, fund: AgentId) -> Vec<Cause> {
    let now = Standing::reading(world, fund);
    let (mut calls, smallest) =
        (world.agents.get_mut::<Standing>(fund).revalue(now).calls, smallest_call(world, fund));
    let shares = world.population.chart.equity();
    for (caller, open) in calls.iter_mut().enumerate() {
        let Some(call) = open else { continue };
        call.amount = call.amount.min(if caller == LENDERS {
            repo::owed(world, fund)
        } else {
            net_assets(world, fund)
        });
        let paid = call.amount.min(world.ledger.cash(fund)).max(0.0);
        match caller {
            LENDERS => repo::reduce(world, fund, paid, Consideration::Cash, call.tag),
            _ => world.ledger.post(fund, shares, CASH, paid, call.tag),
        }
        call.amount -= paid;
        // A fund that is being wound up owes its lenders every last part.
        let lapses = if world.has_failed(fund) { 1e-6 * smallest } else { smallest };
        open.take_if(|call| call.amount <= lapses);
    }
    let equity = net_assets(world, fund);
    let standing = world.agents.get_mut::<Standing>(fund);
    (standing.calls, standing.equity) = (calls, equity);
    calls.iter().flatten().map(Call::cause).collect()
}
