//! The survey's moments, by tenure and work: each trait's quantiles, and the correlations of their ranks.

use std::fmt::Write;

use crate::files::{FORMAT_VERSION, File};
use crate::math::copula::correlations;
use crate::math::units::round_to_digits;
use crate::math::weighted::quantiles;
use crate::world::{Household, Work};

const PROBABILITIES: [f64; 17] =
    [0.003, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 0.997];
const DRAWS: u32 = 8_000;
/// One for each of the example's six banks.
const AGENTS_EACH: u32 = 6;
/// In the survey, those who pay more than they earn mostly have wealth, which correlations do not capture.
const HIGHEST_BURDEN: &str = "highest_burden = { value = \"70%\", assumed = \"payments and rent over income; a draw above it is drawn again\" }";
/// Ratios to less income than this mean nothing.
const LEAST_INCOME: f64 = 1_000.0;
/// Correlations are shrunk by this, so that they stay positive definite when rounded.
const SHRINKAGE: f64 = 0.99;

fn list(values: &[f64], round: impl Fn(f64) -> f64) -> String {
    format!(
        "[{}]",
        values.iter().map(|&it| (round(it) + 0.0).to_string()).collect::<Vec<_>>().join(", ")
    )
}

/// The text of `households.toml`. The unemployed count as employed, since a model sets unemployment itself.
pub(super) fn write(households: &[Household], files: &[File]) -> String {
    let names: Vec<&str> = files.iter().map(File::name).collect();
    let source = format!(
        "Board of Governors of the Federal Reserve System, Survey of Consumer Finances: {} weighted rows. knockon import scf {} --moments",
        households.len(),
        names.join(" "),
    );
    let mut text = format!(
        "# Written by `knockon import scf --moments`. Invented households are drawn from it; docs/populations.md says how.\n\n\
         format_version = {FORMAT_VERSION}\nestimated = {}\ndraws = {DRAWS}\nagents_each = {AGENTS_EACH}\n{HIGHEST_BURDEN}\nprobabilities = {}\n",
        toml::Value::from(source),
        list(&PROBABILITIES, |it| it),
    );
    for (tenure, name) in ["tenant", "owner", "mortgagor"].into_iter().enumerate() {
        for (status, is_inactive) in [("employed", false), ("inactive", true)] {
            let belongs = |it: &&Household| {
                usize::from(it.house > 0.0) + usize::from(it.mortgage > 0.0) == tenure
                    && (it.status == Work::Inactive) == is_inactive
                    && it.income() >= LEAST_INCOME
            };
            let (traits, weights): (Vec<_>, Vec<f64>) =
                households.iter().filter(belongs).map(|it| (it.traits(), it.weight)).unzip();
            if !weights.is_empty() {
                let total = round_to_digits(weights.iter().sum(), 4);
                let _ = writeln!(
                    text,
                    "\n[cells.{status}_{name}]\nstatus = \"{status}\"\nhouseholds = {total}"
                );
                text += &cell(&traits, &weights);
            }
        }
    }
    text
}

fn cell(traits: &[[f64; Household::TRAITS.len()]], weights: &[f64]) -> String {
    let (mut text, mut columns) = (String::new(), Vec::new());
    for (index, name) in Household::TRAITS.iter().enumerate() {
        let column: Vec<f64> = traits.iter().map(|traits| traits[index]).collect();
        let known = column
            .iter()
            .copied()
            .zip(weights.iter().copied())
            .filter(|(value, _)| !value.is_nan());
        let values = quantiles(known, &PROBABILITIES);
        if values.iter().any(|&value| value != 0.0) {
            let _ = writeln!(text, "{name} = {}", list(&values, |it| round_to_digits(it, 3)));
            columns.push(column);
        }
    }
    let row =
        |row: &Vec<f64>| format!("  {},\n", list(row, |it| (1e3 * SHRINKAGE * it).round() / 1e3));
    text + &format!(
        "correlations = [\n{}]\n",
        correlations(&columns, weights).iter().map(row).collect::<String>()
    )
}
