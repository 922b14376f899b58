//! The Federal Reserve's form FR Y-9C, as a population of US bank holding companies.

mod filing;
mod sheet;

use std::cell::RefCell;
use std::collections::BTreeMap;

use self::filing::Filing;
use self::sheet::{Sheet, write_offs};
use super::{Imported, LINE_HEADER, about};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::quarter::{DateOrder, Quarter};
use crate::math::units::round_to_digits;
use crate::table::{CsvText, Table};

const ASSUMPTIONS: [&str; 10] = [
    "Risk weights are standardised guesses by line, scaled for each bank to give its reported risk-weighted assets.",
    "Liquidity weights run from 100% for cash and Treasuries, through 85% for agency MBS, to 0 for loans.",
    "The allowance is netted from all loans in proportion. Loans abroad are half in the euro area and half elsewhere.",
    "Floating and fixed loans are split by portfolio, scaled to match the assets reported to reprice within a year.",
    "Loans turn over in 3 to 7 years, which is when fixed rates and all credit spreads reset. Securities and debt of over a year turn over in 5.",
    "Brokered, large time and foreign interest-bearing deposits are wholesale funding. All other deposits are retail.",
    "Interbank lines are federal funds and loans to banks. Counterparties are not reported, so the model estimates them.",
    "Each bank's write-off rate is half its own and half the group's, judged on the filings' net charge-offs for its mix of loans, and kept within 75% to 150% of the group's.",
    "Year-to-date income is annualised. Gains on securities are left out, and the payout ratio leaves out buybacks.",
    "Each bank targets its reported CET1 ratio. Changes in the value of its securities count in CET1, even if it opted out of that.",
];

const BANK_COLUMNS: [&str; 10] = [
    "bank",
    "name",
    "cet1",
    "rwa",
    "payout",
    "net_interest_income",
    "fee_income",
    "trading_income",
    "expenses",
    "credit_loss",
];
const CET1: &str = "BHCAP859|BHCWP859";

struct Bank {
    name: String,
    /// Its numbers in `banks.csv`.
    figures: [Option<f64>; 8],
    sheet: Sheet,
    write_offs: Vec<(f64, f64)>,
}

pub fn import(files: &[File]) -> Result<Imported> {
    let (mut banks, mut date, mut skipped, absent) =
        (BTreeMap::new(), None, Vec::new(), RefCell::default());
    for file in files {
        let table = Table::read(file, &["RSSD9001", "RSSD9999", "BHCK2170", CET1, "BHCAA223"])?;
        let (id, name, filed) =
            (table.column("RSSD9001")?, table.find("RSSD9017")?, table.column("RSSD9999")?);
        // The Federal Reserve's bulk files underline their header with a row of dashes.
        for row in table.rows().filter(|row| !row.text(id).starts_with("--")) {
            let filing = Filing { table: &table, row, absent: &absent };
            let number = row.number(id)?;
            if number.fract() != 0.0 || number < 1.0 {
                return Err(row.error(id, format!("{number} is not an RSSD number")));
            }
            let name = row.optional_text(name).map_or(number.to_string(), str::to_owned);
            if filing.item("2170")?.is_none()
                || filing.item(CET1)?.is_none()
                || filing.item("BHCAA223")?.is_none_or(|rwa| rwa <= 0.0)
            {
                skipped.push(name);
                continue;
            }
            // A spreadsheet may have dressed 20171231 up as a number.
            let written =
                row.number(filed).map_or(row.text(filed).to_owned(), |number| number.to_string());
            let quarter = [DateOrder::MonthFirst, DateOrder::DayFirst]
                .into_iter()
                .find_map(|order| Quarter::parse(&written, order));
            let quarter = quarter
                .ok_or_else(|| row.error(filed, format!("{:?} is not a date", row.text(filed))))?;
            let first = *date.get_or_insert(quarter);
            if quarter != first {
                return Err(row.error(filed, format!("this filing is of {quarter}, and an earlier one of {first}; import one date at a time")));
            }
            if banks.insert(number.to_string(), Bank::of(&filing, name, quarter)?).is_some() {
                return Err(row.error(
                    id,
                    format!("bank {number} has already filed, in an earlier row or file"),
                ));
            }
        }
    }
    let date = date.ok_or_else(|| {
        Error::input(&files[0].label, "no row has assets, CET1 and risk-weighted assets")
    })?;
    let mut notices = Vec::new();
    if !skipped.is_empty() {
        let some = skipped.iter().take(5).cloned().collect::<Vec<_>>().join("; ");
        notices.push(format!("{} filer(s) report no consolidated assets, CET1 or risk-weighted assets, and were left out, among them: {some}", skipped.len()));
    }
    // These items came onto the form, or left it, in 2018.
    let absent: Vec<String> = absent
        .take()
        .into_iter()
        .filter(|item| !CHANGED_IN_2018.contains(&item.as_str()))
        .collect();
    if !absent.is_empty() {
        notices.push(format!("the files have no column for {}; what those would hold stays in the line for the rest of its total", absent.join(", ")));
    }
    let (assumptions, title) =
        (ASSUMPTIONS.map(str::to_owned), format!("US bank holding companies at {date}"));
    let origin = "Imported from the Federal Reserve's form FR Y-9C";
    let mut files = tables(&banks);
    files
        .push(("population.toml", about(origin, &assumptions, &title, Some(date), "USD thousand")));
    Ok(Imported::new(files, assumptions.into(), notices))
}

const CHANGED_IN_2018: [&str; 11] =
    ["2143", "JA22", "A511", "1294", "1298", "G340", "G343", "G344", "G347", "G384", "G385"];

impl Bank {
    fn of(filing: &Filing, name: String, date: Quarter) -> Result<Self> {
        let yearly = |amount: f64| Some(amount * 4.0 / f64::from(date.of_year()));
        let trading = filing.sum("A220")?;
        let (profit, dividends) = (filing.sum("4340")?, filing.sum("4460 4598")?);
        let figures = [
            Some(filing.required(CET1)?),
            Some(filing.required("BHCAA223")?),
            (profit > 0.0).then(|| round_to_digits((dividends / profit).clamp(0.0, 1.0), 4)),
            yearly(filing.required("4074")?),
            yearly(filing.required("4079")? - trading),
            yearly(trading),
            yearly(filing.required("4093")?),
            yearly(filing.required("JJ33|4230")?),
        ];
        Ok(Self { name, figures, sheet: Sheet::of(filing)?, write_offs: write_offs(filing)? })
    }

    /// Its write-offs over those that its loans would have at the `group`'s rates, drawn toward 1
    /// because one year says little. Aikman et al. (2009), footnote 9.
    fn loss_multiplier(&self, group: &[f64]) -> f64 {
        let own: f64 = self.write_offs.iter().map(|(_, lost)| lost).sum();
        let expected: f64 =
            self.write_offs.iter().zip(group).map(|((balance, _), rate)| balance * rate).sum();
        if expected > 0.0 {
            round_to_digits((0.5 + 0.5 * own / expected).clamp(0.75, 1.5), 3)
        } else {
            1.0
        }
    }
}

fn tables(banks: &BTreeMap<String, Bank>) -> Vec<(&'static str, String)> {
    let (mut lines, mut bank_rows) =
        (CsvText::new(LINE_HEADER.split(',')), CsvText::new(BANK_COLUMNS));
    let mut positions = CsvText::new(["bank", "line", "amount", "loss_multiplier"]);
    let mut group_rates = Vec::new();
    if let Some(first) = banks.values().next() {
        first
            .sheet
            .0
            .iter()
            .for_each(|entry| lines.row([&entry.line].into_iter().chain(&entry.definition), []));
        group_rates.extend((0..first.write_offs.len()).map(|portfolio| {
            let all = || banks.values().map(|bank| bank.write_offs[portfolio]);
            all().map(|(_, lost)| lost).sum::<f64>()
                / all().map(|(balance, _)| balance).sum::<f64>().max(1.0)
        }));
    }
    for (id, bank) in banks {
        bank_rows.row([id, &bank.name], bank.figures);
        let multiplier = bank.loss_multiplier(&group_rates);
        for entry in bank.sheet.0.iter().filter(|entry| entry.amount != 0.0) {
            positions.row(
                [id, &entry.line],
                [Some(entry.amount), (entry.definition[1] == "loan").then_some(multiplier)],
            );
        }
    }
    vec![
        ("lines.csv", lines.finish()),
        ("banks.csv", bank_rows.finish()),
        ("positions.csv", positions.finish()),
    ]
}
