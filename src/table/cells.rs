//! A table's cells, and finding its columns.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt::Display;

use super::dated::{DATE, is_written_date};
use super::links::Rows;
use super::number::Decimal;
use super::row::Row;
use crate::error::{Error, Result};
use crate::math::quarter::{DateOrder, Day, Quarter};

#[derive(Debug)]
pub struct Table {
    pub(super) label: String,
    pub(super) headers: Vec<String>,
    used: Vec<Cell<bool>>,
    /// Every cell, one after another, and where each ends.
    pub(super) text: String,
    pub(super) ends: Vec<usize>,
    pub(super) lines: Vec<u32>,
    pub(super) decimal: Decimal,
    /// If the file says which comes first in its dates.
    pub(super) date_order: Option<DateOrder>,
    /// More marks for a missing number than the usual ones.
    pub missing: Vec<String>,
    /// If it is a matrix, and the file says whose its rows are.
    pub(super) rows_of: Option<Rows>,
    /// Whether its header lacks a cell for the first column, as R writes it.
    pub(super) lacks_corner: bool,
    /// Whether its rows were the file's columns.
    pub(super) is_transposed: bool,
    /// The lines that were taken for notes.
    pub(super) skipped: Vec<u32>,
    /// The first row below one that marks the end of history.
    pub projected_from: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
pub struct Column(pub(super) usize);

/// What is left of a header without its case, spacing and punctuation.
pub(super) fn letters(header: &str) -> impl Iterator<Item = char> {
    header.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

/// Whether two headers differ only in case, spacing and punctuation.
pub fn same_header(one: &str, other: &str) -> bool {
    letters(one).eq(letters(other))
}

/// Whether pandas or R made this header up, for a column that had none.
fn is_made_up(header: &str) -> bool {
    ["__index_level_", "Unnamed: ", "..."].iter().any(|start| {
        header
            .strip_prefix(start)
            .is_some_and(|rest| rest.trim_end_matches('_').parse::<u32>().is_ok())
    })
}

impl Table {
    pub(super) fn new(label: &str, mut headers: Vec<String>) -> Self {
        headers.iter_mut().filter(|header| is_made_up(header)).for_each(String::clear);
        Self {
            label: label.to_owned(),
            used: vec![Cell::new(false); headers.len()],
            headers,
            text: String::new(),
            ends: vec![0],
            lines: Vec::new(),
            decimal: Decimal::Point,
            date_order: None,
            missing: Vec::new(),
            rows_of: None,
            lacks_corner: false,
            is_transposed: false,
            skipped: Vec::new(),
            projected_from: None,
        }
    }

    pub(super) fn push<'a>(&mut self, line: u32, cells: impl Iterator<Item = &'a str>) {
        for cell in cells.chain(std::iter::repeat("")).take(self.headers.len()) {
            self.text.push_str(cell);
            self.ends.push(self.text.len());
        }
        self.lines.push(line);
    }

    /// An empty table with other headers, whose cells are read in the same way.
    pub(super) fn with_headers(&self, headers: Vec<String>) -> Self {
        Self {
            decimal: self.decimal,
            date_order: self.date_order,
            missing: self.missing.clone(),
            is_transposed: self.is_transposed,
            skipped: self.skipped.clone(),
            ..Self::new(&self.label, headers)
        }
    }

    /// If no column is named as one of dates, gives that name to an unnamed one that holds them: a data frame's index.
    pub(super) fn name_index_of_dates(&mut self) {
        let has_dates = |&index: &usize| {
            self.headers[index].is_empty()
                && self.rows().len() > 0
                && self.rows().all(|row| is_written_date(row.text(Column(index))))
        };
        let is_named = DATE.split('|').any(|name| self.has(name));
        if let Some(index) = (0..self.headers.len()).filter(|_| !is_named).find(has_dates) {
            "date".clone_into(&mut self.headers[index]);
        }
    }

    /// A table of some of its rows and columns, and of `more` columns that have a number for each of those rows.
    pub fn excerpt(
        &self,
        rows: &[usize],
        columns: &[Column],
        more: &[(&str, Vec<Option<f64>>)],
    ) -> Self {
        let headers =
            columns.iter().map(|it| self.headers[it.0].as_str()).chain(more.iter().map(|it| it.0));
        let mut table = self.with_headers(headers.map(str::to_owned).collect());
        let mark = if self.decimal == Decimal::Comma { "," } else { "." };
        for (place, row) in rows.iter().map(|&it| self.row(it)).enumerate() {
            let numbers: Vec<String> = more
                .iter()
                .map(|it| {
                    it.1[place].map_or(String::new(), |it| format!("{it:.16e}").replace('.', mark))
                })
                .collect();
            table.push(
                row.line(),
                columns.iter().map(|&it| row.text(it)).chain(numbers.iter().map(String::as_str)),
            );
        }
        table
    }

    /// Cuts off any projections below its history, and says how many rows they were.
    pub fn drop_projections(&mut self) -> Option<usize> {
        let kept = self.projected_from.take().filter(|&rows| rows > 0)?;
        self.ends.truncate(kept * self.headers.len() + 1);
        Some(self.lines.drain(kept..).len())
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.ends.windows(2).map(|ends| &self.text[ends[0]..ends[1]])
    }

    pub fn label(&self) -> &str {
        &self.label
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::input(&self.label, cause)
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        Row { table: self, index }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        (0..self.lines.len()).map(|index| self.row(index))
    }

    /// The column that goes by any of `names`, written `name|other name`; the first name wins.
    pub fn find(&self, names: &str) -> Result<Option<Column>> {
        for name in names.split('|') {
            let mut found =
                (0..self.headers.len()).filter(|&index| same_header(&self.headers[index], name));
            let Some(index) = found.next() else { continue };
            if found.next().is_some() {
                return Err(self.error(format!("there are two columns named `{name}`")));
            }
            self.used[index].set(true);
            return Ok(Some(Column(index)));
        }
        Ok(None)
    }

    pub fn has(&self, name: &str) -> bool {
        self.headers.iter().any(|header| same_header(header, name))
    }

    pub fn column(&self, name: &str) -> Result<Column> {
        let first = name.split('|').next().unwrap_or(name);
        self.find(name)?.ok_or_else(|| self.error(format!("there is no column `{first}`")))
    }

    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<[Column; N]> {
        let mut columns = [Column(0); N];
        for (column, name) in columns.iter_mut().zip(names) {
            *column = self.column(name)?;
        }
        Ok(columns)
    }

    pub fn find_all<const N: usize>(&self, names: [&str; N]) -> Result<[Option<Column>; N]> {
        let mut columns = [None; N];
        for (column, name) in columns.iter_mut().zip(names) {
            *column = self.find(name)?;
        }
        Ok(columns)
    }

    /// The column of exactly this name, where two differ only in their case.
    pub fn column_in_its_case(&self, name: &str) -> Result<Column> {
        let mut found = (0..self.headers.len()).filter(|&index| self.headers[index] == name);
        let (Some(index), None) = (found.next(), found.next()) else {
            return Err(self.error(format!("there must be one column `{name}`, in that case")));
        };
        self.used[index].set(true);
        Ok(Column(index))
    }

    /// Says that every column has been asked for.
    pub(super) fn use_all(&self) {
        self.used.iter().for_each(|used| used.set(true));
    }

    /// How many columns have been asked for.
    pub fn used(&self) -> usize {
        self.used.iter().filter(|used| used.get()).count()
    }

    /// The headers of the columns that nothing has asked for.
    pub fn unused(&self) -> Vec<&str> {
        let unused = self
            .headers
            .iter()
            .zip(&self.used)
            .filter(|(header, used)| !used.get() && !header.is_empty());
        unused.map(|(header, _)| header.as_str()).collect()
    }

    /// Tells the user of the columns and rows that were passed over.
    pub fn note_unread(&self, notices: &mut Vec<String>) {
        let unused = self.unused();
        if !unused.is_empty() {
            notices.push(format!(
                "{}: these columns were not used: {}",
                self.label,
                unused.join(", ")
            ));
        }
        self.note_skipped(notices);
    }

    /// The same, for the rows alone.
    pub fn note_skipped(&self, notices: &mut Vec<String>) {
        if let Some(first) = self.skipped.first() {
            notices.push(format!(
                "{}: {} row(s) from row {first} were taken for notes, and not read",
                self.label,
                self.skipped.len()
            ));
        }
    }

    pub fn headers(&self) -> impl Iterator<Item = (&str, Column)> {
        self.headers.iter().zip(0..).map(|(header, index)| (header.as_str(), Column(index)))
    }

    pub fn quarters(&self, column: Column) -> Result<Vec<Quarter>> {
        Ok(self.days(column)?.into_iter().map(|day| day.quarter).collect())
    }

    /// Each row's date. Whether days or months come first must be plain from the column as a whole.
    pub fn days(&self, column: Column) -> Result<Vec<Day>> {
        // 2019:3 is a quarter, unless another row counts past 4.
        let periods = self.rows().map(|row| Day::period_after_colon(row.text(column)));
        let period = periods
            .collect::<Option<Vec<_>>>()
            .map(|all| if all.iter().all(|&it| it <= 4) { "Q" } else { "M" });
        let read = |order| -> Result<Vec<Day>> {
            let day = |row: Row| {
                let text = row.text(column);
                Day::parse(&text.replace(':', period.unwrap_or(":")), order).ok_or_else(|| {
                    row.error(column, format!("{text:?} is not a date; write one such as 2025 Q1"))
                })
            };
            self.rows().map(day).collect()
        };
        if let Some(order) = self.date_order {
            return read(order);
        }
        let distinct =
            |days: &[Day]| days.iter().map(|day| day.quarter).collect::<BTreeSet<_>>().len();
        let differ =
            |one: &[Day], other: &[Day]| one.iter().zip(other).any(|(a, b)| a.quarter != b.quarter);
        match (read(DateOrder::MonthFirst), read(DateOrder::DayFirst)) {
            (Ok(one), Ok(other)) if differ(&one, &other) => match distinct(&one).cmp(&distinct(&other)) {
                std::cmp::Ordering::Greater => Ok(one),
                std::cmp::Ordering::Less => Ok(other),
                std::cmp::Ordering::Equal => Err(self.row(0).error(column, "these dates could start with the day or the month; add a first line that says `dates: day first` or `dates: month first`")),
            },
            (Err(_), Ok(days)) => Ok(days),
            (month_first, _) => month_first,
        }
    }
}
