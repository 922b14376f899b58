//! Each bank's figures, quarter by quarter: what formulas read, and what the `banks` table holds.

use super::agents::AgentId;
use super::channel::Channel;
use super::chart::{Chart, Class, LineId, Side};
use super::ledger::Ledger;
use super::population::{Bank, Population};
use super::vocabulary::Vocabulary;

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
        (Self::PretaxProfit, "pretax_profit", "operating_income - expenses - credit_loss, plus any realised_gains"),
        (Self::Tax, "tax", "The quarter's tax; negative for a credit"),
        (Self::Dividends, "dividends", "The quarter's dividends"),
    ];

    /// The figures that are flows over a quarter.
    pub const FLOWS: std::ops::Range<FigureId> = Self::CreditLoss as usize..Self::ALL.len();
}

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

#[derive(Debug, Clone)]
pub struct Figures {
    banks: usize,
    columns: usize,
    values: Vec<f64>,
    /// What a unit on each line adds to each of the three weighted sums of its side.
    weights: Vec<[f64; 3]>,
    pub(super) regulations: Vec<Regulation>,
    /// What multiplies each bank's risk weight on each line. Empty while all are 1.
    pub(super) multiples: Vec<f64>,
}

impl Figures {
    pub(super) fn new(chart: &Chart, banks: &[Bank], columns: usize, quarters: u32) -> Self {
        let weights = chart.lines().iter().map(|line| match line.class {
            class if class.side() == Side::Asset => [1.0, line.risk_weight, line.liquidity_weight],
            Class::OtherLiability => [1.0, 0.0, 0.0],
            class => {
                let within_a_year =
                    if line.maturity.is_none() { 1.0 } else { (4.0 * line.maturing()).min(1.0) };
                [
                    1.0,
                    if class.is_unsecured_wholesale() { line.maturing() } else { 0.0 },
                    within_a_year,
                ]
            }
        });
        let values = vec![0.0; (quarters as usize + 1) * banks.len() * columns];
        let opening = |bank: &Bank| Regulation {
            deductions: bank.deductions,
            deferred_tax: 0.0,
            filter: 0.0,
            buffer: 0.0,
            weighting: Weighting::scaled(1.0),
        };
        Self {
            banks: banks.len(),
            columns,
            values,
            weights: weights.collect(),
            regulations: banks.iter().map(opening).collect(),
            multiples: Vec::new(),
        }
    }

    fn start(&self, bank: AgentId, quarter: u32) -> usize {
        (quarter as usize * self.banks + bank.index()) * self.columns
    }

    pub fn regulation(&self, bank: AgentId) -> Regulation {
        self.regulations[bank.index()]
    }

    pub(super) fn multiple(&self, bank: AgentId, line: LineId) -> f64 {
        self.multiples.get(bank.index() * self.weights.len() + line).copied().unwrap_or(1.0)
    }

    pub(super) fn set_multiple(&mut self, bank: AgentId, line: LineId, multiple: f64) {
        self.multiples.resize(self.banks * self.weights.len(), 1.0);
        self.multiples[bank.index() * self.weights.len() + line] = multiple;
    }

    pub fn row(&self, bank: AgentId, quarter: u32) -> &[f64] {
        &self.values[self.start(bank, quarter)..][..self.columns]
    }

    #[inline]
    pub fn get(&self, figure: FigureId, bank: AgentId, quarter: u32) -> f64 {
        self.values[self.start(bank, quarter) + figure]
    }

    pub fn set(&mut self, figure: FigureId, bank: AgentId, quarter: u32, value: f64) {
        let start = self.start(bank, quarter);
        self.values[start + figure] = value;
    }

    /// Starts the quarter's figures at the last quarter's.
    pub(super) fn start_quarter(&mut self, quarter: u32) {
        let [previous, start] =
            [quarter - 1, quarter].map(|quarter| self.start(AgentId::new(0), quarter));
        self.values.copy_within(previous..start, start);
    }

    /// Copies a quarter's figures.
    pub(super) fn copy_quarter(&mut self, other: &Self, quarter: u32) {
        let row = self.start(AgentId::new(0), quarter)..self.start(AgentId::new(0), quarter + 1);
        self.values[row.clone()].copy_from_slice(&other.values[row]);
    }

    /// Works out the bank's figures that follow from the ledger.
    pub(super) fn measure(
        &mut self,
        id: AgentId,
        quarter: u32,
        ledger: &Ledger,
        population: &Population,
        vocabulary: &Vocabulary,
    ) {
        let (bank, chart) = (population.bank(id), &population.chart);
        let (balances, flows) = (ledger.balances(id), ledger.flows(id));
        for (figure, lines) in &vocabulary.sums {
            self.set(*figure, id, quarter, ledger.total(id, lines.iter().copied()));
        }
        let (mut gains, mut realised, mut revalued) = (0.0, 0.0, 0.0);
        if let Some([valuation, realisation]) = vocabulary.gains {
            (gains, realised) = (
                ledger.book_values().valuation_gains(id, balances),
                ledger.book_values().realised(id),
            );
            revalued =
                if quarter == 0 { -realised } else { gains - self.get(valuation, id, quarter - 1) };
            self.set(valuation, id, quarter, gains);
            self.set(realisation, id, quarter, realised);
        }
        let weighted = |side: Side| {
            let lines = balances[chart.on(side)].iter().zip(&self.weights[chart.on(side)]);
            lines.fold([0.0; 3], |sums, (amount, weights)| {
                std::array::from_fn(|k| sums[k] + amount * weights[k])
            })
        };
        let total = |class: Class| balances[chart.of(class)].iter().sum::<f64>();
        let flow = |channel: Channel| flows[channel.index()];
        let [assets, mut risk_weighted, liquid] = weighted(Side::Asset);
        if !self.multiples.is_empty() {
            risk_weighted = chart
                .on(Side::Asset)
                .map(|line| balances[line] * self.weights[line][1] * self.multiple(id, line))
                .sum();
        }
        let [liabilities, maturing_wholesale, short_term] = weighted(Side::Liability);
        let equity = total(Class::CommonEquity) + total(Class::OtherEquity);
        let Regulation { deductions, deferred_tax, filter, buffer, weighting } =
            self.regulations[id.index()];
        let deductions = deductions + deferred_tax + filter * gains;
        let cet1 = equity - deductions;
        let rwa = risk_weighted * bank.risk_weight_scale * weighting.factor + weighting.beyond;
        let interest = flow(Channel::INTEREST) + flow(Channel::FUNDING_COST);
        let operating_income = interest + flow(Channel::FEES) + flow(Channel::TRADING);
        let not_income = flow(Channel::DIVIDENDS)
            + flow(Channel::CAPITAL)
            + flow(Channel::RESOLUTION)
            + flow(Channel::TRANSLATION)
            + revalued;
        let figures = Figure::ALL.map(|(figure, ..)| match figure {
            Figure::TotalAssets => assets,
            Figure::TotalLiabilities => liabilities,
            Figure::Equity => equity,
            Figure::Deductions => deductions,
            Figure::Cet1 => cet1,
            Figure::Rwa => rwa,
            Figure::Cet1Ratio => cet1 / rwa,
            Figure::LeverageRatio => cet1 / assets,
            Figure::TargetCet1Ratio => bank.target_cet1_ratio + buffer,
            Figure::Loans => total(Class::Loan),
            Figure::TradingAssets => total(Class::Trading),
            Figure::LiquidAssets => liquid - total(Class::Repo),
            Figure::Deposits => total(Class::Deposit),
            Figure::WholesaleFunding => total(Class::Wholesale) + total(Class::InterbankLiability),
            Figure::MaturingWholesale => maturing_wholesale,
            Figure::ShortTermLiabilities => short_term,
            Figure::CreditLoss => -flow(Channel::CREDIT),
            Figure::NetIncome => flows.iter().sum::<f64>() - not_income,
            Figure::NetInterestIncome => interest,
            Figure::FeeIncome => flow(Channel::FEES),
            Figure::TradingIncome => flow(Channel::TRADING),
            Figure::OperatingIncome => operating_income,
            Figure::Expenses => -flow(Channel::EXPENSES),
            Figure::PretaxProfit => {
                operating_income + flow(Channel::EXPENSES) + flow(Channel::CREDIT) + realised
            }
            Figure::Tax => -flow(Channel::TAX),
            Figure::Dividends => -flow(Channel::DIVIDENDS),
        });
        let start = self.start(id, quarter);
        self.values[start..][..figures.len()].copy_from_slice(&figures);
    }
}
