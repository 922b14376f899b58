//! Additions to the allowance for loan losses, from a formula. They are kept apart from write-offs, as the Federal Reserve reports them.

use crate::error::Result;
use crate::settings::Section;
use crate::systems::framework::{Formula, Role, Setup, System, SystemResult};
use crate::world::{Channel, Class, EventId, LineId, MetricId, Stage, Tag, World};

struct Allowance {
    addition: Formula,
    line: LineId,
    metric: MetricId,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.claim(section, Role::Provisions)?;
    setup.idle_without(section, Channel::CREDIT);
    let meaning = "The quarter's provisions beyond its write-offs, which are in credit_loss";
    Ok(Box::new(Allowance {
        addition: setup.bank_formula(section, "addition")?,
        line: setup.line_for(section, Class::OtherLiability, "allowance")?,
        metric: setup.flow(section, "allowance_added", meaning)?,
    }))
}

impl System for Allowance {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        if !world.is_on(Channel::CREDIT) {
            return Ok(());
        }
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        world.refresh_all_metrics();
        for bank in world.open_banks() {
            let addition = self.addition.of(world, bank)?;
            world.ledger.gain(bank, self.line, -addition, Tag::new(step, Channel::ALLOWANCE));
            world.set_metric(self.metric, bank, addition);
        }
        Ok(())
    }
}
