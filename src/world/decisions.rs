//! What a function outside the program has decided. A run records it, so that it replays without the function.

use std::collections::BTreeMap;

use crate::world::AgentId;

/// The answer to one call of a rule's function.
#[derive(Debug, Clone)]
pub struct Decisions {
    pub rule: String,
    pub quarter: u32,
    pub day: u32,
    pub round: u32,
    /// A fingerprint of the state in which it was asked.
    pub state: u64,
    /// Each agent, decision and value that is not zero, or else what went wrong.
    pub values: Result<Vec<(AgentId, String, f64)>, String>,
}

/// By path.
pub type RecordedDecisions = BTreeMap<u32, Vec<Decisions>>;
