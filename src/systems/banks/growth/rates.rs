//! Loans and deposits that follow the economy, with wholesale funding as the balance.
//!
//! MacDonald and Traclet (2018), section 4.1.2. It comes after the quarter's income and payouts, so that
//! cash ends as it began. Whatever a cascade then does to cash is left as it is.

use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::Section;
use crate::systems::framework::{ByLine, Formula, Role, Setup, System, SystemResult};
use crate::world::{CASH, Channel, Class, EventId, Stage, Tag, World};

struct Growth {
    /// Yearly rates, before defaults.
    loans: ByLine<Formula>,
    /// Whether new loans also take the place of those that have been written off.
    replaces_losses: bool,
    deposits: Formula,
    channel: Channel,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.claim(section, Role::Growth)?;
    setup.need_line(section, "a liability of class `wholesale`", |line| {
        line.class == Class::Wholesale
    })?;
    let loans = setup.population.chart.of(Class::Loan);
    Ok(Box::new(Growth {
        loans: setup.by_line(&section.section("loans")?, loans, |table, key| {
            setup.bank_formula(table, key)
        })?,
        replaces_losses: section.optional("replace_losses", Section::flag)?.unwrap_or(false),
        deposits: setup.bank_formula(section, "deposits")?,
        channel: setup.registry.channel("growth"),
    }))
}

impl System for Growth {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let (population, tag) = (world.population.clone(), Tag::new(step, self.channel));
        let chart = &population.chart;
        for bank in world.open_banks() {
            world.refresh_metrics(bank);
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
            let surplus = world.ledger.cash_gained(bank);
            world.ledger.repay(bank, chart.of(Class::Wholesale), surplus, tag);
        }
        Ok(())
    }
}
