//! `knockon calc reconstruct`.

use std::path::PathBuf;

use crate::cli::{notify, print};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::draws::Draws;
use crate::math::units::round_to_digits;
use crate::rules::reconstruct::{Failure, min_density, without_caps};
use crate::table::{CsvText, Table, differ_by_rounding};

/// How far the loans may miss the totals, as a share of all lending.
const TOLERANCE: f64 = 1e-9;

#[derive(clap::Args)]
pub struct Arguments {
    /// A table of bank, interbank_assets, interbank_liabilities
    #[arg(long, value_name = "FILE")]
    marginals: PathBuf,
    /// How to estimate the links
    #[arg(long, value_enum, default_value = "max-entropy")]
    method: Method,
    /// For min-density: the seed of the random draws [default: 1]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// Every pair is linked, as evenly as the totals allow
    MaxEntropy,
    /// A random network with few links
    MinDensity,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.seed.is_some() && arguments.method == Method::MaxEntropy {
        return Err(Error::input("--seed", "this goes only with --method min-density"));
    }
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
    let (lent, mut borrowed) = (amounts("interbank_assets")?, amounts("interbank_liabilities")?);
    let mut notices = Vec::new();
    table.note_unread(&mut notices);

    let (total, all_borrowed): (f64, f64) = (lent.iter().sum(), borrowed.iter().sum());
    if (total - all_borrowed).abs() > TOLERANCE * total || !total.is_finite() {
        let columns = table.columns(["interbank_assets", "interbank_liabilities"])?;
        let rounding = table.rows().flat_map(|row| columns.map(|it| row.rounding(it))).sum();
        let [shown, other] = [total, all_borrowed].map(|sum| round_to_digits(sum, 12));
        let totals = format!("the assets add up to {shown} and the liabilities to {other}");
        if !differ_by_rounding(total, all_borrowed, rounding) || !total.is_finite() {
            return Err(table.error(format!(
                "{totals}; add a row for the rest of the system, so that they are equal"
            )));
        }
        borrowed.iter_mut().for_each(|amount| *amount *= total / all_borrowed);
        notices.push(format!(
            "{}: {totals}, which rounding explains; the liabilities are scaled to match",
            table.label()
        ));
    }
    notify(&notices);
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
    let loans = match arguments.method {
        Method::MaxEntropy => without_caps(&lent, &borrowed).map_err(|failure| match failure {
            Failure::TooLarge(..) => table.error(failure),
            Failure::NotConverged => Error::Failed(failure.to_string()),
        })?,
        Method::MinDensity => {
            let mut draws =
                Draws::Seeded { seed: arguments.seed.unwrap_or(1), path: 0 }.stream("network");
            min_density(&lent, &borrowed, |_, _| false, || draws.uniform())
        }
    };
    let unplaced = total - loans.iter().map(|loan| loan.2).sum::<f64>();
    if unplaced > TOLERANCE * total {
        return Err(Error::Failed(format!(
            "it did not converge: {unplaced} of {total} found no borrower"
        )));
    }
    let mut text = CsvText::new(["lender", "borrower", "amount"]);
    for (lender, borrower, amount) in loans {
        text.row([ids[lender as usize], ids[borrower as usize]], [Some(amount)]);
    }
    print(&text.finish())
}
