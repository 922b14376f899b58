//! Calendar quarters, and the ways in which people write them.

use std::fmt;
use std::ops::{Add, Sub};

use jiff::ToSpan;
use jiff::civil::{Date, date};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Quarter(i32);

/// A date. A quarter that is written as one is its last month's first day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Day {
    pub quarter: Quarter,
    /// 1 to 12.
    pub month: u8,
    pub date: Date,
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

const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// A year of two digits is of the 1900s from this one on.
const FIRST_SHORT_YEAR: i32 = 45;

/// A run of digits in a date: its value, and how many digits it has.
type Digits = (i32, usize);

fn year_of(digits: Digits) -> Option<i32> {
    match digits {
        (year, 2) => Some(year + if year < FIRST_SHORT_YEAR { 2000 } else { 1900 }),
        (year, 4) => Some(year),
        _ => None,
    }
}

/// The place among `names` of the one that `word` is, or shortens to three letters or more.
fn place_among(names: &[&str], word: &str) -> Option<i32> {
    Some(names.iter().position(|name| word.len() >= 3 && name.starts_with(word))? as i32 + 1)
}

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
        let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
        Self::of(date.ok()?)
    }

    fn of(date: Date) -> Option<Self> {
        let (year, month) = (i32::from(date.year()), date.month() as u8);
        let quarter = Quarter(4 * year + i32::from(month - 1) / 3);
        (1800..=2300).contains(&year).then_some(Self { quarter, month, date })
    }

    /// A spreadsheet's count of days.
    fn from_serial(serial: i32) -> Option<Self> {
        Self::of(date(1899, 12, 30).checked_add(serial.days()).ok()?)
    }

    /// Whether it reads as a date, with either its day or its month first.
    pub fn is_date(text: &str) -> bool {
        [DateOrder::MonthFirst, DateOrder::DayFirst]
            .into_iter()
            .any(|it| Self::parse(text, it).is_some())
    }

    /// The 3 of `2019:3`.
    pub fn period_after_colon(text: &str) -> Option<u8> {
        let (year, period) = text.split_once(':')?;
        (year.len() == 4 && year.parse::<u16>().is_ok()).then(|| period.parse().ok())?
    }

    /// Reads a quarter (`2025 Q1`, `1Q25`, `2025:1`), a month (`Mar-25`, `2025M03`, `202503`) or a day
    /// (`2025-03-31`, `3/31/25`, `31 Mar 2025`, `20250331`, `45747`).
    pub fn parse(text: &str, order: DateOrder) -> Option<Self> {
        let text = text.trim().to_lowercase();
        let date = match (Self::period_after_colon(&text), text.find(':')) {
            (Some(..=4), _) if text.len() == 6 => &text.replace(':', "q"),
            (Some(_), _) => &text.replace(':', "m"),
            // A time of day says nothing about the quarter.
            (None, Some(colon)) if !text.contains('q') => text[..colon]
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .trim_end_matches(['t', ' ']),
            _ => text.as_str(),
        };
        let parts = |keep: fn(&char) -> bool| {
            date.split(move |c| !keep(&c)).filter(|part| !part.is_empty())
        };
        let is_idle = |word: &str| {
            ["st", "nd", "rd", "th"].contains(&word) || place_among(&WEEKDAYS, word).is_some()
        };
        let words: Vec<&str> = parts(|c| c.is_alphabetic()).filter(|word| !is_idle(word)).collect();
        let numbers =
            parts(char::is_ascii_digit).map(|digits| Some((digits.parse().ok()?, digits.len())));
        let numbers: Vec<Digits> = numbers.collect::<Option<_>>()?;
        match (words.as_slice(), numbers.as_slice()) {
            (["q" | "qtr" | "quarter" | "t" | "k"], &[one, other]) if one.1 != other.1 => {
                let (year, (quarter, _)) =
                    if one.1 > other.1 { (one, other) } else { (other, one) };
                Self::new(year_of(year)?, quarter.checked_mul(3)?, 1)
            }
            (["m"], &[(year, 4), (month, _)]) => Self::new(year, month, 1),
            ([word], _) => {
                Self::in_month(place_among(&MONTHS, word)?, &numbers, date.starts_with(word))
            }
            ([], _) => Self::in_digits(date, &numbers, order),
            _ => None,
        }
    }

    /// A date that names its month, which `leads` it or does not.
    fn in_month(month: i32, numbers: &[Digits], leads: bool) -> Option<Self> {
        match *numbers {
            [(year, 4)] => Self::new(year, month, 1),
            // 19-Mar could as well be a day of no year.
            [year] if leads => Self::new(year_of(year)?, month, 1),
            [(year, 4), (day, _)] => Self::new(year, month, day),
            [(day, _), year] => Self::new(year_of(year)?, month, day),
            _ => None,
        }
    }

    fn in_digits(date: &str, numbers: &[Digits], order: DateOrder) -> Option<Self> {
        match *numbers {
            [(packed, 8)] => Self::new(packed / 10_000, packed / 100 % 100, packed % 100),
            [(serial @ 10_000.., 5)] if date.len() == 5 => Self::from_serial(serial),
            [(packed, 6)] => Self::new(packed / 100, packed % 100, 1),
            [(year, 4), (month, 2)] | [(month, 2), (year, 4)] if date.contains(['-', '/']) => {
                Self::new(year, month, 1)
            }
            [(year, 4), (month, _), (day, _)] => Self::new(year, month, day),
            // 23-12-31 could start with its year.
            [_, _, (_, 2)] if date.contains('-') => None,
            [(first, _), (second, _), year] => match order {
                DateOrder::MonthFirst => Self::new(year_of(year)?, first, second),
                DateOrder::DayFirst => Self::new(year_of(year)?, second, first),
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
            "30 Jun 25",
            "30-Jun-25",
            "30JUN2025",
            "Jun-25",
            "2025 JUN",
            "2025-Jun-30",
            "Monday, June 30th, 2025",
            "2Q25",
            "2Q2025",
            "Q2 25",
            "25Q2",
            "2025:2",
            "2025:06",
            "2025M06",
            "2025m4",
            "06/2025",
            "6/30/25",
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
            "2025-02-30",
            "Actual",
            "99999999999",
            "19-Mar",
            "23-12-31",
            "2025:13",
            "2025 H1",
        ] {
            assert_eq!(read(text, DateOrder::MonthFirst), None, "{text}");
        }
    }

    #[test]
    fn a_year_of_two_digits_is_from_1945_to_2044() {
        let years =
            ["20 Jan 75", "4Q01", "Mar-44"].map(|text| read(text, DateOrder::DayFirst).unwrap());
        assert_eq!(years, ["1975 Q1", "2001 Q4", "2044 Q1"]);
    }

    #[test]
    fn quarters_count_across_years() {
        let start = Quarter::parse("2024 Q4", DateOrder::MonthFirst).unwrap();
        assert_eq!((start + 5).to_string(), "2026 Q1");
        assert_eq!(start - (start + -7), 7);
    }
}
