//! `knockon measure`.

use std::path::PathBuf;

use super::flags::number_within;
use super::{notify, print, with_progress};
use crate::analysis::measures::{
    DebtRank, Definition, Families, Measure, Measures, Options, definitions, families, measure,
};
use crate::analysis::{Detail, Source};
use crate::error::{Error, Result, choose};
use crate::math::sample::Estimate;
use crate::record::Run;
use crate::table::CsvText;

#[derive(clap::Args)]
pub struct Arguments {
    /// The run's folder
    run: PathBuf,
    /// The table to print
    #[arg(long, value_enum, default_value_t = Shown::Banks)]
    print: Shown,
    /// The column that ranks the banks, such as default_probability, mes, delta_covar or debtrank [default: srisk, or for pairs default_probability]
    #[arg(long, value_name = "MEASURE", value_parser = |word: &str| choose("measure", word, &Measure::NAMES))]
    by: Option<Measure>,
    /// The share of paths that count as the worst, for MES, SRISK and ΔCoVaR [default: 5%]
    #[arg(long, value_name = "SHARE", value_parser = |text: &str| number_within(text, 1e-6..=0.4, "a share from 0.0001% to 40%, such as 0.05 or 5%"))]
    tail: Option<f64>,
    /// The equity that SRISK asks of a bank, as a share of its assets [default: 8%]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    prudential_ratio: Option<f64>,
    /// For SRISK, a crisis is a loss of at least this share of all banks' equity [default: the paths of --tail]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    crisis: Option<f64>,
    /// In DebtRank, a bank passes on its distress once (battiston), or every time that it rises (bardoscia) [default: battiston]
    #[arg(long, value_name = "battiston|bardoscia", value_parser = |word: &str| choose("method", word, &DebtRank::NAMES))]
    debtrank: Option<DebtRank>,
    /// With --print pairs, use the first N banks of the ranking [default: 50]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=1_000))]
    top: Option<u32>,
    /// With --print families, group paths by their first N rounds of failures [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    rounds: Option<u32>,
    /// Use only the run's first N paths
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    paths: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Shown {
    /// A row for each bank, in the order of the ranking
    Banks,
    /// Joint and conditional default probabilities
    Pairs,
    /// Paths grouped by who fails in what order, and through which channel
    Families,
    /// What each measure means, its unit, and how its standard error is found
    Definitions,
}

fn share(text: &str) -> Result<f64, String> {
    number_within(text, 0.0..=1.0, "a share up to 100%, such as 0.08 or 8%")
}

impl Arguments {
    fn options(&self) -> Result<Options> {
        use Shown::{Banks, Definitions, Families, Pairs};
        let of_banks = [Banks, Pairs, Definitions].as_slice();
        for (flag, is_given, tables) in [
            ("--by", self.by.is_some(), [Banks, Pairs].as_slice()),
            ("--tail", self.tail.is_some(), of_banks),
            ("--prudential-ratio", self.prudential_ratio.is_some(), of_banks),
            ("--crisis", self.crisis.is_some(), of_banks),
            ("--debtrank", self.debtrank.is_some(), of_banks),
            ("--top", self.top.is_some(), &[Pairs]),
            ("--rounds", self.rounds.is_some(), &[Families, Definitions]),
            ("--paths", self.paths.is_some(), &[Banks, Pairs, Families]),
        ] {
            if is_given && !tables.contains(&self.print) {
                let table = ["banks", "pairs", "families", "definitions"][tables[0] as usize];
                let cause = format!("it has no effect on this table; it is for `--print {table}`");
                return Err(Error::input(flag, cause));
            }
        }
        let usual = Options::default();
        let count = |given: Option<u32>, usual| given.map_or(usual, |it| it as usize);
        Ok(Options {
            tail: self.tail.unwrap_or(usual.tail),
            prudential_ratio: self.prudential_ratio.unwrap_or(usual.prudential_ratio),
            crisis: self.crisis,
            debtrank: self.debtrank.unwrap_or(usual.debtrank),
            by: self.by.unwrap_or(if self.print == Pairs {
                Measure::DefaultProbability
            } else {
                usual.by
            }),
            paths: count(self.paths, usual.paths),
            top: if self.print == Pairs { count(self.top, usual.top) } else { 0 },
            rounds: count(self.rounds, usual.rounds),
        })
    }

    fn needing<T>(&self, level: &str, result: Detail<T>) -> Result<T> {
        result.map_err(|cause| {
            Error::Failed(format!(
                "{}: this needs a run with `--record {level}`, or one that can be simulated again, but {cause}",
                self.run.display()
            ))
        })
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let options = arguments.options()?;
    if arguments.print == Shown::Definitions {
        let run = Run::open(&arguments.run)?;
        return print(&definitions_table(&definitions(&run.manifest, &options)));
    }
    let source = Source::open(&arguments.run)?;
    if arguments.print == Shown::Families {
        let found = with_progress("paths", |progress| families(&source, &options, progress))?;
        let found = arguments.needing("full", found)?;
        notify(&found.notices);
        return print(&families_table(&found));
    }
    let found = with_progress("paths", |progress| measure(&source, &options, progress))?;
    let found = arguments.needing("quarters", found)?;
    notify(&found.notices);
    if arguments.print == Shown::Banks {
        return print(&banks_table(&found));
    }
    if found.banks.len() > options.top {
        notify(&[format!(
            "these are the pairs among the first {} of {} banks by `{}`; --top takes more",
            options.top,
            found.banks.len(),
            found.ranked_by.name()
        )]);
    }
    print(&pairs_table(&found))
}

/// The headings `first`, then `estimates`, and then the standard error and the interval of each of those.
fn headings(first: &[&str], estimates: &[&str]) -> Vec<String> {
    let errors = estimates
        .iter()
        .flat_map(|name| ["std_error", "low", "high"].map(|it| format!("{name}_{it}")));
    first.iter().chain(estimates).map(|&it| it.to_owned()).chain(errors).collect()
}

/// The numbers under those headings. One that is undefined is blank.
fn cells(first: &[f64], estimates: &[Estimate]) -> Vec<Option<f64>> {
    let values = first.iter().copied().chain(estimates.iter().map(|it| it.value));
    let errors = estimates.iter().flat_map(|it| [it.error, it.low, it.high]);
    values.chain(errors).map(|it| it.is_finite().then_some(it)).collect()
}

fn banks_table(found: &Measures) -> String {
    let names = Measure::NAMES.map(|(name, _)| name);
    let mut text = CsvText::new(headings(&["bank", "name", "rank"], &names));
    for bank in &found.banks {
        let estimates = Measure::NAMES.map(|(_, measure)| bank.measures[&measure]);
        let rank = bank.rank.map_or(f64::NAN, |it| it as f64);
        text.row([&bank.bank, &bank.name], cells(&[rank], &estimates));
    }
    text.finish()
}

fn pairs_table(found: &Measures) -> String {
    let estimates = ["joint_probability", "conditional_probability"];
    let mut text = CsvText::new(headings(&["bank", "given", "paths"], &estimates));
    for pair in &found.pairs {
        let numbers = cells(&[pair.paths as f64], &[pair.joint, pair.conditional]);
        text.row([&pair.bank, &pair.given], numbers);
    }
    text.finish()
}

fn families_table(found: &Families) -> String {
    let first = ["sequence", "paths", "typical_path", "typical_loss", "mean_failures"];
    let mut text = CsvText::new(headings(&first, &["share", "probability"]));
    for it in &found.families {
        let first = [it.paths as f64, it.typical_path.into(), it.typical_loss, it.mean_failures];
        text.row([&it.sequence], cells(&first, &[it.share, it.probability]));
    }
    text.finish()
}

fn definitions_table(definitions: &[Definition]) -> String {
    let mut text = CsvText::new(["measure", "title", "unit", "definition", "std_error", "source"]);
    for it in definitions {
        text.row([it.measure, &it.title, &it.unit, &it.definition, &it.std_error, it.source], []);
    }
    text.finish()
}
