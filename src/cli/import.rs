//! `knockon import`.

use std::path::{Path, PathBuf};

use super::layout::{columns, printable, row};
use crate::error::Result;
use crate::files::{self, File, Folder};
use crate::import::{Imported, eba, y9c};
use crate::math::words::per_cent;
use crate::world::{Population, Side};

/// A longer list of banks is cut.
const MOST_BANKS: usize = 60;

type Importer = fn(&[File]) -> Result<Imported>;

#[derive(clap::Subcommand)]
pub enum Source {
    /// US bank holding companies, from FR Y-9C filings with a column for each MDRM code
    Y9c(Arguments),
    /// The banks of the EBA's 2016 stress test: their exposures and, if given, impairment rates, results and bond volumes
    Eba(Arguments),
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The publisher's files, all of one date
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder to make for the population
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(source: &Source) -> Result<()> {
    let (import, arguments): (Importer, _) = match source {
        Source::Y9c(arguments) => (y9c::import, arguments),
        Source::Eba(arguments) => (eba::import, arguments),
    };
    super::refuse_occupied(&arguments.out)?;
    let files = arguments.files.iter().map(|path| File::read(path)).collect::<Result<Vec<_>>>()?;
    store(import(&files)?, &arguments.out)
}

/// Writes a population's files, and shows what a run will read from them.
pub fn store(imported: Imported, out: &Path) -> Result<()> {
    for (name, text) in &imported.files {
        files::write(&out.join(name), text)?;
    }
    let mut notices = imported.notices;
    let population = Population::read(&Folder::Disk(out.to_owned()), &mut notices)?;
    super::notify(&notices);
    let mut rows = vec![row(["Bank", "Name", "Assets", "CET1 ratio"])];
    let shown = if population.banks.len() > MOST_BANKS { 10 } else { MOST_BANKS };
    for bank in population.banks.iter().take(shown) {
        let assets = bank.total(population.chart.on(Side::Asset));
        rows.push(row([
            &bank.id,
            &bank.name,
            &format!("{assets:.0}"),
            &per_cent(bank.target_cet1_ratio),
        ]));
    }
    let more = population.banks.len().saturating_sub(shown);
    rows.extend((more > 0).then(|| row(["...", &format!("and {more} more")])));
    let assumed: String = imported
        .assumptions
        .iter()
        .map(|assumption| format!("- {}\n", printable(assumption)))
        .collect();
    let (title, unit) = (population.title.unwrap_or_default(), population.unit.unwrap_or_default());
    let place = out.display();
    let next = match imported.files.iter().any(|(name, _)| *name == "config.toml") {
        true => format!(", with a config for the banks' own projections: knockon run {place}"),
        false => String::new(),
    };
    super::print(&format!(
        "{title}, in {unit}\n\n{}\nAssumed:\n{assumed}\nThe population is in {place}{next}\n",
        columns(&rows, 2)
    ))
}
