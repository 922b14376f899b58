//! The losses that banks and funds caused each other.
//!
//! In a fire sale every seller harms every holder. So a loss is kept as its two sides, and not as all their pairs.

use std::collections::BTreeMap;

use super::trace::Trace;
use crate::math::sparse::Sparse;

/// What one event cost by one channel, before any of it was reversed.
pub struct Harm<'a> {
    pub event: usize,
    pub channel: &'a str,
    /// Each holder behind it, and its share.
    pub doers: BTreeMap<usize, f64>,
    /// Each holder that lost by it, and how much.
    pub losses: BTreeMap<usize, f64>,
}

/// All that one holder lost to another by a channel.
pub struct Flow<'a> {
    pub from: usize,
    pub to: usize,
    pub channel: &'a str,
    pub loss: f64,
    /// The first event in which it did.
    pub event: usize,
}

impl<'a> Trace<'a> {
    /// In the order of their events.
    pub fn harms(&self) -> Vec<Harm<'a>> {
        let mut losses = BTreeMap::<_, BTreeMap<usize, f64>>::new();
        for gain in &self.gains {
            if gain.amount < 0.0 && self.events[gain.event].agent.is_some() {
                let own = losses.entry((gain.event, gain.channel)).or_default();
                *own.entry(gain.holder).or_default() -= gain.amount;
            }
        }
        let harm = |((event, channel), losses)| {
            let doers = self.doers(event).iter().filter_map(|it| Some((it.holder?, it.share)));
            Harm { event, channel, doers: doers.collect(), losses }
        };
        losses.into_iter().map(harm).collect()
    }
}

/// Each holder's value, times the sum of all the others' in `opposite`.
fn against_others(
    own: &BTreeMap<usize, f64>,
    opposite: &BTreeMap<usize, f64>,
) -> impl Iterator<Item = (usize, f64)> {
    let all: f64 = opposite.values().sum();
    own.iter()
        .map(move |(holder, own)| (*holder, own * (all - opposite.get(holder).unwrap_or(&0.0))))
}

impl Harm<'_> {
    /// What each doer cost the others.
    pub fn caused(&self) -> impl Iterator<Item = (usize, f64)> {
        against_others(&self.doers, &self.losses)
    }

    /// What each loser lost to the others.
    pub fn suffered(&self) -> impl Iterator<Item = (usize, f64)> {
        against_others(&self.losses, &self.doers)
    }
}

/// Shows `visit` the flows that `harms` add up to, among so many `holders`. It holds only one loser's at a time.
pub fn each_flow<'a>(harms: &[Harm<'a>], holders: usize, mut visit: impl FnMut(Flow<'a>)) {
    let doers: Vec<Vec<_>> =
        harms.iter().map(|it| it.doers.clone().into_iter().collect()).collect();
    let mut losers = BTreeMap::<_, Vec<_>>::new();
    for (harm, doers) in harms.iter().zip(&doers) {
        for (&to, &loss) in &harm.losses {
            losers.entry((to, harm.channel)).or_default().push((harm.event, doers, loss));
        }
    }
    let (mut sums, mut events) = (Sparse::new(holders), vec![0; holders]);
    for ((to, channel), losses) in losers {
        for &(event, doers, loss) in losses.iter().rev() {
            for &(from, share) in doers {
                sums.add(from, share * loss);
                events[from] = event;
            }
        }
        for (from, loss) in sums.drain().filter(|&(from, _)| from != to) {
            visit(Flow { from, to, channel, loss, event: events[from] });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flows_add_up_to_what_each_caused_and_suffered_and_none_is_its_own() {
        let harm = |event, doers: &[_], losses: &[_]| Harm {
            event,
            channel: "fire_sale",
            doers: doers.iter().copied().collect(),
            losses: losses.iter().copied().collect(),
        };
        let harms = [
            harm(3, &[(0, 0.25), (1, 0.75)], &[(0, 8.0), (2, 4.0)]),
            harm(5, &[(1, 0.5), (2, 0.5)], &[(0, 2.0)]),
        ];
        let mut flows = Vec::new();
        each_flow(&harms, 3, |it| flows.push((it.to, it.from, it.event, it.loss)));
        flows.sort_by_key(|it| (it.0, it.1));
        assert_eq!(flows, [(0, 1, 3, 7.0), (0, 2, 5, 1.0), (2, 0, 3, 1.0), (2, 1, 3, 3.0)]);
        assert!(harms[0].caused().eq([(0, 1.0), (1, 9.0)]));
        assert!(harms[0].suffered().eq([(0, 6.0), (2, 4.0)]));
    }
}
