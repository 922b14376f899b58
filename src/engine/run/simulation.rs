//! A config made ready to run: the opening world, and the systems in force in each quarter.

use std::sync::Arc;

use rayon::prelude::*;

use super::goal::Goal;
use super::intervention::{Action, Intervention};
use super::moments::PathMoment;
use super::shock_override::ShockOverride;
use super::size::Size;
use super::turns::Turns;
use crate::engine::config::{Config, DEFAULT_QUARTERS};
use crate::engine::model::{Model, SystemEntry};
use crate::engine::scenario::tables::Sources;
use crate::error::{Error, Result};
use crate::math::draws::Draws;
use crate::math::quarter::Quarter;
use crate::settings::Idle;
use crate::systems::Gap;
use crate::world::{Channel, Economy, Event, MOST_QUARTERS, Stage, World};

/// Paths run side by side while their households and firms come to no more than this, which is about
/// 2 GB. The other threads share those paths' agents.
const MOST_AGENTS_AT_ONCE: usize = 16_000_000;

pub struct Simulation {
    pub title: String,
    pub opening: World,
    /// The date of quarter 0.
    pub date: Option<Quarter>,
    pub quarters: u32,
    pub seed: u64,
    pub size: Size,
    /// What the model reads and the population leaves out.
    pub gaps: Vec<Gap>,
    /// The keys that the history or the scenario leaves idle.
    pub(in crate::engine) idle: Vec<Idle>,
    pub goal: Option<Goal>,
    pub moments: Vec<PathMoment>,
    pub shock_override: ShockOverride,
    /// Whether each path is also run without its cascade, if the model asks for that.
    pub compares: bool,
    pub interventions: Vec<Intervention>,
    /// Each intervention's stage and event.
    pub(in crate::engine) planned: Vec<(Stage, Event)>,
    /// The first starts at the opening, and another with each change of parameters.
    pub(in crate::engine) periods: Vec<ParameterPeriod>,
}

pub(in crate::engine) struct ParameterPeriod {
    /// Its first quarter and day.
    pub from: (u32, u32),
    pub model: Model,
    pub without: Vec<Channel>,
    pub(super) turns: Turns,
}

impl ParameterPeriod {
    fn new(from: (u32, u32), model: Model, without: &[Channel]) -> Self {
        Self { from, turns: Turns::of(&model), model, without: without.to_vec() }
    }
}

impl Simulation {
    pub fn new(config: &Config, notices: &mut Vec<String>) -> Result<Self> {
        let first = config.build(&config.set)?;
        let population = &Arc::clone(&first.population);
        let interventions = Intervention::read_all(&config.events, population, &first.registry)?;
        let periods = periods(config, first, &interventions)?;
        let model = &periods[0].model;
        interventions.iter().try_for_each(|intervention| intervention.check(population, model))?;

        notices.extend_from_slice(&model.notices);
        let sources = Sources::read(config, model, notices)?;
        let (history, known) = (&sources.history, sources.known);
        let tables = sources.tables(&config.scenario, known, model)?;
        let anchor = tables.spans().map(|(first, _)| first + -1).min().unwrap_or(known);
        let date = Some(anchor).filter(|&date| date < Quarter::UNDATED);
        let length = tables.spans().map(|(_, last)| (last - anchor) as u32).max();
        let quarters = config
            .quarters
            .unwrap_or(length.unwrap_or(DEFAULT_QUARTERS).max(config.over.unwrap_or(0)))
            .min(MOST_QUARTERS);
        let size = Size::of(model, config.paths.len(), quarters);
        if !config.allow_large {
            size.check_memory()?;
        }
        let mut economy =
            Economy::new(model.registry.variables.len(), model.history.into(), quarters);
        history.fill(&mut economy, model, anchor, notices)?;
        let idle = model.idle_openings(&economy);
        for kind in population.nonbank_kinds() {
            notices.extend(model.lacks_system_of(kind).map(|system| format!("the model has no [{system}] system, so the population's {} only hold what they have", kind.plural)));
        }
        if let (Some(date), Some(filed)) = (date, population.date.filter(|&filed| filed != anchor))
        {
            notices.push(format!("the population is of {filed} and the economy opens in {date}: its books are not brought up to that date"));
        }
        if let Some(length) = length.filter(|&length| length < quarters) {
            notices.push(format!(
                "the scenario ends after quarter {length}; the model draws the rest"
            ));
        }
        for late in interventions
            .iter()
            .filter(|intervention| intervention.quarter > quarters && !intervention.is_sequel)
        {
            notices.push(format!(
                "{}: this event is in quarter {}, after the run ends",
                late.place, late.quarter
            ));
        }

        let mut registry = model.registry.clone();
        let planned = (0..)
            .zip(&interventions)
            .map(|(number, intervention)| intervention.event(number, &mut registry))
            .collect();
        let mut opening = World::new(Arc::clone(population), registry, economy, quarters);
        opening.recorded = Arc::clone(&config.decisions);
        let gaps = open(model, &mut opening, notices)?;
        let moments = PathMoment::read_all(config.moments.as_ref(), &opening)?;
        let banks = population.title.clone().unwrap_or(format!("{} banks", population.banks.len()));
        let title = config.title.clone().unwrap_or(format!(
            "{}: {banks}",
            model.title.as_deref().unwrap_or(config.model.name())
        ));
        let goal = config
            .outcome
            .as_ref()
            .map(|(text, place)| Goal::parse(text, place, &opening, &moments));
        let goal = goal.transpose()?;
        let mut simulation = Self {
            title,
            opening,
            date,
            quarters,
            seed: config.seed,
            size,
            gaps,
            idle,
            goal,
            moments,
            shock_override: ShockOverride::None,
            compares: true,
            interventions,
            planned,
            periods,
        };
        if length.is_some() {
            history.warn_of_vintage(anchor, notices);
        }
        if length.is_some() || !config.shocks.is_empty() {
            simulation.follow(config, &tables, &sources, anchor, notices)?;
        }
        simulation.warn_of_idle(notices);
        let is_late = |entry: &&SystemEntry| entry.from.0 > simulation.quarters;
        let late = simulation.model().systems.iter().filter(is_late);
        notices.extend(
            late.map(|entry| format!("[{}] comes into force after the run has ended", entry.name)),
        );
        simulation.warn_of_overruled(config, notices);

        simulation.init_from_forecast(notices)?;
        simulation.run_pilot_paths();
        if !config.surprise.is_empty() {
            simulation.apply_unanticipated(config, &sources, anchor, notices)?;
        }
        let idle = simulation.idle_draws();
        simulation.idle.extend(idle);
        simulation.warn_of_idle_keys(config, notices);
        simulation.warn_of_large_shocks(notices);
        simulation.tilt(&config.tilt)?;
        Ok(simulation)
    }

    /// A copy of the opening, for paths whose quarters are not recorded.
    pub fn unrecorded_world(&self) -> World {
        let mut world = self.opening.clone();
        world.keeps_segments = false;
        world
    }

    /// The first round with every draw at its centre.
    pub(in crate::engine) fn forecast(&self) -> Result<World> {
        let mut forecast = self.unrecorded_world();
        self.run_first_round(&mut forecast, Draws::Central, None)
            .map_err(|cause| Error::Failed(format!("the model's own forecast stops in {cause}")))?;
        Ok(forecast)
    }

    fn init_from_forecast(&mut self, notices: &mut Vec<String>) -> Result<()> {
        if !self.model().needs_forecast {
            return Ok(());
        }
        let forecast = self.forecast()?;
        self.periods[0].model.systems.iter().try_for_each(|entry| {
            entry
                .system
                .init_from_forecast(&mut self.opening, &forecast, notices)
                .map_err(|cause| entry.cannot_start(&cause))
        })
    }

    /// Shows systems the paths that they learn from. These have their own draws, the same under every seed.
    fn run_pilot_paths(&mut self) {
        let systems = &self.periods[0].model.systems;
        let count = systems.iter().map(|entry| entry.system.pilot_paths()).max().unwrap_or(0);
        if count == 0 {
            return;
        }
        let mut taught = self.opening.clone();
        let mut worlds = vec![self.unrecorded_world(); self.paths_at_once().min(count as usize)];
        for first in (0..count).step_by(worlds.len()) {
            let run = |(world, path): (&mut World, u32)| {
                let draws = Draws::Seeded { seed: u64::MAX, path: path.into() };
                self.run_first_round(world, draws, None).is_ok()
            };
            let have_ended: Vec<bool> = worlds.par_iter_mut().zip(first..count).map(run).collect();
            for ((world, path), _) in worlds.iter().zip(first..).zip(have_ended).filter(|it| it.1) {
                let learners = systems.iter().filter(|entry| path < entry.system.pilot_paths());
                learners.for_each(|entry| entry.system.learn(&mut taught, world));
            }
        }
        self.opening = taught;
    }

    pub(in crate::engine) fn period(&self, now: (u32, u32)) -> &ParameterPeriod {
        &self.periods[self.periods.partition_point(|period| period.from <= now) - 1]
    }

    /// The households and firms of each path.
    pub fn households_and_firms(&self) -> usize {
        self.opening.households.agents + self.opening.firms.agents
    }

    /// How many paths may run side by side.
    pub(in crate::engine) fn paths_at_once(&self) -> usize {
        (MOST_AGENTS_AT_ONCE / self.households_and_firms().max(1))
            .clamp(1, rayon::current_num_threads())
    }

    /// The model as it stands at the opening.
    pub fn model(&self) -> &Model {
        &self.periods[0].model
    }
}

/// Has each system add to the opening world, and returns the gaps that they have filled.
fn open(model: &Model, opening: &mut World, notices: &mut Vec<String>) -> Result<Vec<Gap>> {
    model.day.into_iter().for_each(|day| opening.economy.fill_history(day, 0.0));
    model.systems.iter().for_each(|entry| entry.system.fill_gaps(opening));
    for entry in &model.systems {
        entry.system.open(opening, notices).map_err(|cause| entry.cannot_start(&cause))?;
    }
    let mut gaps = Gap::of_capital(&opening.population);
    for gap in model.systems.iter().flat_map(|entry| entry.system.gaps(opening)) {
        gaps.extend((!gaps.contains(&gap)).then_some(gap));
    }
    let guesses = gaps.iter().filter(|gap| gap.is_guess);
    notices.extend(guesses.map(|Gap { column, whose, filling, .. }| {
        format!("for {whose}, `{column}` is not given, and is taken to be {filling}")
    }));
    Ok(gaps)
}

/// Builds the model afresh for each change of parameters, so that every one is checked before the run.
pub(in crate::engine) fn periods(
    config: &Config,
    model: Model,
    interventions: &[Intervention],
) -> Result<Vec<ParameterPeriod>> {
    let mut set = config.set.clone();
    let switch = |model: &Model, name: &str, place: &str| {
        model.registry.switch(name).map_err(|cause| Error::input(place, cause))
    };
    let mut without = config
        .without
        .iter()
        .map(|(name, place)| switch(&model, name, place))
        .collect::<Result<Vec<_>>>()?;
    let mut periods = vec![ParameterPeriod::new((0, 0), model, &without)];
    for Intervention { quarter, day, place, action, .. } in interventions {
        let Action::Set { parameters, without: more } = action else { continue };
        set.extend(parameters.iter().cloned());
        let (model, first) = (config.build(&set)?, &periods[0].model);
        let fixed = |model: &Model| -> Vec<(String, String)> {
            model
                .parameters
                .iter()
                .filter(|parameter| parameter.opening_only)
                .map(|parameter| (parameter.key.clone(), parameter.value.clone()))
                .collect()
        };
        if let Some((key, _)) =
            fixed(&model).into_iter().find(|parameter| !fixed(first).contains(parameter))
        {
            return Err(Error::input(
                place,
                format!("`{key}` only shapes the opening state, so it cannot change during a run"),
            ));
        }
        let kinds = |model: &Model| {
            model.systems.iter().map(|entry| entry.kind.clone()).collect::<Vec<_>>()
        };
        if model.registry != first.registry || kinds(&model) != kinds(first) {
            return Err(Error::input(
                place,
                "an event can change parameters, but not the model's systems or variables",
            ));
        }
        for name in more {
            without.push(switch(&model, name, place)?);
        }
        periods.push(ParameterPeriod::new((*quarter, *day), model, &without));
    }
    Ok(periods)
}
