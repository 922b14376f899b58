//! Sets of banks, in groups whose metrics are worked on side by side.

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
pub(in crate::world) struct AgentSet(Arc<Vec<u16>>);

impl AgentSet {
    pub fn of_all(banks: usize) -> Self {
        let members = |first: usize| u16::MAX >> (LANES - LANES.min(banks - first));
        Self(Arc::new((0..banks).step_by(LANES).map(members).collect()))
    }

    pub fn remove(&mut self, bank: AgentId) {
        Arc::make_mut(&mut self.0)[bank.index() / LANES] &= !(1 << bank.lane());
    }

    /// Takes the members of `other`, and shares nothing with it that threads would contend for.
    pub fn copy(&mut self, other: &Self) {
        Arc::make_mut(&mut self.0).copy_from_slice(&other.0);
    }

    /// The groups that have any member, as of this call.
    #[inline]
    pub fn groups(&self) -> impl Iterator<Item = Group> + use<> {
        let all = Arc::clone(&self.0);
        let groups = (0..all.len()).map(move |it| Group { first: it * LANES, members: all[it] });
        groups.filter(|group| group.members != 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_roster_gives_its_members_in_order_as_they_were_when_asked_for() {
        for banks in [1, LANES, LANES + 1, 3 * LANES + 5] {
            let mut set = AgentSet::of_all(banks);
            let before = set.groups().flatten();
            let is_gone = |bank: &usize| bank.is_multiple_of(7) || bank / LANES == 1;
            (0..banks).filter(is_gone).for_each(|bank| set.remove(AgentId::new(bank)));
            assert!(before.map(AgentId::index).eq(0..banks));
            let after = set.groups().flatten().map(AgentId::index);
            assert!(after.eq((0..banks).filter(|bank| !is_gone(bank))));
        }
    }
}
