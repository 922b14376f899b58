//! What protects depositors who have no insurance. Policies change it.

use crate::math::bounds::Bounds;
use crate::math::lanes::{Lanes, by_lane};
use crate::world::{AgentId, Group, LineId, World};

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

    /// The same in every lane of a group.
    #[inline]
    pub fn of_group(&self, world: &World, group: Group, cover: Cover) -> Lanes {
        let totals = world.ledger.totals(group, self.0.iter().copied());
        by_lane(|lane| (1.0 - cover.newly_insured) * totals[lane].at_least(0.0))
    }
}
