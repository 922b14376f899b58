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
mod quarters;
mod segments;
mod state;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::borrowing::Limits;
use self::limits::LendingLimits;
use self::parameters::{Conditions, Parameters};
use self::quarters::{History, Quarter};
use self::segments::{Census, Coverage, TOTALS};
use crate::error::Result;
use crate::math::draws::{Draws, Stream};
use crate::settings::Section;
use crate::systems::framework::{Gap, InForce, Role, Setup, Spec, System, SystemResult, lacks};
use crate::world::{
    Event, EventId, HOUSEHOLD_DEFAULTS, HOUSEHOLD_MEASURES, MetricId, Stage, Variable, World,
};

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
    fn coverage(&self, world: &World) -> Coverage {
        let sample = world.keeps_segments.then_some(self.parameters.sample);
        Coverage { banks: world.population.banks.len(), sample }
    }

    /// Gives the economy, the banks and the record their parts of a census.
    fn report(&self, census: &Census, world: &mut World) {
        let quarter = world.quarter() as i32;
        // With no such debt there are no arrears, and a bank with no such borrower follows all.
        let overall = census.totals.map(|share| if share.is_nan() { 0.0 } else { share });
        for (&total, share) in self.totals.iter().zip(overall) {
            match quarter {
                0 => world.economy.fill_history(total, share),
                _ => world.economy.set(total, quarter, share),
            }
        }
        for bank in world.open_banks() {
            for (measure, &metric) in self.metrics.iter().enumerate() {
                let own = census.lenders[bank.index()][measure];
                let is_own = !own.is_nan() && !world.population.has_invented_households;
                world.set_metric(metric, bank, if is_own { own } else { overall[measure] });
            }
        }
        world.households.values.clone_from(&census.segments);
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
        let Parameters { rules, sample, warm_up, .. } = &self.parameters;
        for quarter in 0..*warm_up {
            let random = |first| Draws::FIXED.block(self.stream, u32::MAX - quarter, first, 1);
            let pay_rise = jobs::allot(&mut state, rules, &still, random);
            let setting = state.setting(rules, &still);
            borrowing::stand_still(&mut state, setting, pay_rise);
        }
        world.households.rows = Arc::new(segments::rows(&state, *sample, &world.population));
        let setting = state.setting(rules, &still);
        self.report(&segments::take(&mut state, setting, None, self.coverage(world)), world);
        world.households.agents = state.agents;
        (state.tickets, state.sums) = Default::default();
        state.packs.open();
        world.agents.attach_shared(History::from_opening(state));
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let absent = opening.population.absent_of_households.iter();
        absent
            .map(|&(column, filling)| Gap::new(column, "each household".to_owned(), filling))
            .collect()
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        let policy = InForce::<LendingLimits>::get(world).map(|(limits, _)| limits);
        let quarter = Quarter {
            number: world.quarter(),
            // A forecast has no luck in the aggregate, but someone must still be the one laid off.
            draws: if world.draws == Draws::Central { Draws::FIXED } else { world.draws },
            stream: self.stream,
            rules: self.parameters.rules,
            now: self.parameters.conditions(world)?,
            limits: policy.map(|LendingLimits { loan_to_value, debt_service, .. }| Limits {
                loan_to_value,
                debt_service,
            }),
            coverage: self.coverage(world),
        };
        let census = world.agents.shared_mut::<History>().pass(quarter);
        self.report(&census, world);
        policy.iter().for_each(|policy| policy.cost.add(world, census.refused));
        let event =
            world.timeline.record(Event::new(self.defaults, None), &[world.blame_economy(1.0)]);
        let totals = self.totals.iter().map(|&total| Variable::Economy(total));
        for variable in totals.chain(self.metrics.iter().map(|&metric| Variable::Agent(metric))) {
            world.set_source(variable, event);
        }
        Ok(())
    }
}
