//! One path for the cascade player: its frames, its failures, each bank's story, and its pictures.

use std::collections::BTreeMap;

use serde::Serialize;

use super::failures::{self, Failure};
use super::network::Network;
use super::rounds::{Frame, Moments, frames};
use super::selection::{Held, MOST_NAMED, failures_in_order, most_important};
use super::short;
use crate::analysis::Trace;
use crate::analysis::prose::{Block, Narrator};
use crate::analysis::story::{BankStory, Story};
use crate::error::Result;
use crate::math::units::round_to_digits;
use crate::record::Run;

/// Up to this many banks and funds, none is put in a group.
const MOST_UNGROUPED: usize = 30;

#[derive(Serialize)]
pub struct Play {
    #[serde(skip)]
    pub new_capital: f64,
    /// What became of the system and the economy, and any routes through funds or back to the economy.
    setting: Vec<Block>,
    failures: Vec<Failure>,
    /// How many more fail, which the page does not hold.
    other_failures: usize,
    indicators: Vec<String>,
    /// The score at which a bank fails, or else the highest seen.
    top_score: f64,
    /// In the order of the page's list.
    banks: Vec<Bank>,
    frames: Vec<Frame>,
    /// That of the banks that matter most, if there are many; and that of all, if the page holds all.
    networks: Vec<Network>,
}

/// A bank or a fund.
#[derive(Serialize)]
struct Bank {
    assets: f64,
    story: Vec<Block>,
    default: Option<DefaultEvent>,
    /// For each frame: its equity, whether funding markets are closed to it, and its points on each indicator.
    equity: Vec<f64>,
    closed: Vec<u8>,
    points: Vec<Vec<f64>>,
}

#[derive(Serialize)]
struct DefaultEvent {
    frame: usize,
    quarter: u32,
    /// The threshold that it crossed, in words.
    trigger: String,
    /// Its equity at that moment, and each later change: the frame, the channel and the amount.
    equity: f64,
    changes: Vec<(usize, String, f64)>,
}

impl Play {
    pub fn of(
        run: &Run,
        narrator: &Narrator,
        held: &Held,
        path: u32,
        trace: &Trace,
    ) -> Result<Self> {
        let moments = Moments::of(trace);
        let scorings = || trace.holders.iter().flat_map(|bank| &bank.scorings);
        let threshold = run
            .parameters()?
            .into_iter()
            .find(|[key, ..]| key.ends_with(".default_at"))
            .and_then(|[_, value, ..]| value.parse().ok());
        let failed = failures_in_order(trace);
        // A story of one bank has the whole setting, and spares telling of every failure.
        let first = failed.iter().map(|&holder| &trace.holders[holder]).find(|it| it.is_bank());
        let story = Story::tell(run, &run.outcome(path)?, trace, first.map(|bank| bank.id))?;
        let failures = failures::in_order(trace, held);
        Ok(Self {
            new_capital: trace.new_capital(),
            setting: narrator.story(&Story { banks: Vec::new(), is_of_one_bank: false, ..story }),
            other_failures: failed.len() - failures.len(),
            failures,
            indicators: scorings()
                .take(1)
                .flat_map(|scoring| &scoring.readings)
                .map(|&(name, ..)| name.to_owned())
                .collect(),
            top_score: threshold.unwrap_or_else(|| {
                scorings().map(|scoring| scoring.total().ceil()).fold(1.0, f64::max)
            }),
            banks: held.holders.iter().map(|&it| Bank::of(trace, it, &moments, narrator)).collect(),
            frames: frames(trace, &moments, held, &run.manifest),
            networks: networks(trace, &moments, held),
        })
    }
}

fn networks(trace: &Trace, moments: &Moments, held: &Held) -> Vec<Network> {
    let (harms, count) = (trace.harms(), trace.holders.len());
    let few =
        (count > MOST_UNGROUPED).then(|| most_important(trace, &harms, &held.asked, MOST_NAMED));
    let all = Some(held.holders.clone()).filter(|all| all.len() == count);
    let views = few.into_iter().chain(all);
    views.map(|named| Network::of((trace, &harms), moments, held, &named)).collect()
}

/// Enough digits for the page's amounts to agree with the story's.
fn amount(amount: f64) -> f64 {
    round_to_digits(amount, 8)
}

impl Bank {
    fn of(trace: &Trace, index: usize, moments: &Moments, narrator: &Narrator) -> Self {
        let (bank, story) = (&trace.holders[index], BankStory::tell(trace, index));
        let mut equity = vec![bank.states[0].equity; moments.len()];
        let (mut closed, mut changes) = (vec![0; moments.len()], BTreeMap::new());
        for gain in trace.gains.iter().filter(|gain| gain.holder == index) {
            let frame = moments.frame_of(&trace.events[gain.event]);
            equity[frame..].iter_mut().for_each(|equity| *equity += gain.amount);
            if bank.default.is_some_and(|default| gain.event >= default) {
                *changes.entry((frame, gain.channel)).or_insert(0.0) += gain.amount;
            }
        }
        for event in trace.events.iter().filter(|event| event.holder == Some(index)) {
            match event.kind {
                "closure" | "freeze" => closed[moments.frame_of(event)..].fill(1),
                "reopening" | "debt_priced" => closed[moments.frame_of(event)..].fill(0),
                _ => {}
            }
        }
        let points = |&moment: &(u32, u32, u32)| {
            let scored = &bank.scorings[..bank.scorings.partition_point(|scoring| {
                (scoring.quarter, scoring.day, scoring.round) <= moment
            })];
            scored
                .last()
                .into_iter()
                .flat_map(|scoring| &scoring.readings)
                .map(|(_, _, points)| (points * 100.0).round() / 100.0)
                .collect()
        };
        let default = story.failure.as_ref().zip(story.equity.as_ref());
        Self {
            assets: short(bank.states[0].assets),
            default: default.map(|(failure, equity)| DefaultEvent {
                frame: moments.frame_of(&trace.events[failure.event]),
                quarter: failure.quarter,
                trigger: narrator.crossing(failure),
                equity: amount(equity.closing),
                changes: changes
                    .into_iter()
                    .map(|((frame, channel), change)| (frame, channel.to_owned(), amount(change)))
                    .collect(),
            }),
            story: narrator.bank(&story),
            equity: equity.into_iter().map(amount).collect(),
            closed,
            points: moments.0.iter().map(points).collect(),
        }
    }
}
