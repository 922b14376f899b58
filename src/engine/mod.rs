//! From a config to a model; one path; many paths on threads.

#[cfg(test)]
mod accounting_tests;
mod config;
#[cfg(test)]
pub mod fuzz_tests;
mod model;
mod monte_carlo;
#[cfg(test)]
mod parameter_tests;
mod run;
mod scenario;
#[cfg(test)]
mod shortcut_tests;
#[cfg(test)]
mod small_world;

pub use config::built_in::Named;
pub use config::events::read_events;
pub use config::migration::REVISION;
pub use config::{Config, Level, MOST_SEVERITY, Request, assignments};
pub use model::file::built_in_models;
pub use model::{reference, schema};
pub use monte_carlo::summary::Summary;
pub use monte_carlo::{Progress, Sink, run_paths};
pub use run::goal::Goal;
pub use run::moments::PathMoment;
pub use run::outcome::{PathOutcome, PathResult};
pub use run::path::Cursor;
pub use run::proximity::ProximityToDefault;
pub use run::shock_override::{PLAIN_SHARE, ShockOverride, likelihood_ratio};
pub use run::simulation::Simulation;
pub use run::size;
#[cfg(test)]
pub use small_world::SmallWorld;
