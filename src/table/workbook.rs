//! A workbook's sheets as text, which is then read like any other table.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{Data, DataRef, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsb, Xlsx};

use super::labels::same_header;
use crate::error::{Error, Result};
use crate::files::File;
use crate::guard::decoding;

/// Of the rectangle that holds a sheet's values.
const MOST_CELLS: u64 = 50_000_000;

/// Text, or a sheet as text with a line for each of its rows.
pub(super) struct Page {
    pub label: String,
    pub text: String,
    pub sheet: Option<String>,
}

/// A text file is one page. A workbook has those of its visible sheets that are not empty and have in their names
/// each word that it was asked for by. A sheet's whole name finds that one alone, even if it is hidden.
pub(super) fn pages(file: &File) -> Result<Vec<Page>> {
    if !file.is_workbook() {
        return Ok(vec![Page { label: file.label.clone(), text: file.text()?, sheet: None }]);
    }
    decoding(&file.label, || sheets(file))
}

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

fn open(file: &File) -> Result<Book<'_>> {
    if let Some(members) = file.members()? {
        let cause =
            format!("this ZIP holds {} files; unpack it, and name the one to read", members.len());
        return Err(Error::input(&file.label, cause));
    }
    let bytes = || Cursor::new(&file.bytes[..]);
    if !file.bytes.starts_with(b"PK") {
        let cause = "this is a damaged or an encrypted workbook; save it as xlsx, with no password";
        return Xls::new(bytes()).map(Sheets::Xls).map_err(|_| Error::input(&file.label, cause));
    }
    Xlsx::new(bytes()).map(Sheets::Xlsx).or_else(|cause| {
        let other = Ods::new(bytes())
            .ok()
            .map(Sheets::Ods)
            .or_else(|| Xlsb::new(bytes()).ok().map(Sheets::Xlsb));
        other.ok_or_else(|| {
            Error::input(&file.label, format!("cannot read it as an xlsx workbook: {cause}"))
        })
    })
}

fn sheets(file: &File) -> Result<Vec<Page>> {
    let mut book = open(file)?;
    let all = book.sheets_metadata().iter().filter(|it| it.typ == SheetType::WorkSheet);
    let visible =
        all.clone().filter(|it| it.visible == SheetVisible::Visible).map(|it| it.name.clone());
    let wanted = file.sheet().unwrap_or_default();
    let has_words = |name: &String| {
        wanted.to_lowercase().split_whitespace().all(|it| name.to_lowercase().contains(it))
    };
    let names: Vec<String> =
        match all.clone().find(|it| !wanted.is_empty() && same_header(&it.name, wanted)) {
            Some(sheet) => vec![sheet.name.clone()],
            None => visible.clone().filter(has_words).collect(),
        };
    if names.is_empty() {
        let names: Vec<_> = visible.map(|name| format!("`{}`", name.trim())).collect();
        return Err(Error::input(
            &file.label,
            format!("no sheet has `{wanted}` in its name; there are {}", names.join(", ")),
        ));
    }
    let book_label =
        file.sheet().map_or(&file.label[..], |it| &file.label[..file.label.len() - it.len() - 1]);
    let mut pages = Vec::new();
    for name in names {
        let (label, sheet) =
            (format!("{book_label}#{}", name.trim()), Some(name.trim().to_owned()));
        let text = text(&mut book, &name)
            .map_err(|cause| Error::input(&label, format!("cannot read it: {cause}")))?;
        pages.extend((!text.is_empty()).then_some(Page { label, text, sheet }));
    }
    if pages.is_empty() { Err(Error::input(&file.label, "the file is empty")) } else { Ok(pages) }
}

fn written(value: Data) -> Option<String> {
    Some(match value {
        Data::Empty => return None,
        Data::Bool(flag) => u8::from(flag).to_string(),
        Data::DateTime(time) if (1.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        Data::DateTime(time) => time.as_f64().to_string(),
        other => other.to_string(),
    })
}

/// A formula's cell has the value that was saved with it.
fn text(book: &mut Book, name: &str) -> Result<String, Box<dyn std::error::Error>> {
    let (mut cells, mut height, mut first, mut end) = (BTreeMap::new(), 0, u64::MAX, 0);
    let mut add = |place: (u32, u32), text: Option<String>| {
        let Some(text) = text else { return Ok(()) };
        let [row, column] = <[u32; 2]>::from(place).map(u64::from);
        (height, first, end) = (height.max(row + 1), first.min(column), end.max(column + 1));
        cells.insert((row, column), text.replace(['\n', '\r'], " "));
        match height.saturating_mul(end - first) > MOST_CELLS {
            true => Err(format!("its values span more than the limit of {MOST_CELLS} cells")),
            false => Ok(()),
        }
    };
    if let Sheets::Xlsx(book) = book {
        // Cell by cell, so that a sheet which is too large is refused before it is held.
        let mut reader = book.worksheet_cells_reader(name)?;
        while let Some(cell) = reader.next_cell_with_formula()? {
            let text = match cell.value {
                DataRef::Empty if cell.formula.is_some() => {
                    Some("a formula with no saved value: open the workbook and save it".to_owned())
                }
                value => written(value.into()),
            };
            add(cell.pos, text)?;
        }
    } else {
        let range = book.worksheet_range(name)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            add((top + row as u32, left + column as u32), written(value.clone()))?;
        }
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in 0..height {
        writer.write_record(
            (first..end).map(|column| cells.get(&(row, column)).map_or("", String::as_str)),
        )?;
    }
    Ok(String::from_utf8(writer.into_inner()?)?)
}

/// Reads the one page that has the highest `score`.
pub(super) fn only<T>(
    file: &File,
    score: impl Fn(&Page) -> usize,
    read: impl FnOnce(&Page) -> Result<T>,
) -> Result<T> {
    let mut pages = pages(file)?;
    if pages.len() > 1 {
        let best = pages.iter().map(&score).max();
        pages.retain(|page| Some(score(page)) == best);
    }
    match &pages[..] {
        [page] => read(page),
        several => {
            let names: Vec<_> = several.iter().filter_map(|it| it.sheet.as_deref()).collect();
            let cause = format!(
                "the table could be on any of the sheets `{}`; name one, as in \"{}\"",
                names.join("`, `"),
                several[0].label
            );
            Err(Error::input(&file.label, cause))
        }
    }
}
