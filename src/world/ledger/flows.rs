//! Each holder's change in equity so far this quarter, by channel.

use super::channel::Channel;
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::world::{AgentId, Group};

/// By channel, and then by holder, so that several holders' are read at once.
#[derive(Debug, Clone)]
pub struct Flows {
    /// The holders, and enough more to fill the last group.
    stride: usize,
    amounts: Vec<f64>,
    /// The channels that have had any. A model uses few, and the rest need no summing or clearing.
    used: Vec<Channel>,
    is_used: [bool; 256],
}

impl Flows {
    pub(in crate::world) fn new(holders: usize, channels: usize) -> Self {
        let stride = holders.next_multiple_of(LANES);
        let amounts = vec![0.0; channels * stride];
        Self { stride, amounts, used: Vec::new(), is_used: [false; 256] }
    }

    #[inline(always)]
    pub fn get(&self, holder: AgentId, channel: Channel) -> f64 {
        self.amounts[channel.index() * self.stride + holder.index()]
    }

    #[inline(always)]
    pub(in crate::world) fn get_mut(&mut self, holder: AgentId, channel: Channel) -> &mut f64 {
        if !self.is_used[channel.index()] {
            self.start_using(channel);
        }
        &mut self.amounts[channel.index() * self.stride + holder.index()]
    }

    #[inline(always)]
    pub(super) fn of_group_mut(&mut self, group: Group, channel: Channel) -> &mut Lanes {
        if !self.is_used[channel.index()] {
            self.start_using(channel);
        }
        let start = channel.index() * self.stride + group.start().index();
        &mut self.amounts.as_chunks_mut().0[start / LANES]
    }

    #[cold]
    fn start_using(&mut self, channel: Channel) {
        self.is_used[channel.index()] = true;
        self.used.insert(self.used.partition_point(|&other| other < channel), channel);
    }

    /// Those of one holder, or of the group that starts at `first`.
    #[inline(always)]
    pub(in crate::world) fn lanes<const N: usize>(
        &self,
        first: AgentId,
        channel: Channel,
    ) -> &[f64; N] {
        let start = channel.index() * self.stride + first.index();
        &self.amounts.as_chunks().0[start / N]
    }

    /// The sums over all channels, for `first` and the holders after it.
    #[inline(always)]
    pub fn totals<const N: usize>(&self, first: AgentId) -> [f64; N] {
        let mut sums = [0.0; N];
        for &channel in &self.used {
            let amounts = self.lanes::<N>(first, channel);
            sums = by_lane(|lane| sums[lane] + amounts[lane]);
        }
        sums
    }

    /// Each channel that anyone may have a flow by, and every holder's.
    pub(in crate::world) fn by_channel(&self) -> impl Iterator<Item = (Channel, &[f64])> {
        let flows =
            |channel: Channel| &self.amounts[channel.index() * self.stride..][..self.stride];
        self.used.iter().map(move |&channel| (channel, flows(channel)))
    }

    pub(in crate::world) fn clear(&mut self) {
        for channel in &self.used {
            self.amounts[channel.index() * self.stride..][..self.stride].fill(0.0);
        }
    }

    pub(in crate::world) fn reset(&mut self, other: &Self) {
        self.clear();
        for channel in &other.used {
            let cells = channel.index() * self.stride..(channel.index() + 1) * self.stride;
            self.amounts[cells.clone()].copy_from_slice(&other.amounts[cells]);
        }
        self.used.clone_from(&other.used);
        self.is_used = other.is_used;
    }
}
