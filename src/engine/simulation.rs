//! A config made ready to run: the opening world, and the systems in force in each quarter.

use std::sync::Arc;

use super::config::Config;
use super::goal::Goal;
use super::intervention::{Action, Intervention};
use super::model::{Model, Part};
use super::projections::gather;
use super::scenario::Scenario;
use super::steering::Steering;
use super::tables::{Sources, Tables};
use crate::error::{Error, Result};
use crate::math::draws::Draws;
use crate::math::quarter::Quarter;
use crate::math::var::Given;
use crate::world::{Channel, Economy, Event, MOST_QUARTERS, Stage, Variable, World};

/// The paper's horizon of three years, for a run that has no scenario to set its length.
const DEFAULT_QUARTERS: u32 = 12;

pub struct Simulation {
    pub title: String,
    pub opening: World,
    /// The date of quarter 0.
    pub date: Option<Quarter>,
    pub quarters: u32,
    pub seed: u64,
    pub goal: Option<Goal>,
    pub steering: Steering,
    /// Whether each path is also run without its cascade, if the model asks for that.
    pub compares: bool,
    pub interventions: Vec<Intervention>,
    /// Each intervention's stage and event.
    pub(super) planned: Vec<(Stage, Event)>,
    /// The first starts at the opening, and another with each change of parameters.
    pub(super) eras: Vec<Era>,
}

pub(super) struct Era {
    pub from: u32,
    pub model: Model,
    pub without: Vec<Channel>,
}

impl Simulation {
    pub fn new(config: &Config, notices: &mut Vec<String>) -> Result<Self> {
        let population = &config.population;
        let interventions = Intervention::read_all(&config.events, population)?;
        let eras = eras(config, &interventions)?;
        let model = &eras[0].model;

        notices.extend_from_slice(&model.notices);
        let sources = Sources::read(config, model, notices)?;
        let (history, known) = (&sources.history, sources.known);
        let tables = sources.tables(&config.scenario, known, model)?;
        let anchor = tables.spans().map(|(first, _)| first + -1).min().unwrap_or(known);
        let date = Some(anchor).filter(|&date| date < Quarter::UNDATED);
        let length = tables.spans().map(|(_, last)| (last - anchor) as u32).max();
        let quarters = config.quarters.or(length).unwrap_or(DEFAULT_QUARTERS).min(MOST_QUARTERS);
        let mut economy =
            Economy::new(model.vocabulary.variables.len(), model.history.into(), quarters);
        history.fill(&mut economy, model, anchor, notices)?;
        if !population.funds.is_empty() && model.systems.iter().all(|part| part.kind != "funds") {
            notices.push("the model has no [funds] system, so the population's funds only hold what they have".to_owned());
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

        let mut vocabulary = model.vocabulary.clone();
        let planned = (0..)
            .zip(&interventions)
            .map(|(number, intervention)| intervention.event(number, &mut vocabulary))
            .collect();
        let mut opening = World::new(Arc::clone(population), vocabulary, economy, quarters);
        for part in &model.systems {
            part.system.open(&mut opening, notices).map_err(|cause| part.cannot_start(&cause))?;
        }
        let banks = population.title.clone().unwrap_or(format!("{} banks", population.banks.len()));
        let title = config.title.clone().unwrap_or(format!(
            "{}: {banks}",
            model.title.as_deref().unwrap_or(config.model.name())
        ));
        let goal = config.outcome.as_ref().map(|(text, place)| Goal::parse(text, place, &opening));
        let goal = goal.transpose()?;
        let mut simulation = Self {
            title,
            opening,
            date,
            quarters,
            seed: config.seed,
            goal,
            steering: Steering::None,
            compares: true,
            interventions,
            planned,
            eras,
        };
        if length.is_some() {
            history.warn_of_vintage(anchor, notices);
            simulation.follow(config, &tables, &sources, anchor, notices)?;
        }
        simulation.warn_of_idle(notices);
        let is_late = |part: &&Part| part.from > simulation.quarters;
        let late = simulation.model().systems.iter().filter(is_late);
        notices.extend(
            late.map(|part| format!("[{}] comes into force after the run has ended", part.name)),
        );
        simulation.warn_of_overruled(config, notices);
        simulation.foresee(notices)?;
        simulation.rehearse();
        if !config.surprise.is_empty() {
            simulation.spring(config, &sources, anchor, notices)?;
        }
        simulation.tilt(&config.tilt)?;
        Ok(simulation)
    }

    /// Has the opening world follow the scenario, at the config's severity.
    fn follow(
        &mut self,
        config: &Config,
        tables: &Tables,
        sources: &Sources,
        date: Quarter,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let (model, opening) = (self.model(), &self.opening);
        let read = |tables: &Tables, notices: &mut Vec<String>| -> Result<_> {
            let economy = Scenario::read(
                &tables.economy,
                &sources.history,
                model,
                date,
                self.quarters,
                notices,
            )?;
            Ok((economy, gather(&tables.banks, model, opening, date, notices)?))
        };
        let (mut scenario, mut projections) = read(tables, notices)?;
        let left_out = scenario.leaves_out(model).join(", ");
        if !left_out.is_empty() {
            notices.push(format!("the scenario leaves out {left_out}: the model draws them to go with it, which is rough when it is far outside history. A second --scenario can give them"));
        }
        for name in scenario.dwarfed(model, &opening.economy) {
            notices.push(format!("the scenario keeps `{name}` under a fortieth of its recent size; a publisher's column is read in the publisher's unit, such as per cent"));
        }
        for name in scenario.floored(model) {
            notices.push(format!("the scenario keeps `{name}` below the model's floor for it throughout; is it in the right unit?"));
        }
        let baselines = sources.tables(&config.baseline, date, model)?;
        if let Some((first, _)) = baselines.spans().find(|&(first, _)| first != date + 1) {
            let cause =
                format!("this baseline starts in {first}, and the scenario in {}", date + 1);
            return Err(Error::input(&config.baseline[0].label, cause));
        }
        let (baseline, projected) = read(&baselines, notices)?;
        if config.severity != 1.0 {
            let forecast = self.forecast()?;
            scenario.scale(config.severity, &baseline, &forecast.economy, model);
            projections.update(|figure, bank, quarter, value| {
                let base = projected
                    .get(figure, bank, quarter)
                    .unwrap_or(forecast.figures.get(figure, bank, quarter));
                base + config.severity * (value - base)
            });
        }
        scenario.imply_growth(model, &opening.economy, &config.scenario[0].label, notices)?;
        self.opening.economy.follow(scenario.given);
        self.opening.projections = Arc::new(projections);
        Ok(())
    }

    /// Lays the config's surprise over its scenario, now that every forecast has been made without it.
    fn spring(
        &mut self,
        config: &Config,
        sources: &Sources,
        date: Quarter,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let tables = sources.tables(&config.surprise, date, self.model())?;
        if !tables.banks.is_empty() {
            return Err(Error::input(
                &config.surprise[0].label,
                "a surprise is of the economy, and has no column `bank`",
            ));
        }
        let mut surprise = Scenario::read(
            &tables.economy,
            &sources.history,
            self.model(),
            date,
            self.quarters,
            notices,
        )?;
        surprise.imply_growth(
            self.model(),
            &self.opening.economy,
            &config.surprise[0].label,
            notices,
        )?;
        surprise.lay_over(&self.opening.economy);
        self.opening.economy.follow(surprise.given);
        // A system may have planned for the scenario as it was.
        self.eras = eras(config, &self.interventions)?;
        Ok(())
    }

    /// A variable with a `start` is meant to stay put. Any other with no equation has more likely lost it.
    fn warn_of_idle(&self, notices: &mut Vec<String>) {
        let (model, economy) = (self.model(), &self.opening.economy);
        let idle = model.observed.iter().enumerate().filter(|(index, variable)| {
            let is_blank = |quarter| economy.given(*index, quarter) == Given::Nothing;
            variable.start.is_none()
                && !model.shockable.contains(index)
                && (1..=self.quarters).any(is_blank)
        });
        let names: Vec<&str> = idle.map(|(_, variable)| variable.term.name.as_str()).collect();
        if !names.is_empty() {
            notices.push(format!(
                "no equation gives {}: where the scenario is silent, each keeps its last value",
                names.join(", ")
            ));
        }
    }

    /// A scenario's value wins over the equation that was set for it.
    fn warn_of_overruled(&self, config: &Config, notices: &mut Vec<String>) {
        let later = self.interventions.iter().filter_map(|it| match &it.action {
            Action::Set { parameters, .. } => Some((it.quarter, parameters)),
            _ => None,
        });
        for (from, parameters) in [(1, &config.set)].into_iter().chain(later) {
            for (key, _) in parameters.iter().filter(|(key, _)| !key.starts_with("variables.")) {
                let name = key.split('.').nth(1).unwrap_or(key);
                let Ok(Variable::Economy(variable)) = self.opening.vocabulary.find(name) else {
                    continue;
                };
                if (from..=self.quarters)
                    .any(|it| matches!(self.opening.economy.given(variable, it), Given::Value(_)))
                {
                    notices.push(format!("setting `{key}` does nothing in the quarters for which the scenario gives `{name}`"));
                }
            }
        }
    }

    /// The first round with every draw at its centre.
    fn forecast(&self) -> Result<World> {
        let mut forecast = self.opening.clone();
        self.run_first_round(&mut forecast, Draws::Central, None)
            .map_err(|cause| Error::Failed(format!("the model's own forecast stops in {cause}")))?;
        Ok(forecast)
    }

    fn foresee(&mut self, notices: &mut Vec<String>) -> Result<()> {
        if !self.model().needs_forecast {
            return Ok(());
        }
        let forecast = self.forecast()?;
        self.eras[0].model.systems.iter().try_for_each(|part| {
            part.system
                .foresee(&mut self.opening, &forecast, notices)
                .map_err(|cause| part.cannot_start(&cause))
        })
    }

    /// Shows systems the paths that they learn from. These have their own draws, the same under every seed.
    fn rehearse(&mut self) {
        let systems = &self.eras[0].model.systems;
        let count = systems.iter().map(|part| part.system.rehearsals()).max().unwrap_or(0);
        if count == 0 {
            return;
        }
        let (mut taught, mut world) = (self.opening.clone(), self.opening.clone());
        for path in 0..count {
            let draws = Draws::Seeded { seed: u64::MAX, path: path.into() };
            if self.run_first_round(&mut world, draws, None).is_ok() {
                let learners = systems.iter().filter(|part| path < part.system.rehearsals());
                learners.for_each(|part| part.system.learn(&mut taught, &world));
            }
        }
        self.opening = taught;
    }

    pub(super) fn era(&self, quarter: u32) -> &Era {
        &self.eras[self.eras.partition_point(|era| era.from <= quarter) - 1]
    }

    /// The households and firms of each path.
    pub fn crowd(&self) -> usize {
        self.opening.households.agents + self.opening.firms.agents
    }

    /// The model as it stands at the opening.
    pub fn model(&self) -> &Model {
        &self.eras[0].model
    }
}

/// Builds the model afresh for each change of parameters, so that every one is checked before the run.
fn eras(config: &Config, interventions: &[Intervention]) -> Result<Vec<Era>> {
    let mut set = config.set.clone();
    let model = config.build(&set)?;
    let switch = |model: &Model, name: &str, place: &str| {
        model.vocabulary.switch(name).map_err(|cause| Error::input(place, cause))
    };
    let mut without = config
        .without
        .iter()
        .map(|(name, place)| switch(&model, name, place))
        .collect::<Result<Vec<_>>>()?;
    let mut eras = vec![Era { from: 0, model, without: without.clone() }];
    for Intervention { quarter, place, action, .. } in interventions {
        let Action::Set { parameters, without: more } = action else { continue };
        set.extend(parameters.iter().cloned());
        let (model, first) = (config.build(&set)?, &eras[0].model);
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
        let kinds =
            |model: &Model| model.systems.iter().map(|part| part.kind.clone()).collect::<Vec<_>>();
        if model.vocabulary != first.vocabulary || kinds(&model) != kinds(first) {
            return Err(Error::input(
                place,
                "an event can change parameters, but not the model's systems or variables",
            ));
        }
        for name in more {
            without.push(switch(&model, name, place)?);
        }
        eras.push(Era { from: *quarter, model, without: without.clone() });
    }
    Ok(eras)
}
