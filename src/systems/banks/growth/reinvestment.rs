//! Rebalancing at the end of a quarter: Aikman et al. (2009), section 2.6, rules (i) to (iii).

use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::rules::reinvestment::{Position, new_assets};
use crate::settings::{Key, Section};
use crate::systems::framework::{Gap, Role, Setup, Spec, System, SystemResult};
use crate::world::{
    Against, AgentId, Bank, CASH, Channel, Chart, Class, EventId, LineId, Metric, Side, Stage, Tag,
    World,
};

struct Reinvestment {
    growth_limit: f64,
    mixes: Vec<Mix>,
    /// The line that a bank borrows on, for all wholesale ones, while it is shut out of long-term markets.
    shortest: Option<LineId>,
    channel: Channel,
}

/// The shares of a bank's opening balance sheet.
struct Mix {
    /// By line.
    assets: Vec<f64>,
    debts: Vec<Debt>,
    has_debts: bool,
    risk_weight: f64,
}

struct Debt {
    share: f64,
    /// The network is static, so interbank debt is never repaid below its opening level.
    kept: f64,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("reinvestment", build, "Has a bank invest its surplus in its opening proportions, until its CET1 ratio is on target (Aikman et al., 2009, section 2.6).", &[&[
    Key::share("growth_limit", "The most by which a bank's assets grow in a quarter"),
]]).method("target_ratio").roles(&[Role::Reinvestment]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let chart = &setup.population.chart;
    Ok(Box::new(Reinvestment {
        growth_limit: section.value("growth_limit")?,
        mixes: setup.population.banks.iter().map(|bank| Mix::of(bank, chart)).collect(),
        shortest: chart
            .of(Class::Wholesale)
            .min_by_key(|&line| (chart[line].maturity, !chart[line].is_held())),
        channel: setup.registry.channel("reinvestment"),
    }))
}

impl Mix {
    fn of(bank: &Bank, chart: &Chart) -> Self {
        let shares = |side| {
            let counts = |&line: &LineId| {
                bank.positions[line] > 0.0 && chart[line].class != Class::Intangible
            };
            let total = bank.total(chart.on(side).filter(counts));
            chart.on(side).map(move |line| {
                (line, if counts(&line) { bank.positions[line] / total } else { 0.0 })
            })
        };
        let weighted = shares(Side::Asset).map(|(line, share)| share * chart[line].risk_weight);
        let debt = |(line, share): (LineId, f64)| Debt {
            share,
            kept: if chart[line].class.is_interbank() { bank.positions[line] } else { 0.0 },
        };
        Self {
            assets: shares(Side::Asset).map(|(_, share)| share).collect(),
            debts: shares(Side::Liability).map(debt).collect(),
            has_debts: shares(Side::Liability).any(|(_, share)| share > 0.0),
            risk_weight: bank.risk_weight_scale * weighted.sum::<f64>(),
        }
    }

    /// If risk-weighted assets are given whatever the bank holds, the opening weight stands in.
    #[inline(always)]
    fn risk_weight_now(&self, world: &World, bank: AgentId) -> f64 {
        match world.balance_sheets.regulation(bank).weighting.factor {
            0.0 => self.risk_weight,
            factor if !world.balance_sheets.has_scaled_lines() => factor * self.risk_weight,
            _ => (0..).zip(&self.assets).map(|(line, it)| it * world.risk_weight(bank, line)).sum(),
        }
    }
}

impl Reinvestment {
    #[inline(always)]
    fn rebalance(
        &self,
        world: &mut World,
        bank: AgentId,
        (position, assets): (Position, f64),
        tag: Tag,
    ) {
        let is_closed = world.is_shut_out(bank);
        let (chart, mix) = (&world.population.chart, &self.mixes[bank.index()]);
        let limit = match (is_closed, mix.has_debts) {
            (true, _) => 0.0,
            (false, false) => position.surplus,
            (false, true) => self.growth_limit * assets,
        };
        let bought = new_assets(&position, limit);
        let borrowed = bought - position.surplus;
        let debts = chart.on(Side::Liability);
        if let Some(shortest) = self.shortest.filter(|_| is_closed && borrowed > 0.0) {
            for (line, debt) in debts.clone().zip(&mix.debts) {
                let line = if chart[line].class == Class::Wholesale { shortest } else { line };
                world.ledger.post(bank, CASH, line, borrowed * debt.share, tag);
            }
        } else {
            let debts = (Side::Liability, debts.clone(), mix.debts.iter());
            world.ledger.post_each(bank, debts, Against::Cash, tag, |debt, balance| {
                (-borrowed * debt.share).at_most((balance - debt.kept).at_least(0.0))
            });
        }
        if bought != 0.0 {
            // Cash keeps its own share of what is bought.
            let first = chart.of(Class::Cash).end;
            let assets = (Side::Asset, first..debts.start, mix.assets[first..].iter());
            world.ledger.post_each(bank, assets, Against::Cash, tag, |share, _| bought * share);
        }
    }
}

impl System for Reinvestment {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Reinvestment)
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let is_blank = |bank: &Bank| !bank.given.target_cet1_ratio;
        Gap::of_banks(&opening.population, "target_cet1_ratio", is_blank, "its opening ratio")
            .into_iter()
            .collect()
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        for group in world.open_groups() {
            let surpluses = world.ledger.cash_earned(group);
            let metric = |metric| *world.metric_of_group(metric, group);
            let (capital, weighted) = (metric(Metric::Cet1), metric(Metric::Rwa));
            let (targets, assets) = (metric(Metric::TargetCet1Ratio), metric(Metric::TotalAssets));
            for (bank, lane) in group.map(|bank| (bank, bank.lane())) {
                let position = Position {
                    surplus: surpluses[lane],
                    capital: capital[lane],
                    risk_weighted_assets: weighted[lane],
                    target_ratio: targets[lane],
                    risk_weight: self.mixes[bank.index()].risk_weight_now(world, bank),
                };
                self.rebalance(world, bank, (position, assets[lane]), Tag::new(step, self.channel));
            }
        }
        Ok(())
    }
}
