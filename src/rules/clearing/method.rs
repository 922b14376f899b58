//! The ways of valuing a claim on a bank in distress.
//!
//! They share one form. A bank pays in full until its loss on other banks reaches a buffer. From
//! there, the share that it leaves unpaid is a straight line in that loss, kept between 0 and 1.

use super::claims::Claims;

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

/// How a bank's payments depend on its loss on other banks.
#[derive(Debug, Clone, Copy)]
pub struct Debtor {
    /// The loss at which it is in distress. Reaching it exactly counts.
    pub(super) buffer: f64,
    fixed: f64,
    pub(super) slope: f64,
}

impl Debtor {
    /// The share that it leaves unpaid in distress, before that is kept between 0 and 1.
    #[inline]
    pub(super) fn unpaid(&self, loss: f64) -> f64 {
        self.fixed + self.slope * loss
    }
}

impl Method {
    /// Every bank of the network, from its books.
    pub fn debtors(self, claims: &Claims, books: impl Iterator<Item = Books>) -> Vec<Debtor> {
        let debtor = |(bank, books)| self.debtor(books, claims.lent(bank), claims.owed(bank));
        books.enumerate().map(debtor).collect()
    }

    /// `lent` and `owed` are the bank's totals inside the network.
    fn debtor(self, books: Books, lent: f64, owed: f64) -> Debtor {
        let buffer = match self {
            _ if books.failed => 0.0,
            Self::DebtRank => books.equity.min(books.equity - books.equity_before),
            _ => books.equity,
        };
        let owed = owed + books.owed_outside;
        let debt = owed + books.external_liabilities;
        let share_of = |whole: f64, missing: f64, per_loss: f64| match whole > 0.0 {
            true => Debtor { buffer, fixed: missing / whole, slope: per_loss / whole },
            false => Debtor { buffer, fixed: 0.0, slope: 0.0 },
        };
        match self {
            Self::EisenbergNoe { external: Rank::PariPassu } => share_of(debt, -books.equity, 1.0),
            Self::EisenbergNoe { external: Rank::Senior } => share_of(owed, -books.equity, 1.0),
            Self::RogersVeraart { alpha, beta } => {
                let external_assets = books.equity + debt - lent;
                share_of(debt, debt - alpha * external_assets - beta * lent, beta)
            }
            Self::Furfine { recovery } => Debtor { buffer, fixed: 1.0 - recovery, slope: 0.0 },
            Self::DebtRank if books.equity_before <= 0.0 => {
                Debtor { buffer, fixed: 1.0, slope: 0.0 }
            }
            Self::DebtRank => {
                share_of(books.equity_before, books.equity_before - books.equity, 1.0)
            }
        }
    }
}
