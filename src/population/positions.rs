//! Reading `positions.csv`, and checking that every balance sheet balances.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Faults, Result, hint};
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::table::{Column, Row, Table};
use crate::world::{Chart, Class, Holder, MOST_HOLDERS, Population, Side};

/// More is likelier to be in per cent.
pub const MOST_LOSS_MULTIPLIER: f64 = 20.0;

/// The imbalance that is put down to rounding, as a share of assets.
const ROUNDING: f64 = 1e-6;
const MOST_POSITIONS: usize = 200_000_000;
const HOLDER: &str = "bank|agent";
/// The columns that say more of a position than its amount.
struct Details {
    loss_multiplier: Option<Column>,
    undrawn: Option<Column>,
    book_value: Option<Column>,
    market_value: Option<Column>,
    pledged: Option<Column>,
}

#[derive(Clone, Copy)]
struct Position {
    amount: f64,
    loss_multiplier: f64,
    /// As a multiple of the amount.
    undrawn: f64,
    book_value: f64,
    market_value: f64,
    pledged: f64,
}

impl Position {
    const NONE: Self = Self {
        amount: 0.0,
        loss_multiplier: 1.0,
        undrawn: 0.0,
        book_value: 0.0,
        market_value: 0.0,
        pledged: 0.0,
    };
}

impl Details {
    fn find(table: &Table) -> Result<Self> {
        let [loss_multiplier, undrawn, book_value, market_value, pledged] = table.find_all([
            "loss_multiplier",
            "undrawn",
            "book_value",
            "market_value",
            "pledged",
        ])?;
        Ok(Self { loss_multiplier, undrawn, book_value, market_value, pledged })
    }

    fn read(&self, row: Row, class: Class, amount: f64) -> Result<Position> {
        let money = |column: Option<Column>| {
            Ok::<_, Error>(column.zip(row.within(column, 0.0..=f64::INFINITY)?))
        };
        let value = |column, own: Class, name: &str| match money(column)? {
            Some((column, value)) if value != amount && class != own => Err(row.error(
                column,
                format!("only a line of class `{}` has a {name} apart from its amount", own.name()),
            )),
            Some((column, value))
                if value != amount && !Holder::NEAR_AMOUNT.contains(&(value / amount)) =>
            {
                Err(row.error(
                    column,
                    format!("this is far from the amount of {amount}; are they in the same unit?"),
                ))
            }
            given => Ok(given.map_or(amount, |(_, value)| value)),
        };
        Ok(Position {
            amount,
            book_value: value(self.book_value, Class::AvailableForSale, "book value")?,
            market_value: value(self.market_value, Class::HeldToMaturity, "market value")?,
            loss_multiplier: row
                .within(self.loss_multiplier, 0.0..=MOST_LOSS_MULTIPLIER)?
                .unwrap_or(1.0),
            undrawn: match money(self.undrawn)?.filter(|&(_, promised)| promised > 0.0) {
                Some((column, _)) if class != Class::Loan || amount == 0.0 => {
                    return Err(
                        row.error(column, "only a loan with an amount can have an undrawn part")
                    );
                }
                given => given.map_or(0.0, |(_, promised)| promised / amount),
            },
            pledged: match money(self.pledged)?.filter(|&(_, pledged)| pledged > 0.0) {
                Some((column, pledged)) if class.side() != Side::Asset || pledged > amount => {
                    return Err(row.error(
                        column,
                        "only an asset can be pledged, and no more than its amount",
                    ));
                }
                given => given.map_or(0.0, |(_, pledged)| pledged),
            },
        })
    }
}

/// Returns whether each holder's positions are sound. Those on the `faulty` lines cannot be.
pub(super) fn read(
    file: &File,
    population: &mut Population,
    faulty: &BTreeSet<String>,
    faults: &mut Faults,
    notices: &mut Vec<String>,
) -> Result<Vec<bool>> {
    let table = Table::read(file, &[HOLDER, "line", "amount"])?;
    let [holder, line, amount] = table.columns([HOLDER, "line", "amount"])?;
    let (chart, details) = (&population.chart, Details::find(&table)?);
    let lines: BTreeMap<&str, usize> =
        chart.lines().iter().enumerate().map(|(index, line)| (line.id.as_str(), index)).collect();
    let holders = population.holder_count();
    if holders > MOST_HOLDERS || holders * lines.len() > MOST_POSITIONS {
        return Err(table.error(format!("{holders} banks and funds of {} lines are beyond the limit of {MOST_HOLDERS} of them, and of {MOST_POSITIONS} positions", lines.len())));
    }
    // Of each holder, the rows that were begun less those that were read to their end.
    let mut unread = vec![0; holders];
    let mut positions = vec![vec![Position::NONE; lines.len()]; holders];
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
        let class = chart[index].class;
        let held =
            if class.side() == Side::Equity { row.number(amount)? } else { row.amount(amount)? };
        let kind = population.kind_of(owner);
        if held != 0.0 && !(kind.may_hold)(&chart[index]) {
            return Err(row.error(line, format!("a {} may have only {}", kind.name, kind.holds)));
        }
        positions[owner.index()][index] = details.read(row, class, held)?;
        unread[owner.index()] -= 1;
        Ok(())
    });
    table.note_unread(notices);
    let column =
        |own: &[Position], field: fn(&Position) -> f64| own.iter().map(field).collect::<Vec<f64>>();
    let (mut is_sound, mut amounts) = (
        vec![false; holders],
        Vec::from_iter(positions.iter().map(|own| column(own, |it| it.amount))),
    );
    faults.each(population.holder_ids().filter(|owner| unread[owner.index()] == 0), |owner| {
        balance(chart, &mut amounts[owner.index()], population.is_bank(owner)).map_err(
            |cause| {
                Error::input(format!("{}, {}", table.label(), population.describe(owner)), cause)
            },
        )?;
        is_sound[owner.index()] = true;
        Ok(())
    });
    for (bank, own) in population.banks.iter_mut().zip(&positions) {
        (bank.loss_multipliers, bank.undrawn) =
            (column(own, |it| it.loss_multiplier), column(own, |it| it.undrawn));
    }
    let banks = population.banks.iter_mut().map(|bank| &mut bank.holder);
    let holders = banks.chain(&mut population.others);
    for ((holder, own), amounts) in holders.zip(positions).zip(amounts) {
        (0..amounts.len())
            .filter(|&line| amounts[line] != 0.0)
            .for_each(|line| population.chart.mark_held(line));
        holder.positions = amounts;
        holder.book_values = column(&own, |it| it.book_value);
        holder.market_values = column(&own, |it| it.market_value);
        holder.pledged = column(&own, |it| it.pledged);
    }
    Ok(is_sound)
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
