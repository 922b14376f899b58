//! `knockon fork`.

use std::path::PathBuf;

use super::replay::{beside, name_of, record_from};
use crate::analysis::fork::{self, Changes};
use crate::analysis::story::Intervention;
use crate::analysis::{Source, Trace, diff};
use crate::engine::assignments;
use crate::error::{Error, Result};
use crate::files::File;

#[derive(clap::Args)]
pub struct Arguments {
    /// The run's folder
    run: PathBuf,
    /// The number of the path to run again
    #[arg(long, value_name = "P")]
    path: u32,
    /// The first quarter in which the changes apply, as a number or as a date such as 2026Q1
    #[arg(long, value_name = "QUARTER")]
    at: String,
    /// In a model with days, the first business day of that quarter on which they apply
    #[arg(long, value_name = "D", value_parser = clap::value_parser!(u32).range(1..))]
    day: Option<u32>,
    /// Change a parameter of the model, such as bankruptcy.cost=20%
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Switch policies on
    #[arg(long, value_name = "POLICY,...", value_delimiter = ',')]
    with: Vec<String>,
    /// Switch channels off, or cancel policies that have not yet started
    #[arg(long, value_name = "CHANNEL,...", value_delimiter = ',')]
    without: Vec<String>,
    /// A TOML file of [[events]], such as new capital or an emergency loan. An event that gives no quarter happens at --at
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// The folder for the result, which is an ordinary run of one path
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace the run that is already in --out
    #[arg(long, requires = "out")]
    overwrite: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let destination = beside(&arguments.run, &arguments.out, arguments.overwrite)?;
    let (source, path) = (Source::open(&arguments.run)?, arguments.path);
    let at = fork::quarter(&source.run.manifest, &arguments.at)?;
    let (day, manifest) = (arguments.day.unwrap_or(0), &source.run.manifest);
    let days = manifest.days.as_ref().map_or(0, |calendar| calendar.days_in(at));
    if day > days {
        return Err(Error::input(
            format!("--day {day}"),
            format!("quarter {at} of this run has {days} days"),
        ));
    }
    let events = arguments.events.as_deref().map(File::read).transpose()?;
    let changes = Changes {
        set: assignments(&arguments.set)?,
        with: arguments.with.clone(),
        without: arguments.without.clone(),
        events,
    };
    let origin = format!(
        "a fork of path {path} of {}, at quarter {at}{}",
        name_of(&source),
        arguments.day.map_or(String::new(), |day| format!(", day {day}"))
    );
    record_from(&source, &fork::config(&source, path, (at, day), changes)?, origin, destination)?;

    let forked = Source::open(&arguments.out)?;
    let outcome = forked.run.outcome(path)?;
    let (events, _) =
        forked.fullest(&outcome, |record| Ok(Intervention::all(&Trace::of(record)?)))?;
    for late in events.iter().filter(|event| event.too_late && event.quarter >= at) {
        super::remark(&format!(
            "notice: in quarter {}, {}: but it has already failed, so nothing happens",
            late.quarter, late.detail
        ));
    }
    let difference = diff::compare([&source, &forked], Some(path))?;
    let text = super::diff::describe([&source, &forked], &difference);
    super::print(&format!("{text}\nThe fork is in {}\n", arguments.out.display()))?;
    outcome.error.map_or(Ok(()), |cause| Err(Error::Failed(format!("the fork stopped in {cause}"))))
}
