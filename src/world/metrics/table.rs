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

/// By quarter, then by group, then by metric, so that a formula reads several banks' at once.
#[derive(Debug, Clone)]
pub struct Metrics {
    columns: usize,
    per_quarter: usize,
    values: Vec<Lanes>,
}

impl Metrics {
    pub(in crate::world) fn new(agents: usize, columns: usize, quarters: u32) -> Self {
        let per_quarter = agents.div_ceil(LANES) * columns;
        let values = vec![[0.0; LANES]; (quarters as usize + 1) * per_quarter];
        Self { columns, per_quarter, values }
    }

    #[inline(always)]
    fn row(&self, metric: MetricId, group: Group, quarter: u32) -> usize {
        quarter as usize * self.per_quarter + group.number() * self.columns + metric
    }

    #[inline(always)]
    fn span(&self, quarter: u32) -> Range<usize> {
        let start = quarter as usize * self.per_quarter;
        start..start + self.per_quarter
    }

    #[inline(always)]
    pub fn get(&self, metric: MetricId, bank: AgentId, quarter: u32) -> f64 {
        self.of_group(metric, Group::of(bank), quarter)[bank.lane()]
    }

    #[inline(always)]
    pub fn set(&mut self, metric: MetricId, bank: AgentId, quarter: u32, value: f64) {
        self.of_group_mut(metric, Group::of(bank), quarter)[bank.lane()] = value;
    }

    /// A metric in every lane of a group.
    #[inline(always)]
    pub fn of_group(&self, metric: MetricId, group: Group, quarter: u32) -> &Lanes {
        &self.values[self.row(metric, group, quarter)]
    }

    #[inline(always)]
    pub(in crate::world) fn of_group_mut(
        &mut self,
        metric: MetricId,
        group: Group,
        quarter: u32,
    ) -> &mut Lanes {
        let row = self.row(metric, group, quarter);
        &mut self.values[row]
    }

    /// Each [`Metric`] of a group.
    #[inline(always)]
    pub(in crate::world) fn of_books_mut(
        &mut self,
        group: Group,
        quarter: u32,
    ) -> &mut [Lanes; Metric::ALL.len()] {
        let first = self.row(0, group, quarter);
        self.values[first..].first_chunk_mut().expect("they are the first of every group")
    }

    /// Starts the quarter's metrics at the last quarter's. Flows start at zero: those of the books, and `others`.
    pub(in crate::world) fn start_quarter(
        &mut self,
        quarter: u32,
        others: impl Iterator<Item = MetricId> + Clone,
    ) {
        let both = self.span(quarter - 1).start..self.span(quarter).end;
        let (before, now) = self.values[both].split_at_mut(self.per_quarter);
        for (now, before) in now.chunks_mut(self.columns).zip(before.chunks(self.columns)) {
            let Range { start, end } = Metric::FLOWS;
            now[..start].copy_from_slice(&before[..start]);
            now[start..end].fill([0.0; LANES]);
            now[end..].copy_from_slice(&before[end..]);
            others.clone().for_each(|flow| now[flow] = [0.0; LANES]);
        }
    }

    pub(in crate::world) fn copy_quarter(&mut self, other: &Self, quarter: u32) {
        let span = self.span(quarter);
        self.values[span.clone()].copy_from_slice(&other.values[span]);
    }
}
