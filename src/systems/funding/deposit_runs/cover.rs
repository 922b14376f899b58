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

/// For each group of banks, the uninsured deposits that had protection when it last rose. They do not run.
#[derive(Clone, Default)]
pub struct Protected(Vec<Lanes>);

/// The lines of uninsured deposits.
pub struct Uninsured(pub Vec<LineId>);

impl Uninsured {
    /// What a bank owes on them, and no policy protects.
    #[inline]
    pub fn of(&self, world: &World, bank: AgentId, cover: Cover) -> f64 {
        self.of_group(world, Group::of(bank), cover)[bank.lane()]
    }

    /// The same in every lane of a group. Deposits that a bank gains are protected in the same share.
    #[inline]
    pub fn of_group(&self, world: &World, group: Group, cover: Cover) -> Lanes {
        let totals = world.ledger.totals(group, self.0.iter().copied());
        if cover.newly_insured == 0.0 {
            return by_lane(|lane| totals[lane].at_least(0.0));
        }
        let protected = &world.agents.shared::<Protected>().0[group.number()];
        by_lane(|lane| {
            let exposed = (1.0 - cover.newly_insured) * totals[lane];
            exposed.at_most(totals[lane] - protected[lane]).at_least(0.0)
        })
    }

    /// Raises the share that is protected to `share`, unless it is there already.
    pub fn protect(&self, world: &mut World, share: f64) {
        let cover = *world.agents.shared::<Cover>();
        if share > cover.newly_insured {
            let left = (1.0 - share) / (1.0 - cover.newly_insured);
            let protected = |banks: Group| {
                let totals = world.ledger.totals(banks, self.0.iter().copied());
                let exposed = self.of_group(world, banks, cover);
                by_lane(|lane| totals[lane] - left * exposed[lane])
            };
            let protected =
                Group::covering(0..world.population.banks.len()).map(protected).collect();
            *world.agents.shared_mut() = Protected(protected);
            world.agents.shared_mut::<Cover>().newly_insured = share;
        }
    }
}
