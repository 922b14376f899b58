//! The roles that systems fill. A system asks whether a role is filled, and never which system fills it.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    NetInterest,
    /// Net interest that follows balances, so that a bank stops paying for debt that has left.
    InterestOnBalances,
    WriteOffs,
    Provisions,
    RiskWeights,
    Payouts,
    Growth,
    Deleveraging,
    Reinvestment,
    /// Charging a bank for its own risk, on its wholesale funding.
    FundingCosts,
    /// The same for its short-term debt alone.
    DebtPricing,
    /// Having banks lose funding.
    Outflows,
    Households,
    LeveragedFunds,
    MoneyFunds,
    /// The central bank's lending, by the quarter or within the day. A model has only one of the two.
    QuarterlyLending,
    DailyLending,
}

impl Role {
    /// What two systems would both do. None if several may fill the role.
    pub(super) fn job(self) -> Option<&'static str> {
        Some(match self {
            Self::NetInterest => "pay interest",
            Self::WriteOffs => "write off loans",
            Self::Provisions => "provide for loan losses",
            Self::RiskWeights => "set risk-weighted assets",
            Self::Growth => "set the growth of loans",
            Self::Deleveraging => "sell assets to keep a leverage ratio",
            Self::Reinvestment => "reinvest what banks earn",
            _ => return None,
        })
    }
}
