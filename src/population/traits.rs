//! Reading `traits.csv`: whatever else a model wants to know of each bank.

use crate::error::{Result, try_each};
use crate::files::File;
use crate::table::Table;
use crate::world::{Population, Trait};

pub(super) fn read(file: &File, population: &Population) -> Result<Vec<Trait>> {
    let table = Table::read(file, &["bank"])?;
    let (id, mut rows) = (table.column("bank")?, vec![None; population.banks.len()]);
    try_each(table.rows(), |row| {
        let bank = population.find_bank(row.id(id)?).map_err(|cause| row.error(id, cause))?;
        if let Some(first) = rows[bank.index()].replace(row) {
            let cause = format!("{} is already in row {}", population.describe(bank), first.line());
            return Err(row.error(id, cause));
        }
        Ok(())
    })?;
    // A name is for the reader's eye.
    table.find("name")?;
    let mut traits = Vec::new();
    for header in table.unused() {
        let (column, mut values) = (table.column(header)?, Vec::new());
        for row in &rows {
            let value = row.map(|row| row.optional_number(column)).transpose()?.flatten();
            values.push(value.zip(row.map(|row| format!("{}, column {header}", row.place()))));
        }
        traits.push(Trait { header: header.to_owned(), values });
    }
    Ok(traits)
}
