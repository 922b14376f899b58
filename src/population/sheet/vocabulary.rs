//! Each item's name, and the headings that people give it.

use super::item::Item::{self, *};

/// An item, its name, and its other headings. Their case, order of words, plurals and words such as "total" do not matter.
/// A heading that stands under two items is ambiguous.
#[rustfmt::skip]
pub(super) const HEADINGS: [(Item, &str, &str); 66] = [
    (Id, "id", "bank id|bank code|code|ticker|symbol|lei|lei code|rssd|rssd id|id rssd|idrssd|cert|bic|identifier|entity id|institution id"),
    (Name, "name", "bank|bank name|institution|institution name|entity|entity name|company|company name|firm|lender|legal name|banking group|financial institution"),
    (Type, "type", "bank type|category|peer group|business model|institution type"),
    (Unit, "unit", "currency|ccy|reporting currency|scale"),

    (TotalAssets, "total_assets", "bank assets|balance sheet|balance sheet size|size|asset size|ta|consolidated assets"),
    (Cash, "cash", "cash equivalents|cash and cash equivalents|cash and reserves|cash reserves|central bank reserves|reserves at central bank|reserves with central bank|reserves|bank reserves|cash and central bank|cash and central bank reserves|cash at central bank|cash with central bank|cash and cash balances at central banks|balances at central banks|balances with central banks|deposits at central bank|deposits with central bank|due from central bank|loans to central bank|claims on central bank|cash and due from banks|cash on hand|vault cash|cash and deposits with central bank|central bank|cash at central bank and in hand|central bank deposits"),
    (InterbankAssets, "interbank_assets", "bank assets|interbank|interbank loans|interbank claims|interbank placements|interbank exposures|interbank lent|interbank out|due from banks|loans to banks|claims on banks|placements with banks|placements|deposits with banks|deposits at banks|balances with banks|lent to banks|exposures to banks|bank deposits|interbank deposits|bank loans|banks|federal funds sold|fed funds sold|interbank money market assets|receivables from banks|nostro|nostro accounts|interbank receivables|money due from banks|interbank deposits placed|cash at banks"),
    (ReverseRepos, "reverse_repos", "reverse repurchase agreements|securities purchased under resale agreements|securities purchased under agreements to resell|repo assets|securities borrowed"),
    (TradingAssets, "trading_assets", "trading book|trading portfolio|trading securities|held for trading|financial assets held for trading|assets held for trading|securities held for trading|trading account assets|fvtpl|trading"),
    (Intangibles, "intangibles", "goodwill|intangible assets|goodwill and intangibles|goodwill and intangible assets|goodwill and other intangibles"),
    (OtherAssets, "other_assets", "other|fixed assets|premises|premises and equipment|property and equipment|property plant and equipment|derivatives|derivative assets|tax assets|deferred tax assets|accrued income|remaining assets|residual assets|sundry assets|misc assets|all other assets"),
    (Securities, "securities", "investment securities|investments|financial investments|securities held|marketable securities|liquid securities|bonds and securities|bonds and equities|bonds and shares|securities and investments|tradable assets|marketable assets|tradable securities|financial assets at fair value|investments in securities"),
    (Bonds, "bonds_held", "bonds|debt securities|debt securities held|fixed income|fixed income securities|debt instruments held|bond investments"),
    (GovernmentBonds, "government_bonds", "government securities|government debt|government debt securities|government paper|government exposures|treasuries|treasury securities|treasury bonds|treasury bills|us treasuries|gilts|bunds|jgb|govies|municipal bonds|public bonds|treasuries and agencies|agency securities|government and agency securities"),
    (CorporateBonds, "corporate_bonds", "corporate securities|corporate debt securities|other bonds|other securities|other debt securities|private bonds"),
    (AssetBacked, "asset_backed_securities", "asset backed|abs|mbs|rmbs|cmbs|agency mbs|mortgage backed securities|mortgage backed|securitisations|securitizations"),
    (Shares, "equities", "equity securities|equity investments|equity instruments held|shares held|listed shares|stocks"),
    (Loans, "loans", "loans to customers|customer loans|loans and leases|due from customers|claims on customers|receivables from customers|credit|loans to non banks|illiquid assets|external assets|non interbank assets"),
    (HouseholdLoans, "household_loans", "retail|retail loans|loans to households|loans to individuals|retail exposures|household credit"),
    (Mortgages, "mortgages", "mortgage loans|residential mortgages|residential mortgage loans|residential loans|residential real estate|residential real estate loans|rre|rre loans|home loans|housing loans|house loans|household mortgages|retail mortgages|loans for house purchase|home mortgages|mortgage exposures|residential|housing|loans secured on dwellings|mortgage loans to households"),
    (HomeEquity, "home_equity", "home equity loans|home equity lines|heloc"),
    (CreditCards, "credit_cards", "cards|card loans|credit card loans"),
    (ConsumerLoans, "consumer_loans", "consumer|consumer credit|consumer finance|personal loans|auto loans|car loans|student loans|unsecured loans|unsecured retail loans|other retail loans|other household loans|other consumer loans|loans to consumers"),
    (BusinessLoans, "business_loans", "corporate|corporate loans|commercial loans|company loans|firm loans|c&i|c&i loans|commercial and industrial|commercial and industrial loans|sme|sme loans|small business loans|large corporate loans|loans to firms|loans to companies|loans to businesses|loans to corporates|loans to smes|nfc loans|loans to nfcs|loans to non financial corporates|non financial corporate loans|corporate credit|business credit|corporate exposures|corporate and sme loans|wholesale loans|agricultural loans|farm loans|loans to non financial companies|loans to non financial firms|enterprise loans|loans to enterprises"),
    (PropertyLoans, "commercial_property_loans", "commercial property|commercial real estate|commercial real estate loans|cre|cre loans|commercial mortgages|construction loans|property development loans|property loans|real estate loans"),
    (PublicLoans, "public_loans", "public sector loans|government loans|loans to government|loans to public sector|municipal loans"),
    (FinancialLoans, "financial_loans", "loans to financial corporates|loans to other financial corporates|loans to nbfis|nbfi loans|loans to non bank financial institutions"),
    (OtherLoans, "other_loans", "leases|other customer loans|other loans to customers|non mortgage loans"),
    (AvailableForSale, "available_for_sale", "afs|afs securities|available for sale securities|fvoci|fvoci securities|afs bonds"),
    (HeldToMaturity, "held_to_maturity", "htm|htm securities|held to maturity securities|htm bonds|securities at amortised cost|securities at amortized cost"),
    (LiquidAssets, "liquid_assets", "hqla|high quality liquid assets|liquidity|liquidity buffer|cash and liquid assets"),

    (TotalLiabilities, "total_liabilities", "bank liabilities"),
    (Deposits, "deposits", "customer deposits|deposits from customers|deposits by customers|due to customers|customer accounts|customer funding|deposit funding|liabilities to customers|non bank deposits|deposits from non banks|deposits from public|retail and corporate deposits|household and corporate deposits|external liabilities"),
    (DemandDeposits, "demand_deposits", "sight deposits|current accounts|checking accounts|overnight deposits|transaction deposits|non interest bearing deposits"),
    (TimeDeposits, "time_deposits", "term deposits|fixed deposits|fixed term deposits"),
    (OtherDeposits, "other_deposits", "corporate|retail|savings|savings deposits|savings accounts|retail deposits|household deposits|personal deposits|corporate deposits|business deposits|commercial deposits|sme deposits|nfc deposits|interest bearing deposits|retail funding|government deposits|deposits from households|deposits from corporates"),
    (WholesaleFunding, "wholesale_funding", "wholesale|wholesale debt|wholesale liabilities|wholesale borrowing|market funding|market based funding|capital market funding|borrowings|borrowed funds|debt|debt funding|unsecured funding|unsecured wholesale funding|market debt|market borrowing"),
    (ShortTermDebt, "short_term_debt", "short term funding|short term wholesale|short term wholesale funding|short term wholesale debt|short term borrowings|short term market funding|commercial paper|cp|money market funding|wholesale deposits|stwf"),
    (LongTermDebt, "long_term_debt", "bonds|debt securities|long term funding|long term wholesale|long term wholesale funding|long term wholesale debt|long term borrowings|long term market funding|bonds issued|debt issued|debt securities issued|debt securities in issue|securities issued|notes issued|covered bonds|covered bonds issued|senior debt|senior bonds|senior unsecured debt|subordinated debt|subordinated liabilities|subordinated loans|sub debt|bond funding|other borrowings|other borrowed money|other borrowed funds"),
    (InterbankLiabilities, "interbank_liabilities", "bank liabilities|interbank|interbank borrowing|interbank borrowed|interbank funding|interbank debt|interbank deposits taken|interbank deposits received|due to banks|deposits from banks|deposits by banks|loans from banks|borrowing from banks|borrowed from banks|liabilities to banks|funding from banks|bank borrowings|bank funding|bank deposits|interbank deposits|bank loans|banks|federal funds purchased|fed funds purchased|vostro|vostro accounts|interbank payables|money due to banks|bank deposits received"),
    (Repos, "repos", "repurchase agreements|repo funding|fhlb advances|repo borrowing|repo liabilities|secured funding|secured borrowing|securities sold under repurchase agreements|securities sold under agreements to repurchase|repos and securities lending"),
    (CentralBankFunding, "central_bank_funding", "central bank borrowing|due to central bank|deposits from central bank|loans from central bank|borrowing from central bank|liabilities to central bank|ecb funding|tltro|central bank|central bank deposits"),
    (OtherLiabilities, "other_liabilities", "other|derivatives|derivative liabilities|trading liabilities|financial liabilities held for trading|tax liabilities|deferred tax liabilities|accruals|accrued expenses|provisions|insurance liabilities|remaining liabilities|residual liabilities|sundry liabilities|misc liabilities|other funding|all other liabilities"),
    (InsuredDeposits, "insured_deposits", "insured|covered deposits|guaranteed deposits"),
    (UninsuredDeposits, "uninsured_deposits", "uninsured|uncovered deposits"),

    (LiabilitiesAndEquity, "liabilities_and_equity", "liabilities and shareholders equity|liabilities and capital"),
    (Equity, "equity", "shareholders equity|shareholders funds|owners equity|common equity|common shareholders equity|equity capital|capital and reserves|net worth|net assets|bank equity|equity attributable to shareholders"),
    (PartOfEquity, "part_of_equity", "share capital|paid in capital|paid up capital|common stock|share premium|retained earnings|reserves|other reserves|minority interests|non controlling interests|preferred stock|other equity"),
    (Capital, "capital", "own funds|regulatory capital|capital base|bank capital"),
    (Tier1, "tier1", "tier 1 capital|t1|t1 capital"),
    (Cet1, "cet1", "cet 1 capital|common equity tier 1|common equity tier 1 capital|core tier 1|core tier 1 capital|core capital|common equity tier 1 cet1|common equity tier 1 cet1 capital"),
    (Rwa, "rwa", "risk weighted assets|risk weighted assets rwa|risk exposure|risk weighted exposure|rea|trea|rw assets|risk assets|risk weighted"),
    (LeverageExposure, "leverage_exposure", "leverage ratio exposure|exposure measure|leverage exposure measure"),

    (NetInterestIncome, "net_interest_income", "nii|net interest|net interest revenue"),
    (InterestIncome, "interest_income", "interest received|interest revenue"),
    (InterestExpense, "interest_expense", "interest paid|interest costs"),
    (FeeIncome, "fee_income", "fees|commissions|fees and commissions|fee and commission income|commission income|non interest income|other income|other operating income"),
    (TradingIncome, "trading_income", "trading revenue|trading profit|trading result|trading gains|trading"),
    (Expenses, "expenses", "costs|operating expenses|operating costs|opex|non interest expenses|overheads|administrative expenses|staff costs|staff expenses|personnel expenses|other operating expenses|other expenses"),
    (CreditLoss, "credit_loss", "loan losses|loan loss provisions|provisions for loan losses|provisions for credit losses|credit loss provisions|provisions|llp|impairments|impairment charges|loan impairments|loan impairment charges|impairment losses|credit impairments|charge offs|write offs|credit costs"),
    (PretaxProfit, "pretax_profit", "pre tax profit|profit before tax|pre tax income|income before tax|pbt"),
    (NetIncome, "net_income", "net profit|profit|profit after tax|net earnings|earnings|net result|profit for the year|net profit for the year"),

    (Cet1Ratio, "cet1_ratio", "cet 1 capital ratio|common equity tier 1 ratio|common equity tier 1 capital ratio|core tier 1 ratio|core capital ratio"),
    (Tier1Ratio, "tier1_ratio", "tier 1 capital ratio|t1 ratio"),
    (CapitalRatio, "capital_ratio", "car|capital adequacy ratio|capital adequacy|solvency ratio|own funds ratio"),
    (LeverageRatio, "leverage_ratio", "tier 1 leverage ratio|equity ratio|equity to assets ratio|capital to assets ratio"),
];

/// Where a heading could be either of a pair, it is the first if another column is the second.
pub(super) const OPPOSITES: [(Item, Item); 5] = [
    (InterbankAssets, InterbankLiabilities),
    (InterbankLiabilities, InterbankAssets),
    (OtherAssets, OtherLiabilities),
    (OtherLiabilities, OtherAssets),
    (Bonds, LongTermDebt),
];

/// Runs of words, as singulars, and what they are taken for. The longer come first.
#[rustfmt::skip]
pub(super) const SYNONYMS: [(&str, &str); 47] = [
    ("non bank financial institution", "nbfi"), ("other financial institution", "bank"), ("other credit institution", "bank"),
    ("credit institution", "bank"), ("financial institution", "bank"), ("other bank", "bank"), ("mfi", "bank"),
    ("inter bank", "interbank"), ("ib", "interbank"), ("cb", "central bank"),
    ("loan and advance", "loan"), ("loan and receivable", "loan"), ("advance", "loan"), ("lending", "loan"),
    ("owed to", "due to"), ("owed by", "due from"), ("payable to", "due to"),
    ("client", "customer"), ("cust", "customer"), ("stockholder", "shareholder"), ("corporation", "corporate"), ("corp", "corporate"),
    ("sovereign", "government"), ("govt", "government"), ("gov", "government"),
    ("noninterest", "non interest"), ("nonfinancial", "non financial"), ("nonbank", "non bank"),
    ("liab", "liability"), ("dep", "deposit"), ("sec", "security"), ("mtg", "mortgage"), ("resi", "residential"), ("oth", "other"),
    ("st", "short term"), ("lt", "long term"), ("shortterm", "short term"), ("longterm", "long term"),
    ("amortised cost", "amortised"), ("amortized cost", "amortised"), ("federal reserve", "central bank"), ("the fed", "central bank"),
    ("in issue", "issued"), ("o w", "of which"), ("thereof", "of which"), ("per cent", "percent"), ("pct", "percent"),
];

/// Words that do not change what a heading means.
pub(super) const FILLERS: &str = "total tot sum and of the in amount balance outstanding book portfolio value holding \
    reported annual yearly quarterly year ye fy end period q h jan feb mar apr may jun jul aug sep oct nov dec \
    march june september december";

/// A heading with one of these is about the balance sheet, so it is asked about if it is not known.
pub(super) const BALANCE_WORDS: &str = "loan deposit bond security debt borrowing funding interbank mortgage cash repo \
    equity capital asset liability due claim";

/// A heading with one of these, if it is not known, is no part of the balance sheet.
pub(super) const REMARK_WORDS: &str = "ratio rate growth change npl npe performing nonperforming impaired defaulted allowance \
    provision loss return roa roe yield cost margin coverage overdue past arrear stage average avg number count maturity \
    duration encumbered pledged off undrawn commitment guarantee contingent cap capitalisation capitalization price management \
    custody requirement minimum target buffer tier1 tier2 at1 t2 rating score interest income revenue expense dividend tax ltv lcr nsfr \
    employee staff fte branch rank founded date leverage unrealised unrealized tangible earning";

impl Item {
    /// What `--column` calls it.
    pub fn name(self) -> &'static str {
        HEADINGS[self as usize].1
    }

    /// The same, for a sentence.
    pub fn in_words(self) -> String {
        self.name().replace('_', " ")
    }
}
