//! Risk-weighted assets from a formula: the satellite model of Fique (2017), footnote 9.

use super::{Method, system};
use crate::error::Result;
use crate::math::lanes::{LANES, by_lane};
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Role, Setup, Spec, System};
use crate::world::{Group, Weighting, World};

struct ByFormula {
    formula: Formula,
    /// Whether it gives the total, and not a factor.
    is_total: bool,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("risk_weights", build, "Sets risk-weighted assets by a formula (Fique, 2017, footnote 9).", &[&[
    Key::formula("total", "A bank's risk-weighted assets").optional(),
    Key::formula("factor", "In place of `total`, what multiplies its opening risk weights").optional(),
]]).method("formula").roles(&[Role::RiskWeights]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    if section.has("total") && section.has("factor") {
        return Err(section.refuse("factor", "cannot stand beside `total`"));
    }
    let is_total = !section.has("factor");
    let formula = setup.agent_formula(section, if is_total { "total" } else { "factor" })?;
    system(ByFormula { formula, is_total }, setup)
}

impl Method for ByFormula {
    fn weightings(&self, world: &mut World, group: Group) -> Result<[Weighting; LANES], String> {
        let values = self.formula.of_members(world, group)?;
        match group.first_outside(&values, 0_f64.next_up(), f64::MAX) {
            None if self.is_total => Ok(by_lane(|lane| Weighting::total(values[lane]))),
            None => Ok(by_lane(|lane| Weighting::scaled(values[lane]))),
            Some(bank) => Err(format!(
                "the risk-weighted assets of {} are not positive",
                world.population.describe(bank)
            )),
        }
    }
}
