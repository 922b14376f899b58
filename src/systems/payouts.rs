//! Tax and dividends as shares of a quarter's profit: Aikman et al. (2009), section 2.3.4.

use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::settings::Section;
use crate::world::{Channel, EventId, Figure, Stage, Tag, World};

struct Payouts {
    tax_rate: f64,
    /// For a bank that has no payout ratio of its own.
    default_payout: f64,
    highest_payout: f64,
}

pub fn build(section: &Section, _: &mut Setup) -> Result<Box<dyn System>> {
    Ok(Box::new(Payouts {
        tax_rate: section.share("tax_rate")?,
        default_payout: section.share("default_payout")?,
        highest_payout: section.share("highest_payout")?,
    }))
}

impl System for Payouts {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    /// A loss brings no tax credit and no dividend. An imposed or market loss cuts the dividend too.
    fn step(&self, world: &mut World, step: EventId) -> Outcome {
        let cash = world.population.chart.cash();
        for bank in world.open_banks() {
            world.measure(bank);
            let profit = world.figure(Figure::PretaxProfit, bank).max(0.0);
            let tax = self.tax_rate * profit;
            let payout = world
                .population
                .bank(bank)
                .payout
                .unwrap_or(self.default_payout)
                .min(self.highest_payout);
            let distributable = (profit.min(world.figure(Figure::NetIncome, bank)) - tax).max(0.0);
            world.ledger.gain(bank, cash, -tax, Tag::new(step, Channel::TAX));
            world.ledger.gain(
                bank,
                cash,
                -payout * distributable,
                Tag::new(step, Channel::DIVIDENDS),
            );
        }
        Ok(())
    }
}
