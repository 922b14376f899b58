//! Telling a user of each key or switch that they have set, and that can have no effect.

use std::collections::BTreeMap;

use super::intervention::Action;
use super::simulation::Simulation;
use crate::engine::config::Config;
use crate::math::var::Given;
use crate::math::words::listed;
use crate::settings::{Idle, Parameter};

/// Whether `key` is `table`, or lies in it.
fn is_within(key: &str, table: &str) -> bool {
    key.strip_prefix(table).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Simulation {
    /// The keys that shape a VAR's draws, if it has no scenario to condition on, or the scenario leaves it none.
    pub(in crate::engine) fn idle_draws(&self) -> Vec<Idle> {
        let (model, economy) = (self.model(), &self.opening.economy);
        let is_given = |variable| {
            (1..=self.quarters).all(|quarter| economy.given(variable, quarter) != Given::Nothing)
        };
        let (keys, reason): (&[&str], _) = match economy.has_scenario() {
            false => (&["conditioning_limit"], "there is no scenario to condition on"),
            true if model.deviations.iter().all(|&(variable, _)| is_given(variable)) => (
                &["conditioning_limit", "volatility"],
                "the scenario leaves the VAR nothing to draw",
            ),
            true => return Vec::new(),
        };
        let sections = model.systems.iter().filter(|entry| entry.kind == "var");
        let keys =
            sections.flat_map(|entry| keys.iter().map(|key| format!("{}.{key}", entry.name)));
        keys.map(|key| Idle { key, reason: reason.to_owned() }).collect()
    }

    /// Each part of what is at `key` that can have no effect in any quarter, with the reason.
    pub fn idle_at(&self, key: &str) -> Vec<Idle> {
        let (first, channels) = (&self.periods[0], &self.opening.registry.channels);
        let off =
            first.model.switched.iter().filter(|(_, channel)| first.without.contains(channel));
        let off = off.map(|(section, channel)| Idle {
            key: section.clone(),
            reason: format!("`{}` is switched off", channels[channel.index()]),
        });
        let is_always = |idle: &&Idle| {
            self.periods.iter().all(|period| period.model.idle.iter().any(|it| it.key == idle.key))
        };
        let own = |idle: Idle| match is_within(key, &idle.key) {
            true => Some(Idle { key: key.to_owned(), ..idle }),
            false => is_within(&idle.key, key).then_some(idle),
        };
        first
            .model
            .idle
            .iter()
            .filter(is_always)
            .chain(&self.idle)
            .cloned()
            .chain(off)
            .filter_map(own)
            .collect()
    }

    /// A notice for each reason for which any of `keys` is idle.
    pub fn idle_notices<'a>(&self, keys: impl Iterator<Item = &'a str>) -> Vec<String> {
        let mut reasons = BTreeMap::new();
        for Idle { key, reason } in keys.flat_map(|key| self.idle_at(key)) {
            reasons.entry(key).or_insert(reason);
        }
        let mut by_reason: BTreeMap<String, Vec<String>> = BTreeMap::new();
        reasons.into_iter().for_each(|(key, reason)| {
            by_reason.entry(reason).or_default().push(format!("`{key}`"))
        });
        let notice = |(reason, keys): (String, Vec<String>)| {
            format!(
                "{} {} no effect: {reason}",
                listed(&keys, 4),
                if keys.len() == 1 { "has" } else { "have" }
            )
        };
        by_reason.into_iter().map(notice).collect()
    }

    pub(in crate::engine) fn warn_of_idle_keys(&self, config: &Config, notices: &mut Vec<String>) {
        let model = self.model();
        let later = self.interventions.iter().flat_map(|it| match &it.action {
            Action::Set { parameters, .. } => parameters.as_slice(),
            _ => &[],
        });
        let set = config.set.iter().chain(later).map(|(key, _)| key.as_str());
        // A value in a model file counts as the user's if it names no source.
        let own = model
            .parameters
            .iter()
            .filter(|it| it.source == Parameter::OF_THE_USER)
            .map(|it| it.key.as_str());
        let own = own.filter(|key| model.idle.iter().any(|idle| is_within(key, &idle.key)));
        notices.extend(self.idle_notices(set.chain(own)));

        for ((name, _), channel) in config.without.iter().zip(&self.periods[0].without) {
            if !model.channels.contains(channel) {
                notices.push(format!(
                    "switching off `{name}` has no effect: no system of this model has that channel"
                ));
            }
        }
    }
}
