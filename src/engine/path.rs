//! One path: each quarter's stages in turn, and the cascade's rounds until the queue is quiet.

use xxhash_rust::xxh3::Xxh3Default;

use super::simulation::{Era, Simulation};
use crate::error::Result;
use crate::math::draws::Draws;
use crate::systems::{Outcome, System};
use crate::world::{Event, EventId, Figure, Kind, Stage, World};

/// Far more than a cascade of one failure a round would need in any population.
const MOST_ROUNDS: u32 = 100_000;

/// What became of a path, or where and why it stopped.
pub type PathResult = Result<PathOutcome, String>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PathOutcome {
    pub failures: u32,
    /// The net fall in the equity of all banks, failed ones included.
    pub loss: f64,
    /// The lowest of all banks' CET1 over all banks' risk-weighted assets, from quarter 0 on.
    pub min_cet1_ratio: f64,
    /// A fingerprint of every balance, variable and failure in every quarter.
    pub hash: u64,
}

impl Simulation {
    /// Runs a path in `world`, a copy of the opening, and shows it to `observe` as each quarter ends.
    /// An error of `observe` stops everything; a fault in the path stops only the path.
    pub fn run_path(
        &self,
        world: &mut World,
        path: u32,
        tracing: bool,
        mut observe: impl FnMut(&World) -> Result<()>,
    ) -> Result<PathResult> {
        world.reset(&self.opening, Draws::Seeded { seed: self.seed, path: path.into() }, tracing);
        let opening_equity = world.total(Figure::Equity);
        let (mut hasher, mut bytes, mut min_cet1_ratio) =
            (Xxh3Default::new(), Vec::new(), f64::INFINITY);
        for quarter in 0..=self.quarters {
            if quarter > 0 {
                world.start_quarter(quarter);
                for (_, (stage, event)) in self
                    .interventions
                    .iter()
                    .zip(&self.planned)
                    .filter(|(planned, _)| planned.quarter == quarter)
                {
                    world.timeline.schedule_in(*stage, *event, &[]);
                }
                let era = &self.eras[self.eras.partition_point(|era| era.from <= quarter) - 1];
                if let Err(cause) = self.run_quarter(world, era) {
                    return Ok(Err(format!("quarter {quarter}, {cause}")));
                }
            }
            world.fingerprint(&mut hasher, &mut bytes);
            min_cet1_ratio =
                min_cet1_ratio.min(world.total(Figure::Cet1) / world.total(Figure::Rwa));
            observe(world)?;
        }
        let loss = opening_equity - world.total(Figure::Equity);
        Ok(Ok(PathOutcome {
            failures: world.failures().len() as u32,
            loss,
            min_cet1_ratio,
            hash: hasher.digest(),
        }))
    }

    /// Runs the opening model with no shock and no intervention.
    pub(super) fn forecast(&self, world: &mut World) -> Outcome {
        world.reset(&self.opening, Draws::Central, false);
        (1..=self.quarters).try_for_each(|quarter| {
            world.start_quarter(quarter);
            self.run_quarter(world, &self.eras[0])
                .map_err(|cause| format!("quarter {quarter}, {cause}"))
        })
    }

    fn run_quarter(&self, world: &mut World, era: &Era) -> Outcome {
        let quarter = world.quarter();
        world.without.clone_from(&era.without);
        for (number, part) in (0..).zip(&era.model.systems) {
            if let Some(stage) = part.system.stage() {
                world.timeline.schedule_in(stage, Event::new(Kind::Step(number), None), &[]);
            }
        }
        for (_, stage) in Stage::NAMES {
            let mut round = Some(0);
            while let Some(now) = round {
                if now > MOST_ROUNDS {
                    return Err(format!("the cascade is not quiet after {MOST_ROUNDS} rounds"));
                }
                world.timeline.move_to(quarter, stage, now);
                self.run_round(world, era)?;
                round = world
                    .timeline
                    .next_moment()
                    .filter(|next| (next.quarter, next.stage) == (quarter, stage))
                    .map(|next| next.round);
            }
        }
        world.measure_all();
        Ok(())
    }

    /// Everything that is due now happens. In the cascade, all then settle together and decide anew.
    fn run_round(&self, world: &mut World, era: &Era) -> Outcome {
        let now = world.timeline.now();
        loop {
            while let Some((id, event)) = world.timeline.pop() {
                self.handle(world, era, id, &event)?;
            }
            if now.stage != Stage::Cascade {
                return Ok(());
            }
            era.each(world, |system, world| system.settle(world))?;
            if world.timeline.next_moment() != Some(now) {
                world.measure_all();
                return era.each(world, |system, world| system.review(world));
            }
        }
    }

    fn handle(&self, world: &mut World, era: &Era, id: EventId, event: &Event) -> Outcome {
        match (event.kind, event.agent) {
            (Kind::Step(number), _) => {
                return era.call(number.into(), world, |system, world| system.step(world, id));
            }
            (Kind::Intervention(number), _) => self.interventions[number as usize].apply(world, id),
            (Kind::Default, Some(bank)) => world.fail(bank, id),
            _ => {}
        }
        era.each(world, |system, world| system.react(world, id, event))
    }
}

impl Era {
    /// Gives one system a turn, and names it if that goes wrong.
    fn call(
        &self,
        number: usize,
        world: &mut World,
        turn: impl Fn(&dyn System, &mut World) -> Outcome,
    ) -> Outcome {
        let part = &self.model.systems[number];
        let outcome = turn(part.system.as_ref(), world).and_then(|()| match world.ledger.fault() {
            Some(bank) => Err(format!(
                "an amount posted to bank `{}` is not a number",
                world.population.id(bank)
            )),
            None => Ok(()),
        });
        outcome.map_err(|cause| format!("[{}]: {cause}", part.name))
    }

    /// Gives a turn to each system that takes part in the cascade.
    fn each(
        &self,
        world: &mut World,
        turn: impl Fn(&dyn System, &mut World) -> Outcome,
    ) -> Outcome {
        self.model.in_cascade.iter().try_for_each(|&number| self.call(number, world, &turn))
    }
}
