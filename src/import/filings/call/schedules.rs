//! The files of a quarter's call reports: one or more for each schedule, with a row for each bank.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Result};
use crate::files::File;
use crate::import::filings::filing::{Filing, code, rssd};
use crate::import::filings::form::Form;
use crate::math::quarter::{Day, Quarter};
use crate::math::words::listed;
use crate::table::{Column, Table};

const ID: &str = "IDRSSD";
const NAME: &str = "FINANCIALINSTITUTIONNAME";

/// Each schedule that is read, an item by which it is known, and what is assumed without it. Some cannot be done without.
const SCHEDULES: [(&str, &str, Option<&str>); 12] = [
    ("RC", "RCON2948|RCFD2948", None),
    ("RCRI", "RCOAP859|RCFAP859|RCFWP859", None),
    ("RI", "RIAD4074", None),
    ("POR", NAME, Some("banks are named by their RSSD numbers")),
    (
        "RCB",
        "RCON1772|RCFD1772",
        Some(
            "securities count as corporate debt of up to 5 years, are worth what they cost, and are not pledged",
        ),
    ),
    ("RCCI", "RCON2122|RCFD2122", Some("all loans count as other loans of up to 5 years")),
    (
        "RCD",
        "RCON3531|RCFD3531",
        Some("trading assets have no market, and are never marked or sold"),
    ),
    ("RCE", "RCONJ474", Some("time deposits count as savings deposits")),
    ("RCM", "RCONF055|RCFDF055", Some("all borrowed money counts as unsecured and long-term")),
    (
        "RCO",
        "RCON5597|RCONF049",
        Some("40% of each bank's domestic deposits are taken to be uninsured"),
    ),
    ("RIA", "RIAD4460", Some("each bank pays the dividends that the model assumes")),
    ("RIBI", "RIAD4635", Some("every bank writes loans off at the same rate")),
];

pub struct Schedules {
    pub date: Quarter,
    tables: Vec<Table>,
    /// The tables that have each code, and its column in them.
    columns: BTreeMap<String, Vec<(usize, Column)>>,
    /// Each bank's row in each table.
    rows: BTreeMap<u32, Vec<Option<usize>>>,
}

/// Whether a file's name shows that it is not needed, as that of a read-me or of another schedule does.
fn is_needless(file: &File) -> bool {
    let name = file.name().to_uppercase();
    let schedule = name.split([' ', '_']).skip_while(|word| *word != "SCHEDULE").nth(1);
    name.starts_with("README")
        || schedule.is_some_and(|own| SCHEDULES.iter().all(|(name, ..)| *name != code(own)))
}

/// The last date in a path that is written as the FFIEC writes it: 12312022. The files themselves have none.
fn date_in(label: &str) -> Option<Quarter> {
    label.rsplit(|c: char| !c.is_ascii_digit()).filter(|digits| digits.len() == 8).find_map(
        |digits| {
            let part = |from: usize, to: usize| digits[from..to].parse().ok();
            let day = Day::new(part(4, 8)?, part(0, 2)?, part(2, 4)?).or(Day::new(
                part(0, 4)?,
                part(4, 6)?,
                part(6, 8)?,
            ));
            Some(day?.quarter)
        },
    )
}

fn common_date(files: &[&File]) -> Result<Quarter> {
    let mut dated = files.iter().filter_map(|file| Some((file, date_in(&file.label)?)));
    let (first, date) = dated.next().ok_or_else(|| {
        Error::input(&files[0].label, "a call report's date is only in its name; put it in the name of the folder or of a file, as in 12312022")
    })?;
    dated.find(|(_, other)| *other != date).map_or(Ok(date), |(file, other)| {
        Err(Error::input(
            &file.label,
            format!(
                "this is of {other}, and {} of {date}; import one date at a time",
                first.name()
            ),
        ))
    })
}

impl Schedules {
    pub fn read(files: &[File], notices: &mut Vec<String>) -> Result<Self> {
        let (own, others): (Vec<&File>, Vec<&File>) = files
            .iter()
            .filter(|file| !is_needless(file))
            .partition(|file| Table::has_header(file, ID));
        if own.is_empty() {
            let cause = format!(
                "no file is a schedule that is needed, with the column `{ID}`; give the FFIEC's \"Call Bulk All Schedules\", tab-delimited"
            );
            return Err(Error::input(&files[0].label, cause));
        }
        notices.extend(
            others
                .iter()
                .map(|file| format!("{} has no column `{ID}`, and was not read", file.label)),
        );
        let mut schedules = Self {
            date: common_date(&own)?,
            tables: Vec::new(),
            columns: BTreeMap::new(),
            rows: BTreeMap::new(),
        };
        for file in &own {
            schedules.add(file, own.len(), notices)?;
        }
        let has = |items: &str| items.split('|').any(|item| schedules.columns.contains_key(item));
        let missing = SCHEDULES.iter().filter(|(_, items, _)| !has(items));
        let needed: Vec<&str> = missing
            .clone()
            .filter(|(.., assumed)| assumed.is_none())
            .map(|(name, ..)| *name)
            .collect();
        if !needed.is_empty() {
            let cause = format!(
                "the files lack Schedule {}, and the balance sheet (RC), capital (RCRI) and income (RI) are all needed",
                listed(needed, 3)
            );
            return Err(Error::input(&files[0].label, cause));
        }
        notices.extend(missing.filter_map(|(name, _, assumed)| {
            Some(format!("there is no Schedule {name}, so {}", (*assumed)?))
        }));
        Ok(schedules)
    }

    /// Adds one of `count` files. A row that cannot be trusted is passed over, so that its bank lacks those items.
    fn add(&mut self, file: &File, count: usize, notices: &mut Vec<String>) -> Result<()> {
        let (table, ragged) = Table::read_unquoted(file, ID)?;
        let (id, number) = (table.column(ID)?, self.tables.len());
        let mut faults: Vec<String> = ragged
            .iter()
            .map(|row| format!("{} (bank {}): {}", row.place, row.first_cell, row.cause))
            .collect();
        let mut in_doubt = BTreeSet::new();
        // The row of captions has no id.
        for (index, row) in table.rows().enumerate().filter(|(_, row)| !row.text(id).is_empty()) {
            let bank = match rssd(row, id) {
                Ok(bank) => bank,
                Err(fault) => {
                    faults.push(fault.to_string());
                    continue;
                }
            };
            let earlier =
                self.rows.entry(bank).or_insert_with(|| vec![None; count])[number].replace(index);
            if earlier.is_some_and(|earlier| {
                table.headers().any(|(_, it)| table.row(earlier).text(it) != row.text(it))
            }) {
                faults.push(format!(
                    "{} (bank {bank}): an earlier row has other figures for it",
                    row.place()
                ));
                in_doubt.insert(bank);
            }
        }
        self.rows
            .iter_mut()
            .filter(|(bank, _)| in_doubt.contains(bank))
            .for_each(|(_, rows)| rows[number] = None);
        notices.extend(
            (!faults.is_empty())
                .then(|| format!("these rows were not read: {}", listed(faults, 3))),
        );
        for (header, column) in table.headers() {
            self.columns.entry(code(header)).or_default().push((number, column));
        }
        self.tables.push(table);
        Ok(())
    }

    pub fn label(&self) -> &str {
        self.tables[0].label()
    }

    /// One for each bank that is in any schedule.
    pub fn filings(&self, form: &'static dyn Form) -> impl Iterator<Item = Filing<'_>> {
        self.rows.iter().map(move |(&id, rows)| {
            let cells = move |code: &str| {
                let cells = self.columns.get(code)?.iter();
                let mut cells = cells.filter_map(|&(table, column)| {
                    Some((self.tables[table].row(rows[table]?), column))
                });
                cells.find(|(row, column)| !row.text(*column).is_empty())
            };
            let name =
                cells(NAME).map_or(id.to_string(), |(row, column)| row.text(column).to_owned());
            Filing {
                facts: form.facts(),
                id,
                name,
                place: "in the schedules".to_owned(),
                cells: Box::new(cells),
            }
        })
    }
}
