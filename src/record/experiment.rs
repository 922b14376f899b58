//! An experiment's folder: its inputs as a run has them, its tables, and what it printed.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::DataType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::folder::{CONFIG, SUMMARY, parameters_in, refuse_links, refuse_within, stored_config};
use super::manifest::{MANIFEST, Shard, Status, Stored, differing, other_program, read_json};
use crate::engine::Config;
use crate::error::{Error, Result};
use crate::files::File;

/// What a shard's paths gave, as one CBOR value for each case. Only the build that wrote it reads it.
pub(super) const READINGS: &str = "readings.cbor";

/// Its `manifest.json`.
#[derive(Serialize, Deserialize)]
pub struct Experiment {
    pub(super) format_version: u32,
    pub(super) program: String,
    pub(super) version: String,
    pub(super) build: String,
    pub(super) status: Status,
    /// The command that made it.
    pub experiment: String,
    /// What that command was told, beyond the config.
    pub options: Value,
    /// If it is a share of a sweep's paths, which has readings in place of tables.
    pub shard: Option<Shard>,
    pub(super) title: String,
    pub(super) model: String,
    pub(super) conditions: String,
    pub(super) paths: u32,
    pub(super) quarters: u32,
    pub(super) seed: u64,
    pub(super) opening_date: Option<String>,
    pub(super) notices: Vec<String>,
    pub(super) inputs: Vec<Stored>,
    pub(super) notes: Vec<Stored>,
    pub(super) parts: Vec<Stored>,
    #[serde(skip)]
    pub(super) folder: PathBuf,
}

pub(super) fn part_name(table: &str) -> String {
    format!("{table}/part-0000000000.parquet")
}

impl Experiment {
    pub fn is_in(folder: &Path) -> bool {
        read_json(folder).is_ok_and(|json| json["experiment"].is_string())
    }

    pub(super) fn read(folder: &Path) -> Result<Self> {
        let refuse = |cause: String| Error::input(folder.join(MANIFEST).display(), cause);
        let own: Self = serde_json::from_value(read_json(folder)?)
            .map_err(|error| refuse(error.to_string()))?;
        match own.files().find(|it| it.is_outside() || it.file.is_empty()) {
            Some(outside) => Err(refuse(format!("`{}` is outside its folder", outside.file))),
            None => Ok(()),
        }?;
        Ok(Self { folder: folder.to_owned(), ..own })
    }

    /// One that is finished, and whose files are as they were written.
    pub fn open(folder: &Path) -> Result<Self> {
        refuse_links(folder)?;
        let own = Self::read(folder)?;
        let unfinished = "this experiment is still running, or was stopped before it finished";
        let fault = (own.status != Status::Complete).then(|| unfinished.to_owned());
        match fault.or_else(|| own.damage()) {
            Some(fault) => Err(Error::Failed(format!("{}: {fault}", folder.display()))),
            None => Ok(own),
        }
    }

    /// Why it is not what this `command` with these `options` and `inputs` would make, if it is not.
    pub(super) fn mismatch(
        &self,
        command: &str,
        options: &Value,
        inputs: &[(String, Vec<u8>)],
    ) -> Option<String> {
        if let Some(other) = self.other_program() {
            return Some(format!("{other}, whose paths might differ"));
        }
        if (self.experiment.as_str(), &self.options) != (command, options) {
            return Some(format!(
                "it is of `knockon {}` with the options {}",
                self.experiment, self.options
            ));
        }
        let now: Vec<Stored> = inputs
            .iter()
            .filter_map(|(name, bytes)| Stored::of(name.clone(), &bytes[..]).ok())
            .collect();
        differing(&now, &self.inputs).map(|input| format!("{} has changed", input.file))
    }

    /// How the first of its files that is not as it was written differs.
    pub(super) fn damage(&self) -> Option<String> {
        self.files().find_map(|stored| stored.damage(&self.folder))
    }

    fn files(&self) -> impl Iterator<Item = &Stored> {
        self.inputs.iter().chain(&self.notes).chain(&self.parts)
    }

    /// The files and folders at the top of its own.
    pub(super) fn entries(&self) -> impl Iterator<Item = &str> {
        self.files().filter_map(|stored| stored.file.split('/').next())
    }

    pub fn refuse_as_output(&self, file: &Path) -> Result<()> {
        refuse_within(&self.folder, self.entries(), file)
    }

    pub fn parameters(&self) -> Result<Vec<[String; 4]>> {
        parameters_in(&self.folder)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The config that made it, from its own copies of the inputs.
    pub fn config(&self) -> Result<Config> {
        stored_config(&self.folder, &self.inputs)
    }

    /// If another version or build made it, a sentence that says so.
    pub fn other_program(&self) -> Option<String> {
        other_program(&self.version, &self.build)
    }

    /// What it printed, and its config.
    pub fn texts(&self) -> Result<[String; 2]> {
        let [summary, config] =
            [SUMMARY, CONFIG].map(|name| File::read(&self.folder.join(name))?.text());
        Ok([summary?, config?])
    }

    /// Each table but that of paths, as its columns by name.
    pub fn tables(&self) -> Result<BTreeMap<&str, BTreeMap<String, Vec<Value>>>> {
        let names = self.parts.iter().filter_map(|stored| stored.file.split('/').next());
        let read = |name| {
            let path = self.folder.join(part_name(name));
            let batches = || -> Result<Vec<RecordBatch>, Box<dyn std::error::Error>> {
                let reader =
                    ParquetRecordBatchReaderBuilder::try_new(fs::File::open(&path)?)?.build()?;
                Ok(reader.collect::<Result<_, _>>()?)
            };
            let mut columns = BTreeMap::<_, Vec<_>>::new();
            for rows in batches().map_err(|error| Error::input(path.display(), error))? {
                for (field, column) in rows.schema().fields().iter().zip(rows.columns()) {
                    columns.entry(field.name().clone()).or_default().extend(values(column));
                }
            }
            Ok((name, columns))
        };
        names.filter(|name| *name != "paths").map(read).collect()
    }
}

fn values(column: &ArrayRef) -> Vec<Value> {
    match column.data_type() {
        DataType::Int32 => column.as_primitive::<Int32Type>().iter().map(Value::from).collect(),
        DataType::Float64 => column.as_primitive::<Float64Type>().iter().map(Value::from).collect(),
        DataType::Boolean => column.as_boolean().iter().map(Value::from).collect(),
        DataType::Utf8 => column.as_string::<i32>().iter().map(Value::from).collect(),
        _ => vec![Value::Null; column.len()],
    }
}
