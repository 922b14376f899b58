//! Loans and deposits that follow the economy, with wholesale funding as the balance.
//!
//! MacDonald and Traclet (2018), section 4.1.2.

use super::{Method, system};
use crate::error::Result;
use crate::math::lanes::by_lane;
use crate::math::units::Yearly;
use crate::settings::{Key, Section};
use crate::systems::framework::{ByLine, Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{CASH, Class, Group, Tag, World};

struct Simple {
    /// Yearly rates, before defaults.
    loans: ByLine<Formula>,
    /// Whether new loans also take the place of those that have been written off.
    replaces_losses: bool,
    deposits: Formula,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("growth", build, "Grows loans and deposits at given rates, with wholesale funding as the balance (MacDonald and Traclet, 2018, section 4.1.2).", &[&[
    Key::table("loans", "Yearly growth, before defaults", &[&[
        Key::formula("LINE", "For a line, by its id, product or class"),
    ]]),
    Key::flag("replace_losses", "Whether new loans also replace those that were written off").or("false"),
    Key::formula("deposits", "The yearly growth of deposits"),
]]).method("simple").roles(&[Role::Growth]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.line_for(section, Class::Wholesale, "")?;
    let loans = setup.population.chart.of(Class::Loan);
    let method = Simple {
        loans: setup.by_line(&section.section("loans")?, loans, |table, key| {
            setup.agent_formula(table, key)
        })?,
        replaces_losses: section.flag("replace_losses")?,
        deposits: setup.agent_formula(section, "deposits")?,
    };
    system(method, setup.population.chart.of(Class::Wholesale).collect(), setup)
}

impl Method for Simple {
    fn grow(&self, world: &mut World, banks: Group, tag: Tag) -> SystemResult {
        let chart = &world.population.chart;
        let deposits = chart.of(Class::Deposit).map(|line| (line, &self.deposits));
        for (line, formula) in self.loans.each().chain(deposits) {
            let rates = formula.of_members_within(world, banks, &(-1.0..=1.0))?;
            let (start, now) =
                (world.ledger.columns_at_start(banks)[line], world.ledger.column(banks, line));
            let is_loan = chart[line].class == Class::Loan;
            let rises = by_lane(|it| {
                let lost = if is_loan && self.replaces_losses { start[it] - now[it] } else { 0.0 };
                (Yearly(rates[it]).quarterly().0 * start[it] + lost).max(-now[it])
            });
            let (debit, credit) = if is_loan { (line, CASH) } else { (CASH, line) };
            world.ledger.post_all(banks, debit, credit, &rises, tag);
        }
        Ok(())
    }
}
