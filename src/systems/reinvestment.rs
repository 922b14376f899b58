//! Rebalancing at the end of a quarter: Aikman et al. (2009), section 2.6, rules (i) to (iii).

use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::rules::reinvestment::{Position, new_assets};
use crate::settings::Section;
use crate::world::{
    Access, AgentId, Bank, Channel, Chart, Class, EventId, Figure, LineId, Side, Stage, Tag, World,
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
    /// Where a bank that is shut out of long-term markets borrows instead.
    shortest_wholesale: Option<LineId>,
    channel: Channel,
}

/// The shares of a bank's opening balance sheet.
struct Mix {
    assets: Vec<(LineId, f64)>,
    liabilities: Vec<(LineId, f64)>,
    risk_weight: f64,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let chart = &setup.population.chart;
    Ok(Box::new(Reinvestment {
        growth_limit: section.share("growth_limit")?,
        mixes: setup.population.banks.iter().map(|bank| Mix::of(bank, chart)).collect(),
        shortest_wholesale: chart.of(Class::Wholesale).min_by_key(|&line| chart[line].maturity),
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
        let (assets, liabilities) = (shares(Side::Asset), shares(Side::Liability));
        let risk_weight = bank.risk_weight_scale
            * assets.iter().map(|&(line, share)| share * chart[line].risk_weight).sum::<f64>();
        Self { assets, liabilities, risk_weight }
    }
}

impl Reinvestment {
    fn rebalance(&self, world: &mut World, bank: AgentId, tag: Tag) {
        world.measure(bank);
        let is_closed = world.agents.get_mut::<Access>(bank).closed_by.is_some()
            && world.is_on(Channel::FUNDING_RUN);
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
        for &(line, share) in &mix.liabilities {
            let wanted = (bought - position.surplus) * share;
            // The network is static, so interbank debt is never repaid below its opening level.
            let kept = if chart[line].class.is_interbank() {
                world.population.bank(bank).positions[line]
            } else {
                0.0
            };
            let raised = wanted.max((kept - world.ledger.balances(bank)[line]).min(0.0));
            let is_shut = is_closed && raised > 0.0 && chart[line].class == Class::Wholesale;
            world.ledger.post(
                bank,
                chart.cash(),
                self.shortest_wholesale.filter(|_| is_shut).unwrap_or(line),
                raised,
                tag,
            );
        }
        for &(line, share) in mix.assets.iter().filter(|(line, _)| *line != chart.cash()) {
            world.ledger.post(bank, line, chart.cash(), bought * share, tag);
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
