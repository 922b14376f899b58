//! Which banks matter most to a path, and so which of a large system the page holds one by one.

use std::collections::BTreeSet;

use crate::analysis::harm::Harm;
use crate::analysis::{Source, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::record::Outcome;

/// The page holds every bank and fund of a system of up to this many.
const MOST_HELD: usize = 400;
/// Of a larger system it holds about this many, shared among the player's paths.
const HELD_OF_MANY: usize = 200;
/// The network names this many, and groups the rest.
pub const MOST_NAMED: usize = 26;

/// The banks and funds that the page holds one by one, as their places in a trace, in order.
pub struct Held {
    pub holders: Vec<usize>,
    /// Those that the user asked for.
    pub asked: Vec<usize>,
}

impl Held {
    /// `by_size` is every holder, from the largest down.
    pub fn choose(
        source: &Source,
        played: &[Outcome],
        by_size: &[usize],
        asked: Vec<usize>,
    ) -> Result<Self> {
        if by_size.len() <= MOST_HELD {
            return Ok(Self { holders: (0..by_size.len()).collect(), asked });
        }
        let each = (HELD_OF_MANY / played.len().max(1)).max(MOST_NAMED);
        let of_paths = source.map(played, Level::Full, |record| {
            let trace = Trace::of(record)?;
            Ok(most_important(&trace, &trace.harms(), &asked, each))
        })?;
        let mut holders: BTreeSet<usize> = of_paths.into_iter().flatten().flatten().collect();
        holders.extend(asked.iter().chain(&by_size[..MOST_NAMED]));
        Ok(Self { holders: holders.into_iter().collect(), asked })
    }

    /// A holder's place in the page's list.
    pub fn place(&self, holder: usize) -> Option<usize> {
        self.holders.binary_search(&holder).ok()
    }
}

/// The holders whose `size` is above zero, from the largest down.
fn ranked(trace: &Trace, size: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut holders: Vec<usize> = (0..trace.holders.len()).filter(|&it| size(it) > 0.0).collect();
    holders.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    holders
}

pub fn by_size(trace: &Trace) -> Vec<usize> {
    ranked(trace, |holder| trace.holders[holder].states[0].assets.max(f64::MIN_POSITIVE))
}

/// The holders that fail, in the order in which they do.
pub fn failures_in_order(trace: &Trace) -> Vec<usize> {
    let mut failed: Vec<usize> =
        (0..trace.holders.len()).filter(|&it| trace.holders[it].default.is_some()).collect();
    failed.sort_by_key(|&holder| trace.holders[holder].default);
    failed
}

/// `asked`, and then the leaders of several rankings in turn, until there are `count`.
/// A shorter list is the start of a longer one, so the page holds every bank that a network names.
pub fn most_important(trace: &Trace, harms: &[Harm], asked: &[usize], count: usize) -> Vec<usize> {
    let [mut caused, mut suffered, mut troubled] = [(); 3].map(|()| vec![0.0; trace.holders.len()]);
    for harm in harms {
        harm.caused().for_each(|(holder, loss)| caused[holder] += loss);
        harm.suffered().for_each(|(holder, loss)| suffered[holder] += loss);
    }
    let assets = |holder: usize| trace.holders[holder].states[0].assets;
    let troubles =
        trace.events.iter().filter(|it| it.threshold.is_some() || it.kind == "depositors_run");
    troubles.filter_map(|event| event.holder).for_each(|holder| troubled[holder] = assets(holder));
    let if_failed = |holder: usize, size: f64| trace.holders[holder].default.map_or(0.0, |_| size);
    // Each ranking, and how many it gives in a turn. Failures get three places in five.
    let mut rankings = [
        (failures_in_order(trace), 2),
        (ranked(trace, |holder| if_failed(holder, assets(holder))), 2),
        (ranked(trace, |holder| if_failed(holder, caused[holder])), 2),
        (ranked(trace, |holder| caused[holder]), 1),
        (ranked(trace, |holder| troubled[holder]), 1),
        (ranked(trace, |holder| suffered[holder]), 1),
        (by_size(trace), 1),
    ]
    .map(|(ranking, turn)| (ranking.into_iter(), turn));
    let mut seen = BTreeSet::new();
    let mut chosen: Vec<usize> = asked.iter().copied().filter(|&it| seen.insert(it)).collect();
    while chosen.len() < count.min(trace.holders.len()) {
        for (ranking, turn) in &mut rankings {
            chosen.extend(ranking.filter(|&holder| seen.insert(holder)).take(*turn));
        }
    }
    chosen.truncate(count);
    chosen
}
