//! An experiment's folder: its inputs as a run has them, its tables, and what it printed.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::DataType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::buffer::{Buffer, Cell};
use super::claim::{Claim, DRAFTS, Destination};
use super::manifest::{
    BUILD, MANIFEST, PROGRAM, Shard, Status, Stored, VERSION, read_json, write_json,
};
use super::part::Part;
use super::run::{parameters_in, refuse_links, refuse_within};
use super::schema::{Column, arrow_schema};
use super::write::{COLUMNS, CONFIG, INPUTS, PARAMETERS, SUMMARY, parameters};
use crate::engine::{Config, Simulation};
use crate::error::{Error, Result};
use crate::files::{FORMAT_VERSION, File};
use crate::table::CsvText;

/// What a shard's paths gave, as one CBOR value for each case. Only the build that wrote it reads it.
pub(super) const READINGS: &str = "readings.cbor";

/// A table of an experiment. Its columns come in groups, which tables may share.
pub struct Sheet {
    pub name: &'static str,
    pub columns: &'static [&'static [Column<'static>]],
}

/// Its `manifest.json`.
#[derive(Serialize, Deserialize)]
pub struct Experiment {
    format_version: u32,
    program: String,
    pub(super) version: String,
    pub(super) build: String,
    status: Status,
    /// The command that made it.
    pub experiment: String,
    /// What that command was told, beyond the config.
    pub options: Value,
    /// If it is a share of a sweep's paths, which has readings in place of tables.
    pub shard: Option<Shard>,
    title: String,
    model: String,
    conditions: String,
    paths: u32,
    quarters: u32,
    seed: u64,
    opening_date: Option<String>,
    pub(super) notices: Vec<String>,
    pub(super) inputs: Vec<Stored>,
    notes: Vec<Stored>,
    parts: Vec<Stored>,
    #[serde(skip)]
    pub(super) folder: PathBuf,
}

/// An experiment's folder while it is being written.
pub struct Notebook {
    manifest: Experiment,
    tables: BTreeMap<&'static str, (Buffer, Part)>,
    dictionary: CsvText,
    claim: Claim,
}

impl Notebook {
    pub fn open(
        (command, options): (&str, Value),
        config: &Config,
        simulation: &Simulation,
        notices: &[String],
        destination: &Destination,
    ) -> Result<Self> {
        let claim = Claim::new(destination, &format!("{}-{command}", config.model.name()))?;
        let folder = claim.folder.clone();
        let inputs = config.export(&format!("{INPUTS}/")).into_iter();
        let manifest = Experiment {
            format_version: FORMAT_VERSION,
            program: PROGRAM.to_owned(),
            version: VERSION.to_owned(),
            build: BUILD.to_owned(),
            status: Status::Running,
            experiment: command.to_owned(),
            options,
            shard: None,
            title: simulation.title.clone(),
            model: config.model.name().to_owned(),
            conditions: config.conditions().trim_start_matches(", ").to_owned(),
            paths: config.paths.len() as u32,
            quarters: simulation.quarters,
            seed: config.seed,
            opening_date: simulation.date.map(|date| date.to_string()),
            notices: notices.to_vec(),
            inputs: inputs
                .map(|(name, bytes)| Stored::write(&folder, name, &bytes))
                .collect::<Result<_>>()?,
            notes: vec![Stored::write(
                &folder,
                PARAMETERS.to_owned(),
                parameters(simulation).as_bytes(),
            )?],
            parts: Vec::new(),
            folder,
        };
        write_json(&manifest.folder, &manifest)?;
        let dictionary = CsvText::new(["table", "column", "type", "meaning"]);
        Ok(Self { manifest, tables: BTreeMap::new(), dictionary, claim })
    }

    pub fn folder(&self) -> &Path {
        &self.manifest.folder
    }

    pub fn row<'a>(
        &mut self,
        sheet: &Sheet,
        cells: impl IntoIterator<Item = Cell<'a>>,
    ) -> Result<()> {
        if !self.tables.contains_key(sheet.name) {
            let (columns, folder) = (sheet.columns.concat(), &self.manifest.folder);
            for (name, kind, meaning) in &columns {
                self.dictionary.row([sheet.name, name, kind.name(), meaning], []);
            }
            let schema = arrow_schema(&columns);
            let part =
                Part::create(folder, part_name(sheet.name), &folder.join(DRAFTS), schema.clone())?;
            self.tables.insert(sheet.name, (Buffer::new(schema), part));
        }
        let (buffer, part) = self.tables.get_mut(sheet.name).expect("it was just made");
        buffer.row(cells);
        if buffer.is_full() { part.write(&buffer.take()) } else { Ok(()) }
    }

    fn note(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.manifest.notes.push(Stored::write(&self.manifest.folder, name.to_owned(), bytes)?);
        write_json(&self.manifest.folder, &self.manifest)
    }

    /// Makes this a shard, which has whatever `work` hands to the function that it is given.
    pub fn keep_shard<T: Serialize>(
        &mut self,
        shard: &Shard,
        work: impl FnOnce(&mut dyn FnMut(T) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        let (draft, path) =
            (self.folder().join(DRAFTS).join(READINGS), self.folder().join(READINGS));
        let failed = |error| Error::write(&path, error);
        let mut file = BufWriter::new(fs::File::create(&draft).map_err(failed)?);
        work(&mut |value| {
            ciborium::into_writer(&value, &mut file).map_err(|error| Error::write(&path, error))
        })?;
        file.flush().map_err(failed)?;
        drop(file);
        let stored = fs::rename(&draft, &path)
            .and_then(|()| Stored::of(READINGS.to_owned(), fs::File::open(&path)?));
        self.manifest.notes.push(stored.map_err(failed)?);
        self.manifest.shard = Some(shard.clone());
        Ok(())
    }

    /// Adds a config that shares the experiment's inputs. Its one `more` file goes beside it.
    pub fn add_config(&mut self, name: &str, config: &Config, more: Option<&File>) -> Result<()> {
        let mut files = config.export(&format!("{INPUTS}/"));
        let mut text = String::from_utf8_lossy(&files.pop().unwrap_or_default().1).into_owned();
        if let Some(file) = more {
            let is_new = |path: &&String| self.manifest.inputs.iter().all(|it| it.file != **path);
            let paths =
                files.iter().filter(|(_, bytes)| *bytes == file.bytes).map(|(path, _)| path);
            paths.filter(is_new).for_each(|path| text = text.replace(path, file.name()));
            self.note(file.name(), &file.bytes)?;
        }
        self.note(name, text.as_bytes())
    }

    pub fn finish(mut self, summary: &str) -> Result<PathBuf> {
        crate::console::go_on()?;
        self.note(SUMMARY, summary.as_bytes())?;
        let Self { mut manifest, tables, dictionary, claim } = self;
        let folder = manifest.folder.clone();
        manifest.notes.push(Stored::write(
            &folder,
            COLUMNS.to_owned(),
            dictionary.finish().as_bytes(),
        )?);
        for (name, (mut buffer, mut part)) in tables {
            part.write(&buffer.take())?;
            fs::create_dir_all(folder.join(name)).map_err(|error| Error::write(&folder, error))?;
            manifest.parts.push(part.finish()?);
        }
        manifest.status = Status::Complete;
        write_json(&folder, &manifest)?;
        Ok(claim.release())
    }
}

fn part_name(table: &str) -> String {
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
        match fault.or_else(|| own.files().find_map(|stored| stored.damage(folder))) {
            Some(fault) => Err(Error::Failed(format!("{}: {fault}", folder.display()))),
            None => Ok(own),
        }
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
