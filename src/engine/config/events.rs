//! A config's events: from a file of their own, from a scenario by day, and changed by `--set`.

use super::Config;
use super::shock::Shock;
use crate::error::{Error, Result};
use crate::files::File;
use crate::settings::{Node, Section};
use crate::table::{Table, same_header};

pub fn read_events(file: &File) -> Result<Vec<Node>> {
    let node = Node::parse(file)?;
    let root = Section::root(&node);
    root.check_format_version()?;
    let events = root.tables("events")?;
    root.finish()?;
    if events.is_empty() {
        Err(Error::input(&file.label, "it has no [[events]]"))
    } else {
        Ok(events)
    }
}

/// If a scenario's first column is `day`, an event for each value in it. A blank cell changes nothing.
pub(super) fn of_daily_scenario(file: &File) -> Result<Option<Vec<Node>>> {
    let is_daily = |table: &Table| {
        table.headers().next().is_some_and(|(header, _)| same_header(header, "day"))
    };
    let Some(table) = Table::read(file, &["day"]).ok().filter(is_daily) else { return Ok(None) };
    let (day, quarter, mut events) = (table.column("day")?, table.find("quarter")?, Vec::new());
    if table.rows().any(|row| crate::table::is_written_date(row.text(day))) {
        return Ok(None);
    }
    for row in table.rows() {
        let when = format!(
            "quarter = {}, day = {}",
            row.whole(quarter, 1..=400)?.unwrap_or(1),
            row.number(day)?
        );
        for (name, column) in
            table.headers().skip(1).filter(|(header, _)| !same_header(header, "quarter"))
        {
            let text = |value: f64| {
                format!(
                    "{{ {when}, action = 'value', variable = {}, value = {value:e} }}",
                    toml::Value::from(name)
                )
            };
            events.extend(
                row.optional_number(column)?
                    .map(|value| Node::from_argument(&text(value), &row.place())),
            );
        }
    }
    Ok(Some(events))
}

impl Config {
    /// Sets a parameter of the model, or with a key such as `events.1.share` one of the config's first event.
    /// `shock.VARIABLE` changes a shock that the config has.
    pub fn assign(&mut self, key: &str, value: Node) -> Result<()> {
        let is_shocked = |name: &&str| self.shocks.iter().any(|it| same_header(&it.variable, name));
        if let Some(variable) = key.strip_prefix("shock.").filter(is_shocked) {
            Shock::from_node(variable, &value)?.join(&mut self.shocks);
            return Ok(());
        }
        let Some(rest) = key.strip_prefix("events.") else {
            self.set.push((key.to_owned(), value));
            return Ok(());
        };
        let count = self.events.len();
        let found = rest.split_once('.').and_then(|(number, key)| {
            Some((self.events.get_mut(number.parse::<usize>().ok()?.checked_sub(1)?)?, key))
        });
        let (event, key) = found.ok_or_else(|| {
            value.error(format!(
                "write an event's number and its key, as in events.1.share; the config has {count}"
            ))
        })?;
        if ["amount", "share"].contains(&key) {
            _ = (event.remove("amount"), event.remove("share"));
        }
        event.set(key, &value)
    }
}
