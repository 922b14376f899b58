//! A config made ready to run: the opening world, and the systems in force in each quarter.

use std::sync::Arc;

use super::config::Config;
use super::history::History;
use super::intervention::{Action, Intervention};
use super::model::Model;
use super::scenario::Scenario;
use crate::error::{Error, Result};
use crate::estimate::Dated;
use crate::math::quarter::Quarter;
use crate::world::{Channel, Economy, Event, MOST_QUARTERS, Stage, World};

/// The paper's horizon of three years, for a run that has no scenario to set its length.
const DEFAULT_QUARTERS: u32 = 12;

pub struct Simulation {
    pub title: String,
    pub opening: World,
    /// The date of quarter 0.
    pub date: Option<Quarter>,
    pub quarters: u32,
    pub seed: u64,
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

        let history = History::read(config)?;
        let tables = Dated::read_all(&config.scenario, history.last().or(population.date))?;
        let date = tables
            .iter()
            .map(|dated| dated.first + -1)
            .min()
            .or(history.last())
            .or(population.date);
        let length =
            date.and_then(|date| tables.iter().map(|dated| (dated.last() - date) as u32).max());
        let quarters = config.quarters.or(length).unwrap_or(DEFAULT_QUARTERS).min(MOST_QUARTERS);
        let mut economy =
            Economy::new(model.vocabulary.variables.len(), model.history.into(), quarters);
        if let Some(date) = date {
            history.fill(&mut economy, model, date, notices)?;
        }
        if let (Some(date), Some(filed)) =
            (date, population.date.filter(|&filed| Some(filed) != date))
        {
            notices.push(format!("the population is of {filed} and the economy opens in {date}: opening spreads are set so that quarter 0 gives each bank its own income"));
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
            part.system.open(&mut opening, notices).map_err(|cause| {
                Error::input(&part.place, format!("[{}] cannot start: {cause}", part.name))
            })?;
        }
        let banks = population.title.clone().unwrap_or(format!("{} banks", population.banks.len()));
        let title = config.title.clone().unwrap_or(format!(
            "{}: {banks}",
            model.title.as_deref().unwrap_or(config.model.name())
        ));
        let mut simulation = Self {
            title,
            opening,
            date,
            quarters,
            seed: config.seed,
            interventions,
            planned,
            eras,
        };
        if let Some(date) = date.filter(|_| !tables.is_empty()) {
            history.warn_of_vintage(date, notices);
            let scenario = simulation.scenario(config, &tables, &history, date, notices)?;
            simulation.opening.economy.follow(scenario.given);
        }
        Ok(simulation)
    }

    /// The scenario at the config's severity.
    fn scenario(
        &self,
        config: &Config,
        tables: &[Dated],
        history: &History,
        date: Quarter,
        notices: &mut Vec<String>,
    ) -> Result<Scenario> {
        let mut scenario =
            Scenario::read(tables, history, self.model(), date, self.quarters, notices)?;
        let left_out = scenario.leaves_out(self.model()).join(", ");
        if !left_out.is_empty() {
            notices.push(format!("the scenario leaves out {left_out}: the model draws them to go with it, which is rough when it is far outside history. A second --scenario can give them"));
        }
        for name in scenario.dwarfed(self.model(), &self.opening.economy) {
            notices.push(format!("the scenario keeps `{name}` under a fortieth of its recent size; a publisher's column is read in the publisher's unit, such as per cent"));
        }
        let baselines = Dated::read_all(&config.baseline, Some(date))?;
        if let Some(other) = baselines.iter().find(|baseline| baseline.first != date + 1) {
            return Err(other.table.error(format!(
                "this baseline starts in {}, and the scenario in {}",
                other.first,
                date + 1
            )));
        }
        let baseline = (!baselines.is_empty())
            .then(|| {
                Scenario::read(&baselines, history, self.model(), date, self.quarters, notices)
            })
            .transpose()?;
        if config.severity != 1.0 {
            let mut world = self.opening.clone();
            self.forecast(&mut world).map_err(|cause| {
                Error::Failed(format!("the model's own forecast stops in {cause}"))
            })?;
            scenario.scale(config.severity, baseline.as_ref(), &world.economy, self.model());
        }
        Ok(scenario)
    }

    /// The model as it stands at the opening.
    pub fn model(&self) -> &Model {
        &self.eras[0].model
    }
}

/// Builds the model afresh for each change of parameters, so that every one is checked before the run.
fn eras(config: &Config, interventions: &[Intervention]) -> Result<Vec<Era>> {
    let mut set = config.set.clone();
    let model = config.model.build(&set, &config.population)?;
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
        let (model, first) = (config.model.build(&set, &config.population)?, &eras[0].model);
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
