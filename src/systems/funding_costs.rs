//! What a change in a bank's own spread costs it, as its wholesale funding reprices.
//!
//! Aikman et al. (2009), section 2.4.1. The opening spread is already part of interest expense.

use super::rollover::DebtLoss;
use super::setup::Formula;
use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::Section;
use crate::world::{
    AgentId, Cause, Channel, Event, EventId, FigureId, Kind, LineId, Stage, Tag, World,
};

/// Tells a rollover game further down that its debt has a price already.
pub struct PricesAllDebt;

struct FundingCosts {
    spread: Formula,
    /// Each unsecured wholesale line, and the quarters for which its rate is fixed.
    lines: Vec<(LineId, u32)>,
    premium: FigureId,
    repricing: Kind,
    measure: u16,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let chart = &setup.population.chart;
    let mut wholesale = chart.select(|line| line.class.is_unsecured_wholesale());
    // Debt that the rollover game prices must not pay for the same risk here.
    let is_rolled = setup.need::<DebtLoss>(section, "rollover").is_ok();
    wholesale.retain(|&line| !(is_rolled && chart[line].is_short_term_debt()));
    setup.offer(PricesAllDebt);
    Ok(Box::new(FundingCosts {
        lines: wholesale
            .into_iter()
            .filter_map(|line| Some((line, chart[line].repricing?)))
            .collect(),
        spread: setup.bank_formula(section, "spread")?,
        premium: setup.figure(
            section,
            "funding_premium",
            "The yearly spread on new wholesale funding, less the opening spread",
        )?,
        repricing: setup.kind("funding_repriced"),
        measure: setup.vocabulary.word("amount"),
    }))
}

impl FundingCosts {
    /// The yearly cost: each line pays the average premium of the quarters in which it was priced.
    fn cost(&self, world: &World, bank: AgentId) -> f64 {
        let quarter = world.quarter();
        let on_line = |&(line, fixed_for): &(LineId, u32)| {
            let priced_in = quarter.saturating_sub(fixed_for) + 1..quarter + 1;
            let premiums: f64 =
                priced_in.map(|quarter| world.figures.get(self.premium, bank, quarter)).sum();
            world.ledger.balances(bank)[line] * premiums / f64::from(fixed_for)
        };
        self.lines.iter().map(on_line).sum()
    }
}

impl System for FundingCosts {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn step(&self, world: &mut World, _: EventId) -> Outcome {
        let cash = world.population.chart.cash();
        for bank in world.open_banks() {
            let premium =
                self.spread.of(world, bank)? - world.evaluate_at(&self.spread.program, bank, 0);
            world.set_figure(self.premium, bank, premium);
            let cost = Yearly(self.cost(world, bank)).quarterly().0;
            if cost != 0.0 && world.is_on(Channel::FUNDING_COST) {
                let downgrade = world.agents.access(bank).downgraded_by.filter(|_| cost > 0.0);
                let cause = downgrade.map(|event| Cause::new(event, Channel::FUNDING_COST, 1.0));
                let event = world
                    .timeline
                    .record(Event::of(self.repricing, bank, self.measure, cost), cause.as_slice());
                world.ledger.gain(bank, cash, -cost, Tag::new(event, Channel::FUNDING_COST));
            }
        }
        Ok(())
    }
}
