//! The ways of valuing a claim on a bank in distress.
//!
//! They share one form. A bank pays in full until its loss on other banks reaches a buffer. From
//! there, the share that it leaves unpaid is a straight line in that loss, kept between 0 and 1.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    /// Eisenberg and Noe (2001): creditors share whatever the bank has.
    EisenbergNoe { external: Rank },
    /// Rogers and Veraart (2013): default recovers `alpha` of external assets and `beta` of
    /// interbank receipts.
    RogersVeraart { alpha: f64, beta: f64 },
    /// Furfine (2003): a defaulter pays a fixed share, whatever it has.
    Furfine { recovery: f64 },
    /// Bardoscia et al. (2015): a claim loses value in step with the debtor's equity.
    DebtRank,
}

/// A method without its parameters.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MethodName {
    EisenbergNoe,
    RogersVeraart,
    Furfine,
    DebtRank,
}

impl MethodName {
    pub const NAMES: [(&str, Self); 4] = [
        ("eisenberg-noe", Self::EisenbergNoe),
        ("rogers-veraart", Self::RogersVeraart),
        ("furfine", Self::Furfine),
        ("debtrank", Self::DebtRank),
    ];
}

/// How debt to outsiders ranks against debt to banks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rank {
    PariPassu,
    Senior,
}

impl Rank {
    pub const NAMES: [(&str, Self); 2] =
        [("pari-passu", Self::PariPassu), ("senior", Self::Senior)];
}

/// A bank's books with every interbank claim at face value.
#[derive(Debug, Clone, Copy)]
pub struct Books {
    pub equity: f64,
    /// Equity before any shock, against which DebtRank measures distress.
    pub equity_before: f64,
    pub external_liabilities: f64,
    /// Interbank debt to lenders outside the network, which ranks with the debt inside it.
    pub owed_outside: f64,
    /// Whether it is in default already, whatever its equity.
    pub failed: bool,
}

/// The unpaid share of a bank in distress is `fixed + slope * loss`, kept between 0 and 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shortfall {
    pub fixed: f64,
    pub slope: f64,
}

impl Method {
    /// The interbank loss at which a bank is in distress. Reaching it exactly counts.
    pub(super) fn buffer(self, books: Books) -> f64 {
        match self {
            _ if books.failed => 0.0,
            Self::DebtRank => books.equity.min(books.equity - books.equity_before),
            _ => books.equity,
        }
    }

    pub(super) fn shortfall(self, books: Books, lent: f64, owed: f64) -> Shortfall {
        let owed = owed + books.owed_outside;
        let debt = owed + books.external_liabilities;
        let share_of = |whole: f64, missing: f64, per_loss: f64| match whole > 0.0 {
            true => Shortfall { fixed: missing / whole, slope: per_loss / whole },
            false => Shortfall { fixed: 0.0, slope: 0.0 },
        };
        match self {
            Self::EisenbergNoe { external: Rank::PariPassu } => share_of(debt, -books.equity, 1.0),
            Self::EisenbergNoe { external: Rank::Senior } => share_of(owed, -books.equity, 1.0),
            Self::RogersVeraart { alpha, beta } => {
                let external_assets = books.equity + debt - lent;
                share_of(debt, debt - alpha * external_assets - beta * lent, beta)
            }
            Self::Furfine { recovery } => Shortfall { fixed: 1.0 - recovery, slope: 0.0 },
            Self::DebtRank if books.equity_before <= 0.0 => Shortfall { fixed: 1.0, slope: 0.0 },
            Self::DebtRank => {
                share_of(books.equity_before, books.equity_before - books.equity, 1.0)
            }
        }
    }
}
