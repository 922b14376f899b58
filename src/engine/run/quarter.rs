//! One quarter: its stages in turn, the cascade's business days if it has any, and each day's rounds until the queue is quiet.

use super::simulation::{ParameterPeriod, Simulation};
use crate::console::check_interrupt;
use crate::systems::{System, SystemResult};
use crate::world::{Channel, Event, EventId, EventKind, Review, Stage, World};

/// Far more than a cascade of one failure a round would need in any population.
const MOST_ROUNDS: u32 = 100_000;

/// What a path has in it. The first round has no cascade, and a forecast has no interventions or policies either.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    pub intervenes: bool,
    pub cascades: bool,
}

impl Simulation {
    /// Runs on to the end of the next day or quarter. A quarter with days also pauses before the first, at day 0.
    /// `scratch` is where the path's loop is tried, once it has needed that.
    pub(super) fn run_on(
        &self,
        world: &mut World,
        scratch: &mut Option<World>,
        scope: Scope,
    ) -> SystemResult {
        check_interrupt().map_err(|error| error.to_string())?;
        self.run_to_pause(world, scratch, scope).map_err(|cause| match world.day() {
            0 => format!("quarter {}, {cause}", world.quarter()),
            day => format!("quarter {}, day {day}, {cause}", world.quarter()),
        })
    }

    fn run_to_pause(
        &self,
        world: &mut World,
        scratch: &mut Option<World>,
        scope: Scope,
    ) -> SystemResult {
        let stages = Stage::NAMES.map(|(_, stage)| stage);
        let (up_to_cascade, after_cascade) = stages.split_at(Stage::Cascade as usize + 1);
        if !world.is_mid_quarter() {
            let period = self.start_quarter(world, scratch, scope)?;
            up_to_cascade
                .iter()
                .try_for_each(|&stage| self.run_stage(world, period, stage, scope.cascades))?;
            if scope.cascades && world.days() > 0 {
                return Ok(());
            }
        } else if world.day() < world.days() {
            return self.run_day(world, world.day() + 1, scope);
        }
        while let Some(day) = world.timeline.next_day() {
            self.run_day(world, day, scope)?;
        }
        let period = self.in_force(world.quarter(), u32::MAX, scope);
        period
            .model
            .day
            .into_iter()
            .for_each(|day| world.economy.set(day, world.quarter() as i32, 0.0));
        after_cascade
            .iter()
            .try_for_each(|&stage| self.run_stage(world, period, stage, scope.cascades))?;
        world.end_quarter();
        Ok(())
    }

    fn in_force(&self, quarter: u32, day: u32, scope: Scope) -> &ParameterPeriod {
        self.period(if scope.intervenes { (quarter, day) } else { (0, 0) })
    }

    /// Queues the quarter's interventions and each system's turn, and solves its loop.
    fn start_quarter(
        &self,
        world: &mut World,
        scratch: &mut Option<World>,
        scope: Scope,
    ) -> Result<&ParameterPeriod, String> {
        let quarter = world.quarter() + 1;
        world.start_quarter(quarter);
        let period = self.in_force(quarter, 0, scope);
        let planned = self.interventions.iter().zip(&self.planned);
        for (planned, (stage, event)) in
            planned.filter(|(it, _)| scope.intervenes && it.quarter == quarter)
        {
            match planned.day {
                0 => world.timeline.schedule_in(*stage, *event, &[]),
                day => world.timeline.schedule_on((quarter, day), *event, &[]),
            }
        }
        world.without.clone_from(&period.without);
        world.without.extend((!scope.cascades).then_some(Channel::FUNDING_COST));
        for &number in &period.turns.queued {
            let entry = &period.model.systems[usize::from(number)];
            let is_due = entry.from.0 == 0 || (scope.intervenes && entry.from.0 <= quarter);
            let step = Event::new(EventKind::Step(number), None);
            match entry.stage.filter(|_| is_due) {
                // A policy that starts on a day takes its first turn then.
                Some(stage) if entry.from > (quarter, 0) && stage <= Stage::Cascade => {
                    world.timeline.schedule_on(entry.from, step, &[])
                }
                Some(stage) => world.timeline.schedule_in(stage, step, &[]),
                None => {}
            }
        }
        if let Some(problem) = &period.model.simultaneous {
            let scratch = scratch.get_or_insert_with(|| world.clone());
            self.solve_loop(world, scratch, period, problem)?;
        }
        Ok(period)
    }

    fn run_day(&self, world: &mut World, day: u32, scope: Scope) -> SystemResult {
        let period = self.in_force(world.quarter(), day, scope);
        world.timeline.move_to_day(day);
        if scope.cascades {
            world.without.clone_from(&period.without);
            period
                .model
                .day
                .into_iter()
                .for_each(|it| world.economy.set(it, world.quarter() as i32, day.into()));
            for (number, _) in
                (0..).zip(&period.model.systems).filter(|(_, entry)| entry.system.is_daily())
            {
                if world.days() > 0 {
                    world.timeline.schedule_in(
                        Stage::Cascade,
                        Event::new(EventKind::Day(number), None),
                        &[],
                    );
                }
            }
        }
        self.run_rounds(world, period, scope.cascades)?;
        world.refresh_all_metrics();
        Ok(())
    }

    pub(in crate::engine) fn run_stage(
        &self,
        world: &mut World,
        period: &ParameterPeriod,
        stage: Stage,
        cascades: bool,
    ) -> SystemResult {
        world.timeline.move_to(world.quarter(), stage, 0);
        self.run_rounds(world, period, cascades || stage != Stage::Cascade)
    }

    /// Unless `is_on`, whatever is due is dropped.
    #[inline]
    fn run_rounds(&self, world: &mut World, period: &ParameterPeriod, is_on: bool) -> SystemResult {
        loop {
            match is_on {
                true => self.run_round(world, period)?,
                false => world.timeline.discard(),
            }
            match world.timeline.next_round() {
                None => return Ok(()),
                Some(next) if next <= MOST_ROUNDS => world.timeline.move_to_round(next),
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
            (EventKind::Step(number), _) => return period.take_turns(world, number, id),
            (EventKind::Day(number), _) => {
                world.refresh_all_metrics();
                return period.call(number.into(), world, |system, world| system.day(world, id));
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

impl ParameterPeriod {
    pub(super) fn start_path(&self, world: &mut World) -> SystemResult {
        let mut systems = 0..self.model.systems.len();
        let outcome = systems.try_for_each(|number| {
            self.call(number, world, |system, world| system.start_path(world))
        });
        outcome.map_err(|cause| format!("quarter 0, {cause}"))
    }

    /// Gives a system its turn, and then each system that follows it with no event between.
    fn take_turns(&self, world: &mut World, mut number: u16, mut id: EventId) -> SystemResult {
        loop {
            if self.model.systems[usize::from(number)].reads_books {
                world.refresh_all_metrics();
            }
            self.call(number.into(), world, |system, world| system.step(world, id))?;
            let Some(next) = self.turns.next[usize::from(number)] else { return Ok(()) };
            (number, id) =
                (next, world.timeline.record(Event::new(EventKind::Step(next), None), &[]));
        }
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
        if entry.from.0 > 0 && !has_started(entry.from, world) {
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

/// Whether a quarter and day have come.
fn has_started((quarter, day): (u32, u32), world: &World) -> bool {
    let now = world.timeline.now();
    (quarter, day) <= (now.quarter, if now.stage > Stage::Cascade { u32::MAX } else { now.day })
}

/// What went wrong in a system's turn: its own `cause`, or else the ledger's.
#[cold]
fn fault(system: &str, world: &World, cause: Option<String>) -> String {
    let posted = world.ledger.fault().map(|holder| {
        format!("an amount posted to {} is not a number", world.population.describe(holder))
    });
    format!("[{system}]: {}", cause.or(posted).unwrap_or_default())
}
