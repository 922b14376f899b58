//! Folders of input files: on the disk, built in, or made and not yet written.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::File;
use crate::error::{Error, Result};

/// The extensions under which a folder's table is looked for.
const TABLES: [&str; 5] = ["csv", "tsv", "txt", "xlsx", "parquet"];
/// These count only if none of the above is there, since they are often the original of a table that is.
const OTHER_TABLES: [&str; 2] = ["ods", "xls"];

/// A place that relative paths start from.
#[derive(Debug, Clone)]
pub enum Folder {
    Disk(PathBuf),
    BuiltIn(&'static include_dir::Dir<'static>),
    /// Files that have been made and not yet written, each as its name and its text.
    Made(Vec<(String, String)>),
}

impl Folder {
    /// The folder that holds the file at `path`.
    pub fn around(path: &Path) -> Self {
        Self::Disk(path.parent().unwrap_or(Path::new("")).to_path_buf())
    }

    /// Whether a path ends as a table's does, but for any `#SHEET`.
    pub fn names_table(path: &str) -> bool {
        let is_end =
            |end: &&str| path.to_lowercase().split('#').any(|it| it.ends_with(&format!(".{end}")));
        TABLES.iter().chain(&OTHER_TABLES).chain(&["xlsm", "xlsb"]).any(is_end)
    }

    pub fn has(&self, name: &str) -> bool {
        match self {
            Self::Disk(folder) => folder.join(name).is_file(),
            Self::BuiltIn(folder) => folder.get_file(folder.path().join(name)).is_some(),
            Self::Made(files) => files.iter().any(|(own, _)| own == name),
        }
    }

    /// The table called `stem`, in whichever format it is here.
    pub fn table(&self, stem: &str) -> Result<Option<File>> {
        let present = |ends: &[&str]| -> Vec<String> {
            ends.iter().map(|end| format!("{stem}.{end}")).filter(|name| self.has(name)).collect()
        };
        let names = Some(present(&TABLES)).filter(|names| !names.is_empty());
        match &names.unwrap_or_else(|| present(&OTHER_TABLES))[..] {
            [] => Ok(None),
            [name] => self.read(name).map(Some),
            [one, other, ..] => {
                Err(Error::input(self.read(one)?.label, format!("{other} is here too; keep one")))
            }
        }
    }

    /// The labels of the user's tables here.
    pub fn tables(&self) -> BTreeSet<String> {
        let Self::Disk(folder) = self else { return BTreeSet::new() };
        let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        paths
            .filter(|path| {
                path.extension().is_some_and(|end| {
                    TABLES.iter().chain(&OTHER_TABLES).any(|it| end.eq_ignore_ascii_case(it))
                })
            })
            .map(|path| path.display().to_string())
            .collect()
    }

    pub fn read(&self, name: &str) -> Result<File> {
        match self {
            Self::Disk(folder) => File::read(&join(folder, name)),
            Self::Made(files) => match files.iter().find(|(own, _)| own == name) {
                Some((_, text)) => Ok(File { label: name.to_owned(), bytes: text.clone().into() }),
                None => Err(Error::input(name, "there is no such file")),
            },
            Self::BuiltIn(folder) => {
                let path = folder.path().join(name);
                let label = format!("<built-in>/{}", path.display());
                match folder.get_file(&path) {
                    Some(file) => Ok(File { label, bytes: file.contents().to_vec() }),
                    None => Err(Error::input(label, "there is no such file")),
                }
            }
        }
    }
}

/// A path that was written on Windows leads to the same place elsewhere.
pub fn join(folder: &Path, name: &str) -> PathBuf {
    Some(folder.join(name))
        .filter(|path| path.exists())
        .unwrap_or_else(|| folder.join(name.replace('\\', "/")))
}
