//! A run or an experiment on disk: writing its Parquet parts, manifest and inputs, and reading them back.

mod buffer;
mod checkpoints;
mod claim;
mod days;
mod decisions;
mod experiment;
mod experiment_writer;
mod folder;
mod frame;
mod links;
mod manifest;
mod merge;
mod part;
mod read;
mod receipt;
mod room;
mod rows;
mod run;
mod schema;
mod shards;
mod write;

pub use buffer::{Cell, number, text};
pub use checkpoints::Checkpoints;
pub use claim::Destination;
pub use experiment::Experiment;
pub use experiment_writer::{ExperimentWriter, Opened, Sheet};
pub use folder::{REPORT, SUMMARY};
pub use frame::{Extent, Frame, PathRecord};
pub use manifest::{Manifest, Shard};
pub use merge::Shards;
pub use room::check_room;
pub use rows::Rows;
pub use run::{Outcome, Run};
pub use schema::{Column, Table, Type};
pub use shards::SweepShards;
pub use write::{Recording, record};
