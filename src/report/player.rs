//! One path for the cascade player: its banks, their links, and its frames.

use serde::Serialize;

use super::rounds::{Frame, Moments, frames};
use super::short;
use crate::analysis::Trace;
use crate::analysis::prose::{Block, Narrator, spaced};
use crate::analysis::story::{BankStory, Story, most_told};
use crate::error::Result;
use crate::record::{PathRecord, Run};

/// More links than this hide each other, so only the largest are drawn.
const MOST_LINKS: usize = 250;

#[derive(Serialize)]
pub struct Play {
    path: u32,
    #[serde(skip)]
    pub loss: f64,
    #[serde(skip)]
    pub new_capital: f64,
    setting: Vec<Block>,
    indicators: Vec<String>,
    /// The score at which a bank fails, or else the highest seen.
    top_score: f64,
    banks: Vec<Node>,
    /// The largest opening exposures, as pairs of banks.
    links: Vec<(usize, usize)>,
    frames: Vec<Frame>,
}

/// A bank or a fund.
#[derive(Serialize)]
struct Node {
    is_fund: bool,
    assets: f64,
    story: Vec<Block>,
    /// The frame in which it fails.
    fails: Option<usize>,
    /// For each frame: its equity, whether funding markets are closed to it, and its points on each indicator.
    equity: Vec<f64>,
    closed: Vec<u8>,
    points: Vec<Vec<f64>>,
}

impl Play {
    pub fn of(run: &Run, narrator: &Narrator, record: &PathRecord) -> Result<Self> {
        let trace = Trace::of(record)?;
        let outcome = run.outcome(record.path)?;
        let moments = Moments::of(&trace);
        let mut exposures = trace.exposures.clone();
        exposures.sort_by(|a, b| b.2.total_cmp(&a.2));
        let scorings = || trace.holders.iter().flat_map(|bank| &bank.scorings);
        let threshold = run
            .parameters()?
            .into_iter()
            .find(|[key, ..]| key.ends_with(".default_at"))
            .and_then(|[_, value, ..]| value.parse().ok());
        let story = Story::tell(run, &outcome, &trace, None)?;
        let mut lives = vec![Life::default(); trace.holders.len()];
        trace.gains.iter().enumerate().for_each(|(at, gain)| lives[gain.holder].gains.push(at));
        for (at, event) in trace.events.iter().enumerate() {
            event.holder.into_iter().for_each(|holder| lives[holder].events.push(at));
        }
        let is_told = |bank: usize| {
            trace.banks().len() <= most_told(&trace)
                || story.banks.iter().any(|it| it.bank == trace.holders[bank].id)
        };
        Ok(Self {
            path: record.path,
            loss: outcome.loss.unwrap_or(0.0),
            new_capital: trace.new_capital(),
            setting: narrator.setting(&story),
            indicators: scorings()
                .take(1)
                .flat_map(|scoring| &scoring.readings)
                .map(|(name, ..)| spaced(name))
                .collect(),
            top_score: threshold.unwrap_or_else(|| {
                scorings().map(|scoring| scoring.total().ceil()).fold(1.0, f64::max)
            }),
            banks: (0..trace.holders.len())
                .map(|bank| {
                    Node::of(
                        &trace,
                        (bank, &lives[bank]),
                        &moments,
                        is_told(bank).then_some(narrator),
                    )
                })
                .collect(),
            links: exposures
                .iter()
                .take(MOST_LINKS)
                .map(|&(lender, borrower, _)| (lender, borrower))
                .collect(),
            frames: frames(&trace, &moments, run.manifest.days.as_ref()),
        })
    }
}

/// The places in a trace of one holder's gains and events.
#[derive(Clone, Default)]
struct Life {
    gains: Vec<usize>,
    events: Vec<usize>,
}

impl Node {
    /// With no `narrator`, its story is left out.
    fn of(
        trace: &Trace,
        (index, life): (usize, &Life),
        moments: &Moments,
        narrator: Option<&Narrator>,
    ) -> Self {
        let (bank, count) = (&trace.holders[index], moments.0.len());
        let (mut equity, mut closed) = (vec![bank.states[0].equity; count], vec![0; count]);
        for gain in life.gains.iter().map(|&at| &trace.gains[at]) {
            equity[moments.frame_of(&trace.events[gain.event])..]
                .iter_mut()
                .for_each(|equity| *equity += gain.amount);
        }
        for event in
            life.events.iter().map(|&at| &trace.events[at]).filter(|event| {
                ["closure", "freeze", "reopening", "debt_priced"].contains(&event.kind)
            })
        {
            closed[moments.frame_of(event)..]
                .fill(["closure", "freeze"].contains(&event.kind).into());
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
        Self {
            is_fund: !bank.is_bank(),
            assets: short(bank.states[0].assets),
            story: narrator
                .map_or_else(Narrator::untold, |it| it.bank(&BankStory::tell(trace, index))),
            fails: bank.default.map(|default| moments.frame_of(&trace.events[default])),
            equity: equity.into_iter().map(short).collect(),
            closed,
            points: moments.0.iter().map(points).collect(),
        }
    }
}
