//! JSON schemas for editors. That of models is what the systems look for as the built-in examples are read.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::Model;
use crate::engine::config::built_in::examples;
use crate::engine::config::{Config, Request};
use crate::error::Result;
use crate::settings::{Node, Outline, Section};

pub const CONFIG: &str = include_str!("config.schema.json");

/// A model as it was read, and the name and kind of each of its systems.
struct Reading {
    outline: Outline,
    systems: Vec<(String, String)>,
}

fn read(config: &Config, policies: &[(&str, &Node)]) -> Result<Reading> {
    let node = config.model.with(policies, &config.without_idle().set)?;
    let root = Section::root(&node);
    let model = Model::read(&root, &config.population)?;
    let systems =
        model.systems.iter().map(|entry| (entry.name.clone(), entry.kind.clone())).collect();
    Ok(Reading { outline: root.outline(&model.parameters), systems })
}

/// Each built-in example, and each policy in the first example that can have it.
fn readings() -> Result<Vec<Reading>> {
    let load = |name: &str| {
        let request = Request { config: Some(name.to_owned()), ..Request::default() };
        Config::load(&request, &mut Vec::new())
    };
    let configs = examples().map(load).collect::<Result<Vec<_>>>()?;
    let mut all = configs.iter().map(|config| read(config, &[])).collect::<Result<Vec<_>>>()?;
    for policy in configs[0].policies.each() {
        all.extend(configs.iter().find_map(|config| read(config, &[policy]).ok()));
    }
    Ok(all)
}

pub fn model() -> Result<Value> {
    let readings = readings()?;
    let mut kinds: BTreeMap<&str, Vec<&Outline>> = BTreeMap::new();
    for Reading { outline, systems } in &readings {
        systems
            .iter()
            .for_each(|(name, kind)| kinds.entry(kind).or_default().extend(outline.child(name)));
    }
    let text = |description: &str| json!({ "type": "string", "description": description });
    let names =
        |description: &str| json!({ "type": ["array", "string"], "description": description });
    let to = |name: &str| json!({ "$ref": format!("#/definitions/{name}") });
    let own = |key: &str| {
        Outline::schema(&readings.iter().filter_map(|it| it.outline.child(key)).collect::<Vec<_>>())
    };
    let by_kind = kinds.keys().map(|kind| {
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
                "system": { "description": "Its kind, if that is not its name", "anyOf": [{ "enum": kinds.keys().collect::<Vec<_>>() }, { "type": "string" }] },
                "include": text("A file whose keys fill this table"),
                "borrow": text("A model whose table of this name fills this one"),
                "before": text("The table before which this one goes"),
            },
            "allOf": by_kind.chain([to("sourced")]).collect::<Vec<_>>(),
        },
    });
    let mut properties = Map::new();
    for (&kind, outlines) in &kinds {
        definitions[kind] = Outline::schema(outlines);
        let unless_named = json!({ "if": { "not": { "required": ["system"] } }, "then": to(kind) });
        properties.insert(kind.to_owned(), json!({ "allOf": [to("section"), unless_named] }));
    }
    let mut history = own("history");
    history["properties"]["file"] = text("The table of lags that the model starts from");
    let rest = [
        ("format_version", json!({ "type": "integer" })),
        ("title", text("What runs call it")),
        ("include", text("The model to build on")),
        ("omit", names("Its tables to leave out")),
        ("headlines", names("The variables that explain and report show first")),
        ("summary", names("The variables whose last values a run prints")),
        ("compare_first_round", own("compare_first_round")),
        ("cascade_rounds", own("cascade_rounds")),
        ("variables", own("variables")),
        ("history", history),
        (
            "sectors",
            json!({ "type": "object", "description": "The variables of each sector, for decompose" }),
        ),
        ("plausible", json!({ "type": "object", "description": "The ranges for sweep --assumed" })),
    ];
    properties.extend(rest.map(|(key, schema)| (key.to_owned(), schema)));
    Ok(json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A knockon model",
        "type": "object",
        "properties": properties,
        "additionalProperties": to("section"),
        "definitions": definitions,
    }))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_examples_have_every_system_so_the_schema_has_too() {
        let schema = super::model().unwrap();
        let names = crate::systems::SYSTEMS.iter().map(|(name, ..)| *name);
        assert_eq!(
            names.filter(|name| schema["definitions"][name].is_null()).collect::<Vec<_>>(),
            [""; 0]
        );
    }
}
