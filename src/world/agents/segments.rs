//! What the record keeps of households and firms.

use std::sync::Arc;

/// A block of agents's state in one quarter, by segment and for a few of its members.
#[derive(Debug, Clone, Default)]
pub struct SegmentTotals {
    /// How many agents it counts.
    pub agents: usize,
    /// Each row's breakdown, and its segment of that.
    pub rows: Arc<Vec<(&'static str, String)>>,
    /// The measures of each row in turn.
    pub values: Vec<f64>,
}

/// A measure's name, unit and meaning.
pub type Measure = (&'static str, &'static str, &'static str);

#[rustfmt::skip]
pub const HOUSEHOLD_MEASURES: [Measure; 16] = [
    ("mortgage_arrears", "fraction", "Mortgage debt in arrears"),
    ("consumer_arrears", "fraction", "Consumer debt in arrears"),
    ("high_debt_service", "fraction", "Indebted households with high debt service"),
    ("high_debt_to_income", "fraction", "Indebted households with high debt to income"),
    ("mortgage_shortfall", "fraction", "Mortgage debt that a forced sale of the home would not repay"),
    ("unemployment_rate", "fraction", "Households in the labour force that are out of work"),
    ("home_sales", "households", "Homes sold in the quarter to avoid arrears"),
    ("write_offs", "households", "Households whose debts were written off in the quarter"),
    ("first_time_buyers", "households", "The quarter's first-time buyers"),
    ("households", "households", "The households that the row stands for"),
    ("income", "money", "Mean yearly income before tax, with benefits"),
    ("net_worth", "money", "Mean net worth"),
    ("savings", "money", "Mean financial assets"),
    ("housing", "money", "Mean value of the home, which is 0 for a tenant"),
    ("mortgage_debt", "money", "Mean mortgage and credit line"),
    ("consumer_debt", "money", "Mean consumer debt"),
];

#[rustfmt::skip]
pub const FIRM_MEASURES: [Measure; 8] = [
    ("default_rate", "fraction", "Loans that defaulted in the quarter, at a yearly rate"),
    ("weak_cover", "fraction", "Loans to firms whose earnings do not cover their interest"),
    ("grade", "grade, 1 is best", "Mean grade, by loans"),
    ("leverage", "fraction", "Liabilities over assets, the mean by loans"),
    ("interest_cover", "times", "Earnings over interest, the mean by loans"),
    ("defaults", "firms", "Firms that defaulted in the quarter"),
    ("firms", "firms", "The firms in the row"),
    ("loans", "money", "Their opening loans from the banks, or in a lender's row from that bank"),
];

/// The kinds of event to which a quarter's losses on loans to each block of agents belong.
pub const HOUSEHOLD_DEFAULTS: &str = "household_defaults";
pub const FIRM_DEFAULTS: &str = "firm_defaults";
