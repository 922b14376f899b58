//! Tables with a record for each agent, whose headings are the user's own. The records may run down or across.

use csv::{StringRecord, WriterBuilder};

use super::cells::{Column, Table};
use super::header::{Wanted, delimiters, filled, find_header, records};
use super::number::{Decimal, is_missing};
use super::row::Row;
use super::workbook::{Page, only};
use crate::error::{Error, Result};
use crate::files::File;

/// A column with fewer headings than this may be one of names.
const FEWEST_HEADINGS: usize = 2;
/// Of the rows and columns of a page that is turned.
const MOST_TURNED: usize = 5_000;

/// A cell's number, and what is written around it: "1,2" and "€ bn" for "€1,2 bn".
fn split_unit(cell: &str) -> (String, String) {
    let is_currency = |c: char| matches!(c, '$' | '€' | '£' | '¥');
    let (start, end) =
        (cell.find(|c: char| c.is_ascii_digit()), cell.rfind(|c: char| c.is_ascii_digit()));
    let Some((start, end)) = start.zip(end) else { return (cell.to_owned(), String::new()) };
    let (before, after) = (&cell[..start], &cell[end + 1..]);
    // "EUR 12" is an amount, and "Bank 12" is a name.
    let is_code = before.contains(is_currency)
        || before.trim().len() == 3
            && before.ends_with(' ')
            && before.trim().bytes().all(|it| it.is_ascii_uppercase());
    let (prefix, sign): (String, String) =
        before.chars().partition(|&c| is_code && (is_currency(c) || c.is_alphabetic()));
    let (suffix, close): (String, String) =
        after.chars().partition(|&c| is_currency(c) || c.is_alphabetic());
    let percent = if close.contains('%') { "%" } else { "" };
    let number = format!(
        "{}{}{}",
        sign.replace(' ', ""),
        &cell[start..=end],
        close.replace([' ', '\u{a0}'], "")
    );
    (number, format!("{prefix} {suffix}{percent}").trim().to_owned())
}

impl Row<'_> {
    /// A number, and the unit that is written with it. One in per cent is made a fraction.
    pub fn quantity(self, column: Column) -> Result<Option<(f64, String)>> {
        let text = self.text(column);
        if is_missing(text) || self.table.missing.iter().any(|mark| mark == text) {
            return Ok(None);
        }
        let (number, unit) = split_unit(text);
        let read =
            |text: &str| self.table.decimal.read(text).map_err(|cause| self.error(column, cause));
        Ok(Some((read(&number).or_else(|_| read(text))?, unit)))
    }

    pub fn is_dash(self, column: Column) -> bool {
        let text = self.text(column);
        let mark = text.trim_matches(['$', '€', '£', '¥', ' ']);
        matches!(mark, "-" | "–" | "—") && self.table.missing.iter().all(|own| own != text)
    }
}

/// The page with its columns as rows, if one of its first columns has more headings than any row, and how many those are.
fn turned(page: &Page, wanted: &Wanted) -> Option<(Page, usize)> {
    let across = find_header(page, wanted).map_or(0, |header| wanted.count(&header.names));
    let candidates =
        delimiters(page).iter().flat_map(|&delimiter| [(delimiter, 0), (delimiter, 1)]);
    let rows = |delimiter| records(&page.text, delimiter).take(MOST_TURNED);
    let count = |&(delimiter, column): &(u8, usize)| {
        let rows: Vec<StringRecord> =
            rows(delimiter).take(200).filter(|row| filled(row).count() > 1).collect();
        wanted.count(rows.iter().filter_map(|row| row.get(column)))
    };
    let (found, (delimiter, column)) =
        candidates.map(|it| (count(&it), it)).min_by_key(|(found, _)| std::cmp::Reverse(*found))?;
    if found <= across || found < FEWEST_HEADINGS {
        return None;
    }
    let rows: Vec<StringRecord> = rows(delimiter).collect();
    let (titles, body) = rows.split_at(rows.iter().position(|row| filled(row).count() > 1)?);
    let width = body.iter().map(StringRecord::len).max().filter(|&width| width <= MOST_TURNED)?;
    let mut writer =
        WriterBuilder::new().delimiter(delimiter).flexible(true).from_writer(Vec::new());
    titles.iter().try_for_each(|title| writer.write_record(title)).ok()?;
    for place in column..width {
        writer.write_record(body.iter().map(|row| row.get(place).unwrap_or_default())).ok()?;
    }
    let text = String::from_utf8(writer.into_inner().ok()?).ok()?;
    Some((Page { label: page.label.clone(), text, sheet: page.sheet.clone() }, found))
}

impl Table {
    /// Reads the table that has the most headings, as `is_heading` tells them. If they run down, it is turned.
    pub fn read_records(file: &File, is_heading: fn(&str) -> bool) -> Result<Self> {
        if file.is_parquet() {
            return super::parquet::read(file);
        }
        let wanted = &Wanted::Known(is_heading);
        let across =
            |page: &Page| find_header(page, wanted).map_or(0, |header| wanted.count(&header.names));
        let score =
            |page: &Page| turned(page, wanted).map_or_else(|| across(page), |(_, found)| found);
        only(file, score, |page| {
            let turned = turned(page, wanted);
            let page = turned.as_ref().map_or(page, |(page, _)| page);
            let header =
                find_header(page, wanted).ok_or(Error::input(&page.label, "the file is empty"))?;
            let mut table = Self::read_below(page, &header)?;
            if turned.is_some() {
                // Its titles were put back above it, and are no columns.
                let titles = header.index as u32;
                table.lines.iter_mut().for_each(|line| *line = line.saturating_sub(titles));
                table.is_transposed = true;
            }
            if page.sheet.is_none()
                && !table.titles.iter().any(|it| it.to_lowercase().starts_with("decimal"))
            {
                let numbers: Vec<String> =
                    table.cells().take(100_000).map(|cell| split_unit(cell).0).collect();
                table.decimal =
                    Decimal::detect(numbers.iter().map(String::as_str), header.delimiter);
            }
            Ok(table)
        })
    }
}
