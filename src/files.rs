//! Input files, read whole from the disk or from the program itself.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, Result};

/// The version of the formats of configs, models, populations and runs.
pub const FORMAT_VERSION: u32 = 1;
/// In bytes: for a file, and for a pipe or a device, whose size cannot be known beforehand.
const LARGEST_FILE: u64 = 4 << 30;
const LARGEST_STREAM: u64 = 256 << 20;
/// The extensions under which a folder's table is looked for.
const TABLES: [&str; 5] = ["csv", "tsv", "txt", "xlsx", "parquet"];

/// A file's bytes. A run reads each input once, so what it copies is what it used.
#[derive(Debug, Clone)]
pub struct File {
    /// The path as the user would write it, for messages.
    pub label: String,
    pub bytes: Vec<u8>,
}

impl File {
    /// `book.xlsx#name` reads the workbook, and keeps the name of the sheet in its label.
    pub fn read(path: &Path) -> Result<Self> {
        let label = path.display().to_string();
        let path = split_sheet(&label)
            .filter(|_| !path.exists())
            .map_or(path, |(book, _)| Path::new(book));
        let read = || {
            let file = std::fs::File::open(path)?;
            let about = file.metadata()?;
            let (most, mut bytes) =
                (if about.is_file() { LARGEST_FILE } else { LARGEST_STREAM }, Vec::new());
            if about.len() <= most {
                bytes.reserve_exact(about.len() as usize);
                file.take(most + 1).read_to_end(&mut bytes)?;
            }
            match about.len().max(bytes.len() as u64) > most {
                true => Err(std::io::Error::other(format!(
                    "it is larger than the limit of {} MiB",
                    most >> 20
                ))),
                false => Ok(bytes),
            }
        };
        match read() {
            Ok(bytes) => Ok(Self { label, bytes }),
            Err(error) => Err(Error::input(label, format!("cannot read it: {error}"))),
        }
    }

    /// The words by which a workbook's sheet was asked for.
    pub fn sheet(&self) -> Option<&str> {
        split_sheet(self.name()).map(|(_, sheet)| sheet)
    }

    /// The last part of the path.
    pub fn name(&self) -> &str {
        self.label.rsplit(['/', '\\']).next().unwrap_or(&self.label)
    }

    pub fn is_workbook(&self) -> bool {
        self.bytes.starts_with(b"PK\x03\x04")
    }

    pub fn is_parquet(&self) -> bool {
        self.bytes.starts_with(b"PAR1") && self.bytes.contains(&0)
    }

    /// The text, in whichever encoding it was saved, with `\n` ending each line.
    pub fn text(&self) -> Result<String> {
        if self.is_workbook() || self.is_parquet() {
            return Err(Error::input(
                &self.label,
                "this is a workbook or a Parquet file, not text",
            ));
        }
        if self.bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            let cause =
                "this is an old or an encrypted workbook; save it as xlsx, with no password";
            return Err(Error::input(&self.label, cause));
        }
        let (text, encoding, malformed) = guess_encoding(&self.bytes).decode(&self.bytes);
        if let Some(before) = text.split_once('\0').map(|(before, _)| before).filter(|_| !malformed)
        {
            let place = format!("{}:{}", self.label, before.matches('\n').count() + 1);
            return Err(Error::input(place, "there is a NUL byte here, so this is not plain text"));
        }
        if malformed {
            let cause = format!("this is not {} text; save it as UTF-8", encoding.name());
            return Err(Error::input(&self.label, cause));
        }
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
    }
}

/// A workbook's path, and the words after its `#`.
fn split_sheet(label: &str) -> Option<(&str, &str)> {
    let end = label.to_ascii_lowercase().rfind(".xlsx#")? + ".xlsx".len();
    Some((&label[..end], &label[end + 1..]))
}

/// The encoding to use if no byte-order mark says otherwise.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [first, 0, _, 0, ..] if *first != 0 => UTF_16LE,
        [0, second, 0, _, ..] if *second != 0 => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => {
            let mut detector =
                chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            detector.guess(None, chardetng::Utf8Detection::Deny)
        }
    }
}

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

    pub fn has(&self, name: &str) -> bool {
        match self {
            Self::Disk(folder) => folder.join(name).is_file(),
            Self::BuiltIn(folder) => folder.get_file(folder.path().join(name)).is_some(),
            Self::Made(files) => files.iter().any(|(own, _)| own == name),
        }
    }

    /// The table called `stem`, in whichever format it is here.
    pub fn table(&self, stem: &str) -> Result<Option<File>> {
        let names = TABLES.map(|end| format!("{stem}.{end}"));
        match names.iter().filter(|name| self.has(name)).collect::<Vec<_>>()[..] {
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
                path.extension()
                    .is_some_and(|end| TABLES.iter().any(|it| end.eq_ignore_ascii_case(it)))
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

/// Writes a whole file, and the folders that lead to it.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    path.parent()
        .map_or(Ok(()), std::fs::create_dir_all)
        .and_then(|()| std::fs::write(path, bytes))
        .map_err(|error| Error::write(path, error))
}

/// Whether writing a folder at `path` could disturb nothing.
pub fn is_vacant(path: &Path) -> bool {
    !path.exists() || path.read_dir().is_ok_and(|mut entries| entries.next().is_none())
}
