//! Who owes whom.

pub mod graph;
