//! Whether a run will fit on its disk.

use std::path::Path;

use super::claim::Destination;
use super::part::writer;
use super::rows::Rows;
use super::schema::Layout;
use crate::engine::size::HOW_TO_ALLOW;
use crate::engine::{Config, Level, Simulation};
use crate::error::{Error, Result};

/// A run is sized from a fiftieth of its paths, and at most so many.
const MOST_SAMPLED: usize = 200;
/// Fewer will do once they take so many bytes.
const ENOUGH: usize = 1 << 20;

/// The bytes that a path takes at a level, as some of the run's first would.
fn bytes_per_path(config: &Config, simulation: &Simulation, level: Level) -> Result<f64> {
    let failed = |error| Error::Failed(format!("cannot size the run: {error}"));
    let start = |table: Layout| {
        writer(Vec::new(), table.schema(&simulation.opening.registry)).map_err(failed)
    };
    let mut writers = Layout::all(&simulation.opening, level)
        .into_iter()
        .map(start)
        .collect::<Result<Vec<_>>>()?;
    let (mut world, mut rows, mut count) =
        (simulation.opening.clone(), Rows::new(simulation, level), 0.0);
    for path in config.paths.clone().take((config.paths.len() / 50).clamp(1, MOST_SAMPLED)) {
        let record = rows.simulate(&mut world, path)?;
        writers
            .iter_mut()
            .zip(&record.frames)
            .try_for_each(|(writer, it)| writer.write(&it.rows))
            .map_err(failed)?;
        count += 1.0;
        if writers.iter().map(|it| it.in_progress_size() + it.bytes_written()).sum::<usize>()
            > ENOUGH
        {
            break;
        }
    }
    writers.iter_mut().try_for_each(|it| it.flush()).map_err(failed)?;
    Ok(writers.iter().map(|it| it.bytes_written()).sum::<usize>() as f64 / count)
}

/// Refuses a run that would fill the disk, and returns a notice of one that would take more than half of what is free.
pub fn check_room(
    config: &Config,
    simulation: &Simulation,
    destination: &Destination,
) -> Result<Option<String>> {
    let folder = match destination {
        Destination::Numbered => Path::new("outputs"),
        Destination::Folder { path, .. } => path,
        Destination::Resumed(path) if crate::files::is_vacant(path) => path,
        Destination::Resumed(_) => return Ok(None),
    };
    let existing = folder.ancestors().find(|it| it.exists()).unwrap_or(Path::new("."));
    let Ok(free) = fs4::available_space(existing).map(|it| it as f64) else { return Ok(None) };
    let (population, paths) = (&config.population, config.paths.len() as f64);
    // Far more than any model writes for a holder in a quarter.
    let crude = 50_000.0 * population.holder_count() as f64 * f64::from(simulation.quarters + 1);
    if paths < 20.0
        || paths * if config.level == Level::Summary { 1_000.0 } else { crude } < free / 2.0
    {
        return Ok(None);
    }
    let size = |level| bytes_per_path(config, simulation, level).map(|it| it * paths);
    let (needed, gigabytes) = (size(config.level)?, |bytes: f64| format!("{:.1} GB", bytes / 1e9));
    if needed < free / 2.0 {
        return Ok(None);
    }
    let mut text = format!(
        "this run would take about {}, and the disk has {} free",
        gigabytes(needed),
        gigabytes(free)
    );
    for (name, level) in Level::NAMES.into_iter().rev().filter(|it| it.1 < config.level) {
        text += &format!("; --record {name} would take {}", gigabytes(size(level)?));
    }
    if needed < free || config.allow_large {
        Ok(Some(text))
    } else {
        Err(Error::Failed(format!(
            "{text}. Any path can be recorded in full later, by `knockon replay --out`. {HOW_TO_ALLOW}"
        )))
    }
}
