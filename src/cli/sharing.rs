//! The flags by which `run` and `sweep` share their paths among machines.

use std::path::{Path, PathBuf};

use super::flags::Prepared;
use crate::engine::Config;
use crate::error::{Error, Result};
use crate::files;
use crate::record::Shard;

#[derive(clap::Args)]
pub struct Sharing {
    /// Split the paths into N equal parts, and run only part I, counted from 1. `knockon merge` joins the parts
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<[u32; 2]>,
    /// Do not run. Save the config and all its inputs in a folder that runs on any machine
    #[arg(long, value_name = "DIR", conflicts_with = "shard")]
    pub export: Option<PathBuf>,
}

fn shard(text: &str) -> Result<[u32; 2], &'static str> {
    let numbers = text.split_once('/').and_then(|(number, count)| {
        Some([number.trim().parse().ok()?, count.trim().parse().ok()?])
    });
    numbers
        .filter(|[number, count]| (1..=*count).contains(number))
        .ok_or("expected a shard such as 1/4; they count from 1")
}

impl Sharing {
    pub fn shard(&self, config: &Config) -> Result<Option<Shard>> {
        let Some([number, count]) = self.shard else { return Ok(None) };
        match config.paths.len() {
            paths if paths < count as usize => {
                Err(Error::input("--shard", format!("{paths} paths cannot make {count} shards")))
            }
            _ => Ok(Some(Shard { number, count, of: config.paths.clone() })),
        }
    }
}

/// Any pilot of importance sampling is run now, so that no shard need repeat it.
pub fn export(prepared: Prepared, folder: &Path) -> Result<()> {
    super::refuse_occupied(folder)?;
    for (name, bytes) in prepared.tilted()?.config.export("") {
        files::write(&folder.join(name), bytes)?;
    }
    super::print(&format!("The config and its inputs are in {}\n", folder.display()))
}
