//! What protects depositors who have no insurance. Policies change it.

use crate::world::{AgentId, LineId, World};

#[derive(Clone, Copy, Default)]
pub struct Cover {
    /// The share of uninsured deposits that a higher limit, or a guarantee for all, now protects.
    pub newly_insured: f64,
    /// Whether all depositors of a bank that fails are made whole.
    pub has_guarantee: bool,
    /// The share of their alarm that this takes from depositors at other banks.
    pub reassurance: f64,
}

/// The lines of uninsured deposits.
pub struct Uninsured(pub Vec<LineId>);

impl Uninsured {
    /// What a bank owes on them, and no policy protects.
    #[inline]
    pub fn of(&self, world: &World, bank: AgentId, cover: Cover) -> f64 {
        (1.0 - cover.newly_insured) * world.ledger.total(bank, self.0.iter().copied()).max(0.0)
    }
}
