//! Reading `funds.csv`.

use super::ids::sort_by_id;
use crate::error::{Faults, Result};
use crate::files::File;
use crate::table::Table;
use crate::world::{Fund, Holder};

/// A fund whose row has a fault keeps its id, so that other files can still be checked.
pub(super) fn read(
    file: &File,
    faults: &mut Faults,
    notices: &mut Vec<String>,
) -> Result<Vec<Fund>> {
    let table = Table::read(file, &["fund"])?;
    let (id, name) = (table.column("fund")?, table.find("name")?);
    let (conservatism, flow_sensitivity) =
        (table.find("conservatism")?, table.find("flow_sensitivity")?);
    let mut funds = Vec::new();
    faults.each(table.rows(), |row| {
        let mut cells = Faults::default();
        let holder = cells.note(Holder::read(row, id, name));
        let conservatism = cells.or_default(row.within(conservatism, 0.0..=1.0));
        let flow_sensitivity = cells.or_default(row.within(flow_sensitivity, 0.0..=100.0));
        funds.extend(holder.map(|holder| Fund { holder, conservatism, flow_sensitivity }));
        cells.raise()
    });
    table.note_unread(notices);
    faults.note(sort_by_id(&mut funds, "fund", |fund| &fund.holder));
    Ok(funds)
}
