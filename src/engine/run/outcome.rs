//! What became of a path.

use serde::{Deserialize, Serialize};

use super::comparison::Ending;

/// What became of a path, or where and why it stopped.
pub type PathResult = Result<PathOutcome, String>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PathOutcome {
    pub failures: u32,
    /// The net fall in the equity of all banks, failed ones included.
    pub loss: f64,
    /// The lowest of all banks' CET1 over all banks' risk-weighted assets, from quarter 0 on.
    pub min_cet1_ratio: f64,
    /// The same ratio at the end.
    pub final_cet1_ratio: f64,
    /// The path with and without its second-round effects, if the model compares them.
    #[serde(skip)]
    pub endings: Option<[Ending; 2]>,
    /// A fingerprint of every balance, variable and failure in every quarter.
    pub hash: u64,
    /// What it counts for in any mean or share. It is 1 unless the run is tilted.
    pub weight: f64,
    pub is_tilted: bool,
    /// Whether the path has the config's outcome, if the config states one.
    pub meets_goal: Option<bool>,
    /// Its value of each of the config's moments. NaN for one that is no formula.
    pub moments: Vec<f64>,
}
