//! The variables that can be observed, and how a publisher's columns give them.

use std::ops::RangeInclusive;

use super::dated::Dated;
use crate::error::{Error, Result};
use crate::formula::{Expression, Program, When};
use crate::math::quarter::Quarter;
use crate::math::units::round_to_digits;
use crate::settings::{Section, Unit};
use crate::table::same_header;

#[derive(Debug)]
pub struct Observed {
    pub name: String,
    pub meaning: String,
    /// The least value that a draw may give it.
    pub floor: f64,
    /// Data outside this range is taken to be in the wrong unit.
    range: RangeInclusive<f64>,
    /// The publisher's columns, and the formula over them.
    pub columns: Vec<String>,
    from: Option<Program<usize>>,
}

impl Observed {
    /// Reads a `[variables]` section.
    pub fn read_all(variables: &Section) -> Result<Vec<Self>> {
        variables
            .keys()
            .into_iter()
            .map(|name| Self::read(name, &variables.section(name)?))
            .collect()
    }

    fn read(name: &str, section: &Section) -> Result<Self> {
        let any = f64::NEG_INFINITY..=f64::INFINITY;
        let mut columns: Vec<String> = Vec::new();
        let mut column = |name: &str| {
            columns.extend((!columns.iter().any(|known| known == name)).then(|| name.to_owned()));
            Ok(columns.iter().position(|known| known == name).unwrap_or_default())
        };
        let from = section
            .at_opening()
            .optional("from", Section::formula)?
            .map(|text| Expression::parse(&text)?.compile(&mut column));
        let from = from
            .transpose()
            .map_err(|cause| section.refuse("from", format!("cannot be read: {cause}")))?;
        if from.as_ref().is_some_and(|from| from.inputs().iter().any(|(_, when)| when.from_opening))
        {
            return Err(section.refuse("from", "cannot use `opening`"));
        }
        let range = match section.at_opening().optional("range", Section::numbers)?.as_deref() {
            None => any.clone(),
            Some(&[least, most]) if least < most => least..=most,
            Some(_) => return Err(section.refuse("range", "must be two numbers, the lower first")),
        };
        let floor = section
            .optional("floor", |section, key| section.number(key, Unit::Number, range.clone()))?;
        let meaning = section.optional("meaning", Section::label)?.unwrap_or_default();
        Ok(Self {
            name: name.to_owned(),
            meaning,
            floor: floor.unwrap_or(*any.start()),
            range,
            columns,
            from,
        })
    }

    /// How many quarters before a value its formula looks.
    pub fn reach(&self) -> i32 {
        self.from
            .iter()
            .flat_map(Program::inputs)
            .map(|(_, when)| i32::from(when.lag))
            .max()
            .unwrap_or(0)
    }

    /// Whether `name` would be taken for one of the publisher's columns that this variable reads.
    pub fn reads_column(&self, name: &str) -> bool {
        self.columns.iter().any(|column| same_header(column, name))
    }

    /// The variable in each of `quarters`, from a column of its own name or else from the publisher's.
    /// `None` if `tables` have neither. A formula that looks back before `tables` begin uses `earlier`.
    pub fn values(
        &self,
        tables: &[Dated],
        earlier: &[Dated],
        quarters: &[Quarter],
    ) -> Result<Option<Vec<Option<f64>>>> {
        let holders = self
            .columns
            .iter()
            .map(|column| Dated::holding(tables, column))
            .collect::<Result<Option<Vec<_>>>>()?;
        let published = self.from.as_ref().zip(holders).filter(|(_, holders)| !holders.is_empty());
        let (source, values): (&Dated, Result<Vec<_>>) = match (
            Dated::holding(tables, &self.name)?,
            published,
        ) {
            (Some(own), None) => {
                (own, quarters.iter().map(|&quarter| own.number(&self.name, quarter)).collect())
            }
            (None, Some((from, holders))) => (
                holders[0],
                quarters
                    .iter()
                    .map(|&quarter| self.derive(from, &holders, earlier, quarter))
                    .collect(),
            ),
            (Some(own), Some(_)) if self.reads_column(&self.name) => {
                return Err(own.table.error(format!("the column `{}` could be the variable or the publisher's column; rename the variable", self.name)));
            }
            (Some(own), Some(_)) => {
                return Err(own.table.error(format!(
                    "`{}` is given twice: by name, and through `{}`",
                    self.name, self.columns[0]
                )));
            }
            (None, None) => return Ok(None),
        };
        let values = values?;
        for (&quarter, value) in quarters.iter().zip(&values) {
            if let (Some(value), Some(row)) =
                (value.filter(|value| !self.range.contains(value)), source.row(quarter))
            {
                let (name, value, (least, most)) =
                    (&self.name, round_to_digits(value, 6), self.range.clone().into_inner());
                let cause = format!(
                    "this makes `{name}` {value}, outside its range of {least} to {most}; is it in the right unit?"
                );
                return Err(Error::input(row.place(), cause));
            }
        }
        Ok(Some(values))
    }

    fn derive(
        &self,
        from: &Program<usize>,
        holders: &[&Dated],
        earlier: &[Dated],
        quarter: Quarter,
    ) -> Result<Option<f64>> {
        let mut inputs = from.inputs();
        inputs.sort_by_key(|(_, when)| when.lag);
        let mut cells = Vec::new();
        for &(index, when) in &inputs {
            let (name, date) = (&self.columns[index], quarter + -i32::from(when.lag));
            let holder = Dated::holding(earlier, name)?
                .filter(|_| date < holders[index].first)
                .unwrap_or(holders[index]);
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
                (None, Some(row)) if when.lag > 0 && !earlier.is_empty() => {
                    return Err(Error::input(
                        row.place(),
                        format!(
                            "`{name}` enters as a change, and its value for {date} is in neither the scenario nor the history"
                        ),
                    ));
                }
                (None, _) => return Ok(None),
            }
        }
        let value = from.run(&|index, when: When| {
            inputs
                .iter()
                .position(|input| *input == (index, when))
                .map_or(f64::NAN, |cell| cells[cell])
        });
        match holders[0].row(quarter) {
            Some(row) if !value.is_finite() => Err(Error::input(
                row.place(),
                format!("`{}` gives no number for `{}`", self.columns[0], self.name),
            )),
            _ => Ok(Some(value)),
        }
    }
}
