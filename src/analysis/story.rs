//! The story of a path: who failed, how far past which threshold, and what pushed them over.

use std::collections::BTreeMap;

use serde::Serialize;

use super::contagion::Step;
use super::feedback::Feedback;
use super::routes::{Route, through_nonbanks};
use super::trace::{DayState, Event, Part, Scoring, Trace};
use crate::error::{Error, Result, hint};
use crate::record::{Outcome, Run};

/// The kinds of event that are told along the way, beside those that cross a threshold.
const WARNINGS: [&str; 9] = [
    "depositors_run",
    "freeze",
    "redemption",
    "margin_call",
    "recall",
    "suspension",
    "capital_call",
    "capital_paid",
    "dealer_limit",
];

#[derive(Serialize)]
pub struct Story {
    #[serde(flatten)]
    pub outcome: Outcome,
    /// Why the path could not be expanded, if the story has only what the run recorded.
    pub not_expanded: Option<String>,
    /// Capital put in from outside. The loss is net of it.
    pub new_capital: f64,
    pub economy: Vec<Headline>,
    pub interventions: Vec<Intervention>,
    /// The failed banks in their order, or the one bank asked for. With no failure, the one that came closest.
    pub banks: Vec<BankStory>,
    /// The later failures that `banks` leaves out, in a very large population.
    pub untold: usize,
    /// How banks' troubles come back to the economy, if they do.
    pub feedback: Option<Feedback>,
    /// How shocks reach banks through other agents, in a path with days.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub routes: Vec<Route>,
    #[serde(skip)]
    pub is_of_one_bank: bool,
    /// The name of each bank, by its id.
    pub names: BTreeMap<String, String>,
}

/// A variable at the opening, and in the quarter of the first failure, or else of the highest score.
#[derive(Serialize)]
pub struct Headline {
    pub variable: String,
    pub meaning: String,
    pub unit: String,
    pub opening: f64,
    pub quarter: u32,
    pub value: f64,
}

#[derive(Serialize)]
pub struct Intervention {
    pub quarter: u32,
    pub day: u32,
    pub action: String,
    pub agent: Option<String>,
    pub detail: String,
    /// Whether its bank had already failed, so that it did nothing.
    pub too_late: bool,
}

impl Intervention {
    /// Those of a path, less the payments that follow from a loan.
    pub fn all(trace: &Trace) -> Vec<Self> {
        let events = trace.events.iter().enumerate();
        let asked_for = events.filter(|(_, event)| {
            event.kind == "intervention" && event.subject != Some("loan_payment")
        });
        let tell = |(id, event): (usize, &Event)| Self {
            quarter: event.quarter,
            day: event.day,
            action: event.subject.unwrap_or_default().to_owned(),
            agent: event.agent.map(str::to_owned),
            detail: event.detail.unwrap_or_default().to_owned(),
            too_late: event
                .holder
                .and_then(|bank| trace.holders[bank].default)
                .is_some_and(|default| default < id),
        };
        asked_for.map(tell).collect()
    }
}

#[derive(Serialize)]
pub struct BankStory {
    pub bank: String,
    pub name: String,
    /// Its kind of agent, and whether that is any but `bank`.
    pub kind: String,
    pub is_fund: bool,
    pub failed_in: Option<u32>,
    #[serde(skip)]
    pub last_quarter: u32,
    pub opening_cet1_ratio: f64,
    /// Over the ends of the quarters that it survived.
    pub lowest_cet1_ratio: f64,
    pub highest_score: Option<f64>,
    /// The thresholds that it crossed before any default.
    pub warnings: Vec<Warning>,
    pub failure: Option<Failure>,
    pub equity: Option<Equity>,
    /// In a model with days, those on which its books changed.
    pub days: Vec<DayState>,
}

#[derive(Serialize)]
pub struct Warning {
    pub kind: String,
    pub quarter: u32,
    pub day: u32,
}

#[derive(Serialize)]
pub struct Failure {
    pub event: usize,
    pub quarter: u32,
    pub day: u32,
    pub round: u32,
    /// What crossed the threshold. An intervention's default has none.
    pub measure: Option<String>,
    pub value: Option<f64>,
    pub threshold: Option<f64>,
    /// The same measure at the opening, and at the reading before the fatal one.
    pub opening_value: Option<f64>,
    pub previous_value: Option<f64>,
    /// What the amounts of `parts`, and of `origins`, add up to.
    pub whole: Option<f64>,
    pub parts: Vec<Share>,
    pub origins: Vec<Origin>,
    pub indicators: Vec<Indicator>,
    pub chain: Vec<Link>,
}

#[derive(Serialize)]
pub struct Share {
    pub channel: String,
    pub counterparty: Option<String>,
    pub borrowers: Option<&'static str>,
    pub share: f64,
    pub amount: Option<f64>,
}

/// A first shock: a bank's opening state, the economy's move in a quarter, or an intervention.
#[derive(Serialize)]
pub struct Origin {
    pub event: usize,
    pub source: String,
    pub agent: Option<String>,
    pub quarter: u32,
    pub day: u32,
    pub share: f64,
    pub amount: Option<f64>,
}

#[derive(Serialize)]
pub struct Indicator {
    pub indicator: String,
    pub value: f64,
    pub points: f64,
    pub opening_points: f64,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Link {
    /// How contagion reached the bank; absent for the first of a chain.
    pub channel: Option<String>,
    pub bank: String,
}

/// From the opening to the moment of default, or else to the end. `opening` plus the parts is `closing`.
#[derive(Serialize)]
pub struct Equity {
    pub opening: f64,
    pub closing: f64,
    pub parts: Vec<Change>,
}

#[derive(Serialize)]
pub struct Change {
    pub channel: String,
    pub counterparty: Option<String>,
    pub borrowers: Option<&'static str>,
    pub amount: f64,
}

impl Story {
    /// Tells `trace`, of all its failures or of one `bank`, given by its id or its name.
    pub fn tell(run: &Run, outcome: &Outcome, trace: &Trace, bank: Option<&str>) -> Result<Self> {
        let mut chosen = match bank.filter(|_| !trace.holders.is_empty()) {
            Some(wanted) => vec![find_bank(trace, wanted)?],
            None => subjects(trace),
        };
        let untold = chosen.split_off(chosen.len().min(most_told(trace))).len();
        let scorings = chosen
            .iter()
            .flat_map(|&bank| &trace.holders[bank].scorings)
            .filter(|scoring| scoring.quarter > 0);
        let tensest =
            scorings.max_by(|a, b| a.total().total_cmp(&b.total())).map(|scoring| scoring.quarter);
        let banks: Vec<BankStory> =
            chosen.into_iter().map(|bank| BankStory::tell(trace, bank)).collect();
        let quarter = banks
            .iter()
            .filter_map(|bank| bank.failed_in)
            .min()
            .or(tensest)
            .unwrap_or(trace.last_quarter() as u32);
        let mut economy = Vec::new();
        for [variable, meaning, unit] in
            run.variables()?.into_iter().filter(|[name, ..]| run.manifest.headlines.contains(name))
        {
            let Some(path) =
                trace.economy.get(variable.as_str()).filter(|path| path.len() > quarter as usize)
            else {
                continue;
            };
            economy.push(Headline {
                variable,
                meaning,
                unit,
                opening: path[0],
                quarter,
                value: path[quarter as usize],
            });
        }
        economy.sort_by_key(|headline| {
            run.manifest.headlines.iter().position(|name| *name == headline.variable)
        });
        let names =
            trace.holders.iter().map(|bank| (bank.id.to_owned(), bank.name.to_owned())).collect();
        Ok(Self {
            outcome: outcome.clone(),
            not_expanded: None,
            new_capital: trace.new_capital(),
            economy,
            interventions: Intervention::all(trace),
            banks,
            untold,
            feedback: Feedback::of(trace),
            routes: through_nonbanks(trace),
            is_of_one_bank: bank.is_some(),
            names,
        })
    }
}

/// How many banks' stories are told at once. Each may name every other bank, so all are told up to 1,000 banks.
pub fn most_told(trace: &Trace) -> usize {
    (1_000_000 / trace.banks().len().max(1)).max(10)
}

/// The place of a bank or fund, by its id or its name.
pub fn find_bank(trace: &Trace, wanted: &str) -> Result<usize> {
    let by_name = || trace.holders.iter().position(|bank| bank.name.eq_ignore_ascii_case(wanted));
    let unknown = || {
        Error::input(
            "--bank",
            format!(
                "unknown bank `{wanted}`{}",
                hint(wanted, trace.holders.iter().map(|bank| bank.id))
            ),
        )
    };
    trace.holders.iter().position(|bank| bank.id == wanted).or_else(by_name).ok_or_else(unknown)
}

fn subjects(trace: &Trace) -> Vec<usize> {
    let failed_in = |bank: usize| trace.holders[bank].failed_in();
    let mut failed: Vec<usize> =
        (0..trace.banks().len()).filter(|&bank| failed_in(bank).is_some()).collect();
    failed.sort_by_key(|&bank| (failed_in(bank), trace.holders[bank].default));
    let danger =
        |bank: usize| highest_score(trace, bank).unwrap_or_else(|| -lowest_cet1_ratio(trace, bank));
    if failed.is_empty() {
        (0..trace.banks().len())
            .max_by(|&a, &b| danger(a).total_cmp(&danger(b)))
            .into_iter()
            .collect()
    } else {
        failed
    }
}

fn highest_score(trace: &Trace, bank: usize) -> Option<f64> {
    trace.holders[bank].scorings.iter().map(Scoring::total).reduce(f64::max)
}

fn lowest_cet1_ratio(trace: &Trace, bank: usize) -> f64 {
    let survived = trace.holders[bank].states.iter().filter(|state| !state.failed);
    survived.map(|state| state.cet1 / state.rwa).reduce(f64::min).unwrap_or(f64::NAN)
}

pub(super) fn links(trace: &Trace, chain: Vec<Step>) -> Vec<Link> {
    chain
        .into_iter()
        .map(|(channel, bank)| Link {
            channel: channel.map(str::to_owned),
            bank: trace.holders[bank].id.to_owned(),
        })
        .collect()
}

fn counterparty(trace: &Trace, part: &Part) -> Option<String> {
    part.counterparty.map(|bank| trace.holders[bank].id.to_owned())
}

impl BankStory {
    pub fn tell(trace: &Trace, index: usize) -> Self {
        let bank = &trace.holders[index];
        let (opening, until) = (bank.states[0], bank.default.unwrap_or(trace.events.len()));
        let crossed = trace.events[..until].iter().filter(|event| {
            let is_warning = event.threshold.is_some()
                || WARNINGS.contains(&event.kind)
                || matches!(event.subject, Some("policy" | "rule"));
            event.holder == Some(index) && is_warning && !event.causes.is_empty()
        });
        let changes = trace.gains_of(index, until);
        let equity = Equity {
            opening: opening.equity,
            closing: opening.equity + changes.iter().map(|part| part.size).sum::<f64>(),
            parts: changes
                .iter()
                .map(|part| Change {
                    channel: part.channel.to_owned(),
                    counterparty: counterparty(trace, part),
                    borrowers: part.borrowers,
                    amount: part.size,
                })
                .collect(),
        };
        Self {
            bank: bank.id.to_owned(),
            name: bank.name.to_owned(),
            kind: bank.kind.to_owned(),
            is_fund: !bank.is_bank(),
            failed_in: bank.failed_in(),
            last_quarter: trace.last_quarter() as u32,
            opening_cet1_ratio: opening.cet1 / opening.rwa,
            lowest_cet1_ratio: lowest_cet1_ratio(trace, index),
            highest_score: highest_score(trace, index),
            warnings: crossed
                .map(|event| Warning {
                    kind: event.kind.to_owned(),
                    quarter: event.quarter,
                    day: event.day,
                })
                .collect(),
            failure: bank.default.map(|default| Failure::tell(trace, index, default)),
            days: bank.days.clone(),
            equity: Some(equity).filter(|_| !trace.events.is_empty()),
        }
    }
}

impl Failure {
    fn tell(trace: &Trace, index: usize, default: usize) -> Self {
        let (bank, event, whole) =
            (&trace.holders[index], &trace.events[default], trace.whole(default, index));
        let reading = |quarter: u32| bank.states.get(quarter as usize)?.reading(event.measure?);
        let (opening_value, previous_value) = match (event.measure, bank.scorings.as_slice()) {
            _ if reading(0).is_some() => (reading(0), reading(event.quarter.saturating_sub(1))),
            (_, [.., previous, _]) if bank.is_score(event) => {
                (Some(bank.scorings[0].total()), Some(previous.total()))
            }
            _ => (None, None),
        };
        let readings = bank
            .scorings
            .last()
            .zip(bank.scorings.first())
            .into_iter()
            .flat_map(|(last, first)| last.readings.iter().zip(&first.readings));
        let share = |part: &Part| Share {
            channel: part.channel.to_owned(),
            counterparty: counterparty(trace, part),
            borrowers: part.borrowers,
            share: part.size,
            amount: whole.map(|whole| whole * part.size),
        };
        let origin = |((id, bank), share): ((usize, Option<usize>), f64)| {
            let root = &trace.events[id];
            let source = match (root.kind, root.stage) {
                ("step", "economy") => "economy",
                ("step", _) => root.subject.unwrap_or("step"),
                (kind, _) => kind,
            };
            let agent = bank.map(|bank| trace.holders[bank].id).or(root.agent).map(str::to_owned);
            Origin {
                event: id,
                source: source.to_owned(),
                agent,
                quarter: root.quarter,
                day: root.day,
                share,
                amount: whole.map(|whole| whole * share),
            }
        };
        Self {
            event: default,
            quarter: event.quarter,
            day: event.day,
            round: event.round,
            measure: event.measure.map(str::to_owned),
            value: event.value,
            threshold: event.threshold,
            opening_value,
            previous_value,
            whole,
            parts: trace.parts_of(default, index).iter().map(share).collect(),
            origins: trace.origins(default).into_iter().map(origin).collect(),
            indicators: readings
                .map(|(&(name, value, points), first)| Indicator {
                    indicator: name.to_owned(),
                    value,
                    points,
                    opening_points: first.2,
                })
                .collect(),
            chain: links(trace, trace.chain_to(index)),
        }
    }
}
