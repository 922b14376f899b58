//! One path's deposits, cash, secured borrowing and prices, day by day.

use std::collections::BTreeMap;

use serde::Serialize;

use super::selection::Held;
use crate::analysis::Trace;
use crate::error::Result;
use crate::math::units::round_to_digits;
use crate::record::{PathRecord, Table};
use crate::world::Calendar;

#[derive(Serialize)]
pub struct Days {
    /// Each one's quarter, its number and any date. Day 0 is before a quarter's first.
    days: Vec<(u32, u32, Option<String>)>,
    /// For all banks and then each that the page holds: deposits, cash and secured borrowing.
    books: Vec<[Vec<f64>; 3]>,
    prices: BTreeMap<String, Vec<f64>>,
}

/// A day moves a large balance by little, so this keeps more digits than other charts do.
fn rounded(series: Vec<f64>) -> Vec<f64> {
    series.into_iter().map(|value| round_to_digits(value, 8)).collect()
}

impl Days {
    pub fn of(
        record: &PathRecord,
        trace: &Trace,
        held: &Held,
        calendar: &Calendar,
    ) -> Result<Self> {
        let days: Vec<(u32, u32)> = (1..=calendar.quarters.min(trace.last_quarter() as u32))
            .flat_map(|quarter| (0..=calendar.count).map(move |day| (quarter, day)))
            .collect();
        // An agent has a row only on the days on which something changed.
        let books = |holder: usize| {
            let (mut series, rows) = (<[Vec<f64>; 3]>::default(), &trace.holders[holder].days);
            for &when in &days {
                let last = rows[..rows.partition_point(|it| (it.quarter, it.day) <= when)].last();
                let now =
                    last.map_or([f64::NAN; 3], |it| [it.deposits, it.cash, it.secured_borrowing]);
                series.iter_mut().zip(now).for_each(|(series, value)| series.push(value));
            }
            series
        };
        let mut all = [(); 3].map(|()| vec![0.0; days.len()]);
        for bank in (0..trace.banks().len()).map(books) {
            all.iter_mut().flatten().zip(bank.iter().flatten()).for_each(|(sum, own)| *sum += own);
        }
        let mut prices = BTreeMap::new();
        if let Some(frame) = record.frame(Table::MarketDays) {
            let (quarter, day) = (frame.integers("quarter")?, frame.days());
            let (market, price) = (frame.texts("market")?, frame.numbers("price")?);
            for row in 0..frame.len() {
                let Ok(place) = days.binary_search(&(quarter.value(row) as u32, day(row))) else {
                    continue;
                };
                let series = prices.entry(market.value(row));
                series.or_insert_with(|| vec![f64::NAN; days.len()])[place] = price.value(row);
            }
        }
        let each = held.holders.iter().map(|&holder| books(holder));
        let dated =
            |&(quarter, day)| (quarter, day, calendar.date(quarter, day).map(str::to_owned));
        Ok(Self {
            books: [all].into_iter().chain(each).map(|books| books.map(rounded)).collect(),
            prices: prices.into_iter().map(|(id, own)| (id.to_owned(), rounded(own))).collect(),
            days: days.iter().map(dated).collect(),
        })
    }
}
