//! Each bank's metrics, quarter by quarter: what formulas read, and what the `banks` table holds.

use std::ops::Range;

use crate::math::lanes::{LANES, Lanes};
use crate::world::{AgentId, Group};

/// A metric's column: one of [`Metric`], or one after them that a system keeps.
pub type MetricId = usize;

/// The metrics that follow from the ledger.
#[derive(Debug, Clone, Copy)]
pub enum Metric {
    TotalAssets,
    TotalLiabilities,
    Equity,
    Deductions,
    Cet1,
    Rwa,
    Cet1Ratio,
    LeverageRatio,
    TargetCet1Ratio,
    Loans,
    TradingAssets,
    LiquidAssets,
    Deposits,
    WholesaleFunding,
    MaturingWholesale,
    ShortTermLiabilities,
    CreditLoss,
    NetIncome,
    NetInterestIncome,
    FeeIncome,
    TradingIncome,
    OperatingIncome,
    Expenses,
    PretaxProfit,
    Tax,
    Dividends,
}

impl Metric {
    /// The name and meaning of each, in the order above.
    #[rustfmt::skip]
    pub(in crate::world) const ALL: [(&str, &str); 26] = [
        ("total_assets", "Total assets"),
        ("total_liabilities", "Total liabilities"),
        ("equity", "Book equity; below zero, what a failed bank's creditors outside the network lose"),
        ("deductions", "The part of equity that does not count as CET1"),
        ("cet1", "Common equity tier 1 capital: equity - deductions"),
        ("rwa", "Risk-weighted assets"),
        ("cet1_ratio", "cet1 / rwa"),
        ("leverage_ratio", "cet1 / total_assets"),
        ("target_cet1_ratio", "The CET1 ratio that the bank aims for, with any countercyclical buffer"),
        ("loans", "Loans to customers"),
        ("trading_assets", "Assets of class trading"),
        ("liquid_assets", "Assets times their liquidity weights, less repo borrowing"),
        ("deposits", "Retail deposits"),
        ("wholesale_funding", "Unsecured wholesale and interbank funding"),
        ("maturing_wholesale", "The unsecured wholesale funding that falls due in a quarter"),
        ("short_term_liabilities", "Deposits and other funding that fall due within a year"),
        ("credit_loss", "The quarter's credit losses on loans"),
        ("net_income", "The quarter's change in equity, before dividends, new capital, debt written off, currency translation and any valuation_gains"),
        ("net_interest_income", "The quarter's net interest income, after the cost of any downgrade"),
        ("fee_income", "The quarter's non-interest, non-trading income"),
        ("trading_income", "The quarter's trading income"),
        ("operating_income", "net_interest_income + fee_income + trading_income"),
        ("expenses", "The quarter's operating expenses"),
        ("pretax_profit", "operating_income - expenses - credit_loss, plus any realised_gains, less any allowance_added"),
        ("tax", "The quarter's tax; negative for a credit"),
        ("dividends", "The quarter's dividends"),
    ];

    /// The metrics that are flows over a quarter.
    pub const FLOWS: Range<MetricId> = Self::CreditLoss as usize..Self::ALL.len();
}

/// By quarter, then by metric, then by bank, so that a formula reads several banks' at once.
#[derive(Debug, Clone)]
pub struct Metrics {
    /// The banks, and enough more to fill the last group.
    stride: usize,
    per_quarter: usize,
    values: Vec<f64>,
}

impl Metrics {
    pub(in crate::world) fn new(banks: usize, columns: usize, quarters: u32) -> Self {
        let stride = banks.next_multiple_of(LANES);
        let per_quarter = stride * columns;
        Self { stride, per_quarter, values: vec![0.0; (quarters as usize + 1) * per_quarter] }
    }

    #[inline(always)]
    fn cell(&self, metric: MetricId, bank: AgentId, quarter: u32) -> usize {
        quarter as usize * self.per_quarter + metric * self.stride + bank.index()
    }

    #[inline(always)]
    fn span(&self, quarter: u32) -> Range<usize> {
        let start = quarter as usize * self.per_quarter;
        start..start + self.per_quarter
    }

    /// A metric of the first `banks`.
    #[inline]
    pub(in crate::world) fn column(&self, metric: MetricId, banks: usize, quarter: u32) -> &[f64] {
        &self.values[self.cell(metric, AgentId::new(0), quarter)..][..banks]
    }

    #[inline(always)]
    pub fn get(&self, metric: MetricId, bank: AgentId, quarter: u32) -> f64 {
        self.values[self.cell(metric, bank, quarter)]
    }

    #[inline(always)]
    pub fn set(&mut self, metric: MetricId, bank: AgentId, quarter: u32, value: f64) {
        let cell = self.cell(metric, bank, quarter);
        self.values[cell] = value;
    }

    /// A metric in every lane of a group.
    #[inline(always)]
    pub fn of_group(&self, metric: MetricId, group: Group, quarter: u32) -> &Lanes {
        self.lanes(metric, group.start(), quarter)
    }

    /// A metric of `first` and of the banks after it.
    #[inline(always)]
    pub(in crate::world) fn lanes<const N: usize>(
        &self,
        metric: MetricId,
        first: AgentId,
        quarter: u32,
    ) -> &[f64; N] {
        let start = self.cell(metric, first, quarter);
        self.values[start..start + N].try_into().expect("it is of that length")
    }

    #[inline(always)]
    pub(in crate::world) fn lanes_mut<const N: usize>(
        &mut self,
        metric: MetricId,
        first: AgentId,
        quarter: u32,
    ) -> &mut [f64; N] {
        let start = self.cell(metric, first, quarter);
        (&mut self.values[start..start + N]).try_into().expect("it is of that length")
    }

    /// Starts the quarter's metrics at the last quarter's, but for `flows`, which start at zero.
    pub(in crate::world) fn start_quarter(
        &mut self,
        quarter: u32,
        flows: impl Iterator<Item = MetricId>,
    ) {
        let (previous, now) = (self.span(quarter - 1), self.span(quarter));
        self.values.copy_within(previous, now.start);
        flows.for_each(|it| self.values[now.start + it * self.stride..][..self.stride].fill(0.0));
    }

    pub(in crate::world) fn copy_quarter(&mut self, other: &Self, quarter: u32) {
        let span = self.span(quarter);
        self.values[span.clone()].copy_from_slice(&other.values[span]);
    }
}
