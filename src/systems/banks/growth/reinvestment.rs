//! Rebalancing at the end of a quarter: Aikman et al. (2009), section 2.6, rules (i) to (iii).

use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::rules::reinvestment::{Position, new_assets};
use crate::settings::{Key, Section};
use crate::systems::framework::{Gap, Role, Setup, Spec, System, SystemResult};
use crate::world::{
    Against, AgentId, Bank, CASH, Channel, Class, EventId, Group, LineId, Metric, Population, Side,
    Stage, Tag, World,
};

struct Reinvestment {
    growth_limit: f64,
    /// For each group.
    mixes: Vec<Mix>,
    /// The line that a bank borrows on, for all wholesale ones, while it is shut out of long-term markets.
    shortest: Option<LineId>,
    channel: Channel,
}

/// The shares of the opening balance sheet, in each lane of a group.
struct Mix {
    /// By line.
    assets: Vec<Lanes>,
    debts: Vec<Debt>,
    /// The banks that have any.
    debtors: Group,
    risk_weights: Lanes,
}

struct Debt {
    share: Lanes,
    /// The network is static, so interbank debt is never repaid below its opening level.
    kept: Lanes,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("reinvestment", build, "Has a bank invest its surplus in its opening proportions, until its CET1 ratio is on target (Aikman et al., 2009, section 2.6).", &[&[
    Key::share("growth_limit", "The most by which a bank's assets grow in a quarter"),
]]).method("target_ratio").roles(&[Role::Reinvestment]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let chart = &setup.population.chart;
    Ok(Box::new(Reinvestment {
        growth_limit: section.value("growth_limit")?,
        mixes: Group::covering(0..setup.population.banks.len())
            .map(|banks| Mix::of(banks, setup.population))
            .collect(),
        shortest: chart
            .of(Class::Wholesale)
            .min_by_key(|&line| (chart[line].maturity, !chart[line].is_held())),
        channel: setup.registry.channel("reinvestment"),
    }))
}

impl Mix {
    fn of(banks: Group, population: &Population) -> Self {
        let (chart, held) =
            (&population.chart, |bank, line: LineId| population.bank(bank).positions[line]);
        let counts =
            |bank, line: LineId| held(bank, line) > 0.0 && chart[line].class != Class::Intangible;
        let total = |side| {
            banks.each(|bank| {
                population.bank(bank).total(chart.on(side).filter(|&it| counts(bank, it)))
            })
        };
        let shares = |line, totals: &Lanes| {
            banks.each(|bank| {
                if counts(bank, line) { held(bank, line) / totals[bank.lane()] } else { 0.0 }
            })
        };
        let (all_assets, all_debts) = (total(Side::Asset), total(Side::Liability));
        let assets: Vec<Lanes> =
            chart.on(Side::Asset).map(|line| shares(line, &all_assets)).collect();
        let debt = |line: LineId| Debt {
            share: shares(line, &all_debts),
            kept: banks
                .each(|bank| if chart[line].class.is_interbank() { held(bank, line) } else { 0.0 }),
        };
        let risk_weights = banks.each(|bank| {
            let weighted = assets
                .iter()
                .zip(chart.lines())
                .map(|(it, line)| it[bank.lane()] * line.risk_weight);
            population.bank(bank).risk_weight_scale * weighted.sum::<f64>()
        });
        let debtors = banks.select(|lane| all_debts[lane] > 0.0);
        Self { assets, debts: chart.on(Side::Liability).map(debt).collect(), debtors, risk_weights }
    }

    /// If risk-weighted assets are given whatever the bank holds, the opening weight stands in.
    #[inline(always)]
    fn risk_weight_now(&self, world: &World, bank: AgentId) -> f64 {
        let (lane, lines) = (bank.lane(), (0..).zip(&self.assets));
        match world.balance_sheets.regulation(bank).weighting.factor {
            0.0 => self.risk_weights[lane],
            factor if !world.balance_sheets.has_scaled_lines() => factor * self.risk_weights[lane],
            _ => lines.map(|(line, shares)| shares[lane] * world.risk_weight(bank, line)).sum(),
        }
    }
}

impl Reinvestment {
    #[inline(always)]
    fn rebalance(&self, world: &mut World, banks: Group, tag: Tag) {
        let (mix, surpluses) = (&self.mixes[banks.number()], world.ledger.cash_earned(banks));
        let metric = |metric| *world.metric_of_group(metric, banks);
        let (capital, weighted) = (metric(Metric::Cet1), metric(Metric::Rwa));
        let (targets, assets) = (metric(Metric::TargetCet1Ratio), metric(Metric::TotalAssets));
        let (mut bought, mut borrowers) = ([0.0; LANES], banks);
        let debts = world.population.chart.on(Side::Liability);
        for (bank, lane) in banks.map(|bank| (bank, bank.lane())) {
            let position = Position {
                surplus: surpluses[lane],
                capital: capital[lane],
                risk_weighted_assets: weighted[lane],
                target_ratio: targets[lane],
                risk_weight: mix.risk_weight_now(world, bank),
            };
            let is_closed = world.is_shut_out(bank);
            let limit = match (is_closed, mix.debtors.contains(bank)) {
                (true, _) => 0.0,
                (false, false) => position.surplus,
                (false, true) => self.growth_limit * assets[lane],
            };
            bought[lane] = new_assets(&position, limit);
            let borrowed = bought[lane] - position.surplus;
            if let Some(shortest) = self.shortest.filter(|_| is_closed && borrowed > 0.0) {
                for (line, debt) in debts.clone().zip(&mix.debts) {
                    let is_wholesale = world.population.chart[line].class == Class::Wholesale;
                    let line = if is_wholesale { shortest } else { line };
                    world.ledger.post(bank, CASH, line, borrowed * debt.share[lane], tag);
                }
                borrowers = borrowers.without(Group::of(bank));
            }
        }
        let repaid: Lanes = by_lane(|lane| -(bought[lane] - surpluses[lane]));
        let items = (debts.clone(), mix.debts.iter());
        world.ledger.post_each(
            borrowers,
            items,
            Against::Cash,
            tag,
            #[inline(always)]
            |debt, lane, balance| {
                (repaid[lane] * debt.share[lane]).at_most((balance - debt.kept[lane]).at_least(0.0))
            },
        );
        // Cash keeps its own share of what is bought.
        let first = world.population.chart.of(Class::Cash).end;
        let items = (first..debts.start, mix.assets[first..].iter());
        world.ledger.post_each(
            banks,
            items,
            Against::Cash,
            tag,
            #[inline(always)]
            |shares, lane, _| bought[lane] * shares[lane],
        );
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
        let (first, tag) = (world.ledger.journal().len(), Tag::new(step, self.channel));
        for banks in world.open_groups() {
            with_simd(
                #[inline(always)]
                || self.rebalance(world, banks, tag),
            );
        }
        world.ledger.order_by_holder(first);
        Ok(())
    }
}
