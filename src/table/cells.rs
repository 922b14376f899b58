//! A table's cells, and finding its columns.

use std::cell::Cell;
use std::fmt::Display;

use super::labels::{Rows, same_header};
use super::number::Decimal;
use crate::error::{Error, Result};
use crate::math::quarter::DateOrder;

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
    /// The cells above its header, and those of a row of units or the like below that.
    pub titles: Vec<String>,
    pub subheadings: Vec<String>,
    /// The first row below one that marks the end of history.
    pub projected_from: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
pub struct Column(pub(super) usize);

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
            titles: Vec::new(),
            subheadings: Vec::new(),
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
            return Err(self.error(format!(
                "there must be one column `{name}`, with exactly these capital and small letters"
            )));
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
}
