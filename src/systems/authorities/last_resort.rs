//! A lender of last resort: cash for solvent banks, against their loans or securities and at a penalty rate.
//!
//! A bank draws on it before it would sell anything to meet a withdrawal. One that long-term markets
//! have shut out also draws enough to cover its maturing wholesale debt.

use std::sync::Arc;

use super::{Account, first_quarter, is_settled};
use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::{Section, Unit};
use crate::systems::banks::interest::repricing::PaysOnBalances;
use crate::systems::framework::{Formula, Setup, System, SystemResult};
use crate::world::{
    AgentId, Cause, Channel, Class, Event, EventId, EventKind, Line, LineId, Metric, MetricId,
    Side, Stage, Tag, World,
};

/// No bank asks for less than this share of its assets to cover maturing debt.
const SMALLEST_LOAN: f64 = 1e-4;

/// Tells the lender that banks lose funding in this model, and so may turn to it.
pub struct Borrowers;

struct LastResort {
    from: u32,
    terms: Arc<Terms>,
    /// None where a bank's interest does not follow its balances, so that it still pays for the debt that has left.
    base_rate: Option<Formula>,
    /// What it charges above that, which is its profit.
    penalty: Yearly,
    cost: Account,
    request: EventKind,
}

struct Terms {
    /// What it lends against a unit of each asset that it takes.
    advances: Vec<(LineId, f64)>,
    /// As a share of the bank's opening assets.
    limit: f64,
    solvent_above: f64,
    /// The line of its loans, and any that are just like it.
    lines: Vec<LineId>,
    owed: MetricId,
    outlay: Account,
    loan: EventKind,
    amount: u16,
}

/// The terms in force.
#[derive(Clone)]
struct Window(Option<Arc<Terms>>);

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (chart, table) = (&setup.population.chart, section.section("haircuts")?);
    let is_eligible = |line: &Line| {
        let is_collateral =
            line.class.is_security() || matches!(line.class, Class::Loan | Class::OtherAsset);
        is_collateral && line.names().iter().any(|name| table.keys().contains(name))
    };
    let haircuts =
        setup.by_line(&table, chart.select(is_eligible), |table, key| table.share(key))?;
    setup.note_slips(&table, chart.on(Side::Asset));
    if setup.need::<Borrowers>(section, "liquidation").is_err() {
        let cause = "no system of this model has banks lose funding";
        setup
            .notices
            .borrow_mut()
            .push(format!("[{}] will not be called on: {cause}", section.name()));
        section.idle("", cause);
    }
    let terms = Terms {
        advances: haircuts.each().map(|(line, haircut)| (line, 1.0 - haircut)).collect(),
        limit: section.share("limit")?,
        solvent_above: section.number("solvent_above", Unit::Ratio, 0.0..=0.5)?,
        lines: chart.alike(setup.need_line(
            section,
            "a liability of class `other` with no `product` or `repricing`",
            |line| {
                line.class == Class::OtherLiability
                    && line.product.is_none()
                    && line.repricing.is_none()
            },
        )?),
        owed: setup.metric(
            section,
            "last_resort_debt",
            "What it owes the lender of last resort",
        )?,
        outlay: Account::new(section, setup, "outlay", "All emergency loans")?,
        loan: super::kind(setup, "emergency_loan"),
        amount: setup.registry.word("amount"),
    };
    Ok(Box::new(LastResort {
        from: first_quarter(section)?,
        terms: Arc::new(terms),
        base_rate: match setup.need::<PaysOnBalances>(section, "interest") {
            Ok(_) => Some(setup.bank_formula(section, "base_rate")?),
            Err(_) => {
                section.idle("base_rate", "interest does not follow balances in this model, so the lender charges only its penalty");
                section.raw("base_rate").map(|_| None)?
            }
        },
        penalty: Yearly(section.number("penalty", Unit::YearlyRate, 0.0..=0.5)?),
        cost: Account::new(
            section,
            setup,
            "cost",
            "Losses on emergency loans, less penalty interest",
        )?,
        request: setup.event_kind("loan_request"),
    }))
}

fn terms(world: &World) -> Option<Arc<Terms>> {
    world.agents.find_shared::<Window>()?.0.clone()
}

/// What more a bank could borrow, as it was last refreshed.
pub fn room(world: &World, bank: AgentId) -> f64 {
    terms(world).map_or(0.0, |terms| terms.room(world, bank))
}

/// The part of a bank's debt to the lender that its collateral covers, and that therefore ranks before all others.
pub fn secured(world: &World, bank: AgentId) -> f64 {
    terms(world).map_or(0.0, |terms| terms.secured(world, bank))
}

fn liquidity_gap(world: &mut World, bank: AgentId) -> f64 {
    world.refresh_metrics(bank);
    world.metric(Metric::MaturingWholesale, bank) - world.metric(Metric::LiquidAssets, bank)
}

/// Lends a bank as much of `wanted` as it may have, and returns that.
pub fn lend(world: &mut World, bank: AgentId, wanted: f64, cause: EventId) -> f64 {
    let Some(terms) = terms(world).filter(|_| wanted > 0.0) else { return 0.0 };
    world.refresh_metrics(bank);
    let lent = wanted.min(terms.room(world, bank));
    if lent > 0.0 {
        let cause = Cause::new(cause, Channel::FUNDING_RUN, 1.0);
        let event =
            world.timeline.record(Event::of(terms.loan, bank, terms.amount, lent), &[cause]);
        terms.advance(world, bank, lent, event);
        terms.outlay.add(world, lent);
    }
    lent
}

impl Terms {
    fn owed(&self, world: &World, bank: AgentId) -> f64 {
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

    fn secured(&self, world: &World, bank: AgentId) -> f64 {
        self.owed(world, bank).min(self.collateral(world, bank).map(|(value, _)| value).sum())
    }

    fn room(&self, world: &World, bank: AgentId) -> f64 {
        if world.is_doomed(bank) || world.metric(Metric::Cet1Ratio, bank) < self.solvent_above {
            return 0.0;
        }
        let secured: f64 =
            self.collateral(world, bank).map(|(value, advance)| advance * value).sum();
        let limit = self.limit * world.metrics.get(Metric::TotalAssets as usize, bank, 0);
        (secured.min(limit) - self.owed(world, bank)).max(0.0)
    }

    /// A negative amount is repaid.
    fn advance(&self, world: &mut World, bank: AgentId, amount: f64, event: EventId) {
        let tag = Tag::new(event, Channel::EMERGENCY_LOAN);
        // Reinvestment may have repaid part of the line already.
        world.ledger.repay(bank, self.lines.iter().copied(), -amount, tag);
        world.set_metric(self.owed, bank, self.owed(world, bank) + amount);
    }
}

impl System for LastResort {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Start)
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        [self.terms.outlay, self.cost].into_iter().for_each(|account| account.open(world));
        world.agents.attach_shared(Window(None));
        Ok(())
    }

    /// Banks pay interest, and those to whom markets are open repay with the cash that maturing debt does not need.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        *world.agents.shared_mut() = Window(Some(Arc::clone(&self.terms)));
        for bank in world.open_banks() {
            let owed = self.terms.owed(world, bank);
            if owed > 0.0 {
                let base =
                    self.base_rate.as_ref().map(|it| it.of_within(world, bank, &(-0.1..=0.5)));
                let rate = Yearly(base.transpose()?.unwrap_or(0.0) + self.penalty.0);
                world.ledger.receive(
                    bank,
                    -owed * rate.quarterly().0,
                    Tag::new(step, Channel::INTEREST),
                );
                self.cost.add(world, -owed * self.penalty.quarterly().0);
                if world.agents.funding_status(bank).closed_by.is_none() {
                    let repaid =
                        world.ledger.cash(bank).min(-liquidity_gap(world, bank)).clamp(0.0, owed);
                    self.terms.advance(world, bank, -repaid, step);
                }
            }
        }
        Ok(())
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        for bank in world.open_banks().filter(|_| is_settled(world)).collect::<Vec<_>>() {
            let Some(closure) = world.agents.funding_status(bank).closed_by else { continue };
            let wanted = liquidity_gap(world, bank).min(self.terms.room(world, bank));
            if wanted > SMALLEST_LOAN * world.metric(Metric::TotalAssets, bank) {
                let request = Event::of(self.request, bank, self.terms.amount, wanted);
                world.timeline.schedule_in(
                    Stage::Cascade,
                    request,
                    &[Cause::new(closure, Channel::FUNDING_RUN, 1.0)],
                );
            }
        }
        Ok(())
    }

    /// The lender loses what a failed bank's collateral does not cover.
    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        match (event.kind, event.agent, event.value) {
            (kind, Some(bank), Some(wanted)) if kind == self.request => {
                _ = lend(world, bank, wanted, id)
            }
            (EventKind::Default, Some(bank), _) => {
                self.cost
                    .add(world, self.terms.owed(world, bank) - self.terms.secured(world, bank));
            }
            _ => {}
        }
        Ok(())
    }
}
