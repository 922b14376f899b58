//! Each bank's riskiness and earnings, set so that the model gives its published results.

use std::sync::Arc;

use super::books::Books;
use super::files::{self, Own};
use super::results::{Exercise, LOANS, Published};
use crate::engine::{Config, Simulation};
use crate::error::{Error, Result};
use crate::files::Folder;
use crate::population::MOST_LOSS_MULTIPLIER;
use crate::world::{AgentId, Channel, Metric, Population, World};

pub const QUARTERS: u32 = 9;
const YEARS: f64 = QUARTERS as f64 / 4.0;
/// Shares of assets a year, for results that give only net revenue: about those of 2019.
const USUAL_INTEREST_AND_EXPENSES: [f64; 2] = [0.022, 0.028];
/// How near the ratios must come: a hundredth of their last published place.
const TOLERANCE: f64 = 1e-5;
/// The same for flows, as a share of risk-weighted assets.
const FLOW_TOLERANCE: f64 = 1e-12;
const MOST_TRIALS: usize = 100;

/// What the model gives for one bank.
#[derive(Clone, Default)]
struct Projected {
    /// Net interest income, fees and expenses.
    income: [f64; 3],
    provisions: f64,
    /// From quarter 1.
    cet1_ratios: Vec<f64>,
}

pub struct Calibration<'a> {
    pub exercise: &'a Exercise,
    pub books: &'a [Books],
    /// With the exercise's scenario and history.
    pub config: Config,
    pub notices: Vec<String>,
}

impl Published {
    fn income(&self, books: &Books) -> [f64; 3] {
        let usual = USUAL_INTEREST_AND_EXPENSES.map(|share| share * YEARS * books.assets);
        let [interest, expenses] = self.interest_and_expenses.unwrap_or(usual);
        [interest, self.net_revenue - interest + expenses, expenses]
    }
}

impl Calibration<'_> {
    /// Loan losses come first, then flows, then capital, since none moves what comes before it.
    pub fn solve(&mut self) -> Result<Vec<Own>> {
        let (exercise, books) = (self.exercise, self.books);
        let banks = || exercise.banks.iter().zip(books);
        let guess = |(bank, books): (&Published, &Books)| Own {
            multipliers: vec![1.0; LOANS.len()],
            income: bank.income(books).map(|sum| sum / YEARS),
            ..Own::default()
        };
        let mut all: Vec<Own> = banks().map(guess).collect();
        self.check_scenario(&all)?;
        let (_, world) = self.project(&all)?;
        let economy = |name: &str, quarter: u32| {
            let lacks = |cause| {
                Error::input(
                    &self.config.model.file.label,
                    format!("this model cannot be calibrated: {cause}"),
                )
            };
            Ok(world.read(
                world.registry.find(name).map_err(lacks)?,
                AgentId::new(0),
                quarter as i32,
            ))
        };
        let mut notices = Vec::new();
        let margins = [economy("interest_margin", 0)?, economy("fee_margin", 0)?];
        for (kind, (product, _)) in LOANS.iter().enumerate() {
            let rate = |it| {
                Ok(economy(&format!("pd_{product}"), it)? * economy(&format!("lgd_{product}"), it)?
                    / 4.0)
            };
            let industry = (1..=QUARTERS).map(rate).sum::<Result<f64>>()?;
            for (own, (bank, books)) in all.iter_mut().zip(banks()) {
                let (balance, loss) = books.loans[kind];
                let multiplier = if balance > 0.0 { loss / balance / industry } else { 1.0 };
                if multiplier > MOST_LOSS_MULTIPLIER {
                    notices.push(format!("{}: its `{product}` loans lose {multiplier:.0} times the industry's rate, and are held to {MOST_LOSS_MULTIPLIER} times", bank.place));
                }
                own.multipliers[kind] = multiplier.min(MOST_LOSS_MULTIPLIER);
                own.margins = margins.map(Some);
            }
        }
        self.fit_flows(&mut all)?;
        self.simulation(&all, &mut notices)?;
        self.notices.extend(notices);
        match self.exercise.has_today_s_conventions() {
            true => self.fit_capital(all),
            false => Ok(all),
        }
    }

    /// Adds what is still missing of each flow's total, until nothing is.
    fn fit_flows(&self, all: &mut [Own]) -> Result<()> {
        for _ in 0..MOST_TRIALS {
            let (projected, mut worst) = (self.project(all)?.0, 0.0_f64);
            let banks = self.exercise.banks.iter().zip(self.books);
            for ((own, (bank, books)), projected) in all.iter_mut().zip(banks).zip(projected) {
                let theirs = bank.income(books);
                let gaps: [f64; 3] = std::array::from_fn(|it| theirs[it] - projected.income[it]);
                own.income.iter_mut().zip(gaps).for_each(|(own, gap)| *own += gap / YEARS);
                let provisions = bank.provisions - projected.provisions;
                own.extra_allowance += provisions;
                worst = gaps
                    .iter()
                    .chain([&provisions])
                    .fold(worst, |most, gap| most.max(gap.abs() / bank.rwa));
            }
            if worst < FLOW_TOLERANCE {
                return Ok(());
            }
        }
        Err(Error::Failed(format!(
            "the calibration of revenue and provisions does not converge in {MOST_TRIALS} trials; is this the severely adverse scenario?"
        )))
    }

    /// Meets the last CET1 ratio, and then the lowest.
    fn fit_capital(&mut self, mut all: Vec<Own>) -> Result<Vec<Own>> {
        let (banks, last) = (&self.exercise.banks, QUARTERS as usize - 1);
        let (projected, _) = self.project(&all)?;
        for ((own, bank), projected) in all.iter_mut().zip(banks).zip(projected) {
            own.other_capital_loss =
                (projected.cet1_ratios[last] - bank.final_cet1_ratio) * bank.rwa;
        }
        let (without, _) = self.project(&all)?;
        // A small early loss, or gain, shows how much of it each quarter gets.
        for ((own, bank), without) in all.iter_mut().zip(banks).zip(&without) {
            let is_too_low =
                without.cet1_ratios.iter().any(|&it| it < bank.lowest_cet1_ratio - TOLERANCE);
            let dips = bank.lowest_cet1_ratio < bank.final_cet1_ratio;
            own.early_loss = bank.rwa * if is_too_low { -1e-3 } else { 1e-3 * f64::from(dips) };
        }
        let (with, _) = self.project(&all)?;
        for (((own, bank), without), with) in all.iter_mut().zip(banks).zip(without).zip(with) {
            let moved = without
                .cet1_ratios
                .iter()
                .zip(with.cet1_ratios)
                .filter(|(before, after)| (*before - after).abs() > 1e-12);
            let room = moved.map(|(before, after)| {
                own.early_loss * (before - bank.lowest_cet1_ratio) / (before - after)
            });
            own.early_loss = room.reduce(f64::min).unwrap_or(0.0);
        }
        for (bank, Projected { cet1_ratios, .. }) in banks.iter().zip(self.project(&all)?.0) {
            let lowest = cet1_ratios.iter().copied().fold(f64::INFINITY, f64::min);
            let miss = (lowest - bank.lowest_cet1_ratio)
                .abs()
                .max((cet1_ratios[last] - bank.final_cet1_ratio).abs());
            if miss > TOLERANCE {
                self.notices.push(format!(
                    "{}: the calibration does not converge, and misses this bank's CET1 ratio by {:.2} points",
                    bank.place,
                    100.0 * miss
                ));
            }
        }
        Ok(all)
    }

    fn simulation(&self, all: &[Own], notices: &mut Vec<String>) -> Result<Simulation> {
        let folder = Folder::Made(files::tables(self.exercise, self.books, all));
        let population =
            Arc::new(Population::read(&folder, &crate::systems::agent_kinds(), &mut Vec::new())?);
        Simulation::new(&Config { population, ..self.config.clone() }, notices)
    }

    /// Refuses a scenario that is of another date, or that leaves anything to chance.
    fn check_scenario(&self, all: &[Own]) -> Result<()> {
        let simulation = self.simulation(all, &mut Vec::new())?;
        let refuse = |cause: String| Err(Error::input(&self.config.scenario[0].label, cause));
        let Exercise { name, date, .. } = self.exercise;
        if let Some(other) = simulation.date.filter(|other| other != date) {
            return refuse(format!(
                "this scenario starts in {}, and that of `{name}` in {}",
                other + 1,
                *date + 1
            ));
        }
        let hash = |path| {
            let outcome =
                simulation.run_path(&mut simulation.opening.clone(), path, false, |_| Ok(()));
            outcome.map(|it| it.map(|it| it.hash))
        };
        match hash(0)? == hash(1)? {
            true => Ok(()),
            false => refuse(format!(
                "it leaves part of the economy to chance; give every domestic variable for {QUARTERS} quarters"
            )),
        }
    }

    /// Runs the banks through the scenario. Returns them in the exercise's order, and the last world.
    fn project(&self, all: &[Own]) -> Result<(Vec<Projected>, World)> {
        let simulation = self.simulation(all, &mut Vec::new())?;
        let population = &simulation.opening.population;
        let ids = self
            .exercise
            .banks
            .iter()
            .map(|it| population.find_bank(&it.id).map_err(Error::Failed));
        let ids = ids.collect::<Result<Vec<_>>>()?;
        let (mut world, mut projected) =
            (simulation.opening.clone(), vec![Projected::default(); ids.len()]);
        let outcome = simulation.run_path(&mut world, 0, false, |world| {
            for (own, &bank) in projected.iter_mut().zip(&ids).filter(|_| world.quarter() > 0) {
                let metrics = [Metric::NetInterestIncome, Metric::FeeIncome, Metric::Expenses];
                own.income
                    .iter_mut()
                    .zip(metrics)
                    .for_each(|(sum, it)| *sum += world.metric(it, bank));
                own.provisions += world.metric(Metric::CreditLoss, bank)
                    - world.ledger.flows().get(bank, Channel::ALLOWANCE);
                own.cet1_ratios.push(world.metric(Metric::Cet1Ratio, bank));
            }
            Ok(())
        })?;
        outcome.map_err(|cause| Error::Failed(format!("the calibration stops in {cause}")))?;
        Ok((projected, world))
    }
}
