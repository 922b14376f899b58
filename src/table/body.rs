//! The rows below a header: which are data, and which are units, markers, notes or another section.

use csv::StringRecord;

use super::cells::Table;
use super::dated::{Marker, date_column};
use super::header::{Header, filled, line_of, records};
use super::labels::{Rows, is_written_date, same_header};
use super::number::{Decimal, is_missing, is_number};
use super::workbook::Page;
use crate::error::{Error, Result};
use crate::math::quarter::{DateOrder, Day};

const MOST_COLUMNS: usize = 20_000;
/// How many rows are looked at to tell a table's layout.
const FIRST_ROWS: usize = 40;

/// A table while its rows are being read.
struct Body<'a> {
    page: &'a Page,
    header: &'a Header,
    table: Table,
    /// The column of dates, if it has one.
    dates: Option<usize>,
    has_numbers: bool,
    /// The line of the first note below the rows so far.
    note: Option<u32>,
}

impl Table {
    pub(super) fn read_below(page: &Page, header: &Header) -> Result<Self> {
        let rows = || records(&page.text, header.delimiter).skip(header.index + 1);
        let first_rows: Vec<_> =
            rows().filter(|row| filled(row).count() > 0).take(FIRST_ROWS).collect();
        let lacks_corner = has_row_names(page, header, &first_rows);
        let names = lacks_corner.then_some("").into_iter().chain(&header.names).collect();
        let header = &Header { names, ..*header };
        let mut names: Vec<String> =
            header.names.iter().map(|cell| cell.trim().to_owned()).collect();
        names.truncate(names.iter().rposition(|name| !name.is_empty()).unwrap_or(0) + 1);
        if names.len() > MOST_COLUMNS {
            return Err(Error::input(
                &page.label,
                format!("it has more than the limit of {MOST_COLUMNS} columns"),
            ));
        }
        let mut body = Body {
            page,
            header,
            table: Self::new(&page.label, names),
            dates: date_column(&header.names, &first_rows),
            has_numbers: first_rows.iter().flat_map(filled).any(is_number),
            note: None,
        };
        let (mut rows, mut last_line) = (rows().filter(|row| filled(row).next().is_some()), 0);
        while let Some(row) = rows.next() {
            let line = line_of(&row, &page.text);
            if line > std::mem::replace(&mut last_line, line) + 1 && body.starts_section(&row) {
                body.table.skipped.push(line);
                body.table.skipped.extend(rows.by_ref().map(|row| line_of(&row, &page.text)));
            } else if !row.iter().eq(&header.names) {
                body.take(&row, line)?;
            }
        }
        let mut table = body.table;
        table.lacks_corner = lacks_corner;
        // A marker with nothing below it was a note after all.
        let count = table.rows().len();
        table.projected_from.take_if(|from| *from == count);
        if page.sheet.is_none() {
            table.decimal = Decimal::detect(table.cells(), header.delimiter);
        }
        records(&page.text, header.delimiter)
            .take(header.index)
            .for_each(|title| table.obey(&title, page));
        table.name_index_of_dates();
        Ok(table)
    }

    /// A line above the header may settle what the cells leave open.
    fn obey(&mut self, title: &StringRecord, page: &Page) {
        self.titles.extend(filled(title).map(str::to_owned));
        let title = filled(title).collect::<Vec<_>>().join(" ");
        let Some((key, value)) = title.split_once(':') else { return };
        let says = |words| same_header(&title, words);
        match () {
            () if says("decimal: point") => self.decimal = Decimal::Point,
            () if says("decimal: comma") && page.sheet.is_none() => self.decimal = Decimal::Comma,
            () if says("dates: month first") => self.date_order = Some(DateOrder::MonthFirst),
            () if says("dates: day first") => self.date_order = Some(DateOrder::DayFirst),
            () if same_header(key, "missing") => {
                self.missing.extend(value.split_whitespace().map(str::to_owned))
            }
            () if same_header(key, "rows") => self.rows_of = Rows::named_in(value),
            () => {}
        }
    }
}

impl Body<'_> {
    /// The cell that says what a row is: that of its date, or else the first.
    fn label<'r>(&self, row: &'r StringRecord) -> &'r str {
        row.get(self.dates.unwrap_or(0)).unwrap_or_default().trim()
    }

    /// Whether a row that follows an empty one is the title or the header of another section.
    fn starts_section(&self, row: &StringRecord) -> bool {
        let is_data = |cell: &str| is_number(cell) || is_missing(cell) || Day::is_date(cell);
        if self.table.rows().len() == 0 || !self.has_numbers || filled(row).any(is_data) {
            return false;
        }
        let is_header = |row: &StringRecord| {
            filled(row).count() > 1
                && !filled(row).any(is_data)
                && !row.iter().eq(&self.header.names)
        };
        let rest = &self.page.text[row.position().map_or(0, |position| position.byte() as usize)..];
        let rest = records(rest, self.header.delimiter).filter(|row| filled(row).count() > 0);
        let below: Vec<_> = rest.skip(1).take(4).collect();
        let is_title = filled(row).count() == 1 && below.first().is_some_and(is_header);
        let goes_on = below.iter().any(|row| Day::is_date(self.label(row)));
        match self.dates {
            None => is_title,
            // Notes below projections are expected, and need no notice.
            Some(_)
                if self.table.projected_from.is_some() && !goes_on && filled(row).count() == 1 =>
            {
                false
            }
            Some(_) if goes_on && Marker::of(self.label(row)).is_some() => false,
            Some(_) => is_title || is_header(row),
        }
    }

    /// What a row says of those below it, if it has no data of its own. Zeros may fill it.
    fn marker(&self, row: &StringRecord) -> Option<Marker> {
        let mut cells = row.iter().skip(self.dates.filter(|_| self.note.is_none())?).map(str::trim);
        let label = match filled(row).count() {
            1 => filled(row).next()?,
            _ => cells.next()?,
        };
        let is_filler =
            |cell: &str| !is_number(cell) || !cell.contains(|digit| ('1'..='9').contains(&digit));
        Marker::of(label).filter(|_| cells.all(is_filler))
    }

    /// Whether a row between the header and the data gives units, codes or the like.
    fn describes_columns(&self, row: &StringRecord) -> bool {
        let label = self.label(row);
        self.table.rows().len() == 0
            && self.has_numbers
            && match label {
                "" => !filled(row).any(|cell| is_number(cell) || is_missing(cell)),
                _ => {
                    self.dates.is_some()
                        && !label.contains(|c: char| c.is_ascii_digit())
                        && !is_missing(label)
                }
            }
    }

    fn take(&mut self, row: &StringRecord, line: u32) -> Result<()> {
        let (first, is_alone) = (row[0].trim(), filled(row).nth(1).is_none());
        match (self.marker(row), self.table.lines.len()) {
            (Some(Marker::Past), 0) => return Ok(()),
            (Some(Marker::Future), count) if self.table.projected_from.is_none() => {
                self.table.projected_from = Some(count);
                return Ok(());
            }
            _ => {}
        }
        if self.describes_columns(row) {
            if self.table.subheadings.is_empty() {
                self.table.subheadings = row.iter().map(|cell| cell.trim().to_owned()).collect();
            }
            self.table.skipped.push(line);
            return Ok(());
        }
        // Below its projections, a publisher's notes may have numbers of their own.
        let is_date = || first.starts_with(|c: char| c.is_ascii_digit()) || Day::is_date(first);
        if self.table.projected_from.is_some()
            && (self.note.is_some() || is_alone)
            && (!is_date() || is_note(first))
        {
            self.note = self.note.or(Some(line));
            return Ok(());
        }
        if is_alone && self.header.names.len() > 1 && is_note(first) {
            self.note = self.note.or(Some(line).filter(|_| !first.starts_with('#')));
            self.table.skipped.push(line);
            return Ok(());
        }
        self.check(row, line).map_err(|(line, cause)| {
            Error::input(format!("{}, row {line}", self.page.label), cause)
        })?;
        self.table.push(line, row.iter().map(str::trim));
        Ok(())
    }

    /// Refuses a row of data that is out of shape, with the line that is at fault.
    fn check(&self, row: &StringRecord, line: u32) -> Result<(), (u32, String)> {
        if let Some(note) = self.note {
            let advice = match self.dates {
                Some(_) => {
                    "; if the table has both history and projections, put a row that says Projections between them"
                }
                None => "",
            };
            return Err((
                note,
                format!(
                    "this row has text in its first cell and nothing else, among rows of data{advice}"
                ),
            ));
        }
        let (named, delimiter) = (self.table.headers.len(), char::from(self.header.delimiter));
        if row.len() < named
            || row.iter().skip(self.header.names.len()).any(|cell| !cell.trim().is_empty())
        {
            let cause = format!(
                "the header has {named} cells and this row has {}; a cell that holds a `{}` needs quotes",
                row.len(),
                delimiter.escape_default()
            );
            return Err((line, cause));
        }
        let holds_rows = |cell: &str| match cell.matches('\n').count() {
            0 => false,
            1 => cell.matches(delimiter).count() + 1 >= named.max(3),
            _ => cell.contains(delimiter),
        };
        match row.iter().any(holds_rows) {
            true => {
                Err((line, "a quotation mark opens in this row and is not closed, so the rows below it would be read as one cell".to_owned()))
            }
            false => Ok(()),
        }
    }
}

/// Whether the rows start with names that the header has no cell for, as R's `write.table` writes them.
/// A row that is merely too long must not pass for one.
fn has_row_names(page: &Page, header: &Header, rows: &[StringRecord]) -> bool {
    let is_named = |(row, number): (&StringRecord, usize)| {
        let is_quoted = || {
            page.text
                .lines()
                .nth(line_of(row, &page.text) as usize - 1)
                .is_some_and(|line| line.starts_with('"'))
        };
        row.len() == header.names.len() + 1
            && !row[header.names.len()].trim().is_empty()
            && (header.names.iter().any(|name| name == &row[0])
                || (is_quoted()
                    && (row[0] == number.to_string()
                        || (is_written_date(&row[0])
                            && date_column(&header.names, &[]).is_none()))))
    };
    !rows.is_empty() && rows.iter().zip(1..).all(is_named)
}

/// Whether a cell that stands alone in its row is a remark, and not an id or a date that lost its row.
fn is_note(cell: &str) -> bool {
    cell.starts_with(['#', '*', '`'])
        || cell.contains(':')
        || cell.split_whitespace().count() > 2
        || cell.bytes().all(|byte| byte == b'-')
}
