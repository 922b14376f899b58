//! An agent-based, discrete-event simulator of stress and contagion in a financial system.
//!
//! The library offers the command line, as [`main`]. `docs/architecture.md` describes the inside.

// Each folder imports only from those above it in this list.
mod error;
mod files;
mod math;

mod formula;
mod rules;
mod settings;
mod table;

mod estimate;
mod world;

mod systems;

mod engine;

mod record;

mod analysis;

mod import;
mod report;

mod cli;

pub use cli::main;
