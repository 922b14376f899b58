//! What the authorities do. Each policy is a system, and keeps an account of its cost.

pub mod buffer;
pub mod dividend_ban;
pub mod last_resort;
pub mod mortgage_limits;
pub mod purchases;
pub mod rescue;
mod standing_policy;

use crate::error::Result;
use crate::settings::Section;
use crate::systems::framework::Setup;
use crate::world::{EventKind, MOST_QUARTERS, Side, World};

/// The quarter from which a policy is in force.
fn first_quarter(section: &Section) -> Result<u32> {
    let from =
        section.at_opening().optional("from", |it, key| it.count(key, 1..=MOST_QUARTERS.into()))?;
    Ok(from.unwrap_or(1) as u32)
}

/// The kind of event by which a policy acts.
fn kind(setup: &mut Setup, name: &str) -> EventKind {
    EventKind::Policy(setup.registry.word(name))
}

/// Whether all else in this round has settled. A policy waits for that, and acts before any bank is judged.
fn is_settled(world: &World) -> bool {
    !world.timeline.is_due()
}

/// A running total, which is a variable of the economy and a line of the run's summary.
#[derive(Clone, Copy)]
struct Account {
    variable: usize,
    /// What it is a share of.
    base: f64,
}

impl Account {
    /// One that is called `<section>_<suffix>`, in shares of the banks' opening equity.
    fn new(section: &Section, setup: &mut Setup, suffix: &str, meaning: &str) -> Result<Self> {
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
    fn share(section: &Section, setup: &mut Setup, suffix: &str, meaning: &str) -> Result<Self> {
        let variable =
            setup.total(section, &format!("{}_{suffix}", section.name()), "fraction", meaning)?;
        setup.accounts.push(variable);
        Ok(Self { variable, base: 1.0 })
    }

    fn open(self, world: &mut World) {
        world.economy.fill_history(self.variable, 0.0);
    }

    fn total(self, world: &World) -> f64 {
        self.base * world.economy.get(self.variable, world.quarter() as i32)
    }

    fn set(self, world: &mut World, amount: f64) {
        world.economy.set(self.variable, world.quarter() as i32, amount / self.base);
    }

    fn add(self, world: &mut World, amount: f64) {
        self.set(world, self.total(world) + amount);
    }
}

/// One side of all banks' opening balance sheets.
fn opening_total(setup: &Setup, side: Side) -> f64 {
    setup.population.banks.iter().map(|bank| bank.total(setup.population.chart.on(side))).sum()
}
