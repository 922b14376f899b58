//! One path's rows in memory, whether they were read from a run or simulated afresh.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type};
use arrow_array::{Array, BooleanArray, Float64Array, Int32Array, RecordBatch, StringArray};
use arrow_schema::DataType;

use super::part::writer;
use super::schema::{Listed, Table};
use crate::error::{Error, Result};

/// How much of a full record is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Whole,
    /// Enough to trace losses, in a fraction of the memory: of `positions` and `exposures` only the
    /// opening's rows are sure to be there, and of `postings` only those that change equity.
    Excerpts,
}

#[derive(Clone)]
pub struct PathRecord {
    pub path: u32,
    /// One for each table of its level that it has whole. That of `paths` is first.
    pub frames: Vec<Frame>,
    /// They are kept apart, so that no one takes them for whole tables.
    excerpts: Vec<Frame>,
}

impl PathRecord {
    pub(super) fn new(path: u32, frames: Vec<Frame>, extent: Extent) -> Self {
        let cut = [Table::Positions, Table::Exposures, Table::Postings].map(Table::name);
        let (excerpts, frames) = frames
            .into_iter()
            .partition(|it| extent == Extent::Excerpts && cut.contains(&it.table.name.as_str()));
        Self { path, frames, excerpts }
    }

    /// The table's rows or an excerpt of them, if its level is recorded.
    pub fn excerpt(&self, table: Table) -> Option<&Frame> {
        self.excerpts.iter().chain(&self.frames).find(|frame| frame.table.name == table.name())
    }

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

/// A column of text, with a text for each row or else a key to one.
#[derive(Clone, Copy)]
pub struct Texts<'a> {
    keys: Option<&'a Int32Array>,
    texts: &'a StringArray,
}

impl<'a> Texts<'a> {
    /// `None` for a null.
    #[inline]
    pub fn get(self, row: usize) -> Option<&'a str> {
        match self.keys {
            Some(keys) => keys.is_valid(row).then(|| self.texts.value(keys.value(row) as usize)),
            None => self.texts.is_valid(row).then(|| self.texts.value(row)),
        }
    }

    /// Empty for a null.
    #[inline]
    pub fn value(self, row: usize) -> &'a str {
        self.get(row).unwrap_or_default()
    }

    pub fn iter(self) -> impl Iterator<Item = Option<&'a str>> {
        (0..self.keys.map_or(self.texts.len(), Array::len)).map(move |row| self.get(row))
    }

    /// Gives what `look_up` makes of a row's text, and calls it only once for each key.
    pub fn map<T: Copy>(self, look_up: impl Fn(&'a str) -> T) -> impl Fn(usize) -> T {
        let by_key = |keys| (keys, Vec::from_iter(self.texts.iter().flatten().map(&look_up)));
        let known = self.keys.map(by_key);
        move |row| match &known {
            Some((keys, found)) if keys.is_valid(row) => found[keys.value(row) as usize],
            _ => look_up(self.value(row)),
        }
    }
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

    pub fn texts(&self, name: &str) -> Result<Texts<'_>> {
        match self.rows.column_by_name(name).and_then(|it| it.as_dictionary_opt::<Int32Type>()) {
            Some(words) => {
                Ok(Texts { keys: Some(words.keys()), texts: words.values().as_string() })
            }
            None => Ok(Texts { keys: None, texts: self.column(name)? }),
        }
    }

    /// A cell as text, which differs whenever its bits do. `None` if there is no such row or column.
    pub fn cell(&self, name: &str, row: usize) -> Option<String> {
        let column = self.rows.column_by_name(name).filter(|column| row < column.len())?;
        Some(match column.data_type() {
            _ if column.is_null(row) => "null".to_owned(),
            DataType::Int32 => column.as_primitive::<Int32Type>().value(row).to_string(),
            DataType::Float64 => column.as_primitive::<Float64Type>().value(row).to_string(),
            DataType::Boolean => column.as_boolean().value(row).to_string(),
            DataType::Utf8 | DataType::Dictionary(..) => {
                self.texts(name).ok()?.value(row).to_owned()
            }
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
