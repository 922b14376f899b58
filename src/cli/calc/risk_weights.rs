//! `knockon calc risk-weights`.

use std::path::PathBuf;

use crate::cli::{notify, print};
use crate::error::Result;
use crate::files::File;
use crate::rules::irb::{AssetClass, Credit, LOWEST_PD};
use crate::table::{CsvText, Row, Table};

#[derive(clap::Args)]
pub struct Arguments {
    /// A table of asset_class, pd and lgd, with maturity_years for firms and sales_eur_m for small ones
    file: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let table = Table::read(&File::read(&arguments.file)?, &["asset_class", "pd", "lgd"])?;
    if table.rows().len() == 0 {
        return Err(table.error("there are no rows"));
    }
    let (mut text, mut notices) = (CsvText::new(["risk_weight"]), Vec::new());
    for row in table.rows() {
        text.row::<&str>([], [Some(read(&table, row)?.risk_weight())]);
    }
    // A table of retail loans alone may still have these.
    ["maturity_years", "sales_eur_m"].iter().try_for_each(|name| table.find(name).map(drop))?;
    table.note_unread(&mut notices);
    notify(&notices);
    print(&text.finish())
}

fn read(table: &Table, row: Row) -> Result<Credit> {
    let class = row.word(table.column("asset_class")?, "asset class", &AssetClass::NAMES)?;
    let number = |name, range| row.required(table.column(name)?, range);
    Ok(Credit {
        class,
        pd: number("pd", if class.is_retail() { 0.0 } else { LOWEST_PD }..=1.0)?,
        lgd: number("lgd", 0.0..=1.0)?,
        maturity: if class.is_retail() { 0.0 } else { number("maturity_years", 0.0..=50.0)? },
        sales: if class == AssetClass::Sme { number("sales_eur_m", 0.0..=1e3)? } else { 0.0 },
    })
}
