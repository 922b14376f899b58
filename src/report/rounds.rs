//! The cascade player's frames: when each is, and what happens in it.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::captions::captions;
use super::selection::Held;
use crate::analysis::{Event, Trace};
use crate::record::Manifest;

#[derive(Serialize)]
pub struct Frame {
    /// Such as "Quarter 8 (2026 Q4), round 3".
    when: String,
    captions: Vec<String>,
    /// How many banks have failed so far.
    failed: usize,
    /// The change in all banks' equity since the frame before, by channel.
    gains: BTreeMap<String, f64>,
}

/// Each frame's quarter, day and round. The first is the opening, and the last is the end of the path.
pub struct Moments(pub Vec<(u32, u32, u32)>);

impl Moments {
    pub fn of(trace: &Trace) -> Self {
        let quarters = (0..=trace.last_quarter() as u32 + 1).map(|quarter| (quarter, 0, 0));
        let moments: BTreeSet<_> = quarters.chain(trace.events.iter().map(moment)).collect();
        Self(moments.into_iter().collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn frame_of(&self, event: &Event) -> usize {
        let own = moment(event);
        self.0.partition_point(|&moment| moment < own)
    }

    fn name(&self, frame: usize, manifest: &Manifest) -> String {
        let (quarter, day, round) = self.0[frame];
        match manifest.days.as_ref().filter(|_| day > 0) {
            _ if quarter == 0 => "the opening".to_owned(),
            _ if frame + 1 == self.len() => "the end of the path".to_owned(),
            Some(calendar) => format!("{}, round {round}", calendar.name(quarter, day)),
            None => format!("{}, round {round}", manifest.name_quarter(quarter)),
        }
    }
}

/// What follows a quarter's cascade first shows in the next quarter's frame.
fn moment(event: &Event) -> (u32, u32, u32) {
    match event.stage {
        "recovery" | "reinvestment" => (event.quarter + 1, 0, 0),
        _ => (event.quarter, event.day, event.round),
    }
}

pub fn frames(trace: &Trace, moments: &Moments, held: &Held, manifest: &Manifest) -> Vec<Frame> {
    let frame_of = |event: usize| moments.frame_of(&trace.events[event]);
    let mut events = vec![Vec::new(); moments.len()];
    trace.events.iter().for_each(|event| events[moments.frame_of(event)].push(event));
    let (mut gains, banks) = (vec![BTreeMap::new(); moments.len()], trace.banks());
    for gain in trace.gains.iter().filter(|gain| gain.holder < banks.len()) {
        *gains[frame_of(gain.event)].entry(gain.channel).or_insert(0.0) += gain.amount;
    }
    let failures: Vec<usize> = banks.iter().filter_map(|bank| bank.default.map(frame_of)).collect();
    let frame = |frame: usize| Frame {
        when: moments.name(frame, manifest),
        captions: captions(trace, &events[frame], held),
        failed: failures.iter().filter(|&&fails| fails <= frame).count(),
        gains: gains[frame].iter().map(|(&channel, &gain)| (channel.to_owned(), gain)).collect(),
    };
    (0..moments.len()).map(frame).collect()
}
