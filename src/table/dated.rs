//! Tables with a row for each date, as publishers lay them out: with no name on the dates, with two rows of
//! headers, with rows that mark where history ends, and on several sheets.

use csv::StringRecord;

use super::cells::{Table, same_header};
use super::read::{Header, MOST_TITLE_ROWS, delimiters, find_header, has_column, records};
use super::workbook::{Page, pages};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::quarter::Day;
use crate::math::units::parse_number;

pub const DATE: &str = "date|quarter|observation_date";

/// What a row's first cell says of the rows below it.
#[derive(PartialEq)]
pub(super) enum Marker {
    Past,
    Future,
}

impl Marker {
    pub fn of(cell: &str) -> Option<Self> {
        let cell = cell.to_lowercase();
        if cell.starts_with("historical") {
            return Some(Self::Past);
        }
        let says = |words: &[&str]| {
            cell.split_whitespace().count() <= 6 && words.iter().any(|it| cell.contains(it))
        };
        match (says(&["histor", "actual", "outturn"]), says(&["projec", "forecast", "scenario"])) {
            (true, false) => Some(Self::Past),
            (false, true) => Some(Self::Future),
            _ => None,
        }
    }
}

impl Table {
    /// Each table of dates in a file. A workbook's other sheets are passed over.
    pub fn read_dated(file: &File) -> Result<Vec<Self>> {
        if file.is_parquet() {
            return Ok(vec![Self::read(file, &[DATE])?]);
        }
        let mut tables = Vec::new();
        for page in pages(file)? {
            let named = find_header(&page, |row| usize::from(has_column(row, DATE)));
            let header =
                named.filter(|(.., row)| has_column(row, DATE)).or_else(|| above_dates(&page));
            tables.extend(header.map(|header| Self::read_below(&page, header)).transpose()?);
        }
        match tables.is_empty() {
            true if file.is_workbook() => {
                Err(Error::input(&file.label, "no sheet has a column of dates"))
            }
            true => Ok(vec![Self::read(file, &[DATE])?]),
            false => Ok(tables),
        }
    }
}

pub(super) fn is_dated(header: &StringRecord) -> bool {
    header.get(0).is_some_and(|first| {
        first.trim().is_empty() || DATE.split('|').any(|name| same_header(first, name))
    })
}

/// The header of a table whose first column holds dates, under any name or none.
fn above_dates(page: &Page) -> Option<Header> {
    let filled =
        |row: &StringRecord| row.iter().skip(1).filter(|cell| !cell.trim().is_empty()).count();
    let is_data = |row: &StringRecord| filled(row) > 0 && Day::is_date(&row[0]);
    delimiters(page).iter().find_map(|&delimiter| {
        let mut above: Vec<_> =
            records(&page.text, delimiter).take(MOST_TITLE_ROWS + 1).enumerate().collect();
        above.truncate(above.iter().position(|(_, row)| is_data(row))?);
        above.retain(|(_, row)| filled(row) > 0);
        let (index, lowest) = above.last()?;
        let numbers = lowest.iter().filter(|cell| parse_number(cell.trim()).is_some()).count();
        let names: Vec<String> = match &above[..] {
            // A row of maturities, under the names of their curves.
            [.., (_, upper), _] if 2 * numbers > filled(lowest) => {
                let mut group = "";
                let name = |(column, own): (usize, &str)| {
                    let over = upper.get(column).unwrap_or_default().trim();
                    group = if over.is_empty() { group } else { over };
                    if own.trim().is_empty() {
                        over.to_owned()
                    } else {
                        format!("{group} {}", own.trim())
                    }
                };
                lowest.iter().enumerate().map(name).collect()
            }
            // Units or codes may stand under the names, which are the longest row.
            _ => {
                let length = |row: &StringRecord| {
                    row.iter()
                        .skip(1)
                        .collect::<std::collections::BTreeSet<_>>()
                        .iter()
                        .map(|it| it.len())
                        .sum::<usize>()
                };
                let widest = above.iter().map(|(_, row)| filled(row)).max()?;
                let rows = above.iter().map(|(_, row)| row).filter(|row| 2 * filled(row) > widest);
                rows.max_by_key(|row| length(row))?.iter().map(str::to_owned).collect()
            }
        };
        Some((
            delimiter,
            *index,
            ["date"].into_iter().chain(names.iter().skip(1).map(String::as_str)).collect(),
        ))
    })
}
