//! The headline figures of one path beyond its banks' failures: the funds that fail, and the model's flags.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::prose::spaced;
use crate::analysis::{Source, Trace};
use crate::error::Result;
use crate::math::words::counted;
use crate::record::PathRecord;

/// Each is a value, its label and a note. A flag counts every agent that raises it in any quarter, as the summary does.
pub fn tiles(source: &Source, record: &PathRecord, trace: &Trace) -> Result<Vec<[String; 3]>> {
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
