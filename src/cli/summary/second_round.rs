//! The part of a run's summary that sets the first round beside the whole, and counts the model's flags.

use super::{quantile, quantiles};
use crate::analysis::prose::{channel_rank, spaced};
use crate::cli::layout::{columns, row};
use crate::engine::{Simulation, Summary};
use crate::math::sample::Mean;
use crate::math::words::{Scale, counted};
use crate::world::AgentKind;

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
        row([title, "First round only", "Both rounds", "Difference"]),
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

/// How often each flag was raised, if any was, with a table for each kind of agent.
pub fn flags(simulation: &Simulation, summary: &Summary) -> Vec<String> {
    let (world, all) = (&simulation.opening, summary.paths());
    let registry = &world.registry;
    let of_kind = |kind: &AgentKind| {
        let noun = spaced(kind.name);
        let flags = registry.flags.iter().zip(&summary.flags);
        let raised =
            flags.filter(|&(&flag, (paths, _))| registry.owners[flag] == kind && paths.count > 0);
        let rows = raised.map(|(&flag, (paths, agents))| {
            let meaning = registry.metrics[flag].meaning.as_str();
            match all.count {
                1 => row([meaning, &counted(agents.value().round() as u64, &noun)]),
                _ => row([
                    meaning,
                    &Scale::Chance.with_margin(paths.share_of(&all)),
                    &Scale::Number(1).with_margin(agents.estimate()),
                ]),
            }
        });
        let mut rows: Vec<_> = rows.collect();
        rows.first()?;
        let header = row([&format!("At least one {noun}"), "Chance", "Mean number, given one"]);
        rows.splice(0..0, (all.count > 1).then_some(header));
        Some(columns(&rows, 1))
    };
    world.population.kinds.iter().filter_map(|(kind, _)| of_kind(kind)).collect()
}
