//! Populations of invented banks, of any number, on a random network.

use super::{Imported, about};
use crate::math::draws::Draws;
use crate::math::graphs::Shape;
use crate::math::units::{percent, round_to_digits};
use crate::table::CsvText;

pub struct Recipe {
    pub banks: usize,
    pub shape: Shape,
    /// The mean number of banks that a bank lends to.
    pub degree: f64,
    /// The most that a bank lends to banks, and owes them, as a share of its assets.
    pub interbank: f64,
    pub seed: u64,
}

/// Each asset's row of `lines.csv`, its risk weight, and its typical weight among assets outside the network.
#[rustfmt::skip]
const ASSETS: [(&str, f64, f64); 8] = [
    ("cash,asset,cash,,0,1,,1", 0.0, 6.0),
    ("mortgages,asset,loan,mortgage,0.35,0,,12", 0.35, 28.0),
    ("consumer_loans,asset,loan,consumer,0.75,0,,8", 0.75, 8.0),
    ("corporate_loans,asset,loan,corporate,1,0,,1", 1.0, 20.0),
    ("property_loans,asset,loan,commercial_property,1,0,,8", 1.0, 8.0),
    ("government_bonds,asset,available_for_sale,government,0,1,,12", 0.0, 14.0),
    ("corporate_bonds,asset,available_for_sale,corporate_debt,0.5,0.5,,8", 0.5, 8.0),
    ("other_assets,asset,other,,1,0,,", 1.0, 4.0),
];

/// The same for debts outside the network.
const DEBTS: [(&str, f64); 4] = [
    ("deposits,liability,deposit,savings,,,,1", 75.0),
    ("short_term_debt,liability,wholesale,,,,1,1", 10.0),
    ("long_term_debt,liability,wholesale,bonds,,,16,4", 15.0),
    ("repo,liability,repo,,,,1,1", 0.0),
];

const OTHER_LINES: [&str; 4] = [
    "interbank_loans,asset,interbank,,0.2,0,,1",
    "interbank_borrowing,liability,interbank,,,,1,1",
    "other_liabilities,liability,other,,,,,",
    "common_equity,equity,common,,,,,",
];

/// Yearly flows as shares of assets.
const INCOME: [(&str, f64); 4] = [
    ("net_interest_income", 0.025),
    ("fee_income", 0.008),
    ("expenses", 0.02),
    ("credit_loss", 0.003),
];

fn lines() -> impl Iterator<Item = &'static str> {
    ASSETS.map(|(line, ..)| line).into_iter().chain(DEBTS.map(|(line, _)| line)).chain(OTHER_LINES)
}

fn id_of(line: &str) -> &str {
    line.split(',').next().unwrap_or(line)
}

pub fn generate(recipe: &Recipe) -> Imported {
    let block = |name| Draws::Seeded { seed: recipe.seed, path: 0 }.stream(name);
    let (mut network, mut draws) = (block("network"), block("balance sheets"));
    let mut links = recipe.shape.links(recipe.banks, recipe.degree, || network.uniform());
    links.sort_unstable();
    let mut partners = vec![[0.0; 2]; recipe.banks];
    for &(lender, borrower) in &links {
        partners[lender][0] += 1.0;
        partners[borrower][1] += 1.0;
    }
    let sizes: Vec<f64> = partners
        .iter()
        .map(|[out, into]| 1_000.0 * (1.0 + out + into) * libm::exp(0.5 * draws.normal()))
        .collect();
    let ids: Vec<String> = (1..=recipe.banks)
        .map(|number| format!("b{number:0width$}", width = recipe.banks.to_string().len()))
        .collect();

    let (mut exposures, mut interbank) =
        (CsvText::new(["lender", "borrower", "amount"]), vec![[0.0; 2]; recipe.banks]);
    for &(lender, borrower) in &links {
        let room =
            f64::min(sizes[lender] / partners[lender][0], sizes[borrower] / partners[borrower][1]);
        let amount = round_to_digits(recipe.interbank * room, 4);
        interbank[lender][0] += amount;
        interbank[borrower][1] += amount;
        exposures.row([&ids[lender], &ids[borrower]], [Some(amount)]);
    }
    let mut banks = CsvText::new(["bank"].into_iter().chain(INCOME.map(|(name, _)| name)));
    let mut positions = CsvText::new(["bank", "line", "amount"]);
    for ((id, size), [lent, borrowed]) in ids.iter().zip(sizes).zip(interbank) {
        let capital_ratio = 0.09 + 0.05 * draws.uniform();
        let assets =
            split(size - lent, ASSETS.map(|(.., weight)| weight * libm::exp(0.4 * draws.normal())));
        let weighted = 0.2 * lent
            + assets.iter().zip(ASSETS).map(|(amount, (_, risk, _))| amount * risk).sum::<f64>();
        let debts = split(
            size - borrowed - capital_ratio * weighted,
            DEBTS.map(|(_, weight)| weight * libm::exp(0.4 * draws.normal())),
        );
        let equity = lent + assets.iter().sum::<f64>() - borrowed - debts.iter().sum::<f64>();
        let amounts = assets.into_iter().chain(debts).chain([lent, borrowed, 0.0, equity]);
        for (line, amount) in lines().zip(amounts).filter(|&(_, amount)| amount != 0.0) {
            positions.row([id, id_of(line)], [Some(round_to_digits(amount, 12))]);
        }
        banks.row([id], INCOME.map(|(_, share)| Some(round_to_digits(share * size, 4))));
    }

    let lines: String =
        [super::LINE_HEADER].into_iter().chain(lines()).map(|line| format!("{line}\n")).collect();
    let shape = Shape::NAMES[recipe.shape as usize].0;
    let assumptions = vec![
        format!("Every number is invented, from seed {}. The network has {} links.", recipe.seed, links.len()),
        "A bank's size follows its number of links. Sizes and the mix of each balance sheet are lognormal, and CET1 ratios run from 9% to 14%.".to_owned(),
        format!("A bank lends at most {0} of its assets to other banks, and owes them at most {0}.", percent(recipe.interbank)),
    ];
    let title = format!("{} invented banks on a {shape} network", recipe.banks);
    let files = [
        ("population.toml", about("Generated", &assumptions, &title, None, Some("million"))),
        ("lines.csv", lines),
        ("banks.csv", banks.finish()),
        ("positions.csv", positions.finish()),
        ("exposures.csv", exposures.finish()),
    ];
    Imported::new(files, assumptions, Vec::new())
}

fn split<const N: usize>(total: f64, weights: [f64; N]) -> [f64; N] {
    weights.map(|weight| round_to_digits(total * weight / weights.iter().sum::<f64>(), 6))
}
