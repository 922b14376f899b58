//! ZIP and gzip archives, in which publishers ship their tables.

use std::io::{Cursor, Read};
use std::path::Path;

use zip::ZipArchive;

use super::File;
use crate::error::{Error, Result};

/// The bytes that an archive or a workbook may unpack to.
const LARGEST_UNPACKED: u64 = 1 << 30;
/// A ZIP with one of these in it is a workbook.
const WORKBOOK_PARTS: [&str; 2] = ["[Content_Types].xml", "content.xml"];

/// Whether a file is one that an operating system adds to a folder or an archive.
fn is_hidden(path: &str) -> bool {
    path.split(['/', '\\']).any(|part| part == "__MACOSX" || (part.starts_with('.') && part != "."))
}

impl File {
    pub(super) fn is_zip(&self) -> bool {
        self.bytes.starts_with(b"PK\x03\x04")
    }

    fn cannot_unpack(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(&self.label, format!("cannot unpack it: {cause}"))
    }

    fn too_large(&self) -> Error {
        self.cannot_unpack(format!(
            "it unpacks to more than the limit of {} MiB",
            LARGEST_UNPACKED >> 20
        ))
    }

    /// Reads `packed`, out of the bytes that are `left` of the limit. An archive may understate its size.
    fn inflate(&self, packed: impl Read, left: &mut u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        packed
            .take(*left + 1)
            .read_to_end(&mut bytes)
            .map_err(|cause| self.cannot_unpack(cause))?;
        *left = left.checked_sub(bytes.len() as u64).ok_or_else(|| self.too_large())?;
        Ok(bytes)
    }

    /// The files in it, if it is a ZIP that is no workbook. Any ZIP that is damaged or too large is refused.
    pub fn members(&self) -> Result<Option<Vec<Self>>> {
        if !self.is_zip() {
            return Ok(None);
        }
        let mut archive = ZipArchive::new(Cursor::new(&self.bytes)).map_err(|cause| {
            Error::input(
                &self.label,
                format!("cannot read it as a ZIP or an xlsx workbook: {cause}"),
            )
        })?;
        if archive.decompressed_size().is_some_and(|size| size > LARGEST_UNPACKED.into()) {
            return Err(self.too_large());
        }
        if WORKBOOK_PARTS.iter().any(|part| archive.index_for_name(part).is_some()) {
            return Ok(None);
        }
        let (mut members, mut left) = (Vec::new(), LARGEST_UNPACKED);
        for index in 0..archive.len() {
            let member = archive.by_index(index).map_err(|cause| self.cannot_unpack(cause))?;
            let name = String::from_utf8_lossy(member.name_raw()).into_owned();
            if member.is_file() && !is_hidden(&name) && !name.ends_with('/') {
                let label = format!("{}/{name}", self.label);
                members.push(Self { label, bytes: self.inflate(member, &mut left)? });
            }
        }
        Ok(Some(members))
    }

    /// The one file that it holds, or else itself.
    pub fn unpacked(self) -> Result<Self> {
        if self.bytes.starts_with(b"\x1f\x8b") {
            let packed = flate2::read::MultiGzDecoder::new(&self.bytes[..]);
            return Ok(Self {
                bytes: self.inflate(packed, &mut { LARGEST_UNPACKED })?,
                label: self.label,
            });
        }
        match self.members()? {
            Some(mut members) if members.len() == 1 => Ok(members.remove(0)),
            _ => Ok(self),
        }
    }

    /// The file at `path`, or each file in the folder or the ZIP that is there.
    pub fn read_all(path: &Path) -> Result<Vec<Self>> {
        let mut paths = vec![path.to_owned()];
        if path.is_dir() {
            let entries =
                path.read_dir().and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
            paths = entries.map_err(|error| {
                Error::input(path.display(), format!("cannot read it: {error}"))
            })?;
            paths.retain(|it| {
                it.is_file() && !is_hidden(&it.file_name().unwrap_or_default().to_string_lossy())
            });
            paths.sort();
        }
        let mut files = Vec::new();
        for path in paths {
            let file = Self::read(&path)?;
            files.extend(file.members()?.unwrap_or_else(|| vec![file]));
        }
        match files.is_empty() {
            true => Err(Error::input(path.display(), "there is no file in it")),
            false => Ok(files),
        }
    }
}
