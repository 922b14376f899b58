//! The number by which an agent is known.

use serde::{Deserialize, Serialize};

use crate::math::lanes::LANES;

/// An agent's place in the population: banks in the order of their ids, then each other kind, the authorities and the markets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct AgentId(pub(in crate::world) u32);

impl AgentId {
    /// Stands in where a formula reads no agent.
    pub const FIRST: Self = Self(0);

    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// A bank's place in its group.
    pub fn lane(self) -> usize {
        self.index() % LANES
    }
}
