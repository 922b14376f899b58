//! `knockon estimate`.

use std::path::PathBuf;

use crate::error::Result;
use crate::estimate::Spec;
use crate::files::{self, File};

#[derive(clap::Args)]
pub struct Arguments {
    /// What to fit: the variables, the lags, the prior and the sample
    spec: PathBuf,
    /// A table with a row for each quarter, in place of the spec's own. Repeat it for several files
    #[arg(long, value_name = "FILE")]
    data: Vec<PathBuf>,
    /// Write var.toml and start.csv here, replacing any. Without it, var.toml goes to standard output
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let spec = Spec::read(&arguments.spec)?;
    let paths = if arguments.data.is_empty() { &spec.data } else { &arguments.data };
    let estimate =
        spec.fit(&paths.iter().map(|path| File::read(path)).collect::<Result<Vec<_>>>()?)?;
    let Some(folder) = &arguments.out else {
        estimate.summary.lines().for_each(super::remark);
        return super::print(&estimate.fragment);
    };
    let (fit, start) = (folder.join("var.toml"), folder.join("start.csv"));
    files::write(&fit, estimate.fragment)?;
    files::write(&start, estimate.start)?;
    super::print(&format!(
        "{}\nThe fit is in {}, and its last lags in {}\n",
        estimate.summary,
        fit.display(),
        start.display()
    ))
}
