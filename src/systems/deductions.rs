//! The part of a bank's equity that regulation does not count as CET1, from a formula or from its own projection.

use super::setup::Formula;
use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::settings::Section;
use crate::world::{EventId, Figure, Stage, World};

struct Deductions(Formula);

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.accept(&[Figure::Deductions]);
    Ok(Box::new(Deductions(setup.bank_formula(section, "total")?)))
}

impl System for Deductions {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn step(&self, world: &mut World, _: EventId) -> Outcome {
        for bank in world.open_banks() {
            world.measure(bank);
            let projected = world.projected(Figure::Deductions as usize, bank);
            let total = projected.map_or_else(|| self.0.of(world, bank), Ok)?;
            world.regulation(bank).deductions = total;
        }
        Ok(())
    }
}
