//! Reading `positions.csv`, and checking that every balance sheet balances.

use std::collections::{BTreeMap, BTreeSet};

use super::{MOST_HOLDERS, Population};
use crate::error::{Error, Faults, Result, hint};
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::table::Table;
use crate::world::chart::{CASH, Chart, Class, LineId, Side};

/// More is likelier to be in per cent.
pub const MOST_LOSS_MULTIPLIER: f64 = 20.0;

/// The imbalance that is put down to rounding, as a share of assets.
const ROUNDING: f64 = 1e-6;
const MOST_POSITIONS: usize = 200_000_000;
const HOLDER: &str = "bank|agent";

/// Returns whether each holder's positions are sound. Those on the `faulty` lines cannot be.
pub(super) fn read(
    file: &File,
    population: &mut Population,
    faulty: &BTreeSet<String>,
    faults: &mut Faults,
    notices: &mut Vec<String>,
) -> Result<Vec<bool>> {
    let table = Table::read(file, &[HOLDER, "line", "amount"])?;
    let (holder, line, amount) =
        (table.column(HOLDER)?, table.column("line")?, table.column("amount")?);
    let chart = &population.chart;
    let [loss_multiplier, undrawn, book_value] =
        table.find_all(["loss_multiplier", "undrawn", "book_value"])?;
    let lines: BTreeMap<&str, usize> =
        chart.lines().iter().enumerate().map(|(index, line)| (line.id.as_str(), index)).collect();
    let holders = population.holder_count();
    if holders > MOST_HOLDERS || holders * lines.len() > MOST_POSITIONS {
        return Err(table.error(format!("{holders} banks and funds of {} lines are beyond the limit of {MOST_HOLDERS} of them, and of {MOST_POSITIONS} positions", lines.len())));
    }
    // Of each holder, the rows that were begun less those that were read to their end.
    let mut unread = vec![0; holders];
    let (mut positions, mut multipliers) =
        (vec![vec![0.0; lines.len()]; holders], vec![vec![1.0; lines.len()]; holders]);
    let (mut promises, mut book_values) = (positions.clone(), positions.clone());
    let mut first_rows = vec![None; holders * lines.len()];
    faults.each(table.rows(), |row| {
        let owner =
            population.find_holder(row.id(holder)?).map_err(|cause| row.error(holder, cause))?;
        unread[owner.index()] += 1;
        let id = row.id(line)?;
        if faulty.contains(id) {
return Ok(());
}
        let &index = lines.get(id).ok_or_else(|| {
            row.error(line, format!("unknown line `{id}`{}", hint(id, lines.keys())))
        })?;
        if let Some(first) = first_rows[owner.index() * lines.len() + index].replace(row.line()) {
            let owner = population.describe(owner);
            return Err(row.error(line, format!("{owner} already has line `{id}` in row {first}")));
        }
        let is_equity = chart[index].class.side() == Side::Equity;
        let held = if is_equity { row.number(amount)? } else { row.amount(amount)? };
        if held != 0.0 && !population.is_bank(owner) && !suits_a_fund(chart, index) {
            let cause = "a fund may have only the first `cash` and `common` lines, securities with a market, claims on banks (class `interbank`), repo borrowing and `other` assets";
            return Err(row.error(line, cause));
        }
        positions[owner.index()][index] = held;
        let book = row.within(book_value, 0.0..=f64::INFINITY)?.unwrap_or(held);
        if let Some(column) = book_value.filter(|_| book != held) {
            if chart[index].class != Class::AvailableForSale {
                return Err(row.error(column, "only a line of class `available_for_sale` has a book value apart from its amount"));
            }
            if !(0.02..=50.0).contains(&(book / held)) {
                return Err(row.error(
                    column,
                    format!(
                        "this is far from the market value of {held}; are they in the same unit?"
                    ),
                ));
            }
        }
        book_values[owner.index()][index] = book;
        multipliers[owner.index()][index] = row.within(loss_multiplier, 0.0..=MOST_LOSS_MULTIPLIER)?.unwrap_or(1.0);
        if let (Some(column), Some(promised @ f64::MIN_POSITIVE..)) =
            (undrawn, row.within(undrawn, 0.0..=f64::INFINITY)?)
        {
            if chart[index].class != Class::Loan || held == 0.0 {
                return Err(
                    row.error(column, "only a loan with an amount can have an undrawn part")
                );
            }
            promises[owner.index()][index] = promised / held;
        }
unread[owner.index()] -= 1;
Ok(())
});
    table.note_unread(notices);
    let mut is_sound = vec![false; holders];
    faults.each(
        population.holder_ids().zip(&mut positions).filter(|(owner, _)| unread[owner.index()] == 0),
        |(owner, positions)| {
            balance(chart, positions, population.is_bank(owner)).map_err(|cause| {
                Error::input(format!("{}, {}", table.label(), population.describe(owner)), cause)
            })?;
            is_sound[owner.index()] = true;
            Ok(())
        },
    );
    population
        .banks
        .iter_mut()
        .zip(multipliers.into_iter().zip(promises))
        .for_each(|(bank, own)| (bank.loss_multipliers, bank.undrawn) = own);
    let banks = population.banks.iter_mut().map(|bank| &mut bank.holder);
    let holders = banks.chain(population.funds.iter_mut().map(|fund| &mut fund.holder));
    holders
        .zip(positions.into_iter().zip(book_values))
        .for_each(|(holder, own)| (holder.positions, holder.book_values) = own);
    Ok(is_sound)
}

/// Whether anything that happens to a fund would take account of this line.
fn suits_a_fund(chart: &Chart, line: LineId) -> bool {
    [CASH, chart.equity()].contains(&line)
        || chart[line].market().is_some()
        || matches!(chart[line].class, Class::InterbankAsset | Class::Repo | Class::OtherAsset)
}

/// Refuses a balance sheet that does not balance, and gives what is only rounding to its equity.
fn balance(chart: &Chart, positions: &mut [f64], may_be_insolvent: bool) -> Result<(), String> {
    let [assets, liabilities, equity] =
        Side::NAMES.map(|(_, side)| positions[chart.on(side)].iter().sum::<f64>());
    let gap = assets - liabilities - equity;
    if assets <= 0.0 {
        return Err("it has no assets".to_owned());
    }
    if gap.abs() > ROUNDING * assets || !gap.is_finite() {
        let [assets, liabilities, equity] =
            [assets, liabilities, equity].map(|total| round_to_digits(total + 0.0, 12));
        let gap = round_to_digits(gap, 6);
        return Err(format!(
            "the balance sheet does not balance: assets are {assets}, liabilities {liabilities} and equity {equity}, which leaves {gap}"
        ));
    }
    if equity <= 0.0 && !may_be_insolvent {
        return Err("it has no equity".to_owned());
    }
    if gap.abs() > 1e-13 * assets {
        positions[chart.equity()] += gap;
    }
    Ok(())
}
