//! A run on disk: Parquet parts, the manifest, and a copy of every input.

mod folder;
mod manifest;
mod part;
mod rows;
mod schema;

pub use folder::{Destination, record};
