//! What a column of a sheet can hold, and how those items make up a balance sheet.

/// Totals come before their parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Item {
    Id,
    Name,
    Type,
    Unit,

    TotalAssets,
    Cash,
    InterbankAssets,
    ReverseRepos,
    TradingAssets,
    Intangibles,
    OtherAssets,
    Securities,
    Bonds,
    GovernmentBonds,
    CorporateBonds,
    AssetBacked,
    Shares,
    Loans,
    HouseholdLoans,
    Mortgages,
    HomeEquity,
    CreditCards,
    ConsumerLoans,
    BusinessLoans,
    PropertyLoans,
    PublicLoans,
    FinancialLoans,
    OtherLoans,
    AvailableForSale,
    HeldToMaturity,
    LiquidAssets,

    TotalLiabilities,
    Deposits,
    DemandDeposits,
    TimeDeposits,
    OtherDeposits,
    WholesaleFunding,
    ShortTermDebt,
    LongTermDebt,
    InterbankLiabilities,
    Repos,
    CentralBankFunding,
    OtherLiabilities,
    InsuredDeposits,
    UninsuredDeposits,

    LiabilitiesAndEquity,
    Equity,
    PartOfEquity,
    Capital,
    Tier1,
    Cet1,
    Rwa,
    LeverageExposure,

    NetInterestIncome,
    InterestIncome,
    InterestExpense,
    FeeIncome,
    TradingIncome,
    Expenses,
    CreditLoss,
    PretaxProfit,
    NetIncome,

    Cet1Ratio,
    Tier1Ratio,
    CapitalRatio,
    LeverageRatio,
}

use Item::*;

use crate::world::Side;

/// An item that is a sum of others.
pub(super) struct Total {
    pub item: Item,
    /// Each part, and its weight when an amount must be shared out among the parts that a sheet lacks.
    pub parts: &'static [(Item, f64)],
    /// The part that takes what is left if the sheet has all the others.
    pub rest: Item,
    /// A second way to split it in two.
    pub halves: Option<[Item; 2]>,
}

/// The weights are assumed. Those of the two sides are per cent of assets, about as at a large commercial bank.
#[rustfmt::skip]
pub(super) const TOTALS: [Total; 8] = [
    Total { item: TotalAssets, rest: OtherAssets, halves: None, parts: &[
        (Cash, 8.0), (InterbankAssets, 0.0), (ReverseRepos, 0.0), (Securities, 20.0), (TradingAssets, 0.0), (Loans, 66.0),
        (Intangibles, 0.0), (OtherAssets, 6.0),
    ] },
    Total { item: TotalLiabilities, rest: OtherLiabilities, halves: None, parts: &[
        (Deposits, 72.0), (WholesaleFunding, 15.0), (InterbankLiabilities, 0.0), (Repos, 0.0), (CentralBankFunding, 0.0),
        (OtherLiabilities, 4.0),
    ] },
    Total { item: Securities, rest: GovernmentBonds, halves: Some([AvailableForSale, HeldToMaturity]), parts: &[(Bonds, 100.0), (Shares, 0.0)] },
    Total { item: Bonds, rest: CorporateBonds, halves: None, parts: &[(GovernmentBonds, 60.0), (CorporateBonds, 25.0), (AssetBacked, 15.0)] },
    Total { item: Loans, rest: OtherLoans, halves: None, parts: &[
        (HouseholdLoans, 50.0), (BusinessLoans, 35.0), (PropertyLoans, 15.0), (PublicLoans, 0.0), (FinancialLoans, 0.0), (OtherLoans, 0.0),
    ] },
    Total { item: HouseholdLoans, rest: ConsumerLoans, halves: None, parts: &[(Mortgages, 40.0), (HomeEquity, 0.0), (CreditCards, 0.0), (ConsumerLoans, 10.0)] },
    Total { item: Deposits, rest: OtherDeposits, halves: Some([InsuredDeposits, UninsuredDeposits]), parts: &[(DemandDeposits, 0.0), (TimeDeposits, 0.0), (OtherDeposits, 0.0)] },
    Total { item: WholesaleFunding, rest: ShortTermDebt, halves: None, parts: &[(ShortTermDebt, 40.0), (LongTermDebt, 60.0)] },
];

/// A row of `lines.csv`.
pub(super) struct LineSpec {
    pub item: Item,
    pub id: &'static str,
    /// Its side, class and product.
    pub kind: &'static str,
    pub risk_weight: Option<f64>,
    /// Its liquidity weight, maturity and repricing.
    pub terms: &'static str,
}

const fn asset(
    item: Item,
    id: &'static str,
    kind: &'static str,
    risk_weight: f64,
    terms: &'static str,
) -> LineSpec {
    LineSpec { item, id, kind, risk_weight: Some(risk_weight), terms }
}

const fn funding(
    item: Item,
    id: &'static str,
    kind: &'static str,
    terms: &'static str,
) -> LineSpec {
    LineSpec { item, id, kind, risk_weight: None, terms }
}

/// The line of each item that has no parts. All its terms are assumed; the risk weights are near Basel's standardised ones.
#[rustfmt::skip]
pub(super) const LINES: [LineSpec; 30] = [
    asset(Cash, "cash", "asset,cash,", 0.0, "1,,1"),
    asset(InterbankAssets, "interbank_loans", "asset,interbank,", 0.2, "0,,1"),
    asset(ReverseRepos, "reverse_repos", "asset,reverse_repo,", 0.05, "0.9,,1"),
    asset(GovernmentBonds, "government_bonds", "asset,available_for_sale,government", 0.0, "1,,12"),
    asset(CorporateBonds, "corporate_bonds", "asset,available_for_sale,corporate_debt", 0.5, "0.5,,8"),
    asset(AssetBacked, "asset_backed_securities", "asset,available_for_sale,asset_backed", 0.2, "0.5,,4"),
    asset(Shares, "equities", "asset,available_for_sale,equities", 1.0, "0.5,,"),
    asset(HeldToMaturity, "held_to_maturity", "asset,held_to_maturity,government", 0.1, "0.85,,20"),
    asset(TradingAssets, "trading_assets", "asset,trading,corporate_debt", 0.4, "0.5,,1"),
    asset(Mortgages, "mortgages", "asset,loan,mortgage", 0.35, "0,,12"),
    asset(HomeEquity, "home_equity", "asset,loan,home_equity", 0.5, "0,,1"),
    asset(CreditCards, "credit_cards", "asset,loan,credit_card", 0.75, "0,,1"),
    asset(ConsumerLoans, "consumer_loans", "asset,loan,consumer", 0.75, "0,,8"),
    asset(BusinessLoans, "business_loans", "asset,loan,corporate", 1.0, "0,,1"),
    asset(PropertyLoans, "property_loans", "asset,loan,commercial_property", 1.0, "0,,8"),
    asset(PublicLoans, "public_loans", "asset,loan,public", 0.2, "0,,4"),
    asset(FinancialLoans, "financial_loans", "asset,loan,financial", 0.75, "0,,1"),
    asset(OtherLoans, "other_loans", "asset,loan,other_loans", 1.0, "0,,4"),
    asset(Intangibles, "intangibles", "asset,intangible,", 0.0, "0,,"),
    asset(OtherAssets, "other_assets", "asset,other,", 1.0, "0,,"),
    funding(DemandDeposits, "demand_deposits", "liability,deposit,demand", ",,"),
    funding(TimeDeposits, "time_deposits", "liability,deposit,time", ",6,6"),
    funding(OtherDeposits, "deposits", "liability,deposit,savings", ",,1"),
    funding(ShortTermDebt, "short_term_debt", "liability,wholesale,", ",1,1"),
    funding(LongTermDebt, "long_term_debt", "liability,wholesale,bonds", ",16,4"),
    funding(InterbankLiabilities, "interbank_borrowing", "liability,interbank,", ",1,1"),
    funding(Repos, "repos", "liability,repo,", ",1,1"),
    funding(CentralBankFunding, "central_bank_funding", "liability,repo,", ",8,1"),
    funding(OtherLiabilities, "other_liabilities", "liability,other,", ",,"),
    funding(Equity, "common_equity", "equity,common,", ",,"),
];

impl Item {
    pub fn total(self) -> Option<&'static Total> {
        TOTALS.iter().find(|total| total.item == self)
    }

    /// The total of which it is a part or a half.
    pub fn within(self) -> Option<Self> {
        TOTALS.iter().find(|total| total.members().any(|item| item == self)).map(|total| total.item)
    }

    pub fn side(self) -> Option<Side> {
        match self {
            _ if (TotalAssets..=LiquidAssets).contains(&self) => Some(Side::Asset),
            _ if (TotalLiabilities..=UninsuredDeposits).contains(&self) => Some(Side::Liability),
            _ if (Equity..=Cet1).contains(&self) => Some(Side::Equity),
            _ => None,
        }
    }

    pub fn is_text(self) -> bool {
        self <= Unit
    }

    pub fn is_flow(self) -> bool {
        (NetInterestIncome..=NetIncome).contains(&self)
    }

    pub fn is_ratio(self) -> bool {
        self >= Cet1Ratio
    }

    /// Whether accounts may write it with a minus sign.
    pub fn is_cost(self) -> bool {
        matches!(self, InterestExpense | Expenses | CreditLoss)
    }

    /// Whether several columns of it, such as loans to small firms and to large ones, are added up.
    pub fn adds_up(self) -> bool {
        self.within().is_some() && self.total().is_none()
            || matches!(self, PartOfEquity | FeeIncome | Expenses)
    }
}

impl Total {
    /// Its parts, and then its halves.
    pub fn members(&self) -> impl Iterator<Item = Item> + use<> {
        self.parts.iter().map(|&(part, _)| part).chain(self.halves.into_iter().flatten())
    }
}
