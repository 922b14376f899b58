//! A config and its inputs as a folder that needs nothing outside it.

use toml::{Table, Value};

use super::Config;
use crate::files::{FORMAT_VERSION, File};
use crate::settings::Node;

impl Config {
    /// Each file by its path in such a folder: `config.toml`, and the inputs under `prefix`.
    pub fn export(&self, prefix: &str) -> Vec<(String, Vec<u8>)> {
        let mut files = Vec::new();
        let mut add = |path: String, file: &File| {
            files.push((format!("{prefix}{path}"), file.bytes.clone()));
            format!("{prefix}{path}")
        };
        let mut config = Table::new();
        let mut put = |key: &str, value: Value| config.insert(key.to_owned(), value);
        put("format_version", FORMAT_VERSION.into());
        for (key, text) in [("title", &self.title), ("note", &self.note)] {
            if let Some(text) = text {
                put(key, text.as_str().into());
            }
        }
        put("model", add(format!("model/{}", self.model.file.name()), &self.model.file).into());
        for (name, file) in &self.model.companions {
            add(format!("model/{name}"), file);
        }
        put("population", format!("{prefix}population").into());
        for file in &self.population.files {
            add(format!("population/{}", file.name()), file);
        }
        for (key, group) in [
            ("history", &self.history),
            ("scenario", &self.scenario),
            ("baseline", &self.baseline),
            ("surprise", &self.surprise),
            ("tilt", &self.tilt),
        ] {
            let paths: Vec<String> = (1..)
                .zip(group)
                .map(|(number, file)| add(format!("{key}/{number}/{}", file.name()), file))
                .collect();
            if !paths.is_empty() {
                put(key, paths.into());
            }
        }
        if !self.with.is_empty() || self.policies.is_own {
            put(
                "policies",
                add(format!("policies/{}", self.policies.file.name()), &self.policies.file).into(),
            );
            put("with", self.with.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().into());
        }
        if let Some(rules) = &self.rules {
            put("rules", add(format!("rules/{}", rules.file.name()), &rules.file).into());
        }
        if let Some((outcome, _)) = &self.outcome {
            put("outcome", outcome.as_str().into());
        }
        if let Some(quarter) = self.first_quarter {
            put("first_quarter", quarter.to_string().into());
        }
        if self.importance {
            put("importance", true.into());
        }
        if self.paths.start > 0 {
            put("first_path", self.paths.start.into());
        }
        put("paths", (self.paths.len() as u32).into());
        if let Some(quarters) = self.quarters {
            put("quarters", quarters.into());
        }
        put("seed", (self.seed as i64).into());
        self.over.into_iter().for_each(|quarters| _ = put("over", quarters.into()));
        if self.has_scenario() {
            put("severity", self.severity.into());
        }
        put("record", self.level.name().into());
        put(
            "without",
            self.without.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().into(),
        );
        if !self.shocks.is_empty() {
            let each = self.shocks.iter().map(|it| (it.variable.clone(), it.text.as_str().into()));
            put("shock", each.collect::<Table>().into());
        }
        if !self.set.is_empty() {
            put("set", Node::table(self.set.iter().cloned(), "").to_toml());
        }
        if let Some(mapping) = &self.mapping {
            put("mapping", mapping.to_toml());
        }
        for (key, node) in
            [("sweep", &self.sweep), ("calibrate", &self.calibration), ("moments", &self.moments)]
        {
            node.iter().for_each(|node| _ = put(key, node.to_toml()));
        }
        if !self.events.is_empty() {
            put("events", self.events.iter().map(Node::to_toml).collect::<Vec<_>>().into());
        }
        files.push(("config.toml".to_owned(), config.to_string().into_bytes()));
        files
    }
}
