//! What each policy does, and on what terms.

use serde::Serialize;

use crate::engine::{Config, reference};
use crate::error::Result;
use crate::systems;

#[derive(Serialize)]
pub struct Policy {
    name: String,
    does: &'static str,
    /// Each parameter's key, value and meaning.
    terms: Vec<[String; 3]>,
}

/// The policies that `config` switches on.
pub fn of(config: &Config) -> Result<Vec<Policy>> {
    if config.with.is_empty() {
        return Ok(Vec::new());
    }
    let model = config.build(&config.set)?;
    let entries = model.systems.iter().filter(|it| config.with.iter().any(|on| on.0 == it.name));
    let policies = entries.map(|entry| {
        let spec = systems::named(&entry.kind).first().copied();
        let meanings = spec.map_or(Vec::new(), |spec| reference::rows(spec.keys));
        let terms = model.parameters.iter().filter_map(|parameter| {
            let own = parameter.key.strip_prefix(&entry.name)?.strip_prefix('.')?;
            let meaning = meanings.iter().find(|[key, ..]| key == own).map(|[.., it]| it.clone());
            Some([parameter.key.clone(), parameter.value.clone(), meaning.unwrap_or_default()])
        });
        Policy {
            name: entry.name.clone(),
            does: spec.map_or("A rule of your own.", |spec| spec.summary),
            terms: terms.collect(),
        }
    });
    Ok(policies.collect())
}
