//! When each row of a table is: on a date, in a numbered period, or only in its place.

use crate::error::Result;
use crate::math::quarter::Day;
use crate::table::{Column, Row, Table, is_written_date};

/// The names that a column of dates or periods goes by, in order of preference.
pub(super) const NAMES: [&str; 10] = [
    "date",
    "quarter",
    "observation_date",
    "quarter_end",
    "yq",
    "period",
    "month",
    "time",
    "t",
    "year",
];

#[derive(Debug)]
pub(super) enum Periods {
    Dated(Vec<Day>),
    Numbered(Vec<i32>),
    /// Each unit's rows follow each other.
    InOrder,
}

impl Periods {
    /// Reads the column `named`, or else the one that looks like it.
    pub(super) fn read(table: &Table, named: Option<&str>) -> Result<Self> {
        if named.is_none()
            && let Some(days) = in_two_columns(table)?
        {
            return Ok(Self::Dated(days));
        }
        let column = match named {
            Some(name) => Some(table.column(name)?),
            None => table.find(&NAMES.join("|"))?.or_else(|| unnamed(table)),
        };
        let Some(column) = column else { return Ok(Self::InOrder) };
        match whole_numbers(table, column, 100_000) {
            Some(numbers) => Ok(Self::Numbered(numbers)),
            None => table.days(column).map(Self::Dated),
        }
    }
}

/// Whether most of a column's cells pass a test.
fn mostly(table: &Table, column: Column, test: impl Fn(&str) -> bool) -> bool {
    2 * table.rows().filter(|row| test(row.text(column))).count() > table.rows().len()
}

/// The column that holds dates under some other name, or that looks as if it did and so must not be passed over.
fn unnamed(table: &Table) -> Option<Column> {
    let is_index = |column| {
        whole_numbers(table, column, i32::MAX)
            .is_some_and(|all| all[0] <= 1 && all.array_windows().all(|[a, b]| a < b))
    };
    let first = table.headers().map(|(_, column)| column).find(|&column| !is_index(column));
    let is_about_time = |header: &str| {
        let words = [
            "date", "dates", "datum", "fecha", "period", "periode", "quarter", "qtr", "month",
            "week", "year", "time",
        ];
        header.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
    };
    let about_time =
        table.headers().filter(|(header, _)| is_about_time(header)).map(|(_, column)| column);
    // A number such as 45747 is a date only where one is expected.
    let expected: Vec<Column> = first.into_iter().chain(about_time).collect();
    let all = table.headers().map(|(_, column)| column);
    let written = all.filter(|&column| mostly(table, column, is_written_date));
    let counted = expected
        .iter()
        .copied()
        .filter(|&column| table.rows().all(|row| Day::is_date(row.text(column))));
    let unreadable =
        expected.iter().copied().filter(|&column| mostly(table, column, looks_like_date));
    written.chain(counted).chain(unreadable).next()
}

/// Whether a cell has a year in it, or numbers joined as in a date: `2019 H1`, `2019.25`, `FY19`, `31 déc. 23`.
fn looks_like_date(cell: &str) -> bool {
    let numbers: Vec<&str> =
        cell.split(|c: char| !c.is_ascii_digit()).filter(|it| !it.is_empty()).collect();
    let has_year =
        |numbers: &[&str]| numbers.iter().any(|it| it.len() == 4 && ("1950".."2060").contains(it));
    match numbers[..] {
        _ if cell.replace(',', ".").parse::<f64>().is_ok() => {
            has_year(&numbers[..numbers.len().min(1)])
        }
        [short] if short.len() == 2 => cell.starts_with("FY") || cell.contains(['-', '\'']),
        [_, _] | [_, _, _] if numbers.iter().any(|it| it.len() == 2) => {
            !cell.ends_with('%') && !cell.contains(',')
        }
        _ => has_year(&numbers),
    }
}

/// Refuses a row of units, totals or filler among dated rows, which would otherwise be fitted as data.
pub(super) fn refuse_undated_rows(table: &Table) -> Result<()> {
    let Some((_, column)) =
        table.headers().find(|&(_, column)| mostly(table, column, is_written_date))
    else {
        return Ok(());
    };
    let is_label = |row: &Row| {
        row.optional_text(Some(column))
            .is_some_and(|text| !text.contains(|c: char| c.is_ascii_digit()))
    };
    table.rows().find(is_label).map_or(Ok(()), |row| {
        Err(row.error(
            column,
            format!(
                "{:?} is not a date, so this row is not an observation; remove it",
                row.text(column)
            ),
        ))
    })
}

fn whole_numbers(table: &Table, column: Column, most: i32) -> Option<Vec<i32>> {
    let number = |row: Row| {
        let text = row.text(column);
        text.strip_suffix(".0")
            .unwrap_or(text)
            .parse()
            .ok()
            .filter(|it| (-most..=most).contains(it))
    };
    table.rows().map(number).collect()
}

/// Dates that are written as a `year`, and a `quarter` or a `month` of it.
fn in_two_columns(table: &Table) -> Result<Option<Vec<Day>>> {
    let Some(years) = table.find("year")?.and_then(|column| whole_numbers(table, column, 9999))
    else {
        return Ok(None);
    };
    for (name, months) in [("month", 1), ("quarter", 3)] {
        if let Some(parts) = table.find(name)?.and_then(|it| whole_numbers(table, it, 12 / months))
        {
            return Ok(years
                .iter()
                .zip(parts)
                .map(|(&year, part)| Day::new(year, part * months, 1))
                .collect());
        }
    }
    Ok(None)
}
