//! `knockon run`.

use std::path::Path;

use super::flags::{Flags, Output, Prepared};
use super::{summary, with_progress};
use crate::engine::{Config, Simulation, Summary};
use crate::error::{Error, Result};
use crate::record::{Recording, Shard, check_room, record};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    output: Output,
    /// Run only the Ith of N equal shares of the paths, from 1; `knockon merge` joins them
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<[u32; 2]>,
    /// Finish a run that was stopped: the one in --out, or the one whose folder is given as CONFIG
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
}

fn shard(text: &str) -> Result<[u32; 2], &'static str> {
    let numbers = text.split_once('/').and_then(|(number, count)| {
        Some([number.trim().parse().ok()?, count.trim().parse().ok()?])
    });
    numbers
        .filter(|[number, count]| (1..=*count).contains(number))
        .ok_or("expected a shard such as 1/4; they count from 1")
}

/// What `check` shares.
#[derive(clap::Args)]
pub struct Inputs {
    #[command(flatten)]
    flags: Flags,
    /// How much to record [default: full]
    #[arg(long, value_name = "summary|quarters|full")]
    record: Option<String>,
}

impl Inputs {
    pub fn prepare(&self) -> Result<Prepared> {
        self.flags.prepare(self.record.as_ref())
    }
}

pub fn run(Arguments { inputs, output, shard, resume }: &Arguments) -> Result<()> {
    let mut prepared = inputs.prepare()?;
    let destination =
        if *resume { output.resumed(inputs.flags.folder())? } else { output.destination()? };
    let shard =
        shard.map(|[number, count]| Shard { number, count, of: prepared.config.paths.clone() });
    if let Some(shard) = &shard {
        if shard.of.len() < shard.count as usize {
            return Err(Error::input(
                "--shard",
                format!("{} paths cannot make {} shards", shard.of.len(), shard.count),
            ));
        }
        prepared.config.paths = shard.paths();
    }
    super::notify(check_room(&prepared.config, &prepared.simulation, &destination)?.as_slice());
    let Prepared { config, simulation, notices } = prepared.tilted(output.threads())?;
    let recording = Recording {
        config: &config,
        simulation: &simulation,
        notices: &notices,
        origin: None,
        shard,
        destination,
        threads: output.threads(),
    };
    match with_progress("paths", |progress| record(&recording, progress))? {
        (folder, Some(summary)) => conclude(&config, &simulation, &summary, &folder),
        (folder, None) => {
            super::print(&format!("The run in {} is complete already.\n", folder.display()))
        }
    }
}

/// Prints a finished run's summary, and fails if any path stopped early.
pub fn conclude(
    config: &Config,
    simulation: &Simulation,
    summary: &Summary,
    folder: &Path,
) -> Result<()> {
    super::print(&format!(
        "{}\nThe run is in {}\n",
        summary::describe(config, simulation, summary),
        folder.display()
    ))?;
    match &summary.first_fault {
        None => Ok(()),
        Some((path, cause)) => Err(Error::Failed(format!(
            "{} of {} paths stopped early, and count in no figure above; `paths.error` says why. Path {path} stopped in {cause}",
            summary.faults,
            config.paths.len(),
        ))),
    }
}
