//! Tables with a row for each series and a column for each date, as the BIS, the IMF and the World Bank publish them.

use std::collections::BTreeSet;

use super::cells::{Column, Table};
use super::header::{Wanted, candidates, filled};
use super::labels::is_written_date;
use super::workbook::Page;
use crate::error::Result;

/// Fewer dates than this in a row may be data.
const FEWEST_DATES: usize = 3;

fn is_period(header: &str) -> bool {
    is_written_date(header) || header.parse().is_ok_and(|year: u16| (1900..=2100).contains(&year))
}

/// Whether most of a header is dates.
fn runs_across<'a>(headers: impl Iterator<Item = &'a str>) -> bool {
    let from_first: Vec<&str> = headers.skip_while(|header| !is_period(header)).collect();
    let dates: BTreeSet<&&str> = from_first.iter().filter(|header| is_period(header)).collect();
    dates.len() >= FEWEST_DATES && 4 * dates.len() >= 3 * from_first.len()
}

impl Table {
    /// The page's table with its dates running down, if they run across its first wide row.
    pub(super) fn read_across(page: &Page, wanted: &Wanted) -> Option<Result<Self>> {
        let wide = candidates(page).filter(|header| filled(&header.names).count() >= FEWEST_DATES);
        let header = wide
            .min_by_key(|header| header.index)
            .filter(|header| runs_across(filled(&header.names)))?;
        Some(Self::read_below(page, &header).and_then(|table| table.with_dates_down(wanted)))
    }

    /// Turns a table whose dates run across. Its series are named by the column that has most of the `wanted` names.
    pub(super) fn with_dates_down(self, wanted: &Wanted) -> Result<Self> {
        if !runs_across(self.headers().map(|(header, _)| header)) {
            return Ok(self);
        }
        let (dates, labels): (Vec<_>, Vec<_>) =
            self.headers().partition(|(header, _)| is_period(header));
        let names = |column: Column| self.rows().map(move |row| row.text(column));
        let is_distinct =
            |&column: &Column| names(column).collect::<BTreeSet<_>>().len() == self.rows().len();
        let labels = labels.into_iter().map(|(_, column)| column).filter(is_distinct);
        let label = labels.min_by_key(|&column| std::cmp::Reverse(wanted.count(names(column))));
        let label = label.ok_or_else(|| {
            self.error("its dates run across the columns, and no column gives each row a name of its own; add one")
        })?;
        let mut table = self
            .with_headers(["date"].into_iter().chain(names(label)).map(str::to_owned).collect());
        table.is_transposed = true;
        for (date, column) in dates {
            table.push(column.0 as u32 + 1, [date].into_iter().chain(names(column)));
        }
        Ok(table)
    }
}
