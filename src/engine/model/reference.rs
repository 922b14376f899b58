//! The reference of systems and their keys, from what each declares.

use crate::error::closest;
use crate::settings::{Absent, Key, Keys, Shape};
use crate::systems::{self, Spec};

const PREAMBLE: &str = "# Systems

`knockon schema systems` writes this page, and `knockon check --system NAME` prints one system.

Each top-level table of a [model file](model-files.md) is a system. The table's name says which, unless it has a `system` key.
Where a system has several methods, `method` chooses one. Capitals in a key stand for a name of your own.
";

pub const HEADINGS: [&str; 4] = ["Key", "Takes", "If absent", "Meaning"];

/// Why `name` is no system, with the choices. The program may have `own` rules among them.
pub fn unknown<'a>(name: &str, own: impl Iterator<Item = &'a str>) -> String {
    let mut all: Vec<&str> = systems::names().into_iter().collect();
    all.extend(own);
    let guess =
        closest(name, &all).map_or(".".to_owned(), |meant| format!("; did you mean `{meant}`?"));
    format!("unknown system `{name}`{guess} The systems are {}", all.join(", "))
}

/// What a method does, and how a model file asks for it.
pub fn introduce(spec: &Spec) -> String {
    let Some(method) = spec.method else { return spec.summary.to_owned() };
    let default =
        if systems::named(spec.name)[0].method == spec.method { ", the default" } else { "" };
    let alias = spec.alias.map_or(String::new(), |alias| format!(", or the system `{alias}`"));
    format!("With `method = \"{method}\"`{default}{alias}: {}", spec.summary)
}

/// A row under [`HEADINGS`] for each key, by its dotted name.
pub fn rows(keys: Keys) -> Vec<[String; 4]> {
    let mut rows = Vec::new();
    add_rows(keys, "", &[], &mut rows);
    rows
}

/// Keys that a table shares with the `outer` ones are not repeated.
fn add_rows(keys: Keys, table: &str, outer: &[&Key], rows: &mut Vec<[String; 4]>) {
    let own = || keys.iter().copied().flatten();
    let known: Vec<&Key> = outer.iter().copied().chain(own()).collect();
    let is_shared =
        |key: &Key| outer.iter().any(|it| (it.name, it.meaning) == (key.name, key.meaning));
    for key in own().filter(|key| key.prefix() == Some("") || !is_shared(key)) {
        let name = format!("{table}{}", key.name);
        let absent = match key.absent {
            Absent::Default(value) => value,
            Absent::Refused if key.prefix().is_none() => "needed",
            _ => "",
        };
        rows.push([name.clone(), key.shape.describe(), absent.to_owned(), key.meaning.to_owned()]);
        if let Shape::Table(inner) = key.shape {
            add_rows(inner, &format!("{name}."), &known, rows);
        }
    }
}

/// All systems, in Markdown.
pub fn page() -> String {
    let (mut page, mut last) = (PREAMBLE.to_owned(), "");
    for spec in systems::specs() {
        if std::mem::replace(&mut last, spec.name) != spec.name {
            page += &format!("\n## `{}`\n", spec.name);
        }
        page +=
            &format!("\n{}\n\n| {} |\n|---|---|---|---|\n", introduce(spec), HEADINGS.join(" | "));
        for [key, takes, absent, meaning] in rows(spec.keys) {
            page += &format!("| `{key}` | {takes} | {absent} | {meaning} |\n");
        }
    }
    page
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_page_in_the_docs_is_up_to_date() {
        let stored = include_str!("../../../docs/systems.md").replace('\r', "");
        assert!(stored == super::page(), "run `cargo run -- schema systems > docs/systems.md`");
    }
}
