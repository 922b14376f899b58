//! `knockon merge`.

use std::path::PathBuf;

use super::flags::Output;
use super::run::conclude;
use crate::error::{Error, Result};
use crate::record::{Destination, Experiment, Shards, SweepShards};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folders of all the shards, in any order
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    pub output: Output,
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
    if Experiment::is_in(&runs[0]) {
        return super::sweep::merge(SweepShards::open(runs)?, output);
    }
    let shards = Shards::open(runs)?;
    let (folder, summary) = shards.merge(destination)?;
    conclude(&shards.config, &shards.simulation, &summary, &folder)
}
