//! Making a config, its model and its population go together, where they were not made for each other.

use std::sync::Arc;

use super::Config;
use crate::error::{Error, Result, hint};
use crate::math::words::listed;
use crate::settings::Node;
use crate::table::same_header;
use crate::world::{AgentId, Population};

/// The agent with this id, or else the one with this name, or else the one whose name has these words in it.
fn find(population: &Population, wanted: &str) -> Result<AgentId, String> {
    if let Some(agent) = population.holder_named(wanted) {
        return Ok(agent);
    }
    let words = |text: &str| -> Vec<String> {
        text.split(|c: char| !c.is_alphanumeric())
            .filter(|it| !it.is_empty())
            .map(str::to_lowercase)
            .collect()
    };
    let name = |agent: &AgentId| &population.holder(*agent).name;
    let among =
        |fits: &dyn Fn(&AgentId) -> bool| population.holder_ids().filter(fits).collect::<Vec<_>>();
    let asked = words(wanted);
    let found = [
        among(&|agent| name(agent) == wanted),
        among(&|agent| {
            same_header(name(agent), wanted) || same_header(population.id(*agent), wanted)
        }),
        among(&|agent| {
            !asked.is_empty() && words(name(agent)).windows(asked.len()).any(|it| it == asked)
        }),
    ];
    match found.iter().find(|agents| !agents.is_empty()).map(Vec::as_slice) {
        Some(&[agent]) => Ok(agent),
        Some(several) => {
            let each = several
                .iter()
                .map(|agent| format!("`{}` ({})", population.id(*agent), name(agent)));
            Err(format!("`{wanted}` could be {}; give the id of one", listed(each, 6)))
        }
        None => {
            let hint = hint(wanted, population.holder_ids().map(|agent| name(&agent)));
            Err(format!("no bank or fund has the id or the name `{wanted}`{hint}"))
        }
    }
}

impl Config {
    /// If the model cannot run the population as it is, does what the model's `[population]` says.
    pub(super) fn adapt_population(&mut self, notices: &mut Vec<String>) -> Result<()> {
        if !self.model.adaptation.applies_to(&self.population) {
            return Ok(());
        }
        let Err(fault) = self.without_idle().build(&self.without_idle().set) else { return Ok(()) };
        let mut said = Vec::new();
        let population = Arc::new(self.model.adaptation.apply(&self.population, &mut said)?);
        let adapted = Self { population, ..self.without_idle() };
        // A fault that stays the same has nothing to do with the population.
        if adapted.build(&adapted.set).err().is_none_or(|it| it.to_string() != fault.to_string()) {
            self.population = adapted.population;
            notices.append(&mut said);
        }
        Ok(())
    }

    /// Leaves out those of an example's `count` events that name only agents whom the population lacks.
    pub(super) fn drop_stray_events(&mut self, count: usize, notices: &mut Vec<String>) {
        let population = &self.population;
        let is_stray = |event: &mut Node| {
            let named = ["bank", "agent"].iter().find_map(|key| event.child(key));
            let is_known = |id: &Node| {
                id.to_toml().as_str().is_some_and(|id| population.holder_named(id).is_some())
            };
            named.is_some_and(|ids| !ids.items().iter().any(is_known))
        };
        if self.events.extract_if(..count, is_stray).count() > 0 {
            notices.push("the model's example starts with an event at one of its own banks, which is left out; --fail BANK or --events FILE gives your banks a first shock".to_owned());
        }
    }

    /// Adds an event by which each agent, named with the place where it was, fails in the first quarter.
    pub(super) fn add_failures(
        &mut self,
        names: &[(String, String)],
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let mut agents = Vec::new();
        for (name, place) in names {
            let agent = find(&self.population, name).map_err(|cause| Error::input(place, cause))?;
            if !agents.contains(&agent) {
                let id = toml::Value::from(self.population.id(agent));
                let event = format!("{{ quarter = 1, action = 'fail', agent = {id} }}");
                self.events.push(Node::from_argument(&event, place));
                agents.push(agent);
            }
        }
        let whom = self.population.describe_some(agents);
        notices.extend(whom.map(|whom| {
            format!(
                "{whom} will be made to fail in quarter 1 of every path, and the results count that"
            )
        }));
        Ok(())
    }
}
