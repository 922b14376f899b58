//! A policy's running totals.

use super::setup::Setup;
use crate::error::Result;
use crate::settings::Section;
use crate::world::{Side, World};

/// A running total, which is a variable of the economy and a line of the run's summary.
#[derive(Clone, Copy)]
pub struct Account {
    variable: usize,
    /// What it is a share of.
    base: f64,
}

impl Account {
    /// One that is called `<section>_<suffix>`, in shares of the banks' opening equity.
    pub fn new(section: &Section, setup: &mut Setup, suffix: &str, meaning: &str) -> Result<Self> {
        let equity = opening_total(setup, Side::Equity);
        if equity <= 0.0 {
            return Err(section.error(
                "",
                "a policy's cost is a share of the banks' opening equity, and they have none",
            ));
        }
        let share = Self::share(section, setup, suffix, &format!("{meaning} / opening equity"))?;
        Ok(Self { base: equity, ..share })
    }

    /// One whose amounts are shares already.
    pub fn share(
        section: &Section,
        setup: &mut Setup,
        suffix: &str,
        meaning: &str,
    ) -> Result<Self> {
        let variable =
            setup.total(section, &format!("{}_{suffix}", section.name()), "fraction", meaning)?;
        setup.accounts.push(variable);
        Ok(Self { variable, base: 1.0 })
    }

    pub fn open(self, world: &mut World) {
        world.economy.fill_history(self.variable, 0.0);
    }

    pub fn total(self, world: &World) -> f64 {
        self.base * world.economy.get(self.variable, world.quarter() as i32)
    }

    pub fn set(self, world: &mut World, amount: f64) {
        world.economy.set(self.variable, world.quarter() as i32, amount / self.base);
    }

    pub fn add(self, world: &mut World, amount: f64) {
        self.set(world, self.total(world) + amount);
    }
}

/// One side of all banks' opening balance sheets.
pub fn opening_total(setup: &Setup, side: Side) -> f64 {
    setup.population.banks.iter().map(|bank| bank.total(setup.population.chart.on(side))).sum()
}
