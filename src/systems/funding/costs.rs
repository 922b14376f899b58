//! What a change in a bank's own spread costs it, as its wholesale funding reprices.
//!
//! Aikman et al. (2009), section 2.4.1. The opening spread is already part of interest expense.

use crate::error::Result;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::math::units::Yearly;
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{
    Cause, Channel, Event, EventId, EventKind, Group, LineId, MetricId, Stage, Tag, World,
};

struct FundingCosts {
    spread: Formula,
    /// Each unsecured wholesale line, and the quarters for which its rate is fixed.
    lines: Vec<(LineId, u32)>,
    premium: MetricId,
    repricing: EventKind,
    measure: u16,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("funding_costs", build, "Charges a bank the change in its own spread, as its wholesale funding reprices (Aikman et al., 2009, section 2.4.1).", &[&[
    Key::formula("spread", "The bank's yearly spread"),
]]).roles(&[Role::FundingCosts]).channels(&[Channel::FUNDING_COST]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.idle_without(section, Channel::FUNDING_COST);
    let chart = &setup.population.chart;
    let mut wholesale = chart.select(|line| line.class.is_unsecured_wholesale());
    // Debt that the rollover game prices must not pay for the same risk here.
    let is_rolled = setup.has(Role::DebtPricing);
    wholesale.retain(|&line| !(is_rolled && chart[line].is_short_term_debt()));

    let spread = setup.agent_formula(section, "spread")?;
    Ok(Box::new(FundingCosts {
        lines: wholesale
            .into_iter()
            .filter_map(|line| Some((line, chart[line].repricing?)))
            .collect(),
        spread,
        premium: setup.metric(
            section,
            "funding_premium",
            "The yearly spread on new wholesale funding, less the opening spread",
        )?,
        repricing: setup.event_kind("funding_repriced"),
        measure: setup.registry.word("amount"),
    }))
}

impl FundingCosts {
    /// The yearly cost: each line pays the average premium of the quarters in which it was priced.
    #[inline(always)]
    fn costs(&self, world: &World, group: Group) -> Lanes {
        let (quarter, mut costs) = (world.quarter(), [0.0; LANES]);
        for &(line, fixed_for) in &self.lines {
            let mut sums = [0.0; LANES];
            for priced_in in quarter.saturating_sub(fixed_for)..quarter {
                let premiums = world.metrics.of_group(self.premium, group, priced_in + 1);
                sums = by_lane(|lane| sums[lane] + premiums[lane]);
            }
            let balances = world.ledger.column(group, line);
            costs =
                by_lane(|lane| costs[lane] + balances[lane] * sums[lane] / f64::from(fixed_for));
        }
        costs
    }
}

impl System for FundingCosts {
    fn reads_books(&self) -> bool {
        self.spread.reads_books
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        let is_on = world.is_on(Channel::FUNDING_COST);
        for group in world.open_groups() {
            let (now, opening) = (
                self.spread.of_group(world, group),
                world.evaluate_group(&self.spread.program, group, 0),
            );
            (world.set_metrics(self.premium, group, &by_lane(|lane| now[lane] - opening[lane])))
                .map_err(|bank| match now[bank.lane()].is_finite() {
                    true => self.spread.blame(world, "it gives no number at the opening"),
                    false => self.spread.explain(world, bank),
                })?;
            let costs = with_simd(
                #[inline(always)]
                || self.costs(world, group),
            );
            let costs: Lanes = by_lane(|lane| Yearly(costs[lane]).quarterly().0);
            for bank in group.select(|lane| is_on & (costs[lane] != 0.0)) {
                let cost = costs[bank.lane()];
                let downgrade =
                    world.agents.funding_status(bank).downgraded_by.filter(|_| cost > 0.0);
                let cause = downgrade.map(|it| Cause::new(it, Channel::FUNDING_COST, 1.0));
                let event = Event::of(self.repricing, bank, self.measure, cost);
                let event = world.timeline.record(event, cause.as_slice());
                world.ledger.receive(bank, -cost, Tag::new(event, Channel::FUNDING_COST));
            }
        }
        Ok(())
    }
}
