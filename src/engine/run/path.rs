//! One path, run whole or a step at a time.

use std::hash::Hasher;

use twox_hash::XxHash3_64;

use super::comparison::Ending;
use super::moments::Tracks;
use super::outcome::{PathOutcome, PathResult};
use super::quarter::Scope;
use super::shock_override::ShockOverride;
use super::simulation::Simulation;
use crate::console::check_interrupt;
use crate::error::Result;
use crate::math::draws::Draws;
use crate::systems::SystemResult;
use crate::world::{Metric, World};

/// What a path that is under way keeps beside its world.
#[derive(Clone)]
pub struct Cursor {
    weight: f64,
    is_tilted: bool,
    opening_equity: f64,
    min_cet1_ratio: f64,
    hasher: XxHash3_64,
    words: Vec<[u8; 8]>,
    gains: Vec<f64>,
    /// If the model compares them: how the first round alone ends, and each quarter's CET1 ratio of each bank in it.
    first_round: Option<(Ending, Vec<Vec<f64>>)>,
    scratch: Option<World>,
    tracks: Tracks,
}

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
        let at_quarters =
            |world: &World| if world.is_mid_quarter() { Ok(()) } else { observe(world) };
        self.run_by_day(world, path, shock_override, tracing, at_quarters)
    }

    /// The same, where `observe` also sees the end of each day.
    pub fn run_by_day(
        &self,
        world: &mut World,
        path: u32,
        shock_override: &ShockOverride,
        tracing: bool,
        mut observe: impl FnMut(&World) -> Result<()>,
    ) -> Result<PathResult> {
        let mut cursor = match self.start(world, path, shock_override, tracing) {
            Ok(cursor) => cursor,
            Err(cause) => return stopped(cause),
        };
        observe(world)?;
        while !self.has_ended(world) {
            if let Err(cause) = self.advance(&mut cursor, world) {
                return stopped(cause);
            }
            observe(world)?;
        }
        Ok(Ok(self.outcome(cursor, world)))
    }

    /// Puts `world` at the opening of a path.
    pub fn start(
        &self,
        world: &mut World,
        path: u32,
        shock_override: &ShockOverride,
        tracing: bool,
    ) -> Result<Cursor, String> {
        let draws = Draws::Seeded { seed: self.seed, path: path.into() };
        let (mut first_round, mut decisions) = (None, Vec::new());
        if self.model().first_round.is_some() && self.compares {
            let gains = self
                .run_first_round(world, draws, Some(shock_override))
                .map_err(|cause| format!("{cause}, with no second round"))?;
            let ratios = |quarter| {
                world
                    .population
                    .bank_ids()
                    .map(|bank| world.metrics.get(Metric::Cet1Ratio as usize, bank, quarter))
                    .collect()
            };
            first_round =
                Some((Ending::of(world, gains), (0..=self.quarters).map(ratios).collect()));
            decisions = std::mem::take(&mut world.decisions);
        }
        world.reset(&self.opening, draws, tracing);
        world.decisions = decisions;
        let (weight, is_tilted) = shock_override.apply(world);
        let mut cursor = Cursor {
            weight,
            is_tilted,
            opening_equity: world.total(Metric::Equity),
            min_cet1_ratio: f64::INFINITY,
            hasher: XxHash3_64::new(),
            words: Vec::new(),
            gains: Vec::new(),
            first_round,
            scratch: None,
            tracks: Tracks::new(&self.moments),
        };
        self.periods[0].start_path(world)?;
        self.take_stock(&mut cursor, world).map(|()| cursor)
    }

    /// Runs on to the end of the next day or quarter.
    pub fn advance(&self, cursor: &mut Cursor, world: &mut World) -> SystemResult {
        self.run_on(world, &mut cursor.scratch, Scope { intervenes: true, cascades: true })?;
        self.take_stock(cursor, world)
    }

    pub fn has_ended(&self, world: &World) -> bool {
        world.quarter() == self.quarters && !world.is_mid_quarter()
    }

    fn take_stock(&self, cursor: &mut Cursor, world: &mut World) -> SystemResult {
        if !world.is_mid_quarter() {
            if let Some((metric, (_, ratios))) =
                self.model().first_round.zip(cursor.first_round.as_ref())
            {
                world.add_gains(&mut cursor.gains);
                for (bank, &ratio) in
                    world.population.bank_ids().zip(&ratios[world.quarter() as usize])
                {
                    world.set_metric(metric, bank, ratio);
                }
            }
            world.fingerprint(&mut cursor.hasher, &mut cursor.words);
            cursor.min_cet1_ratio = cursor.min_cet1_ratio.min(world.cet1_ratio());
        }
        cursor.tracks.observe(&self.moments, world)
    }

    pub fn outcome(&self, cursor: Cursor, world: &World) -> PathOutcome {
        let outcome = PathOutcome {
            failures: world.failures().len() as u32,
            loss: cursor.opening_equity - world.total(Metric::Equity),
            min_cet1_ratio: cursor.min_cet1_ratio,
            final_cet1_ratio: world.cet1_ratio(),
            endings: cursor
                .first_round
                .map(|(ending, _)| [ending, Ending::of(world, cursor.gains)]),
            hash: cursor.hasher.finish(),
            weight: cursor.weight,
            is_tilted: cursor.is_tilted,
            meets_goal: None,
            moments: cursor.tracks.values(&self.moments),
        };
        PathOutcome {
            meets_goal: self.goal.as_ref().map(|goal| goal.is_met(&outcome, world)),
            ..outcome
        }
    }

    /// Runs a path with no cascade and no change in funding costs, and returns the banks' gains by channel.
    /// With no `shock_override` it is no path of the run, and has no interventions or gains.
    pub(in crate::engine) fn run_first_round(
        &self,
        world: &mut World,
        draws: Draws,
        shock_override: Option<&ShockOverride>,
    ) -> Result<Vec<f64>, String> {
        world.reset(&self.opening, draws, false);
        let intervenes = shock_override.map(|shock_override| shock_override.apply(world)).is_some();
        let (mut gains, mut scratch) = (Vec::new(), None);
        for _ in 1..=self.quarters {
            self.run_on(world, &mut scratch, Scope { intervenes, cascades: false })?;
            if intervenes {
                world.add_gains(&mut gains);
            }
        }
        Ok(gains)
    }
}

/// An interruption is no fault of the path's, and must not be recorded as one.
fn stopped(cause: String) -> Result<PathResult> {
    check_interrupt().map(|()| Err(cause))
}
