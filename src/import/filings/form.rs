//! What differs between the two forms. They give most items the same four characters.

use super::filing::Filing;
use super::loans::Portfolio;
use super::securities::Schedule;
use super::sheet::{Sheet, Total};
use crate::error::Result;

/// A family of items, which a form tells apart by the first four letters of their codes.
#[derive(Clone, Copy)]
pub enum Series {
    Consolidated,
    /// In offices in the United States.
    Domestic,
    Capital,
}

pub struct Facts {
    pub origin: &'static str,
    pub filers: &'static str,
    /// The first and the last year and quarter of the real filings that the codes have been tested on.
    pub tested: ((i32, i32), (i32, i32)),
    pub assumptions: &'static [&'static str],
    /// The rest are items, as [`Filing::sum`] reads them.
    pub cash: &'static str,
    pub preferred_stock: &'static str,
    pub loans_to_banks: &'static str,
    pub property_loans: &'static str,
    /// Loans that are neither on property, nor to banks, businesses or consumers, nor leases.
    pub other_loans: &'static [&'static str],
    /// Those among them that are reported both in all offices and in domestic ones.
    pub other_loans_by_office: &'static [[&'static str; 2]],
}

/// The part of a portfolio whose rate is fixed for one length of time.
#[derive(Clone, Copy)]
pub struct Bucket {
    pub suffix: &'static str,
    /// In quarters.
    pub repricing: u32,
    pub share: f64,
}

pub trait Form {
    fn facts(&self) -> &'static Facts;

    /// The letters that may stand before `item`, in order of preference.
    fn prefixes(&self, series: Series, item: &str) -> &'static [&'static str];

    /// The buckets of the securities in one schedule of maturities. Every schedule has the same, in other shares.
    fn security_buckets(&self, filing: &Filing, schedule: Schedule) -> Result<Vec<Bucket>>;

    /// The buckets of each of the `portfolios`.
    fn loan_buckets(&self, filing: &Filing, portfolios: &[Portfolio]) -> Result<Vec<Vec<Bucket>>>;

    /// Adds the lines that it takes from `liabilities`.
    fn funding(&self, filing: &Filing, sheet: &mut Sheet, liabilities: &mut Total) -> Result<()>;
}
