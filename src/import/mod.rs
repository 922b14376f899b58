//! Populations from elsewhere: publishers' files, or random draws.

pub mod eba;
pub mod synthetic;
pub mod y9c;

use crate::files::FORMAT_VERSION;
use crate::math::quarter::Quarter;

const LINE_HEADER: &str = "line,side,class,product,risk_weight,liquidity_weight,maturity,repricing";

/// A population's files, and what the reader should know about them.
pub struct Imported {
    pub files: Vec<(&'static str, String)>,
    pub assumptions: Vec<String>,
    pub notices: Vec<String>,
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
    format!(
        "# {origin}. Assumed:\n{assumed}\nformat_version = {FORMAT_VERSION}\ntitle = \"{title}\"\n{date}unit = \"{unit}\"\n"
    )
}
