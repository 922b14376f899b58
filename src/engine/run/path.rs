//! One path: each quarter's stages in turn, and the cascade's rounds until the queue is quiet.

use std::hash::Hasher;

use twox_hash::XxHash3_64;

use super::comparison::Ending;
use super::outcome::{PathOutcome, PathResult};
use super::shock_override::ShockOverride;
use super::simulation::{ParameterPeriod, Simulation};
use crate::console::check_interrupt;
use crate::error::Result;
use crate::math::draws::Draws;
use crate::systems::{System, SystemResult};
use crate::world::{Channel, Event, EventId, EventKind, Metric, Review, Stage, World};

/// Far more than a cascade of one failure a round would need in any population.
const MOST_ROUNDS: u32 = 100_000;

impl Simulation {
    /// Runs a path in `world`, a copy of the opening, and shows it to `observe` as each quarter ends.
    /// An error of `observe` stops everything; a fault in the path stops only the path.
    pub fn run_path(
        &self,
        world: &mut World,
        path: u32,
        tracing: bool,
        observe: impl FnMut(&World) -> Result<()>,
    ) -> Result<PathResult> {
        self.run_with_override(world, path, &self.shock_override, tracing, observe)
    }

    /// The same, with the economy's draws steered otherwise than the config says.
    pub fn run_with_override(
        &self,
        world: &mut World,
        path: u32,
        shock_override: &ShockOverride,
        tracing: bool,
        mut observe: impl FnMut(&World) -> Result<()>,
    ) -> Result<PathResult> {
        let draws = Draws::Seeded { seed: self.seed, path: path.into() };
        let mut first_round = None;
        if let Some(metric) = self.model().first_round.filter(|_| self.compares) {
            match self.run_first_round(world, draws, Some(shock_override)) {
                Ok(gains) => {
                    first_round = Some((metric, Ending::of(world, gains), world.metrics.clone()))
                }
                Err(cause) => return stopped(format!("{cause}, with no second round")),
            }
        }
        world.reset(&self.opening, draws, tracing);
        let (weight, is_tilted) = shock_override.apply(world);
        let opening_equity = world.total(Metric::Equity);
        let (mut hasher, mut bytes, mut gains) = (XxHash3_64::new(), Vec::new(), Vec::new());
        let (mut min_cet1_ratio, mut final_cet1_ratio) = (f64::INFINITY, 0.0);
        let mut scratch = None;
        for quarter in 0..=self.quarters {
            let outcome = match quarter {
                0 => self.periods[0].start_path(world),
                _ => self.run_quarter(world, &mut scratch, quarter, true, true),
            };
            if let Err(cause) = outcome {
                return stopped(cause);
            }
            if let Some((metric, _, metrics)) = &first_round {
                world.add_gains(&mut gains);
                for bank in world.population.bank_ids() {
                    world.set_metric(
                        *metric,
                        bank,
                        metrics.get(Metric::Cet1Ratio as usize, bank, quarter),
                    );
                }
            }
            world.fingerprint(&mut hasher, &mut bytes);
            final_cet1_ratio = world.cet1_ratio();
            min_cet1_ratio = min_cet1_ratio.min(final_cet1_ratio);
            observe(world)?;
        }
        let outcome = PathOutcome {
            failures: world.failures().len() as u32,
            loss: opening_equity - world.total(Metric::Equity),
            min_cet1_ratio,
            final_cet1_ratio,
            endings: first_round.map(|(_, ending, _)| [ending, Ending::of(world, gains)]),
            hash: hasher.finish(),
            weight,
            is_tilted,
            meets_goal: None,
        };
        let meets_goal = self.goal.as_ref().map(|goal| goal.is_met(&outcome, world));
        Ok(Ok(PathOutcome { meets_goal, ..outcome }))
    }

    /// Runs a path with no cascade and no change in funding costs, and returns the banks' gains by channel.
    /// With no `steering` it is no path of the run, and has no interventions.
    pub(in crate::engine) fn run_first_round(
        &self,
        world: &mut World,
        draws: Draws,
        shock_override: Option<&ShockOverride>,
    ) -> Result<Vec<f64>, String> {
        world.reset(&self.opening, draws, false);
        let intervenes = shock_override.map(|shock_override| shock_override.apply(world)).is_some();
        let (mut gains, mut scratch) = (Vec::new(), None);
        for quarter in 1..=self.quarters {
            self.run_quarter(world, &mut scratch, quarter, intervenes, false)?;
            world.add_gains(&mut gains);
        }
        Ok(gains)
    }

    /// `scratch` is where the path's loop is tried, once it has needed that.
    fn run_quarter(
        &self,
        world: &mut World,
        scratch: &mut Option<World>,
        quarter: u32,
        intervenes: bool,
        cascades: bool,
    ) -> SystemResult {
        check_interrupt().map_err(|error| error.to_string())?;
        world.start_quarter(quarter);
        let mut period = &self.periods[0];
        if intervenes {
            let planned = self.interventions.iter().zip(&self.planned);
            for (_, (stage, event)) in planned.filter(|(planned, _)| planned.quarter == quarter) {
                world.timeline.schedule_in(*stage, *event, &[]);
            }
            period = self.period(quarter);
        }
        world.without.clone_from(&period.without);
        world.without.extend((!cascades).then_some(Channel::FUNDING_COST));
        for (number, entry) in (0..).zip(&period.model.systems) {
            let is_due = entry.from == 0 || (intervenes && entry.from <= quarter);
            if let Some(stage) = entry.stage.filter(|_| is_due) {
                world.timeline.schedule_in(stage, Event::new(EventKind::Step(number), None), &[]);
            }
        }
        if let Some(problem) = &period.model.simultaneous {
            let scratch = scratch.get_or_insert_with(|| world.clone());
            self.solve_loop(world, scratch, period, problem)
                .map_err(|cause| format!("quarter {quarter}, {cause}"))?;
        }
        for (_, stage) in Stage::NAMES {
            self.run_stage(world, period, stage, cascades)
                .map_err(|cause| format!("quarter {quarter}, {cause}"))?;
        }
        world.end_quarter();
        Ok(())
    }

    pub(in crate::engine) fn run_stage(
        &self,
        world: &mut World,
        period: &ParameterPeriod,
        stage: Stage,
        cascades: bool,
    ) -> SystemResult {
        let mut round = 0;
        loop {
            world.timeline.move_to(world.quarter(), stage, round);
            match stage == Stage::Cascade && !cascades {
                true => world.timeline.discard(),
                false => self.run_round(world, period)?,
            }
            match world.timeline.next_round() {
                None => return Ok(()),
                Some(next) if next <= MOST_ROUNDS => round = next,
                Some(_) => {
                    return Err(format!("the cascade is not quiet after {MOST_ROUNDS} rounds"));
                }
            }
        }
    }

    /// Everything that is due now happens. In the cascade, all then settle together and decide anew.
    fn run_round(&self, world: &mut World, period: &ParameterPeriod) -> SystemResult {
        let now = world.timeline.now();
        for _ in 0..MOST_ROUNDS {
            while let Some((id, event)) = world.timeline.pop() {
                self.handle(world, period, id, &event)?;
            }
            if now.stage != Stage::Cascade
                || period.model.cascade_rounds.is_some_and(|rounds| now.round >= rounds)
            {
                return Ok(());
            }
            period.each(world, |system, world| system.settle(world))?;
            if !world.timeline.is_due() {
                world.refresh_all_metrics();
                period.each(world, |system, world| system.review(&mut Review::of(world)))?;
                return period.each(world, |system, world| {
                    if world.timeline.is_quiet() {
                        system.when_quiet(&mut Review::of(world))
                    } else {
                        Ok(())
                    }
                });
            }
        }
        Err(format!("round {} does not settle", now.round))
    }

    fn handle(
        &self,
        world: &mut World,
        period: &ParameterPeriod,
        id: EventId,
        event: &Event,
    ) -> SystemResult {
        match (event.kind, event.agent) {
            (EventKind::Step(number), _) => {
                if period.model.systems[usize::from(number)].reads_books {
                    world.refresh_all_metrics();
                }
                return period.call(number.into(), world, |system, world| system.step(world, id));
            }
            (EventKind::Intervention(number), _) => {
                self.interventions[number as usize].apply(world, id)
            }
            (EventKind::Default, Some(bank)) => world.fail(bank, id),
            (EventKind::WindUp, Some(agent)) => world.wind_up(agent),
            _ => {}
        }
        period.each(world, |system, world| system.react(world, id, event))
    }
}

/// An interruption is no fault of the path's, and must not be recorded as one.
fn stopped(cause: String) -> Result<PathResult> {
    check_interrupt().map(|()| Err(cause))
}

impl ParameterPeriod {
    fn start_path(&self, world: &mut World) -> SystemResult {
        let mut systems = 0..self.model.systems.len();
        let outcome = systems.try_for_each(|number| {
            self.call(number, world, |system, world| system.start_path(world))
        });
        outcome.map_err(|cause| format!("quarter 0, {cause}"))
    }

    /// Gives one system a turn, and names it if that goes wrong.
    #[inline]
    fn call(
        &self,
        number: usize,
        world: &mut World,
        turn: impl Fn(&dyn System, &mut World) -> SystemResult,
    ) -> SystemResult {
        let entry = &self.model.systems[number];
        if world.quarter() < entry.from {
            return Ok(());
        }
        match turn(entry.system.as_ref(), world) {
            Ok(()) if world.ledger.fault().is_none() => Ok(()),
            outcome => Err(fault(&entry.name, world, outcome.err())),
        }
    }

    /// Gives a turn to each system that takes part in the cascade.
    fn each(
        &self,
        world: &mut World,
        turn: impl Fn(&dyn System, &mut World) -> SystemResult,
    ) -> SystemResult {
        self.model.in_cascade.iter().try_for_each(|&number| self.call(number, world, &turn))
    }
}

/// What went wrong in a system's turn: its own `cause`, or else the ledger's.
#[cold]
fn fault(system: &str, world: &World, cause: Option<String>) -> String {
    let posted = world.ledger.fault().map(|holder| {
        format!("an amount posted to {} is not a number", world.population.describe(holder))
    });
    format!("[{system}]: {}", cause.or(posted).unwrap_or_default())
}
