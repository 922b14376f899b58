//! One holding company's row of an FR Y-9C file, read by MDRM code.

use std::cell::RefCell;
use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::table::{Row, Table};

pub struct Filing<'a> {
    pub table: &'a Table,
    pub row: Row<'a>,
    /// The items that were asked for and that the file has no column for.
    pub absent: &'a RefCell<BTreeSet<String>>,
}

impl Filing<'_> {
    /// An item, or the first that is filled in of several written `A|B`, as forms change over the
    /// years. A code of four characters is one of the consolidated `BHCK` series.
    pub fn item(&self, codes: &str) -> Result<Option<f64>> {
        let mut has_column = false;
        for code in codes.split('|') {
            let Some(column) = self.table.find(&if code.len() == 4 {
                format!("BHCK{code}")
            } else {
                code.to_owned()
            })?
            else {
                continue;
            };
            has_column = true;
            if let Some(value) = self.row.optional_number(column)? {
                return Ok(Some(value));
            }
        }
        if !has_column {
            self.absent.borrow_mut().insert(codes.replace('|', " or "));
        }
        Ok(None)
    }

    pub fn required(&self, codes: &str) -> Result<f64> {
        self.item(codes)?.ok_or_else(|| {
            self.error(format!("the item {} is missing", codes.replace('|', " or ")))
        })
    }

    /// The sum of items written `A B -C`. Banks leave blank the detail that they need not report.
    pub fn sum(&self, items: &str) -> Result<f64> {
        let signed = |item: &str| match item.strip_prefix('-') {
            Some(codes) => Ok(-self.item(codes)?.unwrap_or(0.0)),
            None => Ok(self.item(item)?.unwrap_or(0.0)),
        };
        items.split_whitespace().map(signed).sum()
    }

    pub fn error(&self, cause: String) -> Error {
        Error::input(self.row.place(), cause)
    }
}
