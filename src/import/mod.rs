//! Populations from elsewhere: publishers' files, or random draws.

pub mod dfast;
pub mod eba;
pub mod filings;
pub mod scf;
pub mod synthetic;

use crate::files::FORMAT_VERSION;
use crate::math::quarter::Quarter;

const LINE_HEADER: &str = "line,side,class,product,risk_weight,liquidity_weight,maturity,repricing";

/// A population's files, and what the reader should know about them.
pub struct Imported {
    pub files: Vec<(String, String)>,
    pub assumptions: Vec<String>,
    pub notices: Vec<String>,
    /// How the files stood up to their own identities.
    pub checks: Vec<String>,
}

impl Imported {
    fn new(
        files: impl IntoIterator<Item = (impl Into<String>, String)>,
        assumptions: Vec<String>,
        notices: Vec<String>,
    ) -> Self {
        Self {
            files: files.into_iter().map(|(name, text)| (name.into(), text)).collect(),
            assumptions,
            notices,
            checks: Vec::new(),
        }
    }
}

/// The text of `population.toml`, which keeps the assumptions beside the numbers.
fn about(
    origin: &str,
    assumptions: &[String],
    title: &str,
    date: Option<Quarter>,
    unit: &str,
) -> String {
    let assumed: String =
        assumptions.iter().map(|assumption| format!("# - {assumption}\n")).collect();
    let date = date.map_or(String::new(), |date| format!("date = \"{date}\"\n"));
    let [title, unit] = [title, unit].map(toml::Value::from);
    format!(
        "# {origin}. Assumed:\n{assumed}\nformat_version = {FORMAT_VERSION}\ntitle = {title}\n{date}unit = {unit}\n"
    )
}
