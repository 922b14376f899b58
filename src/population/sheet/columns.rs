//! Which item each column of a sheet holds. Where that is in doubt, it asks.

use super::heading::Heading;
use super::item::Item::{self, *};
use super::vocabulary::{HEADINGS, OPPOSITES};
use crate::error::{Error, Faults, Result, hint};
use crate::math::words::{for_shell, listed};
use crate::table::{Column, Row, Table, same_header};

/// What a mapping calls a column that is not to be read.
const IGNORE: &str = "ignore";

/// The user's word on what a column holds.
#[derive(Debug, Clone)]
pub struct Mapped {
    /// Its heading, or its number from 1.
    pub heading: String,
    pub item: String,
    pub place: String,
}

pub(super) struct SheetColumn {
    pub column: Column,
    /// The heading as it is written.
    pub text: String,
    /// What `--column` must call it.
    key: String,
    pub heading: Heading,
    pub holds: Holds,
    pub is_mapped: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Holds {
    Item(Item),
    OneOf(Vec<Item>),
    /// Numbers under a heading that says nothing of the balance sheet.
    Unknown,
    /// With the reason.
    Unused(String),
}

impl Mapped {
    /// Reads `HEADING=ITEM`.
    pub fn from_flag(text: &str) -> Result<Self> {
        let place = format!("--column {text}");
        let (heading, item) = text.rsplit_once('=').ok_or_else(|| {
            Error::input(&place, "write it as HEADING=ITEM, such as Interbank=interbank_assets")
        })?;
        Ok(Self { heading: heading.trim().to_owned(), item: item.trim().to_owned(), place })
    }

    fn holds(&self) -> Result<Holds> {
        let names = || HEADINGS.iter().map(|&(_, name, _)| name).chain([IGNORE]);
        let named = HEADINGS.iter().find(|(_, name, _)| same_header(name, &self.item));
        match (named, &Heading::of(&self.item).items()[..]) {
            _ if same_header(&self.item, IGNORE) => Ok(Holds::Unused("you said so".to_owned())),
            (Some(&(item, ..)), _) | (None, &[item]) => Ok(Holds::Item(item)),
            _ => {
                let hint = Some(hint(&self.item, names())).filter(|hint| !hint.is_empty());
                let all = || format!("; choose from {}", names().collect::<Vec<_>>().join(", "));
                let cause = format!("unknown item `{}`{}", self.item, hint.unwrap_or_else(all));
                Err(Error::input(&self.place, cause))
            }
        }
    }
}

impl SheetColumn {
    pub fn item(&self) -> Option<Item> {
        if let Holds::Item(item) = self.holds { Some(item) } else { None }
    }

    /// The flag that says what it holds.
    pub fn flag(&self, item: &str) -> String {
        format!("--column {}", for_shell(&format!("{}={item}", self.key)))
    }

    pub fn error(&self, table: &Table, cause: String) -> Error {
        Error::input(format!("{}, column `{}`", table.label(), self.text), cause)
    }

    /// An error that asks what it holds.
    pub fn question(&self, table: &Table, doubt: &str) -> Error {
        let (say, leave) = (self.flag("ITEM"), self.flag(IGNORE));
        self.error(table, format!("{doubt}. Say what it holds with {say}, or leave it out with {leave}; `knockon import sheet --help` lists the items"))
    }
}

/// What a column holds, by its heading and by whether its cells are numbers.
fn first_reading((text, heading): (&str, &Heading), cells: &[Row], column: Column) -> Holds {
    let filled = || cells.iter().filter(|row| row.optional_text(Some(column)).is_some());
    let is_numeric = filled().any(|row| row.quantity(column).is_ok_and(|it| it.is_some()));
    let has_digits =
        cells.iter().any(|row| row.is_dash(column) || row.text(column).contains(char::is_numeric));
    let (texts, figures): (Vec<_>, Vec<_>) =
        heading.items().into_iter().partition(|it| it.is_text());
    let unused = |reason: &str| Holds::Unused(reason.to_owned());
    match (&texts[..], &figures[..]) {
        _ if filled().next().is_none() => unused("it is empty"),
        // Over numbers, "Bank" gives the banks' ids, and "Banks" what they owe or are owed.
        (&[item], _) if !is_numeric || figures.is_empty() || same_header(text, "bank") => {
            Holds::Item(item)
        }
        (_, &[item]) if has_digits => Holds::Item(item),
        _ if !is_numeric => unused("it holds no numbers"),
        (_, [_, ..]) => Holds::OneOf(figures),
        _ if heading.is_remark() => unused("no model needs it"),
        _ => Holds::Unknown,
    }
}

pub(super) fn read(table: &Table, rows: &[Row], mapping: &[Mapped]) -> Result<Vec<SheetColumn>> {
    let mut columns = Vec::new();
    for (number, (text, column)) in (1_usize..).zip(table.headers()) {
        let heading = Heading::of(text);
        let is_unique = table.headers().filter(|(other, _)| *other == text).count() == 1;
        columns.push(SheetColumn {
            column,
            text: text.to_owned(),
            key: if is_unique && !text.is_empty() { text.to_owned() } else { number.to_string() },
            holds: first_reading((text, &heading), rows, column),
            heading,
            is_mapped: false,
        });
    }
    let mut faults = Faults::default();
    faults.each(mapping, |mapped| apply(mapped, &mut columns));
    faults.raise()?;
    settle_by_opposites(&mut columns);
    pass_over_details(&mut columns);
    faults.each(&columns, |column| ask(table, column, &columns));
    faults.raise()?;
    Ok(columns)
}

fn apply(mapped: &Mapped, columns: &mut [SheetColumn]) -> Result<()> {
    let places = |fits: &dyn Fn(usize, &str) -> bool| -> Vec<usize> {
        (0..columns.len()).filter(|&place| fits(place, &columns[place].text)).collect()
    };
    let found = [
        places(&|_, text| text == mapped.heading),
        places(&|_, text| !text.is_empty() && same_header(text, &mapped.heading)),
        places(&|place, _| mapped.heading.parse() == Ok(place + 1)),
    ];
    let cause = match found.iter().find(|places| !places.is_empty()).map(Vec::as_slice) {
        Some(&[place]) => {
            let (column, said) = (&mut columns[place], Heading::of(&mapped.item));
            (column.holds, column.is_mapped) = (mapped.holds()?, true);
            // As in "quarterly net_income" or "loans % of assets".
            column.heading.is_quarterly |= said.is_quarterly;
            column.heading.unit.is_share |= said.unit.is_share;
            column.heading.unit.size = said.unit.size.or(column.heading.unit.size);
            column.heading.base = said.base.or(column.heading.base);
            return Ok(());
        }
        Some(places) => {
            let numbers = listed(places.iter().map(|place| (place + 1).to_string()), 5);
            format!("columns {numbers} have this heading; give the column's number in its place")
        }
        None => {
            let hint = hint(&mapped.heading, columns.iter().map(|it| &it.text));
            format!("the sheet has no column `{}`{hint}", mapped.heading)
        }
    };
    Err(Error::input(&mapped.place, cause))
}

/// "Interbank" beside "Due to banks" is what banks owe to this one.
fn settle_by_opposites(columns: &mut [SheetColumn]) {
    let taken: Vec<(Item, Vec<String>)> =
        columns.iter().filter_map(|it| Some((it.item()?, it.heading.words.clone()))).collect();
    for column in columns {
        let Holds::OneOf(items) = &column.holds else { continue };
        // "Other" is the opposite of "Other assets", and not of "Fixed assets".
        let is_taken = |item: Item| {
            let is_alike =
                |words: &[String]| column.heading.words.iter().all(|it| words.contains(it));
            let is_other = matches!(item, OtherAssets | OtherLiabilities);
            taken.iter().any(|(own, words)| *own == item && (!is_other || is_alike(words)))
        };
        let is_left = |(item, opposite): &(Item, Item)| {
            items.contains(item)
                && items.contains(opposite)
                && is_taken(*opposite)
                && !is_taken(*item)
        };
        if let Some((item, _)) = OPPOSITES.into_iter().find(is_left) {
            column.holds = Holds::Item(item);
        }
    }
}

/// "Of which SME" beside "Corporate loans" is counted already, and a second name or id is not needed.
fn pass_over_details(columns: &mut [SheetColumn]) {
    for place in 0..columns.len() {
        let own = &columns[place];
        let Some(item) = own.item().filter(|_| !own.is_mapped) else { continue };
        let takes_its_place = |(other_place, other): &(usize, &SheetColumn)| {
            let is_first = *other_place < place || other.is_mapped;
            let is_amount = own.heading.unit.is_share && !other.heading.unit.is_share;
            other.item() == Some(item)
                && *other_place != place
                && match item.is_text() {
                    true => is_first,
                    false if own.heading.is_detail => !other.heading.is_detail,
                    false => is_amount && !item.is_ratio() || other.is_mapped && !item.adds_up(),
                }
        };
        if let Some((_, other)) = columns.iter().enumerate().find(takes_its_place) {
            columns[place].holds = Holds::Unused(format!("`{}` is read in its place", other.text));
        }
    }
}

fn ask(table: &Table, column: &SheetColumn, all: &[SheetColumn]) -> Result<()> {
    match &column.holds {
        Holds::OneOf(items) => {
            let flags: Vec<String> = items.iter().map(|item| column.flag(item.name())).collect();
            let names: Vec<String> = items.iter().map(|item| item.in_words()).collect();
            let (names, flags) = (names.join(" or "), flags.join(" or "));
            Err(column.error(
                table,
                format!("this heading is ambiguous: it could be {names}. Say which with {flags}"),
            ))
        }
        Holds::Unknown if column.heading.is_about_balance_sheet() => {
            Err(column.question(table, "knockon does not know this heading"))
        }
        &Holds::Item(item)
            if item.is_flow() && column.heading.names_part_of_year && !column.is_mapped =>
        {
            let [year, quarter] =
                ["", "quarterly_"].map(|it| column.flag(&format!("{it}{}", item.name())));
            Err(column.error(table, format!("this heading is ambiguous: is it for a year? If it is, say {year}. If it is for one quarter, say {quarter}")))
        }
        &Holds::Item(item) => {
            let earlier = all.iter().take_while(|other| !std::ptr::eq(*other, column));
            let clashes = |other: &&SheetColumn| {
                let is_repeat = other.heading.words == column.heading.words && !column.is_mapped;
                // "Total expenses" has "Staff costs" in it.
                let has_total =
                    (other.heading.is_total || column.heading.is_total) && !column.is_mapped;
                other.item() == Some(item) && (!item.adds_up() || is_repeat || has_total)
            };
            earlier.into_iter().find(clashes).map_or(Ok(()), |other| {
                let (flags, item) = ([column, other].map(|it| it.flag(IGNORE)), item.in_words());
                let cause = format!(
                    "this and `{}` could both be {item}. Leave one out, with {}",
                    other.text,
                    flags.join(" or ")
                );
                Err(column.error(table, cause))
            })
        }
        _ => Ok(()),
    }
}
