//! Working out agents' metrics from their books. Banks are done a group at a time, side by side.

use super::balance_sheets::{Regulation, RegulationPack, TotalsPack};
use super::table::Metric;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::world::ledger::changes::{Change, Changed};
use crate::world::ledger::chart::FIRST_CASH;
use crate::world::ledger::flows::Flows;
use crate::world::registry::Derivation;
use crate::world::{AgentId, Channel, Group, LineId, MetricId, World};

impl World {
    /// Changes the bank's deductions or risk weights.
    #[inline]
    pub fn regulate<T>(&mut self, bank: AgentId, change: impl FnOnce(&mut Regulation) -> T) -> T {
        let mut regulation = self.balance_sheets.regulation(bank);
        let result = change(&mut regulation);
        self.balance_sheets.regulate(bank, regulation);
        self.ledger.changes.note(Group::of(bank), Change::CASH_OR_REGULATION);
        result
    }

    /// The same for each of a group, by its lane.
    #[inline]
    pub fn regulate_all(&mut self, group: Group, change: impl Fn(usize, &mut Regulation)) {
        let regulations = self.balance_sheets.regulations_mut(group);
        let mut regulate = |lane| {
            let mut regulation = regulations.get(lane);
            change(lane, &mut regulation);
            regulations.set(lane, regulation);
        };
        match group.size() as usize {
            LANES => (0..LANES).for_each(regulate),
            _ => group.for_each(|bank| regulate(bank.lane())),
        }
        self.ledger.changes.note(group, Change::CASH_OR_REGULATION);
    }

    /// Makes a line's risk weight `multiple` times its opening one, for this bank.
    pub fn scale_risk_weight(&mut self, bank: AgentId, line: LineId, multiple: f64) {
        self.balance_sheets.scale_risk_weight(bank, line, multiple);
        self.ledger.changes.note(Group::of(bank), Change::ASSETS);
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
        if !self.ledger.changes.has_any(Group::of(agent)) {
            return;
        }
        match self.population.is_bank(agent) {
            true => with_simd(
                #[inline(always)]
                || self.refresh_lanes::<1>(Group::of(agent), agent),
            ),
            false => self.refresh_other(agent),
        }
    }

    /// The same for all the banks in the lanes of a group.
    #[inline]
    pub fn refresh_group(&mut self, group: Group) {
        let banks = group.all_below(self.population.banks.len());
        if self.ledger.changes.has_any(banks) {
            with_simd(
                #[inline(always)]
                move || self.refresh_lanes::<LANES>(banks, banks.start()),
            );
        }
    }

    fn refresh_other(&mut self, agent: AgentId) {
        let (kind, quarter) = (self.population.kind_of(agent), self.quarter());
        self.ledger.changes.take(Group::of(agent));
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

    #[inline(always)]
    pub fn refresh_all_metrics(&mut self) {
        if self.ledger.changes.are_pending {
            self.refresh_pending();
        }
    }

    fn refresh_pending(&mut self) {
        self.ledger.changes.are_pending = false;
        Group::covering(0..self.population.banks.len()).for_each(|banks| self.refresh_group(banks));
        if !self.registry.derived.is_empty() {
            (self.population.banks.len()..self.population.book_count())
                .for_each(|other| self.refresh_metrics(AgentId::new(other)));
        }
    }

    /// Measures `banks`, in the `N` lanes from `first` on.
    #[inline(always)]
    fn refresh_lanes<const N: usize>(&mut self, banks: Group, first: AgentId) {
        let changed = self.ledger.changes.take(banks);
        self.balance_sheets.read(changed, &self.ledger, &self.population);
        if !self.registry.sums.is_empty() {
            self.refresh_sums(changed);
        }
        let gains = match self.registry.gains {
            Some(metrics) => self.refresh_gains(metrics, changed, first),
            None => Gains { held: [0.0; N], revalued: [0.0; N], realised: [0.0; N] },
        };
        let (totals, regulations) = self.balance_sheets.around(first);
        let metrics = self.metrics.of_books_mut(banks, self.timeline.now().quarter);
        let mut writer = MetricWriter { metrics, first };
        if !(changed.in_assets.is_empty() && changed.in_debts.is_empty()) {
            writer.holdings(totals);
        }
        let cash_liquidity = self.population.chart[FIRST_CASH].liquidity_weight;
        writer.capital(totals, regulations, cash_liquidity, &gains);
        if !changed.in_equity.is_empty() || self.registry.gains.is_some() {
            writer.income(self.ledger.flows(), &gains);
        }
    }

    /// The metrics that are sums of lines.
    #[inline(always)]
    fn refresh_sums(&mut self, changed: Changed) {
        let quarter = self.quarter();
        for (metric, lines) in &self.registry.sums {
            let banks = self.ledger.changed_on(lines, changed);
            if !banks.is_empty() {
                let totals = self.ledger.totals(banks, lines.iter().copied());
                let sums = self.metrics.of_group_mut(*metric, banks, quarter);
                *sums = banks.choose(&totals, sums);
            }
        }
    }

    /// The metrics of valuation gains and of realised ones.
    #[inline(always)]
    fn refresh_gains<const N: usize>(
        &mut self,
        [valuation, realisation]: [MetricId; 2],
        changed: Changed,
        first: AgentId,
    ) -> Gains<N> {
        let (quarter, book_values, group) =
            (self.quarter(), self.ledger.book_values(), changed.at_all);
        let held = self.metrics.of_group_mut(valuation, group, quarter);
        if !changed.in_assets.is_empty() {
            let gains = book_values.valuation_gains(group, self.ledger.columns(group));
            *held = changed.in_assets.choose(&gains, held);
        }
        let realised = self.metrics.of_group_mut(realisation, group, quarter);
        *realised = group.choose(book_values.realised(group), realised);
        let lanes = |metric, quarter| -> [f64; N] {
            let all = self.metrics.of_group(metric, group, quarter);
            by_lane(|it| all[lane::<N>(first, it)])
        };
        let (held, realised) = (lanes(valuation, quarter), lanes(realisation, quarter));
        let revalued = match quarter.checked_sub(1).map(|last| lanes(valuation, last)) {
            Some(before) => by_lane(|it| held[it] - before[it]),
            None => by_lane(|it| -realised[it]),
        };
        Gains { held, revalued, realised }
    }
}

/// The lane in its group of one of the `N` banks from `first` on, which are one bank or a whole group.
#[inline(always)]
fn lane<const N: usize>(first: AgentId, place: usize) -> usize {
    if N == LANES { place } else { first.lane() + place }
}

/// If the model keeps book values: banks' valuation gains, the quarter's change in them, and the gains realised.
struct Gains<const N: usize> {
    held: [f64; N],
    revalued: [f64; N],
    realised: [f64; N],
}

/// Where the metrics of `N` banks go.
struct MetricWriter<'a, const N: usize> {
    metrics: &'a mut [Lanes; Metric::ALL.len()],
    first: AgentId,
}

impl<const N: usize> MetricWriter<'_, N> {
    /// Sets a metric to its `value` in each lane, and returns those.
    #[inline(always)]
    fn set(&mut self, metric: Metric, value: impl Fn(usize) -> f64) -> [f64; N] {
        let values = by_lane(value);
        self.metrics[metric as usize][lane::<N>(self.first, 0)..][..N].copy_from_slice(&values);
        values
    }

    /// The lane in their group of each of the banks.
    #[inline(always)]
    fn lanes(&self) -> impl Fn(usize) -> usize + use<N> {
        let first = self.first;
        move |it| lane::<N>(first, it)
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
        let (own, lane) = (flows.of_group(Group::of(first)), self.lanes());
        let flow = |channel: Channel| -> [f64; N] { by_lane(|it| own[channel.index()][lane(it)]) };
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
