//! When each row of a table is: on a date, in a numbered period, or only in its place.

use crate::error::Result;
use crate::math::quarter::Day;
use crate::table::{Column, Row, Table};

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
        let is_dates = |&column: &Column| table.rows().all(|row| Day::is_date(row.text(column)));
        let column = match named {
            Some(name) => Some(table.column(name)?),
            None => {
                table.find(&NAMES.join("|"))?.or(table.headers().map(|(_, it)| it).find(is_dates))
            }
        };
        let Some(column) = column else { return Ok(Self::InOrder) };
        match whole_numbers(table, column, 100_000) {
            Some(numbers) => Ok(Self::Numbered(numbers)),
            None => table.days(column).map(Self::Dated),
        }
    }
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
