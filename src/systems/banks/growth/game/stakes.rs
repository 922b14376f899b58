//! A quarter's game, as the banks' books and the model's formulas give it.

use super::Strategy;
use super::classes::{Asset, quarterly};
use crate::rules::game::{Game, Kind, Limits, Player};
use crate::world::{AgentId, Channel, LineId, Metric, Side, World};

/// Each line's share of what the bank has on them all. If it has nothing, the first that anyone holds takes it all.
pub(super) fn shares<'a>(
    world: &'a World,
    bank: AgentId,
    lines: &'a [LineId],
) -> impl Iterator<Item = f64> + 'a {
    let held = move |&line: &LineId| world.ledger.balances(bank)[line].max(0.0);
    let total: f64 = lines.iter().map(held).sum();
    let first = move || world.population.chart.first(lines.iter().copied());
    lines.iter().map(move |line| {
        if total > 0.0 { held(line) / total } else { f64::from(Some(*line) == first()) }
    })
}

fn mean(world: &World, bank: AgentId, lines: &[LineId], of: impl Fn(LineId) -> f64) -> f64 {
    lines.iter().zip(shares(world, bank, lines)).map(|(&line, share)| share * of(line)).sum()
}

impl Asset {
    /// μ: the share that matures now, or that is marked to market.
    fn exposed(&self, world: &World, bank: AgentId) -> f64 {
        mean(world, bank, &self.lines, |line| match (self.kind, &world.population.chart[line]) {
            (Kind::Loan, line) => line.maturity.map_or(self.maturing, |_| line.maturing()),
            (Kind::Security, line) => f64::from(line.market().is_some()),
        })
    }
}

impl Strategy {
    /// The game with no sensitivities yet, and no players. Its last asset is all that the model does not name.
    pub(super) fn empty_game(&self, world: &World) -> Game {
        let (count, controls) = (
            self.assets.len() + 1,
            self.assets.iter().map(|asset| asset.control.as_ref()).chain([None]),
        );
        let correlation =
            |row: usize, column: usize| if row == column { 1.0 } else { self.correlation };
        Game {
            kind: self.assets.iter().map(|asset| asset.kind).chain([Kind::Loan]).collect(),
            controlled: Some(controls.clone().map(|control| control.is_some()).collect()),
            alpha: vec![0.0; count],
            beta: controls.map(|control| control.map_or(0.0, |it| it.recovery)).collect(),
            kappa: self.funding.iter().map(|it| it.sensitivity).collect(),
            corr: (0..count)
                .map(|row| (0..count).map(|column| correlation(row, column)).collect())
                .collect(),
            loss_in_ratios: world.is_on(Channel::FIRE_SALE),
            weighs_rivals: self.weighs_by_size,
            banks: Vec::new(),
        }
    }

    /// A refreshed bank, with no offsets to its returns.
    pub(super) fn player(&self, world: &World, bank: AgentId) -> Result<Player, String> {
        let (chart, own) = (&world.population.chart, world.population.bank(bank));
        let held = |lines: &[LineId]| world.ledger.total(bank, lines.iter().copied()).max(0.0);
        let rest: Vec<LineId> = chart
            .on(Side::Asset)
            .filter(|line| self.assets.iter().all(|it| !it.lines.contains(line)))
            .collect();
        let classes =
            || self.assets.iter().map(|asset| asset.lines.as_slice()).chain([rest.as_slice()]);
        let named = |of: &dyn Fn(&Asset) -> Result<f64, String>| {
            self.assets.iter().map(of).chain([Ok(0.0)]).collect::<Result<Vec<_>, _>>()
        };
        let a: Vec<f64> = classes().map(held).collect();
        let omega: Vec<f64> = classes()
            .map(|lines| mean(world, bank, lines, |line| world.risk_weight(bank, line)))
            .collect();
        let l: Vec<f64> = self.funding.iter().map(|it| held(&it.lines)).collect();
        let (debts, opening) =
            (l.iter().sum::<f64>(), |metric: Metric| world.metrics.get(metric as usize, bank, 0));
        let repricing = |line: LineId| {
            chart[line].maturity.or(chart[line].repricing).map_or(0.0, |it| 1.0 / f64::from(it))
        };
        let floor = |floor: usize| {
            self.floors[floor]
                .as_ref()
                .map(|it| it.of_within(world, bank, &(0.0..=[0.5, 0.5, 5.0][floor])))
                .transpose()
        };
        Ok(Player {
            e: world.metric(Metric::Cet1, bank),
            mu: named(&|asset| Ok(asset.exposed(world, bank)))?,
            r: named(&|asset| quarterly(&asset.expected_return, world, bank))?,
            sigma: named(&|asset| {
                Ok(world.metrics.get(asset.volatility_metric, bank, world.quarter()))
            })?,
            r_old: None,
            x_max: Some(vec![
                self.purchase_limit * world.metric(Metric::TotalAssets, bank);
                a.len()
            ]),
            sigma_old: None,
            phi: classes()
                .map(|lines| mean(world, bank, lines, |line| chart[line].liquidity_weight))
                .collect(),
            nu: self.funding.iter().map(|it| mean(world, bank, &it.lines, repricing)).collect(),
            w: (0..)
                .zip(&l)
                .map(|(place, own)| if debts > 0.0 { own / debts } else { f64::from(place == 0) })
                .collect(),
            c0: self
                .funding
                .iter()
                .map(|it| quarterly(&it.rate, world, bank))
                .collect::<Result<_, _>>()?,
            runoff: self.funding.iter().map(|it| it.run_off).collect(),
            z: quarterly(&self.other_income, world, bank)?,
            sigma_z: self.other_income_volatility,
            gamma: self.risk_aversion.of_within(world, bank, &(0.0..=1000.0))?,
            rf: quarterly(&self.risk_free_rate, world, bank)?,
            limits: Limits {
                car: floor(0)?.map(|it| it + world.balance_sheets.regulation(bank).buffer),
                lev: floor(1)?,
                lcr: floor(2)?,
            },
            other_rwa: world.metric(Metric::Rwa, bank)
                - a.iter().zip(&omega).map(|(a, omega)| a * omega).sum::<f64>(),
            other_tier1: own.tier1.map_or(0.0, |tier1| tier1 - opening(Metric::Cet1)),
            other_exposure: own
                .leverage_exposure
                .map_or(0.0, |exposure| exposure - opening(Metric::TotalAssets)),
            a,
            omega,
            l,
        })
    }
}
