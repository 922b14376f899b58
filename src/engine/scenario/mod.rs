//! A scenario: what is given of the economy's variables, quarter by quarter.

pub mod history;
pub mod levels;
pub mod mapping;
pub mod projections;
mod shock;
pub mod tables;

use self::history::History;
use super::model::Model;
use crate::error::{Result, closest, nearest_header};
use crate::estimate::{Dated, Observed};
use crate::math::quarter::Quarter;
use crate::math::var::Given;
use crate::world::Economy;

pub struct Scenario {
    /// A row of variables for each quarter from 1.
    pub given: Vec<Given>,
    variables: usize,
}

impl Scenario {
    pub fn read(
        tables: &[Dated],
        history: &History,
        model: &Model,
        opening: Quarter,
        length: u32,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let quarters: Vec<Quarter> = (1..=length as i32).map(|offset| opening + offset).collect();
        let names: Vec<&str> =
            model.registry.variables.iter().map(|term| term.name.as_str()).collect();
        let mut given = vec![Given::Nothing; quarters.len() * names.len()];
        let column = |name: &str,
                      check: &dyn Fn(f64) -> Result<(), String>|
         -> Result<Option<Vec<Option<f64>>>> {
            let is_published = model.observed.iter().any(|variable| variable.reads_column(name));
            let Some(dated) = Dated::holding(tables, name)?.filter(|_| !is_published) else {
                return Ok(None);
            };
            let values = quarters
                .iter()
                .map(|&quarter| dated.number(name, quarter))
                .collect::<Result<Vec<_>>>()?;
            dated.check(&quarters, &values, check).map(|()| Some(values))
        };
        for (index, term) in model.registry.variables.iter().enumerate() {
            let name = &term.name;
            let values = match model.observed.get(index) {
                Some(variable) => variable.values(tables, history.of(variable)?, &quarters)?,
                None => column(name, &|value| term.check(value))?,
            };
            if let Some(dated) =
                Dated::holding(tables, name)?.filter(|_| model.totals.contains(&index))
            {
                return Err(dated
                    .table
                    .error(format!("`{name}` is a sum over agents, which no scenario can give")));
            }
            // An observed variable's shock is in its own unit; an equation's is in that of its link.
            let check_shock = |shock: f64| match index < model.observed.len()
                && shock.abs() > term.range.end() - term.range.start()
            {
                true => Err(format!(
                    "a shock of {shock} is wider than the range of `{name}`; write per cent as {shock}%"
                )),
                false => Ok(()),
            };
            let shocks = if model.shockable.contains(&index) {
                column(&format!("{name}_shock"), &check_shock)?
            } else {
                None
            };
            for (row, &quarter) in quarters.iter().enumerate() {
                let cell = |column: &Option<Vec<Option<f64>>>| {
                    column.as_ref().and_then(|column| column[row])
                };
                given[row * names.len() + index] = match (cell(&values), cell(&shocks)) {
                    (Some(_), Some(_)) => {
                        return Err(tables[0]
                            .table
                            .error(format!("`{name}` has both a value and a shock in {quarter}")));
                    }
                    (Some(value), None) => Given::Value(value),
                    (None, Some(shock)) => Given::Shock(shock),
                    (None, None) => Given::Nothing,
                };
            }
            let last = tables.iter().map(Dated::last).min().unwrap_or(opening);
            let is_blank = |&(row, &quarter): &(usize, &Quarter)| {
                quarter <= last && given[row * names.len() + index] == Given::Nothing
            };
            if let Some((_, quarter)) =
                quarters.iter().enumerate().find(is_blank).filter(|_| values.is_some())
            {
                notices.push(format!("the scenario has no `{name}` for {quarter}; where it is blank, the model supplies it"));
            }
        }
        for dated in tables {
            refuse_slips(dated, model, &names)?;
            dated.table.note_unread(notices);
            note_near_matches(dated, tables, model, notices);
        }
        Ok(Self { given, variables: names.len() })
    }

    /// Takes what `economy` already follows wherever it is silent itself.
    pub fn lay_over(&mut self, economy: &Economy) {
        for (cell, given) in
            self.given.iter_mut().enumerate().filter(|(_, it)| **it == Given::Nothing)
        {
            *given = economy.given(cell % self.variables, (cell / self.variables) as u32 + 1);
        }
    }

    /// The observed variables that it says nothing of, if it gives the values of most of them.
    pub fn leaves_out<'a>(&self, model: &'a Model) -> Vec<&'a str> {
        let is_silent = |variable: usize| {
            self.given
                .iter()
                .skip(variable)
                .step_by(self.variables)
                .all(|given| *given == Given::Nothing)
        };
        let silent = model.observed.iter().enumerate().filter(|(variable, _)| is_silent(*variable));
        let is_nearly_whole = 2 * silent.clone().count() < model.observed.len();
        // One with a `start` is not drawn.
        let drawn = silent.filter(|(_, observed)| is_nearly_whole && observed.start.is_none());
        drawn.map(|(_, observed)| observed.term.name.as_str()).collect()
    }

    /// The observed variables that it keeps far smaller than they have lately been, as it would if a
    /// publisher's column in per cent held fractions.
    pub fn dwarfed<'a>(&self, model: &'a Model, history: &Economy) -> Vec<&'a str> {
        let is_dwarfed = |variable: usize| {
            let size =
                |given: &Given| if let Given::Value(value) = given { value.abs() } else { 0.0 };
            let largest = self
                .given
                .iter()
                .skip(variable)
                .step_by(self.variables)
                .map(size)
                .fold(0.0, f64::max);
            let lately = (history.first_quarter()..=0)
                .map(|quarter| history.get(variable, quarter).abs())
                .fold(0.0, f64::max);
            0.0 < largest && largest < 0.025 * lately
        };
        let dwarfed =
            model.observed.iter().enumerate().filter(|(variable, _)| is_dwarfed(*variable));
        dwarfed.map(|(_, observed)| observed.term.name.as_str()).collect()
    }

    /// The observed variables that it keeps below their floors throughout.
    pub fn floored<'a>(&self, model: &'a Model) -> Vec<&'a str> {
        let is_floored = |(variable, observed): &(usize, &Observed)| {
            let given = self.given.iter().skip(*variable).step_by(self.variables);
            let values = given
                .filter_map(|it| if let Given::Value(value) = it { Some(*value) } else { None });
            values.reduce(f64::max).is_some_and(|most| most < observed.floor)
        };
        model
            .observed
            .iter()
            .enumerate()
            .filter(is_floored)
            .map(|(_, it)| it.term.name.as_str())
            .collect()
    }

    /// Multiplies the distance from a baseline by `severity`. Where `baseline` is silent, it is `forecast`.
    pub fn scale(&mut self, severity: f64, baseline: &Self, forecast: &Economy, model: &Model) {
        for (cell, given) in self.given.iter_mut().enumerate() {
            let (quarter, variable) = (cell / self.variables + 1, cell % self.variables);
            let between = |base: f64, value: f64| base + severity * (value - base);
            let term = &model.registry.variables[variable];
            // A straight line would soon take a price below zero.
            let is_price =
                severity > 1.0 && term.unit.starts_with("index") && *term.range.start() > 0.0;
            let level = |base: f64, value: f64| {
                if is_price {
                    base * libm::pow(value / base, severity)
                } else {
                    between(base, value)
                }
            };
            let floor =
                model.observed.get(variable).map_or(f64::NEG_INFINITY, |observed| observed.floor);
            *given = match (*given, baseline.given[cell]) {
                (switch, _) if model.switches.contains(&variable) => switch,
                (Given::Value(value), Given::Value(base)) => {
                    Given::Value(level(base, value).max(floor.min(value)))
                }
                (Given::Value(value), _) => Given::Value(
                    level(forecast.get(variable, quarter as i32), value).max(floor.min(value)),
                ),
                (Given::Shock(shock), Given::Shock(base)) => Given::Shock(between(base, shock)),
                (Given::Shock(shock), _) => Given::Shock(between(0.0, shock)),
                (Given::Nothing, _) => Given::Nothing,
            };
        }
    }
}

/// Says which of a table's unread columns nearly match a publisher's column that the model wants and no table has.
fn note_near_matches(dated: &Dated, tables: &[Dated], model: &Model, notices: &mut Vec<String>) {
    let has = |column: &str| tables.iter().any(|it| it.table.has(column));
    for variable in model.observed.iter().filter(|variable| !has(&variable.term.name)) {
        for wanted in variable.columns().iter().filter(|column| !has(column)) {
            notices.extend(nearest_header(wanted, dated.table.unused()).map(|near| format!(
                "{}: the column `{near}` nearly matches `{wanted}`, from which the model takes `{}`; if it is the same series, rename it",
                dated.table.label(),
                variable.term.name
            )));
        }
    }
}

/// Refuses a table that gives nothing, or that has a column which was surely meant to be used.
fn refuse_slips(dated: &Dated, model: &Model, names: &[&str]) -> Result<()> {
    let published =
        || model.observed.iter().flat_map(|variable| variable.columns().iter().cloned());
    for header in dated.table.unused() {
        let known = names
            .iter()
            .flat_map(|name| [(*name).to_owned(), format!("{name}_shock")])
            .chain(published());
        let needs_more = model.observed.iter().find(|variable| variable.reads_column(header));
        let cause = match (needs_more, closest(header, known)) {
            (Some(variable), _) => format!(
                "the column `{header}` gives `{}` only together with `{}`",
                variable.term.name,
                variable.columns().join("` and `")
            ),
            (None, Some(meant)) if meant == header => {
                format!("`{header}` has no equation to shock")
            }
            (None, Some(meant)) => format!("unknown column `{header}`; did you mean `{meant}`?"),
            (None, None) => continue,
        };
        return Err(dated.table.error(cause));
    }
    if dated.is_unused() {
        return Err(dated.table.error(
            "none of its columns is one of the model's variables; `knockon check` lists them",
        ));
    }
    Ok(())
}
