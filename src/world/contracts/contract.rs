//! A claim of one agent on another.

use std::sync::Arc;

use crate::world::{AgentId, Class, Line};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Instrument {
    /// Unsecured. Those between banks go through clearing.
    Loan,
    /// A bank's short-term wholesale debt.
    BankDebt,
    Repo,
    CentralBankLoan,
    /// The lender receives the fixed leg. The amount is notional, and on neither balance sheet.
    Swap,
}

impl Instrument {
    /// By the names that files and tables use.
    pub const NAMES: [(&str, Self); 5] = [
        ("interbank", Self::Loan),
        ("bank_debt", Self::BankDebt),
        ("repo", Self::Repo),
        ("central_bank_loan", Self::CentralBankLoan),
        ("swap", Self::Swap),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    /// The classes of the lender's line and of the borrower's.
    pub fn classes(self) -> [Class; 2] {
        match self {
            Self::Loan => [Class::InterbankAsset, Class::InterbankLiability],
            Self::BankDebt => [Class::InterbankAsset, Class::Wholesale],
            Self::Repo => [Class::ReverseRepo, Class::Repo],
            Self::CentralBankLoan => [Class::CentralBankLoan, Class::OtherLiability],
            Self::Swap => [Class::OtherAsset, Class::OtherLiability],
        }
    }

    /// Whether the lender carries it on this line.
    pub fn is_lent_on(self, line: &Line) -> bool {
        match self {
            Self::Loan | Self::BankDebt => line.class == Class::InterbankAsset,
            Self::Repo => line.class == Class::ReverseRepo,
            Self::CentralBankLoan => line.class == Class::CentralBankLoan,
            Self::Swap => false,
        }
    }

    /// Whether the borrower may owe it on this line.
    pub fn is_owed_on(self, line: &Line) -> bool {
        match self {
            Self::Loan => line.class == Class::InterbankLiability,
            Self::BankDebt => line.is_short_term_debt(),
            Self::Repo => line.class == Class::Repo,
            Self::CentralBankLoan => {
                line.class == Class::OtherLiability
                    && line.product.is_none()
                    && line.repricing.is_none()
            }
            Self::Swap => false,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Contract {
    pub lender: AgentId,
    pub borrower: AgentId,
    pub instrument: Instrument,
    /// What is still owed, at face value.
    pub amount: f64,
    /// Whether the population gave it. Otherwise it was reconstructed from totals, or made during the path.
    pub is_observed: bool,
    /// Most contracts have none, and a network can have millions.
    pub terms: Option<Arc<Terms>>,
    /// Its edge, for as long as no agent leaves the graph.
    pub(in crate::world) edge: u32,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Terms {
    /// Yearly. With none, the model's rates for the two lines apply.
    pub rate: Option<f64>,
    /// The quarter in which it is repaid. With none, it is rolled over.
    pub due: Option<u32>,
    /// The place among the markets of a repo's collateral, or of the bonds whose price a swap follows.
    pub market: Option<usize>,
    /// The collateral, in units that cost 1 at the opening.
    pub pledged: f64,
    /// What a swap's borrower owes its lender in variation margin. Negative if the lender owes it.
    pub margin: f64,
}

impl Contract {
    pub fn new(lender: AgentId, borrower: AgentId, instrument: Instrument, amount: f64) -> Self {
        Self { lender, borrower, instrument, amount, is_observed: false, terms: None, edge: 0 }
    }

    pub fn observed(self, terms: Terms) -> Self {
        Self {
            is_observed: true,
            terms: (terms != Terms::default()).then(|| Arc::new(terms)),
            ..self
        }
    }

    pub fn terms(&self) -> Terms {
        self.terms.as_deref().copied().unwrap_or_default()
    }
}
