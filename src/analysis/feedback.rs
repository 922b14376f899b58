//! How banks' troubles come back to the economy, and the routes by which they spread on the way.

use std::collections::BTreeSet;

use serde::Serialize;

use super::routes::{Actor, Route, Trail, follow};
use super::trace::Trace;
use crate::world::FEEDBACK;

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

impl Trail<'_> {
    /// Whether a market or a fund lies between two of its banks. None if it has only one bank.
    fn is_indirect(&self) -> Option<bool> {
        let is_bank = |stop: &(Actor, &str)| stop.0.kind == "bank";
        let (first, last) =
            (self.stops.iter().position(is_bank)?, self.stops.iter().rposition(is_bank)?);
        (first < last).then(|| !self.stops[first..last].iter().all(is_bank))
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
            Trail { stops: Vec::new(), events, share: 1.0 }.longer(trace, "").collect();
        open.sort_by(|a, b| a.share.total_cmp(&b.share));
        let banks = open
            .iter()
            .rev()
            .filter_map(|it| Some((it.stops[0].0.agent?.to_owned(), it.share)))
            .collect();

        let (mut routes, mut found) = (Vec::new(), BTreeSet::new());
        follow(trace, open, ("", |_: &Trail| true), |trail| {
            if trail.is_indirect().is_some_and(|it| found.insert((trail.stops[0].0.kind, it))) {
                routes.push(trail.route());
            }
        });
        let pushes = all().filter_map(|(_, it)| {
            Some(Push { variable: it.measure?.to_owned(), quarter: it.quarter, value: it.value? })
        });
        Some(Self { pushes: pushes.collect(), banks, routes })
    }
}
