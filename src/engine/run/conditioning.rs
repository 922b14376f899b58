//! Having a simulation follow its scenario, and warning of what that leaves idle or overrules.

use std::sync::Arc;

use super::intervention::Action;
use super::simulation::{Simulation, periods};
use crate::engine::config::Config;
use crate::engine::scenario::Scenario;
use crate::engine::scenario::projections::gather;
use crate::engine::scenario::tables::{Sources, Tables};
use crate::error::{Error, Result};
use crate::math::quarter::Quarter;
use crate::math::var::Given;
use crate::math::words::listed;
use crate::world::Variable;

impl Simulation {
    /// Has the opening world follow the scenario, at the config's severity.
    pub(in crate::engine) fn follow(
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
        scenario.add_shocks(
            (&config.shocks, config.shock_quarters()),
            model,
            &opening.economy,
            notices,
        )?;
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
            projections.update(|metric, bank, quarter, value| {
                let base = projected
                    .get(metric, bank, quarter)
                    .unwrap_or(forecast.metrics.get(metric, bank, quarter));
                base + config.severity * (value - base)
            });
        }
        let shocks = config.shocks.iter().map(|shock| &shock.place);
        let place = listed(config.scenario.iter().take(1).map(|file| &file.label).chain(shocks), 5);
        scenario.imply_growth(model, &opening.economy, &place, notices)?;
        self.opening.economy.follow(scenario.given);
        self.opening.projections = Arc::new(projections);
        Ok(())
    }

    /// Lays the config's surprise over its scenario, now that every forecast has been made without it.
    pub(in crate::engine) fn apply_unanticipated(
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
        self.periods = periods(config, config.build(&config.set)?, &self.interventions)?;
        Ok(())
    }

    /// A variable with a `start` is meant to stay put. Any other with no equation has more likely lost it.
    pub(in crate::engine) fn warn_of_idle(&self, notices: &mut Vec<String>) {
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
    pub(in crate::engine) fn warn_of_overruled(&self, config: &Config, notices: &mut Vec<String>) {
        let later = self.interventions.iter().filter_map(|it| match &it.action {
            Action::Set { parameters, .. } => Some((it.quarter, parameters)),
            _ => None,
        });
        for (from, parameters) in [(1, &config.set)].into_iter().chain(later) {
            for (key, _) in parameters.iter().filter(|(key, _)| !key.starts_with("variables.")) {
                let name = key.split('.').nth(1).unwrap_or(key);
                let Ok(Variable::Economy(variable)) = self.opening.registry.find(name) else {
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
}
