//! The flags that choose what to simulate, which `run` and `check` share.

use std::path::PathBuf;

use crate::engine::{Config, Request, Simulation};
use crate::error::Result;

#[derive(clap::Args)]
pub struct Flags {
    /// A config file, or the name of a built-in example. Flags override it
    config: Option<String>,
    /// A model file, or the name of a built-in model. Alone, it runs that model's example
    #[arg(long, value_name = "NAME|FILE")]
    model: Option<String>,
    /// A folder of tables, or the name of a built-in population
    #[arg(long, value_name = "NAME|DIR")]
    population: Option<String>,
    /// Paths or shocks for some of the economy's variables. Repeat it for several files
    #[arg(long, value_name = "FILE")]
    scenario: Vec<PathBuf>,
    /// What --severity measures the scenario from [default: the model's own forecast]
    #[arg(long, value_name = "FILE")]
    baseline: Vec<PathBuf>,
    /// The quarters before the run. Repeat it for several files [default: the model's own]
    #[arg(long, value_name = "FILE")]
    history: Vec<PathBuf>,
    /// How many paths to simulate [default: 500]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    paths: Option<String>,
    /// How many quarters each path lasts [default: the scenario's length, or 12]
    #[arg(long, value_name = "Q", allow_negative_numbers = true)]
    quarters: Option<String>,
    /// The seed of every draw [default: 1]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    seed: Option<String>,
    /// Scale the scenario's distance from its baseline [default: 1]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    severity: Option<String>,
    /// Switch channels off: credit, market, interest, funding_cost, fire_sale, interbank,
    /// confidence, bankruptcy_cost, funding_run, liquidation, redemption, margin_call, counterparty,
    /// macro_feedback
    #[arg(long, value_name = "CHANNEL,...", value_delimiter = ',')]
    without: Vec<String>,
    /// Set a parameter of the model, such as bankruptcy.cost=20%
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// How much to record [default: full]
    #[arg(long, value_name = "summary|quarters|full")]
    record: Option<String>,
}

impl Flags {
    /// Reads and checks every input, and prints the notices, which it also returns.
    pub fn prepare(&self) -> Result<(Config, Simulation, Vec<String>)> {
        let overrides = [
            ("paths", &self.paths),
            ("quarters", &self.quarters),
            ("seed", &self.seed),
            ("severity", &self.severity),
            ("record", &self.record),
        ];
        let request = Request {
            config: self.config.clone(),
            model: self.model.clone(),
            population: self.population.clone(),
            scenario: self.scenario.clone(),
            baseline: self.baseline.clone(),
            history: self.history.clone(),
            overrides: overrides
                .into_iter()
                .filter_map(|(key, value)| Some((key, value.clone()?)))
                .collect(),
            without: self.without.clone(),
            set: self.set.clone(),
        };
        let mut notices = Vec::new();
        let prepared = Config::load(&request, &mut notices)
            .and_then(|config| Ok((Simulation::new(&config, &mut notices)?, config)));
        super::notify(&notices);
        let (simulation, mut config) = prepared?;
        config.quarters = Some(simulation.quarters);
        Ok((config, simulation, notices))
    }
}
