//! The banks of one of the Federal Reserve's stress tests, calibrated to their published results.

mod books;
mod calibrate;
mod files;
mod results;

use self::books::Books;
use self::calibrate::{Calibration, QUARTERS};
use self::results::Exercise;
use super::{Imported, about};
use crate::engine::{Config, Request};
use crate::error::{Result, try_map};
use crate::files::File;

const ASSUMPTIONS: [&str; 4] = [
    "Loans are published losses over published loss rates, so a small book is known only roughly. Assets are Tier 1 capital over the leverage ratio.",
    "Of the assets that are not loans, 20% are cash, 25% are available for sale and 2% are claims on the other banks here. Funding has the same mix at every bank.",
    "Loss rates by type of loan, revenue, expenses and provisions are calibrated to the exercise, so a run of its own scenario proves nothing.",
    "Trading, counterparty and other losses are carried forward to any scenario in which share prices fall by a fifth, and in proportion to a smaller fall. A blank one is none.",
];

impl Exercise {
    /// Before 2020 the results assumed common dividends and a growing balance sheet.
    fn has_today_s_conventions(&self) -> bool {
        (self.date + 1).year() >= 2020
    }
}

/// `request` names the model, and the exercise's own scenario and history.
pub fn import(results: &File, exercise: &str, request: &Request) -> Result<Imported> {
    let exercise = results::read(results, exercise)?;
    let books = try_map(&exercise.banks, Books::of)?;
    let config = Config { quarters: Some(QUARTERS), ..Config::load(request, &mut Vec::new())? };
    let mut calibration =
        Calibration { exercise: &exercise, books: &books, config, notices: Vec::new() };
    let own = calibration.solve()?;

    let mut assumptions: Vec<String> = ASSUMPTIONS.map(str::to_owned).into();
    assumptions.push(match exercise.has_today_s_conventions() {
        true => "The last and the lowest CET1 ratio are calibrated too, by two deductions. They stand for preferred dividends, changes in risk-weighted assets, and the timing of losses.",
        false => "CET1 ratios are not calibrated, since this exercise assumed common dividends and growth, and the model does not.",
    }.to_owned());
    if exercise.banks.iter().any(|bank| bank.interest_and_expenses.is_none()) {
        assumptions.push("Where only net revenue is published, net interest income and expenses are 2.2% and 2.8% of assets a year, and fees are the rest.".to_owned());
    }
    let title = format!("the {} banks of {}", exercise.banks.len(), exercise.name);
    let origin = "Imported from the Federal Reserve's stress-test results";
    let mut files = files::tables(&exercise, &books, &own);
    files.push((
        "population.toml".to_owned(),
        about(origin, &assumptions, &title, Some(exercise.date), Some("USD billion")),
    ));
    Ok(Imported::new(files, assumptions, calibration.notices))
}
