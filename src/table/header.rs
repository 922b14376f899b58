//! Finding a table's delimiter and its header, which may take two rows.

use std::collections::BTreeSet;

use csv::{ReaderBuilder, StringRecord};

use super::labels::{is_written_date, letters};
use super::number::is_number;
use super::workbook::Page;

/// How many rows of titles may stand above the header.
pub(super) const MOST_TITLE_ROWS: usize = 30;

pub(super) struct Header {
    pub delimiter: u8,
    /// The place of its last row among the page's.
    pub index: usize,
    pub names: StringRecord,
}

/// The columns that a reader will ask for, each under all of its names.
pub(super) enum Wanted {
    Named(Vec<Vec<String>>),
    /// Any number of them, which this function knows.
    Known(fn(&str) -> bool),
}

impl Wanted {
    /// A column with several names is written `name|other name`.
    pub fn new(columns: &[impl AsRef<str>]) -> Self {
        let names = |column: &str| column.split('|').map(|name| letters(name).collect()).collect();
        Self::Named(columns.iter().map(|column| names(column.as_ref())).collect())
    }

    pub fn has(&self, header: &str) -> bool {
        letters(header).next().is_some() && self.count([header]) > 0
    }

    /// How many of the columns are among `headers`.
    pub fn count<'a>(&self, headers: impl IntoIterator<Item = &'a str>) -> usize {
        let columns = match self {
            Self::Named(columns) => columns,
            Self::Known(is_known) => return headers.into_iter().filter(|it| is_known(it)).count(),
        };
        let keys: BTreeSet<String> = headers.into_iter().map(|it| letters(it).collect()).collect();
        columns.iter().filter(|names| names.iter().any(|name| keys.contains(name))).count()
    }

    /// Whether a header that has `found` of them could gain by taking in the row `below`.
    fn may_gain(&self, found: usize, below: &StringRecord) -> bool {
        match self {
            Self::Named(columns) => found < columns.len(),
            Self::Known(_) => !filled(below).any(is_number),
        }
    }
}

pub(super) fn has_column(header: &StringRecord, names: &str) -> bool {
    Wanted::new(&[names]).count(header) > 0
}

/// The cells that are not empty.
pub(super) fn filled(row: &StringRecord) -> impl Iterator<Item = &str> {
    row.iter().map(str::trim).filter(|cell| !cell.is_empty())
}

pub(super) fn delimiters(page: &Page) -> &'static [u8] {
    let first = page.text.lines().next().unwrap_or_default();
    match page.sheet {
        Some(_) => b",",
        // As R's write.table writes by default.
        None if first.starts_with('"') && first.contains("\" \"") => b",;\t^| ",
        None => b",;\t^|",
    }
}

pub(super) fn records(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let mut reader = ReaderBuilder::new();
    // Reading valid text from memory, with rows of any length, cannot fail.
    reader
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
        .into_records()
        .flatten()
}

/// The line on which a record starts. The reader's own count stops before any blank lines above it.
pub(super) fn line_of(record: &StringRecord, text: &str) -> u32 {
    record.position().map_or(0, |position| {
        let blank =
            text.bytes().skip(position.byte() as usize).take_while(|&byte| byte == b'\n').count();
        position.line() as u32 + blank as u32
    })
}

/// Each row that could be the header, under each delimiter.
pub(super) fn candidates(page: &Page) -> impl Iterator<Item = Header> {
    // All those that the page lacks give the same rows, so one stands for them.
    let is_absent = |delimiter: &&u8| !page.text.as_bytes().contains(delimiter);
    let absent = delimiters(page).iter().find(is_absent);
    let tried = delimiters(page).iter().filter(move |it| Some(*it) == absent || !is_absent(it));
    tried.flat_map(move |&delimiter| {
        let rows = records(&page.text, delimiter).take(MOST_TITLE_ROWS).enumerate();
        rows.map(move |(index, names)| Header { delimiter, index, names })
    })
}

/// The names that two rows give. A merged cell of the upper row stands over each column up to the next.
/// A column takes both of its cells, unless the one or the other alone is `wanted`.
pub(super) fn join_rows(
    upper: &StringRecord,
    lower: &StringRecord,
    wanted: &Wanted,
) -> StringRecord {
    let has_data = filled(lower).any(is_number);
    let mut group = "";
    let name = |column: usize| {
        let [over, own] = [upper, lower].map(|row| row.get(column).unwrap_or_default().trim());
        group = if over.is_empty() { group } else { over };
        let both = format!("{group} {own}").trim().to_owned();
        match own {
            "" => over.to_owned(),
            _ if wanted.has(&both) => both,
            _ if wanted.has(own) && !has_data => own.to_owned(),
            _ if wanted.has(over) && !has_data => over.to_owned(),
            _ => both,
        }
    };
    let mut names: StringRecord = (0..upper.len().max(lower.len())).map(name).collect();
    names.set_position(upper.position().cloned());
    names
}

/// The row that has most of the `wanted` columns, and then the most cells; or two rows, if together they have more.
pub(super) fn find_header(page: &Page, wanted: &Wanted) -> Option<Header> {
    let mut rows: Vec<Header> = candidates(page).collect();
    let rank = |header: &Header| {
        std::cmp::Reverse((wanted.count(&header.names), filled(&header.names).count()))
    };
    let best = (0..rows.len()).min_by_key(|&row| rank(&rows[row]))?;
    let found = wanted.count(&rows[best].names);
    let pairs = rows.array_windows().filter(|[upper, lower]| {
        wanted.may_gain(found, &lower.names)
            && upper.delimiter == lower.delimiter
            && !filled(&lower.names).any(is_written_date)
    });
    let joined = pairs.map(|[upper, lower]| Header {
        names: join_rows(&upper.names, &lower.names, wanted),
        ..*lower
    });
    let joined = joined.min_by_key(rank).filter(|header| wanted.count(&header.names) > found);
    Some(joined.unwrap_or_else(|| rows.swap_remove(best)))
}
