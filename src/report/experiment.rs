//! The page of an experiment, which is drawn from its tables.

use std::collections::BTreeSet;

use minijinja::context;
use minijinja::value::Serde;
use serde_json::{Value, json};

use super::frame::{self, script};
use super::policies::{self, Policy};
use crate::error::Result;
use crate::record::Experiment;

/// The page, and what had to be left out of it.
pub fn page(experiment: &Experiment) -> Result<(String, Vec<String>)> {
    let ([summary, config], tables) = (experiment.texts()?, experiment.tables()?);
    let sets = tables.get("results").and_then(|results| results.get("policy"));
    let sets = sets.into_iter().flatten().filter_map(Value::as_str).filter(|set| *set != "none");
    let compared: BTreeSet<&str> = sets.flat_map(|set| set.split('+')).collect();
    let (policies, omissions) = match policies_of(experiment, &compared) {
        Ok(policies) => (policies, Vec::new()),
        Err(error) => {
            (Vec::new(), vec![format!("The policies' terms had to be left out: {error}.")])
        }
    };
    let kind = match experiment.experiment.as_str() {
        "sweep" if compared.is_empty() => "Sweep",
        "sweep" => "Policy comparison",
        "attribute" => "Attribution",
        "reverse" => "Reverse stress test",
        _ => "Calibration",
    };
    let values = context! {
        kind => kind,
        manifest => Serde(experiment),
        parameters => Serde(experiment.parameters()?),
        config => config,
        omissions => Serde(&omissions),
    };
    let data = json!({
        "folder": frame::name_of(experiment.folder()),
        "paths": json!(experiment)["paths"],
        "summary": summary,
        "options": experiment.options,
        "policies": policies,
        "is_of_other_program": experiment.other_program().is_some(),
        "tables": tables,
    });
    let own = match experiment.experiment.as_str() {
        "sweep" => script!("sweep"),
        "attribute" => script!("attribution"),
        "reverse" => script!("reverse"),
        _ => script!("calibration"),
    };
    let scripts = [script!("results"), own];
    Ok((frame::fill(include_str!("page/experiment.html"), values, &data, &scripts)?, omissions))
}

fn policies_of(experiment: &Experiment, compared: &BTreeSet<&str>) -> Result<Vec<Policy>> {
    if compared.is_empty() {
        return Ok(Vec::new());
    }
    let mut config = experiment.config()?;
    config.with.extend(compared.iter().map(|&name| (name.to_owned(), "--policies".to_owned())));
    policies::of(&config)
}
