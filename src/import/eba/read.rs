//! Reading the files of the EBA's 2016 stress test, each of which is known by its columns.

use std::collections::BTreeMap;

use crate::error::{Error, Result, choose};
use crate::files::File;
use crate::math::quarter::{DateOrder, Quarter};
use crate::table::{Column, Row, Table};

/// The rows of `Exposure`. The last two are no exposures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Sovereign,
    Institutions,
    Corporates,
    Retail,
    Equity,
    Other,
    TotalAssets,
    Cet1,
}

pub const CLASSES: [(&str, Class); 8] = [
    ("Central banks and central governments", Class::Sovereign),
    ("Institutions", Class::Institutions),
    ("Corporates", Class::Corporates),
    ("Retail", Class::Retail),
    ("Equity", Class::Equity),
    ("Other non-credit obligation assets", Class::Other),
    ("Total assets", Class::TotalAssets),
    ("Common tier1 equity capital", Class::Cet1),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scenario {
    Actual,
    Baseline,
    Adverse,
}

/// The country of the rows that add up a bank's exposures.
pub const TOTAL: &str = "Total";

/// Each exercise numbers its items afresh.
const ITEMS_OF_2016: std::ops::Range<f64> = 1_690_000.0..1_700_000.0;

pub struct Submission {
    pub name: String,
    pub place: String,
    /// Loans and bonds, by country and class.
    pub exposures: BTreeMap<(String, Class), [f64; 2]>,
}

/// The label of a file, and its figures by bank, scenario, year and subject.
type Figures<Subject> = (String, BTreeMap<(String, Scenario, Quarter, Subject), f64>);

/// All that the files say, by each bank's LEI code.
#[derive(Default)]
pub struct Data {
    pub date: Option<Quarter>,
    pub banks: BTreeMap<String, Submission>,
    /// The yearly impairment rates on whole classes.
    pub rates: Option<Figures<Class>>,
    /// The items of capital and income.
    pub results: Option<Figures<u32>>,
    /// Daily volumes of sovereign bonds, by year and country.
    pub volumes: BTreeMap<(i32, String), f64>,
}

type Reader = fn(&mut Data, &Table) -> Result<()>;

const KINDS: [(&str, &[&str], Reader); 4] = [
    (
        "exposures",
        &["Loan_Amount", "Bond_Amount", "LEI_code", "Period", "Country", "Exposure"],
        exposures,
    ),
    (
        "impairment rates",
        &["Impairment_rate", "LEI_code", "Period", "Scenario", "Country", "Exposure"],
        rates,
    ),
    ("results", &["Item", "LEI_code", "Period", "Scenario", "Amount"], results),
    ("volumes", &["Volume", "Country", "Year"], volumes),
];

pub fn read(files: &[File], notices: &mut Vec<String>) -> Result<Data> {
    let (mut data, mut seen) = (Data::default(), BTreeMap::new());
    for file in files {
        if file.is_workbook() && file.name().to_lowercase().contains("dictionary") {
            notices.push(format!("{} is a data dictionary, and was not needed", file.label));
            continue;
        }
        if !file.is_workbook() && !file.is_parquet() {
            file.text()?;
        }
        let kind = KINDS.into_iter().find(|(_, columns, _)| Table::has_header(file, columns[0]));
        let Some((kind, columns, read)) = kind else {
            let marks =
                KINDS.map(|(kind, columns, _)| format!("`{}` for {kind}", columns[0])).join(", ");
            return Err(Error::input(
                &file.label,
                format!("it has no column that tells what it is: {marks}"),
            ));
        };
        if let Some(first) = seen.insert(kind, &file.label) {
            return Err(Error::input(&file.label, format!("{first} already gives the {kind}")));
        }
        let table = Table::read(file, columns)?;
        if table.rows().len() == 0 {
            return Err(table.error("there are no rows"));
        }
        check_unit(&table)?;
        read(&mut data, &table)?;
    }
    Ok(data)
}

fn check_unit(table: &Table) -> Result<()> {
    for (name, spellings) in [("Unit", ["million", "millions"]), ("Currency", ["euro", "eur"])] {
        let Some(column) = table.find(name)? else { continue };
        if let Some(row) =
            table.rows().find(|row| !spellings.contains(&row.text(column).to_lowercase().as_str()))
        {
            return Err(row.error(
                column,
                format!(
                    "{:?} is not understood; amounts must be in millions of euros",
                    row.text(column)
                ),
            ));
        }
    }
    Ok(())
}

/// A period such as `201512`, which a program may have saved as `201512.0`.
fn period(row: Row, column: Column) -> Result<Quarter> {
    let written =
        row.number(column).map_or(row.text(column).to_owned(), |number| number.to_string());
    let quarter =
        Quarter::parse(&written, DateOrder::MonthFirst).filter(|quarter| quarter.of_year() == 4);
    quarter.ok_or_else(|| {
        row.error(
            column,
            format!("{:?} is not the end of a year, such as 201512", row.text(column)),
        )
    })
}

fn word<T: Clone>(row: Row, column: Column, what: &str, choices: &[(&str, T)]) -> Result<T> {
    let text = row.id(column)?;
    let text = choices
        .iter()
        .map(|(name, _)| *name)
        .find(|name| name.eq_ignore_ascii_case(text))
        .unwrap_or(text);
    choose(what, text, choices).map_err(|cause| row.error(column, cause))
}

fn country(row: Row, column: Column) -> Result<String> {
    let text = row.id(column)?;
    Ok(if text.eq_ignore_ascii_case(TOTAL) { TOTAL.to_owned() } else { text.to_uppercase() })
}

/// A row may be repeated, as some published files do, but not with another figure.
fn insert_once<K: Ord, V: PartialEq + Copy>(
    map: &mut BTreeMap<K, V>,
    key: K,
    value: V,
    row: Row,
) -> Result<()> {
    match map.insert(key, value) {
        Some(earlier) if earlier != value => Err(Error::input(
            row.place(),
            "an earlier row gives the same figure, with another value",
        )),
        _ => Ok(()),
    }
}

fn exposures(data: &mut Data, table: &Table) -> Result<()> {
    let [id, date, place, class, loans, bonds] = table.columns([
        "LEI_code",
        "Period",
        "Country",
        "Exposure",
        "Loan_Amount",
        "Bond_Amount",
    ])?;
    let name = table.find("Bank_name")?;
    for row in table.rows() {
        let quarter = period(row, date)?;
        if *data.date.get_or_insert(quarter) != quarter {
            return Err(
                row.error(date, "an earlier row is of another date; import one date at a time")
            );
        }
        let bank = data.banks.entry(row.id(id)?.to_owned()).or_insert_with(|| {
            let words = row
                .optional_text(name)
                .unwrap_or(row.text(id))
                .split(|c: char| c.is_whitespace() || c.is_control());
            Submission {
                name: words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "),
                place: row.place(),
                exposures: BTreeMap::new(),
            }
        });
        let key = (country(row, place)?, word(row, class, "exposure", &CLASSES)?);
        insert_once(&mut bank.exposures, key, [row.amount(loans)?, row.amount(bonds)?], row)?;
    }
    Ok(())
}

fn rates(data: &mut Data, table: &Table) -> Result<()> {
    let [id, date, scenario, place, class, rate] = table.columns([
        "LEI_code",
        "Period",
        "Scenario",
        "Country",
        "Exposure",
        "Impairment_rate",
    ])?;
    let scenarios =
        [("Baseline scenario", Scenario::Baseline), ("Adverse scenario", Scenario::Adverse)];
    let mut rates = BTreeMap::new();
    for row in table.rows() {
        if country(row, place)? == TOTAL {
            let key = (
                row.id(id)?.to_owned(),
                word(row, scenario, "scenario", &scenarios)?,
                period(row, date)?,
                word(row, class, "exposure", &CLASSES)?,
            );
            insert_once(&mut rates, key, row.required(rate, -0.5..=0.5)?, row)?;
        }
    }
    data.rates = Some((table.label().to_owned(), rates));
    Ok(())
}

fn results(data: &mut Data, table: &Table) -> Result<()> {
    let [id, date, scenario, item, amount] =
        table.columns(["LEI_code", "Period", "Scenario", "Item", "Amount"])?;
    let is_known = |row: Row| row.number(item).is_ok_and(|code| ITEMS_OF_2016.contains(&code));
    if !table.rows().any(is_known) {
        let first = table.row(0).text(item);
        return Err(table.error(format!(
            "only the results of the EBA's 2016 exercise are known, whose items start with 169; this file has items such as {first}, so it is of another exercise"
        )));
    }
    let mut results = BTreeMap::new();
    for row in table.rows() {
        let scenario = match row.number(scenario)? {
            1.0 => Scenario::Actual,
            2.0 => Scenario::Baseline,
            3.0 => Scenario::Adverse,
            _ => {
                return Err(
                    row.error(scenario, "expected 1 for actual, 2 for baseline or 3 for adverse")
                );
            }
        };
        if let Some(amount) = row.optional_number(amount)? {
            insert_once(
                &mut results,
                (row.id(id)?.to_owned(), scenario, period(row, date)?, row.number(item)? as u32),
                amount,
                row,
            )?;
        }
    }
    data.results = Some((table.label().to_owned(), results));
    Ok(())
}

fn volumes(data: &mut Data, table: &Table) -> Result<()> {
    let [place, year, volume] = table.columns(["Country", "Year", "Volume"])?;
    table.rows().try_for_each(|row| {
        insert_once(
            &mut data.volumes,
            (row.number(year)? as i32, country(row, place)?),
            row.amount(volume)?,
            row,
        )
    })
}

impl Data {
    /// An item of capital or income, which the file of results must have.
    pub fn item(&self, bank: &str, scenario: Scenario, date: Quarter, item: u32) -> Result<f64> {
        let (label, results) =
            self.results.as_ref().expect("items are read only if there are results");
        let found = results.get(&(bank.to_owned(), scenario, date, item)).copied();
        found.ok_or_else(|| {
            Error::input(
                label,
                format!(
                    "bank {bank} has no item {item} for {date} in scenario {}",
                    scenario as u8 + 1
                ),
            )
        })
    }
}

impl Submission {
    /// Its loans and bonds of one class, in all countries.
    pub fn total(&self, class: Class) -> Result<[f64; 2]> {
        self.exposures.get(&(TOTAL.to_owned(), class)).copied().ok_or_else(|| {
            Error::input(
                &self.place,
                format!(
                    "this bank has no row of `{}` for the country `{TOTAL}`",
                    CLASSES[class as usize].0
                ),
            )
        })
    }
}
