//! The part of a bank's equity that regulation does not count as CET1, from a formula or from its own projection.

use crate::error::Result;
use crate::math::lanes::{LANES, Lanes};
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Setup, Spec, System, SystemResult};
use crate::world::{BANK, EventId, Group, Metric, Review, Stage, World};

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
    /// Makes a group's deductions `totals`, for as long as their valuation gains are those of `quarter`.
    fn set(&self, world: &mut Review, group: Group, totals: &Lanes, quarter: u32) -> SystemResult {
        let filters = |filter: &Formula| filter.of_members_within(world, group, &(0.0..=1.0));
        let filters = self.filter.as_ref().map_or(Ok([0.0; LANES]), filters)?;
        let gains = |[gains, _]: [_; 2]| *world.metrics.of_group(gains, group, quarter);
        let gains = world.registry.gains.map_or([0.0; LANES], gains);
        world.regulate(group, |lane, it| {
            (it.deductions, it.filter) =
                (totals[lane] - filters[lane] * gains[lane], filters[lane]);
        });
        Ok(())
    }
}

impl System for Deductions {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        let world = &mut Review::of(world);
        world.open_groups().try_for_each(|group| {
            self.set(world, group, &group.each(|bank| world.population.bank(bank).deductions), 0)
        })
    }

    fn is_in_cascade(&self) -> bool {
        self.each_round
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        self.review(&mut Review::of(world))
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        for group in world.groups_with_open_books(&BANK) {
            let mut projections = [0.0; LANES];
            let given = world.take_projected(Metric::Deductions as usize, group, &mut projections);
            if !given.is_empty() {
                self.set(world, given, &projections, world.quarter())?;
            }
            let modelled = group.without(given);
            self.set(world, modelled, &self.total.of_members(world, modelled)?, 0)?;
        }
        Ok(())
    }
}
