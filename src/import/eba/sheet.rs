//! A bank's balance sheet, from its exposures and an assumed funding structure.

use std::collections::BTreeMap;

use super::read::{Class, Submission};
use crate::error::{Error, Result};

/// The shares of loans to central banks and governments that are reserves, and of loans to
/// institutions that are claims on the other banks here.
const RESERVES: f64 = 0.5;
const INTERBANK: f64 = 0.5;

/// Each row of `lines.csv` that is not a sovereign bond's.
pub const LINES: [&str; 17] = [
    "cash,asset,cash,,0,1,,1",
    "interbank_loans,asset,interbank,,0.25,0,,1",
    "public_loans,asset,loan,public,0.1,0,,4",
    "financial_loans,asset,loan,financial,0.25,0,,1",
    "corporate_loans,asset,loan,euro_corporate,0.7,0,,2",
    "retail_loans,asset,loan,euro_household,0.3,0,,8",
    "other_bonds,asset,available_for_sale,corporate_debt,0.5,0.5,,8",
    "equity_holdings,asset,other,,2,0,,",
    "other_exposures,asset,other,,0.5,0,,",
    "other_assets,asset,other,,0.15,0,,",
    "interbank_borrowing,liability,interbank,,,,1,1",
    "deposits,liability,deposit,savings,,,,1",
    "short_term_debt,liability,wholesale,,,,1,1",
    "long_term_debt,liability,wholesale,bonds,,,16,4",
    "other_liabilities,liability,other,,,,,",
    "repo,liability,repo,,,,1,1",
    "common_equity,equity,common,,,,,",
];

/// The shares of liabilities outside the network.
const FUNDING: [(&str, f64); 4] = [
    ("deposits", 0.6),
    ("short_term_debt", 0.1),
    ("long_term_debt", 0.15),
    ("other_liabilities", 0.15),
];

/// The market of the bonds that no listed country accounts for.
pub const ELSEWHERE: &str = "REST_OF_THE_WORLD";

pub fn bond_line(country: &str) -> String {
    format!("bonds_{}", country.to_lowercase())
}

pub struct Sheet {
    /// Each line, its amount, and for a loan the exposure that a loss rate applies to, over that amount.
    pub positions: Vec<(String, f64, Option<f64>)>,
    pub assets: f64,
    pub cet1: f64,
    pub sovereign_bonds: f64,
    /// Whether its exposures exceed its assets.
    pub is_scaled: bool,
}

impl Sheet {
    /// `countries` have bond markets of their own.
    pub fn of(bank: &Submission, countries: &[&str]) -> Result<Self> {
        let sum = |class| bank.total(class).map(|[loans, bonds]| loans + bonds);
        let (assets, cet1) = (sum(Class::TotalAssets)?, sum(Class::Cet1)?);
        let mut totals = BTreeMap::new();
        for class in [
            Class::Sovereign,
            Class::Institutions,
            Class::Corporates,
            Class::Retail,
            Class::Equity,
            Class::Other,
        ] {
            totals.insert(class, bank.total(class)?);
        }
        let [loans, bonds] =
            [0, 1].map(|side| totals.values().map(|amounts| amounts[side]).sum::<f64>());
        // Exposures include commitments that are not on the balance sheet, and bonds are none of those.
        let scale = ((assets - bonds) / loans).min(1.0);
        if !(0.3..=1.0).contains(&scale) || !(0.0..assets / 2.0).contains(&cet1) {
            let cause = format!(
                "this bank's assets of {assets} do not go with its exposures of {} and its CET1 of {cet1}; are they in the same unit?",
                loans + bonds
            );
            return Err(Error::input(&bank.place, cause));
        }
        let held = |class, share: f64| scale * share * totals[&class][0];
        let loan = |line: &str, class, share: f64| {
            (line.to_owned(), held(class, share), Some(1.0 / (scale * share)))
        };
        let other = |line: &str, amount| (line.to_owned(), amount, None);
        let (sovereign_bonds, interbank) =
            (totals[&Class::Sovereign][1], held(Class::Institutions, INTERBANK));
        let mut positions = vec![
            other("cash", held(Class::Sovereign, RESERVES)),
            other("interbank_loans", interbank),
            loan("public_loans", Class::Sovereign, 1.0 - RESERVES),
            loan("financial_loans", Class::Institutions, 1.0 - INTERBANK),
            loan("corporate_loans", Class::Corporates, 1.0),
            loan("retail_loans", Class::Retail, 1.0),
            other("other_bonds", totals.values().skip(1).map(|amounts| amounts[1]).sum()),
            other("equity_holdings", held(Class::Equity, 1.0)),
            other("other_exposures", held(Class::Other, 1.0)),
            other("other_assets", (assets - bonds - loans).max(0.0)),
        ];
        let mut elsewhere = sovereign_bonds;
        for &country in countries {
            let listed = bank
                .exposures
                .get(&(country.to_owned(), Class::Sovereign))
                .map_or(0.0, |[_, bonds]| bonds.min(elsewhere));
            positions.push(other(&bond_line(country), listed));
            elsewhere -= listed;
        }
        positions.extend([
            other(&bond_line(ELSEWHERE), elsewhere),
            other("interbank_borrowing", interbank),
            other("common_equity", cet1),
        ]);
        positions
            .extend(FUNDING.map(|(line, share)| other(line, share * (assets - cet1 - interbank))));
        positions.retain(|&(_, amount, _)| amount != 0.0);
        Ok(Self { positions, assets, cet1, sovereign_bonds, is_scaled: scale < 1.0 })
    }
}
