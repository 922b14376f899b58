//! The part of a run's summary that tells of agents other than banks that fail, and of prices that fall.

use crate::analysis::prose::spaced;
use crate::cli::layout::printable;
use crate::engine::{Simulation, Summary};
use crate::math::sample::Mass;
use crate::math::tally::Tally;
use crate::math::words::{counted, listed, with_interval};
use crate::world::AgentKind;

/// A market is shown if its price falls this far in any path.
const LARGE_FALL: f64 = 0.05;
const MOST_SHOWN: usize = 4;

pub fn nonbanks(simulation: &Simulation, summary: &Summary) -> String {
    let (population, all) = (&simulation.opening.population, summary.paths());
    let tell = |(kind, paths): (&AgentKind, &Mass)| {
        let failed = population.nonbank_ids().zip(&summary.nonbank_failures);
        let mut failed: Vec<_> = failed
            .filter(|&(agent, paths)| paths.count > 0 && population.kind_of(agent) == kind)
            .collect();
        failed.sort_by(|a, b| b.1.weight().total_cmp(&a.1.weight()));
        let names = printable(&listed(
            failed.iter().map(|&(agent, _)| &population.holder(agent).name),
            MOST_SHOWN,
        ));
        let [one, several] = [kind.name, kind.plural].map(spaced);
        match (failed.len(), all.count) {
            (0, _) => String::new(),
            (1, 1) => format!("1 {one} fails, and is wound up: {names}.\n"),
            (count, 1) => format!("{count} {several} fail, and are wound up: {names}.\n"),
            _ => format!(
                "{}{} fail in {}: {}. From most to least likely: {names}.\n",
                several[..1].to_uppercase(),
                &several[1..],
                counted(paths.count, "path"),
                with_interval(paths.share_of(&all))
            ),
        }
    };
    population.nonbank_kinds().zip(&summary.kind_failures).map(tell).collect()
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
