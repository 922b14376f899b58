//! The markets that the lines name, and what `markets.csv` says of them.

use std::collections::BTreeSet;

use crate::error::{Error, Result, try_each};
use crate::files::File;
use crate::table::Table;
use crate::world::{Line, MarketSpec, Population, RESIDUAL};

pub(super) fn list(population: &Population) -> Result<Vec<MarketSpec>> {
    let chart = &population.chart;
    let ids: BTreeSet<&str> = chart.lines().iter().filter_map(Line::market).collect();
    let listing = |id: &str| {
        let lines = chart.select(|line| line.market() == Some(id));
        let first = &chart[lines[0]];
        if id == RESIDUAL || population.holder_named(id).is_some() {
            let cause = format!("`{id}` is already another agent's id; give the market its own");
            return Err(Error::input(&first.place, cause));
        }
        if let Some(other) = lines.iter().find(|&&line| chart[line].product != first.product) {
            let cause = format!("market `{id}` trades another product in {}", first.place);
            return Err(Error::input(&chart[*other].place, cause));
        }
        let product = first.product.clone().unwrap_or(id.to_owned());
        Ok(MarketSpec { id: id.to_owned(), product, lines, daily_volume: None })
    };
    ids.into_iter().map(listing).collect()
}

pub(super) fn read(
    file: &File,
    population: &mut Population,
    notices: &mut Vec<String>,
) -> Result<()> {
    let table = Table::read(file, &["market", "daily_volume"])?;
    let (id, volume) = (table.column("market")?, table.column("daily_volume")?);
    let mut seen = BTreeSet::new();
    try_each(table.rows(), |row| {
        let market = population.find_market(row.id(id)?).map_err(|cause| row.error(id, cause))?;
        if !seen.insert(market) {
            return Err(row.error(id, format!("market `{}` is in an earlier row", row.text(id))));
        }
        let index = population.market_place(market);
        population.markets[index].daily_volume = row.within(Some(volume), 1e-9..=f64::INFINITY)?;
        Ok(())
    })?;
    table.note_unread(notices);
    Ok(())
}
