//! A ban on the dividends of banks whose capital is below a line, or of all banks.

use super::{Account, standing_policy};
use crate::error::Result;
use crate::settings::Section;
use crate::systems::framework::{Setup, System};
use crate::world::{AgentId, Cause, Channel, Event, EventId, EventKind, Metric, World};

#[derive(Clone, Copy)]
struct DividendBan {
    /// The CET1 ratio below which it applies, if not to all.
    below: Option<f64>,
    cost: Account,
    banned: EventKind,
    amount: u16,
}

/// The ban in force, and the step that put it there.
pub struct InForce(Option<(DividendBan, EventId)>);

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need::<crate::systems::banks::income::payouts::PaysDividends>(section, "payouts")?;
    let ban = DividendBan {
        below: section.optional("below", Section::share)?,
        cost: Account::new(section, setup, "cost", "Dividends that shareholders go without")?,
        banned: super::kind(setup, "dividend_banned"),
        amount: setup.registry.word("amount"),
    };
    standing_policy::build(section, ban, ban.cost)
}

pub fn in_force(world: &World) -> InForce {
    InForce(standing_policy::in_force(world))
}

impl InForce {
    /// What a bank may pay of a dividend.
    #[inline]
    pub fn allow(&self, world: &mut World, bank: AgentId, dividend: f64) -> f64 {
        let Some((ban, step)) = self.0.as_ref().filter(|_| dividend > 0.0) else { return dividend };
        world.refresh_metrics(bank);
        if ban.below.is_some_and(|line| world.metric(Metric::Cet1Ratio, bank) >= line) {
            return dividend;
        }
        let cause = Cause::new(*step, Channel::DIVIDENDS, 1.0);
        world.timeline.record(Event::of(ban.banned, bank, ban.amount, dividend), &[cause]);
        ban.cost.add(world, dividend);
        0.0
    }
}
