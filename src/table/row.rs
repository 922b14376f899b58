//! One row of a table, and reading its cells as ids, numbers and dates.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::cells::{Column, Table};
use super::number::{Decimal, is_blank, is_missing};
use super::write::FORMULA_MARKS;
use crate::error::{Error, Result, choose};

/// Whether a label is that of a spreadsheet's totals.
pub(super) fn is_total(label: &str) -> bool {
    ["total", "totals", "grand total", "sum"].iter().any(|word| label.eq_ignore_ascii_case(word))
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub(super) table: &'a Table,
    pub(super) index: usize,
}

impl Table {
    pub fn row(&self, index: usize) -> Row<'_> {
        Row { table: self, index }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        (0..self.lines.len()).map(|index| self.row(index))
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
}

impl<'a> Row<'a> {
    pub fn line(self) -> u32 {
        self.table.lines[self.index]
    }

    pub fn place(self) -> String {
        let row = if self.table.is_transposed { "column" } else { "row" };
        format!("{}, {row} {}", self.table.label, self.line())
    }

    pub fn error(self, column: Column, cause: impl Display) -> Error {
        let word = if self.table.is_transposed { "row" } else { "column" };
        Error::input(format!("{}, {word} {}", self.place(), self.table.headers[column.0]), cause)
    }

    /// The cell as written, less the apostrophe that keeps a spreadsheet from running it.
    pub fn text(self, column: Column) -> &'a str {
        let cell = self.index * self.table.headers.len() + column.0;
        let text = &self.table.text[self.table.ends[cell]..self.table.ends[cell + 1]];
        text.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_MARKS)).unwrap_or(text)
    }

    /// Text that may not be empty. `NA` is a fine name for a bank.
    pub fn id(self, column: Column) -> Result<&'a str> {
        Some(self.text(column))
            .filter(|text| !text.is_empty())
            .ok_or_else(|| self.error(column, "the cell is empty"))
    }

    /// The id of the agent that this row defines. A spreadsheet's last row of totals is no agent.
    pub fn own_id(self, column: Column) -> Result<&'a str> {
        let id = self.id(column)?;
        match is_total(id) {
            true => Err(self.error(
                column,
                format!("`{id}` looks like a row of totals; remove it, or rename the bank"),
            )),
            false => Ok(id),
        }
    }

    /// The text in a column that may be absent, unless it says that it is missing.
    pub fn optional_text(self, column: Option<Column>) -> Option<&'a str> {
        column.map(|column| self.text(column)).filter(|text| !is_blank(text))
    }

    pub fn optional_number(self, column: Column) -> Result<Option<f64>> {
        let read = |text| self.table.decimal.read(text).map_err(|cause| self.error(column, cause));
        let is_given =
            |text: &&str| !is_missing(text) && self.table.missing.iter().all(|mark| mark != text);
        Some(self.text(column)).filter(is_given).map(read).transpose()
    }

    /// The most that rounding can have moved the number in a cell.
    pub fn rounding(self, column: Column) -> f64 {
        self.table.decimal.rounding(self.text(column))
    }

    /// An amount of money, which cannot be written in per cent.
    fn optional_money(self, column: Column) -> Result<Option<f64>> {
        match self.optional_number(column)? {
            Some(_) if self.text(column).trim_end_matches(')').ends_with(['%', 'p']) => Err(self
                .error(
                    column,
                    format!("{:?} is a share, and this column is in money", self.text(column)),
                )),
            amount => Ok(amount),
        }
    }

    pub fn number(self, column: Column) -> Result<f64> {
        self.optional_money(column)?.ok_or_else(|| self.error(column, "the value is missing"))
    }

    /// A number that may not be negative.
    pub fn amount(self, column: Column) -> Result<f64> {
        self.required(column, 0.0..=f64::INFINITY)
    }

    /// Like [`Self::within`], for a whole number.
    pub fn whole(self, column: Option<Column>, range: RangeInclusive<u32>) -> Result<Option<u32>> {
        match (self.within(column, f64::from(*range.start())..=f64::from(*range.end()))?, column) {
            (Some(number), Some(column)) if number.fract() != 0.0 => {
                Err(self.error(column, format!("{number} is not a whole number")))
            }
            (number, _) => Ok(number.map(|number| number as u32)),
        }
    }

    /// A number within `range`, which may not be missing.
    pub fn required(self, column: Column, range: RangeInclusive<f64>) -> Result<f64> {
        self.within(Some(column), range)?.map_or_else(|| self.number(column), Ok)
    }

    /// The one of `choices` that the cell names, in any case.
    pub fn word<T: Clone>(self, column: Column, what: &str, choices: &[(&str, T)]) -> Result<T> {
        choose(what, &self.id(column)?.to_lowercase(), choices).map_err(|it| self.error(column, it))
    }

    /// A number within `range`, from a column that may be absent or a cell that may be empty.
    /// A range with no upper end is one of money.
    pub fn within(self, column: Option<Column>, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        let Some(column) = column else { return Ok(None) };
        let value = if range.end().is_infinite() {
            self.optional_money(column)?
        } else {
            self.optional_number(column)?
        };
        let Some(value) = value else { return Ok(None) };
        let (text, (least, most)) = (self.text(column), range.clone().into_inner());
        if range.contains(&value) {
            // Adding zero turns a negative zero into zero.
            Ok(Some(value + 0.0))
        } else if most.is_infinite() {
            Err(self.error(column, format!("{text} is below {least}")))
        } else {
            let meant_per_cent =
                most <= 20.0 && !text.ends_with('%') && range.contains(&(value / 100.0));
            let hint = if meant_per_cent {
                format!("; for {text} per cent, write {text}%")
            } else {
                String::new()
            };
            Err(self.error(column, format!("{text} is outside the range {least} to {most}{hint}")))
        }
    }
}
