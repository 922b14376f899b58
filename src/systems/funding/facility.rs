//! Borrowing from the central bank against collateral, while a policy offers that.

use std::sync::Arc;

use crate::systems::framework::{Account, InForce};
use crate::world::{
    AgentId, Cause, Channel, Class, Event, EventId, EventKind, Instrument, LineId, Metric,
    MetricId, Side, Tag, World,
};

pub struct Facility {
    /// What it lends against a unit of each asset that it takes.
    pub advances: Vec<(LineId, f64)>,
    /// As a share of the bank's opening assets.
    pub limit: f64,
    pub solvent_above: f64,
    pub lender: AgentId,
    pub owed: MetricId,
    pub outlay: Account,
    pub loan: EventKind,
    pub amount: u16,
}

fn facility(world: &World) -> Option<Arc<Facility>> {
    InForce::get(world).map(|(facility, _)| facility)
}

/// What more a bank could borrow, as it was last refreshed.
pub fn room(world: &World, bank: AgentId) -> f64 {
    facility(world).map_or(0.0, |facility| facility.room(world, bank))
}

/// The part of a bank's debt to the lender that its collateral covers, and that therefore ranks before all others.
pub fn secured(world: &World, bank: AgentId) -> f64 {
    facility(world).map_or(0.0, |facility| facility.secured(world, bank))
}

/// Lends a bank as much of `wanted` as it may have, and returns that.
pub fn lend(world: &mut World, bank: AgentId, wanted: f64, cause: EventId) -> f64 {
    let Some(facility) = facility(world).filter(|_| wanted > 0.0) else { return 0.0 };
    world.refresh_metrics(bank);
    let lent = wanted.min(facility.room(world, bank));
    if lent > 0.0 {
        let cause = Cause::new(cause, Channel::FUNDING_RUN, 1.0);
        let event =
            world.timeline.record(Event::of(facility.loan, bank, facility.amount, lent), &[cause]);
        facility.advance(world, bank, lent, event);
        facility.outlay.add(world, lent);
    }
    lent
}

impl Facility {
    pub fn owed(&self, world: &World, bank: AgentId) -> f64 {
        world.metrics.get(self.owed, bank, world.quarter())
    }

    /// What a bank could pledge on each line that the lender takes, and what it would get for each unit.
    /// Its repos have taken the same share of each of its securities.
    fn collateral(&self, world: &World, bank: AgentId) -> impl Iterator<Item = (f64, f64)> {
        let (chart, balances) = (&world.population.chart, world.ledger.balances(bank));
        let securities = world
            .ledger
            .total(bank, chart.on(Side::Asset).filter(|&line| chart[line].class.is_security()));
        let repo = world.ledger.total(bank, chart.of(Class::Repo));
        let free = if securities > repo { 1.0 - repo / securities } else { 0.0 };
        let advances = self.advances.iter().filter(|(_, advance)| *advance > 0.0);
        advances.map(move |&(line, advance)| {
            (balances[line] * if chart[line].class.is_security() { free } else { 1.0 }, advance)
        })
    }

    pub fn secured(&self, world: &World, bank: AgentId) -> f64 {
        self.owed(world, bank).min(self.collateral(world, bank).map(|(value, _)| value).sum())
    }

    pub fn room(&self, world: &World, bank: AgentId) -> f64 {
        if world.is_doomed(bank) || world.metric(Metric::Cet1Ratio, bank) < self.solvent_above {
            return 0.0;
        }
        let secured: f64 =
            self.collateral(world, bank).map(|(value, advance)| advance * value).sum();
        let limit = self.limit * world.metrics.get(Metric::TotalAssets as usize, bank, 0);
        (secured.min(limit) - self.owed(world, bank)).max(0.0)
    }

    /// A negative amount is repaid.
    pub fn advance(&self, world: &mut World, bank: AgentId, amount: f64, event: EventId) {
        let tag = Tag::new(event, Channel::EMERGENCY_LOAN);
        world.ledger.lend([self.lender, bank], Instrument::CentralBankLoan, amount, tag);
        world.set_metric(self.owed, bank, self.owed(world, bank) + amount);
    }
}
