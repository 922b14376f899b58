//! A supervisor's limit on dividends.

use crate::systems::framework::Account;
use crate::world::{AgentId, Cause, Channel, Event, EventId, EventKind, Metric, World};

#[derive(Clone, Copy)]
pub struct DividendLimit {
    /// The CET1 ratio below which a bank may pay none. With no such line, no bank may.
    pub below: Option<f64>,
    pub cost: Account,
    pub banned: EventKind,
    pub amount: u16,
}

impl DividendLimit {
    /// What a bank may pay of a dividend, under a limit that `step` put in force.
    pub(super) fn allow(
        &self,
        world: &mut World,
        bank: AgentId,
        dividend: f64,
        step: EventId,
    ) -> f64 {
        world.refresh_metrics(bank);
        if dividend <= 0.0
            || self.below.is_some_and(|line| world.metric(Metric::Cet1Ratio, bank) >= line)
        {
            return dividend;
        }
        let cause = Cause::new(step, Channel::DIVIDENDS, 1.0);
        world.timeline.record(Event::of(self.banned, bank, self.amount, dividend), &[cause]);
        self.cost.add(world, dividend);
        0.0
    }
}
