//! A ban on the dividends of banks whose capital is below a line, or of all banks.

use super::{FROM, standing_policy};
use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::banks::income::dividend_limit::DividendLimit;
use crate::systems::framework::{Account, Role, Setup, Spec, System};

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("dividend_ban", build, "Bans dividends.", &[&[
    Key::share("below", "The CET1 ratio below which it applies. If absent, it applies to all").optional(),
], FROM]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_role(section, Role::Payouts, "payouts")?;
    let ban = DividendLimit {
        below: section.optional("below", Section::value)?,
        cost: Account::new(section, setup, "cost", "Dividends that shareholders go without")?,
        banned: super::kind(setup, "dividend_banned"),
        amount: setup.registry.word("amount"),
    };
    standing_policy::build(section, ban, ban.cost)
}
