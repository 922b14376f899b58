//! One filer's items, read by their MDRM codes.

use std::collections::BTreeMap;
use std::fmt::Display;

use super::facts::{Facts, Series};
use crate::error::{Error, Result};
use crate::table::{Column, Row, Table};

/// The row and the column of a filer's item, by its whole code.
pub type Cells<'a> = dyn Fn(&str) -> Option<(Row<'a>, Column)> + 'a;

pub struct Filing<'a> {
    pub facts: &'static Facts,
    /// Its RSSD number.
    pub id: u32,
    pub name: String,
    pub place: String,
    pub cells: Box<Cells<'a>>,
}

/// A table's columns by their codes, in capitals.
pub fn codes(table: &Table) -> BTreeMap<String, Column> {
    table.headers().map(|(header, column)| (code(header), column)).collect()
}

pub fn code(header: &str) -> String {
    header.chars().filter(char::is_ascii_alphanumeric).map(|it| it.to_ascii_uppercase()).collect()
}

/// The RSSD number in a cell.
pub fn rssd(row: Row, column: Column) -> Result<u32> {
    row.whole(Some(column), 1..=u32::MAX)?
        .ok_or_else(|| row.error(column, "the RSSD number is missing"))
}

impl Filing<'_> {
    /// An item by its whole code, or by its last four characters: `2122` is consolidated, `domestic.2122` is of
    /// domestic offices, and `capital.P859` is from the schedule of capital.
    fn item(&self, code: &str) -> Result<Option<f64>> {
        let (prefixes, item) = match code.split_once('.') {
            Some(("domestic", item)) => ((self.facts.prefixes)(Series::Domestic, item), item),
            Some((_, item)) => ((self.facts.prefixes)(Series::Capital, item), item),
            None if code.len() == 4 => ((self.facts.prefixes)(Series::Consolidated, code), code),
            None => (&[""][..], code),
        };
        let read = |prefix: &&str| {
            (self.cells)(&[prefix, item].concat())
                .map_or(Ok(None), |(row, column)| row.optional_number(column))
        };
        first_in_use(prefixes.iter().map(read))
    }

    /// The sum of items written `A B`, or `None` if none of them is filed. In `A B|C`, some filers use `C` instead.
    pub fn sum(&self, items: &str) -> Result<Option<f64>> {
        let add = |sum: Option<f64>, code| {
            Ok(self.item(code)?.map(|item| item + sum.unwrap_or(0.0)).or(sum))
        };
        first_in_use(items.split('|').map(|items| items.split_whitespace().try_fold(None, add)))
    }

    /// The same, for a part of some total. If it is not filed, its amount stays in the rest of that total.
    pub fn part(&self, items: &str) -> Result<f64> {
        Ok(self.sum(items)?.unwrap_or(0.0))
    }

    /// The sum of `items`, only if each of them is filed. What is subtracted must be read this way.
    pub fn complete(&self, items: &str) -> Result<Option<f64>> {
        items.split_whitespace().map(|code| self.item(code)).sum()
    }

    /// `what` names the item for a reader.
    pub fn required(&self, what: &str, items: &str) -> Result<f64> {
        self.sum(items)?.ok_or_else(|| {
            let codes = items.replace("capital.", "").replace("domestic.", "").replace('|', " or ");
            self.error(format!("it reports no {what} (item {codes})"))
        })
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::input(&self.place, cause)
    }
}

/// The first amount that is not zero, since a filer may write zero under the code that it does not use. Failing that, any zero.
fn first_in_use(amounts: impl Iterator<Item = Result<Option<f64>>>) -> Result<Option<f64>> {
    let mut zero = None;
    for amount in amounts {
        match amount? {
            Some(amount) if amount != 0.0 => return Ok(Some(amount)),
            amount => zero = zero.or(amount),
        }
    }
    Ok(zero)
}
