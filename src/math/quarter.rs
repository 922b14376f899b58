//! Calendar quarters, and the ways in which people write them.

use std::fmt;
use std::ops::{Add, Sub};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Quarter(i32);

/// A date. A quarter that is written as one is its last month's first day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Day {
    pub quarter: Quarter,
    /// 1 to 12.
    pub month: u8,
    day: u8,
}

/// Which comes first in a date such as `3/4/2025`.
#[derive(Debug, Clone, Copy)]
pub enum DateOrder {
    MonthFirst,
    DayFirst,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

impl Quarter {
    /// Stands in for the opening of a run that has no date, so that its quarters can be numbered.
    pub const UNDATED: Self = Self(4 * 9999);

    pub fn year(self) -> i32 {
        self.0 / 4
    }

    /// 1 to 4.
    pub fn of_year(self) -> i32 {
        self.0 % 4 + 1
    }

    /// Its place in a count of all quarters.
    pub fn number(self) -> i32 {
        self.0
    }

    pub fn numbered(number: i32) -> Self {
        Self(number)
    }

    pub fn parse(text: &str, order: DateOrder) -> Option<Self> {
        Some(Day::parse(text, order)?.quarter)
    }

    /// The quarter of a date that stands alone, unless it depends on whether days or months come first.
    pub fn parse_unambiguous(text: &str) -> Option<Self> {
        match [DateOrder::MonthFirst, DateOrder::DayFirst].map(|order| Self::parse(text, order)) {
            [Some(one), Some(other)] if one != other => None,
            [one, other] => one.or(other),
        }
    }
}

impl Day {
    pub fn new(year: i32, month: i32, day: i32) -> Option<Self> {
        let valid =
            (1800..=2300).contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day);
        valid.then(|| Self {
            quarter: Quarter(4 * year + (month - 1) / 3),
            month: month as u8,
            day: day as u8,
        })
    }

    /// A spreadsheet's count of days, which starts from 30 December 1899.
    fn from_serial(serial: i32) -> Option<Self> {
        let (mut left, mut year, mut month) = (serial - 2, 1900, 1);
        loop {
            let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let length =
                [31, 28 + i32::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1];
            if left < length {
                return Self::new(year, month as i32, left + 1);
            }
            (left, year, month) = (left - length, year + i32::from(month == 12), month % 12 + 1);
        }
    }

    /// Whether it reads as a date, with either its day or its month first.
    pub fn is_date(text: &str) -> bool {
        [DateOrder::MonthFirst, DateOrder::DayFirst]
            .into_iter()
            .any(|it| Self::parse(text, it).is_some())
    }

    /// Reads `2025 Q1`, `Q1 2025`, `2025-03-31`, `3/31/2025`, `31 Mar 2025`, `202503`, `20250331` or `45747`.
    pub fn parse(text: &str, order: DateOrder) -> Option<Self> {
        let text = text.trim().to_lowercase();
        // A time of day says nothing about the quarter.
        let date = match text.find(':').filter(|_| !text.contains('q')) {
            Some(colon) => text[..colon]
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .trim_end_matches(['t', ' ']),
            None => &text,
        };
        let parts = |keep: fn(&char) -> bool| {
            date.split(move |c| !keep(&c)).filter(|part| !part.is_empty())
        };
        let words: Vec<&str> = parts(|c| c.is_alphabetic()).collect();
        let numbers: Vec<i32> =
            parts(char::is_ascii_digit).map(str::parse).collect::<Result<_, _>>().ok()?;
        match (words.as_slice(), numbers.as_slice()) {
            (["q"], &[a, b]) => Self::new(a.max(b), a.min(b).checked_mul(3)?, 1),
            ([word], &[.., year]) if numbers.len() <= 2 && word.len() >= 3 => {
                let month = MONTHS.iter().position(|month| month.starts_with(word))?;
                let day = Some(numbers[0]).filter(|day| (1..=31).contains(day));
                Self::new(year, month as i32 + 1, day.unwrap_or(1))
            }
            ([], &[packed]) if packed >= 10_000_000 => {
                Self::new(packed / 10_000, packed / 100 % 100, packed % 100)
            }
            ([], &[serial @ 10_000..100_000]) if date.len() == 5 => Self::from_serial(serial),
            ([], &[packed]) => Self::new(packed / 100, packed % 100, 1),
            ([], &[year, month]) if date.len() == 7 && date.contains('-') => {
                Self::new(year, month, 1)
            }
            ([], &[year, month, day]) if year > 31 => Self::new(year, month, day),
            ([], &[first, second, year]) => match order {
                DateOrder::MonthFirst => Self::new(year, first, second),
                DateOrder::DayFirst => Self::new(year, second, first),
            },
            _ => None,
        }
    }
}

impl Add<i32> for Quarter {
    type Output = Self;

    fn add(self, quarters: i32) -> Self {
        Self(self.0 + quarters)
    }
}

impl Sub for Quarter {
    type Output = i32;

    fn sub(self, earlier: Self) -> i32 {
        self.0 - earlier.0
    }
}

impl fmt::Display for Quarter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} Q{}", self.year(), self.of_year())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, order: DateOrder) -> Option<String> {
        Quarter::parse(text, order).map(|quarter| quarter.to_string())
    }

    #[test]
    fn every_spelling_of_a_quarter_reads_the_same() {
        for text in [
            "2025 Q2",
            "Q2 2025",
            "2025q2",
            "2025-Q2",
            "2025:Q2",
            "2025-06-30",
            "6/30/2025",
            "202506",
            "20250630",
            "2025-04",
            "30 Jun 2025",
            "April 1, 2025",
            "2025-06-30T00:00:00",
            "6/30/2025 0:00",
        ] {
            assert_eq!(read(text, DateOrder::MonthFirst).as_deref(), Some("2025 Q2"), "{text}");
        }
        assert_eq!(read("01.04.2025", DateOrder::DayFirst).as_deref(), Some("2025 Q2"));
    }

    #[test]
    fn what_is_not_a_quarter_is_refused() {
        for text in [
            "",
            "2025",
            "2025 Q5",
            "2025.2",
            "2025-2",
            "13/13/2025",
            "Actual",
            "99999999999",
            "Q1 25",
        ] {
            assert_eq!(read(text, DateOrder::MonthFirst), None, "{text}");
        }
    }

    #[test]
    fn quarters_count_across_years() {
        let start = Quarter::parse("2024 Q4", DateOrder::MonthFirst).unwrap();
        assert_eq!((start + 5).to_string(), "2026 Q1");
        assert_eq!(start - (start + -7), 7);
    }
}
