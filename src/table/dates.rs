//! A table's column of dates.

use std::collections::BTreeSet;

use super::cells::{Column, Table};
use super::labels::{DATE, is_written_date};
use super::row::Row;
use crate::error::Result;
use crate::math::quarter::{DateOrder, Day, Quarter};

impl Table {
    /// If no column is named as one of dates, gives that name to an unnamed one that holds them: a data frame's index.
    pub(super) fn name_index_of_dates(&mut self) {
        let has_dates = |&index: &usize| {
            self.headers[index].is_empty()
                && self.rows().len() > 0
                && self.rows().all(|row| is_written_date(row.text(Column(index))))
        };
        let is_named = DATE.split('|').any(|name| self.has(name));
        if let Some(index) = (0..self.headers.len()).filter(|_| !is_named).find(has_dates) {
            "date".clone_into(&mut self.headers[index]);
        }
    }

    pub fn quarters(&self, column: Column) -> Result<Vec<Quarter>> {
        Ok(self.days(column)?.into_iter().map(|day| day.quarter).collect())
    }

    /// Each row's date. Whether days or months come first must be plain from the column as a whole.
    pub fn days(&self, column: Column) -> Result<Vec<Day>> {
        // 2019:3 is a quarter, unless another row counts past 4.
        let periods = self.rows().map(|row| Day::period_after_colon(row.text(column)));
        let period = periods
            .collect::<Option<Vec<_>>>()
            .map(|all| if all.iter().all(|&it| it <= 4) { "Q" } else { "M" });
        let read = |order| -> Result<Vec<Day>> {
            let day = |row: Row| {
                let text = row.text(column);
                Day::parse(&text.replace(':', period.unwrap_or(":")), order).ok_or_else(|| {
                    row.error(column, format!("{text:?} is not a date; write one such as 2025 Q1"))
                })
            };
            self.rows().map(day).collect()
        };
        if let Some(order) = self.date_order {
            return read(order);
        }
        let distinct =
            |days: &[Day]| days.iter().map(|day| day.quarter).collect::<BTreeSet<_>>().len();
        let differ =
            |one: &[Day], other: &[Day]| one.iter().zip(other).any(|(a, b)| a.quarter != b.quarter);
        match (read(DateOrder::MonthFirst), read(DateOrder::DayFirst)) {
            (Ok(one), Ok(other)) if differ(&one, &other) => match distinct(&one).cmp(&distinct(&other)) {
                std::cmp::Ordering::Greater => Ok(one),
                std::cmp::Ordering::Less => Ok(other),
                std::cmp::Ordering::Equal => Err(self.row(0).error(column, "these dates could start with the day or the month; add a first line that says `dates: day first` or `dates: month first`")),
            },
            (Err(_), Ok(days)) => Ok(days),
            (month_first, _) => month_first,
        }
    }
}
