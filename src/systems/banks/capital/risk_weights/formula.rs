//! Risk-weighted assets from a formula: the satellite model of Fique (2017), footnote 9.

use super::{Method, system};
use crate::error::Result;
use crate::math::lanes::{LANES, by_lane};
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Role, Setup, Spec, System};
use crate::world::{Group, Weighting, World};

struct ByFormula {
    formula: Formula,
    /// What the formula gives.
    weighting: fn(f64) -> Weighting,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("risk_weights", build, "Sets risk-weighted assets by a formula (Fique, 2017, footnote 9).", &[&[
    Key::formula("total", "A bank's risk-weighted assets").optional(),
    Key::formula("factor", "In place of `total`, what multiplies its opening risk weights").optional(),
]]).method("formula").roles(&[Role::RiskWeights]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (key, weighting): (_, fn(f64) -> Weighting) =
        match (section.has("total"), section.has("factor")) {
            (true, true) => return Err(section.refuse("factor", "cannot stand beside `total`")),
            (false, true) => ("factor", Weighting::scaled),
            (_, false) => ("total", Weighting::total),
        };
    system(ByFormula { formula: setup.agent_formula(section, key)?, weighting }, setup)
}

impl Method for ByFormula {
    fn weightings(&self, world: &mut World, group: Group) -> Result<[Weighting; LANES], String> {
        let values = self.formula.of_members(world, group)?;
        match group.select(|lane| values[lane] <= 0.0).next() {
            None => Ok(by_lane(|lane| (self.weighting)(values[lane]))),
            Some(bank) => Err(format!(
                "the risk-weighted assets of {} are not positive",
                world.population.describe(bank)
            )),
        }
    }
}
