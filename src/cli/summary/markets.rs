//! The part of a run's summary that tells of funds that fail, and of prices that fall.

use crate::cli::layout::printable;
use crate::engine::{Simulation, Summary};
use crate::math::tally::Tally;
use crate::math::words::{counted, listed, with_interval};

/// A market is shown if its price falls this far in any path.
const LARGE_FALL: f64 = 0.05;
const MOST_SHOWN: usize = 4;

pub fn funds(simulation: &Simulation, summary: &Summary) -> Option<String> {
    let (population, all) = (&simulation.opening.population, summary.paths());
    let mut failed: Vec<_> = population
        .fund_ids()
        .zip(&summary.fund_failures)
        .filter(|(_, paths)| paths.count > 0)
        .collect();
    failed.sort_by(|a, b| b.1.weight().total_cmp(&a.1.weight()));
    let names = printable(&listed(
        failed.iter().map(|&(fund, _)| &population.holder(fund).name),
        MOST_SHOWN,
    ));
    Some(match (failed.len(), all.count) {
        (0, _) => return None,
        (1, 1) => format!("1 fund fails, and is wound up: {names}.\n"),
        (count, 1) => format!("{count} funds fail, and are wound up: {names}.\n"),
        _ => format!(
            "Funds fail in {}: {}. The likeliest first: {names}.\n",
            counted(summary.any_fund_fails.count, "path"),
            with_interval(summary.any_fund_fails.share_of(&all))
        ),
    })
}

/// The label and the falls of each of the markets that fall most.
pub fn largest_falls<'a>(
    simulation: &Simulation,
    summary: &'a Summary,
) -> Vec<(String, &'a Tally)> {
    let population = &simulation.opening.population;
    let worst = |falls: &Tally| falls.quantile(1.0).unwrap_or(0.0);
    let markets = population.markets.iter().zip(&summary.price_falls);
    let mut falls: Vec<_> = markets
        .filter(|(market, falls)| {
            worst(falls) >= LARGE_FALL
                && market.lines.iter().any(|&line| population.chart[line].is_held())
        })
        .map(|(market, falls)| (format!("Largest fall in the price of {}", market.id), falls))
        .collect();
    falls.sort_by(|a, b| worst(b.1).total_cmp(&worst(a.1)));
    falls.truncate(MOST_SHOWN);
    falls
}
