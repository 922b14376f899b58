//! One path's rows in memory, whether they were read from a run or simulated afresh.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type};
use arrow_array::{Array, BooleanArray, Float64Array, Int32Array, RecordBatch, StringArray};
use arrow_schema::DataType;

use super::part::writer;
use super::schema::{Listed, Table};
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct PathRecord {
    pub path: u32,
    /// One for each table of its level. That of `paths` is first.
    pub frames: Vec<Frame>,
}

impl PathRecord {
    /// The table's rows, if its level is recorded.
    pub fn frame(&self, table: Table) -> Option<&Frame> {
        self.named(table.name())
    }

    pub fn required(&self, name: &str) -> Result<&Frame> {
        self.named(name).ok_or_else(|| Error::input("the run", format!("it has no table `{name}`")))
    }

    pub fn named(&self, name: &str) -> Option<&Frame> {
        self.frames.iter().find(|frame| frame.table.name == name)
    }
}

/// Some rows of a table.
#[derive(Clone)]
pub struct Frame {
    pub table: Listed,
    pub(super) rows: RecordBatch,
}

impl Frame {
    pub fn len(&self) -> usize {
        self.rows.num_rows()
    }

    fn column<T: 'static>(&self, name: &str) -> Result<&T> {
        let column =
            self.rows.column_by_name(name).and_then(|column| column.as_any().downcast_ref());
        column.ok_or_else(|| self.damaged(format!("has no column `{name}` of the right type")))
    }

    pub fn damaged(&self, predicate: String) -> Error {
        Error::input(
            format!("the run's table `{}`", self.table.name),
            format!("it {predicate}; `knockon replay` checks a run"),
        )
    }

    pub fn integers(&self, name: &str) -> Result<&Int32Array> {
        self.column(name)
    }

    /// The business day of each row. A table of version 1 has none.
    pub fn days(&self) -> impl Fn(usize) -> u32 {
        let days = self.integers("day").ok();
        move |row| days.map_or(0, |days| days.value(row) as u32)
    }

    /// Its rows as the bytes of a Parquet file.
    pub fn to_parquet(&self) -> Result<Vec<u8>> {
        let written = writer(Vec::new(), self.rows.schema())
            .and_then(|mut file| file.write(&self.rows).and_then(|()| file.into_inner()));
        written.map_err(|error| Error::Failed(format!("cannot write the table: {error}")))
    }

    pub fn numbers(&self, name: &str) -> Result<&Float64Array> {
        self.column(name)
    }

    pub fn flags(&self, name: &str) -> Result<&BooleanArray> {
        self.column(name)
    }

    pub fn texts(&self, name: &str) -> Result<&StringArray> {
        self.column(name)
    }

    /// A cell as text, which differs whenever its bits do. `None` if there is no such row or column.
    pub fn cell(&self, name: &str, row: usize) -> Option<String> {
        let column = self.rows.column_by_name(name).filter(|column| row < column.len())?;
        Some(match column.data_type() {
            _ if column.is_null(row) => "null".to_owned(),
            DataType::Int32 => column.as_primitive::<Int32Type>().value(row).to_string(),
            DataType::Float64 => column.as_primitive::<Float64Type>().value(row).to_string(),
            DataType::Boolean => column.as_boolean().value(row).to_string(),
            DataType::Utf8 => column.as_string::<i32>().value(row).to_owned(),
            other => format!("a value of type {other}"),
        })
    }

    /// The first row and column of this frame at which `other` has something else, or at which one
    /// of them ends. Columns that only `other` has do not count: a later version may add some.
    pub fn first_difference(&self, other: &Self) -> Option<(usize, &str)> {
        let names = self.rows.schema_ref().fields().iter().map(|field| field.name().as_str());
        let unequal =
            names.filter(|name| self.rows.column_by_name(name) != other.rows.column_by_name(name));
        let first = |name| {
            (0..self.len().max(other.len()))
                .find(|&row| self.cell(name, row) != other.cell(name, row))
                .map(|row| (row, name))
        };
        unequal.filter_map(first).min_by_key(|(row, _)| *row)
    }
}
