//! The variables that can be observed, and how a publisher's columns give them.

use super::data::{Data, Recipe, Series};
use super::dated::Dated;
use crate::error::{Error, Result};
use crate::math::quarter::Quarter;
use crate::settings::{Section, Term, Unit};
use crate::table::same_header;

#[derive(Debug)]
pub struct Observed {
    pub term: Term,
    /// The least value that a draw may give it.
    pub floor: f64,
    /// Its value up to the opening, if no history gives one.
    pub start: Option<f64>,
    /// A formula over a publisher's columns.
    from: Option<Recipe>,
}

impl Observed {
    /// Reads a `[variables]` section.
    pub fn read_all(variables: &Section) -> Result<Vec<Self>> {
        let all = Term::new("", "").refined("", variables)?;
        let read = |name| {
            variables
                .section(name)
                .and_then(|section| Self::read(all.refined(name, &section)?, &section))
        };
        variables.keys().into_iter().filter(|key| !Term::is_key(key)).map(read).collect()
    }

    fn read(term: Term, section: &Section) -> Result<Self> {
        let from = section.at_opening().optional("from", Recipe::read)?;
        let number =
            |section: &Section, key: &str| section.number(key, Unit::Number, term.range.clone());
        let floor = section.optional("floor", number)?.unwrap_or(f64::NEG_INFINITY);
        let start = section.at_opening().optional("start", number)?;
        Ok(Self { term, floor, start, from })
    }

    /// How many quarters before a value its formula looks.
    pub fn reach(&self) -> i32 {
        self.from.as_ref().map_or(0, Recipe::reach)
    }

    /// The publisher's columns that it reads.
    pub fn columns(&self) -> &[String] {
        self.from.as_ref().map_or(&[], |from| &from.names)
    }

    /// Whether `data` has those columns.
    pub(super) fn is_derived_in(&self, data: &Data) -> bool {
        !self.columns().is_empty() && self.columns().iter().all(|column| data.has(column))
    }

    /// The variable in data that is to be fitted: from the publisher's columns, or else from its own.
    pub(super) fn series(&self, data: &Data) -> Result<Series> {
        let name = &self.term.name;
        let series = match (&self.from, self.columns().iter().find(|column| !data.has(column))) {
            (Some(from), _) if self.is_derived_in(data) => data.evaluate(from)?,
            (_, Some(column)) if !data.has(name) => {
                return Err(Error::input(
                    data.label(),
                    format!("there is no column `{name}`, nor `{column}`"),
                ));
            }
            _ => data.series(name)?,
        };
        for (.., point) in series.points().filter(|(.., point)| point.value.is_finite()) {
            self.term.check(point.value).map_err(|cause| data.fault(point, cause))?;
        }
        Ok(series)
    }

    /// Whether `name` would be taken for one of the publisher's columns that this variable reads.
    pub fn reads_column(&self, name: &str) -> bool {
        self.columns().iter().any(|column| same_header(column, name))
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
            .columns()
            .iter()
            .map(|column| Dated::holding(tables, column))
            .collect::<Result<Option<Vec<_>>>>()?;
        let published = self.from.as_ref().zip(holders).filter(|(_, holders)| !holders.is_empty());
        let (source, values): (&Dated, Result<Vec<_>>) = match (
            Dated::holding(tables, &self.term.name)?,
            published,
        ) {
            (Some(own), None) => (
                own,
                quarters.iter().map(|&quarter| own.number(&self.term.name, quarter)).collect(),
            ),
            (None, Some((from, holders))) => (
                holders[0],
                quarters
                    .iter()
                    .map(|&quarter| self.derive(from, &holders, earlier, quarter))
                    .collect(),
            ),
            (Some(own), Some(_)) if self.reads_column(&self.term.name) => {
                return Err(own.table.error(format!("the column `{}` could be the variable or the publisher's column; rename the variable", self.term.name)));
            }
            (Some(own), Some(_)) => {
                return Err(own.table.error(format!(
                    "`{}` is given twice: by name, and through `{}`",
                    self.term.name,
                    self.columns()[0]
                )));
            }
            (None, None) => return Ok(None),
        };
        let values = values?;
        source.check(quarters, &values, |value| self.term.check(value))?;
        Ok(Some(values))
    }

    fn derive(
        &self,
        from: &Recipe,
        holders: &[&Dated],
        earlier: &[Dated],
        quarter: Quarter,
    ) -> Result<Option<f64>> {
        let earlier_of = |name: &str| Dated::holding(earlier, name);
        let Some(value) = from.in_quarter(quarter, holders, earlier_of, !earlier.is_empty())?
        else {
            return Ok(None);
        };
        match holders[0].row(quarter) {
            Some(row) if !value.is_finite() => Err(Error::input(
                row.place(),
                format!("`{}` gives no number for `{}`", self.columns()[0], self.term.name),
            )),
            _ => Ok(Some(value)),
        }
    }
}
