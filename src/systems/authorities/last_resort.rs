//! A lender of last resort: cash for solvent banks, against their loans or securities and at a penalty rate.
//!
//! A bank draws on it before it would sell anything to meet a withdrawal. One that long-term markets
//! have shut out also draws enough to cover its maturing wholesale debt.

use std::sync::Arc;

use super::{CENTRAL_BANK, FROM, first_quarter, is_settled};
use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::{Key, Section};
use crate::systems::framework::{
    Account, Formula, InForce, Role, Setup, Spec, System, SystemResult,
};
use crate::systems::funding::facility::{Facility, lend};
use crate::world::{
    AgentId, Authority, Cause, Channel, Class, Consideration, Event, EventId, EventKind,
    Instrument, Line, Metric, Side, Stage, Tag, World,
};

/// No bank asks for less than this share of its assets to cover maturing debt.
const SMALLEST_LOAN: f64 = 1e-4;

struct LastResort {
    from: u32,
    facility: Arc<Facility>,
    /// None where a bank's interest does not follow its balances, so that it still pays for the debt that has left.
    base_rate: Option<Formula>,
    /// What it charges above that, which is its profit.
    penalty: Yearly,
    cost: Account,
    request: EventKind,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("lender_of_last_resort", build, "Has the central bank lend to solvent banks, against collateral and at a penalty.", &[&[
    Key::table("haircuts", "The assets that it takes, and what it takes off their value", &[&[
        Key::share("LINE", "For a line, by its id, product or class"),
    ]]),
    Key::share("limit", "The most that it lends a bank, as a share of the bank's opening assets"),
    Key::ratio("solvent_above", 0.0..=0.5, "The CET1 ratio that a bank must have"),
    Key::formula("base_rate", "The yearly rate, before the penalty"),
    Key::rate("penalty", 0.0..=0.5, "What it charges above that"),
], FROM]).roles(&[Role::QuarterlyLending]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_lines(section, CENTRAL_BANK)?;
    setup.refuse_beside(section, Role::DailyLending)?;
    let (chart, table) = (&setup.population.chart, section.section("haircuts")?);
    let is_eligible = |line: &Line| {
        let is_collateral =
            line.class.is_security() || matches!(line.class, Class::Loan | Class::OtherAsset);
        is_collateral && line.names().iter().any(|name| table.keys().contains(name))
    };
    let haircuts =
        setup.by_line(&table, chart.select(is_eligible), |table, key| table.value(key))?;
    setup.note_slips(&table, chart.on(Side::Asset));
    if !setup.has(Role::Outflows) {
        let cause = "no system of this model has banks lose funding";
        setup
            .notices
            .borrow_mut()
            .push(format!("[{}] will not be called on: {cause}", section.name()));
        section.idle("", cause);
    }
    let is_for_loans = |line: &Line| Instrument::CentralBankLoan.is_owed_on(line);
    setup.need_line(section, is_for_loans, Line::plain(Class::OtherLiability, ""))?;
    let facility = Facility {
        advances: haircuts.each().map(|(line, haircut)| (line, 1.0 - haircut)).collect(),
        limit: section.value("limit")?,
        solvent_above: section.value("solvent_above")?,
        lender: setup.authority(Authority::CentralBank),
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
        facility: Arc::new(facility),
        base_rate: match setup.has(Role::InterestOnBalances) {
            true => Some(setup.agent_formula(section, "base_rate")?),
            false => {
                section.idle("base_rate", "interest does not follow balances in this model, so the lender charges only its penalty");
                section.raw("base_rate").map(|_| None)?
            }
        },
        penalty: Yearly(section.value("penalty")?),
        cost: Account::new(
            section,
            setup,
            "cost",
            "Losses on emergency loans, less penalty interest",
        )?,
        request: setup.event_kind("loan_request"),
    }))
}

fn liquidity_gap(world: &mut World, bank: AgentId) -> f64 {
    world.refresh_metrics(bank);
    world.metric(Metric::MaturingWholesale, bank) - world.metric(Metric::LiquidAssets, bank)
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
        [self.facility.outlay, self.cost].into_iter().for_each(|account| account.open(world));
        InForce::<Arc<Facility>>::open(world);
        Ok(())
    }

    /// Banks pay interest, and those to whom markets are open repay with the cash that maturing debt does not need.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        InForce::enact(world, Arc::clone(&self.facility), step);
        for bank in world.open_banks() {
            // Reinvestment may have repaid some of it.
            let loans = world.ledger.contracts().owed_by(bank, Instrument::CentralBankLoan);
            let owed = loans.iter().fold(0.0, |all, loan| all + loan.amount);
            world.set_metric(self.facility.owed, bank, owed);
            if owed > 0.0 {
                let base =
                    self.base_rate.as_ref().map(|it| it.of_within(world, bank, &(-0.1..=0.5)));
                let rate = Yearly(base.transpose()?.unwrap_or(0.0) + self.penalty.0);
                world.ledger.pay(
                    [bank, self.facility.lender],
                    owed * rate.quarterly().0,
                    Tag::new(step, Channel::INTEREST),
                );
                self.cost.add(world, -owed * self.penalty.quarterly().0);
                if world.agents.funding_status(bank).closed_by.is_none() {
                    let repaid =
                        world.ledger.cash(bank).min(-liquidity_gap(world, bank)).clamp(0.0, owed);
                    self.facility.advance(world, bank, -repaid, step);
                }
            }
        }
        Ok(())
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        for bank in world.open_banks().filter(|_| is_settled(world)).collect::<Vec<_>>() {
            let Some(closure) = world.agents.funding_status(bank).closed_by else { continue };
            let wanted = liquidity_gap(world, bank).min(self.facility.room(world, bank));
            if wanted > SMALLEST_LOAN * world.metric(Metric::TotalAssets, bank) {
                let request = Event::of(self.request, bank, self.facility.amount, wanted);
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
                let loss = self.facility.owed(world, bank) - self.facility.secured(world, bank);
                let loans = world.ledger.contracts().owed_by(bank, Instrument::CentralBankLoan);
                let parts: Vec<_> = loans.into_iter().map(|loan| (loan, loss)).collect();
                world.ledger.collect(
                    &parts,
                    Consideration::Nothing,
                    Tag::new(id, Channel::COUNTERPARTY),
                );
                self.cost.add(world, loss);
            }
            _ => {}
        }
        Ok(())
    }
}
