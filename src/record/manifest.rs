//! `manifest.json`: what a run is, whether it is finished, and a hash of each of its files.

use std::io::Read;
use std::ops::Range;
use std::path::{Component, Path};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::schema::{Layout, Listed, Table};
use crate::engine::{Config, Level, REVISION, Simulation};
use crate::error::{Error, Result};
use crate::files::{self, FORMAT_VERSION};
use crate::math::quarter::{DateOrder, Quarter};
use crate::settings::check_name;
use crate::world::{Calendar, MOST_QUARTERS, Metric};

pub const MANIFEST: &str = "manifest.json";
pub(super) const PROGRAM: &str = env!("CARGO_PKG_NAME");
pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");
pub(super) const BUILD: &str = env!("KNOCKON_BUILD");

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    pub program: String,
    pub version: String,
    /// A fingerprint of the program's source, which tells apart builds of one version number.
    pub build: String,
    /// Which defaults it was made with.
    #[serde(default)]
    pub revision: u32,
    pub status: Status,
    pub title: String,
    pub model: String,
    /// The scenario, severity and switches, in words.
    pub conditions: String,
    pub origin: Option<String>,
    /// Whether paths have weights, from importance sampling.
    pub weighted: bool,
    /// The systems that are not knockon's, and that only the program which made it has.
    pub own_systems: Vec<String>,
    pub record: Level,
    /// Its tables. Version 1 of the format lists none, and has those of every level here.
    #[serde(default = "Listed::of_version_1")]
    pub(super) tables: Vec<Listed>,
    pub first_path: u32,
    pub paths: u32,
    pub paths_per_part: u32,
    /// If these paths are a share of a larger run.
    pub shard: Option<Shard>,
    /// The path with the largest loss.
    pub worst_path: Option<u32>,
    pub quarters: u32,
    pub seed: u64,
    /// The date of quarter 0.
    pub opening_date: Option<String>,
    /// The business days, if the model has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub days: Option<Calendar>,
    /// The equity of all banks in quarter 0.
    pub opening_equity: f64,
    /// What amounts are counted in.
    pub unit: Option<String>,
    /// The variables of the economy that the model shows first.
    pub headlines: Vec<String>,
    pub notices: Vec<String>,
    pub inputs: Vec<Stored>,
    pub notes: Vec<Stored>,
    pub parts: Vec<Stored>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Running,
    Complete,
}

/// One of `count` equal shares of a run's paths. They are numbered from 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub number: u32,
    pub count: u32,
    /// The paths of the whole run.
    pub of: Range<u32>,
}

impl Shard {
    pub fn paths(&self) -> Range<u32> {
        let edge = |number: u32| {
            self.of.start
                + (self.of.len() as u64 * u64::from(number) / u64::from(self.count)) as u32
        };
        edge(self.number - 1)..edge(self.number)
    }
}

/// A file of the run, by its path within the run's folder.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Stored {
    pub file: String,
    pub sha256: String,
}

impl Stored {
    pub(super) fn write(folder: &Path, file: String, bytes: &[u8]) -> Result<Self> {
        files::write(&folder.join(&file), bytes)?;
        Self::of(file, bytes).map_err(|error| Error::write(folder, error))
    }

    pub(super) fn is_outside(&self) -> bool {
        !Path::new(&self.file).components().all(|part| matches!(part, Component::Normal(_)))
    }

    /// How the file in `folder` differs from the one that was written, if it does.
    pub(super) fn damage(&self, folder: &Path) -> Option<String> {
        let name = &self.file;
        let inside = |path: &Path| {
            path.canonicalize()
                .ok()
                .zip(folder.canonicalize().ok())
                .is_none_or(|(path, folder)| path.starts_with(folder) && path.is_file())
        };
        if !inside(&folder.join(name)) {
            return Some(format!("{name} is no file of this folder"));
        }
        match std::fs::File::open(folder.join(name)).and_then(|file| Self::of(name.clone(), file)) {
            Ok(found) => (found != *self).then(|| format!("{name} has been altered")),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                Some(format!("{name} is missing"))
            }
            Err(error) => Some(format!("{name} cannot be read: {error}")),
        }
    }

    pub fn of(file: String, mut content: impl Read) -> std::io::Result<Self> {
        let (mut hasher, mut block) = (Sha256::new(), vec![0; 1 << 16]);
        loop {
            match content.read(&mut block)? {
                0 => {
                    return Ok(Self {
                        file,
                        sha256: hasher
                            .finalize()
                            .iter()
                            .map(|byte| format!("{byte:02x}"))
                            .collect(),
                    });
                }
                read => hasher.update(&block[..read]),
            }
        }
    }
}

impl Manifest {
    /// The manifest of a run that has no files yet.
    pub(super) fn new(config: &Config, simulation: &Simulation, paths_per_part: u32) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            program: PROGRAM.to_owned(),
            version: VERSION.to_owned(),
            build: BUILD.to_owned(),
            revision: REVISION,
            status: Status::Running,
            title: simulation.title.clone(),
            model: config.model.name().to_owned(),
            conditions: config.conditions().trim_start_matches(", ").to_owned(),
            origin: None,
            weighted: !config.tilt.is_empty(),
            own_systems: simulation.model().own_systems(),
            record: config.level,
            tables: Layout::all(&simulation.opening, config.level)
                .into_iter()
                .map(Layout::listed)
                .collect(),
            first_path: config.paths.start,
            paths: config.paths.len() as u32,
            paths_per_part,
            shard: None,
            worst_path: None,
            quarters: simulation.quarters,
            seed: config.seed,
            opening_date: simulation.date.map(|date| date.to_string()),
            days: simulation.opening.registry.calendar.clone(),
            opening_equity: simulation.opening.total(Metric::Equity),
            unit: config.population.unit.clone(),
            headlines: simulation.model().headlines.clone(),
            notices: Vec::new(),
            inputs: Vec::new(),
            notes: Vec::new(),
            parts: Vec::new(),
        }
    }

    pub(super) fn read(run: &Path) -> Result<Self> {
        let (json, path) = (read_json(run)?, run.join(MANIFEST));
        if let Some(kind) = json["experiment"].as_str() {
            let cause = format!(
                "this is what `knockon {kind}` wrote, and not a run; `knockon report` draws it"
            );
            return Err(Error::input(run.display(), cause));
        }
        let refuse = |cause: String| Error::input(path.display(), cause);
        let manifest: Self =
            serde_json::from_value(json).map_err(|error| refuse(error.to_string()))?;
        if let Some(outside) =
            manifest.inputs.iter().chain(&manifest.notes).find(|it| it.is_outside())
        {
            return Err(refuse(format!("`{}` is outside the run's folder", outside.file)));
        }
        let fits = manifest
            .first_path
            .checked_add(manifest.paths)
            .is_some_and(|end| end <= i32::MAX as u32);
        let is_odd = |it: &Shard| {
            !(1..=it.count).contains(&it.number) || it.paths() != manifest.path_range()
        };
        if !fits
            || manifest.shard.as_ref().is_some_and(is_odd)
            || manifest.paths == 0
            || manifest.paths_per_part == 0
            || manifest.quarters > MOST_QUARTERS
        {
            return Err(refuse(
                "its numbers of paths and quarters are not those of a run".to_owned(),
            ));
        }
        let is_odd_table = |table: &Listed| check_name(&table.name).is_err();
        if manifest.tables.first().is_none_or(|table| table.name != Table::Paths.name())
            || manifest.tables.iter().any(is_odd_table)
        {
            return Err(refuse("its `tables` are not those of a run".to_owned()));
        }
        let parts = |paths: Range<u32>| {
            manifest.tables_at(manifest.record).map(move |table| table.part(paths.start))
        };
        let expected: Vec<_> = manifest.part_ranges().flat_map(parts).collect();
        if manifest.status == Status::Complete
            && !manifest.parts.iter().map(|stored| stored.file.clone()).eq(expected)
        {
            return Err(refuse(
                "it does not list the parts that a run of its paths has".to_owned(),
            ));
        }
        Ok(manifest)
    }

    /// Those of its tables that a level has.
    pub fn tables_at(&self, level: Level) -> impl Iterator<Item = &Listed> {
        self.tables.iter().filter(move |table| table.level <= level)
    }

    /// The folders in which any run may have tables, and those in which the run in `folder` says that it has.
    pub(super) fn table_folders(folder: &Path) -> Vec<String> {
        let is_plain = folder.join(MANIFEST).symlink_metadata().is_ok_and(|about| about.is_file());
        let own = is_plain
            .then(|| Self::read(folder).ok())
            .flatten()
            .map_or(Vec::new(), |manifest| manifest.tables);
        Listed::of_version_1().into_iter().chain(own).map(|table| table.name).collect()
    }

    pub fn path_range(&self) -> Range<u32> {
        self.first_path..self.first_path + self.paths
    }

    /// The paths of each part.
    pub fn part_ranges(&self) -> impl Iterator<Item = Range<u32>> + use<> {
        let (all, size) = (self.path_range(), self.paths_per_part);
        all.clone()
            .step_by(size as usize)
            .map(move |first| first..all.end.min(first.saturating_add(size)))
    }

    /// The first path of the part that holds `path`.
    pub fn part_of(&self, path: u32) -> u32 {
        path - (path - self.first_path) % self.paths_per_part
    }

    /// "quarter 3 (2025 Q3)".
    pub fn name_quarter(&self, quarter: u32) -> String {
        format!(
            "quarter {quarter}{}",
            self.date_of(quarter).map_or(String::new(), |date| format!(" ({date})"))
        )
    }

    /// "in quarter 3 (2025 Q3)", or "on day 2 (Friday 10 March 2023)".
    pub fn say_when(&self, quarter: u32, day: u32) -> String {
        match self.days.as_ref().filter(|_| day > 0) {
            Some(calendar) => format!("on {}", calendar.name(quarter, day)),
            None => format!("in {}", self.name_quarter(quarter)),
        }
    }

    pub fn date_of(&self, quarter: u32) -> Option<Quarter> {
        Some(
            Quarter::parse(self.opening_date.as_ref()?, DateOrder::MonthFirst)?
                + quarter.min(MOST_QUARTERS) as i32,
        )
    }

    /// If another version or build made the run, a sentence that says so.
    pub fn other_program(&self) -> Option<String> {
        other_program(&self.version, &self.build)
    }

    /// Whether `folder` holds a run or an experiment of this program.
    pub(super) fn is_in(folder: &Path) -> bool {
        let json = std::fs::read(folder.join(MANIFEST))
            .ok()
            .and_then(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).ok());
        json.is_some_and(|json| json["program"] == PROGRAM)
    }
}

pub(super) fn other_program(version: &str, build: &str) -> Option<String> {
    ((version, build) != (VERSION, BUILD)).then(|| {
        format!("it was made by knockon {version} (build {build}), and this is {VERSION} (build {BUILD})")
    })
}

/// The manifest of a run or an experiment, in a format that this program knows.
pub(super) fn read_json(folder: &Path) -> Result<serde_json::Value> {
    let path = folder.join(MANIFEST);
    let bytes = std::fs::read(&path).map_err(|error| {
        Error::input(
            folder.display(),
            format!("this is not a run: cannot read its {MANIFEST}: {error}"),
        )
    })?;
    let refuse = |cause: String| Error::input(path.display(), cause);
    let json: serde_json::Value =
        serde_json::from_slice(&bytes).map_err(|error| refuse(error.to_string()))?;
    match json["format_version"].as_u64().filter(|&version| version > FORMAT_VERSION.into()) {
        None => Ok(json),
        Some(newer) => Err(refuse(format!(
            "its format_version is {newer}, and this knockon reads up to {FORMAT_VERSION}; use a newer knockon"
        ))),
    }
}

/// Replaces a folder's manifest in one step, so that a reader never sees half of it.
pub(super) fn write_json(folder: &Path, manifest: &impl Serialize) -> Result<()> {
    let (draft, path) = (folder.join(format!("{MANIFEST}.draft")), folder.join(MANIFEST));
    let text =
        serde_json::to_string_pretty(manifest).map_err(|error| Error::write(&path, error))?;
    files::write(&draft, text + "\n")?;
    std::fs::rename(&draft, &path).map_err(|error| Error::write(&path, error))
}

/// An item that only one of two lists has.
pub(super) fn differing<'a, T: PartialEq>(one: &'a [T], other: &'a [T]) -> Option<&'a T> {
    one.iter().find(|it| !other.contains(it)).or(other.iter().find(|it| !one.contains(it)))
}
