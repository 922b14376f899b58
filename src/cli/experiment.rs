//! What the commands of the experiments share.

use serde_json::Value;

use super::flags::Prepared;
use super::summary::heading;
use super::with_progress;
use crate::analysis::experiment::{ExperimentContext, Stops};
use crate::error::{Error, Result};
use crate::math::sample::Estimate;
use crate::math::words::{Scale, counted};
use crate::record::{Destination, ExperimentWriter, Opened};

/// What an experiment has to say, and any fault that it ends with once its results are safe.
pub struct Answer {
    pub text: String,
    pub fault: Option<String>,
}

/// Runs an experiment into its folder, and prints its answer. `command` is its name and its options.
pub fn conduct(
    command: (&str, Value),
    prepared: Prepared,
    destination: &Destination,
    work: impl FnOnce(&ExperimentContext, &mut ExperimentWriter) -> Result<Answer>,
) -> Result<()> {
    let Prepared { config, simulation, notices } = prepared.tilted()?;
    let mut writer =
        match ExperimentWriter::open(command, &config, &simulation, &notices, destination)? {
            Opened::Begun(writer) => writer,
            Opened::Complete(folder) => {
                return super::print_stored("The results are complete already,", &folder);
            }
        };
    let Answer { mut text, fault } = with_progress("paths", |progress| {
        let context = ExperimentContext { config: &config, simulation: &simulation, progress };
        work(&context, &mut writer)
    })?;
    if text.contains('±') {
        text += "\n± and ranges in brackets are 95% intervals for sampling error alone. Changes in shares are in percentage points.\n";
    }
    let warning = fault.as_ref().map_or(String::new(), |fault| format!("\nWarning: {fault}\n"));
    let folder = writer.finish(&format!("{text}{warning}"))?;
    let heading = heading(&config, &simulation);
    super::print_stored(&format!("{heading}\n{text}\nThe results are"), &folder)?;
    fault.map_or(Ok(()), |fault| Err(Error::Failed(fault)))
}

pub fn stopped(stops: &Stops) -> Option<String> {
    let paths = counted(stops.count as u64, "path");
    stops
        .first
        .as_ref()
        .map(|first| format!("{paths} stopped early, and no figure includes them. {first}"))
}

/// An estimate with its margin. One from a single path has none.
pub fn shown(scale: Scale, estimate: Estimate) -> String {
    if estimate.error.is_nan() { scale.show(estimate.value) } else { scale.with_margin(estimate) }
}

/// A change in a figure of this scale. One in a small chance gets the places that it needs.
pub fn shown_change(scale: Scale, change: Estimate) -> String {
    let size = 100.0 * change.value.abs().max(change.margin());
    match scale {
        Scale::Chance if 0.0 < size && size < 0.1 => {
            shown(Scale::Points((1.0 - libm::log10(size)).ceil().min(12.0) as usize), change)
        }
        _ => shown(scale.of_change(), change),
    }
}
