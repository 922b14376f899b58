//! One path of a run with something changed from a quarter on. It is the same config with more events.

use super::replay::{expansion, verify};
use super::source::Source;
use crate::engine::Config;
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::quarter::{DateOrder, Quarter};
use crate::record::Manifest;
use crate::settings::{Node, Section};

pub struct Changes {
    pub set: Vec<(String, Node)>,
    pub with: Vec<String>,
    pub without: Vec<String>,
    /// A TOML file of `[[events]]`.
    pub events: Option<File>,
}

/// The quarter that `--at` names, by its number or its date.
pub fn quarter(manifest: &Manifest, text: &str) -> Result<u32> {
    let by_date =
        || u32::try_from(Quarter::parse(text, DateOrder::MonthFirst)? - manifest.date_of(0)?).ok();
    text.parse()
        .ok()
        .or_else(by_date)
        .filter(|quarter| (1..=manifest.quarters).contains(quarter))
        .ok_or_else(|| {
            Error::input(
                format!("--at {text}"),
                format!(
                    "choose from {} to {}",
                    manifest.name_quarter(1),
                    manifest.name_quarter(manifest.quarters)
                ),
            )
        })
}

/// The config of the fork. The path must repeat as it was recorded, or the two could not be compared.
pub fn config(source: &Source, path: u32, at: u32, changes: Changes) -> Result<Config> {
    verify(source, Some(path), &())?;
    let mut config = expansion(source, Some(path))?;
    let value = |text: String, place| Node::from_argument(&text, place);
    let from_now = |place, key: &str, change: Node| {
        let entries = [
            ("quarter", value(at.to_string(), place)),
            ("action", value("set".to_owned(), place)),
            (key, change),
        ];
        Node::table(entries.map(|(key, value)| (key.to_owned(), value)), place)
    };
    let mut set = changes.set;
    for policy in changes.with {
        if config.with.iter().any(|(name, _)| *name == policy) {
            return Err(Error::input("--with", format!("the run already has `{policy}`")));
        }
        // A new policy has its parameters from the start, and does nothing before `at`.
        config.set.push((format!("{policy}.from"), value(at.to_string(), "--at")));
        config.set.extend(set.extract_if(.., |(key, _)| key.starts_with(&format!("{policy}."))));
        config.with.push((policy, "--with".to_owned()));
    }
    if !set.is_empty() {
        config.events.push(from_now("--set", "set", Node::table(set, "--set")));
    }
    if !changes.without.is_empty() {
        config.events.push(from_now(
            "--without",
            "without",
            value(toml::Value::from(changes.without).to_string(), "--without"),
        ));
    }
    if let Some(file) = &changes.events {
        config.events.extend(read_events(file, at, source.run.manifest.quarters)?);
    }
    Ok(config)
}

/// An event with no quarter is in the fork's own.
fn read_events(file: &File, at: u32, last: u32) -> Result<Vec<Node>> {
    let node = Node::parse(file)?;
    let root = Section::root(&node);
    root.check_format_version()?;
    let mut events = root.tables("events")?;
    root.finish()?;
    if events.is_empty() {
        return Err(Error::input(&file.label, "it has no [[events]]"));
    }
    for event in &mut events {
        let quarter = Section::named(event, "events")
            .optional("quarter", |event, key| event.count(key, at.into()..=last.into()))?;
        if quarter.is_none() {
            event.set("quarter", &Node::from_argument(&at.to_string(), "--at"))?;
        }
    }
    Ok(events)
}
