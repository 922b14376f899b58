//! `knockon reverse`.

use std::path::Path;

use serde_json::json;

use super::experiment::{Answer, conduct, stopped};
use super::flags::number_within;
use super::flags::{Flags, Output};
use super::layout::{columns, printable, row};
use crate::analysis::experiment::ExperimentContext;
use crate::analysis::experiment::reverse::{
    FARTHEST, SCENARIO, SEVERITY_CONFIG, SHOCKS_CONFIG, Severity, Shocks, find_severity,
    find_shocks,
};
use crate::engine::Config;
use crate::engine::MOST_SEVERITY;
use crate::error::{Error, Result};
use crate::math::units::percent;
use crate::math::words::{Scale, counted, per_cent, with_interval};
use crate::world::{Variable, World};

const MOST_SHOCKS: usize = 6;
/// About how many severities are tried.
const RUNS_IN_A_SEARCH: usize = 20;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Find {
    Shocks,
    Severity,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    flags: Flags,
    /// What to search for [default: the severity if there is a scenario, and the shocks if the economy has random draws]
    #[arg(long)]
    find: Option<Find>,
    /// Take all other random draws from this path [default: the first path for the shocks, and every path for the severity]
    #[arg(long, value_name = "P", value_parser = clap::value_parser!(u32).range(..=1_000_000_000))]
    path: Option<u32>,
    /// In the search for a severity, the share of paths in which the outcome must happen
    #[arg(long, value_name = "SHARE", default_value = "50%", value_parser = share)]
    chance: f64,
    #[command(flatten)]
    pub output: Output,
}

fn share(text: &str) -> Result<f64, String> {
    number_within(text, f64::MIN_POSITIVE..=1.0, "a share above 0, such as 0.05 or 5%")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut prepared = arguments.flags.prepare(None)?;
    let (config, simulation) = (&mut prepared.config, &prepared.simulation);
    config.paths = arguments.path.map_or(config.paths.clone(), |path| path..path + 1);
    let is_wanted = |find| arguments.find.is_none_or(|only| only == find);
    let of_severity = is_wanted(Find::Severity) && config.has_scenario();
    let of_shocks = is_wanted(Find::Shocks) && !simulation.free_draws().is_empty();
    if !of_severity && !of_shocks {
        let cause = "there is nothing to search: a severity needs a --scenario, and shocks need an economy with draws that the scenario leaves free";
        return Err(Error::input("reverse", cause));
    }
    let (goal, path) = (simulation.goal.clone().unwrap_or_default().words, config.paths.start);
    if !of_severity {
        (config.paths, config.importance) = (path..path + 1, false);
    }
    let terms = simulation.opening.registry.variables.iter();
    let headlines = terms.filter(|it| simulation.model().headlines.contains(&it.name));
    let options = json!({
        "outcome": goal,
        "path": path,
        "chance": arguments.chance,
        "headlines": headlines.map(|it| [&it.name, &it.meaning, &it.unit]).collect::<Vec<_>>(),
    });
    prepared.check_time(RUNS_IN_A_SEARCH)?;
    conduct(("reverse", options), prepared, &arguments.output.destination()?, |context, writer| {
        let (goal, folder) = (printable(&goal), writer.folder().to_owned());
        let (mut sections, mut fault, mut is_found) = (Vec::new(), None, false);
        if of_severity {
            let found = find_severity(context, arguments.chance, writer)?;
            sections.push(severity(&found, &goal, context.config, arguments.chance, &folder));
            (fault, is_found) = (stopped(&found.stops), found.least.is_some());
        }
        if of_shocks {
            let found = find_shocks(context, path, writer)?;
            is_found |= found.is_some();
            sections.push(found.map_or(
                format!("The search found no shocks within {FARTHEST} standard deviations under which {goal}.\n"),
                |found| shocks(context, &found, &goal, path, &folder),
            ));
        }
        let fault = fault.or((!is_found).then(|| format!("nothing was found under which {goal}")));
        Ok(Answer { text: sections.join("\n"), fault })
    })
}

fn severity(found: &Severity, goal: &str, config: &Config, wanted: f64, folder: &Path) -> String {
    let (paths, chance) = (config.paths.len() as u64, with_interval(found.chance));
    let among = match paths {
        1 => format!("in path {}", config.paths.start),
        _ => format!("with a chance of {} or more", percent(wanted)),
    };
    let Some(least) = found.least else {
        let highest = if paths > 1 {
            format!(" At the highest severity that could be run, the chance is {chance}.")
        } else {
            String::new()
        };
        return format!(
            "There is no severity up to {MOST_SEVERITY} at which {goal} {among}.{highest}\n"
        );
    };
    let mut text = format!("The least severity at which {goal} {among} is {least}.\n");
    if let [Some(low), high] = found.interval {
        let high = high.map_or(format!("more than {MOST_SEVERITY}"), |high| format!("{high:.2}"));
        text += &format!("Its 95% interval is {low:.2} to {high}.\n");
    }
    if paths > 1 {
        let unknown = if found.interval[0].is_none() {
            " The severity has no interval: that needs 20 paths, and a chance below 100%."
        } else {
            ""
        };
        text += &format!("At that severity the chance is {chance}.{unknown}\n");
    }
    text + &format!("To run it: knockon run {}\n", folder.join(SEVERITY_CONFIG).display())
}

fn shocks(
    context: &ExperimentContext,
    found: &Shocks,
    goal: &str,
    path: u32,
    folder: &Path,
) -> String {
    let (distance, seed) = (found.distances[0], context.config.seed);
    let beyond = if context.config.has_scenario() { " beyond the scenario's" } else { "" };
    let mut text = match &found.distances[1..] {
        _ if distance == 0.0 => format!("With no shock{beyond}, {goal} already.\n"),
        others => {
            let lead = format!(
                "The search found shocks{beyond} under which {goal}. The most plausible have a joint size of {distance:.2} standard deviations.\n"
            );
            let ends: Vec<_> = others.iter().map(|it| format!("{it:.2}")).collect();
            match ends.len() {
                0 => lead,
                count => format!(
                    "{lead}The search is local, so smaller shocks may exist. From {}, it found sizes of {}.\n",
                    counted(count as u64, "other starting point"),
                    ends.join(", ")
                ),
            }
        }
    };
    if !found.shares.is_empty() {
        let shares = found.shares.iter().take(MOST_SHOCKS).filter(|(_, share)| *share >= 0.005);
        let rows = shares.map(|(name, share)| row([name, &per_cent(*share)]));
        text += &format!(
            "\n{}",
            columns(
                &[row(["Shocks to", "Share of the squared size"])]
                    .into_iter()
                    .chain(rows)
                    .collect::<Vec<_>>(),
                1
            )
        );
    }
    text += &format!("\n{}\n", outcomes(context, &found.worlds));
    let role = if found.is_scenario { "--scenario" } else { "--surprise" };
    text + &format!(
        "The shocks are in {SCENARIO}, a file for {role}. All other random draws are those of seed {seed}, path {path}.\nTo run them: knockon run {}\n",
        folder.join(SHOCKS_CONFIG).display()
    )
}

/// The end of the path with the shocks, beside its end without.
fn outcomes(context: &ExperimentContext, worlds: &[World; 2]) -> String {
    let mut rows = vec![row(["At the end", "With the shocks", "Without"])];
    let mut line = |label: &str, of: &dyn Fn(&World) -> String| {
        rows.push(row([label, &of(&worlds[0]), &of(&worlds[1])]))
    };
    let registry = &worlds[0].registry;
    for name in &context.simulation.model().headlines {
        let Ok(Variable::Economy(variable)) = registry.find(name) else { continue };
        let term = &registry.variables[variable];
        line(term.label(), &|it| {
            Scale::of(&term.unit).show(it.economy.get(variable, it.quarter() as i32))
        });
    }
    line("System CET1 ratio", &|it| per_cent(it.cet1_ratio()));
    line("Failures", &|it| it.failures().len().to_string());
    columns(&rows, 1)
}
