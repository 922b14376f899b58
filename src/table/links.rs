//! A table of who lends to whom: a list of links, or a matrix.

use super::cells::{Column, Table};
use super::labels::Rows;
use super::matrix::Matrix;
use super::row::Row;
use crate::error::{Result, hint, try_each};
use crate::files::File;

const LIST: [&str; 3] = ["lender|creditor", "borrower|debtor", "amount"];

/// The two parties are places among the ids.
pub struct Link {
    pub lender: usize,
    pub borrower: usize,
    pub amount: f64,
    /// The most that rounding can have moved the amount.
    pub rounding: f64,
    /// The row of the file.
    pub row: u32,
}

/// Hands `take` each link among `ids`, and gives its refusal a place. An empty cell of a matrix is no link.
/// `rows` is what the user has said of a matrix outside its file.
pub fn read_links(
    file: &File,
    ids: &[&str],
    rows: Option<Rows>,
    notices: &mut Vec<String>,
    mut take: impl FnMut(Link) -> Result<(), String>,
) -> Result<()> {
    #[expect(clippy::disallowed_types, reason = "it is only looked up, and its order never shows")]
    let places: std::collections::HashMap<&str, usize> = ids.iter().copied().zip(0..).collect();
    let find = |id: &str| {
        places.get(id).copied().ok_or_else(|| format!("unknown bank `{id}`{}", hint(id, ids)))
    };
    let party = |row: Row, column| find(row.id(column)?).map_err(|cause| row.error(column, cause));
    let mut link = |row: Row,
                    [faulty, cell]: [Column; 2],
                    [lender, borrower]: [usize; 2],
                    amount| {
        let link = Link { lender, borrower, amount, rounding: row.rounding(cell), row: row.line() };
        if lender == borrower { Err("a bank cannot lend to itself".to_owned()) } else { take(link) }
            .map_err(|cause| row.error(faulty, cause))
    };
    match Table::read(file, &LIST) {
        Ok(table) if rows.is_some() => {
            Err(table
                .error("this list names its lenders and borrowers, and --rows is for a matrix"))
        }
        Ok(table) => {
            let [lender, borrower, amount] = table.columns(LIST)?;
            table.note_unread(notices);
            // A long list is usually sorted by one party, which then seldom needs looking up.
            let mut pair = [0, 0];
            try_each(table.rows(), |row| {
                for (place, column) in pair.iter_mut().zip([lender, borrower]) {
                    if ids.get(*place) != Some(&row.id(column)?) {
                        *place = party(row, column)?;
                    }
                }
                link(row, [borrower, amount], pair, row.amount(amount)?)
            })
        }
        Err(not_a_list) => {
            let matrix = Matrix::read(file, ids).ok_or(not_a_list)??;
            let (rows, columns) = (matrix.rows_of(rows, notices)?, matrix.columns(find, notices)?);
            try_each(matrix.rows(), |row| {
                let own = party(row, matrix.labels)?;
                for &(other, column) in &columns {
                    let is_blank = own == other && ["-", "–"].contains(&row.text(column));
                    let amount =
                        row.within(Some(column).filter(|_| !is_blank), 0.0..=f64::INFINITY)?;
                    if let Some(amount) = amount.filter(|&amount| amount > 0.0 || own != other) {
                        let pair = if rows == Rows::Lenders { [own, other] } else { [other, own] };
                        link(row, [column; 2], pair, amount)?;
                    }
                }
                Ok(())
            })
        }
    }
}
