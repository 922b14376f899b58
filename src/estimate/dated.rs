//! A table with one row for each quarter.

use super::data::Recipe;
use crate::error::{Error, Result};
use crate::files::File;
use crate::formula::When;
use crate::math::quarter::Quarter;
use crate::table::{Column, DATE, Row, SCENARIO, Table};

/// Numbers up to this in the date column count quarters, and are not years.
const MOST_NUMBERED: i32 = 1_000;

#[derive(Debug)]
pub struct Dated {
    pub table: Table,
    pub first: Quarter,
    /// The quarter that is its quarter 1, if its quarters are numbered.
    pub numbered_from: Option<Quarter>,
    /// The table's row for each quarter from the first.
    rows: Vec<usize>,
    /// How many of its columns only label the rows.
    labels: usize,
    /// The first quarter after its history, if it has both history and projections.
    pub projected_from: Option<Quarter>,
    /// Whether it is one of several sheets in a workbook, and so may be of no use.
    pub is_one_of_several: bool,
}

/// Each row's quarter. With an `opening`, quarters may also be numbered from it: 1, 2, 3.
/// If they are, the quarter that is number 1 comes too.
pub fn read_quarters(
    table: &Table,
    opening: Option<Quarter>,
) -> Result<(Vec<Quarter>, Option<Quarter>)> {
    let date = table.column(DATE)?;
    table.find(SCENARIO)?;
    if table.rows().len() == 0 {
        return Err(table.error("there are no rows"));
    }
    if let Some(row) = table.rows().find(|row| opening.is_some() && row.text(date) == "0") {
        return Err(
            row.error(date, "quarter 0 is the opening, which the history gives; start at 1")
        );
    }
    let number = |row: Row| {
        Some(
            opening?
                + row
                    .text(date)
                    .trim_end_matches(".0")
                    .parse()
                    .ok()
                    .filter(|n| (1..=MOST_NUMBERED).contains(n))?,
        )
    };
    match table.rows().map(number).collect() {
        Some(numbered) => Ok((numbered, opening.map(|opening| opening + 1))),
        None => Ok((table.quarters(date)?, None)),
    }
}

impl Dated {
    /// Reads a table whose quarters follow each other, in any order of rows.
    pub fn read(file: &File, opening: Option<Quarter>) -> Result<Self> {
        Self::of(Table::read(file, &[DATE])?, opening)
    }

    pub fn of(table: Table, opening: Option<Quarter>) -> Result<Self> {
        let date = table.column(DATE)?;
        let (quarters, numbered_from) = read_quarters(&table, opening)?;
        let mut rows: Vec<usize> = (0..quarters.len()).collect();
        rows.sort_by_key(|&row| quarters[row]);
        for pair in rows.windows(2) {
            let (before, after) = (quarters[pair[0]], quarters[pair[1]]);
            let cause = match after - before {
                1 => continue,
                0 => format!("{after} is already in row {}", table.row(pair[0]).line()),
                _ => format!("the quarters jump from {before} to {after}"),
            };
            return Err(table.row(pair[1]).error(date, cause));
        }
        let first = quarters[rows[0]];
        let marked = table.projected_from.and_then(|from| rows.iter().position(|&row| row >= from));
        let projected_from = marked.map(|offset| first + offset as i32);
        Ok(Self {
            is_one_of_several: false,
            labels: table.used(),
            table,
            first,
            numbered_from,
            rows,
            projected_from,
        })
    }

    pub fn quarters(&self) -> impl Iterator<Item = Quarter> + use<> {
        (self.first.number()..=self.last().number()).map(Quarter::numbered)
    }

    /// Some of its quarters, which follow each other, with its dates, its `columns`, and `more`. None if there are no quarters.
    pub fn excerpt(
        &self,
        quarters: &[Quarter],
        columns: &[Column],
        more: &[(&str, Vec<Option<f64>>)],
    ) -> Result<Option<Self>> {
        let Some(&first) = quarters.first() else { return Ok(None) };
        let rows: Vec<usize> =
            quarters.iter().map(|&it| self.rows[(it - self.first) as usize]).collect();
        let table =
            self.table.excerpt(&rows, &[&[self.table.column(DATE)?], columns].concat(), more);
        table.column(DATE)?;
        Ok(Some(Self {
            is_one_of_several: false,
            labels: table.used(),
            table,
            first,
            numbered_from: self.numbered_from.filter(|_| self.projected_from.is_none()),
            rows: (0..rows.len()).collect(),
            projected_from: None,
        }))
    }

    pub fn last(&self) -> Quarter {
        self.first + (self.rows.len() as i32 - 1)
    }

    /// Whether no column of numbers has been asked for.
    pub fn is_unused(&self) -> bool {
        self.table.used() == self.labels
    }

    pub fn row(&self, quarter: Quarter) -> Option<Row<'_>> {
        let offset = usize::try_from(quarter - self.first).ok()?;
        self.rows.get(offset).map(|&row| self.table.row(row))
    }

    /// The place of the one table that has a column. Two would leave it unclear which is meant.
    pub fn place_of(tables: &[Self], column: &str) -> Result<Option<usize>> {
        let mut places = (0..tables.len()).filter(|&it| tables[it].table.has(column));
        let Some(first) = places.next() else { return Ok(None) };
        let Some(second) = places.next().map(|it| &tables[it]) else { return Ok(Some(first)) };
        let advice = match second.is_one_of_several {
            true => {
                "; put a word of the sheet's name after `.xlsx#`, or for a scenario use --sheet"
            }
            false => "",
        };
        let first = tables[first].table.label();
        Err(second.table.error(format!("the column `{column}` is also in {first}{advice}")))
    }

    /// That table itself.
    pub fn holding<'a>(tables: &'a [Self], column: &str) -> Result<Option<&'a Self>> {
        Ok(Self::place_of(tables, column)?.map(|place| &tables[place]))
    }

    /// Checks a value for each of `quarters`, and names the row of the first that fails.
    pub fn check(
        &self,
        quarters: &[Quarter],
        values: &[Option<f64>],
        check: impl Fn(f64) -> Result<(), String>,
    ) -> Result<()> {
        quarters.iter().zip(values).try_for_each(|(&quarter, value)| {
            match (value, self.row(quarter)) {
                (Some(value), Some(row)) => {
                    check(*value).map_err(|cause| Error::input(row.place(), cause))
                }
                _ => Ok(()),
            }
        })
    }

    /// A column's number in a quarter, if it has one.
    pub fn number(&self, column: &str, quarter: Quarter) -> Result<Option<f64>> {
        let column = self.table.column(column)?;
        self.row(quarter).map_or(Ok(None), |row| row.optional_number(column))
    }
}

impl Recipe {
    /// Its value from `holders`, which have its columns in order. A lag from before one begins is in the table
    /// that `earlier` finds. None if a cell is blank, but with `needs_lags` a blank lag is a fault.
    pub fn in_quarter<'a>(
        &self,
        quarter: Quarter,
        holders: &[&'a Dated],
        earlier: impl Fn(&str) -> Result<Option<&'a Dated>>,
        needs_lags: bool,
    ) -> Result<Option<f64>> {
        let (mut inputs, mut cells) = (self.program.inputs(), Vec::new());
        inputs.sort_by_key(|(_, when)| when.lag);
        for &(index, when) in &inputs {
            let (name, date) = (&self.names[index], quarter + -i32::from(when.lag));
            let holder =
                earlier(name)?.filter(|_| date < holders[index].first).unwrap_or(holders[index]);
            let column = holder.table.column(name)?;
            if let Some(row) = holder.row(date).filter(|row| row.text(column).ends_with('%')) {
                return Err(row.error(
                    column,
                    "this column is read in its publisher's unit; leave out the % sign",
                ));
            }
            match (holder.number(name, date)?, holders[index].row(quarter)) {
                (Some(value), _) => cells.push(value),
                // A scenario's level would be dropped without a word, for want of the one before it.
                (None, Some(row)) if when.lag > 0 && needs_lags => {
                    let cause = format!(
                        "`{name}` enters as a change, and its value for {date} is in neither the scenario nor the history"
                    );
                    return Err(Error::input(row.place(), cause));
                }
                (None, _) => return Ok(None),
            }
        }
        let cell = |index, when: When| {
            inputs.iter().position(|it| *it == (index, when)).map_or(f64::NAN, |it| cells[it])
        };
        Ok(Some(self.program.run(cell)))
    }
}
