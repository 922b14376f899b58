//! A ban on the dividends of banks whose capital is below a line, or of all banks.

use super::{Account, first_quarter};
use crate::error::Result;
use crate::settings::Section;
use crate::systems::{Outcome, Setup, System};
use crate::world::{AgentId, Cause, Channel, Event, EventId, Figure, Kind, Stage, World};

#[derive(Clone, Copy)]
struct DividendBan {
    from: u32,
    /// The CET1 ratio below which it applies, if not to all.
    below: Option<f64>,
    cost: Account,
    banned: Kind,
    amount: u16,
}

/// The ban in force, and the step that put it there.
#[derive(Clone, Copy)]
pub struct InForce(Option<(DividendBan, EventId)>);

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need::<crate::systems::payouts::PaysDividends>(section, "payouts")?;
    Ok(Box::new(DividendBan {
        from: first_quarter(section)?,
        below: section.optional("below", Section::share)?,
        cost: Account::new(section, setup, "cost", "Dividends that shareholders go without")?,
        banned: super::kind(setup, "dividend_banned"),
        amount: setup.vocabulary.word("amount"),
    }))
}

pub fn in_force(world: &World) -> InForce {
    world.agents.find_shared().map_or(InForce(None), |ban| *ban)
}

impl InForce {
    /// What a bank may pay of a dividend.
    #[inline]
    pub fn allow(&self, world: &mut World, bank: AgentId, dividend: f64) -> f64 {
        let Some((ban, step)) = self.0.as_ref().filter(|_| dividend > 0.0) else { return dividend };
        world.measure(bank);
        if ban.below.is_some_and(|line| world.figure(Figure::Cet1Ratio, bank) >= line) {
            return dividend;
        }
        let cause = Cause::new(*step, Channel::DIVIDENDS, 1.0);
        world.timeline.record(Event::of(ban.banned, bank, ban.amount, dividend), &[cause]);
        ban.cost.add(world, dividend);
        0.0
    }
}

impl System for DividendBan {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Start)
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> Outcome {
        self.cost.open(world);
        world.agents.attach_shared(InForce(None));
        Ok(())
    }

    fn step(&self, world: &mut World, step: EventId) -> Outcome {
        *world.agents.shared_mut() = InForce(Some((*self, step)));
        Ok(())
    }
}
