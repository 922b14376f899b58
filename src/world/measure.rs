//! Working out a bank's figures from its books.

use super::agents::AgentId;
use super::channel::Channel;
use super::chart::{CASH, Chart, Class, Line, LineId, Side};
use super::figures::{Figure, FigureId, Figures};
use super::flows::Flows;
use super::ledger::{Change, Ledger};
use super::population::{Bank, Population};
use super::state::World;
use super::vocabulary::Vocabulary;
use crate::math::lanes::{LANES, by_lane, widely};

/// How a bank's books become its capital ratio.
#[derive(Debug, Clone, Copy)]
pub struct Regulation {
    pub deductions: f64,
    /// The tax that losses since the opening will save, which is deducted too.
    pub deferred_tax: f64,
    /// The share of its valuation gains that is deducted too.
    pub filter: f64,
    /// The countercyclical buffer.
    pub buffer: f64,
    pub weighting: Weighting,
}

/// A bank's risk-weighted assets are its holdings at their lines' weights, times `factor`, plus `beyond`.
#[derive(Debug, Clone, Copy)]
pub struct Weighting {
    pub factor: f64,
    pub beyond: f64,
}

impl Weighting {
    pub fn scaled(factor: f64) -> Self {
        Self { factor, beyond: 0.0 }
    }

    /// This amount, whatever it holds.
    pub fn total(total: f64) -> Self {
        Self { factor: 0.0, beyond: total }
    }
}

/// What a unit on a line adds to each of the sums of its side.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(16))]
struct Weights([f64; 6]);

/// The places of the risk weight and the liquidity weight among an asset's.
const RISK: usize = 1;
const LIQUIDITY: usize = 2;

impl Weights {
    fn of(line: &Line) -> Self {
        let (is, maturing) = (|class| f64::from(line.class == class), line.maturing());
        if line.class.side() == Side::Asset {
            let (risk, liquidity) = (line.risk_weight, line.liquidity_weight);
            return Self([1.0, risk, liquidity, is(Class::Loan), is(Class::Trading), 0.0]);
        }
        let wholesale = f64::from(line.class.is_unsecured_wholesale());
        let short_term = match line.maturity {
            _ if line.class == Class::OtherLiability => 0.0,
            None => 1.0,
            Some(_) => (4.0 * maturing).min(1.0),
        };
        Self([
            1.0,
            wholesale,
            wholesale * maturing,
            short_term,
            is(Class::Deposit),
            is(Class::Repo),
        ])
    }

    #[inline(always)]
    fn sum(weights: &[Self], amounts: &[f64]) -> [f64; 6] {
        let mut sums = [0.0; 6];
        for (amount, Self(weights)) in amounts.iter().zip(weights) {
            sums = by_lane(|place| sums[place] + amount * weights[place]);
        }
        sums
    }
}

/// What measuring needs beside the ledger.
#[derive(Debug, Clone)]
pub struct Gauge {
    weights: Vec<Weights>,
    dials: Vec<Dial>,
    /// What multiplies each bank's risk weight on each line. Empty while all are 1.
    multiples: Vec<f64>,
}

/// What it needs of one bank.
#[derive(Debug, Clone, Copy)]
struct Dial {
    regulation: Regulation,
    risk_weight_scale: f64,
    target_cet1_ratio: f64,
    /// Its total, risk-weighted and liquid assets without its cash. Most postings leave them as they are.
    beyond_cash: [f64; 3],
}

impl Gauge {
    pub(super) fn new(population: &Population) -> Self {
        let opening = |bank: &Bank| Dial {
            regulation: Regulation {
                deductions: bank.deductions,
                deferred_tax: 0.0,
                filter: 0.0,
                buffer: 0.0,
                weighting: Weighting::scaled(1.0),
            },
            risk_weight_scale: bank.risk_weight_scale,
            target_cet1_ratio: bank.target_cet1_ratio,
            beyond_cash: [0.0; 3],
        };
        Self {
            weights: population.chart.lines().iter().map(Weights::of).collect(),
            dials: population.banks.iter().map(opening).collect(),
            multiples: Vec::new(),
        }
    }

    pub(super) fn reset(&mut self, other: &Self) {
        self.dials.copy_from_slice(&other.dials);
        self.multiples.clone_from(&other.multiples);
    }

    pub fn regulation(&self, bank: AgentId) -> Regulation {
        self.dials[bank.index()].regulation
    }

    #[inline]
    fn risk_weight(&self, bank: AgentId, line: LineId) -> f64 {
        let multiple = self.multiples.get(bank.index() * self.weights.len() + line);
        self.weights[line].0[RISK] * multiple.unwrap_or(&1.0)
    }
}

impl World {
    /// The bank's deductions and risk weights, to be changed.
    pub fn regulation(&mut self, bank: AgentId) -> &mut Regulation {
        self.ledger.note(bank, Change::CashOrEquity);
        &mut self.gauge.dials[bank.index()].regulation
    }

    /// Makes a line's risk weight `multiple` times its opening one, for this bank.
    pub fn scale_risk_weight(&mut self, bank: AgentId, line: LineId, multiple: f64) {
        let Gauge { weights, multiples, dials } = &mut self.gauge;
        multiples.resize(dials.len() * weights.len(), 1.0);
        multiples[bank.index() * weights.len() + line] = multiple;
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
            self.measure_abreast::<1>(bank);
        }
    }

    pub fn measure_all(&mut self) {
        let banks = self.population.banks.len();
        for first in (0..banks).step_by(LANES) {
            if self.ledger.any_changed(first..banks.min(first + LANES)) {
                self.measure_abreast::<LANES>(AgentId::new(first));
            }
        }
    }

    /// Measures `first` and the banks after it.
    fn measure_abreast<const N: usize>(&mut self, first: AgentId) {
        widely(
            #[inline(always)]
            move || {
                let Self { population, vocabulary, ledger, gauge, figures, timeline, .. } = self;
                let mut meter = Meter { gauge, figures, quarter: timeline.now().quarter };
                meter.books::<N>(ledger, &population.chart, vocabulary, first);
                meter.income::<N>(ledger.flows(), vocabulary.gains, first);
            },
        );
    }
}

/// Where one quarter's measures go.
struct Meter<'a> {
    gauge: &'a mut Gauge,
    figures: &'a mut Figures,
    quarter: u32,
}

impl Meter<'_> {
    #[inline(always)]
    fn set<const N: usize>(&mut self, bank: AgentId, values: [(Figure, f64); N]) {
        for (figure, value) in values {
            self.figures.set(figure as usize, bank, self.quarter, value);
        }
    }

    /// The figures that follow from the balances, for those of `N` banks whose books have changed.
    #[inline(always)]
    fn books<const N: usize>(
        &mut self,
        ledger: &mut Ledger,
        chart: &Chart,
        vocabulary: &Vocabulary,
        first: AgentId,
    ) {
        for bank in (first.index()..self.gauge.dials.len()).take(N).map(AgentId::new) {
            let (change, balances) = (ledger.take_change(bank), ledger.balances(bank));
            match change {
                Change::None => continue,
                Change::CashOrEquity => {}
                Change::Any => self.holdings(bank, balances, chart),
            }
            let mut gains = 0.0;
            if let Some([valuation, realisation]) = vocabulary.gains {
                gains = ledger.book_values().valuation_gains(bank, balances);
                self.figures.set(valuation, bank, self.quarter, gains);
                self.figures.set(
                    realisation,
                    bank,
                    self.quarter,
                    ledger.book_values().realised(bank),
                );
            }
            self.capital(bank, balances[CASH], balances[chart.equity()..].iter().sum(), gains);
            for (figure, lines) in &vocabulary.sums {
                let sum = lines.iter().map(|&line| balances[line]).sum();
                self.figures.set(*figure, bank, self.quarter, sum);
            }
        }
    }

    /// The figures that no change in cash or equity can move.
    #[inline(always)]
    fn holdings(&mut self, bank: AgentId, balances: &[f64], chart: &Chart) {
        let (debts, weights) = (chart.on(Side::Liability), &self.gauge.weights);
        let others = CASH + 1..debts.start;
        let [assets, mut risk_weighted, liquid, loans, trading, _] =
            Weights::sum(&weights[others.clone()], &balances[others.clone()]);
        let [liabilities, wholesale, maturing, short_term, deposits, repo] =
            Weights::sum(&weights[debts.clone()], &balances[debts]);
        if !self.gauge.multiples.is_empty() {
            risk_weighted =
                others.map(|line| balances[line] * self.gauge.risk_weight(bank, line)).sum();
        }
        self.gauge.dials[bank.index()].beyond_cash = [assets, risk_weighted, liquid - repo];
        self.set(
            bank,
            [
                (Figure::TotalLiabilities, liabilities),
                (Figure::Loans, loans),
                (Figure::TradingAssets, trading),
                (Figure::Deposits, deposits),
                (Figure::WholesaleFunding, wholesale),
                (Figure::MaturingWholesale, maturing),
                (Figure::ShortTermLiabilities, short_term),
            ],
        );
    }

    /// `gains` are its valuation gains, if the model keeps book values.
    #[inline(always)]
    fn capital(&mut self, bank: AgentId, cash: f64, equity: f64, gains: f64) {
        let dial = self.gauge.dials[bank.index()];
        let Regulation { deductions, deferred_tax, filter, buffer, weighting } = dial.regulation;
        let [assets, risk_weighted, liquid] = dial.beyond_cash;
        let risk_weighted = risk_weighted + cash * self.gauge.risk_weight(bank, CASH);
        let (assets, deductions) = (assets + cash, deductions + deferred_tax + filter * gains);
        let cet1 = equity - deductions;
        let rwa = risk_weighted * dial.risk_weight_scale * weighting.factor + weighting.beyond;
        self.set(
            bank,
            [
                (Figure::TotalAssets, assets),
                (Figure::Equity, equity),
                (Figure::Deductions, deductions),
                (Figure::Cet1, cet1),
                (Figure::Rwa, rwa),
                (Figure::Cet1Ratio, cet1 / rwa),
                (Figure::LeverageRatio, cet1 / assets),
                (Figure::TargetCet1Ratio, dial.target_cet1_ratio + buffer),
                (Figure::LiquidAssets, liquid + cash * self.gauge.weights[CASH].0[LIQUIDITY]),
            ],
        );
    }

    /// The quarter's change in valuation gains, and the gains realised.
    #[inline(always)]
    fn gains<const N: usize>(
        &self,
        [valuation, realisation]: [FigureId; 2],
        first: AgentId,
    ) -> [[f64; N]; 2] {
        let of = |figure, quarter| self.figures.abreast::<N>(figure, first, quarter);
        let (gains, realised) = (of(valuation, self.quarter), of(realisation, self.quarter));
        match self.quarter.checked_sub(1).map(|last| of(valuation, last)) {
            Some(before) => [by_lane(|it| gains[it] - before[it]), *realised],
            None => [by_lane(|it| -realised[it]), *realised],
        }
    }

    /// The figures that follow from the quarter's flows, for `N` banks at once.
    #[inline(always)]
    fn income<const N: usize>(
        &mut self,
        flows: &Flows,
        gains: Option<[FigureId; 2]>,
        first: AgentId,
    ) {
        let [revalued, realised] = gains.map_or([[0.0; N]; 2], |it| self.gains(it, first));
        let flow = |channel| *flows.abreast::<N>(first, channel);
        let plus = |a: [f64; N], b: [f64; N]| by_lane::<N>(|lane| a[lane] + b[lane]);
        let less = |a: [f64; N], b: [f64; N]| by_lane::<N>(|lane| a[lane] - b[lane]);
        let cost = |channel| less([0.0; N], flow(channel));
        let mut set = |figure: Figure, values| {
            *self.figures.abreast_mut(figure as usize, first, self.quarter) = values;
        };
        let interest = plus(flow(Channel::INTEREST), flow(Channel::FUNDING_COST));
        set(Figure::NetInterestIncome, interest);
        set(Figure::FeeIncome, flow(Channel::FEES));
        set(Figure::TradingIncome, flow(Channel::TRADING));
        let operating = plus(plus(interest, flow(Channel::FEES)), flow(Channel::TRADING));
        set(Figure::OperatingIncome, operating);
        set(Figure::Expenses, cost(Channel::EXPENSES));
        set(Figure::CreditLoss, cost(Channel::CREDIT));
        let provisions = plus(flow(Channel::CREDIT), flow(Channel::ALLOWANCE));
        let profit = plus(plus(operating, flow(Channel::EXPENSES)), provisions);
        set(Figure::PretaxProfit, plus(profit, realised));
        set(Figure::Tax, cost(Channel::TAX));
        set(Figure::Dividends, cost(Channel::DIVIDENDS));
        let mut not_income = flow(Channel::DIVIDENDS);
        for channel in [Channel::CAPITAL, Channel::RESOLUTION, Channel::TRANSLATION] {
            not_income = plus(not_income, flow(channel));
        }
        set(Figure::NetIncome, less(flows.totals(first), plus(not_income, revalued)));
    }
}
