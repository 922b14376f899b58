//! Limits on what a household may borrow against its home, tighter than its lender's own.
//!
//! A loan that they refuse goes to no one else.

use super::{Account, standing_policy};
use crate::error::Result;
use crate::settings::Section;
use crate::systems::economy::households::Borrow;
use crate::systems::framework::{Setup, System};
use crate::world::World;

#[derive(Clone, Copy)]
pub struct Limits {
    pub loan_to_value: f64,
    /// Debt payments over income.
    pub debt_service: f64,
    cost: Account,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need::<Borrow>(section, "households")?;
    let limits = Limits {
        loan_to_value: section.share("loan_to_value")?,
        debt_service: section.share("debt_service")?,
        cost: Account::share(
            section,
            setup,
            "refused",
            "Mortgage lending refused / mortgage debt",
        )?,
    };
    standing_policy::build(section, limits, limits.cost)
}

impl Limits {
    pub fn in_force(world: &World) -> Option<Self> {
        standing_policy::in_force(world).map(|(limits, _)| limits)
    }

    /// Counts a quarter's refusals, as a share of all mortgage debt.
    pub fn count(&self, world: &mut World, refused: f64) {
        self.cost.add(world, refused);
    }
}
