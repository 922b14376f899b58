//! Regulators' bulk files, which have no quoting. Filers' free text may hold quotes, line breaks and the delimiter itself.

use super::cells::Table;
use super::header::{MOST_TITLE_ROWS, has_column, records};
use crate::error::Result;
use crate::files::File;

/// A row that does not fit the header, so that none of its numbers can be trusted.
pub struct RaggedRow {
    pub place: String,
    pub first_cell: String,
    pub cause: String,
}

fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

impl Table {
    /// Reads a table with the column `key`. If carets or tabs separate it, a ragged row is set aside and the rest are read.
    pub fn read_unquoted(file: &File, key: &str) -> Result<(Self, Vec<RaggedRow>)> {
        let text =
            if file.is_workbook() || file.is_parquet() { String::new() } else { file.text()? };
        let lines: Vec<&str> = text.lines().collect();
        let header = lines.iter().take(MOST_TITLE_ROWS).enumerate().find_map(|(index, line)| {
            let has_key = |&delimiter: &char| {
                line.contains(delimiter) && has_column(&line.split(delimiter).collect(), key)
            };
            Some((index, ['^', '\t'].into_iter().find(has_key)?))
        });
        let Some((mut index, delimiter)) = header else {
            return Ok((Self::read(file, &[key])?, Vec::new()));
        };
        let headers: Vec<String> =
            lines[index].split(delimiter).map(|cell| unquoted(cell).to_owned()).collect();
        let (named, width) =
            (headers.iter().rposition(|it| !it.is_empty()).unwrap_or(0) + 1, headers.len());
        let fits = |cells: &[&str]| {
            cells.len() >= named
                && cells.iter().skip(named).all(|it| it.trim().is_empty())
                && cells.len() <= width + 1
        };
        let starts_row = |line: &str| {
            line.split_once(delimiter).is_some_and(|(id, _)| unquoted(id).parse::<u32>().is_ok())
        };
        let (mut table, mut ragged) = (Self::new(&file.label, headers), Vec::new());
        while let Some(first) = lines.get(index + 1) {
            index += 1;
            let (line, mut row) = (index as u32 + 1, (*first).to_owned());
            if !row.contains(delimiter) && row.trim().parse::<u32>().is_err() {
                table.skipped.extend((!row.trim().is_empty()).then_some(line));
                continue;
            }
            // Text may run on over several lines.
            let mut cells = row.matches(delimiter).count() + 1;
            while let Some(more) =
                lines.get(index + 1).filter(|more| cells < named && !starts_row(more))
            {
                (index, cells) = (index + 1, cells + more.matches(delimiter).count());
                row = row + " " + more;
            }
            let plain: Vec<&str> = row.split(delimiter).collect();
            // A program that saved the file again may have quoted a cell after all.
            let quoted =
                || records(&row, delimiter as u8).next().filter(|it| fits(&Vec::from_iter(it)));
            if fits(&plain) {
                table.push(line, plain.into_iter().map(unquoted));
            } else if let Some(record) = quoted() {
                table.push(line, record.iter().map(str::trim));
            } else {
                ragged.push(RaggedRow {
                    place: format!("{}, row {line}", file.label),
                    first_cell: unquoted(plain[0]).to_owned(),
                    cause: format!("the header has {width} cells and this row has {}", plain.len()),
                });
            }
        }
        table.decimal = super::number::Decimal::detect(table.cells(), delimiter as u8);
        Ok((table, ragged))
    }
}
