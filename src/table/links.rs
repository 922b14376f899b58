//! A table of who lends to whom: a list of links, or a matrix with a row for each lender.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::{Column, Table};
use super::row::Row;
use crate::error::{Result, hint, try_each};
use crate::files::File;

const LIST: [&str; 3] = ["lender", "borrower", "amount"];

/// The two parties are places among the ids.
pub struct Link {
    pub lender: usize,
    pub borrower: usize,
    pub amount: f64,
    /// The row of the file.
    pub row: u32,
}

/// Hands `take` each link among `ids`, and gives its refusal a place. An empty cell of a matrix is no link.
pub fn read_links(
    file: &File,
    ids: &[&str],
    notices: &mut Vec<String>,
    mut take: impl FnMut(Link) -> Result<(), String>,
) -> Result<()> {
    #[expect(clippy::disallowed_types, reason = "it is only looked up, and its order never shows")]
    let places: std::collections::HashMap<&str, usize> = ids.iter().copied().zip(0..).collect();
    let find = |id: &str| {
        places.get(id).copied().ok_or_else(|| format!("unknown bank `{id}`{}", hint(id, ids)))
    };
    let party = |row: Row, column| find(row.id(column)?).map_err(|cause| row.error(column, cause));
    let mut link = |row: Row, column: Column, [lender, borrower]: [usize; 2], amount| {
        let link = Link { lender, borrower, amount, row: row.line() };
        if lender == borrower { Err("a bank cannot lend to itself".to_owned()) } else { take(link) }
            .map_err(|cause| row.error(column, cause))
    };
    let table = match Table::read(file, &LIST) {
        Ok(table) => {
            let [lender, borrower, amount] = table.columns(LIST)?;
            try_each(table.rows(), |row| {
                let pair = [party(row, lender)?, party(row, borrower)?];
                link(row, borrower, pair, row.amount(amount)?)
            })?;
            table
        }
        Err(not_a_list) => {
            // Like any header, an id there may be in another case.
            let lowercase: BTreeMap<String, &str> =
                ids.iter().map(|&id| (id.to_lowercase(), id)).collect();
            let spelt = |id: &str| {
                places
                    .get_key_value(id)
                    .map(|(id, _)| *id)
                    .or(lowercase.get(&id.to_lowercase()).copied())
            };
            let table = Table::read_matrix(file, |id| spelt(id).is_some()).ok_or(not_a_list)??;
            if table.has("borrower") {
                return Err(table.error("a matrix needs a row for each lender, and these are of borrowers; transpose it"));
            }
            let (mut borrowers, mut seen) = (Vec::new(), BTreeSet::new());
            let (lender, columns) = table.matrix_columns();
            for (id, column) in columns {
                let borrower = find(spelt(id).unwrap_or(id))
                    .map_err(|cause| table.error(format!("in the header, {cause}")))?;
                if !seen.insert(borrower) {
                    return Err(table.error(format!("there are two columns named `{id}`")));
                }
                borrowers.push((borrower, column));
            }
            try_each(table.rows(), |row| {
                let lender = party(row, lender)?;
                for &(borrower, column) in &borrowers {
                    let is_blank = lender == borrower && ["-", "–"].contains(&row.text(column));
                    let amount =
                        row.within(Some(column).filter(|_| !is_blank), 0.0..=f64::INFINITY)?;
                    if let Some(amount) =
                        amount.filter(|&amount| amount > 0.0 || lender != borrower)
                    {
                        link(row, column, [lender, borrower], amount)?;
                    }
                }
                Ok(())
            })?;
            table
        }
    };
    table.note_unread(notices);
    Ok(())
}
