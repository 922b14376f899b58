//! Asking the caller's function, such as one in Python, for all agents' decisions at once.

use std::hash::Hasher;

use twox_hash::XxHash3_64;

use crate::console::{Question, with_caller};
use crate::math::draws::Draws;
use crate::systems::framework::SystemResult;
use crate::world::{AgentId, AgentKind, Decisions, MetricId, Review, World};

pub(super) struct Function {
    pub rule: String,
    pub agents: &'static AgentKind,
    /// Each decision's name, and the metric that holds it.
    pub names: Vec<String>,
    pub metrics: Vec<MetricId>,
    pub draw: MetricId,
}

impl Function {
    /// Sets the decisions of the agents that are `deciding`: those on record for this very state, or else the function's.
    pub fn ask(&self, world: &mut Review, deciding: &[AgentId]) -> SystemResult {
        let Draws::Seeded { seed, path } = world.draws else { return Ok(()) };
        let (now, mut hasher) = (world.timeline.now(), XxHash3_64::new());
        world.fingerprint(&mut hasher, &mut Vec::new());
        let (quarter, day, round, state) = (now.quarter, now.day, now.round, hasher.finish());
        let is_this = |it: &&Decisions| {
            (it.quarter, it.day, it.round, it.state) == (quarter, day, round, state)
                && it.rule == self.rule
        };
        if !world.decisions.iter().any(|it| is_this(&it)) {
            let recorded =
                world.recorded.get(&(path as u32)).and_then(|all| all.iter().find(is_this));
            let values = match recorded {
                Some(recorded) => recorded.values.clone(),
                None => self.call(world, deciding, [seed, path, quarter.into(), day.into(), round.into()]).ok_or_else(|| {
                    format!("the record has no decisions for this state, so it needs the function of the rule `{0}`; in Python, pass rules={{\"{0}\": ...}}", self.rule)
                })?,
            };
            world.note_decisions(Decisions {
                rule: self.rule.clone(),
                quarter,
                day,
                round,
                state,
                values,
            });
        }
        let values =
            world.decisions.iter().find(is_this).map_or(Ok(Vec::new()), |it| it.values.clone())?;
        for &metric in &self.metrics {
            deciding.iter().for_each(|&agent| world.set_metric(metric, agent, 0.0));
        }
        for (agent, name, value) in values {
            let place = self
                .names
                .iter()
                .position(|own| *own == name)
                .ok_or_else(|| format!("it has no decision `{name}`"))?;
            world.set_metric(self.metrics[place], agent, value);
        }
        Ok(())
    }

    /// None if the caller has no such function.
    #[expect(clippy::type_complexity, reason = "it is what `Decisions` holds")]
    fn call(
        &self,
        world: &World,
        deciding: &[AgentId],
        address: [u64; 5],
    ) -> Option<Result<Vec<(AgentId, String, f64)>, String>> {
        let console = with_caller(|caller| caller.console.clone())
            .filter(|it| it.has_function(&self.rule))?;
        let (registry, agents, quarter) =
            (&world.registry, world.population.ids_of(self.agents), world.quarter());
        let column = |metric| {
            agents.clone().map(|agent| world.metrics.get(metric, agent, quarter)).collect()
        };
        let metrics = registry
            .metrics_of(self.agents)
            .map(|metric| (registry.metrics[metric].name.as_str(), column(metric)));
        let failed = agents.clone().map(|agent| world.has_failed(agent).into()).collect();
        let answer = console.decide(&Question {
            rule: &self.rule,
            decisions: &self.names,
            address,
            ids: agents.clone().map(|agent| world.population.id(agent)).collect(),
            metrics: metrics.chain([("failed", failed), ("draw", column(self.draw))]).collect(),
            economy: registry
                .variables
                .iter()
                .map(|term| term.name.as_str())
                .zip(world.economy.row(quarter as i32).iter().copied())
                .collect(),
        });
        Some(answer.and_then(|columns| {
            if columns.len() != self.names.len()
                || columns.iter().any(|it| it.len() != agents.len())
            {
                return Err(format!(
                    "its function must give {} numbers for each decision",
                    agents.len()
                ));
            }
            let (first, mut values) = (world.population.places_of(self.agents).start, Vec::new());
            for (&agent, (name, column)) in deciding
                .iter()
                .flat_map(|agent| self.names.iter().zip(&columns).map(move |it| (agent, it)))
            {
                match column[agent.index() - first] {
                    0.0 => {}
                    value if value.is_finite() => values.push((agent, name.clone(), value)),
                    value => {
                        return Err(format!(
                            "its function gives {} a `{name}` of {value}",
                            world.population.describe(agent)
                        ));
                    }
                }
            }
            Ok(values)
        }))
    }
}
