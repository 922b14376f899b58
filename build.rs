//! Fingerprints the source, so that a run can tell whether this very program made it.

use std::hash::Hasher;
use std::path::Path;

use twox_hash::XxHash3_64;

fn hash_tree(path: &Path, hasher: &mut XxHash3_64) -> std::io::Result<()> {
    if path.is_file() {
        // A checkout's line ends do not change the program.
        hasher.write(
            &std::fs::read(path)?.into_iter().filter(|&byte| byte != b'\r').collect::<Vec<_>>(),
        );
        return Ok(());
    }
    let mut entries =
        path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| hash_tree(entry, hasher))
}

fn main() -> std::io::Result<()> {
    let mut hasher = XxHash3_64::new();
    hash_tree(Path::new("src"), &mut hasher)?;
    println!("cargo::rustc-env=KNOCKON_BUILD={:016x}", hasher.finish());
    // The last two are embedded in the program.
    for folder in ["src", "models", "configs"] {
        println!("cargo::rerun-if-changed={folder}");
    }
    Ok(())
}
