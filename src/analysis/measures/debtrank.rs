//! How central each bank is in a network of debts: DebtRank and PageRank.

use rayon::prelude::*;
use serde::Serialize;

use crate::console::check_interrupt;
use crate::error::{Error, Result};
use crate::rules::clearing::{Books, Claims, Method, clear};

/// Brin and Page's (1998).
const DAMPING: f64 = 0.85;
/// What is left to converge is then below 1e-14.
const PAGERANK_STEPS: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DebtRank {
    /// Battiston et al. (2012): each bank passes on its distress once.
    Battiston,
    /// Bardoscia et al. (2015): each passes on every rise in its distress.
    Bardoscia,
}

impl DebtRank {
    pub const NAMES: [(&str, Self); 2] =
        [("battiston", Self::Battiston), ("bardoscia", Self::Bardoscia)];

    /// For each bank, the share of all banks' equity that the others lose if it alone defaults.
    pub fn of_each(self, claims: &Claims, equity: &[f64]) -> Result<Vec<f64>> {
        let all: f64 = equity.iter().map(|it| it.max(0.0)).sum();
        let of_bank = |first: usize| {
            check_interrupt()?;
            let distress = match self {
                _ if claims.owed(first) == 0.0 => Vec::new(),
                Self::Battiston => spread_once(claims, equity, first),
                Self::Bardoscia => reverberate(claims, equity, first)?,
            };
            let others = distress.into_iter().filter(|&(bank, _)| bank != first);
            Ok(others.map(|(bank, share)| share * equity[bank].max(0.0)).sum::<f64>() / all + 0.0)
        };
        (0..equity.len()).into_par_iter().map(of_bank).collect()
    }
}

/// Each bank's distress, from 0 to 1. A bank passes on the distress that it has at the end of the step which first reaches it.
fn spread_once(claims: &Claims, equity: &[f64], first: usize) -> Vec<(usize, f64)> {
    let (mut distress, mut active) = (vec![0.0; equity.len()], vec![(first, 1.0)]);
    distress[first] = 1.0;
    while !active.is_empty() {
        let mut reached = Vec::new();
        for (debtor, passed_on) in active {
            for (creditor, amount) in claims.on(debtor) {
                let impact =
                    if amount < equity[creditor] { amount / equity[creditor] } else { 1.0 };
                let rise: f64 = impact * passed_on;
                if distress[creditor] == 0.0 && rise > 0.0 {
                    reached.push(creditor);
                }
                distress[creditor] = f64::min(distress[creditor] + rise, 1.0);
            }
        }
        active = reached.into_iter().map(|bank| (bank, distress[bank])).collect();
    }
    distress.into_iter().enumerate().collect()
}

/// The same, at the fixed point of the engine's own clearing. A bank with no equity passes nothing on unless it is the first.
fn reverberate(claims: &Claims, equity: &[f64], first: usize) -> Result<Vec<(usize, f64)>> {
    let books = equity.iter().enumerate().map(|(bank, &equity)| {
        let equity = if equity > 0.0 { equity } else { f64::MAX };
        Books {
            equity: if bank == first { 0.0 } else { equity },
            equity_before: equity,
            external_liabilities: 0.0,
            owed_outside: 0.0,
            failed: bank == first,
        }
    });
    clear(claims, &Method::DebtRank.debtors(claims, books))
        .map_err(|error| Error::Failed(format!("cannot work out DebtRank: {error}")))
}

/// The time spent at each bank by a walk that goes from lender to borrower, in proportion to the amounts lent.
pub fn pagerank(claims: &Claims, banks: usize) -> Vec<f64> {
    let mut ranks = vec![1.0 / banks as f64; banks];
    for _ in 0..PAGERANK_STEPS {
        let idle = (0..banks).filter(|&bank| claims.lent(bank) == 0.0).map(|bank| ranks[bank]);
        let jump = (1.0 - DAMPING + DAMPING * idle.sum::<f64>()) / banks as f64;
        let walked = |borrower| {
            let from =
                |(lender, amount): (usize, f64)| ranks[lender] * amount / claims.lent(lender);
            jump + DAMPING * claims.on(borrower).map(from).sum::<f64>()
        };
        ranks = (0..banks).map(walked).collect();
    }
    ranks
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// Bank 1 has lent half its equity to bank 0, and banks 1 and 2 have lent 0.4 and 0.5 of theirs to each other.
    /// Once round, their distress is 0.5 + 0.4 × 0.25 and 0.25. Without end, it is 0.5 / (1 - 0.2) and half of that.
    #[test]
    fn distress_goes_round_a_loop_once_or_as_a_geometric_series() {
        let claims = Claims::new(3, vec![(1, 0, 5.0), (1, 2, 4.0), (2, 1, 10.0)]);
        let of_first = |method: DebtRank| method.of_each(&claims, &[20.0, 10.0, 20.0]).unwrap()[0];
        assert_relative_eq!(of_first(DebtRank::Battiston), (6.0 + 5.0) / 50.0);
        assert_relative_eq!(of_first(DebtRank::Bardoscia), (6.25 + 6.25) / 50.0, epsilon = 1e-12);
    }

    /// The lender has only the jumps, `j`, and the borrower `j + 0.85 j`.
    #[test]
    fn the_pagerank_of_one_loan_is_its_closed_form() {
        let ranks = pagerank(&Claims::new(2, vec![(0, 1, 7.0)]), 2);
        assert_relative_eq!(ranks[..], [1.0 / 2.85, 1.85 / 2.85][..], epsilon = 1e-12);
    }
}
