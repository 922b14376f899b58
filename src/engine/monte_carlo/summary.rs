//! What a run's paths add up to, in memory that does not grow with their number.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::engine::run::comparison::Comparison;
use crate::engine::run::outcome::PathResult;
use crate::engine::run::simulation::Simulation;
use crate::math::sample::{Mass, Mean};
use crate::math::tally::Tally;
use crate::world::{AgentId, Metric, MetricId, World};

/// A summary follows this many of the largest banks one by one.
const MOST_BANKS: usize = 12;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Summary {
    /// The paths with each number of failures.
    pub failures: BTreeMap<u32, Mass>,
    /// Those that give the config's outcome.
    pub meeting_goal: Mass,
    /// As a share of opening equity, for the paths with no failure, with one, and with several.
    pub losses: [Tally; 3],
    /// As a share of opening loans.
    pub credit_losses: Tally,
    /// Over the whole path, as a share of opening equity.
    pub dividends: Mean,
    pub min_cet1_ratios: Tally,
    /// For each kind of agent beside banks, the paths in which any of them fails.
    pub kind_failures: Vec<Mass>,
    /// The paths in which each such agent does.
    pub nonbank_failures: Vec<Mass>,
    /// The most by which each market's price is ever below its opening one.
    pub price_falls: Vec<Tally>,
    pub comparison: Comparison,
    /// For each of the model's flags: the paths in which any bank raised it, and how many did in those.
    pub flags: Vec<(Mass, Mean)>,
    pub banks: Vec<BankSummary>,
    pub types: Vec<TypeSummary>,
    /// The model's chosen variables, and their last values.
    pub variables: Vec<(usize, Tally)>,
    /// Each moment that has a formula and a target: its place, the unit in which it is summed, and its mean in that unit.
    pub moments: Vec<(usize, f64, Mean)>,
    /// In a model with days, the paths in which each bank fails, if it ever does.
    pub failed_banks: BTreeMap<AgentId, Mass>,
    /// The largest loss and its path.
    pub worst: Option<(f64, u32)>,
    /// How many paths stopped early, and the first of them. They count in nothing else here.
    pub faults: u64,
    pub first_fault: Option<(u32, String)>,
    first_round: Option<MetricId>,
    opening_equity: f64,
    opening_loans: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct BankSummary {
    pub bank: AgentId,
    pub failures: Mass,
    /// Its lowest CET1 ratio in each path that it survived.
    pub min_cet1_ratios: Tally,
    /// Its last CET1 ratio in the first round alone and in the whole path, if the model compares them.
    pub final_cet1_ratios: [Tally; 2],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TypeSummary {
    pub name: String,
    pub banks: Vec<AgentId>,
    /// Its lowest CET1 ratio in each path, and its last. Failed banks count.
    pub cet1_ratios: [Tally; 2],
    pub failures: Mean,
}

impl TypeSummary {
    pub fn cet1_ratio(&self, world: &World, quarter: u32) -> f64 {
        let total = |metric: Metric| {
            self.banks
                .iter()
                .map(|&bank| world.metrics.get(metric as usize, bank, quarter))
                .sum::<f64>()
        };
        total(Metric::Cet1) / total(Metric::Rwa)
    }

    fn add(&mut self, world: &World, weight: f64) {
        let lowest = (0..=world.quarter())
            .map(|it| self.cet1_ratio(world, it))
            .fold(f64::INFINITY, f64::min);
        let ratios = [lowest, self.cet1_ratio(world, world.quarter())];
        self.cet1_ratios.iter_mut().zip(ratios).for_each(|(tally, ratio)| tally.add(ratio, weight));
        self.failures
            .add(self.banks.iter().filter(|&&bank| world.has_failed(bank)).count() as f64, weight);
    }
}

/// What has to be followed through a path's quarters.
#[derive(Default)]
pub(in crate::engine) struct Watch {
    credit_loss: f64,
    dividends: f64,
    min_cet1_ratios: Vec<f64>,
    lowest_prices: Vec<f64>,
}

impl Watch {
    pub fn quarter(&mut self, summary: &Summary, world: &World) {
        if world.quarter() == 0 {
            *self = Self {
                credit_loss: 0.0,
                dividends: 0.0,
                lowest_prices: vec![1.0; summary.price_falls.len()],
                min_cet1_ratios: vec![f64::INFINITY; summary.banks.len()],
            };
        } else {
            self.credit_loss += world.total(Metric::CreditLoss);
            self.dividends += world.total(Metric::Dividends);
        }
        for (lowest, market) in self.lowest_prices.iter_mut().zip(world.population.market_ids()) {
            *lowest = lowest.min(world.agents.market(market).lowest);
        }
        for (lowest, followed) in self.min_cet1_ratios.iter_mut().zip(&summary.banks) {
            *lowest = lowest.min(world.metric(Metric::Cet1Ratio, followed.bank));
        }
    }
}

impl Summary {
    pub fn new(simulation: &Simulation) -> Self {
        let opening = &simulation.opening;
        let follow = |bank| BankSummary {
            bank,
            failures: Mass::default(),
            min_cet1_ratios: Tally::default(),
            final_cet1_ratios: Default::default(),
        };
        Self {
            failures: BTreeMap::new(),
            losses: Default::default(),
            credit_losses: Tally::default(),
            dividends: Mean::default(),
            kind_failures: vec![Mass::default(); opening.population.nonbank_kinds().count()],
            nonbank_failures: vec![Mass::default(); opening.population.nonbank_ids().count()],
            price_falls: vec![Tally::default(); opening.population.markets.len()],
            min_cet1_ratios: Tally::default(),
            meeting_goal: Mass::default(),
            comparison: Comparison::default(),
            flags: vec![Default::default(); opening.registry.flags.len()],
            first_round: simulation.model().first_round,
            banks: opening.banks_by_size().into_iter().take(MOST_BANKS).map(follow).collect(),
            types: (opening.population.bank_types().into_iter())
                .map(|(name, banks)| TypeSummary {
                    name: name.to_owned(),
                    banks,
                    cet1_ratios: Default::default(),
                    failures: Mean::default(),
                })
                .collect(),
            variables: simulation
                .model()
                .summarised
                .iter()
                .map(|&it| (it, Tally::default()))
                .collect(),
            moments: simulation
                .moments
                .iter()
                .enumerate()
                .filter(|(_, it)| it.is_formula() && it.quantile.is_none())
                .filter_map(|(place, it)| {
                    Some((
                        place,
                        it.target?.abs().max(it.tolerance.unwrap_or(0.0)).max(1.0),
                        Mean::default(),
                    ))
                })
                .collect(),
            failed_banks: BTreeMap::new(),
            worst: None,
            faults: 0,
            first_fault: None,
            opening_equity: opening.total(Metric::Equity),
            opening_loans: opening.total(Metric::Loans),
        }
    }

    /// Adds a path, whose last state is `world`.
    pub(in crate::engine) fn add(
        &mut self,
        path: u32,
        result: &PathResult,
        watch: &Watch,
        world: &World,
    ) {
        let outcome = match result {
            Ok(outcome) => outcome,
            Err(cause) => {
                self.faults += 1;
                self.first_fault.get_or_insert_with(|| (path, cause.clone()));
                return;
            }
        };
        let weight = outcome.weight;
        self.failures.entry(outcome.failures).or_default().add(weight);
        if outcome.meets_goal == Some(true) {
            self.meeting_goal.add(weight);
        }
        if self.opening_equity > 0.0 {
            self.losses[outcome.failures.min(2) as usize]
                .add(outcome.loss / self.opening_equity, weight);
            self.dividends.add(watch.dividends / self.opening_equity, weight);
        }
        if self.opening_loans > 0.0 {
            self.credit_losses.add(watch.credit_loss / self.opening_loans, weight);
        }
        self.min_cet1_ratios.add(outcome.min_cet1_ratio, weight);
        let population = &world.population;
        let kinds = population
            .nonbank_kinds()
            .map(|kind| population.ids_of(kind).any(|agent| world.has_failed(agent)));
        let failed = kinds.chain(population.nonbank_ids().map(|agent| world.has_failed(agent)));
        for (paths, _) in self
            .kind_failures
            .iter_mut()
            .chain(&mut self.nonbank_failures)
            .zip(failed)
            .filter(|it| it.1)
        {
            paths.add(weight);
        }
        for (falls, lowest) in self.price_falls.iter_mut().zip(&watch.lowest_prices) {
            // A summary shows tenths of a per cent, and fewer bins take less memory.
            falls.add(((1.0 - lowest) * 1e3).round() / 1e3, weight);
        }
        for (followed, &lowest) in self.banks.iter_mut().zip(&watch.min_cet1_ratios) {
            if world.has_failed(followed.bank) {
                followed.failures.add(weight)
            } else {
                followed.min_cet1_ratios.add(lowest, weight)
            }
            let metrics =
                self.first_round.into_iter().flat_map(|first| [first, Metric::Cet1Ratio as usize]);
            for (tally, metric) in followed.final_cet1_ratios.iter_mut().zip(metrics) {
                tally.add(world.metrics.get(metric, followed.bank, world.quarter()), weight);
            }
        }
        outcome.endings.iter().for_each(|endings| self.comparison.add(endings, weight));
        for ((paths, banks), &flag) in self.flags.iter_mut().zip(&world.registry.flags) {
            if let raised @ 1.. = world.count_raised(flag) {
                paths.add(weight);
                banks.add(raised as f64, weight);
            }
        }
        self.types.iter_mut().for_each(|kind| kind.add(world, weight));
        for (variable, tally) in &mut self.variables {
            tally.add(world.economy.get(*variable, world.quarter() as i32), weight);
        }
        for (place, unit, mean) in
            self.moments.iter_mut().filter(|it| outcome.moments[it.0].is_finite())
        {
            mean.add(outcome.moments[*place] / *unit, weight);
        }
        for failure in world.failures().iter().filter(|_| world.registry.calendar.is_some()) {
            self.failed_banks.entry(failure.bank).or_default().add(weight);
        }
        self.note_worst((outcome.loss, path));
    }

    /// Of two equal losses, the earlier path is the worst.
    fn note_worst(&mut self, (loss, path): (f64, u32)) {
        if self.worst.is_none_or(|worst| loss > worst.0 || (loss == worst.0 && path < worst.1)) {
            self.worst = Some((loss, path));
        }
    }

    /// The result does not depend on the order of merging.
    pub fn merge(&mut self, other: Self) {
        for (failures, paths) in other.failures {
            self.failures.entry(failures).or_default().merge(&paths);
        }
        self.meeting_goal.merge(&other.meeting_goal);
        self.losses.iter_mut().zip(&other.losses).for_each(|(ours, theirs)| ours.merge(theirs));
        self.credit_losses.merge(&other.credit_losses);
        self.dividends.merge(&other.dividends);
        let theirs = other.kind_failures.iter().chain(&other.nonbank_failures);
        self.kind_failures
            .iter_mut()
            .chain(&mut self.nonbank_failures)
            .zip(theirs)
            .for_each(|(ours, theirs)| ours.merge(theirs));
        self.price_falls
            .iter_mut()
            .zip(&other.price_falls)
            .for_each(|(ours, theirs)| ours.merge(theirs));
        self.min_cet1_ratios.merge(&other.min_cet1_ratios);
        for (ours, theirs) in self.banks.iter_mut().zip(other.banks) {
            ours.failures.merge(&theirs.failures);
            ours.min_cet1_ratios.merge(&theirs.min_cet1_ratios);
            ours.final_cet1_ratios
                .iter_mut()
                .zip(&theirs.final_cet1_ratios)
                .for_each(|(ours, theirs)| ours.merge(theirs));
        }
        self.comparison.merge(&other.comparison);
        for (ours, theirs) in self.flags.iter_mut().zip(&other.flags) {
            ours.0.merge(&theirs.0);
            ours.1.merge(&theirs.1);
        }
        for (ours, theirs) in self.types.iter_mut().zip(other.types) {
            ours.failures.merge(&theirs.failures);
            ours.cet1_ratios
                .iter_mut()
                .zip(&theirs.cet1_ratios)
                .for_each(|(ours, theirs)| ours.merge(theirs));
        }
        self.variables
            .iter_mut()
            .zip(&other.variables)
            .for_each(|(ours, theirs)| ours.1.merge(&theirs.1));
        self.moments
            .iter_mut()
            .zip(&other.moments)
            .for_each(|(ours, theirs)| ours.2.merge(&theirs.2));
        other
            .failed_banks
            .iter()
            .for_each(|(bank, paths)| self.failed_banks.entry(*bank).or_default().merge(paths));
        other.worst.into_iter().for_each(|worst| self.note_worst(worst));
        self.faults += other.faults;
        self.first_fault = self.first_fault.take().into_iter().chain(other.first_fault).min();
    }

    /// The paths that ran to their end.
    pub fn paths(&self) -> Mass {
        self.failures.values().sum()
    }
}
