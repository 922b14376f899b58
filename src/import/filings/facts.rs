//! What is fixed about a form: its codes, and its buckets of maturity.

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
    /// The letters that may stand before an item, in order of preference.
    pub prefixes: fn(Series, &str) -> &'static [&'static str],
    pub assumptions: &'static [&'static str],
    /// The rest are items, as `Filing::sum` reads them.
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
