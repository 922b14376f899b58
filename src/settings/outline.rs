//! What a reader looked for in a document, and the JSON schema that follows from several such readings.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use super::parameter::Parameter;

/// Of the names that a user may choose, those of the documents are offered if they are no more than this.
const MOST_OFFERED: usize = 40;

pub enum Outline {
    Parameter(Parameter),
    /// A key that was looked for and is absent has no outline. In an open table the user chooses names too.
    Table {
        keys: BTreeMap<String, Option<Outline>>,
        is_open: bool,
    },
    Other,
}

impl Outline {
    pub fn child(&self, key: &str) -> Option<&Self> {
        self.keys().find(|(own, _)| *own == key)?.1
    }

    fn keys(&self) -> impl Iterator<Item = (&str, Option<&Self>)> {
        let keys = if let Self::Table { keys, .. } = self { Some(keys) } else { None };
        keys.into_iter().flatten().map(|(key, outline)| (key.as_str(), outline.as_ref()))
    }

    /// A schema that offers what any of the `readings` of one place looked for. It refuses no key, since
    /// another document might lead its reader to look for more.
    pub fn schema(readings: &[&Self]) -> Value {
        let parameters = readings
            .iter()
            .filter_map(|it| if let Self::Parameter(it) = it { Some(it) } else { None });
        let parameters: Vec<&Parameter> = parameters.collect();
        if !readings.is_empty() && parameters.len() == readings.len() {
            return parameter(&parameters);
        }
        let all = || readings.iter().flat_map(|it| it.keys());
        let is_open = readings.iter().any(|it| matches!(it, Self::Table { is_open: true, .. }));
        let names: BTreeSet<&str> = all().map(|(key, _)| key).collect();
        let optional: BTreeSet<&str> =
            all().filter(|(_, it)| it.is_none()).map(|(key, _)| key).collect();
        let is_offered =
            |key: &str| !is_open || names.len() <= MOST_OFFERED || optional.contains(key);
        let is_chosen = |key: &str| is_open && !optional.contains(key);
        // What goes under one name that the user chooses may go under any.
        let chosen = all().filter(|(key, _)| is_chosen(key)).filter_map(|(_, it)| it);
        let tables: Vec<&Self> = chosen.filter(|it| matches!(it, Self::Table { .. })).collect();
        let mut properties = Map::new();
        for &name in names.iter().filter(|name| is_offered(name)) {
            let own: Vec<&Self> = readings.iter().filter_map(|it| it.child(name)).collect();
            properties.insert(name.to_owned(), Self::schema(&own));
        }
        let mut schema = json!({});
        if !properties.is_empty() {
            schema["properties"] = properties.into();
        }
        if !tables.is_empty() {
            schema["additionalProperties"] = Self::schema(&tables);
        }
        schema
    }
}

/// A parameter is written bare, or as a table with its source.
fn parameter(readings: &[&Parameter]) -> Value {
    let Parameter { unit, range, .. } = readings[0];
    let bare = match *unit {
        _ if readings.iter().any(|it| it.unit != *unit) => return json!({}),
        "flag" => json!({ "type": "boolean" }),
        "whole number" => json!({ "type": "integer" }),
        "numbers" | "rows of numbers" => json!({ "type": "array" }),
        "choice" => {
            json!({ "anyOf": [{ "enum": range.split(", ").collect::<Vec<_>>() }, { "type": "string" }] })
        }
        _ => json!({ "type": ["number", "string"] }),
    };
    let sourced = json!({ "type": "object", "allOf": [{ "$ref": "#/definitions/sourced" }], "properties": { "value": bare } });
    let description = if range == "any" { (*unit).to_owned() } else { format!("{unit}: {range}") };
    json!({ "description": description, "anyOf": [bare, sourced] })
}
