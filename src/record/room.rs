//! How much a run will write, and whether that will fit on its disk.

use std::io;
use std::path::Path;

use super::claim::Destination;
use super::part::writer;
use super::rows::Rows;
use super::schema::Layout;
use crate::engine::size::HOW_TO_ALLOW;
use crate::engine::{Config, Level, Simulation};
use crate::error::{Error, Result};
use crate::math::units::round_to_digits;
use crate::math::words::grouped;

/// A run is sized from a fiftieth of its paths, and at most so many.
const MOST_SAMPLED: usize = 200;
/// Fewer will do once they take so many bytes.
const ENOUGH: usize = 4 << 20;
/// A run of so many bytes is announced, however much room there is.
const LARGE: f64 = 1e9;
/// Sizing takes a path, which is too dear for a run of fewer than this unless its disk may fill.
const FEWEST_PATHS: f64 = 5.0;

/// More than any built-in model writes for a path. It needs no simulation.
fn most_bytes_per_path(config: &Config, simulation: &Simulation) -> f64 {
    if config.level == Level::Summary {
        return 1_000.0;
    }
    let (world, population) = (&simulation.opening, &config.population);
    let days = if world.registry.calendar.is_some() { 20_000 } else { 0 };
    let holder =
        1_000 + days + 10 * world.registry.metrics.len() + 50 * population.chart.lines().len();
    let segments = world.households.rows.len() + world.firms.rows.len();
    let links = world.ledger.contracts().all().count();
    let quarter = 20_000 + holder * population.holder_count() + 200 * segments + 20 * links;
    quarter as f64 * f64::from(simulation.quarters + 1)
}

/// The bytes that a path takes in each table, with the table's level, as some of the run's first would.
fn bytes_per_path(config: &Config, simulation: &Simulation) -> Result<Vec<(Level, f64)>> {
    let failed = |error| Error::Failed(format!("cannot size the run: {error}"));
    let tables = Layout::all(&simulation.opening, config.level);
    let start = |table: &Layout| {
        writer(io::sink(), table.schema(&simulation.opening.registry)).map_err(failed)
    };
    let mut writers = tables.iter().map(start).collect::<Result<Vec<_>>>()?;
    let (mut world, mut rows, mut count) =
        (simulation.opening.clone(), Rows::new(simulation, config.level), 0.0);
    for path in config.paths.clone().take((config.paths.len() / 50).clamp(1, MOST_SAMPLED)) {
        let mut write = |rows: &mut Rows| {
            let mut filled = writers.iter_mut().zip(&mut rows.buffers).filter(|it| it.1.rows > 0);
            filled.try_for_each(|(writer, it)| writer.write(&it.take_compact())).map_err(failed)
        };
        let (shocks, is_tracing) = (&simulation.shock_override, rows.is_tracing());
        let result = simulation.run_by_day(&mut world, path, shocks, is_tracing, |world| {
            rows.observe(path, world);
            write(&mut rows)
        })?;
        rows.path(path, &result, &world);
        write(&mut rows)?;
        count += 1.0;
        if writers.iter().map(|it| it.in_progress_size() + it.bytes_written()).sum::<usize>()
            > ENOUGH
        {
            break;
        }
    }
    writers.iter_mut().try_for_each(|it| it.flush()).map_err(failed)?;
    let sizes = writers.iter().map(|it| it.bytes_written() as f64 / count);
    Ok(tables.iter().map(|table| table.listed().level).zip(sizes).collect())
}

/// "37 GB", "1.5 GB" or "under 1 MB".
fn shown(bytes: f64) -> String {
    match round_to_digits(bytes, 2) {
        ..1e6 => "under 1 MB".to_owned(),
        bytes @ ..1e9 => format!("{:.0} MB", bytes / 1e6),
        bytes @ ..1e10 => format!("{:.1} GB", bytes / 1e9),
        bytes => format!("{} GB", grouped((bytes / 1e9).round() as usize)),
    }
}

/// Refuses a run that would fill the disk. Returns a notice of one that is large, or would take more than half of what is free.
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
    let free = fs4::available_space(existing).map_or(f64::INFINITY, |it| it as f64);
    let paths = config.paths.len() as f64;
    let notable = if paths < FEWEST_PATHS { free / 2.0 } else { LARGE.min(free / 2.0) };
    if paths * most_bytes_per_path(config, simulation) < notable {
        return Ok(None);
    }
    let tables = bytes_per_path(config, simulation)?;
    let size = |level| paths * tables.iter().filter(|it| it.0 <= level).map(|it| it.1).sum::<f64>();
    let needed = size(config.level);
    if needed < notable {
        return Ok(None);
    }
    let mut text = format!("this run would take about {} of disk", shown(needed));
    if free.is_finite() {
        text += &format!(", and {} is free", shown(free));
    }
    for (name, level) in Level::NAMES.into_iter().rev().filter(|it| it.1 < config.level) {
        text += &format!("; --record {name} would take {}", shown(size(level)));
    }
    text += match config.level {
        Level::Summary => "; ask for fewer --paths to write less",
        _ => {
            ". `explain` and `report` work at any level, and `knockon replay --out` records any path in full later"
        }
    };
    match needed < free || config.allow_large {
        true => Ok(Some(text)),
        false => Err(Error::Failed(format!("{text}. {HOW_TO_ALLOW}"))),
    }
}
