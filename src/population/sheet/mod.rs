//! One table with a row for each bank, under the headings that people use, as a population.

mod books;
mod columns;
mod figures;
mod heading;
mod income;
mod item;
mod notes;
mod rows;
mod totals;
mod vocabulary;
mod write;

use std::collections::BTreeSet;

use self::books::Books;
pub use self::columns::Mapped;
use self::columns::{Holds, SheetColumn};
use self::figures::{Figures, Units};
use self::item::Item::{self, *};
use self::notes::Notes;
use self::write::SheetBank;
use super::Magnitudes;
use crate::error::{Error, Faults, Result, try_each};
use crate::files::File;
use crate::math::words::{counted, per_cent};
use crate::table::{Row, Table};
use crate::world::{MOST_HOLDERS, Side};

/// More columns than this are no sheet of balance sheets.
const MOST_COLUMNS: usize = 500;
/// A column that is not known is asked about if it could be a part of this share of a bank's assets.
const LARGE_PART: f64 = 0.02;

/// What the user says of a sheet.
#[derive(Debug, Clone, Default)]
pub struct Guidance {
    pub columns: Vec<Mapped>,
    /// The unit of amounts that name none, and where that was said.
    pub unit: Option<(String, String)>,
}

pub struct Sheet {
    /// The population's files, each as its name and its text.
    pub files: Vec<(String, String)>,
    /// Each column's heading, and how it was read.
    pub readings: Vec<[String; 2]>,
    pub assumptions: Vec<String>,
}

/// The names of all that a column can hold.
pub fn item_names() -> impl Iterator<Item = &'static str> {
    vocabulary::HEADINGS.iter().map(|&(_, name, _)| name)
}

impl Sheet {
    pub fn read(file: &File, guidance: &Guidance, notices: &mut Vec<String>) -> Result<Self> {
        let table = &Table::read_records(file, heading::is_heading)?;
        table.note_skipped(notices);
        let mut assumptions = Vec::new();
        let (mut rows, below) = rows::with_figures(table, &mut assumptions);
        if table.headers().count() > MOST_COLUMNS || rows.len() > MOST_HOLDERS {
            return Err(table.error(format!(
                "it has more than the limit of {MOST_COLUMNS} columns or {MOST_HOLDERS} banks"
            )));
        }
        let mut columns = columns::read(table, &rows, &guidance.columns)?;
        rows::find_names(&mut columns, &rows);
        rows::drop_summaries(&mut rows, &columns, &mut assumptions);
        check_enough(table, &columns, &rows)?;
        let ids = rows::ids(&rows, &columns, &mut assumptions)?;
        let units = Units::read(table, (&columns, &rows), &below, guidance.unit.as_ref())?;
        let mut notes = Notes::default();
        let (mut figures, mut remarks) =
            figures::read(table, (&columns, &rows), &units, &mut notes)?;
        totals::nest(table, &columns, &mut figures, &mut remarks)?;
        ask_of_unknown(table, (&columns, &rows), &figures, &units)?;

        let (mut banks, mut used, mut faults) = (Vec::new(), BTreeSet::new(), Faults::default());
        faults.each(rows.iter().zip(&ids).enumerate(), |(bank, (&row, id))| {
            let text = |item| rows::text(&columns, row, item).map(str::to_owned);
            let refuse = |cause| Error::input(row.place(), format!("bank `{id}`: {cause}"));
            let mut books =
                Books::complete(bank, &figures[bank], &mut notes, &mut used).map_err(refuse)?;
            let (income, exposure) = (income::read(&mut books), books.take(LeverageExposure));
            let capital = [books.cet1, books.rwa, books.take(Tier1), exposure];
            let (assets, lines, uninsured) = (books.assets, books.lines, books.uninsured);
            banks.push(SheetBank {
                id: id.clone(),
                name: text(Name),
                kind: text(Type),
                lines,
                uninsured,
                capital,
                income,
            });
            let checked = magnitudes(&banks[banks.len() - 1], assets).check();
            checked.map_err(|cause| Error::input(row.place(), format!("bank `{id}` {cause}")))
        });
        faults.raise()?;
        fill_insurance(&mut banks, &mut notes);
        assumptions.extend(notes.sentences(&ids));
        assumptions.extend(in_general(&columns, &units));

        let readings = columns
            .iter()
            .zip(remarks)
            .filter(|(column, _)| !column.text.is_empty() || column.item().is_some());
        let readings: Vec<[String; 2]> = readings
            .map(|(column, remarks)| [column.text.clone(), reading(column, remarks, &used)])
            .collect();
        let origin = readings.iter().map(|[heading, reading]| format!("`{heading}`: {reading}"));
        let origin = format!(
            "Read from {}.\n{}\nEverything else",
            file.name(),
            origin.collect::<Vec<_>>().join("\n")
        );
        let title = format!("{} from {}", counted(banks.len() as u64, "bank"), file.name());
        let about = super::about(&origin, &assumptions, &title, None, units.name.as_deref());
        let files = [("population.toml".to_owned(), about)]
            .into_iter()
            .chain(write::tables(&banks))
            .collect();
        Ok(Self { files, readings, assumptions })
    }

    /// The readings and the assumptions, each as a notice about `file`.
    pub fn notices(&self, file: &File) -> Vec<String> {
        let readings = self
            .readings
            .iter()
            .map(|[heading, reading]| format!("the column `{heading}` is {reading}"));
        let assumed = self.assumptions.iter().map(|sentence| format!("assumed: {sentence}"));
        readings.chain(assumed).map(|notice| format!("{}: {notice}", file.name())).collect()
    }
}

fn check_enough(table: &Table, columns: &[SheetColumn], rows: &[Row]) -> Result<()> {
    let has = |fits: fn(Item) -> bool| columns.iter().filter_map(SheetColumn::item).any(fits);
    let lack = match () {
        () if rows.is_empty() => "it has no row with a bank's figures",
        () if !has(|item| item.side() == Some(Side::Asset) || item == LiabilitiesAndEquity) => {
            "no column gives total assets, or any kind of asset"
        }
        () if !has(|item| {
            item.side() == Some(Side::Equity) || item.is_ratio() || item == TotalLiabilities
        }) =>
        {
            "no column gives equity, capital, a capital ratio or total liabilities"
        }
        () => return Ok(()),
    };
    Err(table.error(format!(
        "{lack}. A sheet needs a row for each bank, with its total assets and its equity at least. If a column has another heading, say what it holds, as in --column Bilanzsumme=total_assets"
    )))
}

/// Asks about a column that is not known, if at most banks it could fill some of what the others leave unexplained.
fn ask_of_unknown(
    table: &Table,
    (columns, rows): (&[SheetColumn], &[Row]),
    banks: &[Figures],
    units: &Units,
) -> Result<()> {
    try_each(columns.iter().filter(|column| column.holds == Holds::Unknown), |column| {
        let could_be_part = |(row, bank): &(&Row, &Figures)| {
            let Ok(Some((number, unit))) = row.quantity(column.column) else { return false };
            let (own, general) = (heading::Unit::of(&unit).0, &column.heading.unit);
            let largest = bank.values().fold(0.0, |most, it| it.max(most));
            let share = number * units.factor(own.size.or(general.size)) / largest;
            let has_gap = |side| totals::unexplained(bank, side).is_none_or(|gap| gap > LARGE_PART);
            let is_large =
                own.is_share || general.is_share || (LARGE_PART..=1.0).contains(&share.abs());
            is_large && (has_gap(Side::Asset) || has_gap(Side::Liability))
        };
        match 2 * rows.iter().zip(banks).filter(could_be_part).count() >= rows.len() {
            true => Err(column.question(table, "knockon does not know this heading, and its numbers could be a part of the balance sheet")),
            false => Ok(()),
        }
    })
}

fn magnitudes(bank: &SheetBank, assets: f64) -> Magnitudes {
    let sum = |weight: fn(&item::LineSpec) -> Option<f64>| -> f64 {
        item::LINES
            .iter()
            .filter_map(|line| Some(weight(line)? * bank.lines.get(&line.item)?))
            .sum()
    };
    let ([cet1, rwa, tier1, leverage_exposure], income) = (bank.capital, &bank.income);
    let (weighted, equity) = (sum(|line| line.risk_weight), bank.lines[&Equity]);
    let flows =
        [income.net_interest, income.fees, income.trading, income.expenses, income.credit_loss];
    Magnitudes {
        assets,
        loans: sum(|line| line.kind.starts_with("asset,loan").then_some(1.0)),
        equity,
        weighted,
        cet1: cet1.unwrap_or(equity),
        rwa: rwa.unwrap_or(weighted),
        tier1,
        leverage_exposure,
        largest_flow: flows.into_iter().flatten().fold(0.0, |most, flow| flow.abs().max(most)),
    }
}

/// A bank that does not say how much of its deposits is insured is like those that do.
fn fill_insurance(banks: &mut [SheetBank], notes: &mut Notes) {
    let given: Vec<f64> = banks.iter().filter_map(|bank| bank.uninsured).collect();
    let mean = given.iter().sum::<f64>() / given.len() as f64;
    for (place, bank) in
        banks.iter_mut().enumerate().filter(|(_, it)| it.uninsured.is_none() && !given.is_empty())
    {
        notes.assume(
            place,
            format!("{} of deposits are uninsured, which is the other banks' mean", per_cent(mean)),
        );
        bank.uninsured = Some(mean);
    }
}

/// What is assumed of every sheet that lacks these columns.
fn in_general(columns: &[SheetColumn], units: &Units) -> Vec<String> {
    let has = |fits: &dyn Fn(Item) -> bool| columns.iter().filter_map(SheetColumn::item).any(fits);
    let network = match [InterbankAssets, InterbankLiabilities]
        .map(|side| has(&|item| item == side))
    {
        [true, true] => {
            "The sheet does not say who lends to whom, so the model estimates that from each bank's interbank totals."
        }
        [false, false] => {
            "No interbank columns are given, so no bank lends to another, and no loss spreads that way."
        }
        _ => {
            "Only one side of interbank lending is given, so it is with banks outside the sheet, and no loss spreads that way."
        }
    };
    let income = match has(&Item::is_flow) {
        true => {
            "Income and costs are for a year. The model fills in any that are not given, and says how."
        }
        false => "No income is given, so the model fills it in, and says how.",
    };
    let unit = match &units.name {
        Some(name) => format!("Amounts are in {name}."),
        None => "The sheet names no unit, so all amounts are taken to be in the same one. --unit names it.".to_owned(),
    };
    let terms = "Risk weights, liquidity weights, maturities and repricing periods are typical ones. `knockon import sheet` writes them to lines.csv, where you can change them.";
    vec![network.to_owned(), income.to_owned(), terms.to_owned(), unit]
}

fn reading(column: &SheetColumn, remarks: Vec<String>, used: &BTreeSet<Item>) -> String {
    let is_needed = |item: Item| {
        // A column of CET1 in per cent is read as its ratio.
        let as_ratio = [(Cet1, Cet1Ratio), (Tier1, Tier1Ratio), (Capital, CapitalRatio)];
        item.is_text()
            || item.within().is_some()
            || item == TotalLiabilities
            || used.contains(&item)
            || as_ratio
                .iter()
                .any(|(own, ratio)| *own == item && used.contains(ratio) && !remarks.is_empty())
    };
    match &column.holds {
        &Holds::Item(item) if is_needed(item) => [format!("read as {}", item.name())]
            .into_iter()
            .chain(remarks)
            .collect::<Vec<_>>()
            .join(", "),
        Holds::Item(item) => {
            format!("not used: it is {}, which the other columns make needless", item.name())
        }
        Holds::Unused(reason) => format!("not used: {reason}"),
        Holds::Unknown | Holds::OneOf(_) => {
            "not used: knockon does not know this heading".to_owned()
        }
    }
}
