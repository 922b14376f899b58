//! A path's tables as plain values: its banks and funds, events, causes and changes in equity.

mod read;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use serde::Serialize;

use crate::world::{BANK, FIRM_DEFAULTS, HOUSEHOLD_DEFAULTS};

/// Whatever the record's level lacks is empty. A holder is its place in `holders`, and an event its place in `events`.
#[derive(Default)]
pub struct Trace<'a> {
    /// The banks, and then each other kind.
    pub holders: Vec<Holder<'a>>,
    /// Each variable, and each market's lowest price, from quarter 0 on.
    pub economy: BTreeMap<&'a str, Vec<f64>>,
    pub prices: BTreeMap<&'a str, Vec<f64>>,
    pub events: Vec<Event<'a>>,
    /// In the order in which they were posted.
    pub gains: Vec<Gain<'a>>,
    /// The opening `(lender, borrower, amount)` exposures between holders.
    pub exposures: Vec<(usize, usize, f64)>,
    /// Each bank's decisive link, once any has been asked for.
    pub(super) links: OnceCell<Vec<Option<Part<'a>>>>,
}

pub struct Holder<'a> {
    /// Its kind of agent, such as `fund`.
    pub kind: &'a str,
    pub id: &'a str,
    pub name: &'a str,
    /// From quarter 0 on.
    pub states: Vec<State>,
    /// Its scores, each time that it was scored.
    pub scorings: Vec<Scoring<'a>>,
    /// The days on which anything changed, from day 0.
    pub days: Vec<DayState>,
    /// A bank's default, or a fund's winding up.
    pub default: Option<usize>,
}

/// Only a bank has CET1, risk-weighted assets and loans.
#[derive(Clone, Copy)]
pub struct State {
    pub failed: bool,
    pub assets: f64,
    pub equity: f64,
    pub cet1: f64,
    pub rwa: f64,
    pub loans: f64,
}

#[derive(Clone, Copy, Serialize)]
pub struct DayState {
    pub quarter: u32,
    pub day: u32,
    pub deposits: f64,
    pub cash: f64,
    pub secured_borrowing: f64,
}

pub struct Scoring<'a> {
    pub quarter: u32,
    pub day: u32,
    pub round: u32,
    /// Each indicator, its reading and its points.
    pub readings: Vec<(&'a str, f64, f64)>,
}

pub struct Event<'a> {
    pub quarter: u32,
    pub stage: &'a str,
    pub day: u32,
    pub round: u32,
    pub kind: &'a str,
    pub agent: Option<&'a str>,
    /// The agent, if it is a bank or a fund.
    pub holder: Option<usize>,
    pub subject: Option<&'a str>,
    pub detail: Option<&'a str>,
    pub measure: Option<&'a str>,
    pub value: Option<f64>,
    pub threshold: Option<f64>,
    /// Each earlier event, its channel and its weight.
    pub causes: Vec<(usize, &'a str, f64)>,
    /// Who is behind it, once that has been asked for.
    pub(super) doers: OnceCell<Vec<Doer>>,
}

/// A change in a holder's equity.
pub struct Gain<'a> {
    pub event: usize,
    pub holder: usize,
    pub channel: &'a str,
    pub amount: f64,
}

impl State {
    /// What a default's `measure` reads in this state, if the state shows it.
    pub fn reading(&self, measure: &str) -> Option<f64> {
        match measure {
            "equity" => Some(self.equity),
            "cet1_ratio" => Some(self.cet1 / self.rwa),
            "leverage_ratio" => Some(self.cet1 / self.assets),
            _ => None,
        }
    }
}

impl Event<'_> {
    /// Households or firms, if it is their defaults.
    pub fn borrowers(&self) -> Option<&'static str> {
        match self.kind {
            HOUSEHOLD_DEFAULTS => Some("households"),
            FIRM_DEFAULTS => Some("firms"),
            _ => None,
        }
    }
}

impl Holder<'_> {
    pub fn is_bank(&self) -> bool {
        self.kind == BANK.name
    }

    /// Whether an event's reading is its score, which is the sum of the points on its indicators.
    pub fn is_score(&self, event: &Event) -> bool {
        self.scorings
            .last()
            .zip(event.value)
            .is_some_and(|(last, value)| (last.total() - value).abs() <= 1e-9 * value.abs())
    }

    /// The quarter in which it failed.
    pub fn failed_in(&self) -> Option<u32> {
        self.states.iter().position(|state| state.failed).map(|quarter| quarter as u32)
    }
}

impl Scoring<'_> {
    pub fn total(&self) -> f64 {
        self.readings.iter().map(|(_, _, points)| points).sum()
    }
}

impl<'a> Trace<'a> {
    pub fn banks(&self) -> &[Holder<'a>] {
        &self.holders[..self.holders.partition_point(Holder::is_bank)]
    }

    /// The last quarter that it reaches.
    pub fn last_quarter(&self) -> usize {
        self.holders.first().map_or(0, |bank| bank.states.len() - 1)
    }

    /// The capital that was put in from outside, which a path's loss counts as a gain.
    pub fn new_capital(&self) -> f64 {
        self.gains
            .iter()
            .filter(|gain| gain.channel == "capital")
            .map(|gain| gain.amount)
            .sum::<f64>()
            + 0.0
    }

    /// A figure summed over all banks, failed or not.
    pub fn total(&self, quarter: usize, figure: impl Fn(&State) -> f64) -> f64 {
        self.banks().iter().map(|bank| figure(&bank.states[quarter])).sum()
    }
}

/// A share or an amount that came through `channel`, from another bank or from none.
#[derive(Debug, Clone, Copy)]
pub struct Part<'a> {
    pub channel: &'a str,
    pub counterparty: Option<usize>,
    /// Households or firms, if it came from their defaults.
    pub borrowers: Option<&'static str>,
    pub size: f64,
}

/// One of those behind an event: a bank or a fund, households or firms, or else nobody.
#[derive(Debug, Clone, Copy)]
pub(super) struct Doer {
    pub holder: Option<usize>,
    pub borrowers: Option<&'static str>,
    pub share: f64,
}
