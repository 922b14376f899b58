//! The summary that a run prints.

mod gaps;
mod markets;
mod moments;
mod second_round;

use super::layout::{columns, printable, row};
use crate::engine::{Config, Simulation, Summary};
use crate::math::sample::Mass;
use crate::math::tally::{Histogram, Tally};
use crate::math::units::round_to_digits;
use crate::math::words::{Scale, counted, per_cent, probability, with_interval};
use crate::world::Metric;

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
    let days = simulation.opening.registry.calendar.as_ref().map_or(String::new(), |calendar| {
        format!(
            ", with {}{}",
            counted(calendar.count, "business day"),
            calendar.date(1, 1).map_or(String::new(), |date| format!(" from {date}"))
        )
    });
    let details = details + &days;
    format!("{}\n{}\n", printable(&simulation.title), printable(&(details + &config.conditions())))
}

pub fn describe(config: &Config, simulation: &Simulation, summary: &Summary) -> String {
    let mut sections = vec![heading(config, simulation)];
    if let Some((_, worst)) = summary.worst {
        sections.push(
            failures(summary, worst)
                + &markets::nonbanks(simulation, summary)
                + &outcome(simulation, summary).unwrap_or_default()
                + &config.note.as_deref().map_or(String::new(), |note| printable(note) + "\n"),
        );
        sections.push(distribution(simulation, summary) + &dividends(summary).unwrap_or_default());
        sections.extend(histogram(summary));
        sections.extend(second_round::beside_first(simulation, summary));
        sections.extend(moments::beside_targets(simulation, summary));
        sections.extend(moments::likeliest_failures(simulation, summary));
        sections.extend(variables(simulation, summary));
        sections.extend(second_round::flags(simulation, summary));
        sections.push(if summary.types.is_empty() {
            banks(simulation, summary)
        } else {
            types(simulation, summary)
        });
        sections.extend(gaps::describe(simulation));
        sections.extend(footnote(&summary.paths()));
    }
    sections.join("\n")
}

fn footnote(all: &Mass) -> Option<String> {
    let weights = match all.is_plain() {
        true => "",
        false => {
            "Importance sampling made the outcome more frequent. All figures are weighted to correct for that, except counts of paths.\n"
        }
    };
    (all.count > 1).then(|| {
        format!("{weights}± and ranges are 95% intervals for sampling error alone. ±? means too few paths to tell.\n")
    })
}

fn failures(summary: &Summary, worst: u32) -> String {
    let all = summary.paths();
    let with = |least: u32| summary.failures.range(least..).map(|(_, paths)| paths).sum::<Mass>();
    match (summary.failures.keys().last().copied().unwrap_or(0), all.count) {
        (0, 1) => "No bank fails.\n".to_owned(),
        (0, _) => {
            let bound = Some(with(1).share_of(&all).high).filter(|high| high.is_finite());
            let bound = bound.map_or(String::new(), |high| {
                format!(", which puts the chance under {}", probability(high))
            });
            format!("No bank fails in any path{bound}. The worst path is {worst}.\n")
        }
        (most, 1) => {
            format!("{} {}.\n", counted(most, "bank"), if most == 1 { "fails" } else { "fail" })
        }
        (most, _) => {
            let several = match with(2).count {
                0 => "No path has more than one failure".to_owned(),
                paths => format!(
                    "More than one bank fails in {paths} of those paths, and the most in one path is {most}"
                ),
            };
            format!(
                "Banks fail in {}: {}.\n{several}. The worst path is {worst}.\n",
                counted(with(1).count, "path"),
                with_interval(with(1).share_of(&all))
            )
        }
    }
}

/// How likely the config's outcome is, and what importance sampling has saved in telling that.
fn outcome(simulation: &Simulation, summary: &Summary) -> Option<String> {
    let (all, meeting) = (summary.paths(), summary.meeting_goal);
    let Some(goal) = &simulation.goal else {
        return worth(&summary.failures.range(1..).map(|(_, paths)| paths).sum(), &all);
    };
    let words = printable(&goal.words);
    Some(match (all.count, meeting.count) {
        (1, 0) => format!("This path does not have the outcome that {words}.\n"),
        (1, _) => format!("This path has the outcome that {words}.\n"),
        _ => format!(
            "In {}, {words}: {}.\n{}",
            counted(meeting.count, "path"),
            with_interval(meeting.share_of(&all)),
            worth(&meeting, &all).unwrap_or_default()
        ),
    })
}

fn worth(meeting: &Mass, all: &Mass) -> Option<String> {
    let chance = meeting.share_of(all);
    let plain_paths = chance.value * (1.0 - chance.value) / (chance.error * chance.error);
    (!all.is_plain() && plain_paths.is_finite()).then(|| {
        let plain_paths = Scale::Amount.show(round_to_digits(plain_paths, 2));
        format!("Plain sampling would need about {plain_paths} paths to be as precise.\n")
    })
}

/// The quantiles that a sample is large enough to show, by their share of paths that are better.
pub fn quantiles(tally: &Tally, high_is_bad: bool) -> Vec<(&'static str, f64)> {
    let all = [
        ("Median", 0.5, 1),
        ("1 in 20", 0.95, 1),
        ("1 in 100", 0.99, 1),
        ("1 in 1,000", 0.999, 10),
        ("1 in 10,000", 0.9999, 10),
    ];
    let is_shown = |&(_, share, least): &(_, f64, _)| {
        tally.reaches(if high_is_bad { share } else { 1.0 - share }, least)
    };
    let shown = all.into_iter().filter(is_shown).map(|(name, share, _)| (name, share));
    shown.chain(tally.mass().is_plain().then_some(("Worst", 1.0))).collect()
}

/// A quantile and its margin. The least and the greatest have none, and nor does a lone value.
pub fn quantile(tally: &Tally, share: f64, scale: Scale) -> String {
    let shown = match share == 0.0 || share == 1.0 || tally.mass().count == 1 {
        true => tally.quantile(share).map(|value| scale.show(value)),
        false => tally.estimate(share).map(|estimate| scale.with_margin(estimate)),
    };
    shown.unwrap_or("-".to_owned())
}

fn distribution(simulation: &Simulation, summary: &Summary) -> String {
    let opening = simulation.opening.cet1_ratio();
    let (losses, shown) =
        (Tally::merged(&summary.losses), quantiles(&summary.min_cet1_ratios, false));
    let line = |label: &str, cell: &dyn Fn(f64) -> String| -> Vec<String> {
        [label.to_owned()].into_iter().chain(shown.iter().map(|(_, share)| cell(*share))).collect()
    };
    let header = [""].into_iter().chain(shown.iter().map(|(name, _)| *name));
    let mut rows = vec![
        header.map(str::to_owned).collect(),
        line("Credit losses / opening loans", &|it| {
            quantile(&summary.credit_losses, it, Scale::PerCent(1))
        }),
        line(&format!("Lowest system CET1 ratio (opens at {})", per_cent(opening)), &|it| {
            quantile(&summary.min_cet1_ratios, 1.0 - it, Scale::PerCent(1))
        }),
        line("Loss / opening equity (a gain is negative)", &|it| {
            quantile(&losses, it, Scale::PerCent(1))
        }),
    ];
    if shown.iter().any(|(_, share)| *share == 0.95) {
        rows.push(line("  mean loss beyond that (expected shortfall)", &|share| {
            let shortfall = losses.shortfall(share).filter(|_| 0.5 < share && share < 1.0);
            shortfall.map_or(String::new(), |it| Scale::PerCent(1).with_margin(it))
        }));
    }
    for (label, falls) in markets::largest_falls(simulation, summary) {
        rows.push(line(&label, &|it| quantile(falls, it, Scale::PerCent(1))));
    }
    columns(&rows[usize::from(summary.paths().count == 1)..], 1)
}

fn dividends(summary: &Summary) -> Option<String> {
    let (paid, mean) =
        (summary.dividends.value(), if summary.paths().count > 1 { " on average" } else { "" });
    (paid >= 0.0005).then(|| {
        format!("Dividends count as a loss, and are {} of opening equity{mean}.\n", per_cent(paid))
    })
}

/// The distribution of losses. Bars grow with the logarithm of the count, or the tail would not show.
fn histogram(summary: &Summary) -> Option<String> {
    let all = Tally::merged(&summary.losses);
    if summary.paths().count < 20
        || !summary.paths().is_plain()
        || all.quantile(1.0)? - all.quantile(0.0)? <= 0.02
    {
        return None;
    }
    let widths = [0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0];
    let Histogram { width, first, masses } = Histogram::of(&summary.losses, widths, MOST_BINS)?;
    let counts: Vec<_> = masses.iter().map(|groups| groups.map(|mass| mass.count)).collect();
    let tallest = counts.iter().map(|groups| groups.iter().sum::<u64>()).max()?;
    let mut rows = vec![row(["Loss / opening equity", "Paths"])];
    let mut bars = vec![format!(
        "log scale: {} no failure, {} one failure, {} several",
        MARKS[0], MARKS[1], MARKS[2]
    )];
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
    let shown = [("5th percentile", 0.05), ("Median", 0.5), ("95th percentile", 0.95)];
    let paths = summary.paths().count;
    let shown = &shown[if paths >= 20 { 0..3 } else { 1..2 }];
    let header = ["At the end"]
        .into_iter()
        .chain(shown.iter().map(|(name, _)| if paths > 1 { name } else { "" }));
    let mut rows = vec![header.map(str::to_owned).collect::<Vec<_>>()];
    for (variable, tally) in &summary.variables {
        let term = &simulation.opening.registry.variables[*variable];
        let scale = Scale::of(&term.unit);
        rows.push(
            [term.label().to_owned()]
                .into_iter()
                .chain(shown.iter().map(|(_, share)| quantile(tally, *share, scale)))
                .collect(),
        );
    }
    Some(columns(&rows, 1))
}

fn types(simulation: &Simulation, summary: &Summary) -> String {
    let paths = summary.paths().count;
    let [median, mean] = ["(median)", "(mean)"].map(|it| if paths > 1 { it } else { "" });
    let mut rows = vec![row([
        "Type of bank",
        "Banks",
        "Opening CET1",
        "Lowest CET1",
        "Final CET1",
        "Failures",
    ])];
    rows.extend((paths > 1).then(|| row(["", "", "", median, median, mean])));
    for kind in &summary.types {
        let [lowest, last] =
            kind.cet1_ratios.each_ref().map(|tally| quantile(tally, 0.5, Scale::PerCent(1)));
        let failures = match paths {
            1 => kind.failures.value().to_string(),
            _ => Scale::Number(2).with_margin(kind.failures.estimate()),
        };
        let opening = per_cent(kind.cet1_ratio(&simulation.opening, 0));
        rows.push(row([
            &kind.name,
            &kind.banks.len().to_string(),
            &opening,
            &lowest,
            &last,
            &failures,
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
    let [fails, how] = if paths.count == 1 { ["", "Fails"] } else { ["Chance that", "it fails"] };
    let mut rows = match is_compared {
        true => vec![
            row(["", "Opening", "Median final CET1,", "Median final CET1,", fails]),
            row([&first, "CET1", "first round only", "both rounds", how]),
        ],
        false => vec![
            row(["", "Opening", "Lowest CET1 if", fails]),
            row([&first, "CET1", "it survives (median)", how]),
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
            &per_cent(world.metric(Metric::Cet1Ratio, followed.bank)),
        ]);
        cells.extend(tallies.iter().map(|tally| quantile(tally, 0.5, Scale::PerCent(1))));
        cells.push(match (paths.count, followed.failures.count) {
            (1, 0) => "no".to_owned(),
            (1, _) => "yes".to_owned(),
            _ => Scale::Chance.with_margin(followed.failures.share_of(&paths)),
        });
        rows.push(cells);
    }
    columns(&rows, 1)
}
