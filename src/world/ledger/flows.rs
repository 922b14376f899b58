//! Each holder's change in equity so far this quarter, by channel.

use super::channel::Channel;
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::world::{AgentId, Group};

/// By group, and then by channel, so that several holders' are read at once.
#[derive(Debug, Clone)]
pub struct Flows {
    channels: usize,
    amounts: Vec<Lanes>,
    /// The channels that have had any. A model uses few, and the rest need no summing or clearing.
    used: Vec<Channel>,
    is_used: [bool; 256],
}

impl Flows {
    pub(in crate::world) fn new(holders: usize, channels: usize) -> Self {
        let amounts = vec![[0.0; LANES]; channels * holders.div_ceil(LANES)];
        Self { channels, amounts, used: Vec::new(), is_used: [false; 256] }
    }

    #[inline(always)]
    pub fn get(&self, holder: AgentId, channel: Channel) -> f64 {
        self.amounts[holder.index() / LANES * self.channels + channel.index()][holder.lane()]
    }

    #[inline(always)]
    pub(in crate::world) fn get_mut(&mut self, holder: AgentId, channel: Channel) -> &mut f64 {
        &mut self.of_group_mut(Group::of(holder), channel)[holder.lane()]
    }

    /// A group's, by each channel that every model has.
    #[inline(always)]
    pub(in crate::world) fn of_group(&self, group: Group) -> &[Lanes; Channel::NAMES.len()] {
        let own = &self.amounts[group.number() * self.channels..];
        own.first_chunk().expect("they are the first of every group")
    }

    #[inline(always)]
    pub(super) fn of_group_mut(&mut self, group: Group, channel: Channel) -> &mut Lanes {
        if !self.is_used[channel.index()] {
            self.start_using(channel);
        }
        &mut self.amounts[group.number() * self.channels + channel.index()]
    }

    #[cold]
    fn start_using(&mut self, channel: Channel) {
        self.is_used[channel.index()] = true;
        self.used.insert(self.used.partition_point(|&other| other < channel), channel);
    }

    /// The sums over all channels: for one holder, or for the group that starts at `first`.
    #[inline(always)]
    pub fn totals<const N: usize>(&self, first: AgentId) -> [f64; N] {
        let (mut sums, own) = ([0.0; N], &self.amounts[first.index() / LANES * self.channels..]);
        let start = if N == LANES { 0 } else { first.lane() };
        for &channel in &self.used {
            let amounts = &own[channel.index()];
            sums = by_lane(|lane| sums[lane] + amounts[start + lane]);
        }
        sums
    }

    /// Adds the flows of the first `holders`, in their order, to each channel's total.
    pub(in crate::world) fn add_up(&self, holders: usize, totals: &mut [f64]) {
        for (own, first) in self.amounts.chunks(self.channels).zip((0..holders).step_by(LANES)) {
            for channel in self.used.iter().map(|channel| channel.index()) {
                let flows = &own[channel][..LANES.min(holders - first)];
                totals[channel] = flows.iter().fold(totals[channel], |sum, flow| sum + flow);
            }
        }
    }

    pub(in crate::world) fn clear(&mut self) {
        for own in self.amounts.chunks_mut(self.channels) {
            self.used.iter().for_each(|channel| own[channel.index()] = [0.0; LANES]);
        }
    }

    pub(in crate::world) fn reset(&mut self, other: &Self) {
        self.clear();
        let others = other.amounts.chunks(self.channels);
        for (own, others) in self.amounts.chunks_mut(self.channels).zip(others) {
            other.used.iter().for_each(|channel| own[channel.index()] = others[channel.index()]);
        }
        self.used.clone_from(&other.used);
        self.is_used = other.is_used;
    }
}
