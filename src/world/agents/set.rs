//! Sets of agents, in groups whose metrics are worked on side by side.

use std::ops::Range;
use std::sync::Arc;

use super::id::AgentId;
use crate::math::lanes::LANES;

/// Some of [`LANES`] banks that are next to each other in the order of their ids.
#[derive(Debug, Clone, Copy)]
pub struct Group {
    /// The place of the bank in lane 0.
    first: usize,
    /// A bit for each lane.
    members: u16,
}

const _: () = assert!(u16::BITS as usize == LANES);

impl Group {
    /// The bank in lane 0, which need not be a member.
    #[inline(always)]
    pub(in crate::world) fn start(self) -> AgentId {
        AgentId::new(self.first)
    }

    /// The lanes up to its last member's.
    #[inline(always)]
    pub(in crate::world) fn width(self) -> usize {
        (u16::BITS - self.members.leading_zeros()) as usize
    }
}

impl Iterator for Group {
    type Item = AgentId;

    #[inline(always)]
    fn next(&mut self) -> Option<AgentId> {
        if self.members == 0 {
            return None;
        }
        let lane = self.members.trailing_zeros() as usize;
        self.members &= self.members - 1;
        Some(AgentId::new(self.first + lane))
    }
}

/// The members of each group. It is copied only if it changes while someone is going through it.
#[derive(Debug, Clone)]
pub struct AgentSet(Arc<Vec<u16>>);

impl AgentSet {
    pub fn of_all(banks: usize) -> Self {
        let members = |first: usize| u16::MAX >> (LANES - LANES.min(banks - first));
        Self(Arc::new((0..banks).step_by(LANES).map(members).collect()))
    }

    pub fn empty(agents: usize) -> Self {
        Self(Arc::new(vec![0; agents.div_ceil(LANES)]))
    }

    pub fn insert(&mut self, agent: AgentId) {
        Arc::make_mut(&mut self.0)[agent.index() / LANES] |= 1 << agent.lane();
    }

    pub fn contains(&self, agent: AgentId) -> bool {
        self.0[agent.index() / LANES] & (1 << agent.lane()) != 0
    }

    pub fn remove(&mut self, bank: AgentId) {
        Arc::make_mut(&mut self.0)[bank.index() / LANES] &= !(1 << bank.lane());
    }

    /// Takes the members of `other`, and shares nothing with it that threads would contend for.
    pub fn copy(&mut self, other: &Self) {
        Arc::make_mut(&mut self.0).copy_from_slice(&other.0);
    }

    /// The groups that have any member among `places`, as of this call.
    #[inline]
    pub fn groups(&self, places: Range<usize>) -> impl Iterator<Item = Group> + use<> {
        let (all, Range { start, end }) = (Arc::clone(&self.0), places);
        let below = |lanes: usize| ((1_u32 << lanes.min(LANES)) - 1) as u16;
        let group = move |number: usize| {
            let first = number * LANES;
            Group {
                first,
                members: all[number] & below(end - first) & !below(start.saturating_sub(first)),
            }
        };
        (start / LANES..end.div_ceil(LANES)).map(group).filter(|group| group.members != 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_roster_gives_its_members_in_order_as_they_were_when_asked_for() {
        for banks in [1, LANES, LANES + 1, 3 * LANES + 5] {
            let mut set = AgentSet::of_all(banks);
            let before = set.groups(0..banks).flatten();
            let is_gone = |bank: &usize| bank.is_multiple_of(7) || bank / LANES == 1;
            (0..banks).filter(is_gone).for_each(|bank| set.remove(AgentId::new(bank)));
            assert!(before.map(AgentId::index).eq(0..banks));
            let after = set.groups(0..banks).flatten().map(AgentId::index);
            assert!(after.eq((0..banks).filter(|bank| !is_gone(bank))));
            let middle = set.groups(banks / 3..banks - 1).flatten().map(AgentId::index);
            assert!(middle.eq((banks / 3..banks - 1).filter(|bank| !is_gone(bank))));
        }
    }
}
