//! One path of a run with something changed from a quarter on. It is the same config with more events.

use std::sync::Arc;

use super::replay::{expansion, verify};
use super::source::Source;
use crate::console::with_caller;
use crate::engine::{Config, Simulation, read_events};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::quarter::{DateOrder, Quarter};
use crate::record::Manifest;
use crate::settings::{Node, Section};
use crate::world::MOST_DAYS;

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
pub fn config(
    source: &Source,
    path: u32,
    (at, day): (u32, u32),
    changes: Changes,
) -> Result<Config> {
    verify(source, Some(path), &())?;
    let mut config = Config { note: None, ..expansion(source, Some(path))? };
    Arc::make_mut(&mut config.decisions)
        .values_mut()
        .for_each(|all| all.retain(|it| (it.quarter, it.day) < (at, day)));
    let value = |text: String, place| Node::from_argument(&text, place);
    let from_now = |place, key: &str, change: Node| {
        let entries = [
            ("quarter", value(at.to_string(), place)),
            ("action", value("set".to_owned(), place)),
            (key, change),
        ];
        let entries =
            entries.into_iter().chain((day > 0).then(|| ("day", value(day.to_string(), "--day"))));
        Node::table(entries.map(|(key, value)| (key.to_owned(), value)), place)
    };
    let (mut set, mut without) = (changes.set, changes.without);
    // A policy that has not yet started can be left out.
    for policy in without
        .extract_if(.., |name| config.with.iter().any(|it| it.0 == *name))
        .collect::<Vec<_>>()
    {
        if source
            .rerun()?
            .1
            .model()
            .systems
            .iter()
            .any(|it| it.name == policy && it.from < (at, day))
        {
            return Err(Error::input(
                "--without",
                format!("`{policy}` is in force by then; fork from before it starts"),
            ));
        }
        config.with.retain(|it| it.0 != policy);
        config = config.without_idle();
    }
    for policy in changes.with {
        if config.with.iter().any(|(name, _)| *name == policy) {
            return Err(Error::input("--with", format!("the run already has `{policy}`")));
        }
        // A new policy has its parameters from the start, and does nothing before `at`.
        config.set.push((format!("{policy}.from"), value(at.to_string(), "--at")));
        config.set.extend(
            (day > 0).then(|| (format!("{policy}.from_day"), value(day.to_string(), "--day"))),
        );
        config.set.extend(set.extract_if(.., |(key, _)| key.starts_with(&format!("{policy}."))));
        config.with.push((policy, "--with".to_owned()));
    }
    if !set.is_empty() {
        config.events.push(from_now("--set", "set", Node::table(set, "--set")));
    }
    let off = without.clone();
    if !without.is_empty() {
        config.events.push(from_now(
            "--without",
            "without",
            value(toml::Value::from(without).to_string(), "--without"),
        ));
    }
    if let Some(file) = &changes.events {
        config.events.extend(
            read_events(file)?
                .into_iter()
                .map(|event| from(event, (at, day), source.run.manifest.quarters))
                .collect::<Result<Vec<_>>>()?,
        );
    }
    let simulation = Simulation::new(&config, &mut Vec::new())?;
    let is_missing =
        |rule: &&String| with_caller(|caller| caller.console.has_function(rule)) != Some(true);
    match simulation.opening.registry.functions.iter().find(is_missing) {
        Some(rule) if !off.contains(rule) => Err(Error::Failed(format!(
            "the fork needs the function of the rule `{rule}`, since the record has only the decisions that were made. In Python, pass it to `fork` in `rules`; or switch the rule off by --without {rule}"
        ))),
        _ => Ok(config),
    }
}

/// An event that is no earlier than a quarter and day. One that does not say when it is, is then.
pub fn from(mut event: Node, (at, day): (u32, u32), last: u32) -> Result<Node> {
    let section = Section::named(&event, "events");
    if section.has("date") {
        return Err(section.refuse("date", "cannot stand here; give the `day`"));
    }
    let quarter =
        section.optional("quarter", |event, key| event.count(key, at.into()..=last.into()))?;
    let has_day = quarter.is_some_and(|it| it > at.into())
        || section
            .optional("day", |event, key| event.count(key, day.max(1).into()..=MOST_DAYS.into()))?
            .is_some();
    for (key, value) in [
        ("quarter", quarter.is_none().then_some(at)),
        ("day", (!has_day && day > 0).then_some(day)),
    ] {
        value.into_iter().try_for_each(|value| {
            event.set(key, &Node::from_argument(&value.to_string(), "--at"))
        })?;
    }
    Ok(event)
}
