//! `knockon calc rollover`.

use std::path::PathBuf;

use crate::cli::{notify, print};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::words::per_cent;
use crate::rules::rollover::{Equilibrium, Game, LIKELY_RUN};
use crate::table::{CsvText, Row, Table};

#[derive(clap::Args)]
pub struct Arguments {
    /// A table of R, r, E0, M, psi, gamma, lgd, shock_mean, shock_sd, with a row for each bank
    file: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let table = Table::read(
        &File::read(&arguments.file)?,
        &["r", "E0", "M", "psi", "gamma", "lgd", "shock_mean", "shock_sd"],
    )?;
    let (mut text, mut notices) =
        (CsvText::new(["outcome", "face_value", "threshold"]), Vec::new());
    for row in table.rows() {
        match read(&table, row)?
            .solve()
            .map_err(|error| Error::Failed(format!("{}: {error}", row.place())))?
        {
            Equilibrium::Freeze => text.row(["freeze"], [None, None]),
            Equilibrium::Funded { face_value, threshold, run_probability } => {
                text.row(["funded"], [Some(face_value), Some(threshold)]);
                if run_probability >= LIKELY_RUN {
                    notices.push(format!(
                        "{}: the bank is funded although a run has probability {}",
                        row.place(),
                        per_cent(run_probability)
                    ));
                }
            }
        }
    }
    if table.rows().len() == 0 {
        return Err(table.error("there are no rows"));
    }
    table.note_unread(&mut notices);
    notify(&notices);
    print(&text.finish())
}

fn read(table: &Table, row: Row) -> Result<Game> {
    let number = |column, range| row.required(column, range);
    let named = |name, range| number(table.column(name)?, range);
    let game = Game {
        illiquid_return: number(table.column_in_its_case("R")?, 0.5..=5.0)?,
        safe_return: number(table.column_in_its_case("r")?, 0.5..=5.0)?,
        equity: named("E0", -1.0..=1e3)?,
        cash: named("M", 0.0..=1e3)?,
        liquidation_value: named("psi", 1e-9..=1.0)?,
        conservatism: named("gamma", 0.0..=1.0)?,
        loss_given_default: named("lgd", 0.0..=1.0)?,
        shock_mean: named("shock_mean", -1e3..=1e3)?,
        shock_deviation: named("shock_sd", 1e-12..=1e3)?,
    };
    let refuse = |cause| Err(Error::input(row.place(), cause));
    match game {
        _ if game.illiquid_return < game.safe_return => {
            refuse("R is below r; are the two columns swapped?")
        }
        _ if game.cash > 1.0 + game.equity => refuse(
            "M is more than the bank's assets of 1 + E0; amounts are per unit of short-term debt",
        ),
        _ => Ok(game),
    }
}
