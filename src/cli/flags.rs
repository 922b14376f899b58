//! The flags that choose what to simulate, which `run`, `check` and the experiments share.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::with_progress;
use crate::analysis::experiment::find_tilt;
use crate::console::with_caller;
use crate::engine::{Config, Request, Simulation};
use crate::error::{Error, Result};
use crate::math::units::parse_number;
use crate::record::Destination;

#[derive(clap::Args)]
pub struct Flags {
    /// A config file, or the name of a built-in example. Flags override it
    config: Option<String>,
    /// A model file, or one of those that `knockon models` lists. Alone, it runs that model's example
    #[arg(long, value_name = "NAME|FILE")]
    model: Option<String>,
    /// Your banks: one sheet with a row for each (xlsx, CSV or Parquet), a folder of tables, or a built-in name
    #[arg(long, value_name = "FILE|DIR|NAME")]
    population: Option<String>,
    #[command(flatten)]
    guidance: SheetFlags,
    /// Move a variable of the economy, such as house_prices=-30% or unemployment=+5pp. Repeat it for several
    #[arg(long, value_name = "VARIABLE=CHANGE")]
    shock: Vec<String>,
    /// The quarters that the shocks take, in equal steps. They then stay [default: 4]
    #[arg(long, value_name = "QUARTERS", allow_negative_numbers = true)]
    over: Option<String>,
    /// Make a bank or a fund fail in the first quarter, by its id or its name. Repeat it for several
    #[arg(long, value_name = "AGENT")]
    fail: Vec<String>,
    /// A table of future values or shocks for some of the economy's variables. Repeat the flag for several files
    #[arg(long, value_name = "FILE")]
    scenario: Vec<PathBuf>,
    /// For a workbook: the sheet to read, or a word that the names of its sheets share
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// For a table with both history and projections: the scenario's first quarter, such as 2025Q1
    #[arg(long, value_name = "QUARTER")]
    first_quarter: Option<String>,
    /// The baseline from which --severity measures the scenario [default: the model's own forecast]
    #[arg(long, value_name = "FILE")]
    baseline: Vec<PathBuf>,
    /// Data on the economy before the run starts. Repeat the flag for several files [default: the model's own]
    #[arg(long, value_name = "FILE")]
    history: Vec<PathBuf>,
    /// A second scenario, applied on top of the first, that no bank foresees
    #[arg(long, value_name = "FILE")]
    surprise: Vec<PathBuf>,
    /// How many paths to simulate [default: 500]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    paths: Option<String>,
    /// How many quarters each path lasts [default: the scenario's length, or 12]
    #[arg(long, value_name = "Q", allow_negative_numbers = true)]
    quarters: Option<String>,
    /// The seed of the random draws [default: 1]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    seed: Option<String>,
    /// Multiply the stress: 0 gives the baseline, and 0.5 gives half the stress [default: 1]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    severity: Option<String>,
    /// Switch channels off: credit, market, interest, funding_cost, fire_sale, interbank,
    /// confidence, bankruptcy_cost, funding_run, liquidation, redemption, margin_call, counterparty,
    /// macro_feedback; or leave out a policy that the config has
    #[arg(long, value_name = "CHANNEL,...", value_delimiter = ',')]
    without: Vec<String>,
    /// Switch policies on: countercyclical_buffer, dividend_ban, lender_of_last_resort,
    /// asset_purchases, bail_in, recapitalisation, mortgage_limits, and in a model with days
    /// discount_window, par_lending, guarantee, insurance_limit, backstop, and for funds paper_facility and least_buffer
    #[arg(long, value_name = "POLICY,...", value_delimiter = ',')]
    with: Vec<String>,
    /// Set a parameter of the model, such as bankruptcy.cost=20%
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// A TOML file of systems to add to the model, such as rules of your own
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    /// A TOML file of [[events]], which are added to the config's
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// A table of moments and their targets, which are added to the config's
    #[arg(long, value_name = "FILE")]
    targets: Option<PathBuf>,
    /// The outcome of interest: failures=2, failures=5%, fails=BANK, loss=30%, min_cet1_ratio=6%
    /// or final_cet1_ratio=6%, each meaning "or worse"; or MOMENT>=VALUE [default: failures=1]
    #[arg(long, value_name = "MEASURE=VALUE")]
    outcome: Option<String>,
    /// Use importance sampling: draw the outcome more often, and weight each path to correct for that
    #[arg(long)]
    importance: bool,
    /// Go ahead with a request that would take more than a day, or more memory or disk than there is
    #[arg(long)]
    allow_large: bool,
}

/// What the user says of a population that is one sheet.
#[derive(clap::Args)]
pub struct SheetFlags {
    /// Say what a column of your sheet holds, such as Interbank=interbank_assets or Notes=ignore
    #[arg(long, value_name = "HEADING=ITEM")]
    pub column: Vec<String>,
    /// The unit of your sheet's amounts where it names none, such as "EUR million"
    #[arg(long, value_name = "UNIT")]
    pub unit: Option<String>,
}

/// Where results go, and the threads that make them.
#[derive(clap::Args)]
pub struct Output {
    /// How many threads to use; results do not depend on it [default: every core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The folder for the results [default: a new folder in outputs]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results that are already in --out
    #[arg(long, requires = "out")]
    overwrite: bool,
}

impl Output {
    /// Zero uses every core.
    pub fn threads(&self) -> usize {
        self.threads.map_or(0, usize::from)
    }

    /// With `resume`, the folder of work that is to go on: --out, or else that of the `flags`.
    pub fn resumable(&self, resume: bool, flags: &Flags) -> Result<Destination> {
        if !resume {
            return self.destination();
        }
        let own = flags.config.as_ref().map(PathBuf::from).filter(|it| it.is_dir());
        let path = self.out.clone().or(own).ok_or(Error::input(
            "--resume",
            "name the run's folder, in place of a config or with --out",
        ))?;
        let destination = Destination::Resumed(path);
        destination.check().map(|()| destination)
    }

    /// It refuses a folder that is taken before any time is spent.
    pub fn destination(&self) -> Result<Destination> {
        let destination = match &self.out {
            Some(path) => Destination::Folder { path: path.clone(), overwrite: self.overwrite },
            None => Destination::Numbered,
        };
        destination.check().map(|()| destination)
    }
}

/// Inputs that have been read and checked.
pub struct Prepared {
    pub config: Config,
    pub simulation: Simulation,
    pub notices: Vec<String>,
}

impl Flags {
    /// Reads and checks every input, and prints the notices.
    pub fn prepare(&self, record: Option<&String>) -> Result<Prepared> {
        self.prepare_with(record, |config| Ok(config.clone()))
    }

    /// The same, where `base` may change the config, and gives the one to simulate.
    pub fn prepare_with(
        &self,
        record: Option<&String>,
        base: impl FnOnce(&mut Config) -> Result<Config>,
    ) -> Result<Prepared> {
        let importance = self.importance.then(|| "true".to_owned());
        let overrides = [
            ("paths", self.paths.as_ref()),
            ("quarters", self.quarters.as_ref()),
            ("over", self.over.as_ref()),
            ("first_quarter", self.first_quarter.as_ref()),
            ("seed", self.seed.as_ref()),
            ("severity", self.severity.as_ref()),
            ("outcome", self.outcome.as_ref()),
            ("importance", importance.as_ref()),
            ("record", record),
        ];
        let request = Request {
            config: self.config.clone(),
            model: self.model.clone(),
            population: self.population.clone(),
            columns: self.guidance.column.clone(),
            unit: self.guidance.unit.clone(),
            shocks: self.shock.clone(),
            fail: self.fail.clone(),
            scenario: self.scenario.clone(),
            baseline: self.baseline.clone(),
            history: self.history.clone(),
            surprise: self.surprise.clone(),
            overrides: overrides
                .into_iter()
                .filter_map(|(key, value)| Some((key, value?.clone())))
                .collect(),
            sheet: self.sheet.clone(),
            with: self.with.clone(),
            without: self.without.clone(),
            set: self.set.clone(),
            rules: self.rules.clone(),
            events: self.events.clone(),
            targets: self.targets.clone(),
            allow_large: self.allow_large,
        };
        let mut notices = Vec::new();
        let prepared = Config::load(&request, &mut notices).and_then(|mut config| {
            Ok((Simulation::new(&base(&mut config)?, &mut notices)?, config))
        });
        super::notify(&notices);
        let (simulation, mut config) = prepared?;
        let is_missing = |rule: &&String| {
            with_caller(|caller| caller.console.has_function(rule)) != Some(true)
                && config.without.iter().all(|it| it.0 != **rule)
        };
        if let Some(rule) = simulation.opening.registry.functions.iter().find(is_missing) {
            return Err(Error::input(
                format!("[{rule}]"),
                "its `decisions` come from a function; in Python, pass that in `rules`",
            ));
        }
        config.quarters = Some(simulation.quarters);
        Ok(Prepared { config, simulation, notices })
    }
}

impl Prepared {
    /// Refuses to simulate the config's paths so many times over, if that would take too long.
    pub fn check_time(&self, runs: usize) -> Result<()> {
        let paths = runs as f64 * self.config.paths.len() as f64;
        if self.config.allow_large { Ok(()) } else { self.simulation.size.check_time(paths) }
    }

    /// If the config asks for importance sampling and has no tilt yet, finds one by pilot runs.
    pub fn tilted(mut self) -> Result<Self> {
        if self.config.importance && self.config.tilt.is_empty() {
            let pilot =
                with_progress("pilot paths", |progress| find_tilt(&self.simulation, progress))?;
            super::notify(std::slice::from_ref(&pilot.notice));
            self.notices.push(pilot.notice);
            self.simulation.tilt(&pilot.files)?;
            self.config.tilt = pilot.files;
        }
        Ok(self)
    }
}

/// A flag's number, which must lie in `range`.
pub fn number_within(
    text: &str,
    range: RangeInclusive<f64>,
    expected: &str,
) -> Result<f64, String> {
    parse_number(text).filter(|it| range.contains(it)).ok_or(format!("expected {expected}"))
}
