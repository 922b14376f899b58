//! The routes by which trouble spreads, from a first shock through agents and markets.
//!
//! A route is followed backward from its end. At each step the causes of one actor's events are
//! shared among the actors behind them, so a route's share is the product of its links' shares.

use std::collections::BTreeMap;

use serde::Serialize;

use super::trace::Trace;

/// No route is followed below this share, nor are more than so many steps taken.
const LEAST_SHARE: f64 = 1e-6;
const MOST_STEPS: usize = 2_000;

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
    /// The channel to the next stop, or from the last to what is explained.
    pub channel: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Actor<'a> {
    pub kind: &'a str,
    pub agent: Option<&'a str>,
}

const ECONOMY: Actor = Actor { kind: "economy", agent: None };

/// Events, each with its share of what is explained.
type Shares = BTreeMap<usize, f64>;

/// The end of a route, and those events of its first actor that lead down it.
pub(super) struct Trail<'a> {
    pub stops: Vec<(Actor<'a>, &'a str)>,
    pub events: Shares,
    pub share: f64,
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
    /// Each trail that is one actor longer, and meets no actor twice unless it is of the kind that `may_recur`.
    pub fn longer(&self, trace: &Trace<'a>, may_recur: &str) -> impl Iterator<Item = Self> {
        let actor = self.stops.first().map_or(ECONOMY, |stop| stop.0);
        let others = trace.others_behind(actor, self.events.clone()).into_iter();
        others
            .filter(move |(new, _)| {
                new.0.kind == may_recur || self.stops.iter().all(|old| old.0 != new.0)
            })
            .map(|(stop, events)| Self {
                stops: [&[stop], &self.stops[..]].concat(),
                share: events.values().sum(),
                events,
            })
    }

    pub fn route(&self) -> Route {
        let stop = |&(actor, channel): &(Actor, &str)| Stop {
            kind: actor.kind.to_owned(),
            agent: actor.agent.map(str::to_owned),
            channel: channel.to_owned(),
        };
        Route { share: self.share, stops: self.stops.iter().map(stop).collect() }
    }
}

/// Shows `visit` the whole routes that end in any of `open`, from the strongest down. It drops a trail that `is_wanted` refuses.
pub(super) fn follow<'a>(
    trace: &Trace<'a>,
    mut open: Vec<Trail<'a>>,
    (may_recur, is_wanted): (&str, impl Fn(&Trail) -> bool),
    mut visit: impl FnMut(&Trail<'a>),
) {
    open.retain(&is_wanted);
    for _ in 0..MOST_STEPS {
        open.sort_by(|a, b| a.share.total_cmp(&b.share));
        let Some(trail) = open.pop() else { break };
        match trail.stops[0].0.agent {
            Some(_) => open.extend(
                trail
                    .longer(trace, may_recur)
                    .filter(|it| it.share >= LEAST_SHARE && is_wanted(it)),
            ),
            None => visit(&trail),
        }
    }
}

impl Trail<'_> {
    /// Whether each agent on it is a bank, from the last back.
    fn banks_from_end(&self) -> impl Iterator<Item = bool> {
        let agents =
            self.stops.iter().rev().filter(|(it, _)| it.agent.is_some() && it.kind != "market");
        agents.map(|(it, _)| it.kind == "bank")
    }
}

/// In a path with days: the strongest route by which a shock costs a bank through an agent that is no bank,
/// and the strongest on which another bank passes the loss on. Shares are of all that banks lose in the days.
pub fn through_nonbanks(trace: &Trace) -> Vec<Route> {
    let has_nonbanks = trace.holders.iter().any(|it| !it.is_bank());
    let losses = trace.gains.iter().filter(|it| {
        has_nonbanks
            && it.amount < 0.0
            && trace.holders[it.holder].is_bank()
            && trace.events[it.event].day > 0
    });
    let (all, mut ends) =
        (losses.clone().map(|it| it.amount).sum::<f64>(), BTreeMap::<_, Shares>::new());
    for loss in losses {
        let bank = &trace.holders[loss.holder];
        let stops = [
            (trace.actor(loss.event), loss.channel),
            (Actor { kind: bank.kind, agent: Some(bank.id) }, ""),
        ];
        *ends.entry(stops).or_default().entry(loss.event).or_default() += loss.amount / all;
    }
    ends.retain(|stops, _| stops[0].0 != stops[1].0);
    let strongest = |is_passed_on: bool| {
        let open = ends.iter().map(|(stops, events)| Trail {
            stops: stops.into(),
            share: events.values().sum(),
            events: events.clone(),
        });
        let (is_wanted, mut found) = (
            |trail: &Trail| trail.banks_from_end().nth(1).is_none_or(|it| it == is_passed_on),
            None,
        );
        follow(trace, open.collect(), ("market", is_wanted), |trail| {
            if trail.banks_from_end().any(|is_bank| !is_bank) {
                found.get_or_insert_with(|| trail.route());
            }
        });
        found
    };
    [false, true].into_iter().filter_map(strongest).collect()
}
