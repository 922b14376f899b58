//! A matrix of claims or of liabilities: its ids, and which way round it is.

use std::collections::{BTreeMap, BTreeSet};

use csv::StringRecord;

use super::cells::{Column, Table};
use super::header::{candidates, filled, has_column, records};
use super::labels::Rows;
use super::number::is_number;
use super::row::{Row, is_total};
use super::workbook::{Page, only};
use crate::error::{Error, Result};
use crate::files::File;

const HOW_TO_SAY: &str = "put `lender` or `borrower` in its corner, or add a first line that says `rows: lenders` or `rows: borrowers`";

pub(super) struct Matrix<'a> {
    table: Table,
    /// The column that names the rows.
    pub labels: Column,
    /// Like any header, an id there may be in another case.
    ids: Ids<'a>,
}

struct Ids<'a> {
    exact: BTreeSet<&'a str>,
    lowercase: BTreeMap<String, &'a str>,
}

impl<'a> Ids<'a> {
    fn spelt(&self, id: &str) -> Option<&'a str> {
        self.exact.get(id).or(self.lowercase.get(&id.to_lowercase())).copied()
    }

    /// Whether a row is mostly ids, but for a corner.
    fn is_header(&self, row: &StringRecord) -> bool {
        let ids = filled(row).filter(|cell| self.spelt(cell).is_some()).count();
        let others = filled(row).count() - ids;
        ids >= 2
            && ids + 1 >= others
            && (others == 0
                || self.spelt(row[0].trim()).is_none()
                || filled(row).any(|cell| Rows::named_in(cell).is_some()))
    }
}

impl<'a> Matrix<'a> {
    /// `None` if the file has nothing like a matrix.
    pub fn read(file: &File, ids: &[&'a str]) -> Option<Result<Self>> {
        let ids = Ids {
            exact: ids.iter().copied().collect(),
            lowercase: ids.iter().map(|&id| (id.to_lowercase(), id)).collect(),
        };
        let table = match file.is_parquet() {
            true => Ok(super::parquet::read(file)
                .ok()
                .filter(|it| ids.is_header(&it.headers().map(|(name, _)| name).collect()))?),
            false => Self::in_text(file, &ids)?,
        };
        Some(table.and_then(|table| {
            let names_rows = |&(header, column): &(&str, Column)| {
                ids.spelt(header).is_none()
                    && table.rows().any(|row| ids.spelt(row.text(column)).is_some())
            };
            let said = table.headers().find(|(header, _)| {
                ids.spelt(header).is_none() && Rows::named_in(header).is_some()
            });
            let labels = said
                .or_else(|| table.headers().find(names_rows))
                .or(table.headers().find(|(header, _)| ids.spelt(header).is_none()));
            let (_, labels) = labels.ok_or_else(|| unlabelled(file))?;
            table.use_all();
            Ok(Self { table, labels, ids })
        }))
    }

    fn in_text(file: &File, ids: &Ids) -> Option<Result<Table>> {
        // Only the first row of ids can be the header: amounts may look like ids, and a list's rows hold some.
        let header = |page: &Page| {
            let header = candidates(page).find(|header| ids.is_header(&header.names))?;
            let mut above = records(&page.text, header.delimiter).take(header.index);
            (!above.any(|row| {
                row.len() > 1 && has_column(&row, "lender|borrower|creditor|debtor|amount")
            }))
            .then_some(header)
        };
        let is_bare = |page: &Page| {
            candidates(page).any(|it| {
                it.index == 0
                    && it.names.len() > 1
                    && it.names.iter().all(|cell| is_number(cell.trim()))
            })
        };
        let read = |page: &Page| match header(page) {
            Some(header) => Ok(Some(Table::read_below(page, &header))),
            None => Ok(is_bare(page).then(|| Err(unlabelled(file)))),
        };
        only(file, |page| usize::from(header(page).is_some()), read).ok().flatten()
    }

    /// Whose its rows are, by its corner, a line above it, or the `flag`. Nothing but a corner of lenders goes unremarked.
    pub fn rows_of(&self, flag: Option<Rows>, notices: &mut Vec<String>) -> Result<Rows> {
        let corner = Rows::named_in(&self.table.headers[self.labels.0]);
        let said: Vec<Rows> = [corner, self.table.rows_of, flag].into_iter().flatten().collect();
        let label = self.table.label();
        match said.first() {
            Some(first) if said.iter().any(|other| other != first) => {
                Err(self.table.error("its corner, its first line and --rows disagree on whether its rows are lenders or borrowers"))
            }
            Some(Rows::Lenders) => Ok(Rows::Lenders),
            Some(Rows::Borrowers) => {
                notices.push(format!("{label} is a matrix of liabilities: each row owes the banks in the columns"));
                Ok(Rows::Borrowers)
            }
            None if self.table.lacks_corner => {
                Err(self.table.error(format!("this matrix has no corner to say whether its rows are lenders or borrowers; {HOW_TO_SAY}")))
            }
            None => {
                notices.push(format!("{label}: each row is taken to lend to the banks in the columns; to confirm or change that, {HOW_TO_SAY}"));
                Ok(Rows::Lenders)
            }
        }
    }

    /// Each column of amounts, with the place of its bank. Totals are passed over.
    pub fn columns(
        &self,
        find: impl Fn(&str) -> Result<usize, String>,
        notices: &mut Vec<String>,
    ) -> Result<Vec<(usize, Column)>> {
        let (mut columns, mut seen) = (Vec::new(), BTreeSet::new());
        let named =
            self.table.headers().filter(|(id, column)| !id.is_empty() && column.0 != self.labels.0);
        for (id, column) in named.filter(|(id, _)| !is_total(id)) {
            let bank = find(self.ids.spelt(id).unwrap_or(id))
                .map_err(|cause| self.table.error(format!("in the header, {cause}")))?;
            if !seen.insert(bank) {
                return Err(self.table.error(format!("there are two columns named `{id}`")));
            }
            columns.push((bank, column));
        }
        if self.rows().count() < self.table.rows().len()
            || self.table.headers().any(|(id, _)| is_total(id))
        {
            notices.push(format!("{}: its totals were not read", self.table.label()));
        }
        self.table.note_skipped(notices);
        Ok(columns)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.table.rows().filter(|row| !is_total(row.text(self.labels)))
    }
}

fn unlabelled(file: &File) -> Error {
    let cause = "this matrix does not name its banks; put their ids above its columns and before its rows, and `lender` or `borrower` in the corner for the rows";
    Error::input(&file.label, cause)
}
