//! Writing the parts of a population's files that every importer shares.

use crate::files::FORMAT_VERSION;
use crate::math::quarter::Quarter;

pub const LINE_HEADER: &str =
    "line,side,class,product,risk_weight,liquidity_weight,maturity,repricing";

/// The text of `population.toml`, which keeps the assumptions beside the numbers.
pub fn about(
    origin: &str,
    assumptions: &[String],
    title: &str,
    date: Option<Quarter>,
    unit: Option<&str>,
) -> String {
    let assumed = assumptions.iter().map(|assumption| format!("\n- {assumption}"));
    let remarks = format!("{origin}. Assumed:{}", assumed.collect::<String>());
    // A name in a user's file must not end a comment.
    let comment = |line: &str| format!("# {}\n", line.replace(char::is_control, " "));
    let comments: String = remarks.lines().map(comment).collect();
    let date = date.map_or(String::new(), |date| format!("date = \"{date}\"\n"));
    let unit = unit.map_or(String::new(), |unit| format!("unit = {}\n", toml::Value::from(unit)));
    let title = toml::Value::from(title);
    format!("{comments}\nformat_version = {FORMAT_VERSION}\ntitle = {title}\n{date}{unit}")
}
