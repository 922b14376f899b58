//! Reading `positions.csv`, and checking that every balance sheet balances.

use std::collections::BTreeMap;

use super::{Bank, bank_in};
use crate::error::{Error, Result, hint};
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::table::Table;
use crate::world::chart::{Chart, Side};

/// The imbalance that is put down to rounding, as a share of assets.
const ROUNDING: f64 = 1e-6;

pub(super) fn read(
    file: &File,
    chart: &Chart,
    banks: &mut [Bank],
    notices: &mut Vec<String>,
) -> Result<()> {
    let table = Table::read(file, &["bank", "line", "amount"])?;
    let (bank, line, amount) =
        (table.column("bank")?, table.column("line")?, table.column("amount")?);
    let loss_multiplier = table.find("loss_multiplier")?;
    let lines: BTreeMap<&str, usize> =
        chart.lines().iter().enumerate().map(|(index, line)| (line.id.as_str(), index)).collect();
    for bank in banks.iter_mut() {
        (bank.positions, bank.loss_multipliers) = (vec![0.0; lines.len()], vec![1.0; lines.len()]);
    }
    let mut first_rows = vec![None; banks.len() * lines.len()];
    for row in table.rows() {
        let (owner, id) = (bank_in(banks, row, bank)?, row.id(line)?);
        let &index = lines.get(id).ok_or_else(|| {
            row.error(line, format!("unknown line `{id}`{}", hint(id, lines.keys())))
        })?;
        if let Some(first) = first_rows[owner * lines.len() + index].replace(row.line()) {
            return Err(row.error(
                line,
                format!("bank `{}` already has line `{id}` in row {first}", banks[owner].id),
            ));
        }
        let is_equity = chart[index].class.side() == Side::Equity;
        banks[owner].positions[index] =
            if is_equity { row.number(amount)? } else { row.amount(amount)? };
        banks[owner].loss_multipliers[index] =
            row.within(loss_multiplier, 0.0..=20.0)?.unwrap_or(1.0);
    }
    table.note_unread(notices);
    for bank in banks {
        let [assets, liabilities, equity] = Side::NAMES.map(|(_, side)| bank.total(chart.on(side)));
        let gap = assets - liabilities - equity;
        let place = format!("{}, bank `{}`", table.label(), bank.id);
        if assets <= 0.0 {
            return Err(Error::input(place, "it has no assets"));
        }
        if gap.abs() > ROUNDING * assets || !gap.is_finite() {
            let [assets, liabilities, equity] =
                [assets, liabilities, equity].map(|total| round_to_digits(total, 12));
            let gap = round_to_digits(gap, 6);
            let cause = format!(
                "the balance sheet does not balance: assets are {assets}, liabilities {liabilities} and equity {equity}, which leaves {gap}"
            );
            return Err(Error::input(place, cause));
        }
        if gap.abs() > 1e-13 * assets {
            bank.positions[chart.equity()] += gap;
        }
    }
    Ok(())
}
