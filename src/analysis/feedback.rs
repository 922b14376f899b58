//! How banks' troubles come back to the economy, and the routes by which they spread on the way.
//!
//! A route is followed backward from the feedback. At each step the causes of one actor's events are
//! shared among the actors behind them, so a route's share is the product of its links' shares.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::trace::Trace;
use crate::world::FEEDBACK;

/// No route is followed below this share of the feedback, nor are more than so many steps taken.
const LEAST_SHARE: f64 = 1e-6;
const MOST_STEPS: usize = 2_000;

#[derive(Serialize)]
pub struct Feedback {
    pub pushes: Vec<Push>,
    /// Each bank's share in the first variable's pushes, from the largest down.
    pub banks: Vec<(String, f64)>,
    /// From each first source, the strongest route on which one bank reaches another directly, and the
    /// strongest on which it does so through a market or a fund.
    pub routes: Vec<Route>,
}

/// What banks add to a variable in a quarter.
#[derive(Serialize)]
pub struct Push {
    pub variable: String,
    pub quarter: u32,
    pub value: f64,
}

#[derive(Serialize)]
pub struct Route {
    pub share: f64,
    /// From the source to the last bank.
    pub stops: Vec<Stop>,
}

#[derive(Serialize)]
pub struct Stop {
    /// economy, opening, intervention, households, firms, bank, fund or market.
    pub kind: String,
    pub agent: Option<String>,
    /// The channel to the next stop, or from the last to the economy.
    pub channel: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Actor<'a> {
    kind: &'a str,
    agent: Option<&'a str>,
}

const ECONOMY: Actor = Actor { kind: "economy", agent: None };

/// Events, each with its share of the feedback.
type Shares = BTreeMap<usize, f64>;

/// The end of a route, and those events of its first actor that lead down it.
struct Trail<'a> {
    stops: Vec<(Actor<'a>, &'a str)>,
    events: Shares,
    share: f64,
}

impl<'a> Trace<'a> {
    fn actor(&self, event: usize) -> Actor<'a> {
        let event = &self.events[event];
        let kind = match (event.kind, event.holder, event.agent) {
            ("opening", ..) => return Actor { kind: "opening", agent: None },
            ("intervention", ..) => return Actor { kind: "intervention", agent: None },
            (_, Some(holder), _) => self.holders[holder].kind,
            (_, None, Some(_)) => "market",
            (_, None, None) => event.borrowers().unwrap_or(ECONOMY.kind),
        };
        Actor { kind, agent: event.agent }
    }

    /// The other actors' events behind those of `actor`, by actor and channel.
    fn others_behind(
        &self,
        actor: Actor,
        mut open: Shares,
    ) -> BTreeMap<(Actor<'a>, &'a str), Shares> {
        let mut others = BTreeMap::<_, Shares>::new();
        while let Some((event, share)) = open.pop_last() {
            for &(cause, channel, weight) in &self.events[event].causes {
                let other = self.actor(cause);
                let shares = if other == actor {
                    &mut open
                } else {
                    others.entry((other, channel)).or_default()
                };
                *shares.entry(cause).or_default() += share * weight;
            }
        }
        others
    }
}

impl<'a> Trail<'a> {
    /// Each trail that is one actor longer, and meets no bank, fund or market twice.
    fn longer(&self, trace: &Trace<'a>) -> impl Iterator<Item = Self> {
        let actor = self.stops.first().map_or(ECONOMY, |stop| stop.0);
        let others = trace.others_behind(actor, self.events.clone()).into_iter();
        others.filter(|(new, _)| self.stops.iter().all(|old| old.0 != new.0)).map(
            |(stop, events)| Self {
                stops: [&[stop], &self.stops[..]].concat(),
                share: events.values().sum(),
                events,
            },
        )
    }

    /// Whether a market or a fund lies between two of its banks. None if it has only one bank.
    fn is_indirect(&self) -> Option<bool> {
        let is_bank = |stop: &(Actor, &str)| stop.0.kind == "bank";
        let (first, last) =
            (self.stops.iter().position(is_bank)?, self.stops.iter().rposition(is_bank)?);
        (first < last).then(|| !self.stops[first..last].iter().all(is_bank))
    }

    fn route(&self) -> Route {
        let stop = |&(actor, channel): &(Actor, &str)| Stop {
            kind: actor.kind.to_owned(),
            agent: actor.agent.map(str::to_owned),
            channel: channel.to_owned(),
        };
        Route { share: self.share, stops: self.stops.iter().map(stop).collect() }
    }
}

impl Feedback {
    pub fn of(trace: &Trace) -> Option<Self> {
        let all = || {
            trace
                .events
                .iter()
                .enumerate()
                .filter(|(_, it)| it.kind == FEEDBACK && it.agent.is_none())
        };
        let first = all().next()?.1.measure;
        let sizes = || {
            all()
                .filter(|(_, it)| it.measure == first)
                .filter_map(|(id, it)| Some((id, it.value?.abs())))
        };
        let total: f64 = sizes().map(|(_, size)| size).sum();
        let events = sizes().map(|(id, size)| (id, size / total)).collect();
        let mut open: Vec<Trail> =
            Trail { stops: Vec::new(), events, share: 1.0 }.longer(trace).collect();
        open.sort_by(|a, b| a.share.total_cmp(&b.share));
        let banks = open
            .iter()
            .rev()
            .filter_map(|it| Some((it.stops[0].0.agent?.to_owned(), it.share)))
            .collect();

        let (mut routes, mut found) = (Vec::new(), BTreeSet::new());
        for _ in 0..MOST_STEPS {
            let Some(trail) = open.pop() else { break };
            let source = trail.stops[0].0;
            if source.agent.is_some() {
                open.extend(trail.longer(trace).filter(|it| it.share >= LEAST_SHARE));
                open.sort_by(|a, b| a.share.total_cmp(&b.share));
            } else if trail.is_indirect().is_some_and(|it| found.insert((source.kind, it))) {
                routes.push(trail.route());
            }
        }
        let pushes = all().filter_map(|(_, it)| {
            Some(Push { variable: it.measure?.to_owned(), quarter: it.quarter, value: it.value? })
        });
        Some(Self { pushes: pushes.collect(), banks, routes })
    }
}
