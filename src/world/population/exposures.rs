//! Reading `exposures.csv`: the part of the interbank network that is known.

use std::collections::BTreeMap;

use super::{Bank, bank_in};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::table::Table;
use crate::world::chart::{Chart, Class};

pub(super) fn read(
    file: &File,
    chart: &Chart,
    banks: &[Bank],
    notices: &mut Vec<String>,
) -> Result<Vec<(u32, u32, f64)>> {
    let table = Table::read(file, &["lender", "borrower", "amount"])?;
    let (lender, borrower, amount) =
        (table.column("lender")?, table.column("borrower")?, table.column("amount")?);
    let mut known = BTreeMap::new();
    for row in table.rows() {
        let pair = (bank_in(banks, row, lender)?, bank_in(banks, row, borrower)?);
        if pair.0 == pair.1 {
            return Err(row.error(borrower, "a bank cannot lend to itself"));
        }
        if let Some((_, first)) = known.insert(pair, (row.amount(amount)?, row.line())) {
            return Err(row.error(borrower, format!("this pair is already in row {first}")));
        }
    }
    table.note_unread(notices);

    let mut totals = vec![[0.0; 2]; banks.len()];
    for (&(lender, borrower), (amount, _)) in &known {
        totals[lender][0] += amount;
        totals[borrower][1] += amount;
    }
    for (bank, [lent, owed]) in banks.iter().zip(totals) {
        for (total, class, verb, noun) in [
            (lent, Class::InterbankAsset, "lends", "assets"),
            (owed, Class::InterbankLiability, "borrows", "liabilities"),
        ] {
            let held = bank.total(chart.of(class)) + 0.0;
            if total > held * (1.0 + 1e-9) {
                let [total, held] = [total, held].map(|amount| round_to_digits(amount, 12));
                let cause =
                    format!("it {verb} {total} here, but its interbank {noun} are only {held}");
                return Err(Error::input(format!("{}, bank `{}`", table.label(), bank.id), cause));
            }
        }
    }
    Ok(known
        .into_iter()
        .map(|((lender, borrower), (amount, _))| (lender as u32, borrower as u32, amount))
        .collect())
}
