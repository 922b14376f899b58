//! Loans that grow as a formula says, and funding that follows them.
//!
//! Abe et al. (2023), section 3.1. It comes after the quarter's income and payouts, so that cash ends as it began.

use crate::error::Result;
use crate::settings::Section;
use crate::systems::framework::{ByLine, Formula, Role, Setup, System, SystemResult};
use crate::world::{CASH, Channel, Class, EventId, LineId, Side, Stage, Tag, World};

struct Lending {
    /// The change in each line's logarithm, at a yearly rate and after write-offs.
    growth: ByLine<Formula>,
    foreign_loans: Vec<LineId>,
    foreign_funding: Vec<LineId>,
    domestic_funding: Vec<LineId>,
    channel: Channel,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.claim(section, Role::Growth)?;
    let chart = &setup.population.chart;
    let lines =
        |key: &str, fits: fn(Class) -> bool, what: &str| {
            let lines = setup.lines_named(section, key)?;
            match lines.iter().find(|&&line| !fits(chart[line].class)) {
                Some(&odd) => Err(section
                    .refuse(key, format!("takes in `{}`, which is not {what}", chart[odd].id))),
                None => Ok(lines),
            }
        };
    let funding = |key: &str| lines(key, |class| class.side() == Side::Liability, "a liability");
    let (foreign_loans, foreign_funding) = match section.has("foreign_loans") {
        true => (
            lines("foreign_loans", |class| class == Class::Loan, "a loan")?,
            funding("foreign_funding")?,
        ),
        false => Default::default(),
    };
    Ok(Box::new(Lending {
        growth: setup.by_line(
            &section.section("growth")?,
            chart.of(Class::Loan),
            |table, key| setup.bank_formula(table, key),
        )?,
        foreign_loans,
        foreign_funding,
        domestic_funding: funding("domestic_funding")?,
        channel: setup.registry.channel("growth"),
    }))
}

impl System for Lending {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let tag = Tag::new(step, self.channel);
        let rise = |world: &World, bank, line: LineId| {
            world.ledger.balances(bank)[line] - world.ledger.at_start(bank)[line]
        };
        for bank in world.open_banks() {
            world.refresh_metrics(bank);
            for (line, yearly) in self.growth.each() {
                let before = world.ledger.at_start(bank)[line];
                if before > 0.0 {
                    let wanted =
                        before * libm::expm1(yearly.of_within(world, bank, &(-2.0..=2.0))? / 4.0);
                    world.ledger.post(bank, line, CASH, wanted - rise(world, bank, line), tag);
                }
            }
            let abroad: f64 = self.foreign_loans.iter().map(|&line| rise(world, bank, line)).sum();
            world.ledger.repay(bank, self.foreign_funding.iter().copied(), -abroad, tag);
            world.ledger.repay(
                bank,
                self.domestic_funding.iter().copied(),
                world.ledger.cash_gained(bank),
                tag,
            );
        }
        Ok(())
    }
}
