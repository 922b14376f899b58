//! Credit losses as PD times LGD times exposure, or as the bank itself projects them.
//!
//! Aikman et al. (2009), section 2.3.1, and Fique (2017), section 3.1.

use super::setup::Formula;
use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::math::units::{Quarterly, Yearly};
use crate::settings::Section;
use crate::world::{AgentId, Channel, Class, EventId, Figure, Line, LineId, Stage, Tag, World};

/// The economy's variables `pd_<portfolio>`, a yearly rate, and `lgd_<portfolio>`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Portfolio {
    pd: usize,
    lgd: usize,
}

impl Portfolio {
    /// The portfolio of a line, if it is a loan.
    pub(super) fn of(line: &Line, section: &Section, setup: &Setup) -> Result<Option<Self>> {
        let Some(name) = line.product.as_ref().filter(|_| line.class == Class::Loan) else {
            return Ok(None);
        };
        let variable = |prefix| {
            setup.need_variable(
                section,
                &format!("{prefix}_{name}"),
                &format!("for the loans of {}", line.place),
            )
        };
        Ok(Some(Self { pd: variable("pd")?, lgd: variable("lgd")? }))
    }

    /// The aggregate write-off rate of this quarter.
    pub(super) fn expected_loss(self, world: &World) -> Result<Quarterly, String> {
        let share = |variable: usize| match world.economy.get(variable, world.quarter() as i32) {
            value if (0.0..=1.0).contains(&value) => Ok(value),
            value => Err(format!(
                "`{}` is {value}, and must lie between 0 and 1",
                world.vocabulary.variables[variable].name
            )),
        };
        Ok(Yearly(share(self.pd)? * share(self.lgd)?).quarterly())
    }
}

struct CreditLosses {
    loans: Vec<(LineId, Portfolio)>,
    /// What multiplies a bank's loss, whether modelled or projected, and what is then added to it.
    factor: Option<Formula>,
    extra: Option<Formula>,
}

/// Room for each loan's aggregate write-off rate in one quarter.
#[derive(Clone, Default)]
struct Rates(Vec<f64>);

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.accept(&[Figure::CreditLoss]);
    let mut loans = Vec::new();
    for (id, line) in setup.population.chart.lines().iter().enumerate() {
        loans.extend(Portfolio::of(line, section, setup)?.map(|portfolio| (id, portfolio)));
    }
    let formula = |key| section.optional(key, |section, key| setup.bank_formula(section, key));
    Ok(Box::new(CreditLosses { loans, factor: formula("factor")?, extra: formula("extra")? }))
}

impl CreditLosses {
    fn modelled(world: &World, bank: AgentId, line: LineId, rate: f64) -> f64 {
        (rate * world.population.bank(bank).loss_multipliers[line]).min(1.0)
            * world.ledger.balances(bank)[line]
    }

    /// The share of its modelled losses that a bank bears, and what it loses beyond them on all loans alike.
    fn adjustment(
        &self,
        world: &mut World,
        bank: AgentId,
        rates: &[f64],
    ) -> Result<(f64, f64), String> {
        let projected = world.projected(Figure::CreditLoss as usize, bank);
        if projected.is_none() && self.factor.is_none() && self.extra.is_none() {
            return Ok((1.0, 0.0));
        }
        world.measure(bank);
        let modelled: f64 = self
            .loans
            .iter()
            .zip(rates)
            .map(|(&(line, _), &rate)| Self::modelled(world, bank, line, rate))
            .sum();
        let value = |formula: &Option<Formula>, or| {
            formula.as_ref().map_or(Ok(or), |formula| formula.of(world, bank))
        };
        let loss =
            projected.unwrap_or(modelled) * value(&self.factor, 1.0)? + value(&self.extra, 0.0)?;
        let loans = world.figure(Figure::Loans, bank);
        match loss {
            _ if loans <= 0.0 => Ok((0.0, 0.0)),
            _ if loss > loans => Err(format!(
                "bank `{}` would lose {loss} on loans of {loans}",
                world.population.id(bank)
            )),
            _ if 0.0 < loss && loss <= modelled => Ok((loss / modelled, 0.0)),
            _ if loss > modelled => Ok((1.0, loss - modelled)),
            _ => Ok((0.0, loss)),
        }
    }
}

impl System for CreditLosses {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> Outcome {
        world.agents.attach_shared(Rates::default());
        Ok(())
    }

    fn step(&self, world: &mut World, step: EventId) -> Outcome {
        if !world.is_on(Channel::CREDIT) {
            return Ok(());
        }
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        let Rates(mut rates) = std::mem::take(world.agents.shared_mut());
        rates.clear();
        for (_, portfolio) in &self.loans {
            rates.push(portfolio.expected_loss(world)?.0);
        }
        let tag = Tag::new(step, Channel::CREDIT);
        for bank in world.open_banks() {
            let (share, beyond) = self.adjustment(world, bank, &rates)?;
            for (&(line, _), &rate) in self.loans.iter().zip(&rates) {
                let loss = share * Self::modelled(world, bank, line, rate);
                world.ledger.gain(bank, line, -loss, tag);
            }
            if beyond != 0.0 {
                let chart = &world.population.chart;
                world.ledger.spread(bank, chart.of(Class::Loan), chart.equity(), -beyond, tag);
            }
        }
        *world.agents.shared_mut() = Rates(rates);
        Ok(())
    }
}
