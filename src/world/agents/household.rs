//! A kind of household, as its population gives it.

use super::id::AgentId;

pub const MOST_HOUSEHOLDS: u32 = 200_000_000;

/// One kind of household, which may become many agents. Flows are yearly, and in any one unit of money.
#[derive(Debug, Clone, Default)]
pub struct Household {
    pub id: String,
    /// The households that it stands for, and the agents among whom they are split.
    pub weight: f64,
    pub agents: u32,
    pub lender: Option<AgentId>,
    pub status: Work,
    pub age: f64,
    /// From 1, no diploma, to 4, a degree.
    pub education: f64,
    /// What multiplies its risk of a layoff, for its sector or region.
    pub layoff_risk: f64,
    pub labour_income: f64,
    /// The share of that income which a layoff takes.
    pub job_share: f64,
    pub other_income: f64,
    /// All its financial assets, and the share of them that is not liquid, such as pension accounts and shares.
    pub savings: f64,
    pub illiquid_share: f64,
    pub house: f64,
    /// Whatever else it owns, net of the debt on that.
    pub other_wealth: f64,
    pub rent: f64,
    pub mortgage: f64,
    pub mortgage_payment: f64,
    pub mortgage_rate: Option<f64>,
    /// The quarters between renewals.
    pub mortgage_term: Option<u8>,
    pub consumer_debt: f64,
    pub consumer_payment: f64,
    /// What its consumer debt costs above the model's base rate.
    pub consumer_premium: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Work {
    #[default]
    Employed,
    Unemployed,
    Inactive,
}

impl Work {
    pub const NAMES: [(&str, Self); 3] = [
        ("employed", Self::Employed),
        ("unemployed", Self::Unemployed),
        ("inactive", Self::Inactive),
    ];
}

impl Household {
    pub fn income(&self) -> f64 {
        self.labour_income + self.other_income
    }

    pub fn net_worth(&self) -> f64 {
        self.savings + self.house + self.other_wealth - self.mortgage - self.consumer_debt
    }
}
