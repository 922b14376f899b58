//! Loans and deposits that follow the economy, with wholesale funding as the balance.
//!
//! MacDonald and Traclet (2018), section 4.1.2.

use super::{Method, system};
use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::{Key, Section};
use crate::systems::framework::{ByLine, Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, CASH, Class, Tag, World};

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
    fn grow(&self, world: &mut World, bank: AgentId, tag: Tag) -> SystemResult {
        let chart = &world.population.chart;
        let deposits = chart.of(Class::Deposit).map(|line| (line, &self.deposits));
        for (line, formula) in self.loans.each().chain(deposits) {
            let rate = Yearly(formula.of_within(world, bank, &(-1.0..=1.0))?).quarterly().0;
            let (start, now) =
                (world.ledger.at_start(bank)[line], world.ledger.balances(bank)[line]);
            let is_loan = chart[line].class == Class::Loan;
            let lost = if is_loan && self.replaces_losses { start - now } else { 0.0 };
            let rise = (rate * start + lost).max(-now);
            let (debit, credit) = if is_loan { (line, CASH) } else { (CASH, line) };
            world.ledger.post(bank, debit, credit, rise, tag);
        }
        Ok(())
    }
}
