//! Finding the table in a file: its delimiter, its header and its rows.

use csv::{ReaderBuilder, StringRecord};

use super::cells::{Table, same_header};
use super::dated::{Marker, is_dated};
use super::number::Decimal;
use super::workbook::{Page, only, pages};
use crate::error::{Error, Result, closest};
use crate::files::File;
use crate::math::quarter::{DateOrder, Day};
use crate::math::units::parse_number;

/// How many rows of titles may stand above the header.
pub(super) const MOST_TITLE_ROWS: usize = 30;
const MOST_COLUMNS: usize = 20_000;

impl Table {
    /// Reads the table whose header has each of the `required` columns. A column may go by several
    /// names, written `name|other name`.
    pub fn read(file: &File, required: &[&str]) -> Result<Self> {
        if file.is_parquet() {
            let table = super::parquet::read(file)?;
            let mut absent =
                required.iter().filter(|names| !names.split('|').any(|it| table.has(it)));
            absent.try_for_each(|names| table.column(names).map(drop))?;
            return Ok(table);
        }
        with_header(file, required, |page, header| {
            let row = &header.2;
            if let Some(names) = required.iter().find(|names| !has_column(row, names)) {
                let name = names.split('|').next().unwrap_or(names);
                let hint = closest(name, row.iter().map(str::trim))
                    .map_or(String::new(), |slip| format!("; is `{slip}` meant to be it?"));
                let place = format!("{}, row {}", page.label, line_of(row, &page.text));
                return Err(Error::input(place, format!("there is no column `{name}`{hint}")));
            }
            Self::read_below(page, header)
        })
    }

    /// Reads the table whose header has most of the `likely` columns, though it may have none.
    pub fn read_any(file: &File, likely: &[&str]) -> Result<Self> {
        if file.is_parquet() {
            super::parquet::read(file)
        } else {
            with_header(file, likely, Self::read_below)
        }
    }

    /// Whether a row that could be the file's header has a column of this name.
    pub fn has_header(file: &File, name: &str) -> bool {
        if file.is_parquet() {
            return super::parquet::read(file).is_ok_and(|table| table.has(name));
        }
        let has = |page: &Page| {
            candidates(page).any(|(_, _, row)| row.len() > 1 && has_column(&row, name))
        };
        pages(file).is_ok_and(|pages| pages.iter().any(has))
    }

    /// Reads a table whose header, but for the column of labels, is mostly ids. `None` if the file has no such row.
    pub(super) fn read_matrix(file: &File, is_id: impl Fn(&str) -> bool) -> Option<Result<Self>> {
        // Only the first row of ids can be the header: amounts may look like ids, and a list's rows hold some.
        let is_header = |row: &StringRecord| {
            let labels = row.iter().position(|cell| same_header(cell, "lender")).unwrap_or(0);
            let ids = row
                .iter()
                .zip(0..)
                .filter(|&(cell, at)| at != labels && is_id(cell.trim()))
                .count();
            2 * ids >= row.iter().filter(|cell| !cell.trim().is_empty()).count().max(3)
        };
        if file.is_parquet() {
            let table = super::parquet::read(file).ok()?;
            return is_header(&table.headers().map(|(name, _)| name).collect())
                .then_some(Ok(table));
        }
        let header = |page: &Page| {
            let header = candidates(page).find(|(_, _, row)| is_header(row))?;
            let is_list = records(&page.text, header.0)
                .take(header.1)
                .any(|row| has_column(&row, "lender|borrower|amount"));
            (!is_list).then_some(header)
        };
        let read = |page: &Page| Ok(header(page).map(|header| Self::read_below(page, header)));
        only(file, |page| usize::from(header(page).is_some()), read).ok().flatten()
    }

    pub(super) fn read_below(
        page: &Page,
        (delimiter, header_index, header): Header,
    ) -> Result<Self> {
        let (text, is_dated) = (page.text.as_str(), is_dated(&header));
        let named =
            header.len() - header.iter().rev().take_while(|cell| cell.trim().is_empty()).count();
        if named > MOST_COLUMNS {
            return Err(Error::input(
                &page.label,
                format!("it has more than the limit of {MOST_COLUMNS} columns"),
            ));
        }
        let mut table = Self::new(
            &page.label,
            header.iter().take(named.max(1)).map(|cell| cell.trim().to_owned()).collect(),
        );
        let mut note: Option<u32> = None;
        for record in records(text, delimiter).skip(header_index + 1) {
            let line = line_of(&record, text);
            let fault = |line: u32, cause: String| {
                Err(Error::input(format!("{}, row {line}", page.label), cause))
            };
            let filled = record.iter().filter(|cell| !cell.trim().is_empty()).count();
            if filled == 0 || record.iter().eq(&header) {
                continue;
            }
            let first =
                record.iter().map(str::trim).find(|cell| !cell.is_empty()).unwrap_or_default();
            let has_number = || record.iter().any(|cell| parse_number(cell.trim()).is_some());
            match Marker::of(first).filter(|_| {
                is_dated
                    && note.is_none()
                    && (filled == 1 || (first == record[0].trim() && !has_number()))
            }) {
                Some(Marker::Past) if table.rows().len() == 0 => continue,
                Some(Marker::Future) if table.projected_from.is_none() => {
                    let count = table.rows().len();
                    table.projected_from = Some(count);
                    continue;
                }
                _ => {}
            }
            // Below its projections, a publisher's notes may have numbers of their own.
            let is_date = || {
                record[0].starts_with(|c: char| c.is_ascii_digit())
                    || Day::parse(&record[0], DateOrder::MonthFirst).is_some()
            };
            if table.projected_from.is_some()
                && (note.is_some() || filled == 1)
                && (!is_date() || is_note(record[0].trim()))
            {
                note = note.or(Some(line));
                continue;
            }
            if filled == 1 && header.len() > 1 && is_note(record[0].trim()) {
                note =
                    note.or(Some(line)).filter(|_| !record[0].starts_with('#') || note.is_some());
                table.skipped.push(line);
                continue;
            }
            if let Some(line) = note {
                let advice = if is_dated {
                    "; if the table has both history and projections, put a row that says Projections between them"
                } else {
                    ""
                };
                return fault(
                    line,
                    format!(
                        "this row has text in its first cell and nothing else, among rows of data{advice}"
                    ),
                );
            }
            if record.len() < named
                || record.iter().skip(header.len()).any(|cell| !cell.trim().is_empty())
            {
                let cause = format!(
                    "the header has {named} cells and this row has {}; a cell that holds a `{}` needs quotes",
                    record.len(),
                    char::from(delimiter).escape_default()
                );
                return fault(line, cause);
            }
            if record
                .iter()
                .any(|cell| cell.matches('\n').count() > 1 && cell.contains(char::from(delimiter)))
            {
                return fault(
                    line,
                    "a quote opens in this row and swallows the rows below it".to_owned(),
                );
            }
            table.push(line, record.iter().map(str::trim));
        }
        // A marker with nothing below it was a note after all.
        let count = table.rows().len();
        table.projected_from.take_if(|from| *from == count);
        if page.sheet.is_none() {
            table.decimal = Decimal::detect(table.cells(), delimiter);
        }
        // A line above the header may settle what the cells leave open.
        for title in records(text, delimiter).take(header_index) {
            let says = |words| same_header(title.as_slice(), words);
            match [
                says("decimal: point"),
                says("decimal: comma"),
                says("dates: month first"),
                says("dates: day first"),
            ] {
                [true, ..] => table.decimal = Decimal::Point,
                [_, true, ..] if page.sheet.is_none() => table.decimal = Decimal::Comma,
                [.., true, _] => table.date_order = Some(DateOrder::MonthFirst),
                [.., true] => table.date_order = Some(DateOrder::DayFirst),
                _ => {}
            }
        }
        Ok(table)
    }
}

/// Does `read` with the row, on whichever page, that has most of `names`.
fn with_header(
    file: &File,
    names: &[&str],
    read: impl FnOnce(&Page, Header) -> Result<Table>,
) -> Result<Table> {
    let found = |row: &StringRecord| names.iter().filter(|it| has_column(row, it)).count();
    let score = |page: &Page| find_header(page, found).map_or(0, |(.., row)| found(&row));
    only(file, score, |page| {
        read(page, find_header(page, found).ok_or(Error::input(&page.label, "the file is empty"))?)
    })
}

pub(super) fn delimiters(page: &Page) -> &'static [u8] {
    if page.sheet.is_some() { b"," } else { b",;\t^|" }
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
fn line_of(record: &StringRecord, text: &str) -> u32 {
    record.position().map_or(0, |position| {
        let blank =
            text.bytes().skip(position.byte() as usize).take_while(|&byte| byte == b'\n').count();
        position.line() as u32 + blank as u32
    })
}

pub(super) fn has_column(header: &StringRecord, names: &str) -> bool {
    names.split('|').any(|name| header.iter().any(|cell| same_header(cell, name)))
}

/// A delimiter, and the number and cells of a row that it gives.
pub(super) type Header = (u8, usize, StringRecord);

fn candidates(page: &Page) -> impl Iterator<Item = Header> {
    delimiters(page).iter().flat_map(move |&delimiter| {
        let rows = records(&page.text, delimiter).take(MOST_TITLE_ROWS).enumerate();
        rows.map(move |(index, record)| (delimiter, index, record))
    })
}

/// The candidate in which most columns are `found`, and which then has the most cells.
pub(super) fn find_header(page: &Page, found: impl Fn(&StringRecord) -> usize) -> Option<Header> {
    candidates(page).min_by_key(|(_, _, record)| {
        let cells = record.iter().filter(|cell| !cell.trim().is_empty()).count();
        std::cmp::Reverse((found(record), cells))
    })
}

/// Whether a cell that stands alone in its row is a remark, and not an id or a date that lost its row.
fn is_note(cell: &str) -> bool {
    cell.starts_with(['#', '*', '`'])
        || cell.contains(':')
        || cell.split_whitespace().count() > 2
        || cell.bytes().all(|byte| byte == b'-')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn amounts(bytes: impl Into<Vec<u8>>) -> Result<Vec<(String, f64)>> {
        let table =
            Table::read(&File { label: "t.csv".into(), bytes: bytes.into() }, &["bank", "amount"])?;
        let (bank, amount) = (table.column("bank")?, table.column("amount")?);
        table.rows().map(|row| Ok((row.id(bank)?.to_owned(), row.number(amount)?))).collect()
    }

    #[test]
    fn an_ordinary_file_reads_like_a_clean_one() {
        let clean = "bank,amount\n007,1204.5\nCrédit Général,-3\n";
        let expected = [("007".to_owned(), 1204.5), ("Crédit Général".to_owned(), -3.0)];
        let utf16: Vec<u8> =
            format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [
            clean.into(),
            format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(),
            utf16,
            encoding_rs::WINDOWS_1252.encode(clean).0.into_owned(),
            "Loans, by bank\n\n Amount ;BANK;\n1.204,5;007;\n;;\n(3);Crédit Général;\n\nSource: our own".into(),
            "\"\"^bank^amount\r1^007^1204.5\r2^Crédit Général^-3".into(),
        ] {
            assert_eq!(amounts(bytes).unwrap(), expected);
        }
    }

    #[test]
    fn faults_name_their_row_and_column() {
        let message = |text: &str| amounts(text).unwrap_err().to_string();
        assert_eq!(
            message("bank,amount\n\na,1\n\nb,\"1.204,5x\""),
            "t.csv, row 5, column amount: \"1.204,5x\" is not a number"
        );
        assert_eq!(
            message("bank,amount\na,NA"),
            "t.csv, row 2, column amount: the value is missing"
        );
        assert_eq!(
            message("bank,amout\na,1"),
            "t.csv, row 1: there is no column `amount`; is `amout` meant to be it?"
        );
        assert!(
            message("bank,amount\na,1,204")
                .starts_with("t.csv, row 2: the header has 2 cells and this row has 3")
        );
        assert!(
            message("bank,amount\na,1\nb")
                .starts_with("t.csv, row 3: the header has 2 cells and this row has 1")
        );
        assert!(
            message("bank,amount\nThe First Bank\nb,2")
                .starts_with("t.csv, row 2: this row has text")
        );
        assert!(message("bank,amount,Amount\na,1,2").contains("two columns"));
    }
}
