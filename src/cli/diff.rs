//! `knockon diff`.

use std::path::PathBuf;

use super::layout::{columns, printable};
use crate::analysis::Source;
use crate::analysis::diff::{Difference, Ending, PathDifference, compare};
use crate::analysis::first_divergence::Happening;
use crate::error::{Error, Result};
use crate::math::units::round_to_digits;
use crate::math::words::{counted, money, per_cent};

const MOST_BANKS: usize = 15;

#[derive(clap::Args)]
pub struct Arguments {
    /// The two runs' folders
    #[arg(value_name = "RUN", num_args = 2, required = true)]
    runs: Vec<PathBuf>,
    /// Compare only this path [default: every path that both runs have]
    #[arg(long, value_name = "P")]
    path: Option<u32>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let sources = [&Source::open(&arguments.runs[0])?, &Source::open(&arguments.runs[1])?];
    let difference = compare(sources, arguments.path)?;
    super::print(&describe(sources, &difference))?;
    if difference.differing == 0 { Ok(()) } else { Err(Error::Differs) }
}

pub fn describe(sources: [&Source; 2], difference: &Difference) -> String {
    let labels = sources.map(|source| printable(&source.run.folder.display().to_string()));
    let shared = match difference.shared.len() {
        1 => format!("path {}", difference.shared.start),
        count => format!("the {count} paths that they share"),
    };
    let Some(first) = &difference.first else {
        return format!("{} and {} are the same in {shared}.\n", labels[0], labels[1]);
    };
    let count = if difference.shared.len() == 1 {
        String::new()
    } else {
        format!("{} of ", difference.differing)
    };
    let heading = format!("{} and {} differ in {count}{shared}.\n", labels[0], labels[1]);
    let [unit, other_unit] =
        sources.map(|source| source.run.manifest.unit.as_deref().map(printable));
    if let (Some(unit), Some(other), true) = (&unit, &other_unit, unit != other_unit) {
        return format!(
            "{heading}One is in {unit} and the other in {other}, so their amounts cannot be compared.\n"
        );
    }
    let unit = unit.map_or(String::new(), |unit| format!("Amounts are in {unit}.\n"));
    let scale = sources[0].run.manifest.opening_equity;
    let sections = [
        heading + &parting(sources[0], &labels, first),
        outcomes(&labels, difference, scale) + &unit + &new_capital(first, scale),
        banks(&labels, first, scale),
    ];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

fn parting(source: &Source, labels: &[String; 2], first: &PathDifference) -> String {
    let path = first.outcomes[0].path;
    let mut text = first.not_expanded.as_ref().map_or(String::new(), |cause| {
        format!(
            "One of the runs cannot be simulated again for more detail: {}.\n",
            printable(cause)
        )
    });
    for (label, cause) in labels
        .iter()
        .zip(&first.outcomes)
        .filter_map(|(label, outcome)| Some((label, outcome.error.as_ref()?)))
    {
        text += &format!("In path {path}, {label} stopped in {}.\n", printable(cause));
    }
    let Some(parting) = &first.parting else {
        return text
            + &format!(
                "The first path that differs is {path}. The runs recorded too little to show where the difference starts.\n"
            );
    };
    text += &format!(
        "Path {path} first differs in {}:\n",
        source.run.manifest.name_quarter(parting.quarter)
    );
    let side = |(label, side): (&String, &Option<Happening>)| {
        let Some(Happening { event, agent, what, .. }) = side else {
            return vec![format!("  {label}"), "has ended".to_owned()];
        };
        let event = event.as_ref().map_or(String::new(), |(id, stage, round)| {
            format!("event {id} ({stage}, round {round}), ")
        });
        vec![
            format!("  {label}"),
            format!("{event}{}: {what}", agent.as_deref().unwrap_or("the economy")),
        ]
    };
    text + &columns(&labels.iter().zip(&parting.sides).map(side).collect::<Vec<_>>(), 2)
}

fn outcomes(labels: &[String; 2], difference: &Difference, scale: f64) -> String {
    let (totals, margins) = (difference.totals, difference.margins);
    let paths = totals[0].paths;
    let row = |label: &str, figure: usize, show: &dyn Fn(f64) -> String| {
        let [one, other] =
            totals.each_ref().map(|it| it.sums[figure] * f64::from(paths) / it.weight);
        let margin = if paths > 1 {
            format!(" ±{}", show(margins[figure] * f64::from(paths)))
        } else {
            String::new()
        };
        vec![label.to_owned(), show(one), show(other), show(other - one) + &margin]
    };
    let mean = |total: f64| total / f64::from(paths);
    let count =
        |total: f64| round_to_digits(total, if total.fract() == 0.0 { 15 } else { 3 }).to_string();
    let weighted = if totals.iter().all(|it| it.weight == f64::from(paths)) {
        ""
    } else {
        ", by their weights"
    };
    let title = if paths == 1 {
        String::new()
    } else {
        format!("Over {}{weighted}", counted(paths, "path"))
    };
    let mut rows = vec![vec![title, labels[0].clone(), labels[1].clone(), "Change".to_owned()]];
    rows.extend((paths > 1).then(|| row("Paths with a failure", 0, &count)));
    rows.push(row("Failures", 1, &count));
    rows.push(row(if paths == 1 { "Loss" } else { "Mean loss" }, 2, &|loss| {
        money(mean(loss), scale)
    }));
    let lowest =
        if paths == 1 { "Lowest system CET1 ratio" } else { "Mean lowest system CET1 ratio" };
    rows.push(row(lowest, 3, &|ratio| per_cent(mean(ratio))));
    if paths == 0 { String::new() } else { columns(&rows, 1) }
}

/// A rescue would look cheaper than it is without this.
fn new_capital(first: &PathDifference, scale: f64) -> String {
    let [one, other] = first.new_capital.map(|amount| money(amount, scale));
    let path = first.outcomes[0].path;
    if first.new_capital == [0.0; 2] {
        String::new()
    } else {
        format!(
            "The loss counts new capital as a gain. In path {path}, new capital is {one} in the first run and {other} in the second.\n"
        )
    }
}

/// The banks that end differently, those whose equity differs most first.
fn banks(labels: &[String; 2], first: &PathDifference, scale: f64) -> String {
    let change = |[one, other]: &[Option<Ending>; 2]| {
        one.as_ref()
            .zip(other.as_ref())
            .filter(|(one, other)| one.quarter == other.quarter)
            .map(|(one, other)| other.equity - one.equity)
    };
    let mut differing: Vec<_> = first.banks.values().filter(|[one, other]| one != other).collect();
    differing.sort_by(|a, b| {
        change(b)
            .map(f64::abs)
            .partial_cmp(&change(a).map(f64::abs))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    let fate = |ending: &Option<Ending>| match ending {
        None => "-".to_owned(),
        Some(Ending { failed_in: Some(quarter), .. }) => format!("fails in quarter {quarter}"),
        Some(Ending { stopped: true, .. }) => "is not known".to_owned(),
        Some(ending) => format!("ends at CET1 {}", per_cent(ending.cet1_ratio)),
    };
    let header = vec![
        format!("In path {}", first.outcomes[0].path),
        labels[0].clone(),
        labels[1].clone(),
        "Change in equity".to_owned(),
    ];
    let row = |endings: &&[Option<Ending>; 2]| {
        let name =
            endings.iter().flatten().map(|ending| ending.name.clone()).next().unwrap_or_default();
        vec![
            name,
            fate(&endings[0]),
            fate(&endings[1]),
            change(endings).map_or("-".to_owned(), |change| money(change, scale)),
        ]
    };
    let more = differing
        .len()
        .checked_sub(MOST_BANKS)
        .filter(|&more| more > 0)
        .map(|more| vec![format!("and {more} more")]);
    let rows: Vec<_> = [header]
        .into_iter()
        .chain(differing.iter().take(MOST_BANKS).map(row))
        .chain(more)
        .collect();
    if differing.is_empty() { String::new() } else { columns(&rows, 1) }
}
