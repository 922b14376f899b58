//! What one path says of the whole population: who is in it, and what befalls them short of a bank's failure.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::selection::by_size;
use crate::analysis::prose::spaced;
use crate::analysis::story::find_bank;
use crate::analysis::{Source, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::math::words::counted;
use crate::record::{Outcome, PathRecord};

#[derive(Clone, Serialize)]
pub struct Agent {
    pub id: String,
    pub name: String,
    pub kind: String,
}

/// All is empty if the run has no path by quarter.
#[derive(Default)]
pub struct Overview {
    pub agents: Vec<Agent>,
    pub banks: usize,
    pub by_size: Vec<usize>,
    /// The places of the banks that the user asked for.
    pub asked: Vec<usize>,
    pub tiles: Vec<[String; 3]>,
}

impl Overview {
    pub fn read(source: &Source, outcome: Outcome, asked: &[String]) -> Result<Self> {
        let own = source.map(&[outcome], Level::Quarters, |record| {
            let trace = Trace::of(record)?;
            let agents = trace.holders.iter().map(|it| Agent {
                id: it.id.to_owned(),
                name: it.name.to_owned(),
                kind: it.kind.to_owned(),
            });
            Ok(Self {
                agents: agents.collect(),
                banks: trace.banks().len(),
                by_size: by_size(&trace),
                asked: asked.iter().map(|bank| find_bank(&trace, bank)).collect::<Result<_>>()?,
                tiles: tiles(source, record, &trace)?,
            })
        })?;
        Ok(own.into_iter().flatten().next().unwrap_or_default())
    }
}

/// The headline figures for the funds that fail and for the model's flags: each a value, its label and a note.
/// A flag counts every agent that raises it in any quarter, as the summary does.
fn tiles(source: &Source, record: &PathRecord, trace: &Trace) -> Result<Vec<[String; 3]>> {
    let tile = |count: usize, kind: &str, label: &str| {
        [counted(count as u64, &spaced(kind)), label.to_owned(), format!("in path {}", record.path)]
    };
    let mut failed = BTreeMap::new();
    for holder in trace.holders.iter().filter(|it| !it.is_bank() && it.failed_in().is_some()) {
        *failed.entry(holder.kind).or_insert(0) += 1;
    }
    let mut tiles: Vec<_> = failed
        .into_iter()
        .map(|(kind, count)| tile(count, kind, if count == 1 { "fails" } else { "fail" }))
        .collect();
    let Ok((_, simulation)) = source.rerun() else { return Ok(tiles) };
    let registry = &simulation.opening.registry;
    for &flag in &registry.flags {
        let (term, kind) = (&registry.metrics[flag], registry.owners[flag]);
        let Some(frame) = record.named(kind.plural) else { continue };
        // A run of an earlier version may lack a flag's column.
        let Ok(values) = frame.numbers(&term.name) else { continue };
        let (agent, quarter) = (frame.texts(kind.name)?, frame.integers("quarter")?);
        let rows = values.iter().enumerate();
        let raised: BTreeSet<&str> = rows
            .filter(|&(row, value)| quarter.value(row) > 0 && value > Some(0.0))
            .map(|(row, _)| agent.value(row))
            .collect();
        // A flag's meaning is said of one agent, as in "Falls below its minimum".
        let mut letters = term.meaning.chars();
        let first: String = letters.next().into_iter().flat_map(char::to_lowercase).collect();
        let each = if raised.len() > 1 { "each " } else { "" };
        let label = format!("{each}{first}{}", letters.as_str());
        tiles.extend((!raised.is_empty()).then(|| tile(raised.len(), kind.name, &label)));
    }
    Ok(tiles)
}
