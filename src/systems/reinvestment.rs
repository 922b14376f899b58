//! Rebalancing at the end of a quarter: Aikman et al. (2009), section 2.6, rules (i) to (iii).

use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::rules::reinvestment::{Position, new_assets};
use crate::settings::Section;
use crate::world::{
    AgentId, Bank, Channel, Chart, Class, EventId, Figure, LineId, Side, Stage, Tag, World,
};

/// The channels whose gains and losses are paid in cash, and so leave a surplus or a gap.
const IN_CASH: [Channel; 7] = [
    Channel::INTEREST,
    Channel::FUNDING_COST,
    Channel::FEES,
    Channel::TRADING,
    Channel::EXPENSES,
    Channel::TAX,
    Channel::DIVIDENDS,
];

/// What the quarter has left the bank to invest. A squeeze may have spent it already, or overdrawn the cash.
pub(super) fn cash_earned(world: &World, bank: AgentId) -> f64 {
    let earned: f64 = IN_CASH.iter().map(|channel| world.ledger.flows(bank)[channel.index()]).sum();
    earned.min(world.ledger.balances(bank)[world.population.chart.cash()])
}

struct Reinvestment {
    growth_limit: f64,
    mixes: Vec<Mix>,
    channel: Channel,
}

/// The shares of a bank's opening balance sheet.
struct Mix {
    /// All but cash.
    assets: Vec<(LineId, f64)>,
    liabilities: Vec<Debt>,
    risk_weight: f64,
}

struct Debt {
    line: LineId,
    share: f64,
    /// The network is static, so interbank debt is never repaid below its opening level.
    kept: f64,
    /// The line that it borrows on while it is shut out of long-term markets.
    if_closed: LineId,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let chart = &setup.population.chart;
    Ok(Box::new(Reinvestment {
        growth_limit: section.share("growth_limit")?,
        mixes: setup.population.banks.iter().map(|bank| Mix::of(bank, chart)).collect(),
        channel: setup.vocabulary.channel("reinvestment"),
    }))
}

impl Mix {
    fn of(bank: &Bank, chart: &Chart) -> Self {
        let shares = |side| {
            let lines = chart.on(side).filter(|&line| {
                bank.positions[line] > 0.0 && chart[line].class != Class::Intangible
            });
            let total = bank.total(lines.clone());
            lines.map(|line| (line, bank.positions[line] / total)).collect::<Vec<_>>()
        };
        let mut assets = shares(Side::Asset);
        let risk_weight = bank.risk_weight_scale
            * assets.iter().map(|&(line, share)| share * chart[line].risk_weight).sum::<f64>();
        assets.retain(|&(line, _)| line != chart.cash());
        let shortest = chart.of(Class::Wholesale).min_by_key(|&line| chart[line].maturity);
        let debt = |(line, share): (LineId, f64)| Debt {
            line,
            share,
            kept: if chart[line].class.is_interbank() { bank.positions[line] } else { 0.0 },
            if_closed: shortest.filter(|_| chart[line].class == Class::Wholesale).unwrap_or(line),
        };
        let liabilities = shares(Side::Liability).into_iter().map(debt).collect();
        Self { assets, liabilities, risk_weight }
    }
}

impl Reinvestment {
    fn rebalance(&self, world: &mut World, bank: AgentId, tag: Tag) {
        world.measure(bank);
        let is_closed =
            world.agents.access(bank).closed_by.is_some() && world.is_on(Channel::FUNDING_RUN);
        let (chart, mix) = (&world.population.chart, &self.mixes[bank.index()]);
        let position = Position {
            surplus: cash_earned(world, bank),
            capital: world.figure(Figure::Cet1, bank),
            risk_weighted_assets: world.figure(Figure::Rwa, bank),
            target_ratio: world.figure(Figure::TargetCet1Ratio, bank),
            risk_weight: mix.risk_weight,
        };
        let limit = match (is_closed, mix.liabilities.is_empty()) {
            (true, _) => 0.0,
            (false, true) => position.surplus,
            (false, false) => self.growth_limit * world.figure(Figure::TotalAssets, bank),
        };
        let bought = new_assets(&position, limit);
        let borrowed = bought - position.surplus;
        let is_shut = is_closed && borrowed > 0.0;
        let debts =
            mix.liabilities.iter().map(|it| (if is_shut { it.if_closed } else { it.line }, it));
        world.ledger.post_each(bank, debts, chart.cash(), tag, |debt, balance| {
            (-borrowed * debt.share).min((balance - debt.kept).max(0.0))
        });
        if bought != 0.0 {
            let assets = mix.assets.iter().copied();
            world.ledger.post_each(bank, assets, chart.cash(), tag, |share, _| bought * share);
        }
    }
}

impl System for Reinvestment {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Reinvestment)
    }

    fn step(&self, world: &mut World, step: EventId) -> Outcome {
        world
            .open_banks()
            .for_each(|bank| self.rebalance(world, bank, Tag::new(step, self.channel)));
        Ok(())
    }
}
