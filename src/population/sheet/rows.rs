//! Which rows of a sheet are banks, and what each is called.

use std::collections::BTreeMap;

use super::columns::{Holds, SheetColumn};
use super::heading::Unit;
use super::item::Item;
use crate::error::{Result, try_each};
use crate::table::{Row, Table, same_header};

/// The labels of rows that sum up the others.
const SUMMARIES: &str = "total|totals|grand total|subtotal|sum|all|all banks|total all banks|system|system total|total system|\
    sector|sector total|banking sector|banking system|aggregate|average|mean|median|weighted average|min|max|minimum|maximum";

/// The rows that have figures, and the row of units below the headings.
pub(super) fn with_figures<'a>(
    table: &'a Table,
    said: &mut Vec<String>,
) -> (Vec<Row<'a>>, Vec<String>) {
    let (mut rows, mut units) = (Vec::new(), table.subheadings.clone());
    for row in table.rows() {
        let cells = || table.headers().map(|(_, column)| row.text(column).to_owned());
        let figures: Vec<String> = cells().skip(1).filter(|cell| !cell.is_empty()).collect();
        let is_unit = |cell: &String| Unit::of(cell).1 && cell.parse::<f64>().is_err();
        let has_digit = |cell: &String| cell.contains(|c: char| c.is_ascii_digit());
        let is_of_units = rows.is_empty() && units.is_empty() && figures.iter().any(is_unit);
        if figures.iter().any(|cell| has_digit(cell) && !(is_of_units && is_unit(cell))) {
            rows.push(row);
        } else if is_of_units {
            units = cells().collect();
        } else {
            let label = cells().find(|cell| !cell.is_empty()).unwrap_or_default();
            said.push(format!("`{label}` has no figures, so it is no bank."));
        }
    }
    (rows, units)
}

/// If no heading says which column names the banks, it is the first that holds text.
pub(super) fn find_names(columns: &mut [SheetColumn], rows: &[Row]) {
    let is_text = |column: &&mut SheetColumn| {
        let is_word = |row: &Row| row.quantity(column.column).is_err();
        !column.is_mapped && matches!(column.holds, Holds::Unused(_)) && rows.iter().any(is_word)
    };
    if columns.iter().all(|it| it.item() != Some(Item::Name) && it.item() != Some(Item::Id)) {
        columns
            .iter_mut()
            .find(is_text)
            .into_iter()
            .for_each(|it| it.holds = Holds::Item(Item::Name));
    }
}

fn column_of(columns: &[SheetColumn], item: Item) -> Option<&SheetColumn> {
    columns.iter().find(|column| column.item() == Some(item))
}

pub(super) fn text<'a>(columns: &[SheetColumn], row: Row<'a>, item: Item) -> Option<&'a str> {
    column_of(columns, item).map(|it| row.text(it.column)).filter(|text| !text.is_empty())
}

/// Leaves out rows of totals and averages: by their labels, or because the first or the last is the sum of the rest.
pub(super) fn drop_summaries(rows: &mut Vec<Row>, columns: &[SheetColumn], said: &mut Vec<String>) {
    let labels = |row: Row| {
        let each = [Item::Name, Item::Id].map(|item| text(columns, row, item).map(str::to_owned));
        each.into_iter().flatten()
    };
    let mut leave = |row: Row| {
        let label =
            labels(row).next().map_or(format!("Row {}", row.line()), |it| format!("`{it}`"));
        said.push(format!("{label} sums up the other rows, so it is no bank."));
    };
    let is_summary = |row: &mut Row| {
        labels(*row).any(|label| SUMMARIES.split('|').any(|it| same_header(it, &label)))
    };
    rows.extract_if(.., is_summary).for_each(&mut leave);
    let amounts = || {
        columns.iter().filter(|it| {
            it.item().is_some_and(|item| item.side().is_some()) && !it.heading.unit.is_share
        })
    };
    let is_sum = |place: usize, rows: &[Row]| {
        let number = |row: &Row, column: &SheetColumn| {
            row.quantity(column.column).ok().flatten().map_or(0.0, |it| it.0)
        };
        let sums_up = |column: &SheetColumn| {
            let (own, all) = (
                number(&rows[place], column),
                rows.iter().map(|row| number(row, column)).sum::<f64>(),
            );
            (all - 2.0 * own).abs() <= 1e-3 * own.abs()
        };
        // A made-up bank may well be twice the size of two others.
        let is_named_so = labels(rows[place]).all(|label| label.to_lowercase().contains("total"));
        (is_named_so && rows.len() > 2 || rows.len() > 5)
            && amounts().count() > 1
            && amounts().all(sums_up)
    };
    if let Some(place) = [rows.len().saturating_sub(1), 0]
        .into_iter()
        .find(|&place| !rows.is_empty() && is_sum(place, rows))
    {
        leave(rows.remove(place));
    }
}

pub(super) fn ids(
    rows: &[Row],
    columns: &[SheetColumn],
    said: &mut Vec<String>,
) -> Result<Vec<String>> {
    let Some(column) = column_of(columns, Item::Id).or(column_of(columns, Item::Name)) else {
        said.push("No column names the banks, so they are numbered from 1.".to_owned());
        let width = rows.len().to_string().len();
        return Ok((1..=rows.len()).map(|number| format!("bank{number:0width$}")).collect());
    };
    let mut seen = BTreeMap::new();
    try_each(rows, |row| match seen.insert(row.id(column.column)?, row.line()) {
        Some(first) => {
            let cause = format!(
                "`{}` is already in row {first}; a sheet has one row for each bank, all of one date",
                row.text(column.column)
            );
            Err(row.error(column.column, cause))
        }
        None => Ok(()),
    })?;
    Ok(rows.iter().map(|row| row.text(column.column).to_owned()).collect())
}
