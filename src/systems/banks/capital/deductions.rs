//! The part of a bank's equity that regulation does not count as CET1, from a formula or from its own projection.

use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, BANK, EventId, Metric, Review, Stage, World};

struct Deductions {
    total: Formula,
    /// The share of any later change in valuation gains that is deducted as well.
    filter: Option<Formula>,
    /// Whether they are worked out again in each round of the cascade.
    each_round: bool,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("deductions", build, "Sets the part of a bank's equity that does not count as CET1.", &[&[
    Key::formula("total", "A bank's deductions"),
    Key::formula("valuation_filter", "The share of any change in valuation gains that is deducted as well").optional(),
    Key::flag("each_round", "Whether they are worked out again in each round of the cascade").or("false"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.accept(&[Metric::Deductions]);
    Ok(Box::new(Deductions {
        total: setup.agent_formula(section, "total")?,
        filter: setup.with_book_values(section, "valuation_filter")?,
        each_round: section.flag("each_round")?,
    }))
}

impl Deductions {
    /// Makes the bank's deductions `total`, for as long as its valuation gains are those of `quarter`.
    fn set(&self, world: &mut Review, bank: AgentId, total: f64, quarter: u32) -> SystemResult {
        let filter =
            self.filter.as_ref().map_or(Ok(0.0), |it| it.of_within(world, bank, &(0.0..=1.0)))?;
        let gains =
            world.registry.gains.map_or(0.0, |[gains, _]| world.metrics.get(gains, bank, quarter));
        world.regulate(bank, |it| (it.deductions, it.filter) = (total - filter * gains, filter));
        Ok(())
    }
}

impl System for Deductions {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        let world = &mut Review::of(world);
        world
            .open_banks()
            .try_for_each(|bank| self.set(world, bank, world.population.bank(bank).deductions, 0))
    }

    fn is_in_cascade(&self) -> bool {
        self.each_round
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        self.review(&mut Review::of(world))
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        for bank in world.groups_with_open_books(&BANK).flatten() {
            match world.projected(Metric::Deductions as usize, bank) {
                Some(total) => self.set(world, bank, total, world.quarter())?,
                None => self.set(world, bank, self.total.of(world, bank)?, 0)?,
            }
        }
        Ok(())
    }
}
