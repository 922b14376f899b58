//! The tables of the population.

use super::books::{Books, FUNDING, OTHER_ASSETS, OTHER_LINES};
use super::results::{Exercise, LOANS};
use crate::import::LINE_HEADER;
use crate::table::CsvText;

const BANKS: &str =
    "bank,name,cet1,rwa,tier1,leverage_exposure,net_interest_income,fee_income,expenses";
const TRAITS: &str = "bank,calibrated,riskiness,extra_allowance,trading_loss,other_losses,other_capital_loss,early_loss,counts_gains,dated_interest_margin,dated_fee_margin";

/// What is calibrated for one bank.
#[derive(Clone, Default)]
pub struct Own {
    /// Its loss rate on each type of loan, over the industry's.
    pub multipliers: Vec<f64>,
    /// A year's net interest income, fees and expenses at the opening.
    pub income: [f64; 3],
    /// The industry's interest margin and fee margin at the opening.
    pub margins: [Option<f64>; 2],
    pub extra_allowance: f64,
    pub other_capital_loss: f64,
    pub early_loss: f64,
}

pub fn tables(exercise: &Exercise, books: &[Books], all: &[Own]) -> Vec<(String, String)> {
    let others = OTHER_ASSETS.iter().chain(&FUNDING).map(|(line, _)| *line).chain(OTHER_LINES);
    let mut lines = format!("{LINE_HEADER}\n");
    for (product, _) in LOANS {
        let risk_weight = if product == "mortgage" { 0.5 } else { 1.0 };
        lines += &format!("{product},asset,loan,{product},{risk_weight},0,,\n");
    }
    others.clone().for_each(|line| lines += &format!("{line}\n"));

    let [mut banks, mut traits, mut positions] =
        [BANKS, TRAITS, "bank,line,amount,loss_multiplier"]
            .map(|header| CsvText::new(header.split(',')));
    for ((bank, books), own) in exercise.banks.iter().zip(books).zip(all) {
        let (id, tier1) = (bank.id.as_str(), bank.tier1_ratio * bank.rwa);
        let capital = [bank.cet1_ratio * bank.rwa, bank.rwa, tier1, tier1 / bank.leverage_ratio];
        banks.row([id, &bank.name], capital.into_iter().chain(own.income).map(Some));
        for (((product, _), (balance, _)), multiplier) in
            LOANS.iter().zip(&books.loans).zip(&own.multipliers)
        {
            positions.row([id, product], [Some(*balance), Some(*multiplier)]);
        }
        for (line, &amount) in others.clone().zip(&books.others) {
            positions.row([id, line.split(',').next().unwrap_or(line)], [Some(amount), None]);
        }
        let own_traits = [
            1.0,
            riskiness(bank.all_loans.rate, exercise),
            own.extra_allowance,
            bank.trading_loss,
            bank.other_losses,
            own.other_capital_loss,
            own.early_loss,
            bank.counts_gains.into(),
        ];
        traits.row([id], own_traits.into_iter().map(Some).chain(own.margins));
    }
    let tables = [("banks.csv", banks), ("positions.csv", positions), ("traits.csv", traits)];
    let tables = tables.map(|(name, table)| (name.to_owned(), table.finish()));
    [("lines.csv".to_owned(), lines)].into_iter().chain(tables).collect()
}

/// A bank's loss rate over that of all the exercise's banks.
fn riskiness(rate: f64, exercise: &Exercise) -> f64 {
    let losses = exercise.banks.iter().map(|bank| bank.all_loans).filter(|loss| loss.rate > 0.0);
    let (lost, lent) =
        losses.fold((0.0, 0.0), |(lost, lent), it| (lost + it.amount, lent + it.amount / it.rate));
    if lost > 0.0 { rate * lent / lost } else { 1.0 }
}
