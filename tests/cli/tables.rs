//! Reading what the command wrote.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use crate::sandbox::Output;

pub struct Run {
    pub name: String,
    pub folder: PathBuf,
    pub output: Output,
    /// Keeps its files for as long as it lives.
    pub _sandbox: std::rc::Rc<tempfile::TempDir>,
}

/// A row's cells as text. A double's text gives back its bits, and a null is empty.
#[derive(Debug, Clone, PartialEq)]
pub struct Row(pub BTreeMap<String, String>);

#[derive(Debug, Clone, PartialEq)]
pub struct Rows(pub Vec<Row>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    #[track_caller]
    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }
}

impl Rows {
    pub fn from_csv(text: &str) -> Self {
        Self(
            csv::Reader::from_reader(text.as_bytes())
                .deserialize()
                .map(|row| Row(row.unwrap()))
                .collect(),
        )
    }

    /// The rows that meet conditions written `column=value column=value`.
    pub fn with(&self, conditions: &str) -> Self {
        let conditions: Vec<_> = conditions
            .split_whitespace()
            .map(|condition| condition.split_once('=').unwrap())
            .collect();
        Self(
            self.0
                .iter()
                .filter(|row| conditions.iter().all(|(column, value)| row.text(column) == *value))
                .cloned()
                .collect(),
        )
    }

    /// A number from the only row that meets the conditions.
    #[track_caller]
    pub fn get(&self, conditions: &str, column: &str) -> f64 {
        let rows = self.with(conditions).0;
        assert_eq!(rows.len(), 1, "{conditions}");
        rows[0].number(column)
    }

    pub fn texts(&self, column: &str) -> Vec<String> {
        self.0.iter().map(|row| row.text(column).to_owned()).collect()
    }

    pub fn numbers(&self, column: &str) -> Vec<f64> {
        self.0.iter().map(|row| row.number(column)).collect()
    }

    pub fn sum(&self, column: &str) -> f64 {
        self.numbers(column).iter().sum()
    }
}

impl Run {
    pub fn parts(&self, table: &str) -> Vec<PathBuf> {
        let mut parts: Vec<_> = fs::read_dir(self.folder.join(table))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
        parts.sort();
        parts
    }

    pub fn table(&self, table: &str) -> Rows {
        let cell = |(name, field): (String, Field)| match field {
            Field::Null => (name, String::new()),
            Field::Str(text) => (name, text),
            Field::Double(number) => (name, number.to_string()),
            other => (name, other.to_string()),
        };
        let mut rows = Vec::new();
        for part in self.parts(table) {
            let reader = SerializedFileReader::new(fs::File::open(part).unwrap()).unwrap();
            rows.extend(
                reader
                    .get_row_iter(None)
                    .unwrap()
                    .map(|row| Row(row.unwrap().into_columns().into_iter().map(cell).collect())),
            );
        }
        Rows(rows)
    }

    pub fn hashes(&self) -> Vec<String> {
        self.table("paths").texts("hash")
    }

    /// The banks that failed, in their order.
    pub fn failures(&self) -> Vec<String> {
        self.table("events").with("kind=default").texts("agent")
    }

    /// A variable of the economy in the first path, from quarter 0 on.
    pub fn variable(&self, name: &str) -> Vec<f64> {
        let rows = self.table("economy").with(&format!("variable={name}"));
        rows.with(&format!("path={}", rows.0[0].text("path"))).numbers("value")
    }

    /// The net gain in `common_equity` from the postings that meet the conditions.
    pub fn gain(&self, conditions: &str) -> f64 {
        let postings = self.table("postings").with(conditions);
        postings.with("credit=common_equity").sum("amount")
            - postings.with("debit=common_equity").sum("amount")
    }
}
