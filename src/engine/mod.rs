//! From a config to a model; one path; many paths on threads.

mod built_in;
mod comparison;
mod config;
mod export;
mod history;
mod intervention;
mod levels;
mod many;
mod model;
mod path;
mod projections;
mod scenario;
mod simulation;
mod summary;
mod trials;

pub use built_in::Named;
pub use comparison::Comparison;
pub use config::{Config, Level, Request, assignments};
pub use many::{Sink, run_paths};
pub use path::PathResult;
pub use simulation::Simulation;
pub use summary::Summary;
