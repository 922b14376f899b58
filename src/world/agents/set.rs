//! Sets of agents, in groups whose metrics are worked on side by side.

use std::ops::Range;
use std::sync::Arc;

use super::id::AgentId;
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, across, by_lane};

/// Some of [`LANES`] banks that are next to each other in the order of their ids.
#[derive(Debug, Clone, Copy)]
pub struct Group {
    /// Its place among all groups.
    number: u32,
    /// A bit for each lane.
    members: u16,
}

const _: () = assert!(u16::BITS as usize == LANES);

/// For each four members' bits, a word of ones in the lane of each member.
const MASKS: [[u64; 4]; 16] = {
    let (mut masks, mut cell) = ([[0; 4]; 16], 0);
    while cell < 64 {
        let (members, lane) = (cell / 4, cell % 4);
        masks[members][lane] = if members >> lane & 1 == 1 { u64::MAX } else { 0 };
        cell += 1;
    }
    masks
};

#[inline(always)]
fn lowest_bits(count: usize) -> u16 {
    ((1_u32 << count.min(LANES)) - 1) as u16
}

impl Group {
    /// One agent alone.
    #[inline(always)]
    pub fn of(agent: AgentId) -> Self {
        Self { number: (agent.index() / LANES) as u32, members: 1 << agent.lane() }
    }

    /// All the agents in `places`, whether in business or not.
    #[inline]
    pub fn covering(Range { start, end }: Range<usize>) -> impl Iterator<Item = Self> + use<> {
        (start / LANES..end.div_ceil(LANES)).map(move |number| {
            let first = number * LANES;
            let members = lowest_bits(end - first) & !lowest_bits(start.saturating_sub(first));
            Self { number: number as u32, members }
        })
    }

    #[inline(always)]
    pub fn number(self) -> usize {
        self.number as usize
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.members == 0
    }

    /// Whether an agent in one of its lanes is a member.
    #[inline(always)]
    pub fn contains(self, agent: AgentId) -> bool {
        self.members >> agent.lane() & 1 == 1
    }

    /// The members whose lanes pass a test. Every lane is tested, so that it takes no branch.
    #[inline(always)]
    pub fn select(self, is_wanted: impl Fn(usize) -> bool) -> Self {
        let mut wanted = 0_u64;
        for lane in 0..LANES {
            wanted |= u64::from(is_wanted(lane)) << lane;
        }
        self.among(wanted as u16)
    }

    #[inline(always)]
    pub fn without(self, others: Self) -> Self {
        self.among(!others.members)
    }

    /// A value for each member, worked out one by one, and zero in the other lanes.
    #[inline(always)]
    pub fn each(self, mut value: impl FnMut(AgentId) -> f64) -> Lanes {
        let mut values = [0.0; LANES];
        for member in self {
            values[member.lane()] = value(member);
        }
        values
    }

    /// A word of ones if a lane has a member.
    #[inline(always)]
    fn mask(self, lane: usize) -> u64 {
        MASKS[usize::from(self.members) >> (lane / 4 * 4) & 15][lane % 4]
    }

    /// `own` in the lanes of its members, and `others` in the rest.
    #[inline(always)]
    pub fn choose(self, own: &Lanes, others: &Lanes) -> Lanes {
        by_lane(|lane| {
            let mask = self.mask(lane);
            f64::from_bits(own[lane].to_bits() & mask | others[lane].to_bits() & !mask)
        })
    }

    /// `own` in the lanes of its members, and zero in the rest.
    #[inline(always)]
    pub fn only(self, own: &Lanes) -> Lanes {
        by_lane(|lane| f64::from_bits(own[lane].to_bits() & self.mask(lane)))
    }

    /// The first member whose value is infinite or no number.
    #[inline(always)]
    pub fn first_not_finite(mut self, values: &Lanes) -> Option<AgentId> {
        match across(&self.only(values)).is_finite() {
            true => None,
            false => self.find(|member| !values[member.lane()].is_finite()),
        }
    }

    /// The first member whose value is not from `least` to `most`.
    #[inline(always)]
    pub fn first_outside(mut self, values: &Lanes, least: f64, most: f64) -> Option<AgentId> {
        let beyond = by_lane(|it| (values[it] - values[it].at_least(least).at_most(most)).abs());
        match across(&self.only(&beyond)) == 0.0 {
            true => None,
            false => self.find(|member| !(least..=most).contains(&values[member.lane()])),
        }
    }

    #[inline(always)]
    pub(in crate::world) fn size(self) -> u32 {
        self.members.count_ones()
    }

    /// All the agents in its lanes whose places are below `end`.
    #[inline(always)]
    pub(in crate::world) fn all_below(self, end: usize) -> Self {
        Self { members: lowest_bits(end - self.start().index()), ..self }
    }

    /// A bit for each lane that has a member.
    #[inline(always)]
    pub(in crate::world) fn bits(self) -> u16 {
        self.members
    }

    /// The members that have one of `bits`.
    #[inline(always)]
    pub(in crate::world) fn among(self, bits: u16) -> Self {
        Self { members: self.members & bits, ..self }
    }

    /// The bank in lane 0, which need not be a member.
    #[inline(always)]
    pub(in crate::world) fn start(self) -> AgentId {
        AgentId::new(self.number() * LANES)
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
        Some(AgentId::new(self.number() * LANES + lane))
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
        let all = Arc::clone(&self.0);
        let groups = Group::covering(places).map(move |group| group.among(all[group.number()]));
        groups.filter(|group| !group.is_empty())
    }

    /// The members of `group` that it contains.
    #[inline]
    pub fn part_of(&self, group: Group) -> Group {
        group.among(self.0[group.number()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_gives_its_members_in_order_as_they_were_when_asked_for() {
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
