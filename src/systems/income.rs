//! Fees, trading income and expenses, each from a formula: Aikman et al. (2009), sections 2.3.3-4.

use super::setup::Formula;
use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::settings::Section;
use crate::world::{Channel, EventId, Stage, Tag, World};

struct Income {
    fees: Formula,
    trading: Formula,
    expenses: Formula,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let formula = |key| setup.bank_formula(section, key);
    Ok(Box::new(Income {
        fees: formula("fees")?,
        trading: formula("trading")?,
        expenses: formula("expenses")?,
    }))
}

impl System for Income {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn step(&self, world: &mut World, step: EventId) -> Outcome {
        let cash = world.population.chart.cash();
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        for bank in world.open_banks() {
            world.measure(bank);
            let (fees, trading) = (self.fees.of(world, bank)?, self.trading.of(world, bank)?);
            world.ledger.gain(bank, cash, fees, Tag::new(step, Channel::FEES));
            world.ledger.gain(bank, cash, trading, Tag::new(step, Channel::TRADING));
            // Expenses may depend on the income just posted.
            world.measure(bank);
            let expenses = self.expenses.of(world, bank)?;
            world.ledger.gain(bank, cash, -expenses, Tag::new(step, Channel::EXPENSES));
        }
        Ok(())
    }
}
