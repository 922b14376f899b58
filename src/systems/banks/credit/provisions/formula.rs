//! Additions to the allowance for loan losses, from a formula. They are kept apart from write-offs, as the Federal Reserve reports them.

use super::allowance_line;
use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{Channel, EventId, LineId, MetricId, Stage, Tag, World};

struct Allowance {
    addition: Formula,
    line: LineId,
    metric: MetricId,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("provisions", build, "Adds to the allowance for loan losses by a formula.", &[&[
    Key::formula("addition", "The quarter's provisions beyond its write-offs"),
]]).method("formula").alias("allowance").roles(&[Role::Provisions]).channels(&[Channel::CREDIT]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let meaning = "The quarter's provisions beyond its write-offs, which are in credit_loss";
    Ok(Box::new(Allowance {
        addition: setup.agent_formula(section, "addition")?,
        line: allowance_line(section, setup)?,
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
