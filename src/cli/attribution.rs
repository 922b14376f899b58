//! The part of a run's summary that sets the first round beside the whole, and counts the model's flags.

use super::layout::{columns, row};
use crate::analysis::prose::{CHANNEL_ORDER, spaced};
use crate::engine::{Comparison, Simulation, Summary};
use crate::math::tally::shows_quantile;
use crate::math::words::{counted, probability};
use crate::world::Figure;

pub fn points(fraction: f64) -> String {
    format!("{:+.2}", 100.0 * fraction).replace("-0.00", "+0.00")
}

pub fn ratio(fraction: f64) -> String {
    format!("{:.2}%", 100.0 * fraction)
}

/// From the opening system CET1 ratio to the mean final one, and then the final one's distribution.
pub fn second_round(simulation: &Simulation, summary: &Summary) -> Option<String> {
    simulation.model().first_round?;
    let (world, paths) = (&simulation.opening, summary.paths());
    let opening = world.total(Figure::Cet1) / world.total(Figure::Rwa);
    let line = |label: &str, show: fn(f64) -> String, of: &dyn Fn(&Comparison) -> f64| {
        let [first, whole] = summary.comparisons.each_ref().map(of);
        row([label, &show(first), &show(whole), &points(whole - first)])
    };
    let title = if paths == 1 { "System CET1 ratio" } else { "System CET1 ratio, mean of paths" };
    let mut rows = vec![
        row([title, "First round", "With second", "Difference"]),
        line("Opening", ratio, &|_| opening),
    ];
    let mut channels: Vec<_> = world.vocabulary.channels.iter().enumerate().collect();
    channels.sort_by_key(|(_, name)| {
        CHANNEL_ORDER.iter().position(|known| known == name).unwrap_or(usize::MAX)
    });
    for (channel, name) in channels {
        let gain = |endings: &Comparison| endings.mean_gains[channel].value();
        if summary.comparisons.iter().any(|endings| gain(endings) != 0.0) {
            rows.push(line(&format!("  {}", spaced(name)), points, &gain));
        }
    }
    let deductions = |endings: &Comparison| -endings.mean_deducted.value();
    rows.extend(
        (deductions(&summary.comparisons[1]) != 0.0)
            .then(|| line("  change in deductions", points, &deductions)),
    );
    let gains =
        |endings: &Comparison| endings.mean_gains.iter().map(|gain| gain.value()).sum::<f64>();
    rows.push(line("  change in RWA", points, &|endings| {
        endings.mean_cet1_ratio.value() - opening - gains(endings) - deductions(endings)
    }));
    rows.push(line("Final", ratio, &|endings| endings.mean_cet1_ratio.value()));
    for (name, share) in [("median", 0.5), ("1 in 20", 0.95), ("1 in 100", 0.99), ("worst", 1.0)] {
        if paths > 1 && shows_quantile(paths, share) {
            let quantile = |endings: &Comparison| {
                endings.cet1_ratios.quantile(1.0 - share).unwrap_or(f64::NAN)
            };
            rows.push(line(&format!("Final, {name}"), ratio, &quantile));
        }
    }
    Some(columns(&rows, 1))
}

/// How often each flag was raised, if any was.
pub fn flags(simulation: &Simulation, summary: &Summary) -> Option<String> {
    let (vocabulary, all) = (&simulation.opening.vocabulary, summary.paths());
    let raised = vocabulary.flags.iter().zip(&summary.flags).filter(|(_, [paths, _])| *paths > 0);
    let rows = raised.map(|(&flag, &[paths, banks])| {
        let meaning = vocabulary.figures[flag].meaning.as_str();
        match all {
            1 => row([meaning, &counted(banks, "bank")]),
            _ => row([
                meaning,
                &probability(paths as f64 / all as f64),
                &format!("{:.1}", banks as f64 / paths as f64),
            ]),
        }
    });
    let mut rows: Vec<_> = rows.collect();
    rows.first()?;
    rows.splice(0..0, (all > 1).then(|| row(["A bank", "Paths", "Banks in each"])));
    Some(columns(&rows, 1))
}
