//! The distribution of losses over every path of a run.

use std::ops::ControlFlow;

use serde::Serialize;

use crate::error::Result;
use crate::math::sample::Mass;
use crate::math::tally::{Histogram, Tally};
use crate::math::words::{per_cent, probability};
use crate::record::{Outcome, Run};

const BINS: f64 = 50.0;
const MOST_WORST: usize = 5;

#[derive(Serialize)]
pub struct Losses {
    /// The bins' width and the first one's lower edge, as shares of opening equity.
    width: f64,
    first: f64,
    /// The paths in each bin with no failure, with one, and with several. Each counts by its weight.
    counts: [Vec<f64>; 3],
    /// The page's headline figures: each a value, its label and a note.
    #[serde(skip)]
    pub tiles: Vec<[String; 3]>,
}

/// The distribution, and the worst few paths from the worst down.
pub fn read(run: &Run) -> Result<(Losses, Vec<Outcome>)> {
    let (mut groups, mut worst, mut stopped) = (<[Tally; 3]>::default(), Vec::<Outcome>::new(), 0);
    let equity =
        Some(run.manifest.opening_equity).filter(|equity| *equity > 0.0).unwrap_or(f64::INFINITY);
    let mut meeting = None::<Mass>;
    run.scan(|outcome| {
        if let Some(meets) = outcome.meets_outcome {
            let mass = meeting.get_or_insert_default();
            meets.then(|| mass.add(outcome.weight));
        }
        match (outcome.failures, outcome.loss) {
            (Some(failures), Some(loss)) => {
                groups[failures.min(2) as usize].add(loss / equity, outcome.weight);
                worst.insert(worst.partition_point(|worse| worse.loss >= outcome.loss), outcome);
                worst.truncate(MOST_WORST);
            }
            _ => stopped += 1,
        }
        ControlFlow::Continue(())
    })?;
    let widths =
        (-4..15).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * libm::pow(10.0, power.into())));
    let empty = Histogram { width: 1e-4, first: 0, masses: vec![Default::default()] };
    let Histogram { width, first, masses } = Histogram::of(&groups, widths, BINS).unwrap_or(empty);
    let counts =
        std::array::from_fn(|group| masses.iter().map(|bin| bin[group].weight()).collect());
    let crises = [groups[1].mass(), groups[2].mass()].iter().sum();
    let tiles = tiles(&Tally::merged(&groups), (crises, meeting), stopped, worst.first());
    Ok((Losses { width, first: first as f64 * width, counts, tiles }, worst))
}

fn tiles(
    losses: &Tally,
    (crises, meeting): (Mass, Option<Mass>),
    stopped: u64,
    worst: Option<&Outcome>,
) -> Vec<[String; 3]> {
    let (all, mut tiles) = (losses.mass(), Vec::new());
    let interval = |low: f64, high: f64, show: fn(f64) -> String| match (high - low).is_finite() {
        true => format!("95% interval {} to {}", show(low), show(high)),
        false => "too few paths for an interval".to_owned(),
    };
    let chances = [(Some(crises), "see a bank fail"), (meeting, "give the config's outcome")];
    for (mass, label) in chances.into_iter().filter(|_| all.count > 1) {
        let Some(chance) = mass.map(|it| it.share_of(&all)) else { continue };
        let note = interval(chance.low, chance.high, probability);
        tiles.push([probability(chance.value), format!("of paths {label}"), note]);
    }
    let mut tile = |loss: f64, note: String| {
        let verb = if loss < 0.0 { "gained" } else { "lost" };
        tiles.push([per_cent(loss.abs()), format!("of banks' equity is {verb}"), note]);
    };
    for (share, name) in [(0.5, "median"), (0.99, "1-in-100")] {
        if let Some(loss) = losses.estimate(share).filter(|_| losses.reaches(share, 1)) {
            let [low, high] =
                if loss.value < 0.0 { [-loss.high, -loss.low] } else { [loss.low, loss.high] };
            tile(loss.value, format!("in the {name} path; {}", interval(low, high, per_cent)));
        }
    }
    if let Some(loss) = losses.quantile(1.0).filter(|_| all.is_plain() || all.count == 1) {
        tile(loss, format!("in {} path", if all.count == 1 { "this" } else { "the worst" }));
    }
    if let Some(Outcome { path, failures: Some(failures), .. }) = worst {
        tiles.push([
            failures.to_string(),
            if *failures == 1 { "bank fails" } else { "banks fail" }.to_owned(),
            format!("in path {path}"),
        ]);
    }
    tiles.extend((stopped > 0).then(|| {
        [
            stopped.to_string(),
            "paths stopped early".to_owned(),
            "and count in no figure here".to_owned(),
        ]
    }));
    tiles
}
