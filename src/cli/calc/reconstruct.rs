//! `knockon calc reconstruct`.

use std::path::PathBuf;

use crate::cli::{notify, print};
use crate::error::{Error, Result};
use crate::files::File;
use crate::rules::reconstruct::{MOST_BANKS, Totals, max_entropy};
use crate::table::{CsvText, Table};

/// How far the loans may miss the totals, as a share of all lending.
const TOLERANCE: f64 = 1e-9;

#[derive(clap::Args)]
pub struct Arguments {
    /// A table of bank, interbank_assets, interbank_liabilities
    #[arg(long, value_name = "FILE")]
    marginals: PathBuf,
    #[arg(long, value_parser = ["max-entropy"], default_value = "max-entropy")]
    method: String,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let table = Table::read(
        &File::read(&arguments.marginals)?,
        &["bank", "interbank_assets", "interbank_liabilities"],
    )?;
    let (ids, rows): (Vec<&str>, Vec<usize>) =
        super::rows_by_id(&table, table.column("bank")?)?.into_iter().unzip();
    let amounts = |name| {
        table.column(name).and_then(|column| {
            rows.iter().map(|&row| table.row(row).amount(column)).collect::<Result<Vec<_>>>()
        })
    };
    let (lent, borrowed) = (amounts("interbank_assets")?, amounts("interbank_liabilities")?);
    let mut notices = Vec::new();
    table.note_unread(&mut notices);
    notify(&notices);

    let (total, all_borrowed): (f64, f64) = (lent.iter().sum(), borrowed.iter().sum());
    if ids.len() > MOST_BANKS {
        return Err(table.error(format!(
            "maximum entropy links every pair of banks, and takes at most {MOST_BANKS}"
        )));
    }
    if (total - all_borrowed).abs() > TOLERANCE * total || !total.is_finite() {
        return Err(table.error(format!("the assets add up to {total} and the liabilities to {all_borrowed}; add a row for the rest of the system, so that they are equal")));
    }
    if let Some(bank) =
        (0..ids.len()).find(|&bank| lent[bank] + borrowed[bank] > total * (1.0 + TOLERANCE))
    {
        let cause = format!(
            "bank `{}` lends {}, and all the others borrow only {}",
            ids[bank],
            lent[bank],
            total - borrowed[bank]
        );
        return Err(Error::input(table.row(rows[bank]).place(), cause));
    }
    // If one bank is on one side of every loan, no two others can deal with each other.
    let hub = (0..ids.len()).find(|&bank| lent[bank] + borrowed[bank] >= total * (1.0 - 1e-15));
    let is_ruled_out = |lender, borrower| hub.is_some_and(|hub| lender != hub && borrower != hub);
    let totals = Totals { lent: &lent, borrowed: &borrowed, caps: &vec![f64::INFINITY; ids.len()] };
    let loans =
        max_entropy(&totals, is_ruled_out).map_err(|error| Error::Failed(error.to_string()))?;
    let unplaced = total - loans.iter().map(|loan| loan.2).sum::<f64>();
    if unplaced > TOLERANCE * total {
        return Err(Error::Failed(format!(
            "{} did not converge: {unplaced} of {total} found no borrower",
            arguments.method
        )));
    }
    let mut text = CsvText::new(["lender", "borrower", "amount"]);
    for (lender, borrower, amount) in loans {
        text.row([ids[lender as usize], ids[borrower as usize]], [Some(amount)]);
    }
    print(&text.finish())
}
