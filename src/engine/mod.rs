//! From a config to a model; one path; many paths on threads.

mod built_in;
mod comparison;
mod config;
mod export;
mod following;
mod goal;
mod history;
mod idle;
mod intervention;
mod levels;
#[cfg(test)]
pub mod mangled;
mod many;
mod mapping;
mod migration;
mod model;
#[cfg(test)]
mod parameter_tests;
mod path;
mod policies;
mod projections;
mod scenario;
pub mod schema;
mod shocks;
mod simulation;
pub mod size;
mod steering;
mod summary;
mod tables;
mod trials;

pub use built_in::Named;
pub use config::{Config, Level, MOST_SEVERITY, Request, assignments};
pub use goal::{Goal, Nearness};
pub use many::{Progress, Sink, run_paths};
pub use migration::REVISION;
pub use path::{PathOutcome, PathResult};
pub use simulation::Simulation;
pub use steering::{PLAIN_SHARE, Steering, likelihood_ratio};
pub use summary::Summary;
