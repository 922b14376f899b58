//! What a filing says of a bank's risks beyond its balance sheet: the columns of `traits.csv`, which the US models read.

use super::filing::Filing;
use super::sheet::{Entry, Sheet};
use crate::error::Result;
use crate::math::quarter::Quarter;
use crate::math::units::round_to_digits;

/// Each share of loans, and the portfolios that it counts.
const SHARES: [(&str, &[&str]); 5] = [
    ("housing_share", &["mortgage", "home_equity"]),
    ("card_share", &["credit_card"]),
    ("consumer_share", &["consumer", "euro_household", "world_household"]),
    ("property_share", &["commercial_property"]),
    ("business_share", &["corporate", "euro_corporate", "world_corporate"]),
];

/// Each amount, and its items as `Filing::sum` reads them.
const AMOUNTS: [(&str, &str); 10] = [
    ("loan_allowance", "3123"),
    ("nonaccrual_loans", "1403|5526"),
    ("equity_securities", "JA22 A511"),
    ("market_rwa", "S581"),
    ("derivative_assets", "3543"),
    ("derivative_liabilities", "3547"),
    ("dealer_claims", "G418"),
    ("repo_lent", "B989"),
    ("repo_borrowed", "B995"),
    ("nonbank_loans", "J454"),
];

/// The same for flows, which are filed for the year to date.
const FLOWS: [(&str, &str); 2] =
    [("preferred_dividends", "4598|4470"), ("goodwill_impairment", "C216")];

pub fn names() -> impl Iterator<Item = &'static str> {
    let filed = AMOUNTS.iter().chain(&FLOWS).map(|(name, _)| *name);
    ["has_loan_mix"].into_iter().chain(SHARES.iter().map(|(name, _)| *name)).chain(filed)
}

/// In the order of [`names`]. What is not filed stays blank, so that the model fills it and says so.
pub fn read(filing: &Filing, sheet: &Sheet, date: Quarter) -> Result<Vec<Option<f64>>> {
    let loans = || sheet.entries.iter().filter(|entry| entry.is_loan());
    let all: f64 = loans().map(|entry| entry.amount).sum();
    let share = |products: &[&str]| {
        let is_counted = |entry: &&Entry| products.contains(&entry.product);
        let own: f64 = loans().filter(is_counted).map(|entry| entry.amount).sum();
        if all > 0.0 { round_to_digits(own / all, 6) } else { 0.0 }
    };
    let mut traits = vec![Some(1.0)];
    traits.extend(SHARES.iter().map(|(_, products)| Some(share(products))));
    for (group, scale) in [(&AMOUNTS[..], 1.0), (&FLOWS, 4.0 / f64::from(date.of_year()))] {
        for (_, items) in group {
            traits.push(filing.sum(items)?.map(|amount| scale * amount.max(0.0)));
        }
    }
    Ok(traits)
}
