//! Working out banks' figures from their books, for one bank or for a group side by side.

use super::agents::AgentId;
use super::channel::Channel;
use super::chart::{FIRST_CASH, LineId};
use super::figures::{Figure, Figures};
use super::flows::Flows;
use super::gauge::{DialPack, Regulation, RegulationPack};
use super::ledger::Change;
use super::state::World;
use crate::math::lanes::{LANES, by_lane, widely};

impl World {
    /// Changes the bank's deductions or risk weights.
    pub fn regulate<T>(&mut self, bank: AgentId, change: impl FnOnce(&mut Regulation) -> T) -> T {
        let mut regulation = self.gauge.regulation(bank);
        let result = change(&mut regulation);
        self.gauge.regulate(bank, regulation);
        self.ledger.note(bank, Change::CashOrEquity);
        result
    }

    /// Makes a line's risk weight `multiple` times its opening one, for this bank.
    pub fn scale_risk_weight(&mut self, bank: AgentId, line: LineId, multiple: f64) {
        self.gauge.scale_risk_weight(bank, line, multiple);
        self.ledger.note(bank, Change::Any);
    }

    /// What one more unit on a line would add to the bank's risk-weighted assets.
    pub fn risk_weight(&self, bank: AgentId, line: LineId) -> f64 {
        let scale = self.population.bank(bank).risk_weight_scale;
        self.gauge.risk_weight(bank, line) * (scale * self.gauge.regulation(bank).weighting.factor)
    }

    /// Brings the bank's figures up to date with the ledger.
    #[inline]
    pub fn measure(&mut self, bank: AgentId) {
        if self.ledger.any_changed(bank.index()..bank.index() + 1) {
            widely(
                #[inline(always)]
                || self.measure_abreast::<1>(bank, 1),
            );
        }
    }

    #[inline]
    pub fn measure_all(&mut self) {
        if std::mem::take(&mut self.ledger.has_changed) {
            self.measure_groups();
        }
    }

    fn measure_groups(&mut self) {
        let banks = self.population.banks.len();
        for first in (0..banks).step_by(LANES) {
            let count = LANES.min(banks - first);
            if self.ledger.any_changed(first..first + count) {
                widely(
                    #[inline(always)]
                    || self.measure_abreast::<LANES>(AgentId::new(first), count),
                );
            }
        }
    }

    /// Measures `count` banks from `first` on, in `N` lanes.
    #[inline(always)]
    fn measure_abreast<const N: usize>(&mut self, first: AgentId, count: usize) {
        let Self { population, vocabulary, ledger, gauge, figures, timeline, .. } = self;
        let (chart, quarter) = (&population.chart, timeline.now().quarter);
        let places = first.index()..first.index() + count;
        let (greatest, banks) =
            (gauge.read(places.clone(), ledger, chart), places.map(AgentId::new));
        for (figure, lines) in &vocabulary.sums {
            for bank in banks.clone() {
                figures.set(*figure, bank, quarter, ledger.total(bank, lines.iter().copied()));
            }
        }
        let mut gains = Gains { held: [0.0; N], revalued: [0.0; N], realised: [0.0; N] };
        if let Some([valuation, realisation]) = vocabulary.gains {
            for (lane, bank) in banks.enumerate() {
                let book_values = ledger.book_values();
                let held = book_values.valuation_gains(bank, ledger.balances(bank));
                let realised = book_values.realised(bank);
                (gains.held[lane], gains.realised[lane]) = (held, realised);
                gains.revalued[lane] = match quarter {
                    0 => -realised,
                    _ => held - figures.get(valuation, bank, quarter - 1),
                };
                figures.set(valuation, bank, quarter, held);
                figures.set(realisation, bank, quarter, realised);
            }
        }
        let (dials, regulations) = gauge.around(first);
        let mut meter = Meter { figures, first, quarter };
        if greatest == Change::Any {
            meter.holdings(dials);
        }
        meter.capital(dials, regulations, chart[FIRST_CASH].liquidity_weight, &gains);
        meter.income(ledger.flows(), &gains);
    }
}

/// If the model keeps book values: banks' valuation gains, the quarter's change in them, and the gains realised.
struct Gains<const N: usize> {
    held: [f64; N],
    revalued: [f64; N],
    realised: [f64; N],
}

/// Where the figures of `N` banks go.
struct Meter<'a, const N: usize> {
    figures: &'a mut Figures,
    first: AgentId,
    quarter: u32,
}

impl<const N: usize> Meter<'_, N> {
    /// Sets a figure to its `value` in each lane, and returns those.
    #[inline(always)]
    fn set(&mut self, figure: Figure, value: impl Fn(usize) -> f64) -> [f64; N] {
        let values = by_lane(value);
        *self.figures.abreast_mut(figure as usize, self.first, self.quarter) = values;
        values
    }

    /// The lane in their group of each of the banks.
    #[inline(always)]
    fn lanes(&self) -> impl Fn(usize) -> usize + use<N> {
        let first = if N == LANES { 0 } else { self.first.lane() };
        move |it| first + it
    }

    /// The figures that no change in cash or equity can move.
    #[inline(always)]
    fn holdings(&mut self, dials: &DialPack) {
        let lane = self.lanes();
        self.set(Figure::Loans, |it| dials.loans[lane(it)]);
        self.set(Figure::TradingAssets, |it| dials.trading[lane(it)]);
        self.set(Figure::TotalLiabilities, |it| dials.liabilities[lane(it)]);
        self.set(Figure::Deposits, |it| dials.deposits[lane(it)]);
        self.set(Figure::WholesaleFunding, |it| dials.wholesale[lane(it)]);
        self.set(Figure::MaturingWholesale, |it| dials.maturing[lane(it)]);
        self.set(Figure::ShortTermLiabilities, |it| dials.short_term[lane(it)]);
    }

    #[inline(always)]
    fn capital(
        &mut self,
        dials: &DialPack,
        regulations: &RegulationPack,
        cash_liquidity: f64,
        gains: &Gains<N>,
    ) {
        let lane = self.lanes();
        let (dial, regulation) = (|it| dials.get(lane(it)), |it| regulations.get(lane(it)));
        let assets = self.set(Figure::TotalAssets, |it| dial(it).assets + dial(it).cash);
        self.set(Figure::LiquidAssets, |it| dial(it).liquid + dial(it).cash * cash_liquidity);
        let rwa = self.set(Figure::Rwa, |it| {
            let (dial, weighting) = (dial(it), regulation(it).weighting);
            let weighted = dial.risk_weighted + dial.cash * dial.cash_risk_weight;
            weighted * dial.risk_weight_scale * weighting.factor + weighting.beyond
        });
        let equity = self.set(Figure::Equity, |it| dial(it).equity);
        let deductions = self.set(Figure::Deductions, |it| {
            let Regulation { deductions, deferred_tax, filter, .. } = regulation(it);
            deductions + deferred_tax + filter * gains.held[it]
        });
        let cet1 = self.set(Figure::Cet1, |it| equity[it] - deductions[it]);
        self.set(Figure::Cet1Ratio, |it| cet1[it] / rwa[it]);
        self.set(Figure::LeverageRatio, |it| cet1[it] / assets[it]);
        self.set(Figure::TargetCet1Ratio, |it| dial(it).target_cet1_ratio + regulation(it).buffer);
    }

    /// The figures that follow from the quarter's flows.
    #[inline(always)]
    fn income(&mut self, flows: &Flows, gains: &Gains<N>) {
        let first = self.first;
        let flow = |channel| flows.abreast::<N>(first, channel);
        let (earned, funding) = (flow(Channel::INTEREST), flow(Channel::FUNDING_COST));
        let (fees, trading) = (flow(Channel::FEES), flow(Channel::TRADING));
        let interest = self.set(Figure::NetInterestIncome, |it| earned[it] + funding[it]);
        self.set(Figure::FeeIncome, |it| fees[it]);
        self.set(Figure::TradingIncome, |it| trading[it]);
        let operating =
            self.set(Figure::OperatingIncome, |it| interest[it] + fees[it] + trading[it]);
        let (expenses, credit) = (flow(Channel::EXPENSES), flow(Channel::CREDIT));
        let allowance = flow(Channel::ALLOWANCE);
        self.set(Figure::PretaxProfit, |it| {
            operating[it] + expenses[it] + (credit[it] + allowance[it]) + gains.realised[it]
        });
        let (tax, dividends) = (flow(Channel::TAX), flow(Channel::DIVIDENDS));
        self.set(Figure::Expenses, |it| 0.0 - expenses[it]);
        self.set(Figure::CreditLoss, |it| 0.0 - credit[it]);
        self.set(Figure::Tax, |it| 0.0 - tax[it]);
        self.set(Figure::Dividends, |it| 0.0 - dividends[it]);
        let (all, capital) = (flows.totals::<N>(first), flow(Channel::CAPITAL));
        let (resolution, translation) = (flow(Channel::RESOLUTION), flow(Channel::TRANSLATION));
        self.set(Figure::NetIncome, |it| {
            all[it]
                - (dividends[it]
                    + capital[it]
                    + resolution[it]
                    + translation[it]
                    + gains.revalued[it])
        });
    }
}
