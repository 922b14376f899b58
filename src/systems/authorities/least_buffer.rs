//! A least buffer for leveraged funds. Their owners pay in what is missing, and the fund holds it as cash.

use super::{FROM, first_quarter};
use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{Account, Role, Setup, Spec, System, SystemResult};
use crate::systems::nonbanks::leveraged_funds::{KIND, require_buffer};
use crate::world::{EventId, Stage, World};

struct LeastBuffer {
    from: u32,
    least: f64,
    capital: Account,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("least_buffer", build, "Has every leveraged fund start each quarter with at least some buffer, which it may use up within the quarter.", &[&[
    Key::share("least", "The rise in yields that its net assets must be able to bear"),
], FROM]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_role(section, Role::LeveragedFunds, "leveraged_funds")?;
    if setup.population.ids_of(&KIND).len() == 0 {
        section.idle("", "the population has no leveraged funds");
    }
    Ok(Box::new(LeastBuffer {
        from: first_quarter(section)?,
        least: section.value("least")?,
        capital: Account::new(
            section,
            setup,
            "capital",
            "The capital that funds' owners must add",
        )?,
    }))
}

impl System for LeastBuffer {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Start)
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        self.capital.open(world);
        Ok(())
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let paid = require_buffer(world, self.least, step);
        self.capital.add(world, paid);
        Ok(())
    }
}
