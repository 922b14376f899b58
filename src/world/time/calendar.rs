//! The business days that nest in a quarter's cascade, in a model that has them.

use jiff::ToSpan;
use jiff::civil::{Date, Weekday};
use serde::{Deserialize, Serialize};

pub const MOST_DAYS: u32 = 66;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Calendar {
    /// The days in a quarter.
    pub count: u32,
    /// How many quarters, from the first, are simulated day by day.
    pub quarters: u32,
    /// The date of each of those days in turn, as in 2023-03-09. Empty if the model has none.
    pub dates: Vec<String>,
}

impl Calendar {
    /// A later quarter's days start with the calendar quarter's first business day, or after the days before if that is later.
    pub fn new(count: u32, quarters: u32, first: Option<Date>, holidays: &[Date]) -> Self {
        let is_open = |date: &Date| {
            !matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday)
                && !holidays.contains(date)
        };
        let mut dates: Vec<Date> = Vec::new();
        for (later, first) in (0..quarters as i32).filter_map(|later| Some((later, first?))) {
            let start = first
                .first_of_year()
                .saturating_add((i32::from(first.month() - 1) / 3 * 3 + 3 * later).months());
            let start = start.max(dates.last().map_or(first, |last| last.saturating_add(1.day())));
            dates.extend(start.series(1.day()).filter(is_open).take(count as usize));
        }
        Self { count, quarters, dates: dates.iter().map(Date::to_string).collect() }
    }

    pub fn days_in(&self, quarter: u32) -> u32 {
        if (1..=self.quarters).contains(&quarter) { self.count } else { 0 }
    }

    /// The quarter and day that come so many `days` after these.
    pub fn after(&self, (quarter, day): (u32, u32), days: u32) -> (u32, u32) {
        (quarter + (day + days - 1) / self.count, (day + days - 1) % self.count + 1)
    }

    pub fn date(&self, quarter: u32, day: u32) -> Option<&str> {
        let place = u64::from(quarter.checked_sub(1)?) * u64::from(self.count)
            + u64::from(day.checked_sub(1)?);
        self.dates.get(place as usize).map(String::as_str)
    }

    /// "day 2 (Friday 10 March 2023)".
    pub fn name(&self, quarter: u32, day: u32) -> String {
        let date = self.date(quarter, day).and_then(|text| text.parse::<Date>().ok());
        let of_quarter = if quarter > 1 { format!(" of quarter {quarter}") } else { String::new() };
        format!(
            "day {day}{of_quarter}{}",
            date.map_or(String::new(), |date| date.strftime(" (%A %-d %B %Y)").to_string())
        )
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn days_pass_over_weekends_and_holidays_and_the_end_of_a_quarter() {
        let calendar = Calendar::new(5, 2, Some(date(2023, 3, 9)), &[date(2023, 4, 7)]);
        assert_eq!(calendar.name(1, 3), "day 3 (Monday 13 March 2023)");
        assert_eq!(
            [(2, 1), (2, 5), (1, 0)].map(|(quarter, day)| calendar.date(quarter, day)),
            [Some("2023-04-03"), Some("2023-04-10"), None]
        );
        assert_eq!([calendar.after((1, 4), 1), calendar.after((1, 4), 3)], [(1, 5), (2, 2)]);
    }
}
