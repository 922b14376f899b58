//! One path that a program steps through, looks at and intervenes in.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Parser;

use super::flags::{Flags, Prepared};
use super::terminal::Terminal;
use crate::analysis::fork;
use crate::console::{Caller, Console};
use crate::engine::{self, Config, Cursor, Level, PathResult};
use crate::error::{Error as Fault, Result, hint};
use crate::record::{Destination, Recording, Rows, record};
use crate::settings::Node;
use crate::systems::custom::Error;
use crate::world::World;

/// The tables whose rows are what has happened, and not how things stand.
const LOGS: [&str; 7] =
    ["events", "postings", "causes", "exposures", "scores", "days", "market_days"];

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
}

/// One path of a config, paused at the end of a quarter or a day. A clone goes on by itself, with the same draws.
///
/// ```
/// let mut simulation = knockon::Simulation::new(["--model", "ramsi", "--seed", "5"], 3, None)?;
/// simulation.step()?;
/// simulation.intervene(r#"{ action = "fail", bank = "larch" }"#)?;
/// simulation.step()?;
/// assert_eq!(simulation.quarter(), 2);
/// assert!(simulation.failures().contains(&"larch"));
/// # Ok::<(), knockon::Error>(())
/// ```
#[derive(Clone)]
pub struct Simulation {
    caller: Caller,
    prepared: Arc<Prepared>,
    world: World,
    /// Or else where and why the path stopped.
    cursor: Result<Cursor, String>,
    /// How many times it has been advanced.
    pauses: usize,
}

impl Simulation {
    /// `flags` are those of `knockon run` that say what to simulate. Notices go to `console`, or else to the terminal.
    pub fn new(
        flags: impl IntoIterator<Item = impl Into<OsString>>,
        path: u32,
        console: Option<Arc<dyn Console>>,
    ) -> Result<Self, Error> {
        let words: Vec<OsString> = flags.into_iter().map(Into::into).collect();
        let caller = Caller {
            arguments: words.iter().map(|it| it.to_string_lossy().into_owned()).collect(),
            console: console.unwrap_or_else(|| Arc::new(Terminal::default())),
        };
        let start = || {
            let parsed = Arguments::try_parse_from(&words).map_err(|usage| {
                Fault::input(
                    "the flags",
                    usage
                        .to_string()
                        .lines()
                        .next()
                        .unwrap_or_default()
                        .trim_start_matches("error: "),
                )
            })?;
            if path >= 1_000_000_000 {
                return Err(Fault::input("path", "it must be under 1000000000"));
            }
            let mut prepared = parsed.flags.prepare(None)?.tilted()?;
            (prepared.config.paths, prepared.config.level) = (path..path + 1, Level::Full);
            Ok(Self::at(caller.clone(), prepared, 0))
        };
        caller.clone().on_threads(0, start).map_err(Error)
    }

    fn at(caller: Caller, prepared: Prepared, pauses: usize) -> Self {
        let (engine, mut world) = (&prepared.simulation, prepared.simulation.opening.clone());
        let cursor =
            engine.start(&mut world, prepared.config.paths.start, &engine.shock_override, false);
        let mut simulation =
            Self { caller, prepared: Arc::new(prepared), world, cursor, pauses: 0 };
        (0..pauses).for_each(|_| simulation.advance());
        simulation
    }

    fn advance(&mut self) {
        if let Err(cause) = self
            .cursor
            .as_mut()
            .map_or(Ok(()), |cursor| self.prepared.simulation.advance(cursor, &mut self.world))
        {
            self.cursor = Err(cause);
        }
        self.pauses += 1;
    }

    /// Advances until `is_there`, and at least once.
    fn run_until(&mut self, mut is_there: impl FnMut(&World) -> bool + Send) -> Result<(), Error> {
        let path = self.prepared.config.paths.start;
        let mut run = |own: &mut Self| loop {
            match &own.cursor {
                Err(cause) => return Err(Fault::Failed(format!("path {path} stopped in {cause}"))),
                Ok(_) if own.has_ended() => {
                    return Err(Fault::Failed(format!(
                        "the path has ended, with quarter {}",
                        own.quarter()
                    )));
                }
                Ok(_) => own.advance(),
            }
            if own.cursor.is_ok() && is_there(&own.world) {
                return Ok(());
            }
        };
        self.caller.clone().on_threads(0, || run(self)).map_err(Error)
    }

    /// Runs to the end of the quarter that is under way, or else of the next.
    pub fn step(&mut self) -> Result<(), Error> {
        self.run_until(|world| !world.is_mid_quarter())
    }

    /// Runs to the end of the next business day.
    pub fn step_day(&mut self) -> Result<(), Error> {
        let days = self.world.registry.calendar.as_ref().map_or(0, |it| it.days_in(self.next().0));
        if days == 0 || self.next().0 > self.prepared.simulation.quarters {
            return Err(Error(Fault::input(
                "days",
                "the model has no more days in this path; step by quarters",
            )));
        }
        self.run_until(|world| world.day() > 0)
    }

    /// The quarter that is under way, or else the last that has ended. The opening is 0.
    pub fn quarter(&self) -> u32 {
        self.world.quarter()
    }

    /// The business day that has just ended, or 0 at the end of a quarter.
    pub fn day(&self) -> u32 {
        self.world.day()
    }

    /// Whether its last quarter is over.
    pub fn has_ended(&self) -> bool {
        self.prepared.simulation.has_ended(&self.world)
    }

    /// The ids of the banks that have failed, in their order.
    pub fn failures(&self) -> Vec<&str> {
        self.world.failures().iter().map(|failure| self.world.population.id(failure.bank)).collect()
    }

    /// Once it has ended, the hash that a run's table `paths` has for it.
    pub fn hash(&self) -> Option<String> {
        self.outcome()?.ok().map(|outcome| format!("{:016x}", outcome.hash))
    }

    fn outcome(&self) -> Option<PathResult> {
        (self.has_ended() || self.cursor.is_err())
            .then(|| Ok(self.prepared.simulation.outcome(self.cursor.clone()?, &self.world)))
    }

    /// The first quarter and day that are still to come.
    fn next(&self) -> (u32, u32) {
        match self.world.is_mid_quarter() && self.day() < self.world.days() {
            true => (self.quarter(), self.day() + 1),
            false => (self.quarter() + 1, 0),
        }
    }

    /// Its config, with the decisions that functions have made before a quarter and day.
    fn config_before(&self, end: (u32, u32)) -> Config {
        let (config, made) = (
            self.prepared.config.clone(),
            self.world.decisions.iter().filter(|it| (it.quarter, it.day) < end),
        );
        Config {
            decisions: Arc::new([(config.paths.start, made.cloned().collect())].into()),
            ..config
        }
    }

    /// Adds an event, written as a TOML table with the keys of a config's `[[events]]`. Unless it says when, it is
    /// in the next quarter, or on the next day if the path is among its days.
    pub fn intervene(&mut self, event: &str) -> Result<(), Error> {
        let again = || {
            let (next, last) = (self.next(), self.prepared.simulation.quarters);
            if next.0 > last {
                return Err(Fault::input(
                    "the intervention",
                    "the path has no quarter or day left in which this intervention could happen",
                ));
            }
            let mut config = self.config_before(next);
            config.note = None;
            config.events.push(fork::from(
                Node::from_argument(event, "the intervention"),
                next,
                last,
            )?);
            let simulation = engine::Simulation::new(&config, &mut Vec::new())?;
            Ok(Self::at(
                self.caller.clone(),
                Prepared { config, simulation, notices: self.prepared.notices.clone() },
                self.pauses,
            ))
        };
        *self = self.caller.clone().on_threads(0, again).map_err(Error)?;
        Ok(())
    }

    /// One of a run's tables, as the bytes of a Parquet file. A table of states, such as `banks`, has the present
    /// alone, unless `history` is asked for. A log, such as `events`, has all so far.
    pub fn table(&self, name: &str, history: bool) -> Result<Vec<u8>, Error> {
        let (path, is_whole) = (self.prepared.config.paths.start, history || LOGS.contains(&name));
        let read = || {
            let engine = &self.prepared.simulation;
            let mut rows = Rows::new(
                engine,
                if is_whole || name == "positions" { Level::Full } else { Level::Quarters },
            );
            let mut world = engine.opening.clone();
            if is_whole {
                world.recorded = self.config_before((u32::MAX, 0)).decisions;
                let mut cursor = engine
                    .start(&mut world, path, &engine.shock_override, true)
                    .map_err(Fault::Failed)?;
                rows.observe(path, &world);
                for _ in 0..self.pauses {
                    if engine.advance(&mut cursor, &mut world).is_err() {
                        break;
                    }
                    rows.observe(path, &world);
                }
            }
            match is_whole {
                true if world.is_mid_quarter() => rows.quarter(path, &world),
                true => {}
                false => rows.quarter(path, &self.world),
            }
            self.outcome().iter().for_each(|result| rows.path(path, result, &self.world));
            let record = rows.take(path);
            let known = record
                .frames
                .iter()
                .map(|it| it.table.name.as_str())
                .chain(LOGS[..5].iter().copied())
                .chain(["positions"]);
            let unknown = || {
                Fault::input(
                    "table",
                    format!("unknown table `{name}`{}", hint(name, known.collect::<BTreeSet<_>>())),
                )
            };
            record.named(name).ok_or_else(unknown)?.to_parquet()
        };
        self.caller.clone().on_threads(0, read).map_err(Error)
    }

    /// Runs to the end, and records the whole path as an ordinary run, which replays. Returns its folder, which is
    /// `out` or else the first free one in `outputs`.
    pub fn finish(&mut self, out: Option<&Path>, overwrite: bool) -> Result<PathBuf, Error> {
        let destination = out.map_or(Destination::Numbered, |path| Destination::Folder {
            path: path.to_owned(),
            overwrite,
        });
        let finish = |own: &mut Self| {
            destination.check()?;
            while own.cursor.is_ok() && !own.has_ended() {
                own.advance();
            }
            let config = own.config_before((u32::MAX, 0));
            let simulation = engine::Simulation::new(&config, &mut Vec::new())?;
            let origin = Some("a path that was stepped through".to_owned());
            let recording = Recording {
                config: &config,
                simulation: &simulation,
                notices: &own.prepared.notices,
                origin,
                shard: None,
                destination,
            };
            let (folder, summary) = record(&recording, &())?;
            summary.iter().try_for_each(|summary| {
                super::run::conclude(&config, &simulation, summary, &folder)
            })?;
            Ok(folder)
        };
        self.caller.clone().on_threads(0, || finish(self)).map_err(Error)
    }
}
