//! A sheet's banks as the tables of a population.

use super::figures::Figures;
use super::item::Item::{self, *};
use super::item::{LINES, LineSpec};
use crate::math::units::round_to_digits;
use crate::table::CsvText;
use crate::world::Income;

/// These have a line even if no bank holds any, since events and rules may name them.
const ALWAYS: [Item; 6] =
    [Cash, GovernmentBonds, OtherAssets, OtherDeposits, OtherLiabilities, Equity];

pub(super) struct SheetBank {
    pub id: String,
    pub name: Option<String>,
    pub kind: Option<String>,
    pub lines: Figures,
    pub uninsured: Option<f64>,
    /// Its CET1, risk-weighted assets, tier 1 capital and leverage exposure.
    pub capital: [Option<f64>; 4],
    pub income: Income,
}

fn rounded(amount: f64) -> f64 {
    round_to_digits(amount, 13)
}

/// A line's id, and the share of its item that it has at a bank with this share of uninsured deposits.
type Part = (String, fn(f64) -> f64);

fn parts(line: &LineSpec, has_insurance: bool) -> Vec<Part> {
    match has_insurance && line.item.within() == Some(Deposits) {
        true => vec![
            (format!("insured_{}", line.id), |uninsured| 1.0 - uninsured),
            (format!("uninsured_{}", line.id), |uninsured| uninsured),
        ],
        false => vec![(line.id.to_owned(), |_| 1.0)],
    }
}

/// `lines.csv`, `banks.csv` and `positions.csv`.
pub(super) fn tables(banks: &[SheetBank]) -> [(String, String); 3] {
    let is_held =
        |item: &Item| banks.iter().any(|bank| bank.lines.get(item).is_some_and(|it| *it != 0.0));
    let held: Vec<&LineSpec> =
        LINES.iter().filter(|line| ALWAYS.contains(&line.item) || is_held(&line.item)).collect();
    let has_insurance = banks.iter().any(|bank| bank.uninsured.is_some());
    let mut lines = format!("{}\n", crate::population::LINE_HEADER);
    for line in &held {
        let weight = line.risk_weight.map_or(String::new(), |weight| weight.to_string());
        for (id, _) in parts(line, has_insurance) {
            lines += &format!("{id},{},{weight},{}\n", line.kind, line.terms);
        }
    }
    let mut positions = CsvText::new(["bank", "line", "amount"]);
    for (bank, line) in banks.iter().flat_map(|bank| held.iter().map(move |line| (bank, line))) {
        for (id, share) in parts(line, has_insurance) {
            let amount =
                bank.lines.get(&line.item).unwrap_or(&0.0) * share(bank.uninsured.unwrap_or(0.0));
            if amount != 0.0 {
                positions.row([&bank.id, &id], [Some(rounded(amount))]);
            }
        }
    }
    [("lines.csv", lines), ("banks.csv", describe(banks)), ("positions.csv", positions.finish())]
        .map(|(name, text)| (name.to_owned(), text))
}

/// Every column is there, so that the user sees what can be filled in.
fn describe(banks: &[SheetBank]) -> String {
    let has_types = banks.iter().any(|bank| bank.kind.is_some());
    let numbers = "cet1,rwa,tier1,leverage_exposure,net_interest_income,fee_income,trading_income,expenses,credit_loss";
    let mut table = CsvText::new(
        ["bank", "name"].into_iter().chain(has_types.then_some("type")).chain(numbers.split(',')),
    );
    for bank in banks {
        let Income { net_interest, fees, trading, expenses, credit_loss } = bank.income;
        let kind = has_types.then(|| bank.kind.as_deref().unwrap_or("other"));
        let texts =
            [&bank.id[..], bank.name.as_deref().unwrap_or(&bank.id)].into_iter().chain(kind);
        let numbers =
            bank.capital.into_iter().chain([net_interest, fees, trading, expenses, credit_loss]);
        table.row(texts, numbers.map(|number| number.map(rounded)));
    }
    table.finish()
}
