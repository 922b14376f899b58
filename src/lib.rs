//! An agent-based, discrete-event simulator of stress and contagion in a financial system.
//!
//! The library offers the command line, as [`main`] or [`call`]; one path to step through, as [`Simulation`]; and a way to add a [`Rule`] of your own to it, by
//! [`Program`]. `docs/architecture.md` describes the inside.

#![warn(missing_docs)]

// Each folder imports only from those above it in this list.
mod error;

mod console;
mod files;
mod guard;
mod math;

mod formula;
mod rules;
mod settings;
mod table;

mod estimate;
mod world;

mod population;

mod systems;

mod engine;

mod record;

mod analysis;

mod import;
mod report;

mod cli;

pub use cli::{Program, Simulation, call, main};
pub use console::{Console, Question};
pub use systems::custom::{Bank, Books, Error, Formula, Frequency, Lines, Parameters, Rule};
pub use world::Stage;
