//! Reverse stress tests: the most plausible shocks that give an outcome, and the least severity that does.

use std::collections::BTreeMap;

use super::nearest::{Edge, Search};
use super::sample::{Readers, Readings};
use super::{ESTIMATE, ExperimentContext, Stops, estimated, integer, number, prepare, text};
use crate::engine::{Config, Level, MOST_SEVERITY, ShockOverride, Simulation};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::sample::Estimate;
use crate::math::var::Given;
use crate::record::Type::{Integer, Number, Text};
use crate::record::{Column, ExperimentWriter, Sheet};
use crate::world::World;

pub use super::nearest::FARTHEST;

pub const SCENARIO: &str = "scenario.csv";
pub const SHOCKS_CONFIG: &str = "shocks.toml";
pub const SEVERITY_CONFIG: &str = "severity.toml";
/// Severities are tried in thousandths, at first in steps of a quarter.
const THOUSANDTHS: (u32, usize) = (1_000 * MOST_SEVERITY as u32, 250);

const QUARTER: Column = ("quarter", Integer, "The quarter; 0 is the opening");
const VARIABLE: Column = ("variable", Text, "A variable of the economy");
const SHOCKS: Sheet = Sheet {
    name: "shocks",
    columns: &[&[
        QUARTER,
        VARIABLE,
        (
            "draw",
            Number,
            "Its independent draw, in standard deviations; null if an earlier quarter's draw still applies",
        ),
        (
            "shock",
            Number,
            "The shock to its equation, including the part that comes from correlated draws",
        ),
    ]],
};
const ECONOMY: Sheet = Sheet {
    name: "economy",
    columns: &[&[
        QUARTER,
        VARIABLE,
        ("value", Number, "Its value under the shocks"),
        ("central", Number, "Its value with every draw at zero"),
    ]],
};
const SEVERITIES: Sheet = Sheet {
    name: "severities",
    columns: &[
        &[(
            "severity",
            Number,
            "A severity that was tried; the estimate is the chance of the outcome",
        )],
        ESTIMATE,
    ],
};

pub struct Shocks {
    /// The length of all draws together, in standard deviations, and that which each other start ended at.
    pub distances: Vec<f64>,
    /// Each variable whose draws matter, and their share of the squared distance, from the largest down.
    pub shares: Vec<(String, f64)>,
    /// The path's end under the shocks, and with none.
    pub worlds: [World; 2],
    /// Whether they give the outcome as an ordinary scenario, which banks foresee.
    pub is_scenario: bool,
}

/// The shocks that give the outcome with the other draws of `path`, if any near enough do.
pub fn find_shocks(
    context: &ExperimentContext,
    path: u32,
    writer: &mut ExperimentWriter,
) -> Result<Option<Shocks>> {
    let base = Config {
        tilt: Vec::new(),
        importance: false,
        note: None,
        paths: path..path + 1,
        level: Level::Full,
        ..context.config.clone()
    };
    let simulation = prepare(&base)?;
    let search = Search {
        simulation: &simulation,
        goal: context.goal(),
        path,
        free: simulation.free_draws(),
        progress: context.progress,
    };
    let edges = search.run();
    let Some(Edge { direction, distance }) = edges.first() else { return Ok(None) };
    // On the very edge, rounding could tip the outcome back.
    for distance in [1.0001, 1.001, 1.01, 1.05].map(|margin| margin * distance) {
        let Ok((world, true)) =
            traced(&simulation, path, &search.shock_override(direction, distance))
        else {
            continue;
        };
        let file = File { label: SCENARIO.to_owned(), bytes: tabulate(&simulation, &world).into() };
        let as_surprise = Config {
            surprise: [&base.surprise, std::slice::from_ref(&file)].concat(),
            ..base.clone()
        };
        let as_scenario =
            (!base.has_scenario()).then(|| Config { scenario: vec![file.clone()], ..base.clone() });
        for config in as_scenario.into_iter().chain([as_surprise]) {
            let Ok((again, true)) =
                prepare(&config).and_then(|it| traced(&it, path, &ShockOverride::None))
            else {
                continue;
            };
            let (central, _) = traced(&simulation, path, &search.shock_override(direction, 0.0))?;
            writer.add_config(SHOCKS_CONFIG, &config, Some(&file))?;
            let shares = write(writer, &search, [&world, &again, &central])?;
            return Ok(Some(Shocks {
                distances: [distance]
                    .into_iter()
                    .chain(edges[1..].iter().map(|it| it.distance.max(distance)))
                    .collect(),
                shares,
                worlds: [again, central],
                is_scenario: config.scenario.len() > base.scenario.len(),
            }));
        }
    }
    Err(Error::Failed(format!(
        "draws of {distance:.2} standard deviations give the outcome, but it is lost when they are written as shocks"
    )))
}

/// The end of a path, and whether it gives the outcome.
fn traced(
    simulation: &Simulation,
    path: u32,
    shock_override: &ShockOverride,
) -> Result<(World, bool)> {
    let mut world = simulation.opening.clone();
    let outcome =
        simulation.run_with_override(&mut world, path, shock_override, true, |_| Ok(()))?;
    let outcome =
        outcome.map_err(|cause| Error::Failed(format!("path {path} stops in {cause}")))?;
    Ok((world, outcome.meets_goal == Some(true)))
}

/// Each surprise, quarter and cell for which the scenario is silent.
fn open_cells(opening: &World) -> impl Iterator<Item = (usize, u32, usize)> {
    let quarters =
        move |(number, _)| (1..=opening.last_quarter).map(move |quarter| (number, quarter));
    let all = opening.registry.innovations.iter().enumerate().flat_map(quarters);
    all.filter(|&(number, quarter): &(usize, u32)| {
        opening.economy.given(opening.registry.innovations[number].variable, quarter)
            == Given::Nothing
    })
    .map(|(number, quarter)| (number, quarter, opening.innovations.cell(number, quarter)))
}

fn tabulate(simulation: &Simulation, world: &World) -> String {
    let shocks: BTreeMap<_, _> = open_cells(&simulation.opening)
        .map(|(.., cell)| (cell, world.innovations.shocks[cell]))
        .collect();
    simulation.tabulate("_shock", |cell| shocks.get(&cell).copied())
}

/// Writes the tables, and returns each variable's share of the squared distance.
fn write(
    writer: &mut ExperimentWriter,
    search: &Search,
    [steered, shocked, central]: [&World; 3],
) -> Result<Vec<(String, f64)>> {
    let mut shares: Vec<_> =
        search.simulation.innovation_names().map(|name| (name.to_owned(), 0.0)).collect();
    for (surprise, quarter, cell) in open_cells(&search.simulation.opening) {
        let draw =
            if search.free.contains(&cell) { steered.innovations.draws[cell] } else { f64::NAN };
        let cells = [
            integer(quarter as usize),
            text(&shares[surprise].0),
            number(draw),
            number(steered.innovations.shocks[cell]),
        ];
        writer.row(&SHOCKS, cells)?;
        shares[surprise].1 += if draw.is_nan() { 0.0 } else { draw * draw };
    }
    for (variable, term) in shocked.registry.variables.iter().enumerate() {
        for quarter in 0..=shocked.last_quarter {
            let [value, central] =
                [shocked, central].map(|it| number(it.economy.get(variable, quarter as i32)));
            writer.row(&ECONOMY, [integer(quarter as usize), text(&term.name), value, central])?;
        }
    }
    let total: f64 = shares.iter().map(|(_, square)| square).sum();
    shares.retain(|(_, square)| *square > 0.0);
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    Ok(shares.into_iter().map(|(name, square)| (name, square / total)).collect())
}

pub struct Severity {
    /// The least at which the outcome has the chance asked for, if any has; and the chance there, or else at the highest.
    pub least: Option<f64>,
    pub chance: Estimate,
    /// The severities at which the upper and the lower end of the chance's interval reach it.
    pub interval: [Option<f64>; 2],
    pub stops: Stops,
}

/// The least severity at which the outcome has at least the chance `wanted` among the config's paths.
pub fn find_severity(
    context: &ExperimentContext,
    wanted: f64,
    writer: &mut ExperimentWriter,
) -> Result<Severity> {
    let config = context.config;
    let at =
        |thousandths: u32| Config { severity: f64::from(thousandths) / 1000.0, ..config.clone() };
    let (mut tried, mut stops) = (BTreeMap::new(), Stops::default());
    let mut chance = |thousandths: u32| -> Result<Estimate> {
        if let Some(&known) = tried.get(&thousandths) {
            return Ok(known);
        }
        let (config, paths) = (at(thousandths), config.paths.clone());
        context.progress.expect(paths.len());
        let sample = match prepare(&config) {
            Ok(simulation) => Readers::common(&simulation, 0.95).sample(
                &simulation,
                paths.clone(),
                context.progress,
            )?,
            Err(error) => Readings::failed(paths.len(), &error.to_string()).sample(0.95),
        };
        stops.note(&sample.results, paths.start, || format!("At severity {}", config.severity));
        let estimate = if sample.measures.is_empty() {
            Estimate::normal(f64::NAN, f64::NAN)
        } else {
            sample.estimate(0)
        };
        Ok(*tried.entry(thousandths).or_insert(estimate))
    };
    let mut first = |end: fn(Estimate) -> f64, within: u32| -> Result<Option<u32>> {
        let (highest, step) = THOUSANDTHS;
        for mut high in (0..=highest).step_by(step) {
            match end(chance(high)?) {
                reached if reached >= wanted => {
                    let mut low = high.saturating_sub(step as u32);
                    while high - low > within {
                        let middle = low.midpoint(high);
                        *(if end(chance(middle)?) >= wanted { &mut high } else { &mut low }) =
                            middle;
                    }
                    return Ok(Some(high));
                }
                _ if chance(high)?.value.is_nan() => break,
                _ => {}
            }
        }
        Ok(None)
    };
    let least = first(|it| it.value, 1)?;
    let interval = match least.is_some() && config.paths.len() >= 20 && wanted < 1.0 {
        true => [first(|it| it.high, 10)?.min(least), first(|it| it.low, 10)?],
        false => [None; 2],
    };
    for (&thousandths, &estimate) in &tried {
        writer.row(&SEVERITIES, estimated([number(f64::from(thousandths) / 1000.0)], estimate))?;
    }
    least.into_iter().try_for_each(|it| writer.add_config(SEVERITY_CONFIG, &at(it), None))?;
    let highest = tried.values().copied().rfind(|it| it.value.is_finite()).unwrap_or(tried[&0]);
    let severity = |thousandths: Option<u32>| thousandths.map(|it| f64::from(it) / 1000.0);
    Ok(Severity {
        least: severity(least),
        chance: least.map_or(highest, |it| tried[&it]),
        interval: interval.map(severity),
        stops,
    })
}
