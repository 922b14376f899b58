//! Each bank's figures, quarter by quarter: what formulas read, and what the `banks` table holds.

use std::ops::Range;

use super::agents::AgentId;
use crate::formula::{LANES, Lanes};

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
    /// Each with its name and meaning, in the order above.
    #[rustfmt::skip]
    pub(super) const ALL: [(Self, &str, &str); 26] = [
        (Self::TotalAssets, "total_assets", "Total assets"),
        (Self::TotalLiabilities, "total_liabilities", "Total liabilities"),
        (Self::Equity, "equity", "Book equity; below zero, what a failed bank's creditors outside the network lose"),
        (Self::Deductions, "deductions", "The part of equity that does not count as CET1"),
        (Self::Cet1, "cet1", "Common equity tier 1 capital: equity - deductions"),
        (Self::Rwa, "rwa", "Risk-weighted assets"),
        (Self::Cet1Ratio, "cet1_ratio", "cet1 / rwa"),
        (Self::LeverageRatio, "leverage_ratio", "cet1 / total_assets"),
        (Self::TargetCet1Ratio, "target_cet1_ratio", "The CET1 ratio that the bank aims for, with any countercyclical buffer"),
        (Self::Loans, "loans", "Loans to customers"),
        (Self::TradingAssets, "trading_assets", "Assets of class trading"),
        (Self::LiquidAssets, "liquid_assets", "Assets times their liquidity weights, less repo borrowing"),
        (Self::Deposits, "deposits", "Retail deposits"),
        (Self::WholesaleFunding, "wholesale_funding", "Unsecured wholesale and interbank funding"),
        (Self::MaturingWholesale, "maturing_wholesale", "The unsecured wholesale funding that falls due in a quarter"),
        (Self::ShortTermLiabilities, "short_term_liabilities", "Deposits and other funding that fall due within a year"),
        (Self::CreditLoss, "credit_loss", "The quarter's credit losses on loans"),
        (Self::NetIncome, "net_income", "The quarter's change in equity, before dividends, new capital, debt written off, currency translation and any valuation_gains"),
        (Self::NetInterestIncome, "net_interest_income", "The quarter's net interest income, after the cost of any downgrade"),
        (Self::FeeIncome, "fee_income", "The quarter's non-interest, non-trading income"),
        (Self::TradingIncome, "trading_income", "The quarter's trading income"),
        (Self::OperatingIncome, "operating_income", "net_interest_income + fee_income + trading_income"),
        (Self::Expenses, "expenses", "The quarter's operating expenses"),
        (Self::PretaxProfit, "pretax_profit", "operating_income - expenses - credit_loss, plus any realised_gains, less any allowance_added"),
        (Self::Tax, "tax", "The quarter's tax; negative for a credit"),
        (Self::Dividends, "dividends", "The quarter's dividends"),
    ];

    /// The figures that are flows over a quarter.
    pub const FLOWS: Range<FigureId> = Self::CreditLoss as usize..Self::ALL.len();
}

/// By quarter, then by group of banks, then by figure, so that a formula reads a whole group's at once.
#[derive(Debug, Clone)]
pub struct Figures {
    columns: usize,
    per_quarter: usize,
    values: Vec<Lanes>,
}

impl Figures {
    pub(super) fn new(banks: usize, columns: usize, quarters: u32) -> Self {
        let per_quarter = banks.div_ceil(LANES) * columns;
        let values = vec![[0.0; LANES]; (quarters as usize + 1) * per_quarter];
        Self { columns, per_quarter, values }
    }

    #[inline(always)]
    fn start(&self, group: usize, quarter: u32) -> usize {
        quarter as usize * self.per_quarter + group * self.columns
    }

    fn span(&self, quarter: u32) -> Range<usize> {
        self.start(0, quarter)..self.start(0, quarter + 1)
    }

    pub fn row(&self, bank: AgentId, quarter: u32) -> impl Iterator<Item = f64> {
        let group = &self.values[self.start(bank.index() / LANES, quarter)..][..self.columns];
        group.iter().map(move |lanes| lanes[bank.index() % LANES])
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, bank: AgentId, quarter: u32) -> Row<'_> {
        let start = self.start(bank.index() / LANES, quarter);
        Row { group: &mut self.values[start..][..self.columns], lane: bank.index() % LANES }
    }

    #[inline(always)]
    pub(super) fn of_group(&self, figure: FigureId, group: usize, quarter: u32) -> &Lanes {
        &self.values[self.start(group, quarter) + figure]
    }

    #[inline(always)]
    pub fn get(&self, figure: FigureId, bank: AgentId, quarter: u32) -> f64 {
        self.of_group(figure, bank.index() / LANES, quarter)[bank.index() % LANES]
    }

    #[inline(always)]
    pub fn set(&mut self, figure: FigureId, bank: AgentId, quarter: u32, value: f64) {
        let start = self.start(bank.index() / LANES, quarter);
        self.values[start + figure][bank.index() % LANES] = value;
    }

    /// Starts the quarter's figures at the last quarter's, but for `flows`, which start at zero.
    pub(super) fn start_quarter(&mut self, quarter: u32, flows: impl Iterator<Item = FigureId>) {
        let (previous, now) = (self.span(quarter - 1), self.span(quarter));
        self.values.copy_within(previous, now.start);
        for figure in flows {
            let groups = self.values[now.clone()].iter_mut().skip(figure).step_by(self.columns);
            groups.for_each(|lanes| *lanes = [0.0; LANES]);
        }
    }

    pub(super) fn copy_quarter(&mut self, other: &Self, quarter: u32) {
        let span = self.span(quarter);
        self.values[span.clone()].copy_from_slice(&other.values[span]);
    }
}

/// One bank's figures in one quarter.
pub(super) struct Row<'a> {
    group: &'a mut [Lanes],
    lane: usize,
}

impl Row<'_> {
    #[inline(always)]
    pub fn set(&mut self, figure: FigureId, value: f64) {
        self.group[figure][self.lane] = value;
    }

    #[inline(always)]
    pub fn set_all<const N: usize>(&mut self, values: [(Figure, f64); N]) {
        let group = &mut self.group[..Figure::ALL.len()];
        for (figure, value) in values {
            group[figure as usize][self.lane] = value;
        }
    }
}
