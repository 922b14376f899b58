//! What the folder of a run or an experiment holds beside its tables, and keeping commands within it.

use std::path::{Path, PathBuf};

use super::manifest::{MANIFEST, Manifest, Stored};
use crate::engine::{Config, Request};
use crate::error::{Error, Result};
use crate::files::File;
use crate::settings::{Node, Section};
use crate::table;

pub(super) const INPUTS: &str = "inputs";
pub(super) const CONFIG: &str = "config.toml";
pub(super) const COLUMNS: &str = "columns.csv";
pub(super) const PARAMETERS: &str = "parameters.csv";
/// A shard's summary, from which `merge` makes that of the whole.
pub(super) const SHARD: &str = "shard.json";
/// Where a run's report goes unless it is sent elsewhere.
pub const REPORT: &str = "report.html";
/// What the command printed.
pub const SUMMARY: &str = "summary.txt";
/// Where parts are written until they are whole, beside the receipts of those that are, and the lock.
pub(super) const DRAFTS: &str = "drafts";

/// What is written once and for all. The manifest is first, so that a folder which is being cleared is no run.
pub(super) const OWN: [&str; 7] = [MANIFEST, CONFIG, COLUMNS, PARAMETERS, SHARD, SUMMARY, INPUTS];

/// Refuses a folder in which any of a run's own entries is a link or a device, through which a command would leave it.
pub(super) fn refuse_links(folder: &Path) -> Result<()> {
    let mut open: Vec<PathBuf> = OWN
        .into_iter()
        .chain([REPORT, DRAFTS, "manifest.json.draft"])
        .map(|it| folder.join(it))
        .chain(Manifest::table_folders(folder).iter().map(|it| folder.join(it)))
        .collect();
    while let Some(path) = open.pop() {
        match path.symlink_metadata() {
            Ok(about) if about.is_dir() => {
                open.extend(path.read_dir().into_iter().flatten().flatten().map(|it| it.path()))
            }
            Ok(about) if !about.is_file() => {
                return Err(Error::input(
                    path.display(),
                    "this is a link or a device, and a run holds only plain files; copy the file here",
                ));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Refuses a run's config if it names a file that is not among the run's own copies.
fn refuse_outside_inputs(folder: &Path) -> Result<()> {
    let node = Node::parse(&File::read(&folder.join(CONFIG))?)?;
    let root = Section::root(&node);
    for key in Config::FILE_KEYS {
        let is_inside = |name: &String| {
            name.starts_with(&format!("{INPUTS}/")) && name.split(['/', '\\']).all(|it| it != "..")
        };
        if let Some(name) = root.labels(key)?.iter().find(|name| !is_inside(name)) {
            return Err(root.error(
                key,
                format!("`{name}` is outside the run's folder, or not one of the run's inputs"),
            ));
        }
    }
    Ok(())
}

pub(super) fn parameters_in(folder: &Path) -> Result<Vec<[String; 4]>> {
    notes(folder, PARAMETERS, ["key", "value", "basis", "source"])
}

/// The `columns` of each row of one of a folder's own CSV files.
pub(super) fn notes<const N: usize>(
    folder: &Path,
    name: &str,
    columns: [&str; N],
) -> Result<Vec<[String; N]>> {
    let table = table::Table::read(&File::read(&folder.join(name))?, &columns)?;
    let columns = columns.iter().map(|name| table.column(name)).collect::<Result<Vec<_>>>()?;
    Ok(table
        .rows()
        .map(|row| std::array::from_fn(|index| row.text(columns[index]).to_owned()))
        .collect())
}

/// Refuses a `file` that is among what every such `folder` has, or among `more` of it.
pub(super) fn refuse_within<'a>(
    folder: &Path,
    more: impl Iterator<Item = &'a str>,
    file: &Path,
) -> Result<()> {
    let parent = file.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    let full = file.canonicalize().or_else(|_| {
        parent.canonicalize().map(|parent| parent.join(file.file_name().unwrap_or_default()))
    });
    let own = OWN.into_iter().chain([DRAFTS]).chain(more);
    match (full, folder.canonicalize()) {
        (Ok(file), Ok(run)) if own.into_iter().any(|name| file.starts_with(run.join(name))) => {
            Err(Error::input(file.display(), "this is part of the run; choose another name"))
        }
        _ => Ok(()),
    }
}

/// The config in a folder, which must read the `inputs` that were stored there and nothing else.
pub(super) fn stored_config(folder: &Path, inputs: &[Stored]) -> Result<Config> {
    let failed = |cause: String| Error::Failed(format!("{}: {cause}", folder.display()));
    if let Some(damage) = inputs.iter().find_map(|stored| stored.damage(folder)) {
        return Err(failed(damage));
    }
    refuse_outside_inputs(folder)?;
    let request = Request {
        config: Some(folder.join(CONFIG).to_string_lossy().into_owned()),
        allow_large: true,
        ..Request::default()
    };
    let config = Config::load(&request, &mut Vec::new())?;
    let is_own = |name: &String| inputs.iter().any(|stored| stored.file == *name);
    match config.export(&format!("{INPUTS}/")).into_iter().find(|(name, _)| !is_own(name)) {
        Some((added, _)) => Err(failed(format!("{added} is not one of the run's inputs"))),
        None => Ok(config),
    }
}
