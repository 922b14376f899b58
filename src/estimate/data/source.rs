//! One table of data, and its columns as series.

use std::collections::{BTreeMap, BTreeSet};

use super::periods::Periods;
use super::series::{Point, Series};
use crate::error::{Error, Result};
use crate::math::quarter::{Day, Quarter};
use crate::settings::Section;
use crate::table::{Column, Row, Table, same_header};

/// What must be said of a table to read it.
#[derive(Debug, Clone, Default)]
pub struct Layout {
    pub date: Option<String>,
    /// The column that names a panel's units.
    pub panel: Option<String>,
    /// In long form, the column that names each row's series, and the column of values.
    pub long: Option<[String; 2]>,
    /// If it is not given, the mean, and only where quarters are needed.
    pub within_quarter: Option<Summary>,
    /// The flows that are summed from the start of each calendar year.
    pub year_to_date: Vec<String>,
    /// More marks for a missing number than the usual ones.
    pub missing: Vec<String>,
}

/// What stands for a quarter of monthly, weekly or daily values.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Summary {
    #[default]
    Mean,
    Last,
    Sum,
}

impl Summary {
    pub const NAMES: [(&str, Self); 3] =
        [("mean", Self::Mean), ("last", Self::Last), ("sum", Self::Sum)];
}

impl Layout {
    pub(in crate::estimate) fn read(section: &Section) -> Result<Self> {
        let long = section.optional("long", |section, key| {
            let names = section.labels(key)?.try_into();
            names.map_err(|_| {
                section.refuse(key, "must name two columns: that of names, and that of values")
            })
        })?;
        let summary = section
            .optional("within_quarter", |section, key| section.choice(key, &Summary::NAMES))?;
        Ok(Self {
            date: section.optional("date", Section::label)?,
            panel: section.optional("panel", Section::label)?,
            long,
            within_quarter: summary,
            year_to_date: section.labels("year_to_date")?,
            missing: section.labels("missing")?,
        })
    }
}

pub(super) struct Source {
    pub table: Table,
    pub layout: Layout,
    pub periods: Periods,
    pub panel: Option<Column>,
    pub long: Option<[Column; 2]>,
    /// The names of its series.
    pub names: BTreeSet<String>,
}

impl Source {
    /// The series of exactly this name. `number` is this table's among all.
    pub fn series(&self, name: &str, number: usize, notices: &mut Vec<String>) -> Result<Series> {
        let column =
            self.long.map_or_else(|| self.table.column_in_its_case(name), |[_, it]| Ok(it))?;
        let mut units: BTreeMap<&str, Vec<(usize, Option<f64>)>> = BTreeMap::new();
        for (index, row) in self.table.rows().enumerate() {
            if self.long.is_none_or(|[names, _]| row.text(names) == name) {
                let unit = self.panel.map_or(Ok(""), |panel| row.id(panel))?;
                units.entry(unit).or_default().push((index, row.optional_number(column)?));
            }
        }
        let is_cumulative = self.layout.year_to_date.iter().any(|flow| same_header(flow, name));
        let (mut series, mut was_frequent, mut partial) = (Series::default(), false, 0);
        for (unit, cells) in units {
            let point = |&(row, value): &(usize, Option<f64>)| {
                Some(Point { value: value?, source: number, row })
            };
            let points = cells.iter().filter_map(point);
            let by_period = match &self.periods {
                Periods::InOrder => {
                    (0..).zip(&cells).filter_map(|(at, cell)| Some((at, point(cell)?))).collect()
                }
                Periods::Numbered(periods) => {
                    self.distinct(points.map(|it| (periods[it.row], it)))?
                }
                Periods::Dated(days) => {
                    let by_day = self.distinct(points.map(|it| (days[it.row], it)))?;
                    let summary = if is_cumulative {
                        Summary::Last
                    } else {
                        self.layout.within_quarter.unwrap_or_default()
                    };
                    let quarters =
                        by_day.keys().map(|day| day.quarter).collect::<BTreeSet<_>>().len();
                    let is_frequent = 2 * by_day.len() > 3 * quarters;
                    was_frequent |= is_frequent;
                    match is_frequent {
                        true => {
                            let whole = summarise(&by_day, summary);
                            partial = partial.max(quarters - whole.len());
                            whole
                        }
                        false => self
                            .distinct(by_day.iter().map(|(day, &it)| (day.quarter.number(), it)))?,
                    }
                }
            };
            series.0.insert(
                unit.to_owned(),
                if is_cumulative { by_quarter(&by_period) } else { by_period },
            );
        }
        let label = self.table.label();
        // The first and the last are often so.
        if partial > 2 {
            notices.push(format!("{label}: {partial} quarters of `{name}` lack some months or days, and count as missing"));
        }
        if let Some(quarter) = restart(&series).filter(|_| is_cumulative) {
            return Err(self.table.error(format!("`{name}` starts again in quarter {quarter} of most years; only totals that start in January can be turned into quarterly flows")));
        }
        if was_frequent && self.layout.within_quarter.is_none() && !is_cumulative {
            notices.push(format!("{label} is more frequent than quarterly: each whole quarter's mean is used, and lags count quarters"));
        }
        if matches!(self.periods, Periods::Dated(_)) && !is_cumulative && looks_cumulative(&series)
        {
            notices.push(format!("{label}: `{name}` looks like a year-to-date flow; if it is, say so with --year-to-date or `year_to_date`"));
        }
        Ok(series)
    }

    fn distinct<K: Ord>(
        &self,
        points: impl Iterator<Item = (K, Point)>,
    ) -> Result<BTreeMap<K, Point>> {
        let mut by_key = BTreeMap::new();
        for (key, point) in points {
            if let Some(first) = by_key.insert(key, point) {
                let advice = match self.panel {
                    Some(_) => "for the same unit",
                    None => "; if this is a panel, name its column with --panel or `panel`",
                };
                let cause =
                    format!("this period is already in row {} {advice}", self.row(first).line());
                return Err(Error::input(self.row(point).place(), cause.replace(" ;", ";")));
            }
        }
        Ok(by_key)
    }

    pub fn row(&self, point: Point) -> Row<'_> {
        self.table.row(point.row)
    }
}

/// A value for each quarter that has some in each of its months, and nearly as many as most quarters.
fn summarise(by_day: &BTreeMap<Day, Point>, summary: Summary) -> BTreeMap<i32, Point> {
    let days: Vec<(&Day, &Point)> = by_day.iter().collect();
    let quarters = days.chunk_by(|a, b| a.0.quarter == b.0.quarter);
    let mut counts: Vec<usize> = quarters.clone().map(<[_]>::len).collect();
    counts.sort_unstable();
    let whole = quarters.filter(|days| {
        days.chunk_by(|a, b| a.0.month == b.0.month).count() == 3
            && 10 * days.len() >= 9 * counts[counts.len() / 2]
    });
    let summed = whole.map(|days| {
        let ((day, last), sum) =
            (days[days.len() - 1], days.iter().map(|(_, it)| it.value).sum::<f64>());
        let value = match summary {
            Summary::Mean => sum / days.len() as f64,
            Summary::Last => last.value,
            Summary::Sum => sum,
        };
        (day.quarter.number(), Point { value, ..*last })
    });
    summed.collect()
}

/// Each quarter's own part of a year-to-date flow. After a gap, it is unknown until the next quarter.
fn by_quarter(to_date: &BTreeMap<i32, Point>) -> BTreeMap<i32, Point> {
    let own = |(&period, &point): (&i32, &Point)| {
        let is_first = Quarter::numbered(period).of_year() == 1;
        let before = if is_first { 0.0 } else { to_date.get(&(period - 1))?.value };
        Some((period, Point { value: point.value - before, ..point }))
    };
    to_date.iter().filter_map(own).collect()
}

/// The one quarter in which a flow that was taken apart is negative in most years, as a fiscal year's would be.
fn restart(flows: &Series) -> Option<i32> {
    let is_mostly_negative = |quarter: &i32| {
        let own = flows
            .points()
            .filter(|(_, period, _)| Quarter::numbered(*period).of_year() == *quarter);
        let signs: Vec<bool> = own.map(|(.., point)| point.value < 0.0).collect();
        signs.len() >= 3
            && 3 * signs.iter().filter(|&&is_negative| is_negative).count() > 2 * signs.len()
    };
    match (1..=4).filter(is_mostly_negative).collect::<Vec<_>>()[..] {
        [quarter] if quarter > 1 => Some(quarter),
        _ => None,
    }
}

/// Whether in most years the fourth quarter is well over twice the first, and over the next first too.
fn looks_cumulative(series: &Series) -> bool {
    let years = series.points().filter(|(_, period, _)| Quarter::numbered(*period).of_year() == 4);
    let saws: Vec<bool> = years
        .filter_map(|(unit, period, end)| {
            let firsts = [series.at(unit, period - 3)?, series.at(unit, period + 1)?];
            Some(firsts.iter().all(|first| first.value > 0.0 && end.value > 2.5 * first.value))
        })
        .collect();
    saws.len() >= 3 && 3 * saws.iter().filter(|&&is_saw| is_saw).count() > 2 * saws.len()
}
