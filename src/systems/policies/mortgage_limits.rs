//! Limits on what a household may borrow against its home, tighter than its lender's own.
//!
//! A loan that they refuse goes to no one else.

use super::{Account, first_quarter};
use crate::error::Result;
use crate::settings::Section;
use crate::systems::households::Borrow;
use crate::systems::{Outcome, Setup, System};
use crate::world::{EventId, Stage, World};

#[derive(Clone, Copy)]
pub struct Limits {
    from: u32,
    pub loan_to_value: f64,
    /// Debt payments over income.
    pub debt_service: f64,
    cost: Account,
}

#[derive(Clone)]
struct InForce(Option<Limits>);

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need::<Borrow>(section, "households")?;
    Ok(Box::new(Limits {
        from: first_quarter(section)?,
        loan_to_value: section.share("loan_to_value")?,
        debt_service: section.share("debt_service")?,
        cost: Account::share(
            section,
            setup,
            "refused",
            "Mortgage lending refused / mortgage debt",
        )?,
    }))
}

impl Limits {
    pub fn in_force(world: &World) -> Option<Self> {
        world.agents.find_shared::<InForce>()?.0
    }

    /// Counts a quarter's refusals, as a share of all mortgage debt.
    pub fn count(&self, world: &mut World, refused: f64) {
        self.cost.add(world, refused);
    }
}

impl System for Limits {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Start)
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> Outcome {
        self.cost.open(world);
        world.agents.attach_shared(InForce(None));
        Ok(())
    }

    fn step(&self, world: &mut World, _: EventId) -> Outcome {
        *world.agents.shared_mut() = InForce(Some(*self));
        Ok(())
    }
}
