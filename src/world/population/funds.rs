//! Reading `funds.csv`.

use super::{Fund, Holder, sort_by_id};
use crate::error::{Result, try_each};
use crate::files::File;
use crate::table::Table;

pub(super) fn read(file: &File, notices: &mut Vec<String>) -> Result<Vec<Fund>> {
    let table = Table::read(file, &["fund"])?;
    let (id, name) = (table.column("fund")?, table.find("name")?);
    let (conservatism, flow_sensitivity) =
        (table.find("conservatism")?, table.find("flow_sensitivity")?);
    let mut funds = Vec::new();
    try_each(table.rows(), |row| {
        funds.push(Fund {
            holder: Holder::read(row, id, name)?,
            conservatism: row.within(conservatism, 0.0..=1.0)?,
            flow_sensitivity: row.within(flow_sensitivity, 0.0..=100.0)?,
        });
        Ok(())
    })?;
    table.note_unread(notices);
    sort_by_id(&mut funds, "fund", |fund| &fund.holder)?;
    Ok(funds)
}
