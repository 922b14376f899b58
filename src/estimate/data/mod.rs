//! Tables of any frequency and shape, joined into series that formulas can read.

mod periods;
mod series;
mod source;

use std::cell::RefCell;
use std::collections::BTreeMap;

use periods::Periods;
pub(super) use series::{Point, Series};
use source::Source;
pub use source::{Layout, Summary};

use crate::error::{Error, Result, hint};
use crate::files::File;
use crate::formula::{Expression, Program};
use crate::math::quarter::Quarter;
use crate::settings::Section;
use crate::table::{Table, same_header};

pub struct Data {
    sources: Vec<Source>,
    /// Series that were worked out from others. They hide any column of their name.
    derived: BTreeMap<String, Series>,
    notices: RefCell<Vec<String>>,
}

/// A formula over named series.
#[derive(Debug)]
pub struct Recipe {
    pub program: Program<usize>,
    pub names: Vec<String>,
}

impl Recipe {
    pub fn of(expression: &Expression) -> Result<Self, String> {
        let mut names: Vec<String> = Vec::new();
        let program = expression.compile(|name| {
            names.extend((!names.iter().any(|known| known == name)).then(|| name.to_owned()));
            Ok(names.iter().position(|known| known == name).unwrap_or_default())
        })?;
        match program.inputs().iter().any(|(_, when)| when.from_opening) {
            true => Err("`opening` cannot be used in a formula that is fitted to data".to_owned()),
            false => Ok(Self { program, names }),
        }
    }

    /// The formula at `key`.
    pub fn read(section: &Section, key: &str) -> Result<Self> {
        let recipe = Expression::parse(&section.formula(key)?).and_then(|it| Self::of(&it));
        recipe.map_err(|cause| section.refuse(key, format!("cannot be read: {cause}")))
    }

    /// How many periods back it looks.
    pub fn reach(&self) -> i32 {
        self.program.inputs().iter().map(|(_, when)| i32::from(when.lag)).max().unwrap_or(0)
    }
}

impl Data {
    /// `names` are those that will be asked for. A lone table that no formula reads over time is taken row by row.
    pub fn read(files: &[(File, Layout)], names: &[&str], is_over_time: bool) -> Result<Self> {
        let (mut sources, mut notices) = (Vec::new(), Vec::new());
        for (file, layout) in files {
            let keys = layout.date.iter().chain(&layout.panel).chain(layout.long.iter().flatten());
            let likely: Vec<&str> = keys.map(String::as_str).chain(periods::NAMES).collect();
            let mut table = Table::read_any(file, &[&likely, names].concat())?;
            table.missing.extend_from_slice(&layout.missing);
            table.note_skipped(&mut notices);
            if let Some(rows) = table.drop_projections() {
                notices.push(format!(
                    "{}: its {rows} rows of projections are not observations, so they are left out",
                    table.label()
                ));
            }
            let needs_dates = is_over_time
                || files.len() > 1
                || layout.long.is_some()
                || layout.within_quarter.is_some()
                || !layout.year_to_date.is_empty();
            sources.push(open(table, layout, needs_dates, files.len() == 1)?);
        }
        let kind = |source: &Source| std::mem::discriminant(&source.periods);
        for source in sources.iter().filter(|_| sources.len() > 1) {
            if matches!(source.periods, Periods::InOrder) {
                return Err(source.table.error(
                    "it has no column of dates by which to join it to the other tables; name one with --date or `date`",
                ));
            }
            if kind(source) != kind(&sources[0]) {
                let other = sources[0].table.label();
                return Err(source.table.error(format!(
                    "of it and {other}, one has dates and the other numbered periods"
                )));
            }
        }
        let data = Self { sources, derived: BTreeMap::new(), notices: RefCell::new(notices) };
        if let Some(flow) =
            files.iter().flat_map(|(_, layout)| &layout.year_to_date).find(|flow| !data.has(flow))
        {
            return Err(data.lacks(flow));
        }
        for source in data.sources.iter().filter(|_| is_over_time) {
            let label = source.table.label();
            data.notices.borrow_mut().extend(match source.periods {
                Periods::InOrder => Some(format!("{label} has no dates, so its rows are taken to follow each other with no gap")),
                Periods::Numbered(_) => Some(format!("{label} has numbered periods: a lag is one period, and a model will treat each period as a quarter")),
                Periods::Dated(_) => None,
            });
        }
        Ok(data)
    }

    /// The files' names, for a message about them all.
    pub fn label(&self) -> String {
        self.sources.iter().map(|source| source.table.label()).collect::<Vec<_>>().join(" and ")
    }

    /// The quarter that a period is, if the data has dates.
    pub fn quarter(&self, period: i32) -> Option<Quarter> {
        matches!(self.sources.first()?.periods, Periods::Dated(_))
            .then(|| Quarter::numbered(period))
    }

    pub fn take_notices(&self) -> Vec<String> {
        let mut notices = self.notices.take();
        notices.sort();
        notices.dedup();
        notices
    }

    /// Each table that has a name, and its spelling there: the exact one if any has that.
    fn holders(&self, name: &str) -> Vec<(usize, &str)> {
        let matching = |matches: &dyn Fn(&str) -> bool| {
            let names = self.sources.iter().enumerate().flat_map(|(number, source)| {
                source.names.iter().map(move |own| (number, own.as_str()))
            });
            names.filter(|(_, own)| matches(own)).collect::<Vec<_>>()
        };
        Some(matching(&|own| own == name))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| matching(&|own| same_header(own, name)))
    }

    pub fn has(&self, name: &str) -> bool {
        self.derived.contains_key(name) || !self.holders(name).is_empty()
    }

    pub(super) fn series(&self, name: &str) -> Result<Series> {
        if let Some(series) = self.derived.get(name) {
            return Ok(series.clone());
        }
        match self.holders(name)[..] {
            [(number, own)] => {
                self.sources[number].series(own, number, &mut self.notices.borrow_mut())
            }
            [(first, one), (second, other), ..] => Err(self.sources[second].table.error(format!(
                "`{name}` could be its `{other}`, or `{one}` in {}",
                self.sources[first].table.label()
            ))),
            [] => Err(self.lacks(name)),
        }
    }

    fn lacks(&self, name: &str) -> Error {
        let known = self.sources.iter().flat_map(|source| &source.names).chain(self.derived.keys());
        Error::input(self.label(), format!("there is no column `{name}`{}", hint(name, known)))
    }

    pub(super) fn notify(&self, notice: String) {
        self.notices.borrow_mut().push(notice);
    }

    pub(super) fn evaluate(&self, recipe: &Recipe) -> Result<Series> {
        let inputs =
            recipe.names.iter().map(|name| self.series(name)).collect::<Result<Vec<_>>>()?;
        Ok(Series::combine(&recipe.program, &inputs))
    }

    pub(super) fn define(&mut self, name: &str, series: Series) {
        self.derived.insert(name.to_owned(), series);
    }

    /// An error at the row that a value came from.
    pub(super) fn fault(&self, point: Point, cause: impl std::fmt::Display) -> Error {
        Error::input(self.sources[point.source].row(point).place(), cause)
    }

    /// A point's value, which `what` gave, unless it is no number.
    pub(super) fn number(&self, point: Point, what: &str) -> Result<f64> {
        match point.value.is_finite() {
            true => Ok(point.value),
            false => Err(self.fault(
                point,
                format!("`{what}` gives no number here; a blank cell leaves the row out"),
            )),
        }
    }
}

fn open(table: Table, layout: &Layout, needs_dates: bool, is_alone: bool) -> Result<Source> {
    if table.rows().len() == 0 {
        return Err(table.error("there are no rows"));
    }
    let panel = match &layout.panel {
        Some(name) if is_alone => Some(table.column(name)?),
        Some(name) => table.find(name)?,
        None => None,
    };
    let long =
        layout.long.as_ref().map(|[names, values]| table.columns([names, values])).transpose()?;
    let names: std::collections::BTreeSet<String> = match long {
        Some([names, _]) => table.rows().map(|row| row.text(names).to_owned()).collect(),
        None => table.headers().map(|(header, _)| header.to_owned()).collect(),
    };
    periods::refuse_undated_rows(&table)?;
    let periods = match Periods::read(&table, layout.date.as_deref()) {
        periods if needs_dates => periods?,
        // Dates are kept if each row has a quarter to itself, so that the fit can say when it is of.
        Ok(Periods::Dated(days)) => {
            let keys = table
                .rows()
                .zip(&days)
                .map(|(row, day)| (panel.map(|it| row.text(it)), day.quarter));
            let is_quarterly = keys.collect::<std::collections::BTreeSet<_>>().len() == days.len();
            if is_quarterly { Periods::Dated(days) } else { Periods::InOrder }
        }
        _ => Periods::InOrder,
    };
    let has = |flow: &&String| names.iter().any(|name| same_header(name, flow));
    if layout.year_to_date.iter().any(|flow| has(&flow)) && !matches!(periods, Periods::Dated(_)) {
        return Err(
            table.error("a year-to-date flow needs dates; name their column with --date or `date`")
        );
    }
    Ok(Source { table, layout: layout.clone(), periods, panel, long, names })
}
