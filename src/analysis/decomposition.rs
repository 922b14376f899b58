//! What moves each type of bank's capital ratio, by module and by sector: Abe et al. (2023), Charts 29 to 31.

use rayon::prelude::*;
use serde::Serialize;

use super::Source;
use crate::engine::{Config, Simulation};
use crate::error::{Error, Result};
use crate::math::sample::Estimate;
use crate::record::Outcome;
use crate::world::{AgentId, Channel, Economy, Metric, World};

/// The parts of a change in capital. Its last is whatever the others leave.
const MODULES: [&str; 8] = [
    "net_revenue",
    "realised_gains",
    "credit_costs",
    "valuation_gains",
    "market_and_contagion_losses",
    "tax",
    "dividends",
    "other_capital",
];

#[derive(Serialize)]
pub struct Decomposition {
    /// How many paths it is the mean of.
    pub paths: usize,
    pub types: Vec<String>,
    pub bridges: Vec<Bridge<Estimate>>,
}

/// The steps from one capital ratio to another.
#[derive(Serialize)]
pub struct Bridge<T = f64> {
    pub name: &'static str,
    pub title: &'static str,
    /// The first ratio, each step, and the last ratio. Each has a number for each type of bank.
    pub rows: Vec<(String, Vec<T>)>,
}

/// Some banks' sums at the end of a path.
#[derive(Clone, Default)]
struct Books {
    capital: f64,
    rwa: f64,
    /// What each module has added to capital since the opening.
    modules: [f64; MODULES.len()],
}

impl Books {
    fn ratio(&self) -> f64 {
        self.capital / self.rwa
    }

    fn add_quarter(&mut self, world: &World, banks: &[AgentId]) {
        let (quarter, before) = (world.quarter(), self.capital);
        let total =
            |metric: Metric| banks.iter().map(|&bank| world.metric(metric, bank)).sum::<f64>();
        (self.capital, self.rwa) = (total(Metric::Cet1), total(Metric::Rwa));
        if quarter == 0 {
            return;
        }
        let (mut realised, mut counted) = (0.0, 0.0);
        for (&bank, [valuation, realisation]) in
            banks.iter().filter_map(|bank| Some((bank, world.registry.gains?)))
        {
            let metric = |metric, quarter| world.metrics.get(metric, bank, quarter);
            realised += metric(realisation, quarter);
            counted += (1.0 - world.balance_sheets.regulation(bank).filter)
                * (metric(valuation, quarter) - metric(valuation, quarter - 1));
        }
        let allowance = |&bank: &AgentId| world.ledger.flows().get(bank, Channel::ALLOWANCE);
        let known = [
            total(Metric::OperatingIncome) - total(Metric::Expenses),
            realised,
            banks.iter().map(allowance).sum::<f64>() - total(Metric::CreditLoss),
            counted,
            total(Metric::NetIncome) - total(Metric::PretaxProfit) + total(Metric::Tax),
            -total(Metric::Tax),
            -total(Metric::Dividends),
        ];
        let rest = self.capital - before - known.iter().sum::<f64>();
        self.modules
            .iter_mut()
            .zip(known.into_iter().chain([rest]))
            .for_each(|(sum, flow)| *sum += flow);
    }
}

/// One path: each type's books, the economy that it had, and its hash.
struct Ending(Vec<Books>, Economy, String);

type Types = [Vec<AgentId>];

/// Runs a path with each of `pins`' variables held to their paths in another economy.
fn simulate(
    simulation: &Simulation,
    path: u32,
    types: &Types,
    pins: &[(&[usize], &Economy)],
) -> Result<Ending> {
    let (mut world, mut books) =
        (simulation.unrecorded_world(), vec![Books::default(); types.len()]);
    pins.iter().for_each(|(variables, economy)| world.economy.pin(variables, economy));
    let outcome = simulation.run_path(&mut world, path, false, |world| {
        books.iter_mut().zip(types).for_each(|(books, banks)| books.add_quarter(world, banks));
        Ok(())
    })?;
    let outcome = outcome.map_err(|cause| {
        Error::Failed(format!("path {path}, with its scenario taken apart, stops in {cause}"))
    })?;
    Ok(Ending(books, world.economy, format!("{:016x}", outcome.hash)))
}

impl Bridge {
    /// `steps` gives all but the last step for a type, which is what they leave.
    fn new(
        [name, title]: [&'static str; 2],
        labels: Vec<&str>,
        [from, to]: [&[Books]; 2],
        steps: impl Fn(usize) -> Vec<f64>,
    ) -> Self {
        let column = |kind: usize| {
            let (first, last, steps) = (from[kind].ratio(), to[kind].ratio(), steps(kind));
            let rest = last - first - steps.iter().sum::<f64>();
            [vec![first], steps, vec![rest, last]].concat()
        };
        let columns: Vec<_> = (0..from.len()).map(column).collect();
        let row = |(row, label): (usize, &str)| {
            (label.to_owned(), columns.iter().map(|it| it[row]).collect())
        };
        Self { name, title, rows: labels.into_iter().enumerate().map(row).collect() }
    }

    /// Each module's difference is over the risk-weighted assets of `from`.
    fn by_module(names: [&'static str; 2], ends: [&str; 2], [from, to]: [&[Books]; 2]) -> Self {
        let labels = [&ends[..1], &MODULES, &["risk_weighted_assets", ends[1]]].concat();
        Self::new(names, labels, [from, to], |kind| {
            let modules = from[kind].modules.iter().zip(to[kind].modules);
            modules.map(|(before, after)| (after - before) / from[kind].rwa).collect()
        })
    }
}

fn bridges(
    source: &Source,
    baseline: Option<&Simulation>,
    outcome: &Outcome,
    types: &Types,
) -> Result<Vec<Bridge>> {
    let ((_, simulation), path) = (source.rerun()?, outcome.path);
    let Ending(stressed, stress, hash) = simulate(simulation, path, types, &[])?;
    if outcome.hash != Some(hash) {
        return Err(Error::Failed(source.mismatch(&format!("path {path} has another hash"))));
    }
    let mut opening = vec![Books::default(); types.len()];
    opening
        .iter_mut()
        .zip(types)
        .for_each(|(books, banks)| books.add_quarter(&simulation.opening, banks));
    let Some(baseline) = baseline else {
        let names = ["over_time", "From the opening to the end, by module"];
        return Ok(vec![Bridge::by_module(names, ["opening", "end"], [&opening, &stressed])]);
    };
    let Ending(calm, economy, _) = simulate(baseline, path, types, &[])?;
    let mut bridges = vec![
        Bridge::by_module(
            ["over_time", "From the opening to the baseline's end, by module"],
            ["opening", "baseline"],
            [&opening, &calm],
        ),
        Bridge::by_module(
            ["by_module", "From the baseline to the scenario, by module"],
            ["baseline", "scenario"],
            [&calm, &stressed],
        ),
    ];
    let sectors = &simulation.model().sectors;
    let alone = |(chosen, _): &(String, _)| {
        let pins = sectors.iter().map(|(name, variables)| {
            (variables.as_slice(), if name == chosen { &stress } else { &economy })
        });
        Ok(simulate(baseline, path, types, &pins.collect::<Vec<_>>())?.0)
    };
    let alone = sectors.par_iter().map(alone).collect::<Result<Vec<_>>>()?;
    if !sectors.is_empty() {
        let labels = ["baseline"]
            .into_iter()
            .chain(sectors.iter().map(|(name, _)| name.as_str()))
            .chain(["interaction", "scenario"]);
        let names = ["by_sector", "From the baseline to the scenario, by sector"];
        bridges.push(Bridge::new(names, labels.collect(), [&calm, &stressed], |kind| {
            alone.iter().map(|books| books[kind].ratio() - calm[kind].ratio()).collect()
        }));
    }
    Ok(bridges)
}

/// The mean over the paths of `outcomes`. The baseline is the same run at severity 0.
pub fn decompose(source: &Source, outcomes: &[Outcome]) -> Result<Decomposition> {
    let (config, _) = source.rerun()?;
    let has_baseline = config.has_scenario() && config.severity != 0.0;
    let baseline = has_baseline
        .then(|| Simulation::new(&Config { severity: 0.0, ..config.clone() }, &mut Vec::new()))
        .transpose()?;
    let mut types = config.population.bank_types();
    if types.len() != 1 {
        types.push(("all", config.population.bank_ids().collect()));
    }
    let (names, types): (Vec<_>, Vec<_>) =
        types.into_iter().map(|(name, banks)| (name.to_owned(), banks)).unzip();
    let paths =
        outcomes.par_iter().map(|outcome| bridges(source, baseline.as_ref(), outcome, &types));
    let paths = paths.collect::<Result<Vec<_>>>()?;
    let first =
        paths.first().ok_or(Error::Failed("no path of the run reached its end".to_owned()))?;
    let mean = |(index, bridge): (usize, &Bridge)| {
        let rows = bridge.rows.iter().enumerate().map(|(row, (part, _))| {
            let of =
                |kind| Estimate::mean(paths.iter().map(|it| (1.0, it[index].rows[row].1[kind])));
            (part.clone(), (0..types.len()).map(of).collect::<Vec<_>>())
        });
        let rows = rows.filter(|(_, means)| means.iter().any(|it| it.value.abs() > 1e-12));
        Bridge { name: bridge.name, title: bridge.title, rows: rows.collect() }
    };
    let bridges = first.iter().enumerate().map(mean).collect();
    Ok(Decomposition { paths: outcomes.len(), types: names, bridges })
}
