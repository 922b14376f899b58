//! From the opening CET1 ratio to the closing one, channel by channel.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::short;
use crate::analysis::prose::channel_rank;
use crate::analysis::{Detail, Source, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::math::sample::Estimate;
use crate::record::Outcome;

#[derive(Serialize)]
pub struct Waterfalls {
    channels: Vec<String>,
    groups: Vec<Group>,
}

/// The mean over some paths.
#[derive(Serialize)]
struct Group {
    label: String,
    /// For the system and then each bank: the opening ratio, each channel's gain over opening risk-weighted
    /// assets, the change in those assets, which is what remains, and the closing ratio. Each has its 95% margin.
    steps: Vec<Vec<[f64; 2]>>,
}

/// One path's steps, for the system and then each bank.
struct Steps {
    ratios: Vec<[f64; 2]>,
    gains: BTreeMap<String, Vec<f64>>,
}

impl Steps {
    fn of(trace: &Trace) -> Self {
        let (ends, opening_rwa) = ([0, trace.last_quarter()], trace.total(0, |state| state.rwa));
        let mut ratios = vec![
            ends.map(|q| trace.total(q, |state| state.cet1) / trace.total(q, |state| state.rwa)),
        ];
        ratios.extend(
            trace.banks().iter().map(|bank| ends.map(|q| bank.states[q].cet1 / bank.states[q].rwa)),
        );
        let mut gains: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
        for gain in trace.gains.iter().filter(|gain| gain.holder < trace.banks().len()) {
            let channel = gains.entry(gain.channel).or_insert_with(|| vec![0.0; ratios.len()]);
            channel[0] += gain.amount / opening_rwa;
            channel[gain.holder + 1] += gain.amount / trace.holders[gain.holder].states[0].rwa;
        }
        let deductions = gains.entry("deductions").or_insert_with(|| vec![0.0; ratios.len()]);
        for (index, bank) in trace.banks().iter().enumerate() {
            let [opening, closing] = ends.map(|q| bank.states[q].equity - bank.states[q].cet1);
            deductions[0] += (opening - closing) / opening_rwa;
            deductions[index + 1] = (opening - closing) / bank.states[0].rwa;
        }
        Self {
            ratios,
            gains: gains.into_iter().map(|(channel, gains)| (channel.to_owned(), gains)).collect(),
        }
    }
}

/// The mean of `sample`, the mean of its paths with a failure, and each of the paths `alone`.
pub fn read(source: &Source, sample: &[Outcome], alone: &[Outcome]) -> Result<Detail<Waterfalls>> {
    let steps =
        |outcomes| source.map(outcomes, Level::Full, |record| Ok(Steps::of(&Trace::of(record)?)));
    let (sampled, singles) = match (steps(sample)?, steps(alone)?) {
        (Ok(sampled), Ok(singles)) => (sampled, singles),
        (Err(cause), _) | (_, Err(cause)) => return Ok(Err(cause)),
    };
    let names: BTreeSet<&String> =
        sampled.iter().chain(&singles).flat_map(|steps| steps.gains.keys()).collect();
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
    let mut groups = vec![
        (
            format!(
                "Mean of the {} paths with a failure, of {which} {}{plain}",
                crises.len(),
                sample.len()
            ),
            crises,
        ),
        (format!("Mean of {which} {}{plain} paths", sample.len()), sampled.iter().collect()),
    ];
    groups.retain(|(_, paths)| paths.len() > 1);
    groups.extend(
        singles
            .iter()
            .zip(alone)
            .map(|(steps, outcome)| (format!("Path {}", outcome.path), vec![steps])),
    );
    let groups = groups
        .into_iter()
        .map(|(label, paths)| Group { label, steps: mean(&paths, &channels) })
        .collect();
    Ok(Ok(Waterfalls { channels, groups }))
}

fn mean(paths: &[&Steps], channels: &[String]) -> Vec<Vec<[f64; 2]>> {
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
