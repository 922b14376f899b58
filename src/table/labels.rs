//! What a heading or a label says.

use super::number::is_number;
use crate::math::quarter::Day;

pub const DATE: &str = "date|quarter|observation_date";

/// The column in which a publisher says of each row which scenario it is.
pub const SCENARIO: &str = "scenario name|scenario";

/// Whether a cell is a date, and could not be a number as well.
pub fn is_written_date(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && !is_number(cell) && Day::is_date(cell)
}

/// What is left of a header without its case, spacing and punctuation.
pub(super) fn letters(header: &str) -> impl Iterator<Item = char> {
    header.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

/// Whether two headers differ only in case, spacing and punctuation.
pub fn same_header(one: &str, other: &str) -> bool {
    letters(one).eq(letters(other))
}

/// Whose rows a matrix has: one of claims has the lenders', and one of liabilities the borrowers'.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rows {
    Lenders,
    Borrowers,
}

impl Rows {
    pub const NAMES: [(&str, Self); 2] =
        [("lenders", Self::Lenders), ("borrowers", Self::Borrowers)];

    /// By the first word of a label that tells, as in `debtor\creditor`.
    pub(super) fn named_in(label: &str) -> Option<Self> {
        label.to_lowercase().split(|c: char| !c.is_alphabetic()).find_map(|word| {
            match word.trim_end_matches('s') {
                "lender" | "creditor" | "lending" | "claim" | "asset" => Some(Self::Lenders),
                "borrower" | "debtor" | "borrowing" | "obligor" | "owe" | "debt" | "liability"
                | "liabilitie" => Some(Self::Borrowers),
                _ => None,
            }
        })
    }
}
