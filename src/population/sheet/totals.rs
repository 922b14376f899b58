//! Whether a column such as "Loans" has the columns of its parts in it, or stands beside them.

use super::columns::SheetColumn;
use super::figures::Figures;
use super::item::Item::{self, *};
use super::item::{TOTALS, Total};
use crate::error::Result;
use crate::math::words::listed;
use crate::table::Table;
use crate::world::Side;

/// Figures that differ by less than this share of assets differ by rounding.
pub(super) const ROUNDING: f64 = 0.005;
/// Parts that leave less than this share of assets unexplained may be all that there is.
const NEARLY_ALL: f64 = 0.1;

/// An item's own figure, or else what its parts come to.
pub(super) fn amount(figures: &Figures, item: Item) -> Option<f64> {
    figures.get(&item).copied().or_else(|| of_members(figures, item.total()?))
}

pub(super) fn of_parts(figures: &Figures, total: &Total) -> Option<f64> {
    total.parts.iter().filter_map(|&(part, _)| amount(figures, part)).reduce(|a, b| a + b)
}

/// Two halves are the whole. One alone stands beside the parts, unless it is that of deposits' insurance.
fn of_members(figures: &Figures, total: &Total) -> Option<f64> {
    let parts = of_parts(figures, total);
    match total.halves.map(|halves| halves.map(|half| figures.get(&half).copied())) {
        Some([Some(one), Some(other)]) => Some(one + other),
        Some([Some(half), None] | [None, Some(half)]) => Some(match parts {
            Some(parts) if total.item == Deposits && half <= parts => parts,
            parts => half + parts.unwrap_or(0.0),
        }),
        _ => parts,
    }
}

/// What is left of a side's total after all its parts, as a share of assets. None if the row does not tell.
pub(super) fn unexplained(figures: &Figures, side: Side) -> Option<f64> {
    let assets = *figures.get(&TotalAssets).or(figures.get(&LiabilitiesAndEquity))?;
    let (whole, total) = match side {
        Side::Asset => (assets, &TOTALS[0]),
        _ => (
            assets - figures.get(&Equity).or(figures.get(&Capital)).or(figures.get(&Cet1))?,
            &TOTALS[1],
        ),
    };
    Some((whole - of_parts(figures, total).unwrap_or(0.0)) / assets)
}

/// Makes each total's figure one that has its parts in it, and says of each column which way it was read.
pub(super) fn nest(
    table: &Table,
    columns: &[SheetColumn],
    banks: &mut [Figures],
    remarks: &mut [Vec<String>],
) -> Result<()> {
    // A part comes before the total that it is in.
    for total in TOTALS[2..].iter().rev() {
        let Some(place) = columns.iter().position(|it| it.item() == Some(total.item)) else {
            continue;
        };
        let is_inside = |item: Item| {
            std::iter::successors(item.within(), |it| it.within()).any(|it| it == total.item)
        };
        let inner: Vec<&SheetColumn> =
            columns.iter().filter(|it| it.item().is_some_and(is_inside)).collect();
        let both = || {
            banks
                .iter()
                .filter_map(|bank| Some((bank, *bank.get(&total.item)?, of_members(bank, total)?)))
        };
        if both().next().is_none() {
            continue;
        }
        let (column, names) =
            (&columns[place], listed(inner.iter().map(|it| format!("`{}`", it.text)), 8));
        let is_said = column.is_mapped
            || column.heading.is_total
            || inner.iter().any(|it| it.heading.is_detail || it.heading.unit.is_share);
        let has_room = both().all(|(_, own, parts)| parts <= own * (1.0 + 4.0 * ROUNDING));
        // What each bank's side would lack if the parts stood beside the total.
        let gap = |(bank, _, parts): (&Figures, f64, f64)| {
            let assets = bank.get(&TotalAssets).or(bank.get(&LiabilitiesAndEquity))?;
            let left = unexplained(bank, total.item.side()?)?;
            Some(left - parts / assets).filter(|_| left > ROUNDING)
        };
        let leaves = |most: f64| {
            both().all(|bank| gap(bank).is_some_and(|gap| (-ROUNDING..=most).contains(&gap)))
        };
        let is_their_sum = both().all(|(_, own, parts)| (own - parts).abs() <= ROUNDING * own);
        let is_by_insurance =
            inner.iter().all(|it| matches!(it.item(), Some(InsuredDeposits | UninsuredDeposits)));
        let is_beside = match () {
            () if is_said || is_their_sum || is_by_insurance => false,
            () if !has_room || leaves(ROUNDING) => true,
            () if leaves(NEARLY_ALL) => {
                let flags = [total.item, total.rest].map(|item| column.flag(item.name()));
                let cause = format!(
                    "this heading is ambiguous: does the column include {names}? If it does, say {}. If not, say {}",
                    flags[0], flags[1]
                );
                return Err(column.error(table, cause));
            }
            () => false,
        };
        remarks[place]
            .push(format!("{} {names}", if is_beside { "not including" } else { "including" }));
        for bank in banks.iter_mut().filter(|_| is_beside) {
            let parts = of_members(bank, total).unwrap_or(0.0);
            bank.entry(total.item).and_modify(|own| *own += parts);
        }
    }
    Ok(())
}
