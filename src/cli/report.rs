//! `knockon report`.

use std::path::PathBuf;

use crate::analysis::Source;
use crate::error::{Error, Result};
use crate::record::{Experiment, REPORT};
use crate::{files, report};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of a run or an experiment
    run: PathBuf,
    /// A path for the cascade player. Repeat it for several [default: the worst few]
    #[arg(long, value_name = "P")]
    path: Vec<u32>,
    /// A bank to show by name, however large the system. Repeat it for several [default: those that matter most]
    #[arg(long, value_name = "B")]
    bank: Vec<String>,
    /// The file to write [default: report.html in that folder]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let out = arguments.out.clone().unwrap_or(arguments.run.join(REPORT));
    let (page, omissions) = if Experiment::is_in(&arguments.run) {
        if !arguments.path.is_empty() || !arguments.bank.is_empty() {
            return Err(Error::input(
                if arguments.path.is_empty() { "--bank" } else { "--path" },
                "an experiment keeps no path to play; `knockon run` does",
            ));
        }
        let experiment = Experiment::open(&arguments.run)?;
        if experiment.shard.is_some() {
            return Err(Error::input(
                arguments.run.display(),
                "this is one shard of a sweep; merge them first",
            ));
        }
        experiment.refuse_as_output(&out)?;
        report::experiment::page(&experiment)?
    } else {
        let source = Source::open(&arguments.run)?;
        source.run.refuse_as_output(&out)?;
        report::page(&source, &arguments.path, &arguments.bank)?
    };
    crate::console::check_interrupt()?;
    files::write(&out, page)?;
    super::notify(&omissions);
    super::print(&format!("The report is in {}\n", out.display()))
}
