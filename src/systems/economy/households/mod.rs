//! Households, one by one: the Household Risk Assessment Model of MacDonald and Traclet (2018), section 3.1.
//!
//! They touch no ledger. Each bank gets the shares of its borrowers' debts that are in arrears.

mod borrowing;
mod jobs;
pub mod limits;
mod members;
mod opening;
mod packs;
mod parameters;
mod segments;
mod state;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::borrowing::Offer;
use self::limits::LendingLimits;
use self::parameters::{Conditions, Parameters};
use self::state::State;
use crate::error::Result;
use crate::math::draws::{Draws, Stream};
use crate::settings::Section;
use crate::systems::framework::{Gap, InForce, Role, Setup, Spec, System, SystemResult, lacks};
use crate::world::{
    Event, EventId, HOUSEHOLD_DEFAULTS, HOUSEHOLD_MEASURES, MetricId, Stage, Variable, World,
};

/// How many of the census's measures are also variables of the economy, and how many are each bank's.
const TOTALS: usize = 5;
const BY_LENDER: [(&str, &str); 2] = [
    ("own_mortgage_arrears", "The share of its households' mortgage debt that is in arrears"),
    ("own_consumer_arrears", "The share of its households' consumer debt that is in arrears"),
];

struct Households {
    parameters: Parameters,
    totals: Vec<usize>,
    metrics: Vec<MetricId>,
    stream: Stream,
    defaults: crate::world::EventKind,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("households", build, "Follows households through layoffs, borrowing and arrears, and gives each lender its arrears (MacDonald and Traclet, 2018, section 3.1).", &[parameters::KEYS]).roles(&[Role::Households]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    if setup.population.households.is_empty() {
        return Err(lacks(
            section,
            "households.csv in the population; `knockon import scf` makes one".to_owned(),
        ));
    }

    let parameters = Parameters::read(section, setup)?;
    let own = || setup.population.households.iter().map(|row| row.agents).sum();
    setup.households += parameters.agents.unwrap_or_else(own) as usize;
    let totals = HOUSEHOLD_MEASURES[..TOTALS]
        .iter()
        .map(|(name, unit, meaning)| setup.total(section, name, unit, meaning));
    Ok(Box::new(Households {
        totals: totals.collect::<Result<_>>()?,
        metrics: BY_LENDER
            .iter()
            .map(|(name, meaning)| setup.metric(section, name, meaning))
            .collect::<Result<_>>()?,
        stream: Stream::named(section.name()),
        defaults: setup.event_kind(HOUSEHOLD_DEFAULTS),
        parameters,
    }))
}

impl Households {
    fn live_a_quarter(&self, state: &mut State, now: &Conditions, draws: Draws, world: &mut World) {
        let (quarter, limits) =
            (world.quarter(), InForce::<LendingLimits>::get(world).map(|(limits, _)| limits));
        state.levels.prices *= now.price_factor;
        state.levels.benefit_cap *= now.price_factor;
        state.levels.entry_price *= now.house_price_factor;
        let random = |first| draws.block(self.stream, quarter, first, 1);
        let pay_rise = jobs::allot(state, &self.parameters, now, random);
        let offer =
            borrowing::settle(state, state.setting(&self.parameters, now), pay_rise, limits);
        let refused = self.report(state, now, Some(offer), world);
        limits.iter().for_each(|limits| limits.cost.add(world, refused));
    }

    /// Takes the census, and gives the economy and the banks their parts of it. Returns what [`segments::take`] does.
    fn report(
        &self,
        state: &mut State,
        now: &Conditions,
        offer: Option<Offer>,
        world: &mut World,
    ) -> f64 {
        let banks = world.population.banks.len();
        let refused = segments::take(
            state,
            &self.parameters,
            now,
            offer,
            banks,
            &mut world.households.values,
        );
        let quarter = world.quarter() as i32;
        let value = |world: &World, row: usize, measure: usize| {
            world.households.values[row * HOUSEHOLD_MEASURES.len() + measure]
        };
        // With no such debt there are no arrears, and a bank with no such borrower follows all.
        let overall = |world: &World, measure| {
            Some(value(world, 0, measure)).filter(|it| !it.is_nan()).unwrap_or(0.0)
        };
        for (measure, &total) in self.totals.iter().enumerate() {
            let share = overall(world, measure);
            match quarter {
                0 => world.economy.fill_history(total, share),
                _ => world.economy.set(total, quarter, share),
            }
        }
        for bank in world.open_banks() {
            for (measure, &metric) in self.metrics.iter().enumerate() {
                let is_own =
                    |share: &f64| !share.is_nan() && !world.population.has_invented_households;
                let own = Some(value(world, 1 + bank.index(), measure)).filter(is_own);
                world.set_metric(metric, bank, own.unwrap_or_else(|| overall(world, measure)));
            }
        }
        refused
    }
}

impl System for Households {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Economy)
    }

    /// Quarters of a standstill economy come first, so that spells and arrears do not start from none.
    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        let still = Conditions { income_factor: 1.0, ..self.parameters.conditions(world)? };
        let mut state = opening::spawn(&world.population, &self.parameters, &still, notices)?;
        for quarter in 0..self.parameters.warm_up {
            let random = |first| Draws::FIXED.block(self.stream, u32::MAX - quarter, first, 1);
            let pay_rise = jobs::allot(&mut state, &self.parameters, &still, random);
            let setting = state.setting(&self.parameters, &still);
            borrowing::stand_still(&mut state, setting, pay_rise);
        }
        world.households.rows =
            Arc::new(segments::rows(&state, &self.parameters, &world.population));
        self.report(&mut state, &still, None, world);
        world.households.agents = state.agents;
        (state.tickets, state.sums) = Default::default();
        state.packs.open();
        world.agents.attach_shared(state);
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let absent = opening.population.absent_of_households.iter();
        absent
            .map(|&(column, filling)| Gap::new(column, "each household".to_owned(), filling))
            .collect()
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        let now = self.parameters.conditions(world)?;
        let mut state = std::mem::take(world.agents.shared_mut::<State>());
        // A forecast has no luck in the aggregate, but someone must still be the one laid off.
        let draws = if matches!(world.draws, Draws::Central) { Draws::FIXED } else { world.draws };
        self.live_a_quarter(&mut state, &now, draws, world);
        let event =
            world.timeline.record(Event::new(self.defaults, None), &[world.blame_economy(1.0)]);
        let totals = self.totals.iter().map(|&total| Variable::Economy(total));
        for variable in totals.chain(self.metrics.iter().map(|&metric| Variable::Agent(metric))) {
            world.set_source(variable, event);
        }
        *world.agents.shared_mut() = state;
        Ok(())
    }
}
