//! A model's `[days]`, and the day from which a policy is in force.

use jiff::civil::Date;

use crate::error::Result;
use crate::settings::{Key, Section, Shape};
use crate::world::{Calendar, MOST_DAYS, MOST_QUARTERS};

#[rustfmt::skip]
pub(super) const KEYS: &[Key] = &[
    Key::whole("count", 1..=MOST_DAYS as u64, "The business days in a quarter"),
    Key::whole("quarters", 1..=MOST_QUARTERS as u64, "How many quarters, from the first, are simulated day by day").or("1"),
    Key::new("first", Shape::Name, "The date of the first day, such as 2023-03-09").optional(),
    Key::new("holidays", Shape::Names, "The weekdays that are no business days").optional(),
];

pub(super) fn read(days: &Section) -> Result<Calendar> {
    let date = |key, text: &String| {
        let date = text.parse::<Date>().ok().filter(|date| (1800..=2300).contains(&date.year()));
        date.ok_or_else(|| {
            days.refuse(key, format!("has {text:?}; write a date such as 2023-03-09"))
        })
    };
    let first =
        days.optional("first", Section::label)?.map(|text| date("first", &text)).transpose()?;
    let holidays = days
        .labels("holidays")?
        .iter()
        .map(|text| date("holidays", text))
        .collect::<Result<Vec<_>>>()?;
    let calendar = Calendar::new(
        days.whole("count")? as u32,
        days.whole("quarters")? as u32,
        first,
        &holidays,
    );
    match first.map(|date| date.to_string()) {
        None if !holidays.is_empty() => {
            Err(days.refuse("holidays", "needs the date of the `first` day"))
        }
        Some(first) if calendar.date(1, 1) != Some(&first) => {
            Err(days.refuse("first", "is no business day"))
        }
        _ => Ok(calendar),
    }
}

/// The quarter and day from which a policy acts, given its first `quarter`.
pub(super) fn start(
    policy: &Section,
    quarter: u32,
    calendar: Option<&Calendar>,
) -> Result<(u32, u32)> {
    let day = policy.at_opening().optional("from_day", |it, key| it.count(key, 1..=999))?;
    match (day.map(|day| day as u32), calendar.map_or(0, |it| it.days_in(quarter))) {
        (None, _) => Ok((quarter, 0)),
        (Some(_), 0) if calendar.is_none() => {
            Err(policy.refuse("from_day", "needs a model with [days]"))
        }
        (Some(_), 0) => {
            Err(policy
                .refuse("from_day", format!("is a day of quarter {quarter}, which has no days")))
        }
        (Some(day), days) if day > days => Ok((quarter + 1, 0)),
        (Some(day), _) => Ok((quarter, day)),
    }
}
