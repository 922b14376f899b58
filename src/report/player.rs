//! One path as frames for the cascade player: a frame for each round of each quarter.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::short;
use crate::analysis::prose::{Block, Narrator, spaced};
use crate::analysis::story::{BankStory, Story, most_told};
use crate::analysis::{Event, Trace};
use crate::error::Result;
use crate::math::words::per_cent;
use crate::record::{PathRecord, Run};

/// More arrows or links than this hide each other, so only the largest are drawn.
const MOST_ARROWS: usize = 40;
const MOST_DOUBTS: usize = 12;
const MOST_LINKS: usize = 250;
/// The channels whose losses are drawn as coming from outside the banks.
const FROM_OUTSIDE: [&str; 3] = ["credit", "market", "shock"];

#[derive(Serialize)]
pub struct Play {
    path: u32,
    pub loss: f64,
    pub new_capital: f64,
    setting: Vec<Block>,
    indicators: Vec<String>,
    /// The score at which a bank fails, or else the highest seen.
    top_score: f64,
    banks: Vec<Bank>,
    /// The largest opening exposures, as pairs of banks.
    links: Vec<(usize, usize)>,
    frames: Vec<Frame>,
}

/// A bank or a fund.
#[derive(Serialize)]
struct Bank {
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

#[derive(Serialize)]
struct Frame {
    quarter: u32,
    round: u32,
    captions: Vec<String>,
    arrows: Vec<Arrow>,
    /// How many smaller arrows were left out.
    hidden: usize,
}

#[derive(Serialize)]
struct Arrow {
    /// None is the world outside the banks.
    from: Option<usize>,
    to: usize,
    channel: String,
    /// Confidence moves no money, and has none.
    loss: Option<f64>,
}

/// Each frame's quarter and round.
struct Moments(Vec<(u32, u32)>);

impl Moments {
    fn of(trace: &Trace) -> Self {
        let quarters = (0..=trace.last_quarter() as u32).map(|quarter| (quarter, 0));
        let moments: BTreeSet<_> =
            quarters.chain(trace.events.iter().map(|event| (event.quarter, event.round))).collect();
        Self(moments.into_iter().collect())
    }

    /// What follows a quarter's cascade first shows in the next quarter's frame; after the last, in none.
    fn frame_of(&self, event: &Event) -> usize {
        let is_later = ["recovery", "reinvestment"].contains(&event.stage);
        self.0
            .partition_point(|&moment| moment < (event.quarter + u32::from(is_later), event.round))
    }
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
                    Bank::of(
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
            frames: frames(&trace, &moments),
        })
    }
}

/// The places in a trace of one holder's gains and events.
#[derive(Clone, Default)]
struct Life {
    gains: Vec<usize>,
    events: Vec<usize>,
}

impl Bank {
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
        let points = |&moment: &(u32, u32)| {
            let scored = &bank.scorings[..bank
                .scorings
                .partition_point(|scoring| (scoring.quarter, scoring.round) <= moment)];
            scored
                .last()
                .into_iter()
                .flat_map(|scoring| &scoring.readings)
                .map(|(_, _, points)| (points * 100.0).round() / 100.0)
                .collect()
        };
        Self {
            is_fund: bank.is_fund,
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

fn frames(trace: &Trace, moments: &Moments) -> Vec<Frame> {
    let mut losses = vec![BTreeMap::new(); moments.0.len() + 1];
    let outside =
        trace.gains.iter().filter(|gain| gain.amount < 0.0 && FROM_OUTSIDE.contains(&gain.channel));
    let outside = outside.map(|gain| (gain.event, None, gain.holder, gain.channel, -gain.amount));
    for (event, from, to, channel, loss) in outside.chain(
        trace
            .flows()
            .into_iter()
            .map(|flow| (flow.event, Some(flow.from), flow.to, flow.channel, flow.loss)),
    ) {
        *losses[moments.frame_of(&trace.events[event])]
            .entry((from, to, channel))
            .or_insert(0.0) += loss;
    }
    let frame = |(&(quarter, round), losses): (&(u32, u32), BTreeMap<_, f64>)| {
        let arrow = |((from, to, channel), loss): ((_, _, &str), f64)| Arrow {
            from,
            to,
            channel: channel.to_owned(),
            loss: Some(short(loss)),
        };
        let mut arrows: Vec<Arrow> = losses.into_iter().map(arrow).collect();
        arrows.sort_by(|a, b| b.loss.unwrap_or(0.0).total_cmp(&a.loss.unwrap_or(0.0)));
        let hidden = arrows.len().saturating_sub(MOST_ARROWS);
        arrows.truncate(MOST_ARROWS);
        Frame { quarter, round, captions: Vec::new(), arrows, hidden }
    };
    let mut frames: Vec<Frame> = moments.0.iter().zip(losses).map(frame).collect();
    for (id, event) in trace.events.iter().enumerate() {
        let Some(frame) = frames.get_mut(moments.frame_of(event)) else { continue };
        frame.captions.extend(caption(trace, event));
        let Some(to) = event.holder.filter(|_| event.threshold.is_some()) else { continue };
        let doubts = trace.parts_of(id, to).into_iter().filter(|part| part.channel == "confidence");
        for part in doubts {
            match frame.arrows.iter().filter(|arrow| arrow.loss.is_none()).count() < MOST_DOUBTS {
                true => frame.arrows.push(Arrow {
                    from: part.counterparty,
                    to,
                    channel: part.channel.to_owned(),
                    loss: None,
                }),
                false => frame.hidden += 1,
            }
        }
    }
    frames
}

/// The events worth a line under the picture.
fn caption(trace: &Trace, event: &Event) -> Option<String> {
    let agent =
        event.holder.map(|bank| trace.holders[bank].name.to_owned()).or(event.agent.map(spaced));
    Some(match (event.kind, agent) {
        ("default", Some(bank)) => format!("{bank} fails"),
        ("closure", Some(bank)) => format!("{bank} is shut out of long-term markets"),
        ("reopening", Some(bank)) => format!("Long-term markets reopen to {bank}"),
        ("leverage_breach" | "leverage_trigger", Some(bank)) => {
            format!("{bank} must cut its leverage")
        }
        ("cannot_delever", Some(bank)) => format!("{bank} can cut its leverage no further"),
        ("freeze", Some(bank)) => format!("{bank} is shut out of unsecured funding"),
        ("run", Some(bank)) => format!("Holders of its debt withdraw from {bank}"),
        ("redemption", Some(fund)) => format!("Investors redeem from {fund}"),
        ("margin_call", Some(fund)) => format!("{fund} gets a margin call"),
        ("recall", Some(fund)) => format!("{fund} recalls its loans to banks"),
        ("suspension", Some(fund)) => format!("{fund} suspends redemptions"),
        ("wind_up", Some(fund)) => format!("{fund} fails"),
        ("downgrade", Some(bank)) => format!("{bank} is downgraded"),
        ("shortfall", Some(bank)) => {
            format!("{bank} leaves {} of its debt unpaid", per_cent(event.value?))
        }
        ("price_fall" | "price_dip", Some(market)) if event.value? <= -0.0005 => {
            format!("The price of {market} falls by {}", per_cent(-event.value?))
        }
        ("intervention", _) => format!("By intervention, {}", event.detail?),
        _ => return None,
    })
}
