//! A config file and the flags over it, resolved into everything that a run reads.

mod adaptation;
pub mod built_in;
mod conditions;
pub mod events;
pub mod export;
mod load;
pub mod migration;
pub mod policies;
mod sheet;
pub mod shock;
mod targets;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::policies::Policies;
use self::shock::Shock;
use super::model::Model;
use crate::engine::model::file::ModelFile;
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::quarter::Quarter;
use crate::settings::Node;
use crate::world::{Population, RecordedDecisions};

const DEFAULT_PATHS: u64 = 500;
const MOST_PATHS: u64 = 1_000_000_000;
/// The paper's horizon of three years, for a run that has no scenario to set its length.
pub(in crate::engine) const DEFAULT_QUARTERS: u32 = 12;
const DEFAULT_SEED: u64 = 1;

/// How much of a run is recorded. Each level holds the one before it.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Summary,
    Quarters,
    Full,
}

impl Level {
    pub const NAMES: [(&str, Self); 3] =
        [("summary", Self::Summary), ("quarters", Self::Quarters), ("full", Self::Full)];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

/// What the user asked for. Whatever is given here overrides the config.
#[derive(Debug, Default)]
pub struct Request {
    pub config: Option<String>,
    pub model: Option<String>,
    pub population: Option<String>,
    /// For a population that is one sheet: `HEADING=ITEM` for some of its columns, and the unit of its amounts.
    pub columns: Vec<String>,
    pub unit: Option<String>,
    /// `VARIABLE=CHANGE` for variables of the economy.
    pub shocks: Vec<String>,
    /// The agents that fail in the first quarter.
    pub fail: Vec<String>,
    pub scenario: Vec<PathBuf>,
    pub baseline: Vec<PathBuf>,
    pub history: Vec<PathBuf>,
    pub surprise: Vec<PathBuf>,
    /// Words of the name of the sheet, for a scenario or a history that is a workbook and names none.
    pub sheet: Option<String>,
    pub with: Vec<String>,
    /// Keys of the config, with their values as typed.
    pub overrides: Vec<(&'static str, String)>,
    pub without: Vec<String>,
    /// `KEY=VALUE` for parameters of the model.
    pub set: Vec<String>,
    /// Files of more systems, of more events, and of moments with their targets.
    pub rules: Option<PathBuf>,
    pub events: Option<PathBuf>,
    pub targets: Option<PathBuf>,
    /// Whether to go ahead with what would take too long, or too much memory.
    pub allow_large: bool,
}

#[derive(Clone)]
pub struct Config {
    pub title: Option<String>,
    /// What the summary says of the results, as long as nothing that moves them has been changed.
    pub note: Option<String>,
    pub model: ModelFile,
    pub population: Arc<Population>,
    pub scenario: Vec<File>,
    /// These are laid over the scenario, and take `over` quarters if that is given.
    pub shocks: Vec<Shock>,
    pub over: Option<u32>,
    pub baseline: Vec<File>,
    pub history: Vec<File>,
    /// Scenarios that are laid over the first, and that nobody foresees.
    pub surprise: Vec<File>,
    /// Where the scenario starts, if its table has history above that.
    pub first_quarter: Option<Quarter>,
    /// Formulas that turn a publisher's columns into the model's variables.
    pub mapping: Option<Node>,
    /// The outcome of interest, and where it was stated.
    pub outcome: Option<(String, String)>,
    /// Whether to sample toward that outcome, and the means of the draws that do, once they are known.
    pub importance: bool,
    pub tilt: Vec<File>,
    pub policies: Policies,
    /// Each policy that is switched on, and where that was asked for.
    pub with: Vec<(String, String)>,
    /// What `sweep` does unless it is told otherwise.
    pub sweep: Option<Node>,
    /// The same for `calibrate`.
    pub calibration: Option<Node>,
    pub moments: Option<Node>,
    /// Systems that are added to the model.
    pub rules: Option<Policies>,
    /// What rules' functions decided, if this is the config of a recorded run.
    pub decisions: Arc<RecordedDecisions>,
    pub paths: Range<u32>,
    /// If absent, the scenario's length or the default.
    pub quarters: Option<u32>,
    pub seed: u64,
    pub severity: f64,
    pub level: Level,
    /// Each channel that is switched off, and where that was asked for.
    pub without: Vec<(String, String)>,
    /// Parameters set over the model's, in order.
    pub set: Vec<(String, Node)>,
    /// The interventions, as they were written.
    pub events: Vec<Node>,
    pub allow_large: bool,
}

pub const MOST_SEVERITY: f64 = 5.0;

/// Reads the `KEY=VALUE` of each `--set`.
pub fn assignments(texts: &[String]) -> Result<Vec<(String, Node)>> {
    let read = |text: &String| {
        let (key, value) = text
            .split_once('=')
            .ok_or_else(|| Error::input(format!("--set {text}"), "write it as KEY=VALUE"))?;
        Ok((
            key.trim().to_owned(),
            Node::from_argument(value.trim(), &format!("--set {}", key.trim())),
        ))
    };
    texts.iter().map(read).collect()
}

impl Config {
    /// The keys whose values name files or folders.
    pub const FILE_KEYS: [&str; 10] = [
        "rules",
        "targets",
        "model",
        "population",
        "scenario",
        "baseline",
        "history",
        "surprise",
        "tilt",
        "policies",
    ];

    /// The model with the config's policies, and with the parameters of `set` in place of its own.
    pub fn build(&self, set: &[(String, Node)]) -> Result<Model> {
        let mut policies =
            self.rules.as_ref().map_or(Ok(Vec::new()), |rules| rules.all(&self.model))?;
        policies.extend(self.policies.sections(&self.with, &self.model)?);
        if let Some((key, value)) = set.iter().find(|(key, _)| self.is_of_idle_policy(key)) {
            let policy = key.split('.').next().unwrap_or(key);
            return Err(value
                .error(format!("the policy `{policy}` is not switched on; add --with {policy}")));
        }
        self.model.build(&policies, set, &self.population)
    }

    /// The same, less what it sets of policies that are not switched on.
    pub fn without_idle(&self) -> Self {
        let set =
            self.set.iter().filter(|(key, _)| !self.is_of_idle_policy(key)).cloned().collect();
        Self { set, ..self.clone() }
    }

    /// Whether `key` is a parameter of a policy that is not switched on.
    pub fn is_of_idle_policy(&self, key: &str) -> bool {
        let section = key.split('.').next().unwrap_or(key);
        self.policies.has(section)
            && !self.model.has_section(section)
            && self.with.iter().all(|(name, _)| name != section)
    }
}
