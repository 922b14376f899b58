//! `knockon import`.

use std::path::{Path, PathBuf};

use super::layout::{columns, printable, row};
use crate::engine::{Named, Request};
use crate::error::Result;
use crate::files::{self, File, Folder};
use crate::import::{Imported, dfast, eba, scf, y9c};
use crate::math::weighted::quantiles;
use crate::math::words::{money, per_cent};
use crate::world::{Household, MOST_HOUSEHOLDS, Population, Side};

/// A longer list of banks is cut.
const MOST_BANKS: usize = 60;

#[derive(clap::Subcommand)]
pub enum Source {
    /// US bank holding companies, from FR Y-9C filings with a column for each MDRM code
    Y9c(Arguments),
    /// The banks of the EBA's 2016 stress test: their exposures and, if given, impairment rates, results and bond volumes
    Eba(Arguments),
    /// The banks of one of the Federal Reserve's stress tests, calibrated to its published results
    Dfast(StressTest),
    /// Households, from the summary extract of the Federal Reserve's Survey of Consumer Finances
    Scf(Survey),
}

#[derive(clap::Args)]
pub struct StressTest {
    /// The Federal Reserve's table of the results of all exercises
    results: PathBuf,
    /// A year, or the exercise's name where a year has two
    #[arg(long, value_name = "YEAR|NAME")]
    exercise: String,
    /// That exercise's severely adverse domestic scenario
    #[arg(long, value_name = "FILE", required = true)]
    scenario: Vec<PathBuf>,
    /// The domestic history before it
    #[arg(long, value_name = "FILE", required = true)]
    history: Vec<PathBuf>,
    /// The model to calibrate, if you have edited the built-in one
    #[arg(long, value_name = "NAME|FILE", default_value = "us")]
    model: String,
    /// The folder to make for the population
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

#[derive(clap::Args)]
pub struct Survey {
    #[command(flatten)]
    common: Arguments,
    /// Expand or thin the survey to this many agents
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_HOUSEHOLDS)))]
    households: Option<u32>,
    /// Write only the survey's moments, from which invented households are drawn
    #[arg(long, conflicts_with = "households")]
    moments: bool,
    /// The banks that lend to them
    #[arg(long, value_name = "NAME|DIR", default_value = "six-lenders")]
    population: String,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The publisher's files, all of one date
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder to make for the population
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(source: &Source) -> Result<()> {
    let (paths, out) = match source {
        Source::Y9c(own) | Source::Eba(own) | Source::Scf(Survey { common: own, .. }) => {
            (own.files.as_slice(), &own.out)
        }
        Source::Dfast(own) => (std::slice::from_ref(&own.results), &own.out),
    };
    super::refuse_occupied(out)?;
    let files = paths.iter().map(|path| File::read(path)).collect::<Result<Vec<_>>>()?;
    let imported = match source {
        Source::Y9c(_) => y9c::import(&files),
        Source::Eba(_) => eba::import(&files),
        Source::Dfast(test) => {
            let request = Request {
                model: Some(test.model.clone()),
                scenario: test.scenario.clone(),
                history: test.history.clone(),
                ..Request::default()
            };
            dfast::import(&files[0], &test.exercise, &request)
        }
        Source::Scf(survey) => {
            let named = Named {
                name: survey.population.clone(),
                place: "--population",
                folder: Folder::Disk(PathBuf::new()),
            };
            let form = if survey.moments {
                scf::Form::Moments
            } else {
                scf::Form::Rows(survey.households)
            };
            scf::import(&files, &Population::read(&named.population()?, &mut Vec::new())?, &form)
        }
    };
    store(imported?, out)
}

/// The households' number and weighted medians, if there are any.
fn households(rows: &[Household]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let median =
        |of: fn(&Household) -> f64| quantiles(rows.iter().map(|it| (of(it), it.weight)), &[0.5])[0];
    let [agents, total, income, worth] = [
        rows.iter().map(|it| f64::from(it.agents)).sum(),
        rows.iter().map(|it| it.weight).sum(),
        median(Household::income),
        median(Household::net_worth),
    ]
    .map(|amount| money(amount, amount.max(1e3)));
    format!(
        "{agents} agents stand for {total} households. In their own money, median income is {income}, and median net worth {worth}.\n\n"
    )
}

/// Writes a population's files, and shows what a run will read from them.
pub fn store(imported: Imported, out: &Path) -> Result<()> {
    for (name, text) in &imported.files {
        files::write(&out.join(name), text)?;
    }
    let mut notices = imported.notices;
    let population = Population::read(&Folder::Disk(out.to_owned()), &mut notices)?;
    super::notify(&notices);
    let mut rows = vec![row(["Bank", "Name", "Assets", "CET1 ratio"])];
    let shown = if population.banks.len() > MOST_BANKS { 10 } else { MOST_BANKS };
    for bank in population.banks.iter().take(shown) {
        let assets = bank.total(population.chart.on(Side::Asset));
        rows.push(row([
            &bank.id,
            &bank.name,
            &format!("{assets:.0}"),
            &per_cent(bank.target_cet1_ratio),
        ]));
    }
    let more = population.banks.len().saturating_sub(shown);
    rows.extend((more > 0).then(|| row(["...", &format!("and {more} more")])));
    let assumed: String = imported
        .assumptions
        .iter()
        .map(|assumption| format!("- {}\n", printable(assumption)))
        .collect();
    let (title, unit) = (population.title.unwrap_or_default(), population.unit.unwrap_or_default());
    let place = out.display();
    let next = match imported.files.iter().any(|(name, _)| name == "config.toml") {
        true => format!(", with a config for the banks' own projections: knockon run {place}"),
        false => String::new(),
    };
    super::print(&format!(
        "{title}, in {unit}\n\n{}\n{}Assumed:\n{assumed}\nThe population is in {place}{next}\n",
        columns(&rows, 2),
        households(&population.households)
    ))
}
