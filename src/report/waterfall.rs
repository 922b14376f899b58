//! From the opening CET1 ratio to the closing one, channel by channel.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::selection::Held;
use super::short;
use crate::analysis::prose::channel_rank;
use crate::analysis::{Detail, Source, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::math::sample::Estimate;
use crate::math::words::grouped;
use crate::record::Outcome;

#[derive(Serialize)]
pub struct Waterfalls {
    channels: Vec<String>,
    /// The means of the paths with a failure and of all paths, where there are several.
    means: Vec<Mean>,
    /// Each of the player's paths.
    alone: Vec<Bars>,
}

#[derive(Serialize)]
struct Mean {
    id: &'static str,
    label: String,
    bars: Bars,
}

/// For the system and then each bank that the page holds: the opening ratio, each channel's gain over opening
/// risk-weighted assets, the change in those assets, which is what remains, and the closing ratio. Each has its 95% margin.
type Bars = Vec<Vec<[f64; 2]>>;

/// One path's steps, for the system and then each bank.
pub struct Steps {
    ratios: Vec<[f64; 2]>,
    gains: BTreeMap<String, Vec<f64>>,
}

/// A state's equity, its capital, and what the capital is a share of.
type Books = [f64; 3];

impl Steps {
    /// A fund has no risk-weighted assets, so its steps are shares of its opening equity.
    pub fn of(trace: &Trace, held: &Held) -> Self {
        let ends = [0, trace.last_quarter()];
        let system = ends.map(|quarter| -> Books {
            [
                trace.total(quarter, |state| state.equity),
                trace.total(quarter, |state| state.cet1),
                trace.total(quarter, |state| state.rwa),
            ]
        });
        let each = held.holders.iter().map(|&holder| &trace.holders[holder]).map(|holder| {
            ends.map(|quarter| holder.states[quarter]).map(|state| match holder.is_bank() {
                true => [state.equity, state.cet1, state.rwa],
                false => [state.equity, state.equity, holder.states[0].equity],
            })
        });
        let books: Vec<[Books; 2]> = [system].into_iter().chain(each).collect();
        let (mut gains, banks) = (BTreeMap::<&str, Vec<f64>>::new(), trace.banks().len());
        for gain in &trace.gains {
            let channel = gains.entry(gain.channel).or_insert_with(|| vec![0.0; books.len()]);
            channel[0] += if gain.holder < banks { gain.amount } else { 0.0 };
            held.place(gain.holder).into_iter().for_each(|place| channel[place + 1] += gain.amount);
        }
        let deducted = |[equity, capital, _]: Books| equity - capital;
        let deductions = books.iter().map(|&[opening, end]| deducted(opening) - deducted(end));
        gains.insert("deductions", deductions.collect());
        let as_shares = |gains: Vec<f64>| {
            gains.iter().zip(&books).map(|(gain, [[.., base], _])| gain / base).collect()
        };
        Self {
            ratios: books.iter().map(|it| it.map(|[_, capital, base]| capital / base)).collect(),
            gains: gains.into_iter().map(|(name, own)| (name.to_owned(), as_shares(own))).collect(),
        }
    }
}

/// The mean of `sample`, the mean of its paths with a failure, and each of the paths `alone`.
pub fn read(
    source: &Source,
    held: &Held,
    sample: &[Outcome],
    alone: &[Steps],
) -> Result<Detail<Waterfalls>> {
    // One path has no mean to show.
    let sample = if sample.len() > 1 { sample } else { &[] };
    let sampled =
        match source.map(sample, Level::Full, |record| Ok(Steps::of(&Trace::of(record)?, held)))? {
            Ok(sampled) => sampled,
            Err(cause) => return Ok(Err(cause)),
        };
    let names: BTreeSet<&String> =
        sampled.iter().chain(alone).flat_map(|steps| steps.gains.keys()).collect();
    let mut channels: Vec<String> = names.into_iter().cloned().collect();
    channels.sort_by_key(|channel| channel_rank(channel));

    let crises: Vec<&Steps> = sampled
        .iter()
        .zip(sample)
        .filter(|(_, outcome)| outcome.failures > Some(0))
        .map(|(steps, _)| steps)
        .collect();
    let manifest = &source.run.manifest;
    let which = if sample.len() as u32 == manifest.paths { "all" } else { "the first" };
    let plain = if manifest.weighted { " untilted" } else { "" };
    let all = format!("{which} {}{plain}", grouped(sample.len()));
    let of_crises = format!("mean of the {} paths with a failure, of {all}", grouped(crises.len()));
    let means = [
        Some(("failures", of_crises, crises)).filter(|(.., it)| it.len() < sample.len()),
        Some(("all", format!("mean of {all} paths"), sampled.iter().collect())),
    ];
    let means = (means.into_iter().flatten())
        .filter(|(.., paths)| paths.len() > 1)
        .map(|(id, label, paths)| Mean { id, label, bars: mean(&paths, &channels) })
        .collect();
    let alone = alone.iter().map(|steps| mean(&[steps], &channels)).collect();
    Ok(Ok(Waterfalls { channels, means, alone }))
}

fn mean(paths: &[&Steps], channels: &[String]) -> Bars {
    let of_subject = |subject: usize| {
        let of_path = |steps: &&Steps| {
            let [opening, closing] = steps.ratios[subject];
            let gain = |channel| steps.gains.get(channel).map_or(0.0, |gains| gains[subject]);
            let gains: Vec<f64> = channels.iter().map(gain).collect();
            let rest = closing - opening - gains.iter().sum::<f64>();
            [&[opening][..], &gains, &[rest, closing]].concat()
        };
        let values: Vec<_> = paths.iter().map(of_path).collect();
        let of_step = |step: usize| {
            let mean = Estimate::mean(values.iter().map(|path| (1.0, path[step])));
            [mean.value, mean.margin()].map(short)
        };
        (0..values[0].len()).map(of_step).collect()
    };
    (0..paths[0].ratios.len()).map(of_subject).collect()
}
