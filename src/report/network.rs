//! A picture of a path: some banks one by one, the rest in groups, and the losses that pass among them.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::rounds::Moments;
use super::selection::Held;
use super::short;
use crate::analysis::Trace;
use crate::analysis::harm::{Harm, each_flow};

/// More links or arrows than this hide each other, so only the largest are drawn.
const MOST_LINKS: usize = 250;
const MOST_ARROWS: usize = 40;
const MOST_DOUBTS: usize = 12;
/// The channels whose losses are drawn as coming from outside the banks.
const FROM_OUTSIDE: [&str; 3] = ["credit", "market", "shock"];

/// A node is its place in `banks`, or comes after those and is one of `groups`.
#[derive(Serialize)]
pub struct Network {
    /// Their places in the page's list.
    banks: Vec<usize>,
    groups: Vec<Group>,
    /// The largest opening exposures, as pairs of nodes.
    links: Vec<(usize, usize)>,
    /// For each frame.
    flows: Vec<Flows>,
}

/// The other banks or the other funds that fail in this path, or that do not.
#[derive(Default, Serialize)]
struct Group {
    is_fund: bool,
    fails: bool,
    count: usize,
    assets: f64,
    /// For each frame: how many have failed, and the equity of all.
    failed: Vec<usize>,
    equity: Vec<f64>,
}

#[derive(Default, Clone, Serialize)]
struct Flows {
    /// From the largest loss down, and then those of confidence.
    arrows: Vec<Arrow>,
    /// How many smaller arrows were left out.
    hidden: usize,
}

#[derive(Clone, Serialize)]
struct Arrow {
    /// None is the world outside the banks.
    from: Option<usize>,
    to: usize,
    channel: String,
    /// Confidence moves no money, and has none.
    loss: Option<f64>,
}

impl Flows {
    fn offer(&mut self, loss: f64, from: Option<usize>, to: usize, channel: &str) {
        let loss = Some(short(loss));
        let place = self.arrows.partition_point(|arrow| arrow.loss >= loss);
        self.hidden += usize::from(self.arrows.len() == MOST_ARROWS);
        if place < MOST_ARROWS {
            self.arrows.insert(place, Arrow { from, to, channel: channel.to_owned(), loss });
            self.arrows.truncate(MOST_ARROWS);
        }
    }
}

impl Network {
    /// `named` are the holders that are nodes of their own.
    pub fn of(
        (trace, harms): (&Trace, &[Harm]),
        moments: &Moments,
        held: &Held,
        named: &[usize],
    ) -> Self {
        let (groups, nodes) = group(trace, moments, named);
        let mut exposures = BTreeMap::new();
        for &(lender, borrower, amount) in &trace.exposures {
            *exposures.entry((nodes[lender], nodes[borrower])).or_insert(0.0) += amount;
        }
        let mut exposures: Vec<_> = exposures.into_iter().filter(|((a, b), _)| a != b).collect();
        exposures.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut flows = losses(trace, harms, moments, &nodes);
        add_doubts(&mut flows, trace, moments, &nodes);
        Self {
            banks: named.iter().filter_map(|&holder| held.place(holder)).collect(),
            links: exposures.into_iter().take(MOST_LINKS).map(|(pair, _)| pair).collect(),
            groups,
            flows,
        }
    }
}

/// The groups of those that are not `named`, and each holder's node.
fn group(trace: &Trace, moments: &Moments, named: &[usize]) -> (Vec<Group>, Vec<usize>) {
    let (mut groups, mut nodes) = (Vec::<Group>::new(), Vec::new());
    for (index, holder) in trace.holders.iter().enumerate() {
        if let Some(node) = named.iter().position(|&own| own == index) {
            nodes.push(node);
            continue;
        }
        let (is_fund, fails) = (!holder.is_bank(), holder.default.is_some());
        let known = groups.iter().position(|it| (it.is_fund, it.fails) == (is_fund, fails));
        let place = known.unwrap_or_else(|| {
            let (failed, equity) = (vec![0; moments.len()], vec![0.0; moments.len()]);
            groups.push(Group { is_fund, fails, failed, equity, ..Group::default() });
            groups.len() - 1
        });
        let group = &mut groups[place];
        group.count += 1;
        group.assets += holder.states[0].assets;
        group.equity[0] += holder.states[0].equity;
        if let Some(default) = holder.default {
            group.failed[moments.frame_of(&trace.events[default])] += 1;
        }
        nodes.push(named.len() + place);
    }
    for gain in &trace.gains {
        if let Some(place) = nodes[gain.holder].checked_sub(named.len()) {
            groups[place].equity[moments.frame_of(&trace.events[gain.event])] += gain.amount;
        }
    }
    for Group { failed, equity, .. } in &mut groups {
        for frame in 1..moments.len() {
            failed[frame] += failed[frame - 1];
            equity[frame] += equity[frame - 1];
        }
    }
    (groups, nodes)
}

/// Each frame's largest losses. Those within a group are no arrow.
fn losses(trace: &Trace, harms: &[Harm], moments: &Moments, nodes: &[usize]) -> Vec<Flows> {
    let frame_of = |event: usize| moments.frame_of(&trace.events[event]);
    let (mut flows, mut outside) = (vec![Flows::default(); moments.len()], BTreeMap::new());
    for gain in
        trace.gains.iter().filter(|it| it.amount < 0.0 && FROM_OUTSIDE.contains(&it.channel))
    {
        *outside.entry((frame_of(gain.event), nodes[gain.holder], gain.channel)).or_insert(0.0) -=
            gain.amount;
    }
    for ((frame, to, channel), loss) in outside {
        flows[frame].offer(loss, None, to, channel);
    }
    let by_node = |sizes: &BTreeMap<usize, f64>| {
        let mut sums = BTreeMap::new();
        sizes.iter().for_each(|(&holder, size)| *sums.entry(nodes[holder]).or_insert(0.0) += size);
        sums
    };
    let mut harms: Vec<Harm> = harms
        .iter()
        .map(|it| Harm { doers: by_node(&it.doers), losses: by_node(&it.losses), ..*it })
        .collect();
    harms.sort_by_key(|harm| frame_of(harm.event));
    for harms in harms.chunk_by(|a, b| frame_of(a.event) == frame_of(b.event)) {
        let own = &mut flows[frame_of(harms[0].event)];
        each_flow(harms, nodes.len(), |it| own.offer(it.loss, Some(it.from), it.to, it.channel));
    }
    flows
}

/// An arrow to each bank that crosses a threshold, from each whose troubles cost it confidence.
fn add_doubts(flows: &mut [Flows], trace: &Trace, moments: &Moments, nodes: &[usize]) {
    let mut ways = vec![BTreeSet::new(); flows.len()];
    for (id, event) in trace.events.iter().enumerate() {
        let is_trouble = event.threshold.is_some() || event.kind == "depositors_run";
        let Some(holder) = event.holder.filter(|_| is_trouble) else { continue };
        let (frame, to) = (moments.frame_of(event), nodes[holder]);
        for part in trace.parts_by(id, holder, |channel| channel == "confidence") {
            let from = part.counterparty.map(|other| nodes[other]);
            if from == Some(to) || !ways[frame].insert((from, to)) {
                continue;
            }
            let arrow = Arrow { from, to, channel: part.channel.to_owned(), loss: None };
            match ways[frame].len() <= MOST_DOUBTS {
                true => flows[frame].arrows.push(arrow),
                false => flows[frame].hidden += 1,
            }
        }
    }
}
