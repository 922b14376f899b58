//! The Federal Reserve's form FR Y-9C: its bulk files, its download for one company, and what only it reports.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::facts::{Bucket, Facts, Series};
use super::filing::{Filing, code, codes, rssd};
use super::form::Form;
use super::loans::Portfolio;
use super::securities::Schedule;
use super::sheet::{Sheet, Total};
use super::{Batch, Choice, remarks};
use crate::error::{Error, Result};
use crate::files::File;
use crate::import::Imported;
use crate::math::quarter::{DateOrder, Quarter};
use crate::math::words::listed;
use crate::table::{Column, RaggedRow, Row, Table};
use crate::world::Class;

const FACTS: Facts = Facts {
    prefixes,
    origin: "Imported from the Federal Reserve's form FR Y-9C",
    filers: "US bank holding companies",
    tested: ((2017, 4), (2024, 3)),
    assumptions: &[
        "Floating and fixed loans are split by portfolio, scaled to match the assets reported to reprice within a year.",
        "Loans turn over in 3 to 7 years, which is when fixed rates and all credit spreads reset. Securities and debt of over a year turn over in 5.",
        "Brokered, large time and foreign interest-bearing deposits are wholesale funding. All other deposits are retail.",
    ],
    cash: "0081 0395 0397",
    preferred_stock: "3283",
    loans_to_banks: "1292 1296",
    property_loans: "1410",
    other_loans: &["1590 2081 J454", "1545 J451|KX57"],
    other_loans_by_office: &[
        ["J454", "domestic.J454"],
        ["1545 J451", "domestic.1545 domestic.J451"],
        ["KX57", "domestic.KX57"],
    ],
};
/// The columns of the download for one company, which has a row for each item.
const BY_ITEM: [&str; 2] = ["ItemName", "Value"];
/// A filing of another date than the rest is a stray, if fewer than one in so many are.
const FILINGS_PER_STRAY: usize = 20;

struct Y9c;

/// A file, read.
enum Source {
    Bulk(Table, Vec<RaggedRow>),
    OneCompany(Table),
}

/// A filing and its date, or the name of a row that is none and the reason.
type Found<'a> = Result<(Filing<'a>, Quarter), (Option<u32>, String, Error)>;

pub fn import(files: &[File], choice: &Choice) -> Result<Imported> {
    let read = |file: &File| match Table::has_header(file, BY_ITEM[0]) {
        true => Table::read(file, &BY_ITEM).map(Source::OneCompany),
        false => Table::read_unquoted(file, "RSSD9001")
            .map(|(table, ragged)| Source::Bulk(table, ragged)),
    };
    let sources = files.iter().map(read).collect::<Result<Vec<_>>>()?;
    let (mut found, mut parents) = (Vec::new(), Vec::new());
    for source in &sources {
        found.push(match source {
            Source::Bulk(table, ragged) => in_bulk(table, ragged, &mut parents)?,
            Source::OneCompany(table) => vec![Ok(of_one_company(table)?)],
        });
    }
    let mut batch = Batch::new(&Y9c, &files[0].label, common_date(&found, &files[0].label)?)?;
    refuse_repeats(&found)?;
    for filing in found.into_iter().flatten() {
        match filing {
            Ok((filing, date)) if date == batch.date => batch.add(&filing),
            Ok((filing, date)) => batch.leave_out(
                Some(filing.id),
                &filing.name,
                filing.error(format!("its filing is of {date}")),
            ),
            Err((id, name, reason)) => batch.leave_out(id, &name, reason),
        }
    }
    if !parents.is_empty() && choice.only.is_empty() {
        batch.notices.push(format!(
            "no consolidated balance sheet is filed by {}, as with a parent company's own form; they are left out, among them: {}",
            remarks::filers(parents.len()),
            listed(parents, 3)
        ));
    }
    batch.finish(choice)
}

/// A spreadsheet may have dressed 20171231 up as a number.
fn date(row: Row, column: Column) -> Result<Quarter> {
    let written =
        row.number(column).map_or(row.text(column).to_owned(), |number| number.to_string());
    let quarter = [DateOrder::MonthFirst, DateOrder::DayFirst]
        .into_iter()
        .find_map(|order| Quarter::parse(&written, order));
    quarter.ok_or_else(|| row.error(column, format!("{:?} is not a date", row.text(column))))
}

/// The filings of a bulk file. The names of rows with no consolidated balance sheet go to `parents`.
fn in_bulk<'a>(
    table: &'a Table,
    ragged: &[RaggedRow],
    parents: &mut Vec<String>,
) -> Result<Vec<Found<'a>>> {
    let [id, filed, assets] = table.columns(["RSSD9001", "RSSD9999", "BHCK2170"])?;
    let (names, codes) = (table.find("RSSD9017")?, Rc::new(codes(table)));
    // Some years' files underline their header with a row of dashes.
    let is_rule = |first_cell: &str| first_cell.starts_with("--");
    let mut found = Vec::new();
    for row in table.rows().filter(|row| !is_rule(row.text(id))) {
        let name = row.optional_text(names).unwrap_or(row.text(id)).to_owned();
        if matches!(row.optional_number(assets), Ok(None)) {
            parents.push(name);
            continue;
        }
        let codes = Rc::clone(&codes);
        let cells = Box::new(move |code: &str| Some((row, *codes.get(code)?)));
        found.push(match (rssd(row, id), date(row, filed)) {
            (Ok(id), Ok(date)) => {
                Ok((Filing { facts: &FACTS, id, name, place: row.place(), cells }, date))
            }
            (Ok(id), Err(reason)) => Err((Some(id), name, reason)),
            (Err(reason), _) => Err((None, name, reason)),
        });
    }
    let ragged = ragged.iter().filter(|row| !is_rule(&row.first_cell));
    found.extend(ragged.map(|row| {
        Err((
            row.first_cell.parse().ok(),
            row.first_cell.clone(),
            Error::input(&row.place, &row.cause),
        ))
    }));
    Ok(found)
}

fn of_one_company(table: &Table) -> Result<(Filing<'_>, Quarter)> {
    let [item, value] = table.columns(BY_ITEM)?;
    let mut rows: BTreeMap<String, Row> = BTreeMap::new();
    for row in table.rows() {
        let first = *rows.entry(code(row.text(item))).or_insert(row);
        // The download gives its date twice, in two forms.
        let is_coded = row.text(item).contains(|c: char| c.is_ascii_digit());
        if is_coded && first.text(value) != row.text(value) {
            return Err(row.error(
                item,
                format!("this item is already in row {}, with another value", first.line()),
            ));
        }
    }
    let find = |names: [&str; 2]| {
        names
            .iter()
            .find_map(|name| rows.get(&code(name)))
            .copied()
            .ok_or_else(|| table.error(format!("there is no row `{}`", names[0])))
    };
    let (id, date) = (
        rssd(find(["ID_RSSD", "RSSD9001"])?, value)?,
        date(find(["Report Date", "RSSD9999"])?, value)?,
    );
    let name =
        find(["Institution Name", "RSSD9017"]).ok().and_then(|row| row.optional_text(Some(value)));
    let name = name.map_or(id.to_string(), str::to_owned);
    let cells = Box::new(move |code: &str| Some((*rows.get(code)?, value)));
    Ok((Filing { facts: &FACTS, id, name, place: table.label().to_owned(), cells }, date))
}

/// The date of all filings but a few strays.
fn common_date(found: &[Vec<Found>], label: &str) -> Result<Quarter> {
    let all = || found.iter().flatten().flatten();
    let mut counts = BTreeMap::new();
    all().for_each(|(_, date)| *counts.entry(*date).or_insert(0) += 1);
    let Some((&common, &count)) = counts.iter().rev().max_by_key(|(_, count)| **count) else {
        let fault = found.iter().flatten().find_map(|filing| filing.as_ref().err());
        return Err(fault
            .map_or(Error::input(label, remarks::none_is_left(&[])), |(.., reason)| {
                reason.clone()
            }));
    };
    match all().find(|(_, date)| *date != common) {
        Some((filing, date)) if FILINGS_PER_STRAY * (all().count() - count) > count => Err(filing
            .error(format!(
                "this filing is of {date}, and another of {common}; import one date at a time"
            ))),
        _ => Ok(common),
    }
}

/// Refuses a filer that is in two of the files.
fn refuse_repeats(found: &[Vec<Found>]) -> Result<()> {
    let mut first_files = BTreeMap::new();
    for (file, filings) in found.iter().enumerate() {
        if let Some((filing, _)) = filings
            .iter()
            .flatten()
            .find(|(it, _)| *first_files.entry(it.id).or_insert(file) != file)
        {
            return Err(
                filing.error(format!("bank {} has already filed, in an earlier file", filing.id))
            );
        }
    }
    Ok(())
}

fn prefixes(series: Series, item: &str) -> &'static [&'static str] {
    match series {
        // These loans on commercial property are domestic, whatever their letters say.
        Series::Domestic if ["F158", "F159", "F160", "F161"].contains(&item) => &["BHCK"],
        Series::Domestic => &["BHDM"],
        // Some of the trading book has been BHCM since 2018.
        Series::Consolidated => &["BHCK", "BHCM"],
        // A223 under BHCW is by the advanced approaches, and the ratios are by the standardised one.
        Series::Capital if item == "A223" => &["BHCA"],
        Series::Capital => &["BHCA", "BHCW"],
    }
}

impl Form for Y9c {
    fn facts(&self) -> &'static Facts {
        &FACTS
    }

    fn security_buckets(&self, filing: &Filing, _: Schedule) -> Result<Vec<Bucket>> {
        let short =
            (filing.part("0383")? / filing.part("0383 0384 0387")?.max(1.0)).clamp(0.0, 1.0);
        Ok(vec![
            Bucket { suffix: "short", repricing: 4, share: short },
            Bucket { suffix: "long", repricing: 20, share: 1.0 - short },
        ])
    }

    /// The guesses at what floats are moved until the assets that reprice within a year match the filing's.
    fn loan_buckets(&self, filing: &Filing, portfolios: &[Portfolio]) -> Result<Vec<Vec<Bucket>>> {
        let gross: f64 = portfolios.iter().map(|it| it.amount).sum();
        let guessed: f64 = portfolios.iter().map(|it| it.amount * it.floating).sum();
        // The largest of the other assets that reprice must be known. A filer with no office abroad may leave the rest blank.
        let others = filing
            .complete("0395 0383")?
            .zip(Some(filing.part("0397 domestic.B987 B989 1292 1296")?));
        let filed =
            filing.sum("3197")?.zip(others).map(|(all, (largest, rest))| all - largest - rest);
        let filed = filed.map_or(guessed, |filed| filed.min(gross).max(0.0));
        let buckets = |&Portfolio { floating: guess, maturity, .. }: &Portfolio| {
            let floating = match filed.total_cmp(&guessed) {
                std::cmp::Ordering::Less => guess * filed / guessed,
                std::cmp::Ordering::Equal => guess,
                std::cmp::Ordering::Greater => {
                    1.0 - (1.0 - guess) * (gross - filed) / (gross - guessed)
                }
            };
            vec![
                Bucket { suffix: "floating", repricing: 1, share: floating },
                Bucket { suffix: "fixed", repricing: maturity, share: 1.0 - floating },
            ]
        };
        Ok(portfolios.iter().map(buckets).collect())
    }

    fn funding(&self, filing: &Filing, sheet: &mut Sheet, liabilities: &mut Total) -> Result<()> {
        filing.required("deposits", "BHDM6631 BHDM6636")?;
        let mut take = |items: &str| filing.part(items).map(|amount| liabilities.take(amount));
        let mut deposits = Total(take("BHDM6636")?);
        let mut large_time =
            Total(deposits.take(filing.part("BHCBJ474 BHODJ474|BHCB2604 BHOD2604")?));
        let short_deposits = large_time.take(filing.part("BHDMHK32|BHDMA242")?)
            + deposits.take(filing.part("BHDMHK06|BHDMA243")?);
        let long_deposits = large_time.rest() + deposits.take(filing.part("BHDMHK31|BHDMA164")?);
        let time = deposits.take(filing.part("BHCBHK29 BHODHK29|BHCB6648 BHOD6648")?);
        let mut long_debt = Total(take("2333 4062 C699")? + long_deposits);
        let floating = long_debt.take(filing.part("3298")?);

        sheet.add("demand_deposits", Class::Deposit, take("BHDM6631 BHFN6631")?).product("demand");
        sheet
            .add("savings_deposits", Class::Deposit, deposits.rest())
            .product("savings")
            .reprices(1);
        sheet.add("time_deposits", Class::Deposit, time).product("time").matures(6).reprices(6);
        sheet
            .add("foreign_deposits", Class::Wholesale, take("BHFN6636")?)
            .product("wholesale_deposits")
            .matures(4)
            .reprices(1);
        sheet
            .add("interbank_borrowing", Class::InterbankLiability, take("BHDMB993")?)
            .matures(1)
            .reprices(1);
        sheet.add("repo", Class::Repo, take("B995")?).matures(1).reprices(1);
        sheet.add("wholesale_3m", Class::Wholesale, take("2309")?).matures(1).reprices(1);
        sheet
            .add("wholesale_1y", Class::Wholesale, take("2332")? + short_deposits)
            .matures(4)
            .reprices(2);
        sheet
            .add("wholesale_long_floating", Class::Wholesale, floating)
            .product("bonds")
            .matures(20)
            .reprices(1);
        sheet
            .add("wholesale_long_fixed", Class::Wholesale, long_debt.rest())
            .product("bonds")
            .matures(20)
            .reprices(20);
        Ok(())
    }
}
