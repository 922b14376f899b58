//! `knockon calc`: the engine's own rules as stand-alone tools.

mod clear;
mod game;
mod reconstruct;
mod risk_weights;
mod rollover;

use std::collections::BTreeMap;

use crate::error::Result;
use crate::table::{Column, Table};

#[derive(clap::Subcommand)]
pub enum Tool {
    /// Clear a network of debts, and print bank,equity,paid
    Clear(clear::Arguments),
    /// Estimate a network from each bank's totals, and print lender,borrower,amount
    Reconstruct(reconstruct::Arguments),
    /// Solve MFRAF's rollover game between a bank's creditors, and print outcome,face_value,threshold
    Rollover(rollover::Arguments),
    /// Work out Basel's IRB risk weights, and print risk_weight
    RiskWeights(risk_weights::Arguments),
    /// Solve one period of the game in which banks choose their balance sheets, and print bank,asset,change
    Game(game::Arguments),
}

pub fn run(tool: &Tool) -> Result<()> {
    match tool {
        Tool::Clear(arguments) => clear::run(arguments),
        Tool::Reconstruct(arguments) => reconstruct::run(arguments),
        Tool::Game(arguments) => game::run(arguments),
        Tool::Rollover(arguments) => rollover::run(arguments),
        Tool::RiskWeights(arguments) => risk_weights::run(arguments),
    }
}

/// Each bank's row by its id. Working in the order of ids keeps the order of rows out of the result.
fn rows_by_id(table: &Table, id: Column) -> Result<BTreeMap<&str, usize>> {
    let mut rows = BTreeMap::new();
    for (index, row) in table.rows().enumerate() {
        if let Some(first) = rows.insert(row.own_id(id)?, index) {
            return Err(row.error(
                id,
                format!("bank `{}` is already in row {}", row.text(id), table.row(first).line()),
            ));
        }
    }
    if rows.is_empty() { Err(table.error("there are no banks")) } else { Ok(rows) }
}
