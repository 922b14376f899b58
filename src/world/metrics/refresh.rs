//! Working out agents' metrics from their books. Banks are done a group at a time, side by side.

use super::balance_sheets::{Regulation, RegulationPack, TotalsPack};
use super::table::{Metric, Metrics};
use crate::math::lanes::{LANES, by_lane, with_simd};
use crate::world::ledger::books::Change;
use crate::world::ledger::chart::FIRST_CASH;
use crate::world::ledger::flows::Flows;
use crate::world::registry::Derivation;
use crate::world::{AgentId, Channel, LineId, World};

impl World {
    /// Changes the bank's deductions or risk weights.
    pub fn regulate<T>(&mut self, bank: AgentId, change: impl FnOnce(&mut Regulation) -> T) -> T {
        let mut regulation = self.balance_sheets.regulation(bank);
        let result = change(&mut regulation);
        self.balance_sheets.regulate(bank, regulation);
        self.ledger.note(bank, Change::CashOrEquity);
        result
    }

    /// Makes a line's risk weight `multiple` times its opening one, for this bank.
    pub fn scale_risk_weight(&mut self, bank: AgentId, line: LineId, multiple: f64) {
        self.balance_sheets.scale_risk_weight(bank, line, multiple);
        self.ledger.note(bank, Change::Any);
    }

    /// What one more unit on a line would add to the bank's risk-weighted assets.
    pub fn risk_weight(&self, bank: AgentId, line: LineId) -> f64 {
        let scale = self.population.bank(bank).risk_weight_scale;
        self.balance_sheets.risk_weight(bank, line)
            * (scale * self.balance_sheets.regulation(bank).weighting.factor)
    }

    /// Brings an agent's metrics up to date with the ledger.
    #[inline]
    pub fn refresh_metrics(&mut self, agent: AgentId) {
        if !self.ledger.any_changed(agent.index()..agent.index() + 1) {
            return;
        }
        match self.population.is_bank(agent) {
            true => with_simd(
                #[inline(always)]
                || self.refresh_lanes::<1>(agent, 1),
            ),
            false => self.refresh_other(agent),
        }
    }

    fn refresh_other(&mut self, agent: AgentId) {
        let (kind, quarter) = (self.population.kind_of(agent), self.quarter());
        self.ledger.take_changes(agent.index()..agent.index() + 1).for_each(drop);
        let flows = self.ledger.flows();
        for (metric, derivation) in
            self.registry.derived.iter().filter(|(metric, _)| self.registry.owners[*metric] == kind)
        {
            let value = match *derivation {
                Derivation::Sum(ref lines) => self.ledger.total(agent, lines.iter().copied()),
                Derivation::NetIncome => {
                    flows.totals::<1>(agent)[0]
                        - flows.get(agent, Channel::REDEMPTION)
                        - flows.get(agent, Channel::SUBSCRIPTION)
                }
                Derivation::Paid(channel) => 0.0 - flows.get(agent, channel),
                Derivation::Given(column) => {
                    self.population.holder(agent).numbers[column].unwrap_or(f64::NAN)
                }
            };
            self.metrics.set(*metric, agent, quarter, value);
        }
    }

    #[inline]
    pub fn refresh_all_metrics(&mut self) {
        if std::mem::take(&mut self.ledger.has_changed) {
            self.refresh_groups();
            if !self.registry.derived.is_empty() {
                (self.population.banks.len()..self.population.book_count())
                    .for_each(|other| self.refresh_metrics(AgentId::new(other)));
            }
        }
    }

    fn refresh_groups(&mut self) {
        let banks = self.population.banks.len();
        for first in (0..banks).step_by(LANES) {
            let count = LANES.min(banks - first);
            if self.ledger.any_changed(first..first + count) {
                with_simd(
                    #[inline(always)]
                    || self.refresh_lanes::<LANES>(AgentId::new(first), count),
                );
            }
        }
    }

    /// Measures `count` banks from `first` on, in `N` lanes.
    #[inline(always)]
    fn refresh_lanes<const N: usize>(&mut self, first: AgentId, count: usize) {
        let Self { population, registry, ledger, balance_sheets, metrics, timeline, .. } = self;
        let (chart, quarter) = (&population.chart, timeline.now().quarter);
        let places = first.index()..first.index() + count;
        let (greatest, banks) =
            (balance_sheets.read(places.clone(), ledger, chart), places.map(AgentId::new));
        for (metric, lines) in &registry.sums {
            for bank in banks.clone() {
                metrics.set(*metric, bank, quarter, ledger.total(bank, lines.iter().copied()));
            }
        }
        let mut gains = Gains { held: [0.0; N], revalued: [0.0; N], realised: [0.0; N] };
        if let Some([valuation, realisation]) = registry.gains {
            for (lane, bank) in banks.enumerate() {
                let book_values = ledger.book_values();
                let held = book_values.valuation_gains(bank, ledger.balances(bank));
                let realised = book_values.realised(bank);
                (gains.held[lane], gains.realised[lane]) = (held, realised);
                gains.revalued[lane] = match quarter {
                    0 => -realised,
                    _ => held - metrics.get(valuation, bank, quarter - 1),
                };
                metrics.set(valuation, bank, quarter, held);
                metrics.set(realisation, bank, quarter, realised);
            }
        }
        let (totals, regulations) = balance_sheets.around(first);
        let mut writer = MetricWriter { metrics, first, quarter };
        if greatest >= Change::Debts {
            writer.holdings(totals);
        }
        writer.capital(totals, regulations, chart[FIRST_CASH].liquidity_weight, &gains);
        writer.income(ledger.flows(), &gains);
    }
}

/// If the model keeps book values: banks' valuation gains, the quarter's change in them, and the gains realised.
struct Gains<const N: usize> {
    held: [f64; N],
    revalued: [f64; N],
    realised: [f64; N],
}

/// Where the metrics of `N` banks go.
struct MetricWriter<'a, const N: usize> {
    metrics: &'a mut Metrics,
    first: AgentId,
    quarter: u32,
}

impl<const N: usize> MetricWriter<'_, N> {
    /// Sets a metric to its `value` in each lane, and returns those.
    #[inline(always)]
    fn set(&mut self, metric: Metric, value: impl Fn(usize) -> f64) -> [f64; N] {
        let values = by_lane(value);
        *self.metrics.lanes_mut(metric as usize, self.first, self.quarter) = values;
        values
    }

    /// The lane in their group of each of the banks.
    #[inline(always)]
    fn lanes(&self) -> impl Fn(usize) -> usize + use<N> {
        let first = if N == LANES { 0 } else { self.first.lane() };
        move |it| first + it
    }

    /// The metrics that no change in cash or equity can move.
    #[inline(always)]
    fn holdings(&mut self, totals: &TotalsPack) {
        let lane = self.lanes();
        self.set(Metric::Loans, |it| totals.loans[lane(it)]);
        self.set(Metric::TradingAssets, |it| totals.trading[lane(it)]);
        self.set(Metric::TotalLiabilities, |it| totals.liabilities[lane(it)]);
        self.set(Metric::Deposits, |it| totals.deposits[lane(it)]);
        self.set(Metric::WholesaleFunding, |it| totals.wholesale[lane(it)]);
        self.set(Metric::MaturingWholesale, |it| totals.maturing[lane(it)]);
        self.set(Metric::ShortTermLiabilities, |it| totals.short_term[lane(it)]);
    }

    #[inline(always)]
    fn capital(
        &mut self,
        totals: &TotalsPack,
        regulations: &RegulationPack,
        cash_liquidity: f64,
        gains: &Gains<N>,
    ) {
        let lane = self.lanes();
        let (total, regulation) = (|it| totals.get(lane(it)), |it| regulations.get(lane(it)));
        let assets = self.set(Metric::TotalAssets, |it| total(it).assets + total(it).cash);
        self.set(Metric::LiquidAssets, |it| {
            total(it).liquid - total(it).repo + total(it).cash * cash_liquidity
        });
        let rwa = self.set(Metric::Rwa, |it| {
            let (total, weighting) = (total(it), regulation(it).weighting);
            let weighted = total.risk_weighted + total.cash * total.cash_risk_weight;
            weighted * total.risk_weight_scale * weighting.factor + weighting.fixed_rwa
        });
        let equity = self.set(Metric::Equity, |it| total(it).equity);
        let deductions = self.set(Metric::Deductions, |it| {
            let Regulation { deductions, deferred_tax, filter, .. } = regulation(it);
            deductions + deferred_tax + filter * gains.held[it]
        });
        let cet1 = self.set(Metric::Cet1, |it| equity[it] - deductions[it]);
        self.set(Metric::Cet1Ratio, |it| cet1[it] / rwa[it]);
        self.set(Metric::LeverageRatio, |it| cet1[it] / assets[it]);
        self.set(Metric::TargetCet1Ratio, |it| total(it).target_cet1_ratio + regulation(it).buffer);
    }

    /// The metrics that follow from the quarter's flows.
    #[inline(always)]
    fn income(&mut self, flows: &Flows, gains: &Gains<N>) {
        let first = self.first;
        let flow = |channel| flows.lanes::<N>(first, channel);
        let (earned, funding) = (flow(Channel::INTEREST), flow(Channel::FUNDING_COST));
        let (fees, trading) = (flow(Channel::FEES), flow(Channel::TRADING));
        let interest = self.set(Metric::NetInterestIncome, |it| earned[it] + funding[it]);
        self.set(Metric::FeeIncome, |it| fees[it]);
        self.set(Metric::TradingIncome, |it| trading[it]);
        let operating =
            self.set(Metric::OperatingIncome, |it| interest[it] + fees[it] + trading[it]);
        let (expenses, credit) = (flow(Channel::EXPENSES), flow(Channel::CREDIT));
        let allowance = flow(Channel::ALLOWANCE);
        self.set(Metric::PretaxProfit, |it| {
            operating[it] + expenses[it] + (credit[it] + allowance[it]) + gains.realised[it]
        });
        let (tax, dividends) = (flow(Channel::TAX), flow(Channel::DIVIDENDS));
        self.set(Metric::Expenses, |it| 0.0 - expenses[it]);
        self.set(Metric::CreditLoss, |it| 0.0 - credit[it]);
        self.set(Metric::Tax, |it| 0.0 - tax[it]);
        self.set(Metric::Dividends, |it| 0.0 - dividends[it]);
        let (all, capital) = (flows.totals::<N>(first), flow(Channel::CAPITAL));
        let (resolution, translation) = (flow(Channel::RESOLUTION), flow(Channel::TRANSLATION));
        self.set(Metric::NetIncome, |it| {
            all[it]
                - (dividends[it]
                    + capital[it]
                    + resolution[it]
                    + translation[it]
                    + gains.revalued[it])
        });
    }
}
