//! Writing a file or a folder whole, or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// A hidden name beside `path`, under which it is written before it takes its own.
fn draft_of(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let start: String = name.chars().take(40).collect();
    path.with_file_name(format!(".{start}.{}.draft", std::process::id()))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let before = fs::metadata(path).ok();
    // A pipe or a device, such as /dev/stdout, cannot be replaced.
    if before.as_ref().is_some_and(|about| !about.is_file())
        || path.starts_with("/dev/fd")
        || path == Path::new("/dev/stdout")
    {
        return fs::write(path, bytes);
    }
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    // A link stays a link.
    let path = fs::canonicalize(path).unwrap_or(path.to_owned());
    let draft = draft_of(&path);
    let written = fs::File::create(&draft).and_then(|mut file| {
        file.write_all(bytes)?;
        before.map_or(Ok(()), |about| file.set_permissions(about.permissions()))
    });
    written.and_then(|()| fs::rename(&draft, &path)).inspect_err(|_| _ = fs::remove_file(&draft))
}

/// Writes a whole file, and the folders that lead to it. If that fails, any earlier file is left as it was.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    replace(path, bytes.as_ref()).map_err(|error| Error::write(path, error))
}

/// Fills a folder that [`is_vacant`] with `files`, each given by its path there. If that fails, none of them is left.
pub fn write_folder(folder: &Path, files: &[(String, impl AsRef<[u8]>)]) -> Result<()> {
    // A folder that exists may be someone's working directory, so it is filled where it is.
    let is_new = !folder.exists();
    let draft = if is_new { draft_of(folder) } else { folder.to_owned() };
    let written = files.iter().try_for_each(|(name, bytes)| {
        replace(&draft.join(name), bytes.as_ref())
            .map_err(|error| Error::write(&folder.join(name), error))
    });
    let stored = written.and_then(|()| match is_new {
        true => fs::rename(&draft, folder).map_err(|error| Error::write(folder, error)),
        false => Ok(()),
    });
    stored.inspect_err(|_| match is_new {
        true => _ = fs::remove_dir_all(&draft),
        false => files.iter().for_each(|(name, _)| _ = fs::remove_file(folder.join(name))),
    })
}

/// Whether writing a folder at `path` could disturb nothing.
pub fn is_vacant(path: &Path) -> bool {
    !path.exists() || path.read_dir().is_ok_and(|mut entries| entries.next().is_none())
}
