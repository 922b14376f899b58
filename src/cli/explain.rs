//! `knockon explain`.

use std::path::PathBuf;

use serde::Serialize;

use super::layout::plain;
use crate::analysis::chains::{Patterns, USUAL_SAMPLE, patterns};
use crate::analysis::graph::Graph;
use crate::analysis::prose::Narrator;
use crate::analysis::story::Story;
use crate::analysis::{Source, Trace};
use crate::error::{Error, Result};
use crate::files;

#[derive(clap::Args)]
pub struct Arguments {
    /// The run's folder
    run: PathBuf,
    /// The path to explain [default: the one with the largest loss, followed by the run's most common chains]
    #[arg(long, value_name = "P")]
    path: Option<u32>,
    /// Explain only this bank, given by its id or its name, whether or not it failed
    #[arg(long, value_name = "B")]
    bank: Option<String>,
    /// Count chains over every path, and not only until 100 with a failure have been seen
    #[arg(long)]
    all: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also write the path's contagion graph as GraphML
    #[arg(long, value_name = "FILE")]
    graphml: Option<PathBuf>,
    /// Also write the path's contagion graph as DOT
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
}

#[derive(Serialize)]
struct Explanation {
    #[serde(flatten)]
    story: Story,
    unit: Option<String>,
    across_run: Option<Patterns>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let source = Source::open(&arguments.run)?;
    let (run, manifest) = (&source.run, &source.run.manifest);
    arguments
        .graphml
        .iter()
        .chain(&arguments.dot)
        .try_for_each(|file| run.refuse_as_output(file))?;
    let outcome =
        run.outcome(arguments.path.or(manifest.worst_path).unwrap_or(manifest.first_path))?;
    let wants_graph = arguments.graphml.is_some() || arguments.dot.is_some();
    let ((story, graph), not_expanded) = source.fullest(&outcome, |record| {
        let trace = Trace::of(record)?;
        Ok((
            Story::tell(run, &outcome, &trace, arguments.bank.as_deref())?,
            wants_graph.then(|| Graph::of(&trace)),
        ))
    })?;
    if let Some(graph) = graph {
        if let Some(cause) = &not_expanded {
            return Err(Error::Failed(format!(
                "the graph needs a full record, and the run cannot be simulated again: {cause}"
            )));
        }
        arguments.graphml.iter().try_for_each(|file| files::write(file, graph.graphml()?))?;
        arguments.dot.iter().try_for_each(|file| files::write(file, graph.dot()))?;
    }
    let is_of_run = arguments.all
        || (arguments.path.is_none() && arguments.bank.is_none() && manifest.paths > 1);
    let most = if arguments.all { usize::MAX } else { USUAL_SAMPLE };
    let across_run =
        (is_of_run && not_expanded.is_none()).then(|| patterns(&source, most)).transpose()?;
    let across_run = across_run.and_then(|found| {
        found
            .inspect_err(|cause| {
                super::remark(&format!("notice: chains are left out, since {cause}"))
            })
            .ok()
    });
    let explanation = Explanation {
        story: Story { not_expanded, ..story },
        unit: manifest.unit.clone(),
        across_run,
    };
    if arguments.json {
        let json = serde_json::to_string_pretty(&explanation)
            .map_err(|error| Error::Failed(error.to_string()))?;
        return super::print(&(json + "\n"));
    }
    let narrator = Narrator { manifest, names: &explanation.story.names };
    let mut blocks = narrator.story(&explanation.story);
    blocks.extend(explanation.across_run.iter().flat_map(|patterns| narrator.patterns(patterns)));
    super::print(&plain(&blocks))?;
    if explanation.across_run.is_some_and(|patterns| !patterns.is_whole_run) {
        super::remark("notice: --all counts chains over every path");
    }
    Ok(())
}
