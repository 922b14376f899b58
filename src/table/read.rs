//! Reading the table in a file, whatever its format, by the columns that it should have.

use super::cells::Table;
use super::header::{Header, Wanted, candidates, find_header, has_column, line_of};
use super::workbook::{Page, only, pages};
use crate::error::{Error, Result, closest};
use crate::files::File;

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
        with_header(file, &Wanted::new(required), |page, header| {
            let row = &header.names;
            if let Some(names) = required.iter().find(|names| !has_column(row, names)) {
                let name = names.split('|').next().unwrap_or(names);
                let hint = closest(name, row.iter().map(str::trim))
                    .map_or(String::new(), |slip| format!("; is `{slip}` a misspelling of it?"));
                let place = format!("{}, row {}", page.label, line_of(row, &page.text));
                return Err(Error::input(place, format!("there is no column `{name}`{hint}")));
            }
            Self::read_below(page, &header)
        })
    }

    /// Reads the table whose header has most of the `likely` columns, though it may have none.
    /// If its dates run across the columns, it is turned so that they run down.
    pub fn read_any(file: &File, likely: &[&str]) -> Result<Self> {
        let wanted = Wanted::new(likely);
        match file.is_parquet() {
            true => super::parquet::read(file)?.with_dates_down(&wanted),
            false => with_header(file, &wanted, |page, header| {
                Self::read_across(page, &wanted).unwrap_or_else(|| Self::read_below(page, &header))
            }),
        }
    }

    /// Whether a row that could be the file's header has a column of this name.
    pub fn has_header(file: &File, name: &str) -> bool {
        if file.is_parquet() {
            return super::parquet::read(file).is_ok_and(|table| table.has(name));
        }
        let has = |page: &Page| {
            candidates(page).any(|header| header.names.len() > 1 && has_column(&header.names, name))
        };
        pages(file).is_ok_and(|pages| pages.iter().any(has))
    }
}

/// Does `read` with the header, on whichever page, that has most of the `wanted` columns.
fn with_header(
    file: &File,
    wanted: &Wanted,
    read: impl FnOnce(&Page, Header) -> Result<Table>,
) -> Result<Table> {
    let score =
        |page: &Page| find_header(page, wanted).map_or(0, |header| wanted.count(&header.names));
    only(file, score, |page| {
        read(page, find_header(page, wanted).ok_or(Error::input(&page.label, "the file is empty"))?)
    })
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
            "t.csv, row 1: there is no column `amount`; is `amout` a misspelling of it?"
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
