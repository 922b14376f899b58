//! Working out a bank's figures from its books.

use super::agents::AgentId;
use super::channel::Channel;
use super::chart::{Class, Line, LineId, Side};
use super::figures::Figure;
use super::ledger::Change;
use super::population::{Bank, Population};
use super::state::World;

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

/// The place of the risk weight among an asset's.
const RISK: usize = 1;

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
            (0..6).for_each(|place| sums[place] += amount * weights[place]);
        }
        sums
    }
}

/// What measuring needs beside the ledger.
#[derive(Debug, Clone)]
pub struct Gauge {
    weights: Vec<Weights>,
    pub(super) regulations: Vec<Regulation>,
    /// What multiplies each bank's risk weight on each line. Empty while all are 1.
    multiples: Vec<f64>,
    /// Each bank's total, risk-weighted and liquid assets without its cash. Most postings leave them as they are.
    beyond_cash: Vec<[f64; 3]>,
}

impl Gauge {
    pub(super) fn new(population: &Population) -> Self {
        let opening = |bank: &Bank| Regulation {
            deductions: bank.deductions,
            deferred_tax: 0.0,
            filter: 0.0,
            buffer: 0.0,
            weighting: Weighting::scaled(1.0),
        };
        Self {
            weights: population.chart.lines().iter().map(Weights::of).collect(),
            regulations: population.banks.iter().map(opening).collect(),
            multiples: Vec::new(),
            beyond_cash: vec![[0.0; 3]; population.banks.len()],
        }
    }

    pub(super) fn reset(&mut self, other: &Self) {
        self.regulations.copy_from_slice(&other.regulations);
        self.multiples.clone_from(&other.multiples);
        self.beyond_cash.copy_from_slice(&other.beyond_cash);
    }

    pub fn regulation(&self, bank: AgentId) -> Regulation {
        self.regulations[bank.index()]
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
        &mut self.gauge.regulations[bank.index()]
    }

    /// Makes a line's risk weight `multiple` times its opening one, for this bank.
    pub fn scale_risk_weight(&mut self, bank: AgentId, line: LineId, multiple: f64) {
        let Gauge { weights, multiples, regulations, .. } = &mut self.gauge;
        multiples.resize(regulations.len() * weights.len(), 1.0);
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
        let change = self.ledger.take_change(bank);
        if change == Change::Any {
            self.measure_holdings(bank);
        }
        if change != Change::None {
            self.measure_capital(bank);
        }
    }

    pub fn measure_all(&mut self) {
        self.population.bank_ids().for_each(|bank| self.measure(bank));
    }

    /// The figures that no change in cash or equity can move.
    fn measure_holdings(&mut self, bank: AgentId) {
        let (chart, balances) = (&self.population.chart, self.ledger.balances(bank));
        let debts = chart.on(Side::Liability);
        let others = chart.cash() + 1..debts.start;
        let sum = |lines: std::ops::Range<LineId>| {
            Weights::sum(&self.gauge.weights[lines.clone()], &balances[lines])
        };
        let [assets, mut risk_weighted, liquid, loans, trading, _] = sum(others.clone());
        let [liabilities, wholesale, maturing, short_term, deposits, repo] = sum(debts);
        if !self.gauge.multiples.is_empty() {
            risk_weighted =
                others.map(|line| balances[line] * self.gauge.risk_weight(bank, line)).sum();
        }
        self.gauge.beyond_cash[bank.index()] = [assets, risk_weighted, liquid - repo];
        self.figures.row_mut(bank, self.timeline.now().quarter).set_all([
            (Figure::TotalLiabilities, liabilities),
            (Figure::Loans, loans),
            (Figure::TradingAssets, trading),
            (Figure::Deposits, deposits),
            (Figure::WholesaleFunding, wholesale),
            (Figure::MaturingWholesale, maturing),
            (Figure::ShortTermLiabilities, short_term),
        ]);
    }

    /// If the model keeps book values: the bank's valuation gains, their change, and the gains realised.
    #[inline]
    fn measure_gains(&mut self, bank: AgentId) -> [f64; 3] {
        let Some([valuation, realisation]) = self.vocabulary.gains else { return [0.0; 3] };
        let (book_values, quarter) = (self.ledger.book_values(), self.quarter());
        let gains = book_values.valuation_gains(bank, self.ledger.balances(bank));
        let realised = book_values.realised(bank);
        let change = match quarter {
            0 => -realised,
            _ => gains - self.figures.get(valuation, bank, quarter - 1),
        };
        self.set_figure(valuation, bank, gains);
        self.set_figure(realisation, bank, realised);
        [gains, change, realised]
    }

    /// All the other figures.
    fn measure_capital(&mut self, id: AgentId) {
        let [gains, revalued, realised] = self.measure_gains(id);
        let (bank, chart) = (self.population.bank(id), &self.population.chart);
        let (balances, flows) = (self.ledger.balances(id), self.ledger.flows(id));
        let (cash, equity) = (balances[chart.cash()], balances[chart.equity()..].iter().sum());
        let [assets, risk_weighted, liquid] = self.gauge.beyond_cash[id.index()];
        let risk_weighted = risk_weighted + cash * self.gauge.risk_weight(id, chart.cash());
        let Regulation { deductions, deferred_tax, filter, buffer, weighting } =
            self.gauge.regulation(id);
        let (assets, deductions) = (assets + cash, deductions + deferred_tax + filter * gains);
        let cet1 = equity - deductions;
        let rwa = risk_weighted * bank.risk_weight_scale * weighting.factor + weighting.beyond;

        let (built_in, added) = flows.split_at(Channel::NAMES.len());
        let flow = |channel: Channel| built_in[channel.index()];
        let interest = flow(Channel::INTEREST) + flow(Channel::FUNDING_COST);
        let operating_income = interest + flow(Channel::FEES) + flow(Channel::TRADING);
        let provisions = flow(Channel::CREDIT) + flow(Channel::ALLOWANCE);
        let profit = operating_income + flow(Channel::EXPENSES) + provisions + realised;
        let not_income = flow(Channel::DIVIDENDS)
            + flow(Channel::CAPITAL)
            + flow(Channel::RESOLUTION)
            + flow(Channel::TRANSLATION)
            + revalued;
        let net_income = built_in.iter().sum::<f64>() + added.iter().sum::<f64>() - not_income;

        let mut row = self.figures.row_mut(id, self.timeline.now().quarter);
        row.set_all([
            (Figure::TotalAssets, assets),
            (Figure::Equity, equity),
            (Figure::Deductions, deductions),
            (Figure::Cet1, cet1),
            (Figure::Rwa, rwa),
            (Figure::Cet1Ratio, cet1 / rwa),
            (Figure::LeverageRatio, cet1 / assets),
            (Figure::TargetCet1Ratio, bank.target_cet1_ratio + buffer),
            (Figure::LiquidAssets, liquid + cash * chart[chart.cash()].liquidity_weight),
            (Figure::CreditLoss, -flow(Channel::CREDIT)),
            (Figure::NetIncome, net_income),
            (Figure::NetInterestIncome, interest),
            (Figure::FeeIncome, flow(Channel::FEES)),
            (Figure::TradingIncome, flow(Channel::TRADING)),
            (Figure::OperatingIncome, operating_income),
            (Figure::Expenses, -flow(Channel::EXPENSES)),
            (Figure::PretaxProfit, profit),
            (Figure::Tax, -flow(Channel::TAX)),
            (Figure::Dividends, -flow(Channel::DIVIDENDS)),
        ]);
        for (figure, lines) in &self.vocabulary.sums {
            row.set(*figure, lines.iter().map(|&line| balances[line]).sum());
        }
    }
}
