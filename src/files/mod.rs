//! Input files, read whole from the disk or from the program itself.

mod archive;
mod folder;
mod write;

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

pub use self::folder::{Folder, join};
pub use self::write::{is_vacant, write, write_folder};
use crate::error::{Error, Result};

/// The version of the formats of configs, models, populations and runs.
pub const FORMAT_VERSION: u32 = 1;
/// In bytes: for a file, and for a pipe or a device, whose size cannot be known beforehand.
const LARGEST_FILE: u64 = 4 << 30;
const LARGEST_STREAM: u64 = 256 << 20;
/// The extensions of workbooks.
const WORKBOOKS: [&str; 5] = [".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"];

/// A file's bytes. A run reads each input once, so what it copies is what it used.
#[derive(Debug, Clone)]
pub struct File {
    /// The path as the user would write it, for messages.
    pub label: String,
    pub bytes: Vec<u8>,
}

impl File {
    /// `book.xlsx#name` reads the workbook, and keeps the name of the sheet in its label.
    /// A gzip file, or a ZIP that holds one file, gives the file inside.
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
            Ok(bytes) => Self { label, bytes }.unpacked(),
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

    /// Whether it is named like a workbook, and names no sheet yet.
    pub fn can_name_sheet(&self) -> bool {
        self.sheet().is_none()
            && WORKBOOKS.iter().any(|it| self.name().to_lowercase().ends_with(it))
    }

    pub fn is_workbook(&self) -> bool {
        self.is_zip() || self.bytes.starts_with(b"\xd0\xcf\x11\xe0")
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
    let lowercase = label.to_ascii_lowercase();
    let end_of =
        |extension: &&str| Some(lowercase.rfind(&format!("{extension}#"))? + extension.len());
    let end = WORKBOOKS.iter().filter_map(end_of).max()?;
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
