//! `knockon decompose`.

use std::path::PathBuf;

use super::experiment::shown;
use super::layout::columns;
use crate::analysis::Source;
use crate::analysis::decomposition::{Bridge, Decomposition, decompose};
use crate::analysis::prose::spaced;
use crate::error::Result;
use crate::math::sample::Estimate;
use crate::math::words::Scale;
use crate::table::CsvText;

#[derive(clap::Args)]
pub struct Arguments {
    /// The run's folder
    run: PathBuf,
    /// How many paths to average over, counted from the run's first
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    paths: u32,
    /// Print CSV, as fractions at full precision
    #[arg(long)]
    csv: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let source = Source::open(&arguments.run)?;
    let outcomes = source.run.first_whole(arguments.paths as usize)?;
    let Decomposition { paths, types, bridges } = decompose(&source, &outcomes)?;
    if source.run.manifest.paths > 1 {
        super::remark(&format!(
            "notice: this is the mean of {paths} of the run's {} paths; ± is a 95% interval for sampling error",
            source.run.manifest.paths
        ));
    }
    if !arguments.csv {
        return super::print(
            &bridges.iter().map(|bridge| table(bridge, &types)).collect::<Vec<_>>().join("\n"),
        );
    }
    let mut text =
        CsvText::new(["decomposition", "type", "part", "estimate", "std_error", "low", "high"]);
    for bridge in &bridges {
        for (column, kind) in types.iter().enumerate() {
            bridge.rows.iter().for_each(|(part, values)| {
                let Estimate { value, error, low, high } = values[column];
                let known = [value, error, low, high].map(|it| (!it.is_nan()).then_some(it));
                text.row([bridge.name, kind, part], known)
            });
        }
    }
    super::print(&text.finish())
}

fn table(bridge: &Bridge<Estimate>, types: &[String]) -> String {
    let mut rows = vec![[&[bridge.title.to_owned()], types].concat()];
    for (place, (part, values)) in bridge.rows.iter().enumerate() {
        let is_end = place == 0 || place + 1 == bridge.rows.len();
        let (indent, scale) =
            if is_end { ("", Scale::PerCent(2)) } else { ("  ", Scale::Points(2)) };
        rows.push(
            [format!("{indent}{}", spaced(part))]
                .into_iter()
                .chain(values.iter().map(|&mean| shown(scale, mean)))
                .collect(),
        );
    }
    columns(&rows, 1)
}
