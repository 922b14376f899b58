//! The measures by name, and the choices that a user has in working them out.

use serde::Serialize;

use super::debtrank::DebtRank;

/// What is measured of each bank. For all of them, higher is worse or more central.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    DefaultProbability,
    Mes,
    DeltaCovar,
    Srisk,
    MeanLoss,
    Debtrank,
    Pagerank,
    Lenders,
    Borrowers,
    Borrowed,
    Lent,
}

impl Measure {
    pub const NAMES: [(&str, Self); 11] = [
        ("default_probability", Self::DefaultProbability),
        ("mes", Self::Mes),
        ("delta_covar", Self::DeltaCovar),
        ("srisk", Self::Srisk),
        ("mean_loss", Self::MeanLoss),
        ("debtrank", Self::Debtrank),
        ("pagerank", Self::Pagerank),
        ("lenders", Self::Lenders),
        ("borrowers", Self::Borrowers),
        ("borrowed", Self::Borrowed),
        ("lent", Self::Lent),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

#[derive(Clone, Serialize)]
pub struct Options {
    /// The share of the paths that count as the worst, for MES, SRISK and ΔCoVaR.
    pub tail: f64,
    /// The equity that SRISK asks of a bank, as a share of its assets.
    pub prudential_ratio: f64,
    /// If given, SRISK's crisis is a loss of at least this share of all banks' equity, and not the tail.
    pub crisis: Option<f64>,
    pub debtrank: DebtRank,
    /// What ranks the banks.
    pub by: Measure,
    /// Only the run's first so many paths are used.
    pub paths: usize,
    /// Joint default probabilities are for the first so many banks of the ranking.
    pub top: usize,
    /// Paths are of one family if their first so many rounds of failures are the same.
    pub rounds: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tail: 0.05,
            prudential_ratio: 0.08,
            crisis: None,
            debtrank: DebtRank::Battiston,
            by: Measure::Srisk,
            paths: usize::MAX,
            top: 50,
            rounds: 2,
        }
    }
}
