//! `knockon report`.

use std::path::PathBuf;

use crate::analysis::Source;
use crate::error::Result;
use crate::record::REPORT;
use crate::{files, report};

#[derive(clap::Args)]
pub struct Arguments {
    /// The run's folder
    run: PathBuf,
    /// A path for the cascade player. Repeat it for several [default: the worst few]
    #[arg(long, value_name = "P")]
    path: Vec<u32>,
    /// The file to write [default: report.html in the run's folder]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let source = Source::open(&arguments.run)?;
    let out = arguments.out.clone().unwrap_or(arguments.run.join(REPORT));
    source.run.refuse_as_output(&out)?;
    let (page, omissions) = report::page(&source, &arguments.path)?;
    files::write(&out, page)?;
    super::notify(&omissions);
    super::print(&format!("The report is in {}\n", out.display()))
}
