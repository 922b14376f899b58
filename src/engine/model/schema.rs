//! JSON schemas for editors. That of models follows from the keys that the systems declare.

use serde_json::{Map, Value, json};

use super::OWN_KEYS;
use crate::settings::{Absent, Key, Keys, Shape};
use crate::systems;

pub const CONFIG: &str = include_str!("config.schema.json");

/// What a key's value may be. A parameter is written bare, or as a table with its source.
fn value(key: &Key) -> Value {
    let bare = match &key.shape {
        Shape::Table(keys) => return json!({ "description": key.meaning, "allOf": [table(keys)] }),
        Shape::Names => return json!({ "description": key.meaning, "type": ["array", "string"] }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Numbers | Shape::Rows => json!({ "type": "array" }),
        Shape::Choice(choices) => json!({ "enum": choices() }),
        Shape::Number(..) | Shape::Whole(_) | Shape::Formula | Shape::Name => {
            json!({ "type": ["number", "string"] })
        }
    };
    let sourced = json!({ "type": "object", "required": ["value"], "allOf": [to("sourced")], "properties": { "value": bare } });
    let default = if let Absent::Default(value) = key.absent {
        format!("; {value} if absent")
    } else {
        String::new()
    };
    json!({ "description": format!("{} ({}{default})", key.meaning, key.shape.describe()), "anyOf": [bare, sourced] })
}

fn table(keys: Keys) -> Value {
    let all = || keys.iter().copied().flatten();
    let any_of = |name| json!({ "anyOf": all().filter(|key| key.name == name).map(value).collect::<Vec<_>>() });
    let mut schema = json!({ "type": "object", "properties": {} });
    for key in all() {
        let own = if all().filter(|it| it.name == key.name).count() == 1 {
            value(key)
        } else {
            any_of(key.name)
        };
        match key.prefix() {
            None => schema["properties"][key.name] = own,
            // Beside the user's own names a table may have a source, or a file to include.
            Some("") => {
                schema["additionalProperties"] =
                    json!({ "anyOf": [own, { "type": ["string", "boolean"] }] })
            }
            Some(start) => schema["patternProperties"][format!("^{start}")] = own,
        }
    }
    schema
}

/// The keys of a system, by its `method` if it has several.
fn system(name: &str) -> Value {
    let specs = systems::named(name);
    let mut schema = table(specs[0].keys);
    for spec in &specs[1..] {
        let is_chosen =
            json!({ "required": ["method"], "properties": { "method": { "const": spec.method } } });
        schema = json!({ "if": is_chosen, "then": table(spec.keys), "else": schema });
    }
    if specs[0].method.is_some() {
        schema["properties"]["method"] = json!({ "anyOf": [{ "enum": specs.iter().map(|it| it.method).collect::<Vec<_>>() }, { "type": "object" }] });
    }
    schema["description"] = specs[0].summary.into();
    schema
}

fn to(name: &str) -> Value {
    json!({ "$ref": format!("#/definitions/{name}") })
}

pub fn model() -> Value {
    let kinds = systems::names();
    let text = |description: &str| json!({ "type": "string", "description": description });
    let names =
        |description: &str| json!({ "type": ["array", "string"], "description": description });
    let by_kind = kinds.iter().map(|kind| {
        json!({ "if": { "required": ["system"], "properties": { "system": { "const": kind } } }, "then": to(kind) })
    });
    let mut definitions = json!({
        "sourced": { "properties": {
            "published": text("The paper and equation"),
            "estimated": text("The data and command"),
            "assumed": text("Why"),
        } },
        "section": {
            "type": "object",
            "properties": {
                "system": { "description": "Its kind, if that is not its name", "anyOf": [{ "enum": kinds }, { "type": "string" }] },
                "include": text("A file whose keys fill this table"),
                "borrow": text("A model whose table of this name fills this one"),
                "before": text("The table before which this one goes"),
                "extend": { "type": "boolean", "description": "Whether it adds to the included model's table" },
            },
            "allOf": by_kind.chain([to("sourced")]).collect::<Vec<_>>(),
        },
    });
    let mut properties = Map::new();
    for &kind in &kinds {
        definitions[kind] = system(kind);
        let unless_named = json!({ "if": { "not": { "required": ["system"] } }, "then": to(kind) });
        properties.insert(kind.to_owned(), json!({ "allOf": [to("section"), unless_named] }));
    }
    let rest = [
        ("format_version", json!({ "type": "integer" })),
        ("title", text("What runs call it")),
        (
            "question",
            json!({ "type": ["string", "object"], "description": "The question that it answers" }),
        ),
        ("needs", json!({ "type": ["string", "object"], "description": "The data that it needs" })),
        (
            "population",
            json!({ "type": "object", "description": "What it does with a population that it cannot run as it is" }),
        ),
        ("include", names("The model to build on, and any files that build on it in turn")),
        ("omit", names("Its tables to leave out")),
        ("headlines", names("The variables that explain and report show first")),
        ("summary", names("The variables whose last values a run prints")),
        (
            "sectors",
            json!({ "type": "object", "description": "The variables of each sector, for decompose" }),
        ),
        ("plausible", json!({ "type": "object", "description": "The ranges for sweep --assumed" })),
    ];
    properties.extend(rest.map(|(key, schema)| (key.to_owned(), schema)));
    properties.extend(OWN_KEYS.iter().map(|key| (key.name.to_owned(), value(key))));
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A knockon model",
        "type": "object",
        "properties": properties,
        "additionalProperties": to("section"),
        "definitions": definitions,
    })
}
