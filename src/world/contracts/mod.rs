//! Who owes whom.

pub mod contract;
pub mod graph;
