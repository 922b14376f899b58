//! Limits on what a household may borrow against its home, tighter than its lender's own.
//!
//! A loan that they refuse goes to no one else.

use super::{FROM, standing_policy};
use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::economy::households::limits::LendingLimits;
use crate::systems::framework::{Account, Role, Setup, Spec, System};

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("mortgage_limits", build, "Limits what a household may borrow against its home.", &[&[
    Key::share("loan_to_value", "The highest loan, over the value of the home"),
    Key::share("debt_service", "The highest debt payments, over income"),
], FROM]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_role(section, Role::Households, "households")?;
    let limits = LendingLimits {
        loan_to_value: section.value("loan_to_value")?,
        debt_service: section.value("debt_service")?,
        cost: Account::share(
            section,
            setup,
            "refused",
            "Mortgage lending refused / mortgage debt",
        )?,
    };
    standing_policy::build(section, limits, limits.cost)
}
