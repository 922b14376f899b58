//! The part of a run's summary that sets the first round beside the whole, and counts the model's flags.

use super::{quantile, quantiles};
use crate::analysis::prose::{channel_rank, spaced};
use crate::cli::layout::{columns, row};
use crate::engine::{Simulation, Summary};
use crate::math::sample::Mean;
use crate::math::words::{Scale, counted};
use crate::world::BANK;

const RATIO: Scale = Scale::PerCent(2);
const POINTS: Scale = Scale::Points(2);

/// From the opening system CET1 ratio to the mean final one, and then the final one's distribution.
pub fn beside_first(simulation: &Simulation, summary: &Summary) -> Option<String> {
    let (last, steps) = summary.comparison.means.split_last()?;
    let (world, paths) = (&simulation.opening, summary.paths().count);
    let opening = RATIO.show(world.cet1_ratio());
    let line = |label: &str, scale: Scale, means: &[Mean; 3]| {
        let cells = means.iter().zip([scale, scale, POINTS]).map(|(mean, scale)| match paths {
            1 => scale.show(mean.value()),
            _ => scale.with_margin(mean.estimate()),
        });
        [label.to_owned()].into_iter().chain(cells).collect()
    };
    let title = if paths == 1 { "System CET1 ratio" } else { "System CET1 ratio, mean of paths" };
    let mut rows = vec![
        row([title, "First round", "With second", "Difference"]),
        row(["Opening", &opening, &opening]),
    ];
    let names = world.registry.channels.iter().map(String::as_str);
    let mut steps: Vec<_> =
        names.chain(["change in deductions", "change in RWA"]).zip(steps).collect();
    steps.sort_by_key(|(name, _)| channel_rank(name));
    for (name, means) in steps {
        if means.iter().any(|mean| mean.value().abs() > 1e-15) {
            rows.push(line(&format!("  {}", spaced(name)), POINTS, means));
        }
    }
    rows.push(line("Final", RATIO, last));
    let ratios = &summary.comparison.cet1_ratios;
    for (name, share) in quantiles(&ratios[1], false).into_iter().filter(|_| paths > 1) {
        let [first, whole] = ratios.each_ref().map(|tally| quantile(tally, 1.0 - share, RATIO));
        rows.push(row([&format!("Final, {}", name.to_lowercase()), &first, &whole]));
    }
    Some(columns(&rows, 1))
}

/// How often each flag was raised, if any was.
pub fn flags(simulation: &Simulation, summary: &Summary) -> Option<String> {
    let (registry, all) = (&simulation.opening.registry, summary.paths());
    let raised =
        registry.flags.iter().zip(&summary.flags).filter(|(_, (paths, _))| paths.count > 0);
    let rows = raised.map(|(&flag, (paths, banks))| {
        let meaning = registry.metrics[flag].meaning.as_str();
        match all.count {
            1 => row([
                meaning,
                &counted(banks.value().round() as u64, &spaced(registry.owners[flag].name)),
            ]),
            _ => row([
                &match registry.owners[flag] {
                    kind if kind == &BANK => meaning.to_owned(),
                    kind => format!("(or a {}) {meaning}", spaced(kind.name)),
                },
                &Scale::Chance.with_margin(paths.share_of(&all)),
                &Scale::Number(1).with_margin(banks.estimate()),
            ]),
        }
    });
    let mut rows: Vec<_> = rows.collect();
    rows.first()?;
    rows.splice(0..0, (all.count > 1).then(|| row(["A bank", "Chance", "How many, given one"])));
    Some(columns(&rows, 1))
}
