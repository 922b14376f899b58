//! The moments beside their targets, and the banks that fail most often.

use crate::cli::layout::{columns, row};
use crate::engine::{Simulation, Summary};
use crate::math::units::round_to_digits;
use crate::math::words::Scale;

const MOST_BANKS: usize = 10;

pub(super) fn beside_targets(simulation: &Simulation, summary: &Summary) -> Option<String> {
    summary.moments.first()?;
    let mut rows = vec![row(["Moment", "Use", "Target", "Simulated mean"])];
    for (place, unit, mean) in &summary.moments {
        let (moment, mean) = (&simulation.moments[*place], mean.estimate());
        let margin = if mean.margin() > 1e-6 * mean.value.abs() {
            format!(" ±{}", round_to_digits(unit * mean.margin(), 2))
        } else {
            String::new()
        };
        let value = if mean.value.is_finite() {
            format!("{}{margin}", round_to_digits(unit * mean.value, 3))
        } else {
            "-".to_owned()
        };
        rows.push(row([
            &moment.meaning,
            if moment.is_fitted { "fitted" } else { "test" },
            &moment.target?.to_string(),
            &value,
        ]));
    }
    Some(columns(&rows, 2))
}

pub(super) fn likeliest_failures(simulation: &Simulation, summary: &Summary) -> Option<String> {
    let mut banks: Vec<_> = summary.failed_banks.iter().collect();
    banks.sort_by(|a, b| b.1.weight().total_cmp(&a.1.weight()));
    banks.first().filter(|_| summary.paths().count > 1)?;
    let mut rows = vec![row(["Banks most likely to fail", "Id", "Chance"])];
    for (&bank, paths) in banks.into_iter().take(MOST_BANKS) {
        let bank = simulation.opening.population.bank(bank);
        rows.push(row([
            &bank.name,
            &bank.id,
            &Scale::Chance.with_margin(paths.share_of(&summary.paths())),
        ]));
    }
    Some(columns(&rows, 2))
}
