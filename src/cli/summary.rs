//! The summary that a run prints.

use super::attribution;
use super::layout::{columns, printable, row};
use crate::engine::{Config, Simulation, Summary};
use crate::math::tally::{Histogram, Tally, interval_for_share, shows_quantile};
use crate::math::units::round_to_digits;
use crate::math::words::{counted, per_cent, probability};
use crate::world::Figure;

const MOST_BINS: f64 = 12.0;
const LONGEST_BAR: f64 = 40.0;
/// The marks of paths with no failure, with one, and with several.
const MARKS: [char; 3] = ['.', 'o', '#'];

/// What is being run, in a line or two.
pub fn heading(config: &Config, simulation: &Simulation) -> String {
    let paths = match (config.paths.start, config.paths.len() as u64) {
        (0, count) => counted(count, "path"),
        (first, 1) => format!("Path {first},"),
        (first, count) => format!("{count} paths from path {first},"),
    };
    let from = simulation.date.map_or(String::new(), |date| format!(" from {date}"));
    let details = format!(
        "{} of {}{from}, seed {}",
        paths,
        counted(simulation.quarters, "quarter"),
        config.seed
    );
    format!("{}\n{}\n", printable(&simulation.title), printable(&(details + &config.conditions())))
}

pub fn describe(config: &Config, simulation: &Simulation, summary: &Summary) -> String {
    let mut sections = vec![heading(config, simulation)];
    if let Some((_, worst)) = summary.worst {
        sections.extend([failures(summary, worst), distribution(simulation, summary)]);
        sections.extend(histogram(summary));
        sections.extend(attribution::second_round(simulation, summary));
        sections.extend(variables(simulation, summary));
        sections.extend(attribution::flags(simulation, summary));
        sections.push(if summary.types.is_empty() {
            banks(simulation, summary)
        } else {
            types(simulation, summary)
        });
    }
    sections.join("\n")
}

fn failures(summary: &Summary, worst: u32) -> String {
    let paths = summary.paths();
    let with = |least: u32| summary.failures.range(least..).map(|(_, paths)| paths).sum::<u64>();
    match (summary.failures.keys().last().copied().unwrap_or(0), paths) {
        (0, 1) => "No bank fails.\n".to_owned(),
        (0, _) => format!("No bank fails in any path. The worst path is {worst}.\n"),
        (most, 1) => {
            format!("{} {}.\n", counted(most, "bank"), if most == 1 { "fails" } else { "fail" })
        }
        (most, _) => {
            let (low, high) = interval_for_share(with(1), paths);
            let [share, low, high] = [with(1) as f64 / paths as f64, low, high].map(probability);
            let several = match with(2) {
                0 => "Never more than one fails".to_owned(),
                paths => format!("Several fail in {paths} of them, and at most {most}"),
            };
            format!(
                "Banks fail in {}: {share}, with a 95% interval of {low} to {high}.\n{several}. The worst path is {worst}.\n",
                counted(with(1), "path"),
            )
        }
    }
}

fn distribution(simulation: &Simulation, summary: &Summary) -> String {
    let opening = simulation.opening.total(Figure::Cet1) / simulation.opening.total(Figure::Rwa);
    let shown = [("Median", 0.5), ("1 in 20", 0.95), ("1 in 100", 0.99), ("Worst", 1.0)];
    let shown: Vec<_> =
        shown.into_iter().filter(|&(_, share)| shows_quantile(summary.paths(), share)).collect();
    let line = |label: String, tally: &Tally, high_is_bad: bool| {
        let cell = |&(_, share): &(&str, f64)| {
            tally
                .quantile(if high_is_bad { share } else { 1.0 - share })
                .map_or("-".to_owned(), per_cent)
        };
        std::iter::once(label).chain(shown.iter().map(cell)).collect()
    };
    let header =
        std::iter::once("").chain(shown.iter().map(|(name, _)| *name)).map(str::to_owned).collect();
    let rows = [
        header,
        line("Credit losses / opening loans".to_owned(), &summary.credit_losses, true),
        line(
            "Loss / opening equity (a gain is negative)".to_owned(),
            &Tally::merged(&summary.losses),
            true,
        ),
        line(
            format!("Lowest system CET1 ratio (opens at {})", per_cent(opening)),
            &summary.min_cet1_ratios,
            false,
        ),
    ];
    columns(&rows[usize::from(summary.paths() == 1)..], 1)
}

/// The distribution of losses. Bars grow with the logarithm of the count, or the tail would not show.
fn histogram(summary: &Summary) -> Option<String> {
    let all = Tally::merged(&summary.losses);
    if summary.paths() < 20 || all.quantile(1.0)? - all.quantile(0.0)? <= 0.02 {
        return None;
    }
    let widths = [0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0];
    let Histogram { width, first, counts } = Histogram::of(&summary.losses, widths, MOST_BINS)?;
    let tallest = counts.iter().map(|groups| groups.iter().sum::<u64>()).max()?;
    let mut rows = vec![row(["Loss / opening equity", "Paths"])];
    let mut bars =
        vec![format!("log scale: {} no failure, {} one, {} several", MARKS[0], MARKS[1], MARKS[2])];
    for (from, groups) in (first..).zip(counts) {
        let paths: u64 = groups.iter().sum();
        let length = LONGEST_BAR * libm::log1p(paths as f64) / libm::log1p(tallest as f64);
        let marks = groups.iter().zip(MARKS).map(|(&some, mark)| {
            mark.to_string().repeat((length * some as f64 / paths.max(1) as f64).ceil() as usize)
        });
        let [from, to] = [from, from + 1].map(|edge| 100.0 * edge as f64 * width);
        rows.push(vec![format!("{from:.0}% to {to:>4.0}%"), paths.to_string()]);
        bars.push(marks.collect());
    }
    Some(
        columns(&rows, 0)
            .lines()
            .zip(bars)
            .map(|(line, bar)| format!("{}\n", format!("{line}  {bar}").trim_end()))
            .collect(),
    )
}

fn variables(simulation: &Simulation, summary: &Summary) -> Option<String> {
    summary.variables.first()?;
    let shown = [("1 in 20 below", 0.05), ("Median", 0.5), ("1 in 20 above", 0.95)];
    let shown = &shown[if shows_quantile(summary.paths(), 0.95) { 0..3 } else { 1..2 }];
    let header = ["At the end"]
        .into_iter()
        .chain(shown.iter().map(|(name, _)| if summary.paths() > 1 { name } else { "" }));
    let mut rows = vec![header.map(str::to_owned).collect::<Vec<_>>()];
    for (variable, tally) in &summary.variables {
        let term = &simulation.opening.vocabulary.variables[*variable];
        let show = |value: f64| {
            if term.unit.starts_with("fraction") { per_cent(value) } else { format!("{value:.3}") }
        };
        let label = if term.meaning.is_empty() { &term.name } else { &term.meaning };
        rows.push(
            [label.clone()]
                .into_iter()
                .chain(shown.iter().filter_map(|(_, share)| tally.quantile(*share)).map(show))
                .collect(),
        );
    }
    Some(columns(&rows, 1))
}

fn types(simulation: &Simulation, summary: &Summary) -> String {
    let paths = summary.paths();
    let [median, mean] = ["(median)", "(mean)"].map(|it| if paths > 1 { it } else { "" });
    let mut rows =
        vec![row(["Type of bank", "Banks", "Opening CET1", "Lowest", "Final", "Failures"])];
    rows.extend((paths > 1).then(|| row(["", "", "", median, median, mean])));
    for kind in &summary.types {
        let [lowest, last] = kind
            .cet1_ratios
            .each_ref()
            .map(|tally| tally.quantile(0.5).map_or("-".to_owned(), per_cent));
        let failures = round_to_digits(kind.failures as f64 / paths as f64, 3);
        let opening = per_cent(kind.cet1_ratio(&simulation.opening, 0));
        rows.push(row([
            &kind.name,
            &kind.banks.len().to_string(),
            &opening,
            &lowest,
            &last,
            &failures.to_string(),
        ]));
    }
    columns(&rows, 1)
}

fn banks(simulation: &Simulation, summary: &Summary) -> String {
    let (world, paths) = (&simulation.opening, summary.paths());
    let all = world.population.banks.len();
    let first = if all > summary.banks.len() {
        format!("The {} largest of {all} banks", summary.banks.len())
    } else {
        "Bank".to_owned()
    };
    let is_compared = simulation.model().first_round.is_some();
    let mut rows = match is_compared {
        true => vec![
            row(["", "Opening", "Final (median):", "with", "Fails in"]),
            row([&first, "CET1", "first round", "second", "(paths)"]),
        ],
        false => vec![
            row(["", "Opening", "Lowest CET1 if", "Fails in"]),
            row([&first, "CET1", "it survives (median)", "(paths)"]),
        ],
    };
    for followed in &summary.banks {
        let tallies = if is_compared {
            &followed.final_cet1_ratios
        } else {
            std::slice::from_ref(&followed.min_cet1_ratios)
        };
        let mut cells = row([
            &world.population.bank(followed.bank).name,
            &per_cent(world.figure(Figure::Cet1Ratio, followed.bank)),
        ]);
        cells.extend(
            tallies.iter().map(|tally| tally.quantile(0.5).map_or("-".to_owned(), per_cent)),
        );
        cells.push(format!("{} of {paths}", followed.failures));
        rows.push(cells);
    }
    columns(&rows, 1)
}
