//! A sheet's cells as amounts in one unit, and as ratios.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::{Holds, SheetColumn};
use super::heading::Unit;
use super::item::Item::{self, *};
use super::notes::Notes;
use crate::error::{Error, Faults, Result};
use crate::math::money::name_of_multiple;
use crate::math::words::listed;
use crate::table::{Row, Table};
use crate::world::Side;

/// One bank's figures. An item that its row leaves blank is absent.
pub(super) type Figures = BTreeMap<Item, f64>;

/// A column of shares is in per cent if one of them is above this.
const LARGEST_FRACTION: f64 = 1.0;

/// The units that a sheet names, and the one in which the population is written.
pub(super) struct Units {
    /// Of each column.
    own: Vec<Unit>,
    /// The size of a column's unit that names none.
    unnamed: Option<f64>,
    size: Option<f64>,
    pub name: Option<String>,
}

fn is_money(column: &SheetColumn) -> bool {
    column.item().is_some_and(|item| !item.is_text() && !item.is_ratio())
}

/// The one value of those given, if they agree.
fn agreed(sizes: impl IntoIterator<Item = f64>) -> Result<Option<f64>, ()> {
    let sizes: Vec<f64> = sizes.into_iter().collect();
    if sizes.iter().all(|size| *size == sizes[0]) { Ok(sizes.first().copied()) } else { Err(()) }
}

impl Units {
    /// `below` is the row of units under the headings, if there is one, and `given` is what the user says.
    pub fn read(
        table: &Table,
        (columns, rows): (&[SheetColumn], &[Row]),
        below: &[String],
        given: Option<&(String, String)>,
    ) -> Result<Self> {
        let own = columns.iter().enumerate().map(|(place, column)| {
            let (under, over) =
                (Unit::of(below.get(place).map_or("", String::as_str)).0, &column.heading.unit);
            Unit {
                currency: over.currency.clone().or(under.currency),
                size: over.size.or(under.size),
                is_share: over.is_share || under.is_share,
            }
        });
        let own: Vec<Unit> = own.collect();
        let labels = columns.iter().filter(|it| it.item() == Some(Item::Unit));
        let labels = labels.flat_map(|it| rows.iter().map(|row| row.text(it.column)));
        let names = columns.iter().zip(&own).filter(|(it, _)| {
            !is_money(it)
                && it.item().is_none_or(Item::is_text)
                && !matches!(it.holds, Holds::Unknown)
        });
        let mut general: Vec<Unit> = table
            .titles
            .iter()
            .map(String::as_str)
            .chain(labels)
            .map(|text| Unit::of(text).0)
            .collect();
        // The corner of a sheet often gives the unit of all of it.
        general.extend(names.take(1).map(|(_, unit)| unit.clone()));
        if let Some((text, place)) = given {
            let (unit, is_all) = Unit::of(text);
            if !is_all || unit.is_share || text.trim().is_empty() {
                return Err(Error::input(
                    place,
                    format!(
                        "`{text}` is no unit of money; write one such as \"EUR million\" or \"thousand\""
                    ),
                ));
            }
            general.iter_mut().for_each(|unit| unit.size = None);
            general.push(Unit { size: unit.size.or(Some(1.0)), ..unit });
        }
        let amounts =
            || columns.iter().zip(&own).filter(|(it, unit)| is_money(it) && !unit.is_share);
        let in_cells: Vec<Unit> = amounts()
            .flat_map(|(it, _)| {
                rows.iter().filter_map(|row| row.quantity(it.column).ok().flatten())
            })
            .filter(|(_, unit)| !unit.is_empty())
            .map(|(_, unit)| Unit::of(&unit).0)
            .collect();
        let all = amounts().map(|(_, unit)| unit).chain(&general).chain(&in_cells);
        let currency =
            one_currency(table, all.filter_map(|unit| unit.currency.as_deref()).collect())?;

        let unclear = |cause: &str| {
            table.error(format!("{cause}. Give the unit of amounts that name none with --unit, such as --unit \"EUR million\""))
        };
        let stated = agreed(general.iter().filter_map(|unit| unit.size)).map_err(|()| {
            table.error("its titles or its rows name several units; put each column's unit in its heading, and every bank in the same unit")
        })?;
        let mut own = own.clone();
        // With no title that says "in millions", "Assets (USD)" is in dollars.
        let in_plain_currency =
            own.iter_mut().filter(|unit| unit.currency.is_some() && stated.is_none());
        in_plain_currency.for_each(|unit| unit.size = unit.size.or(Some(1.0)));
        let amounts =
            || columns.iter().zip(&own).filter(|(it, unit)| is_money(it) && !unit.is_share);
        let named = || {
            amounts()
                .filter_map(|(_, unit)| unit.size)
                .chain(in_cells.iter().filter_map(|it| it.size))
        };
        let has_bare_number = |column: &SheetColumn| {
            let cells = rows.iter().filter_map(|row| row.quantity(column.column).ok().flatten());
            cells.into_iter().any(|(number, unit)| {
                number != 0.0 && !unit.contains('%') && Unit::of(&unit).0.size.is_none()
            })
        };
        let bare = amounts().find(|(column, unit)| unit.size.is_none() && has_bare_number(column));
        let unnamed = match (stated, agreed(named()), bare) {
            (None, Err(()), Some((column, _))) => {
                return Err(unclear(&format!(
                    "its columns are in several units, and `{}` names none",
                    column.text
                )));
            }
            (stated, common, _) => stated.or(common.unwrap_or_default()),
        };
        let of_total = amounts()
            .find(|(it, _)| it.item() == Some(TotalAssets))
            .and_then(|(_, unit)| unit.size);
        let size = of_total.or(unnamed).or(named().reduce(f64::min));
        let words = [currency, size.and_then(name_of_multiple)];
        let name = Some(words.into_iter().flatten().collect::<Vec<_>>().join(" "));
        Ok(Self {
            unnamed,
            size,
            name: name.filter(|name| !name.is_empty() && size.is_some()),
            own,
        })
    }

    /// What an amount in a unit of this size is multiplied by.
    pub fn factor(&self, size: Option<f64>) -> f64 {
        size.or(self.unnamed).zip(self.size).map_or(1.0, |(own, size)| own / size)
    }
}

fn one_currency<'a>(table: &Table, mut all: BTreeSet<&'a str>) -> Result<Option<&'a str>> {
    if all.iter().any(|code| code.ends_with('D')) {
        all.remove("$");
    }
    match all.len() {
        0 | 1 => Ok(all.pop_first()),
        _ => Err(table.error(format!(
            "its amounts are in several currencies, {}; convert them to one",
            listed(all, 5)
        ))),
    }
}

/// A cell's number and its own unit. Accounts write a dash for zero.
fn cell(row: Row, column: &SheetColumn) -> Result<Option<(f64, Unit)>> {
    if row.is_dash(column.column) {
        return Ok(Some((0.0, Unit::default())));
    }
    let Some((number, text)) = row.quantity(column.column)? else { return Ok(None) };
    match Unit::of(&text) {
        (unit, true) => Ok(Some((number, unit))),
        _ => {
            Err(row.error(column.column, format!("{:?} is not a number", row.text(column.column))))
        }
    }
}

/// A column's number for each bank, and what those are shares of if they are no amounts.
struct Numbers {
    item: Item,
    values: Vec<Option<f64>>,
    base: Option<Item>,
}

/// Each bank's figures, and for each column what was done to it.
pub(super) fn read(
    table: &Table,
    (columns, rows): (&[SheetColumn], &[Row]),
    units: &Units,
    notes: &mut Notes,
) -> Result<(Vec<Figures>, Vec<Vec<String>>)> {
    let (mut faults, mut all) = (Faults::default(), Vec::new());
    let mut remarks = vec![Vec::new(); columns.len()];
    for (place, column) in columns.iter().enumerate() {
        let Some(item) = column.item().filter(|item| !item.is_text()) else { continue };
        let cells: Vec<_> = rows.iter().map(|&row| faults.or_default(cell(row, column))).collect();
        let blank = (0..rows.len()).filter(|&bank| cells[bank].is_none());
        blank.for_each(|bank| {
            notes.assume(bank, format!("`{}` is blank, so it is taken as not given", column.text))
        });
        let dashes = (0..rows.len()).filter(|&bank| rows[bank].is_dash(column.column));
        dashes.for_each(|bank| notes.assume(bank, "A dash is zero".to_owned()));
        let remarks = &mut remarks[place];
        let numbers = convert(item, &cells, (column, columns), (&units.own[place], units), remarks);
        let Some(mut numbers) = faults.note(numbers.map_err(|cause| column.error(table, cause)))
        else {
            continue;
        };
        let given = || numbers.values.iter().flatten();
        let is_credit = item.side().is_some_and(|side| side != Side::Asset) && given().count() > 1;
        if (item.is_cost() || is_credit)
            && given().all(|it| *it <= 0.0)
            && given().any(|it| *it < 0.0)
        {
            numbers.values.iter_mut().flatten().for_each(|value| *value = -*value);
            remarks.push("with its minus signs dropped".to_owned());
        }
        let may_be_negative = item.is_flow() && item != Expenses
            || item.is_ratio()
            || item.side() == Some(Side::Equity);
        faults.each(rows.iter().zip(&numbers.values), |(row, value)| match value {
            Some(value) if *value < 0.0 && !may_be_negative => {
                Err(row.error(column.column, format!("{} cannot be negative", item.in_words())))
            }
            _ => Ok(()),
        });
        all.push((numbers, column));
    }
    faults.raise()?;
    // Totals come first among the items, so a share of loans follows the loans' share of assets.
    all.sort_by_key(|(numbers, _)| (numbers.base.is_some(), numbers.item));
    let mut banks = vec![Figures::new(); rows.len()];
    for (Numbers { item, values, base }, column) in &all {
        for (bank, value) in values.iter().enumerate().filter_map(|(bank, it)| Some((bank, (*it)?)))
        {
            let whole = base.map_or(Ok(1.0), |base| {
                let cause = || {
                    format!("this is a share of {}, which the row does not give", base.in_words())
                };
                banks[bank]
                    .get(&base)
                    .copied()
                    .ok_or_else(|| rows[bank].error(column.column, cause()))
            })?;
            *banks[bank].entry(*item).or_default() += value * whole;
        }
    }
    Ok((banks, remarks))
}

fn convert(
    item: Item,
    cells: &[Option<(f64, Unit)>],
    (column, all): (&SheetColumn, &[SheetColumn]),
    (own, units): (&Unit, &Units),
    remarks: &mut Vec<String>,
) -> Result<Numbers, String> {
    let given = || cells.iter().flatten().filter(|(number, _)| *number != 0.0);
    let has_signs = given().any(|(_, unit)| unit.is_share);
    if has_signs && !item.is_ratio() && !own.is_share && given().any(|(_, unit)| !unit.is_share) {
        return Err("some of its cells are in per cent, and others are amounts".to_owned());
    }
    let each = |value: &dyn Fn(f64, &Unit) -> f64| {
        cells.iter().map(|it| it.as_ref().map(|(number, unit)| value(*number, unit))).collect()
    };
    let yearly = if item.is_flow() && column.heading.is_quarterly { 4.0 } else { 1.0 };
    remarks.extend((yearly != 1.0).then(|| "times 4, for a year".to_owned()));
    if !item.is_ratio() && !own.is_share && !has_signs {
        let converted = own.size.filter(|&size| Some(size) != units.size);
        remarks.extend(
            converted.map(|size| {
                format!("converted from {}s", name_of_multiple(size).unwrap_or("unit"))
            }),
        );
        let values = each(&|number, unit| yearly * number * units.factor(unit.size.or(own.size)));
        return Ok(Numbers { item, values, base: None });
    }
    let bare = || given().filter(|(_, unit)| !unit.is_share).map(|(number, _)| number.abs());
    let (least, most) = (bare().fold(f64::INFINITY, f64::min), bare().fold(0.0, f64::max));
    // No bank's yearly income, equity or cash is a third of its assets.
    let is_small = item.is_flow()
        || item.is_ratio()
        || matches!(item, Equity | InterbankAssets | InterbankLiabilities);
    let is_per_cent =
        most > LARGEST_FRACTION || is_small && own.is_share && least.is_finite() && least > 0.35;
    if item.is_ratio() && is_per_cent && least < LARGEST_FRACTION / 2.0 {
        return Err("some of its ratios look like fractions, and others like per cent".to_owned());
    }
    let scale = if is_per_cent { 0.01 } else { 1.0 };
    let values = each(&|number, unit| yearly * if unit.is_share { number } else { number * scale });
    let has = |item: Item| all.iter().any(|other| other.item() == Some(item));
    let (item, base) = match (item, column.heading.base) {
        _ if item.is_ratio() => (item, None),
        (Cet1, None) => (Cet1Ratio, None),
        (Tier1, None) => (Tier1Ratio, None),
        (Capital, None) => (CapitalRatio, None),
        (_, Some(base)) => (item, Some(base)),
        (InsuredDeposits | UninsuredDeposits, None) => (item, Some(Deposits)),
        (_, None) => {
            let totals = std::iter::successors(item.within(), |total| total.within());
            if let Some(total) =
                totals.into_iter().find(|&total| total.within().is_some() && has(total))
            {
                let total = total.in_words();
                return Err(format!(
                    "this could be a share of {total} or of assets; end its heading with \"% of {total}\" or \"% of assets\""
                ));
            }
            (item, Some(TotalAssets))
        }
    };
    let kind = if is_per_cent || has_signs { "in per cent" } else { "as a fraction" };
    remarks.push(base.map_or(kind.to_owned(), |base| format!("{kind} of {}", base.in_words())));
    Ok(Numbers { item, values, base })
}
