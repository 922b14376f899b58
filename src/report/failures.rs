//! A path's failures in order: each one's cause, whether contagion decided it, and whom it brought down.

use std::collections::BTreeMap;

use serde::Serialize;

use super::selection::{Held, failures_in_order};
use super::short;
use crate::analysis::Trace;

#[derive(Serialize)]
pub struct Failure {
    /// Its place in the page's list.
    bank: usize,
    /// Its place among all the path's failures, from 1.
    number: usize,
    /// Each channel and its share of the blame, from the largest down.
    causes: Vec<(String, f64)>,
    /// If contagion decided it: the channel, and the name of the bank or fund that it came from.
    decided_by: Option<(String, String)>,
    /// The banks whose failure it decided: those that the page holds, and the number of all.
    brought_down: Vec<usize>,
    brought_down_in_all: usize,
}

/// The failures of those that the page holds.
pub fn in_order(trace: &Trace, held: &Held) -> Vec<Failure> {
    let failed = failures_in_order(trace);
    let (mut links, mut victims) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
    for &bank in failed.iter().filter(|&&holder| trace.holders[holder].is_bank()) {
        if let [.., (_, source), (Some(channel), _)] = trace.chain_to(bank)[..] {
            links.insert(bank, (channel, source));
            victims.entry(source).or_default().push(bank);
        }
    }
    let failure = |(&holder, number): (&usize, usize)| {
        let (bank, mut shares) = (held.place(holder)?, BTreeMap::new());
        for part in trace.parts_of(trace.holders[holder].default?, holder) {
            *shares.entry(part.channel).or_insert(0.0) += part.size;
        }
        let mut causes: Vec<_> =
            shares.into_iter().map(|(channel, share)| (channel.to_owned(), short(share))).collect();
        causes.sort_by(|a, b| b.1.total_cmp(&a.1));
        let victims = victims.get(&holder).map_or(&[][..], Vec::as_slice);
        Some(Failure {
            bank,
            number,
            causes,
            decided_by: links.get(&holder).map(|&(channel, source)| {
                (channel.to_owned(), trace.holders[source].name.to_owned())
            }),
            brought_down: victims.iter().filter_map(|&victim| held.place(victim)).collect(),
            brought_down_in_all: victims.len(),
        })
    };
    failed.iter().zip(1..).filter_map(failure).collect()
}
