//! A bank's balance sheet, inferred from its rounded results and an assumed structure.

use super::results::{Loss, Published};
use crate::error::{Error, Result};

/// Half of the last place that is published, of an amount and of a rate.
const AMOUNT_ROUNDING: f64 = 0.05;
const RATE_ROUNDING: f64 = 0.0005;
/// The most of its assets that a bank's loans are taken to be.
const HIGHEST_LOAN_SHARE: f64 = 0.95;

/// The rows of `lines.csv` that share the assets which are not loans, and their shares.
pub const OTHER_ASSETS: [(&str, f64); 6] = [
    ("cash,asset,cash,,0,1,,", 0.2),
    ("interbank_loans,asset,interbank,,0.2,0,,", 0.02),
    ("government_bonds,asset,available_for_sale,government,0,1,,", 0.1),
    ("asset_backed_securities,asset,available_for_sale,asset_backed,0.2,0.75,,", 0.12),
    ("corporate_bonds,asset,available_for_sale,corporate_debt,1,0.5,,", 0.03),
    ("other_assets,asset,other,,0.3,0,,", 0.53),
];

/// The same for the liabilities outside the network.
pub const FUNDING: [(&str, f64); 4] = [
    ("deposits,liability,deposit,savings,,,,", 0.66),
    ("short_term_debt,liability,wholesale,,,,1,1", 0.05),
    ("long_term_debt,liability,wholesale,bonds,,,16,4", 0.11),
    ("other_liabilities,liability,other,,,,,", 0.18),
];

pub const OTHER_LINES: [&str; 3] = [
    "interbank_borrowing,liability,interbank,,,,1,1",
    "common_equity,equity,common,,,,,",
    "preferred_equity,equity,other,,,,,",
];

pub struct Books {
    pub assets: f64,
    /// Each type's balance, and its loss over the nine quarters.
    pub loans: Vec<(f64, f64)>,
    /// The balances of [`OTHER_ASSETS`], [`FUNDING`] and [`OTHER_LINES`], in turn.
    pub others: Vec<f64>,
}

impl Loss {
    /// The loans that lose this amount at this rate, and how far off rounding may have put that.
    fn balance(self) -> (f64, f64) {
        match self.rate {
            0.0 => (0.0, 0.0),
            // A loss that rounds to nothing is of a small book, and not of none.
            _ if self.amount == 0.0 => {
                (0.2 * AMOUNT_ROUNDING / self.rate, 0.5 * AMOUNT_ROUNDING / self.rate)
            }
            rate => {
                (self.amount / rate, (AMOUNT_ROUNDING + self.amount * RATE_ROUNDING / rate) / rate)
            }
        }
    }
}

/// Each type's balance and loss. A balance moves toward the total's in proportion to its variance, and both are then scaled to add up.
fn loan_books(all: Loss, types: &[Loss]) -> Vec<(f64, f64)> {
    let (total, doubt) = all.balance();
    let guesses = types.iter().map(|loss| loss.balance());
    let gap = total - guesses.clone().map(|(balance, _)| balance).sum::<f64>();
    let variance = doubt * doubt + guesses.clone().map(|(_, doubt)| doubt * doubt).sum::<f64>();
    let moved = |(balance, doubt): (f64, f64)| match variance > 0.0 {
        true => (balance + gap * doubt * doubt / variance)
            .clamp((balance - doubt).max(0.0), balance + doubt),
        false => balance,
    };
    let books: Vec<(f64, f64)> =
        guesses.map(moved).zip(types).map(|(it, loss)| (it, it * loss.rate)).collect();
    let (lent, lost) = books.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
    match all.amount > 0.0 && total > 0.0 && lost > 0.0 {
        true => books.iter().map(|it| (it.0 * total / lent, it.1 * all.amount / lost)).collect(),
        false => books,
    }
}

impl Books {
    pub fn of(bank: &Published) -> Result<Self> {
        let refuse = |cause: String| Err(Error::input(&bank.place, cause));
        let parts: f64 = bank.loans.iter().map(|loss| loss.amount).sum();
        let rounding = AMOUNT_ROUNDING * (bank.loans.len() + 1) as f64;
        if (parts - bank.all_loans.amount).abs() > rounding + 0.01 * parts {
            return refuse(format!(
                "its losses by type of loan add up to {parts:.1}, and their total is {}",
                bank.all_loans.amount
            ));
        }
        if bank.loans.iter().any(|loss| loss.rate == 0.0 && loss.amount > 0.0) {
            return refuse(
                "a type of loan has a loss at a rate of zero, so its balance cannot be inferred"
                    .to_owned(),
            );
        }
        if bank.cet1_ratio > bank.tier1_ratio || bank.lowest_cet1_ratio > bank.final_cet1_ratio {
            return refuse(
                "its CET1 ratio is above its Tier 1 ratio, or its minimum is above its last"
                    .to_owned(),
            );
        }
        let (cet1, tier1) = (bank.cet1_ratio * bank.rwa, bank.tier1_ratio * bank.rwa);
        let loans = loan_books(bank.all_loans, &bank.loans);
        let (lent, assets) =
            (loans.iter().map(|(balance, _)| balance).sum::<f64>(), tier1 / bank.leverage_ratio);
        if lent > 1.5 * assets || tier1 >= 0.9 * assets {
            return refuse(format!(
                "its losses imply loans of {lent:.0}, and its capital of {tier1:.1} implies assets of {assets:.0}; are amounts in billions and rates in per cent?"
            ));
        }
        // The leverage ratio is of a quarter's mean assets, which a bank that has just grown exceeds.
        let assets = assets.max(lent / HIGHEST_LOAN_SHARE);
        let mut others: Vec<f64> =
            OTHER_ASSETS.iter().map(|(_, share)| share * (assets - lent)).collect();
        let interbank = others[1];
        others.extend(FUNDING.iter().map(|(_, share)| share * (assets - tier1 - interbank)));
        others.extend([interbank, cet1, tier1 - cet1]);
        Ok(Self { assets, loans, others })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_total_settles_the_book_that_rounding_leaves_most_in_doubt() {
        // Books of 200 and 24 lose 10% and 1%. The second's loss of 0.24 is published as 0.2.
        let types = [Loss { amount: 20.0, rate: 0.1 }, Loss { amount: 0.2, rate: 0.01 }];
        let books = loan_books(Loss { amount: 20.2, rate: 0.09 }, &types);
        assert_abs_diff_eq!(books[0].0, 200.0, epsilon = 1.0);
        assert_abs_diff_eq!(books[1].0, 24.0, epsilon = 0.5);
        assert_abs_diff_eq!(books[0].1 + books[1].1, 20.2, epsilon = 1e-12);
    }
}
