//! Questions asked of recorded runs, and experiments on configs.

pub mod chains;
pub mod contagion;
pub mod decomposition;
pub mod diff;
pub mod experiment;
mod feedback;
pub mod first_divergence;
pub mod fork;
pub mod graph;
pub mod harm;
pub mod measures;
pub mod prose;
pub mod replay;
mod routes;
mod sellers;
mod source;
pub mod story;
mod trace;

pub use source::{Detail, Source};
pub use trace::{Event, Trace};
