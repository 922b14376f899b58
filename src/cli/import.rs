//! `knockon import`.

use std::path::{Path, PathBuf};

use super::flags::SheetFlags;
use super::layout::{columns, printable, row};
use crate::engine::{Named, Request};
use crate::error::Result;
use crate::files::{self, File, Folder};
use crate::import::filings::{self, Choice};
use crate::import::{Imported, dfast, eba, scf};
use crate::math::units::parse_number;
use crate::math::weighted::quantiles;
use crate::math::words::{grouped, money, per_cent};
use crate::population::{Guidance, Mapped, Sheet, item_names};
use crate::world::{Bank, Class, Household, MOST_HOUSEHOLDS, Population, Side};

/// A longer list of banks is cut.
const MOST_BANKS: usize = 60;

#[derive(clap::Subcommand)]
pub enum Source {
    /// Your own banks, from one table with a row for each
    Sheet(OwnBanks),
    /// US bank holding companies, from FR Y-9C filings: a bulk file, its ZIP, or the download for one company
    Y9c(Filings),
    /// US banks, from the FFIEC's call reports: the ZIP of all schedules, its folder, or its files
    Call(Filings),
    /// The banks of the EBA's 2016 stress test: their exposures and, if given, impairment rates, results and bond volumes
    Eba(Arguments),
    /// The banks of one of the Federal Reserve's stress tests, calibrated to its published results
    Dfast(StressTest),
    /// Households, from the summary extract of the Federal Reserve's Survey of Consumer Finances
    Scf(Survey),
}

#[derive(clap::Args)]
pub struct OwnBanks {
    #[arg(help = items())]
    file: PathBuf,
    #[command(flatten)]
    guidance: SheetFlags,
    /// The folder to make for the population
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

fn items() -> String {
    let names = item_names().collect::<Vec<_>>().join(", ");
    format!(
        "An xlsx, CSV or Parquet file, or BOOK.xlsx#SHEET. Its columns may hold these items, under the headings that people use: {names}"
    )
}

impl OwnBanks {
    fn import(&self) -> Result<Imported> {
        let SheetFlags { column, unit } = &self.guidance;
        let guidance = Guidance {
            columns: column.iter().map(|text| Mapped::from_flag(text)).collect::<Result<_>>()?,
            unit: unit.clone().map(|unit| (unit, "--unit".to_owned())),
        };
        let mut notices = Vec::new();
        let Sheet { files, readings, assumptions } =
            Sheet::read(&File::read(&self.file)?, &guidance, &mut notices)?;
        let rows = [row(["Column", "How it is read"])]
            .into_iter()
            .chain(readings.into_iter().map(Vec::from));
        let checks = columns(&rows.collect::<Vec<_>>(), 2).lines().map(str::to_owned).collect();
        Ok(Imported { files, assumptions, notices, checks })
    }
}

#[derive(clap::Args)]
pub struct Filings {
    #[command(flatten)]
    common: Arguments,
    /// Keep only these filers, each by its RSSD number or by words of its name
    #[arg(long, value_name = "ID|NAME,...", value_delimiter = ',')]
    only: Vec<String>,
    /// Keep only filers with these assets or more, such as 10bn or 500m. A bare number is in thousands of dollars, as filed
    #[arg(long, value_name = "AMOUNT", value_parser = thousands)]
    min_assets: Option<f64>,
}

/// An amount of dollars, in thousands.
fn thousands(text: &str) -> Result<f64, &'static str> {
    let text = text.trim().trim_start_matches('$').replace([',', '_'], "").to_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "" | "k" | "thousand" => Some(1.0),
        "m" | "mn" | "million" => Some(1e3),
        "b" | "bn" | "billion" => Some(1e6),
        "t" | "tn" | "trillion" => Some(1e9),
        _ => None,
    };
    let number = parse_number(number).filter(|&number| number >= 0.0 && !text.ends_with('%'));
    number
        .zip(unit)
        .map(|(number, unit)| number * unit)
        .ok_or("expected an amount such as 10bn or 500m")
}

impl Filings {
    fn import(&self, form: fn(&[File], &Choice) -> Result<Imported>) -> Result<Imported> {
        let files = self
            .common
            .files
            .iter()
            .map(|path| File::read_all(path))
            .collect::<Result<Vec<_>>>()?;
        form(
            &files.into_iter().flatten().collect::<Vec<_>>(),
            &Choice { only: self.only.clone(), min_assets: self.min_assets },
        )
    }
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
    /// How many simulated households to make from the survey
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_HOUSEHOLDS)))]
    households: Option<u32>,
    /// Write only the survey's moments, from which invented households are drawn
    #[arg(long, conflicts_with = "households")]
    moments: bool,
    /// The population whose banks lend to these households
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

impl Arguments {
    fn read(&self) -> Result<Vec<File>> {
        self.files.iter().map(|path| File::read(path)).collect()
    }
}

pub fn run(source: &Source) -> Result<()> {
    let out = match source {
        Source::Y9c(filings) | Source::Call(filings) => &filings.common.out,
        Source::Eba(own) | Source::Scf(Survey { common: own, .. }) => &own.out,
        Source::Dfast(StressTest { out, .. }) | Source::Sheet(OwnBanks { out, .. }) => out,
    };
    super::refuse_occupied(out)?;
    let imported = match source {
        Source::Sheet(own) => own.import(),
        Source::Y9c(own) => own.import(filings::y9c),
        Source::Call(own) => own.import(filings::call),
        Source::Eba(own) => eba::import(&own.read()?),
        Source::Dfast(test) => {
            let request = Request {
                model: Some(test.model.clone()),
                scenario: test.scenario.clone(),
                history: test.history.clone(),
                ..Request::default()
            };
            dfast::import(&File::read(&test.results)?, &test.exercise, &request)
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
            scf::import(
                &survey.common.read()?,
                &Population::read(
                    &named.population()?,
                    &crate::systems::agent_kinds(),
                    &mut Vec::new(),
                )?,
                &form,
            )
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

/// Each bank, or the ten largest of many.
fn banks(population: &Population) -> String {
    let assets = |bank: &Bank| bank.total(population.chart.on(Side::Asset));
    let mut banks: Vec<&Bank> = population.banks.iter().collect();
    if banks.len() > MOST_BANKS {
        banks.sort_by(|a, b| assets(b).total_cmp(&assets(a)));
        banks.truncate(10);
    }
    let mut rows = vec![row(["Bank", "Name", "Assets", "CET1 ratio"])];
    rows.extend(banks.iter().map(|bank| {
        row([
            &bank.id,
            &bank.name,
            &format!("{:.0}", assets(bank)),
            &per_cent(bank.target_cet1_ratio),
        ])
    }));
    let more = population.banks.len() - banks.len();
    rows.extend((more > 0).then(|| row(["...", &format!("and {} smaller ones", grouped(more))])));
    columns(&rows, 2)
}

/// The totals over all banks that can be set beside a publisher's own, if the securities have a second value.
fn securities(population: &Population) -> String {
    let sum = |class: Class, values: fn(&Bank) -> &[f64]| -> f64 {
        population.banks.iter().flat_map(|bank| &values(bank)[population.chart.of(class)]).sum()
    };
    let books = [
        ("Held to maturity", Class::HeldToMaturity),
        ("Available for sale", Class::AvailableForSale),
    ];
    let totals = books.map(|(name, class)| {
        (
            name,
            [
                sum(class, |it| &it.book_values),
                sum(class, |it| &it.market_values),
                sum(class, |it| &it.pledged),
            ],
        )
    });
    if totals.iter().all(|(_, [cost, value, _])| cost == value) {
        return String::new();
    }
    let mut rows = vec![row(["Securities", "Cost", "Market value", "Pledged"])];
    for (name, amounts) in totals {
        rows.push(
            [name.to_owned()].into_iter().chain(amounts.map(|amount| money(amount, 1e3))).collect(),
        );
    }
    columns(&rows, 1) + "\n"
}

/// Checks a population's files as a run would, writes them, and shows what is in them.
pub fn store(imported: Imported, out: &Path) -> Result<()> {
    let mut notices = imported.notices;
    let population = Population::read(
        &Folder::Made(imported.files.clone()),
        &crate::systems::agent_kinds(),
        &mut notices,
    );
    super::notify(&notices);
    let population = population?;
    files::write_folder(out, &imported.files)?;
    let checked: String = imported.checks.iter().map(|check| format!("{check}\n")).collect();
    let details = securities(&population)
        + &households(&population.households)
        + &checked
        + if checked.is_empty() { "" } else { "\n" };
    let banks = banks(&population);
    let assumed: String = imported
        .assumptions
        .iter()
        .map(|assumption| format!("- {}\n", printable(assumption)))
        .collect();
    let unit = population.unit.map_or(String::new(), |unit| format!(", in {unit}"));
    let title = printable(&population.title.unwrap_or_default());
    let place = out.display();
    let next = match imported.files.iter().any(|(name, _)| name == "config.toml") {
        true => format!(", with a config for the banks' own projections: knockon run {place}"),
        false => String::new(),
    };
    super::print(&format!(
        "{title}{unit}\n\n{banks}\n{details}Assumed:\n{assumed}\nThe population is in {place}{next}\n"
    ))
}
