//! The cascade player's frames: the arrows and captions of each round of each quarter.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::short;
use crate::analysis::harm::each_flow;
use crate::analysis::prose::spaced;
use crate::analysis::{Event, Trace};
use crate::math::words::per_cent;
use crate::world::Calendar;

/// More arrows than this hide each other, so only the largest are drawn.
const MOST_ARROWS: usize = 40;
const MOST_DOUBTS: usize = 12;
/// The channels whose losses are drawn as coming from outside the banks.
const FROM_OUTSIDE: [&str; 3] = ["credit", "market", "shock"];

#[derive(Serialize)]
pub struct Frame {
    quarter: u32,
    /// Such as "day 2 (Friday 10 March 2023)", in a model's days.
    day: Option<String>,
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

/// Each frame's quarter, day and round.
pub struct Moments(pub Vec<(u32, u32, u32)>);

impl Moments {
    pub fn of(trace: &Trace) -> Self {
        let quarters = (0..=trace.last_quarter() as u32).map(|quarter| (quarter, 0, 0));
        let moments: BTreeSet<_> = quarters
            .chain(trace.events.iter().map(|event| (event.quarter, event.day, event.round)))
            .collect();
        Self(moments.into_iter().collect())
    }

    /// What follows a quarter's cascade first shows in the next quarter's frame; after the last, in none.
    pub fn frame_of(&self, event: &Event) -> usize {
        let is_later = ["recovery", "reinvestment"].contains(&event.stage);
        self.0.partition_point(|&moment| {
            moment < (event.quarter + u32::from(is_later), event.day, event.round)
        })
    }
}

/// Where an arrow goes from and to, and by what channel.
type Way<'a> = (Option<usize>, usize, &'a str);

/// The largest of a frame's arrows of loss, and how many there were.
#[derive(Clone, Default)]
struct Largest<'a> {
    arrows: Vec<(f64, Way<'a>)>,
    count: usize,
}

impl<'a> Largest<'a> {
    fn offer(&mut self, loss: f64, way: Way<'a>) {
        self.count += 1;
        if self.arrows.get(MOST_ARROWS - 1).is_none_or(|least| loss >= least.0) {
            let place =
                self.arrows.partition_point(|it| it.0 > loss || (it.0 == loss && it.1 < way));
            self.arrows.insert(place, (loss, way));
            self.arrows.truncate(MOST_ARROWS);
        }
    }

    fn frame(self, (quarter, day, round): (u32, u32, u32), calendar: Option<&Calendar>) -> Frame {
        let arrow = |&(loss, (from, to, channel)): &(f64, Way)| Arrow {
            from,
            to,
            channel: channel.to_owned(),
            loss: Some(short(loss)),
        };
        let (arrows, hidden) = (self.arrows.iter().map(arrow), self.count - self.arrows.len());
        Frame {
            quarter,
            day: calendar.filter(|_| day > 0).map(|it| it.name(quarter, day)),
            round,
            captions: Vec::new(),
            arrows: arrows.collect(),
            hidden,
        }
    }
}

pub fn frames(trace: &Trace, moments: &Moments, calendar: Option<&Calendar>) -> Vec<Frame> {
    let frame_of = |event: usize| moments.frame_of(&trace.events[event]);
    let (mut largest, mut outside) =
        (vec![Largest::default(); moments.0.len() + 1], BTreeMap::new());
    for gain in
        trace.gains.iter().filter(|it| it.amount < 0.0 && FROM_OUTSIDE.contains(&it.channel))
    {
        *outside.entry((frame_of(gain.event), gain.holder, gain.channel)).or_insert(0.0) -=
            gain.amount;
    }
    for ((frame, to, channel), loss) in outside {
        largest[frame].offer(loss, (None, to, channel));
    }
    let mut harms = trace.harms();
    harms.sort_by_key(|harm| frame_of(harm.event));
    for harms in harms.chunk_by(|a, b| frame_of(a.event) == frame_of(b.event)) {
        let largest = &mut largest[frame_of(harms[0].event)];
        each_flow(harms, trace.holders.len(), |it| {
            largest.offer(it.loss, (Some(it.from), it.to, it.channel))
        });
    }
    let mut frames: Vec<Frame> =
        largest.into_iter().zip(&moments.0).map(|(it, &at)| it.frame(at, calendar)).collect();
    for (id, event) in trace.events.iter().enumerate() {
        let Some(frame) = frames.get_mut(moments.frame_of(event)) else { continue };
        frame.captions.extend(caption(trace, event));
        let Some(to) =
            event.holder.filter(|_| event.threshold.is_some() || event.kind == "depositors_run")
        else {
            continue;
        };
        for part in trace.parts_by(id, to, |channel| channel == "confidence") {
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
        ("short_term_closure", Some(bank)) => format!("{bank} is shut out of short-term markets"),
        ("reopening", Some(bank)) => format!("Long-term markets reopen to {bank}"),
        ("leverage_breach" | "leverage_trigger", Some(bank)) => {
            format!("{bank} must cut its leverage")
        }
        ("cannot_delever", Some(bank)) => format!("{bank} can cut its leverage no further"),
        ("freeze", Some(bank)) => format!("{bank} is shut out of unsecured funding"),
        ("run", Some(bank)) => format!("Holders of its debt withdraw from {bank}"),
        ("depositors_run", Some(bank)) => format!("Depositors run on {bank}"),
        ("redemption", Some(fund)) => format!("Investors redeem from {fund}"),
        ("margin_call", Some(fund)) => format!("{fund} gets a margin call"),
        ("recall", Some(fund)) => format!("{fund} recalls its loans to banks"),
        ("restriction", Some(fund)) => format!("{fund} gates or charges its investors"),
        ("capital_call", Some(fund)) => format!("{fund} asks its owners for capital"),
        ("capital_paid", Some(fund)) => format!("{fund} gets capital from its owners"),
        ("buffer_breach", Some(fund)) => format!("{fund} sells bonds to restore its buffer"),
        ("dealer_limit", Some(bank)) => format!("{bank} has no room for its inventory, and sells"),
        ("announcement", Some(market)) => format!("The central bank offers to buy {market}"),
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
