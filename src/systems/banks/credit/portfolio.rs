//! The default rate and the loss given default that a line of loans follows.

use crate::error::Result;
use crate::math::units::{Quarterly, Yearly};
use crate::settings::Section;
use crate::systems::framework::{Setup, lacks};
use crate::world::{AgentId, Class, Line, Variable, World};

/// `pd_<portfolio>`, a yearly rate, and `lgd_<portfolio>`: variables of the economy, or each bank's own.
#[derive(Clone, Copy, PartialEq)]
pub struct Portfolio {
    pub pd: Variable,
    lgd: Variable,
}

impl Portfolio {
    /// The portfolio of a line, if it is a loan.
    pub fn of(line: &Line, section: &Section, setup: &Setup) -> Result<Option<Self>> {
        let Some(name) = line.product.as_ref().filter(|_| line.class == Class::Loan) else {
            return Ok(None);
        };
        let variable = |prefix| {
            let name = format!("{prefix}_{name}");
            setup.registry.find(&name).map_err(|cause| {
                lacks(
                    section,
                    format!("the variable `{name}` for the loans of {}, but {cause}", line.place),
                )
            })
        };
        Ok(Some(Self { pd: variable("pd")?, lgd: variable("lgd")? }))
    }

    pub fn is_per_bank(self) -> bool {
        [self.pd, self.lgd].iter().any(|variable| matches!(variable, Variable::Agent(_)))
    }

    /// This quarter's default rate and loss given default, before the bank's multiplier.
    #[inline(always)]
    pub(super) fn risk(self, world: &World, bank: AgentId) -> Result<(Yearly, f64), String> {
        let share = |variable: Variable, most: f64| {
            let value = world.read(variable, bank, world.quarter() as i32);
            if (0.0..=most).contains(&value) {
                Ok(value)
            } else {
                Err(outside(world, variable, value, most))
            }
        };
        // One bank's whole book may default in a quarter.
        let most =
            if matches!(self.pd, Variable::Agent(_)) { Quarterly(1.0).yearly().0 } else { 1.0 };
        Ok((Yearly(share(self.pd, most)?), share(self.lgd, 1.0)?))
    }

    /// This quarter's write-off rate, before the bank's multiplier.
    #[inline(always)]
    pub fn expected_loss(self, world: &World, bank: AgentId) -> Result<Quarterly, String> {
        self.risk(world, bank).map(|(pd, lgd)| Yearly(pd.0 * lgd).quarterly())
    }

    /// The rate that loans are priced for. If each bank has its own, it is the mean of those in business, with `weights`.
    #[inline]
    pub fn common_loss(self, world: &World, weights: &[f64]) -> Result<Quarterly, String> {
        if !self.is_per_bank() {
            return self.expected_loss(world, AgentId::new(0));
        }
        let (mut sum, mut total) = (0.0, 0.0);
        for bank in world.open_banks() {
            sum += weights[bank.index()] * self.expected_loss(world, bank)?.0;
            total += weights[bank.index()];
        }
        Ok(Quarterly(if total > 0.0 { sum / total } else { 0.0 }))
    }
}

#[cold]
fn outside(world: &World, variable: Variable, value: f64, most: f64) -> String {
    format!("`{}` is {value}, and must lie between 0 and {most}", world.registry.name(variable))
}
