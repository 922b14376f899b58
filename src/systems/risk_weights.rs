//! Risk-weighted assets from a formula: the satellite model of Fique (2017), footnote 9.

use super::setup::Formula;
use super::{Outcome, Role, Setup, System};
use crate::error::Result;
use crate::settings::Section;
use crate::world::{EventId, Figure, Stage, Weighting, World};

struct RiskWeights {
    formula: Formula,
    /// What the formula gives.
    weighting: fn(f64) -> Weighting,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.claim(section, Role::RiskWeights)?;
    setup.accept(&[Figure::Rwa]);
    let (key, weighting): (_, fn(f64) -> Weighting) =
        match (section.has("total"), section.has("factor")) {
            (true, true) => return Err(section.refuse("factor", "cannot stand beside `total`")),
            (false, true) => ("factor", Weighting::scaled),
            (_, false) => ("total", Weighting::total),
        };
    Ok(Box::new(RiskWeights { formula: setup.bank_formula(section, key)?, weighting }))
}

impl System for RiskWeights {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn step(&self, world: &mut World, _: EventId) -> Outcome {
        for bank in world.open_banks() {
            world.measure(bank);
            let weighting = match world.projected(Figure::Rwa as usize, bank) {
                Some(total) => Weighting::total(total),
                None => (self.weighting)(self.formula.of(world, bank)?),
            };
            if weighting.factor + weighting.beyond <= 0.0 {
                return Err(format!(
                    "the risk-weighted assets of {} are not positive",
                    world.population.describe(bank)
                ));
            }
            world.regulate(bank, |it| it.weighting = weighting);
        }
        Ok(())
    }
}
