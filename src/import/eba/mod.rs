//! The European Banking Authority's 2016 stress test, as a population and the banks' own projections.

mod hybrid;
mod read;
mod sheet;

use self::read::{Data, Scenario};
use self::sheet::{ELSEWHERE, LINES, Sheet, bond_line};
use super::{Imported, LINE_HEADER, about};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::quarter::Quarter;
use crate::table::CsvText;

const RWA: u32 = 1_690_845;
const TIER_1: u32 = 1_690_840;
const LEVERAGE_EXPOSURE: u32 = 1_690_856;

/// Yearly flows as shares of assets, where no results are given: about those of all 51 banks in 2015.
const USUAL_INCOME: [f64; 5] = [0.0125, 0.0075, 0.0017, 0.015, 0.0024];

const ASSUMPTIONS: [&str; 5] = [
    "Half of the loans to central banks and governments are reserves. Half of those to institutions are claims on the other banks here, and each bank owes them as much as it lends.",
    "All bonds are held at fair value. Whatever exposures leave of total assets is other assets. Equity is CET1.",
    "Liabilities outside the network are 60% deposits, 10% short-term debt, 15% long-term debt and 15% other.",
    "Risk weights, maturities and repricing periods are guesses by line.",
    "The files name no counterparties and no funds, so a model reconstructs the interbank network.",
];

pub fn import(files: &[File]) -> Result<Imported> {
    let mut notices = Vec::new();
    let data = read::read(files, &mut notices)?;
    let date = data.date.ok_or_else(|| {
        Error::input(
            &files[0].label,
            "none of the files has the exposures, with their `Loan_Amount`",
        )
    })?;
    let volumes: Vec<(&str, f64)> = data
        .volumes
        .iter()
        .filter(|((year, _), _)| *year == date.year())
        .map(|((_, country), &volume)| (country.as_str(), volume))
        .collect();
    if !data.volumes.is_empty() && volumes.iter().all(|(country, _)| *country != ELSEWHERE) {
        return Err(Error::input(
            "the daily volumes",
            format!("there is no row of `Rest_of_the_world` for {}", date.year()),
        ));
    }
    let countries: Vec<&str> = volumes
        .iter()
        .map(|&(country, _)| country)
        .filter(|&country| country != ELSEWHERE)
        .collect();
    let sheets =
        data.banks.values().map(|bank| Sheet::of(bank, &countries)).collect::<Result<Vec<_>>>()?;

    let mut assumptions: Vec<String> = ASSUMPTIONS.map(str::to_owned).into();
    assumptions.insert(0, format!(
        "Exposures exceed total assets at {} of the {} banks. Their loans are scaled down to fit, and `loss_multiplier` scales loss rates up again, so losses stay those of the full exposures.",
        sheets.iter().filter(|sheet| sheet.is_scaled).count(),
        sheets.len()
    ));
    assumptions.push(match data.results {
        Some(_) => "Risk weights are scaled for each bank to give its reported risk-weighted assets.",
        None => "With no file of results, the guessed risk weights stand, so CET1 ratios are rough. Income is the same share of assets at every bank: about that of all 51 in 2015.",
    }.to_owned());
    let title = format!("the EBA's {} banks", sheets.len());
    let mut files = vec![
        (
            "population.toml",
            about(
                "Imported from the EBA's stress test",
                &assumptions,
                &title,
                Some(date),
                Some("EUR million"),
            ),
        ),
        ("lines.csv", lines(&countries)),
        ("banks.csv", banks(&data, &sheets, date)?),
        ("positions.csv", positions(&data, &sheets)),
    ];
    if !volumes.is_empty() {
        let mut markets = CsvText::new(["market", "daily_volume"]);
        volumes
            .iter()
            .for_each(|&(country, volume)| markets.row([bond_line(country)], [Some(volume)]));
        files.push(("markets.csv", markets.finish()));
    }
    let bonds = sheets.iter().map(|sheet| sheet.sovereign_bonds).sum();
    files.extend(hybrid::files(&data, date, bonds, !volumes.is_empty())?);
    Ok(Imported::new(files, assumptions, notices))
}

/// A year's net interest income, other income, trading income, expenses and impairments.
fn income(data: &Data, id: &str, scenario: Scenario, year: Quarter) -> Result<[f64; 5]> {
    let item = |item: u32| data.item(id, scenario, year, 1_690_700 + item);
    let (interest, trading) = (item(1)?, item(6)? + item(7)?);
    let (operating, discontinued) = (item(9)?, item(14)?);
    Ok([interest, operating + discontinued - interest - trading, trading, -item(11)?, -item(10)?])
}

fn lines(countries: &[&str]) -> String {
    let mut text = CsvText::new(LINE_HEADER.split(',').chain(["market"]));
    LINES.iter().for_each(|line| text.row(line.split(',').chain([""]), []));
    for line in countries.iter().chain([&ELSEWHERE]).map(|country| bond_line(country)) {
        text.row(
            [&line, "asset", "available_for_sale", "government", "0.05", "1", "", "16", &line],
            [],
        );
    }
    text.finish()
}

fn banks(data: &Data, sheets: &[Sheet], date: Quarter) -> Result<String> {
    let flows = ["net_interest_income", "fee_income", "trading_income", "expenses", "credit_loss"];
    let mut text = CsvText::new(
        ["bank", "name", "cet1", "rwa", "tier1", "leverage_exposure"].into_iter().chain(flows),
    );
    for ((id, bank), sheet) in data.banks.iter().zip(sheets) {
        let (mut capital, mut flows) = ([None; 3], USUAL_INCOME.map(|share| share * sheet.assets));
        if data.results.is_some() {
            for (figure, item) in capital.iter_mut().zip([RWA, TIER_1, LEVERAGE_EXPOSURE]) {
                *figure = Some(data.item(id, Scenario::Actual, date, item)?);
            }
            flows = income(data, id, Scenario::Actual, date)?;
        }
        text.row(
            [id, &bank.name],
            [Some(sheet.cet1)].into_iter().chain(capital).chain(flows.map(Some)),
        );
    }
    Ok(text.finish())
}

fn positions(data: &Data, sheets: &[Sheet]) -> String {
    let mut text = CsvText::new(["bank", "line", "amount", "loss_multiplier"]);
    for (id, sheet) in data.banks.keys().zip(sheets) {
        sheet.positions.iter().for_each(|(line, amount, multiplier)| {
            text.row([id, line], [Some(*amount), *multiplier])
        });
    }
    text.finish()
}
