//! What is read off each bank's books, and the regulation that turns that into its capital ratio.

use std::ops::Range;

use super::agents::AgentId;
use super::chart::{CASH, Chart, Class, Line, LineId, Side};
use super::ledger::{Change, Ledger};
use super::population::{Bank, Population};
use crate::math::lanes::{LANES, weighted_sums};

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

/// The sums over one side of a balance sheet, or what a unit on a line adds to each. Eight fill two vectors.
pub(super) type Sums = [f64; 8];

/// The places in the sums of assets.
pub(super) const TOTAL: usize = 0;
pub(super) const RISK: usize = 1;
pub(super) const LIQUID: usize = 2;
pub(super) const LOANS: usize = 3;
pub(super) const TRADING: usize = 4;

/// The places in the sums of liabilities, after their total.
pub(super) const WHOLESALE: usize = 1;
pub(super) const MATURING: usize = 2;
pub(super) const SHORT_TERM: usize = 3;
pub(super) const DEPOSITS: usize = 4;
pub(super) const REPO: usize = 5;

fn weights(line: &Line) -> Sums {
    let (is, mut weights) = (|class| f64::from(line.class == class), Sums::default());
    weights[TOTAL] = 1.0;
    if line.class.side() == Side::Asset {
        (weights[RISK], weights[LIQUID]) = (line.risk_weight, line.liquidity_weight);
        (weights[LOANS], weights[TRADING]) = (is(Class::Loan), is(Class::Trading));
        return weights;
    }
    weights[WHOLESALE] = f64::from(line.class.is_unsecured_wholesale());
    weights[MATURING] = weights[WHOLESALE] * line.maturing();
    weights[SHORT_TERM] = match line.maturity {
        _ if line.class == Class::OtherLiability => 0.0,
        None => 1.0,
        Some(_) => (4.0 * line.maturing()).min(1.0),
    };
    (weights[DEPOSITS], weights[REPO]) = (is(Class::Deposit), is(Class::Repo));
    weights
}

#[derive(Debug, Clone)]
pub struct Gauge {
    weights: Vec<Sums>,
    /// One for each bank, and enough more to fill the last group.
    dials: Vec<Dial>,
    /// What multiplies each bank's risk weight on each line. Empty while all are 1.
    multiples: Vec<f64>,
}

/// One bank's terms, and its books as they were last read.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dial {
    pub regulation: Regulation,
    pub risk_weight_scale: f64,
    pub target_cet1_ratio: f64,
    /// Most postings move these two alone.
    pub cash: f64,
    pub equity: f64,
    pub cash_risk_weight: f64,
    /// Without its cash.
    pub assets: Sums,
    pub debts: Sums,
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
            cash: 0.0,
            equity: 0.0,
            cash_risk_weight: population.chart[CASH].risk_weight,
            assets: Sums::default(),
            debts: Sums::default(),
        };
        let banks = population.banks.iter().cycle();
        Self {
            weights: population.chart.lines().iter().map(weights).collect(),
            dials: banks
                .take(population.banks.len().next_multiple_of(LANES))
                .map(opening)
                .collect(),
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

    pub(super) fn regulation_mut(&mut self, bank: AgentId) -> &mut Regulation {
        &mut self.dials[bank.index()].regulation
    }

    /// A line's risk weight for a bank, before the bank's scale and weighting.
    #[inline]
    pub(super) fn risk_weight(&self, bank: AgentId, line: LineId) -> f64 {
        let multiple = self.multiples.get(bank.index() * self.weights.len() + line);
        self.weights[line][RISK] * multiple.unwrap_or(&1.0)
    }

    pub(super) fn scale_risk_weight(&mut self, bank: AgentId, line: LineId, multiple: f64) {
        self.multiples.resize(self.dials.len() * self.weights.len(), 1.0);
        self.multiples[bank.index() * self.weights.len() + line] = multiple;
    }

    /// Those of `first` and of the banks after it.
    #[inline(always)]
    pub(super) fn dials<const N: usize>(&self, first: AgentId) -> &[Dial; N] {
        self.dials[first.index()..].first_chunk().expect("the last group is filled")
    }

    /// Reads the books of `banks`, as far as they have changed. Returns the greatest change.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        banks: Range<usize>,
        ledger: &mut Ledger,
        chart: &Chart,
    ) -> Change {
        let (debts, mut greatest) = (chart.on(Side::Liability), Change::None);
        let (on_assets, on_debts) =
            (&self.weights[CASH + 1..debts.start], &self.weights[debts.clone()]);
        let lines = self.weights.len();
        let dials = banks.clone().zip(&mut self.dials[banks.clone()]);
        for ((bank, dial), (change, balances)) in dials.zip(ledger.take_changes(banks)) {
            if change == Change::None {
                continue;
            }
            greatest = greatest.max(change);
            dial.cash = balances[CASH];
            dial.equity = match balances[debts.end..] {
                [equity] => equity,
                ref lines => lines.iter().sum(),
            };
            if change == Change::Any {
                dial.assets = weighted_sums(&balances[CASH + 1..], on_assets);
                dial.debts = weighted_sums(&balances[debts.start..], on_debts);
                if let Some(multiples) = self.multiples.get(bank * lines..(bank + 1) * lines) {
                    dial.scale_risk_weights(&balances[..debts.start], &self.weights, multiples);
                }
            }
        }
        greatest
    }
}

impl Dial {
    #[inline(never)]
    fn scale_risk_weights(&mut self, assets: &[f64], weights: &[Sums], multiples: &[f64]) {
        let weight = |line: LineId| weights[line][RISK] * multiples[line];
        self.assets[RISK] = (CASH + 1..assets.len()).map(|line| assets[line] * weight(line)).sum();
        self.cash_risk_weight = weight(CASH);
    }
}
