//! The paths with a failure, grouped by who fails in what order, and through which channel.

use std::collections::BTreeMap;

use serde::Serialize;

use super::defaults::probability;
use super::losses::whole_paths;
use super::options::Options;
use super::tail::quantile;
use crate::analysis::{Detail, Source, Trace};
use crate::engine::{Level, Progress};
use crate::error::Result;
use crate::math::sample::{Estimate, Mass};
use crate::math::words::counted;
use crate::record::Outcome;

#[derive(Serialize)]
pub struct Families {
    /// How many paths were looked at, and how many of them have a failure.
    pub paths: u64,
    pub paths_with_failures: u64,
    /// The likeliest first.
    pub families: Vec<Family>,
    pub notices: Vec<String>,
}

#[derive(Serialize)]
pub struct Family {
    /// The banks that fail together in each of its first rounds of failures.
    pub rounds: Vec<Vec<Failure>>,
    /// Whether more banks fail after those rounds.
    pub goes_on: bool,
    /// Both of those in words: `Larch (credit) > Elm (fire_sale) + Oak (interbank) > more`.
    pub sequence: String,
    pub paths: u64,
    /// Among the paths with a failure.
    pub share: Estimate,
    /// Among all paths.
    pub probability: Estimate,
    pub mean_failures: f64,
    /// Its path with the median loss, and that loss as a share of all banks' opening equity.
    pub typical_path: u32,
    pub typical_loss: f64,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Failure {
    pub bank: String,
    pub name: String,
    pub channel: String,
}

/// A path's first rounds of failures, and whether it has more.
type Start = (Vec<Vec<Failure>>, bool);

/// Traces every path with a failure among the first `options.paths`, which takes longer than to run them.
pub fn families(
    source: &Source,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Detail<Families>> {
    let mut notices = Vec::new();
    let mut crises = whole_paths(&source.run, options.paths, &mut notices)?;
    let all = mass(&crises);
    crises.retain(|outcome| outcome.failures > Some(0));
    let with_failures = mass(&crises);
    progress.expect(crises.len());
    let starts = match crises.is_empty() {
        true => Ok(Vec::new()),
        false => source.map(&crises, Level::Full, |record| {
            progress.advance();
            Ok(start_of(&Trace::of(record)?, options.rounds))
        })?,
    };
    let mut members: BTreeMap<Start, Vec<Outcome>> = BTreeMap::new();
    match starts {
        Ok(starts) => starts.into_iter().zip(crises).for_each(|(start, outcome)| {
            members.entry(start).or_default().push(outcome);
        }),
        Err(cause) => return Ok(Err(cause)),
    }
    let family = |((rounds, goes_on), mut paths): (Start, Vec<Outcome>)| {
        let loss = |outcome: &Outcome| outcome.loss.unwrap_or(f64::NAN);
        paths.sort_by(|a, b| loss(a).total_cmp(&loss(b)));
        let median = quantile(paths.iter().map(|it| (loss(it), it.weight)), 0.5);
        let typical = &paths[paths.partition_point(|it| loss(it) < median)];
        let failures = paths.iter().map(|it| (it.weight, it.failures.unwrap_or(0).into()));
        Family {
            sequence: in_words(&rounds, goes_on),
            rounds,
            goes_on,
            paths: paths.len() as u64,
            share: probability(&mass(&paths), &with_failures),
            probability: probability(&mass(&paths), &all),
            mean_failures: Estimate::mean(failures).value,
            typical_path: typical.path,
            typical_loss: median / source.run.manifest.opening_equity,
        }
    };
    let mut families: Vec<Family> = members.into_iter().map(family).collect();
    families.sort_by(|a, b| {
        b.share.value.total_cmp(&a.share.value).then(b.typical_loss.total_cmp(&a.typical_loss))
    });
    let alone = families.iter().filter(|family| family.paths == 1).count() as u64;
    if families.is_empty() {
        let paths = counted(all.count, "path");
        notices.push(format!("no bank fails in {paths}, so there are no families"));
    } else if alone > 1 && 2 * alone > with_failures.count {
        notices.push(format!(
            "{alone} of the {} paths with a failure are alone in their family; more paths, or fewer --rounds, give larger families",
            with_failures.count
        ));
    }
    Ok(Ok(Families {
        paths: all.count,
        paths_with_failures: with_failures.count,
        families,
        notices,
    }))
}

fn mass(outcomes: &[Outcome]) -> Mass {
    let mut mass = Mass::default();
    outcomes.iter().for_each(|outcome| mass.add(outcome.weight));
    mass
}

fn start_of(trace: &Trace, most_rounds: usize) -> Start {
    // Stages come in the order of their events, and a round's failures have no order among themselves.
    let mut defaults: Vec<(usize, usize)> = (trace.banks().iter().enumerate())
        .filter_map(|(bank, holder)| Some((holder.default?, bank)))
        .collect();
    defaults.sort_unstable();
    let when = |default: usize| {
        let event = &trace.events[default];
        (event.quarter, event.stage, event.day, event.round)
    };
    let failure = |&(default, bank): &(usize, usize)| Failure {
        bank: trace.holders[bank].id.to_owned(),
        name: trace.holders[bank].name.to_owned(),
        channel: channel(trace, bank, default).to_owned(),
    };
    let round = |defaults: &[(usize, usize)]| {
        let mut failures: Vec<Failure> = defaults.iter().map(failure).collect();
        failures.sort();
        failures
    };
    let mut rounds = defaults.chunk_by(|a, b| when(a.0) == when(b.0));
    (rounds.by_ref().take(most_rounds).map(round).collect(), rounds.next().is_some())
}

/// The last link of the bank's chain, if contagion decided its failure. Otherwise the channel with the largest part in it.
fn channel<'a>(trace: &Trace<'a>, bank: usize, default: usize) -> &'a str {
    if let Some(&(Some(channel), _)) = trace.chain_to(bank).last() {
        return channel;
    }
    let mut sizes = BTreeMap::<&str, f64>::new();
    for part in trace.parts_of(default, bank) {
        *sizes.entry(part.channel).or_default() += part.size;
    }
    sizes.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or("unknown", |(channel, _)| channel)
}

fn in_words(rounds: &[Vec<Failure>], goes_on: bool) -> String {
    let round = |failures: &Vec<Failure>| {
        let each = failures.iter().map(|it| format!("{} ({})", it.name, it.channel));
        each.collect::<Vec<_>>().join(" + ")
    };
    let words = rounds.iter().map(round).chain(goes_on.then(|| "more".to_owned()));
    words.collect::<Vec<_>>().join(" > ")
}
