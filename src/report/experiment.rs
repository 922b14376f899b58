//! The page of an experiment, which is drawn from its tables alone.

use minijinja::context;
use minijinja::value::Serde;
use serde_json::json;

use super::frame;
use crate::error::Result;
use crate::record::Experiment;

pub fn page(experiment: &Experiment) -> Result<String> {
    let [summary, config] = experiment.texts()?;
    let values = context! {
        manifest => Serde(experiment),
        parameters => Serde(experiment.parameters()?),
        config => config,
        summary => summary,
    };
    let data = json!({
        "experiment": experiment.experiment,
        "options": experiment.options,
        "tables": experiment.tables()?,
    });
    frame::fill(
        include_str!("page/experiment.html"),
        values,
        &data,
        &[include_str!("page/experiment.js")],
    )
}
