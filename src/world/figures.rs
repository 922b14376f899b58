//! Each bank's figures, quarter by quarter: what formulas read, and what the `banks` table holds.

use std::ops::Range;

use super::agents::AgentId;
use super::roster::Group;
use crate::math::lanes::{LANES, Lanes};

/// A figure's column: one of [`Figure`], or one after them that a system keeps.
pub type FigureId = usize;

/// The figures that follow from the ledger.
#[derive(Debug, Clone, Copy)]
pub enum Figure {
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

impl Figure {
    /// The name and meaning of each, in the order above.
    #[rustfmt::skip]
    pub(super) const ALL: [(&str, &str); 26] = [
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

    /// The figures that are flows over a quarter.
    pub const FLOWS: Range<FigureId> = Self::CreditLoss as usize..Self::ALL.len();
}

/// By quarter, then by figure, then by bank, so that a formula reads several banks' at once.
#[derive(Debug, Clone)]
pub struct Figures {
    /// The banks, and enough more to fill the last group.
    stride: usize,
    per_quarter: usize,
    values: Vec<f64>,
}

impl Figures {
    pub(super) fn new(banks: usize, columns: usize, quarters: u32) -> Self {
        let stride = banks.next_multiple_of(LANES);
        let per_quarter = stride * columns;
        Self { stride, per_quarter, values: vec![0.0; (quarters as usize + 1) * per_quarter] }
    }

    #[inline(always)]
    fn cell(&self, figure: FigureId, bank: AgentId, quarter: u32) -> usize {
        quarter as usize * self.per_quarter + figure * self.stride + bank.index()
    }

    #[inline(always)]
    fn span(&self, quarter: u32) -> Range<usize> {
        let start = quarter as usize * self.per_quarter;
        start..start + self.per_quarter
    }

    pub fn row(&self, bank: AgentId, quarter: u32) -> impl Iterator<Item = f64> {
        self.values[self.span(quarter)][bank.index()..].iter().step_by(self.stride).copied()
    }

    /// A figure of the first `banks`.
    #[inline]
    pub(super) fn column(&self, figure: FigureId, banks: usize, quarter: u32) -> &[f64] {
        &self.values[self.cell(figure, AgentId::new(0), quarter)..][..banks]
    }

    #[inline(always)]
    pub fn get(&self, figure: FigureId, bank: AgentId, quarter: u32) -> f64 {
        self.values[self.cell(figure, bank, quarter)]
    }

    #[inline(always)]
    pub fn set(&mut self, figure: FigureId, bank: AgentId, quarter: u32, value: f64) {
        let cell = self.cell(figure, bank, quarter);
        self.values[cell] = value;
    }

    /// A figure in every lane of a group.
    #[inline(always)]
    pub fn of_group(&self, figure: FigureId, group: Group, quarter: u32) -> &Lanes {
        self.abreast(figure, group.start(), quarter)
    }

    /// A figure of `first` and of the banks after it.
    #[inline(always)]
    pub(super) fn abreast<const N: usize>(
        &self,
        figure: FigureId,
        first: AgentId,
        quarter: u32,
    ) -> &[f64; N] {
        let start = self.cell(figure, first, quarter);
        self.values[start..start + N].try_into().expect("it is of that length")
    }

    #[inline(always)]
    pub(super) fn abreast_mut<const N: usize>(
        &mut self,
        figure: FigureId,
        first: AgentId,
        quarter: u32,
    ) -> &mut [f64; N] {
        let start = self.cell(figure, first, quarter);
        (&mut self.values[start..start + N]).try_into().expect("it is of that length")
    }

    /// Starts the quarter's figures at the last quarter's, but for `flows`, which start at zero.
    pub(super) fn start_quarter(&mut self, quarter: u32, flows: impl Iterator<Item = FigureId>) {
        let (previous, now) = (self.span(quarter - 1), self.span(quarter));
        self.values.copy_within(previous, now.start);
        flows.for_each(|it| self.values[now.start + it * self.stride..][..self.stride].fill(0.0));
    }

    pub(super) fn copy_quarter(&mut self, other: &Self, quarter: u32) {
        let span = self.span(quarter);
        self.values[span.clone()].copy_from_slice(&other.values[span]);
    }
}
