//! Credit losses as PD times LGD times exposure: Aikman et al. (2009), section 2.3.1.

use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::math::units::{Quarterly, Yearly};
use crate::settings::Section;
use crate::world::{Channel, Class, EventId, Line, LineId, Stage, Tag, World};

/// The economy's variables `pd_<portfolio>`, a yearly rate, and `lgd_<portfolio>`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Portfolio {
    pd: usize,
    lgd: usize,
}

impl Portfolio {
    /// The portfolio of a line, if it is a loan.
    pub(super) fn of(line: &Line, section: &Section, setup: &Setup) -> Result<Option<Self>> {
        let Some(name) = line.product.as_ref().filter(|_| line.class == Class::Loan) else {
            return Ok(None);
        };
        let variable = |prefix| {
            setup.need_variable(
                section,
                &format!("{prefix}_{name}"),
                &format!("for the loans of {}", line.place),
            )
        };
        Ok(Some(Self { pd: variable("pd")?, lgd: variable("lgd")? }))
    }

    /// The aggregate write-off rate of this quarter.
    pub(super) fn expected_loss(self, world: &World) -> Result<Quarterly, String> {
        let share = |variable: usize| match world.economy.get(variable, world.quarter() as i32) {
            value if (0.0..=1.0).contains(&value) => Ok(value),
            value => Err(format!(
                "`{}` is {value}, and must lie between 0 and 1",
                world.vocabulary.variables[variable].name
            )),
        };
        Ok(Yearly(share(self.pd)? * share(self.lgd)?).quarterly())
    }
}

struct CreditLosses {
    loans: Vec<(LineId, Portfolio)>,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let mut loans = Vec::new();
    for (id, line) in setup.population.chart.lines().iter().enumerate() {
        loans.extend(Portfolio::of(line, section, setup)?.map(|portfolio| (id, portfolio)));
    }
    Ok(Box::new(CreditLosses { loans }))
}

impl System for CreditLosses {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn step(&self, world: &mut World, step: EventId) -> Outcome {
        if !world.is_on(Channel::CREDIT) {
            return Ok(());
        }
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        for &(line, portfolio) in &self.loans {
            let rate = portfolio.expected_loss(world)?;
            for bank in world.open_banks() {
                let own_rate =
                    (rate.0 * world.population.bank(bank).loss_multipliers[line]).min(1.0);
                let loss = own_rate * world.ledger.balances(bank)[line];
                world.ledger.gain(bank, line, -loss, Tag::new(step, Channel::CREDIT));
            }
        }
        Ok(())
    }
}
