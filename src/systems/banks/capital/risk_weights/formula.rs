//! Risk-weighted assets from a formula: the satellite model of Fique (2017), footnote 9.

use crate::error::Result;
use crate::settings::Section;
use crate::systems::framework::{Formula, Role, Setup, System, SystemResult};
use crate::world::{EventId, Metric, Stage, Weighting, World};

struct RiskWeights {
    formula: Formula,
    /// What the formula gives.
    weighting: fn(f64) -> Weighting,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.claim(section, Role::RiskWeights)?;
    setup.accept(&[Metric::Rwa]);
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

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        for bank in world.open_banks() {
            world.refresh_metrics(bank);
            let weighting = match world.projected(Metric::Rwa as usize, bank) {
                Some(total) => Weighting::total(total),
                None => (self.weighting)(self.formula.of(world, bank)?),
            };
            if weighting.factor + weighting.fixed_rwa <= 0.0 {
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
