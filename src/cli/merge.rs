//! `knockon merge`.

use std::path::PathBuf;

use super::flags::Output;
use super::run::conclude;
use crate::engine::on_threads;
use crate::error::{Error, Result};
use crate::record::{Destination, Shards};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folders of all the shards, in any order
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
}

pub fn run(Arguments { runs, output }: &Arguments) -> Result<()> {
    let destination = output.destination()?;
    if let Destination::Folder { path, .. } = &destination
        && runs.iter().any(|run| {
            run.canonicalize().is_ok_and(|run| path.canonicalize().is_ok_and(|path| run == path))
        })
    {
        return Err(Error::input("--out", "this is one of the shards; choose another folder"));
    }
    on_threads(output.threads(), || {
        let shards = Shards::open(runs)?;
        let (folder, summary) = shards.merge(destination)?;
        conclude(&shards.config, &shards.simulation, &summary, &folder)
    })
}
