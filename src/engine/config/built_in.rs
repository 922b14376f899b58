//! The models, examples and populations that are embedded in the program.

use std::path::Path;

use include_dir::{Dir, include_dir};

use crate::error::{Error, Result, hint};
use crate::files::{File, Folder};

static MODELS: Dir = include_dir!("$CARGO_MANIFEST_DIR/models");
static CONFIGS: Dir = include_dir!("$CARGO_MANIFEST_DIR/configs");

/// The example that runs when nothing else is named.
pub const DEFAULT_EXAMPLE: &str = "ramsi";

/// A name, where it was written, and the folder that it is relative to.
pub struct Named<'a> {
    pub name: String,
    pub place: &'a str,
    pub folder: Folder,
}

impl Named<'_> {
    /// Where the name leads on the disk, unless it was written in a built-in file.
    fn on_disk(&self) -> Option<std::path::PathBuf> {
        match &self.folder {
            Folder::Disk(folder) => Some(crate::files::join(folder, &self.name)),
            Folder::BuiltIn(_) | Folder::Made(_) => None,
        }
    }

    fn unknown<'a>(&self, what: &str, known: impl Iterator<Item = &'a Path>) -> Error {
        let known: Vec<&str> = known.filter_map(|path| path.file_stem()?.to_str()).collect();
        Error::input(
            self.place,
            format!("`{}` is neither {what}{}", self.name, hint(&self.name, known)),
        )
    }

    /// A TOML file of the user's, or else the built-in one of this name.
    fn toml(&self, built_in: &'static Dir, what: &str) -> Result<(File, Folder)> {
        let (folder, name) = (Folder::BuiltIn(built_in), format!("{}.toml", self.name));
        match self.on_disk().filter(|path| path.is_file()) {
            Some(path) => Ok((File::read(&path)?, Folder::around(&path))),
            None if folder.has(&name) && !self.name.contains('/') => {
                Ok((folder.read(&name)?, folder))
            }
            None => Err(self.unknown(
                &format!("a file nor a built-in {what}"),
                built_in.files().map(|file| file.path()),
            )),
        }
    }

    /// A config file, the one in a folder, or a built-in example.
    pub fn config(&self) -> Result<(File, Folder)> {
        match self.on_disk().map(|path| path.join("config.toml")).filter(|path| path.is_file()) {
            Some(path) => Ok((File::read(&path)?, Folder::around(&path))),
            None => self.toml(&CONFIGS, "example"),
        }
    }

    pub fn model(&self) -> Result<(File, Folder)> {
        self.toml(&MODELS, "model")
    }

    /// The file, if the name is that of a table and not of a folder. It may end in a workbook's `#SHEET`.
    pub fn sheet(&self) -> Result<Option<File>> {
        let is_table = |path: &std::path::PathBuf| {
            path.is_file() || !path.exists() && Folder::names_table(&self.name)
        };
        self.on_disk().filter(is_table).map(|path| File::read(&path)).transpose()
    }

    pub fn population(&self) -> Result<Folder> {
        let built_in = || CONFIGS.get_dir("populations").into_iter().flat_map(Dir::dirs);
        let on_disk = self.on_disk().filter(|path| path.is_dir()).map(Folder::Disk);
        on_disk
            .or_else(|| {
                built_in().find(|folder| folder.path().ends_with(&self.name)).map(Folder::BuiltIn)
            })
            .ok_or_else(|| {
                self.unknown(
                    "a file, a folder nor a built-in population",
                    built_in().map(Dir::path),
                )
            })
    }
}

/// The folder of the built-in models, on which a user's model may build.
pub fn models() -> Folder {
    Folder::BuiltIn(&MODELS)
}

/// The folder of the built-in examples and populations.
pub fn configs() -> Folder {
    Folder::BuiltIn(&CONFIGS)
}

/// The built-in models' files, with the default first.
pub fn model_files() -> Result<Vec<File>> {
    let mut names: Vec<&str> = MODELS.files().filter_map(|file| file.path().to_str()).collect();
    names.sort_by_key(|name| name.strip_suffix(".toml").map(|it| (it != DEFAULT_EXAMPLE, it)));
    names.into_iter().map(|name| models().read(name)).collect()
}

/// The names of the built-in examples.
#[cfg(test)]
pub fn examples() -> impl Iterator<Item = &'static str> {
    CONFIGS.files().filter_map(|file| file.path().file_stem()?.to_str())
}

/// The mappings of publishers' tables.
pub fn mappings() -> impl Iterator<Item = File> {
    let files = CONFIGS.get_dir("mappings").into_iter().flat_map(Dir::files);
    files.filter_map(|file| Folder::BuiltIn(&CONFIGS).read(file.path().to_str()?).ok())
}

pub fn standard_policies() -> Result<File> {
    models().read("policies/standard.toml")
}

/// The example that goes with a built-in model, or the default one for any other model.
pub fn example_for(model: Option<&str>) -> Result<(File, Folder)> {
    let folder = Folder::BuiltIn(&CONFIGS);
    let own = model
        .map(|name| format!("{name}.toml"))
        .filter(|name| MODELS.get_file(name).is_some() && folder.has(name));
    let is_its_example = |file: &&include_dir::File| {
        file.contents_utf8().zip(model).is_some_and(|(text, model)| {
            text.lines().any(|line| line == format!("model = \"{model}\""))
        })
    };
    let own =
        own.or_else(|| Some(CONFIGS.files().find(is_its_example)?.path().to_str()?.to_owned()));
    Ok((folder.read(&own.unwrap_or(format!("{DEFAULT_EXAMPLE}.toml")))?, folder))
}
