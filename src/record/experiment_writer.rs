//! Writing an experiment's folder.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;

use super::buffer::{Buffer, Cell};
use super::checkpoints::Checkpoints;
use super::claim::{Claim, Destination};
use super::experiment::{Experiment, READINGS, part_name};
use super::folder::{COLUMNS, DRAFTS, INPUTS, PARAMETERS, SUMMARY};
use super::manifest::{BUILD, MANIFEST, PROGRAM, Shard, Status, Stored, VERSION, write_json};
use super::part::Part;
use super::schema::{Column, arrow_schema};
use super::write::parameters;
use crate::console::notice;
use crate::engine::{Config, Simulation};
use crate::error::{Error, Result};
use crate::files::{FORMAT_VERSION, File};
use crate::table::CsvText;

/// A table of an experiment. Its columns come in groups, which tables may share.
pub struct Sheet {
    pub name: &'static str,
    pub columns: &'static [&'static [Column<'static>]],
}

/// An experiment's folder while it is being written.
pub struct ExperimentWriter {
    manifest: Experiment,
    tables: BTreeMap<&'static str, (Buffer, Part)>,
    dictionary: CsvText,
    claim: Claim,
}

pub enum Opened {
    Begun(Box<ExperimentWriter>),
    /// The folder of one that was to be resumed, and has nothing left to do.
    Complete(PathBuf),
}

impl ExperimentWriter {
    /// If the experiment is being resumed, its checkpoints are kept and all else is written anew.
    pub fn open(
        (command, options): (&str, Value),
        config: &Config,
        simulation: &Simulation,
        notices: &[String],
        destination: &Destination,
    ) -> Result<Opened> {
        let claim = Claim::new(destination, &format!("{}-{command}", config.model.name()))?;
        let folder = claim.folder.clone();
        let inputs = config.export(&format!("{INPUTS}/"));
        if folder.join(MANIFEST).exists() {
            let earlier =
                Experiment::read(&folder).map_err(|_| "what is here is no experiment".to_owned());
            let earlier =
                earlier.and_then(|it| it.mismatch(command, &options, &inputs).map_or(Ok(it), Err));
            match earlier.map(|it| (it.status, it.damage())) {
                Ok((Status::Complete, None)) => return Ok(Opened::Complete(claim.release())),
                Ok((Status::Complete, Some(damage))) => {
                    notice(&format!("{damage}, so the paths are simulated again"))
                }
                Ok((Status::Running, _)) => {}
                Err(cause) => {
                    claim.leave();
                    return Err(Error::input(
                        folder.display(),
                        format!("this cannot be resumed, since {cause}"),
                    ));
                }
            }
        }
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
                .into_iter()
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
        let dictionary = CsvText::new(["table", "column", "type", "meaning", "unit"]);
        Ok(Opened::Begun(Box::new(Self { manifest, tables: BTreeMap::new(), dictionary, claim })))
    }

    pub fn checkpoints(&self) -> Checkpoints {
        Checkpoints { folder: self.folder().join(DRAFTS) }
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
                self.dictionary.row([sheet.name, name, kind.name(), meaning, ""], []);
            }
            let schema = arrow_schema(&columns);
            let part = Part::create(folder, part_name(sheet.name), schema.clone())?;
            self.tables.insert(sheet.name, (Buffer::new(schema), part));
        }
        let (buffer, part) = self.tables.get_mut(sheet.name).expect("it was just made");
        buffer.row(cells);
        if buffer.is_full() { part.write(&buffer.take_compact()) } else { Ok(()) }
    }

    pub fn note(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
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
        crate::console::check_interrupt()?;
        self.note(SUMMARY, summary.as_bytes())?;
        let Self { mut manifest, tables, dictionary, claim } = self;
        let folder = manifest.folder.clone();
        manifest.notes.push(Stored::write(
            &folder,
            COLUMNS.to_owned(),
            dictionary.finish().as_bytes(),
        )?);
        for (name, (mut buffer, mut part)) in tables {
            part.write(&buffer.take_compact())?;
            fs::create_dir_all(folder.join(name)).map_err(|error| Error::write(&folder, error))?;
            manifest.parts.push(part.finish()?);
        }
        manifest.status = Status::Complete;
        write_json(&folder, &manifest)?;
        Ok(claim.release())
    }
}
