//! `knockon import`.

use std::path::PathBuf;

use super::layout::{columns, printable, row};
use crate::error::Result;
use crate::files::{self, File, Folder};
use crate::import::y9c;
use crate::math::words::per_cent;
use crate::world::{Population, Side};

#[derive(clap::Subcommand)]
pub enum Source {
    /// US bank holding companies, from FR Y-9C filings with a column for each MDRM code
    Y9c(Arguments),
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The filings, all of one date
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder to make for the population
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(Source::Y9c(arguments): &Source) -> Result<()> {
    super::refuse_occupied(&arguments.out)?;
    let imported = y9c::import(
        &arguments.files.iter().map(|path| File::read(path)).collect::<Result<Vec<_>>>()?,
    )?;
    for (name, text) in &imported.files {
        files::write(&arguments.out.join(name), text)?;
    }
    // What is shown is what a run will read.
    let mut notices = imported.notices;
    let population = Population::read(&Folder::Disk(arguments.out.clone()), &mut notices)?;
    super::notify(&notices);
    let mut rows = vec![row(["Bank", "Name", "Assets", "CET1 ratio"])];
    for bank in &population.banks {
        let assets = bank.total(population.chart.on(Side::Asset));
        rows.push(row([
            &bank.id,
            &bank.name,
            &format!("{assets:.0}"),
            &per_cent(bank.target_cet1_ratio),
        ]));
    }
    let assumed: String = imported
        .assumptions
        .iter()
        .map(|assumption| format!("- {}\n", printable(assumption)))
        .collect();
    let (title, unit) = (population.title.unwrap_or_default(), population.unit.unwrap_or_default());
    let place = arguments.out.display();
    super::print(&format!(
        "{title}, in {unit}\n\n{}\nThe filings do not say everything. Assumed:\n{assumed}\nThe population is in {place}\n",
        columns(&rows, 2)
    ))
}
