//! Who did what to whom: losses and failures traced to the banks and funds behind them.
//!
//! Nothing here knows a model's kinds of event. An event of a bank or a fund is its own doing, and an
//! event of a market is the doing of whoever caused it.

use std::collections::BTreeMap;

use super::sellers::{Sellers, contenders};
use super::trace::{Doer, Part, Trace};
use crate::math::sparse::Sparse;
use crate::systems::WITHDRAWALS;

/// Sizes that differ by less than this share are taken to be equal.
const ROUNDING: f64 = 1e-9;

/// One step of a chain: `channel` leads to `bank`. The first step has no channel.
pub type Step<'a> = (Option<&'a str>, usize);

/// Adds up parts of one channel and counterparty, and puts the largest first.
fn merge<'a>(parts: impl IntoIterator<Item = Part<'a>>) -> Vec<Part<'a>> {
    let mut sizes = BTreeMap::new();
    parts.into_iter().for_each(|part| {
        *sizes.entry((part.channel, part.counterparty, part.borrowers)).or_insert(0.0) += part.size
    });
    let mut parts: Vec<Part> = sizes
        .into_iter()
        .map(|((channel, counterparty, borrowers), size)| Part {
            channel,
            counterparty,
            borrowers,
            size,
        })
        .collect();
    parts.sort_by(|a, b| b.size.abs().total_cmp(&a.size.abs()));
    parts
}

/// The largest of `sizes`. Of those that differ only by rounding, it is the first by its key.
fn largest<K: Ord + Copy>(sizes: &[(K, f64)]) -> Option<(K, f64)> {
    let most = sizes.iter().map(|it| it.1).reduce(f64::max)?;
    sizes.iter().copied().filter(|it| it.1 >= most - ROUNDING * most.abs()).min_by_key(|it| it.0)
}

impl<'a> Trace<'a> {
    /// Those behind an event, each once. Their shares add up to 1.
    pub(super) fn doers(&self, event: usize) -> &[Doer] {
        self.events[event].doers.get_or_init(|| {
            let (mut shares, mut open) = (BTreeMap::new(), BTreeMap::from([(event, 1.0)]));
            while let Some((next, share)) = open.pop_last() {
                let cause = &self.events[next];
                if cause.holder.is_none() && cause.agent.is_some() && !cause.causes.is_empty() {
                    for &(earlier, _, weight) in &cause.causes {
                        *open.entry(earlier).or_default() += share * weight;
                    }
                } else {
                    *shares.entry((cause.holder, cause.borrowers())).or_default() += share;
                }
            }
            let doer = |((holder, borrowers), share)| Doer { holder, borrowers, share };
            shares.into_iter().map(doer).collect()
        })
    }

    /// Splits `size` among the banks behind `event`, as `sufferer` sees it: its own events have no
    /// counterparty, unless they came back to it through a market.
    fn behind(
        &self,
        event: usize,
        sufferer: usize,
        channel: &'a str,
        size: f64,
    ) -> impl Iterator<Item = Part<'a>> {
        let is_own = self.events[event].holder == Some(sufferer);
        self.doers(event).iter().map(move |doer| Part {
            channel,
            counterparty: doer.holder.filter(|_| !is_own),
            borrowers: doer.borrowers,
            size: size * doer.share,
        })
    }

    /// The shares of a bank's threshold event, by channel and counterparty. They add up to 1.
    pub fn parts_of(&self, event: usize, bank: usize) -> Vec<Part<'a>> {
        self.parts_by(event, bank, |_| true)
    }

    /// The same, for the channels that are wanted.
    pub fn parts_by(
        &self,
        event: usize,
        bank: usize,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Vec<Part<'a>> {
        let causes = self.events[event].causes.iter().filter(|cause| is_wanted(cause.1));
        merge(
            causes.flat_map(|&(cause, channel, weight)| self.behind(cause, bank, channel, weight)),
        )
    }

    /// A bank's gains before event `until`, by channel and counterparty. They add up to its change in equity.
    pub fn gains_of(&self, bank: usize, until: usize) -> Vec<Part<'a>> {
        let own = self.gains.iter().filter(|gain| gain.holder == bank && gain.event < until);
        let parts =
            merge(own.flat_map(|gain| self.behind(gain.event, bank, gain.channel, gain.amount)));
        // A mark that was reversed leaves only rounding.
        parts
            .into_iter()
            .filter(|part| part.size.abs() > 1e-12 * self.holders[bank].states[0].assets)
            .collect()
    }

    /// What a default's shares are shares of: the fall in its measure since the opening, or else the score.
    pub fn whole(&self, default: usize, bank: usize) -> Option<f64> {
        let (event, holder) = (&self.events[default], &self.holders[bank]);
        match holder.states[0].reading(event.measure?) {
            Some(opening) => Some(opening - event.value?),
            None => {
                event.value.filter(|_| holder.is_score(event) || event.measure == Some(WITHDRAWALS))
            }
        }
    }

    /// The largest counterparty in the largest channel by which other banks had a part in a bank's
    /// default, if without all such parts it would have stayed short of its threshold.
    fn decisive_link(
        &self,
        bank: usize,
        sellers: &BTreeMap<usize, Sellers>,
        sums: &mut Sparse,
    ) -> Option<Part<'a>> {
        let default = self.holders[bank].default?;
        let event = &self.events[default];
        let others = |&(cause, channel, weight): &(usize, &'a str, f64)| {
            let parts = self.behind(cause, bank, channel, weight);
            parts.filter_map(move |it| Some((it.counterparty.filter(|&it| it != bank)?, it.size)))
        };
        let total = |cause: &(usize, &'a str, f64)| {
            let size = match sellers.get(&cause.0) {
                Some(sellers) => cause.2 * sellers.share_without(bank)?,
                None => others(cause).map(|(_, size)| size).reduce(|sum, size| sum + size)?,
            };
            Some(Part { channel: cause.1, counterparty: None, borrowers: None, size })
        };
        let channels = merge(event.causes.iter().filter_map(total));
        let contagion = self.whole(default, bank)? * channels.iter().map(|it| it.size).sum::<f64>();
        let margin = (event.value.unwrap_or(0.0) - event.threshold.unwrap_or(0.0)).abs();
        let channels = channels.iter().map(|it| (it.channel, it.size)).collect::<Vec<_>>();
        let (channel, _) = largest(&channels).filter(|_| contagion > margin)?;
        let mut sales = Vec::new();
        for cause in event.causes.iter().filter(|cause| cause.1 == channel) {
            match sellers.get(&cause.0) {
                Some(sellers) => sales.push((sellers, cause.2)),
                None => others(cause).for_each(|(other, size)| sums.add(other, size)),
            }
        }
        let (other, size) = largest(&contenders(sums.drain().collect(), &sales, (bank, ROUNDING)))?;
        Some(Part { channel, counterparty: Some(other), borrowers: None, size })
    }

    fn decisive_links(&self) -> &[Option<Part<'a>>] {
        self.links.get_or_init(|| {
            let mut sums = Sparse::new(self.holders.len());
            let mut sellers = BTreeMap::new();
            for default in self.banks().iter().filter_map(|bank| bank.default) {
                for &(cause, ..) in &self.events[default].causes {
                    if self.doers(cause).len() > 1 {
                        sellers.entry(cause).or_insert_with(|| Sellers::new(self.doers(cause)));
                    }
                }
            }
            let link = |bank| self.decisive_link(bank, &sellers, &mut sums);
            (0..self.banks().len()).map(link).collect()
        })
    }

    /// What made a fund pass stress on before event `until`: the largest source of its losses outside
    /// `chain`, if such sources cost it more than the economy did.
    fn link_to_fund(&self, fund: usize, until: usize, chain: &[Step]) -> Option<Part<'a>> {
        let losses = self.gains.iter().filter(|gain| {
            gain.holder == fund
                && gain.event < until
                && gain.amount < 0.0
                && !["redemption", "subscription"].contains(&gain.channel)
        });
        let parts = merge(
            losses.flat_map(|gain| self.behind(gain.event, fund, gain.channel, -gain.amount)),
        );
        let is_new =
            |other: usize| other != fund && chain.iter().all(|&(_, earlier)| earlier != other);
        let others = || parts.iter().filter(|part| part.counterparty.is_some_and(is_new));
        let outside: f64 =
            parts.iter().filter(|part| part.counterparty.is_none()).map(|part| part.size).sum();
        others().next().copied().filter(|_| others().map(|part| part.size).sum::<f64>() > outside)
    }

    /// The decisive links that lead to a failed bank, from the first bank or fund in them.
    pub fn chain_to(&self, mut bank: usize) -> Vec<Step<'a>> {
        let (mut chain, mut before) = (Vec::new(), usize::MAX);
        loop {
            let link = match self.holders[bank].default {
                _ if !self.holders[bank].is_bank() => self.link_to_fund(bank, before, &chain),
                Some(default) if default < before => {
                    before = default;
                    self.decisive_links()[bank]
                }
                // A bank that sold before it had failed starts the chain.
                _ => None,
            };
            let Some(Part { channel, counterparty: Some(other), .. }) = link else { break };
            chain.push((Some(channel), bank));
            bank = other;
        }
        chain.push((None, bank));
        chain.reverse();
        chain
    }

    /// Follows an event's causes back to those that have none, and gives each its share. The opening
    /// state is split by the bank whose weakness it was.
    pub fn origins(&self, event: usize) -> Vec<((usize, Option<usize>), f64)> {
        let (mut origins, mut open) = (BTreeMap::new(), BTreeMap::from([(event, 1.0)]));
        while let Some((next, share)) = open.pop_last() {
            let effect = &self.events[next];
            if effect.causes.is_empty() {
                *origins.entry((next, effect.holder)).or_default() += share;
            }
            for &(cause, _, weight) in &effect.causes {
                *if cause == 0 {
                    origins.entry((0, effect.holder)).or_default()
                } else {
                    open.entry(cause).or_default()
                } += share * weight;
            }
        }
        origins.into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_breaks_no_tie() {
        let sizes = [("fire_sale", 0.1 + 0.2), ("interbank", 0.2), ("confidence", 0.3)];
        assert_eq!(largest(&sizes), Some(("confidence", 0.3)));
    }
}
