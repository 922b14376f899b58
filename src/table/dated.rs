//! Tables with a row for each date, as publishers lay them out: with no name on the dates, with two rows of
//! headers, with rows that mark where history ends, and on several sheets.

use csv::StringRecord;

use super::cells::Table;
use super::header::{
    Header, MOST_TITLE_ROWS, Wanted, delimiters, find_header, has_column, join_rows, records,
};
use super::labels::{DATE, SCENARIO, is_written_date, same_header};
use super::workbook::{Page, pages};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::quarter::Day;
use crate::math::units::parse_number;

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
    /// Each table of dates in a file. A workbook's other sheets are passed over. The `likely` columns help to find a header.
    pub fn read_dated(file: &File, likely: &[String]) -> Result<Vec<Self>> {
        let wanted = Wanted::new(&[likely, &[DATE.to_owned()]].concat());
        if file.is_parquet() {
            return Ok(vec![
                super::parquet::read(file)?.with_dates_down(&wanted)?.marked_by_scenario(),
            ]);
        }
        let mut tables = Vec::new();
        for page in pages(file)? {
            let named = |wanted: &Wanted| {
                find_header(&page, wanted).filter(|it| has_column(&it.names, DATE))
            };
            let table = Self::read_across(&page, &wanted).or_else(|| {
                let header = named(&wanted).or_else(|| named(&Wanted::new(&[DATE])));
                Some(Self::read_below(&page, &header.or_else(|| above_dates(&page, &wanted))?))
            });
            tables.extend(table.transpose()?.map(Self::marked_by_scenario));
        }
        match tables.is_empty() {
            true if file.is_workbook() => {
                Err(Error::input(&file.label, "no sheet has a column of dates"))
            }
            true => Ok(vec![Self::read(file, &[DATE])?]),
            false => Ok(tables),
        }
    }

    /// A column of scenarios may say that the first rows are actual, in place of a marker below them.
    fn marked_by_scenario(mut self) -> Self {
        let names = SCENARIO.split('|');
        let column =
            self.headers().find(|(header, _)| names.clone().any(|name| same_header(name, header)));
        let past = column.and_then(|(_, it)| {
            self.rows().position(|row| Marker::of(row.text(it)) != Some(Marker::Past))
        });
        self.projected_from = self.projected_from.or(past.filter(|&rows| rows > 0));
        self
    }
}

/// Which of its first columns holds a table's dates, by its name or by most of its first `rows`.
pub(super) fn date_column(header: &StringRecord, rows: &[StringRecord]) -> Option<usize> {
    let count = |column: usize, is_date: fn(&str) -> bool| {
        rows.iter().filter(|row| row.get(column).is_some_and(|cell| is_date(cell.trim()))).count()
    };
    let is_named = |column: usize| DATE.split('|').any(|name| same_header(&header[column], name));
    let holds_dates =
        |&column: &usize| is_named(column) || 2 * count(column, is_written_date) > rows.len();
    let is_unnamed =
        header.get(0).is_some_and(|first| first.trim().is_empty()) && count(0, Day::is_date) > 0;
    (0..header.len().min(2)).find(holds_dates).or(is_unnamed.then_some(0))
}

/// The header of a table whose first column holds dates, under any name or none.
fn above_dates(page: &Page, wanted: &Wanted) -> Option<Header> {
    let filled =
        |row: &StringRecord| row.iter().skip(1).filter(|cell| !cell.trim().is_empty()).count();
    let is_data = |row: &StringRecord| filled(row) > 0 && Day::is_date(&row[0]);
    delimiters(page).iter().find_map(|&delimiter| {
        let mut above: Vec<_> =
            records(&page.text, delimiter).take(MOST_TITLE_ROWS + 1).enumerate().collect();
        above.truncate(above.iter().position(|(_, row)| is_data(row))?);
        above.retain(|(_, row)| {
            filled(row) > 0
                && !(Marker::of(&row[0]).is_some() && row.iter().any(|cell| cell == "0"))
        });
        let (index, lowest) = above.last()?;
        let numbers = lowest.iter().filter(|cell| parse_number(cell.trim()).is_some()).count();
        let joined =
            above.array_windows().last().map(|[(_, upper), _]| join_rows(upper, lowest, wanted));
        let most_wanted = above.iter().map(|(_, row)| wanted.count(row)).max()?;
        let names: StringRecord = match joined {
            // A row of maturities under the names of their curves, or any two rows that name more together.
            Some(names) if 2 * numbers > filled(lowest) && wanted.count(&names) >= most_wanted => {
                names
            }
            Some(names) if wanted.count(&names) > most_wanted => names,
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
                rows.max_by_key(|row| (wanted.count(*row), length(row)))?.clone()
            }
        };
        Some(Header {
            delimiter,
            index: *index,
            names: ["date"].into_iter().chain(names.iter().skip(1)).collect(),
        })
    })
}
