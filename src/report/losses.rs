//! The distribution of losses over every path of a run.

use std::ops::ControlFlow;

use serde::Serialize;

use crate::error::Result;
use crate::math::tally::{Histogram, Tally, interval_for_share, shows_quantile};
use crate::math::words::{per_cent, probability};
use crate::record::{Outcome, Run};

const BINS: f64 = 50.0;
const MOST_WORST: usize = 5;

#[derive(Serialize)]
pub struct Losses {
    /// The bins' width and the first one's lower edge, as shares of opening equity.
    width: f64,
    first: f64,
    /// The paths in each bin with no failure, with one, and with several.
    counts: [Vec<u64>; 3],
    /// The page's headline figures: each a value, its label and a note.
    #[serde(skip)]
    pub tiles: Vec<[String; 3]>,
}

/// The distribution, and the worst few paths from the worst down.
pub fn read(run: &Run) -> Result<(Losses, Vec<Outcome>)> {
    let (mut groups, mut worst, mut stopped) = (<[Tally; 3]>::default(), Vec::<Outcome>::new(), 0);
    let equity =
        Some(run.manifest.opening_equity).filter(|equity| *equity > 0.0).unwrap_or(f64::INFINITY);
    run.scan(|outcome| {
        match (outcome.failures, outcome.loss) {
            (Some(failures), Some(loss)) => {
                groups[failures.min(2) as usize].add(loss / equity);
                worst.insert(worst.partition_point(|worse| worse.loss >= outcome.loss), outcome);
                worst.truncate(MOST_WORST);
            }
            _ => stopped += 1,
        }
        ControlFlow::Continue(())
    })?;
    let widths =
        (-4..15).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * libm::pow(10.0, power.into())));
    let empty = Histogram { width: 1e-4, first: 0, counts: vec![[0; 3]] };
    let Histogram { width, first, counts } = Histogram::of(&groups, widths, BINS).unwrap_or(empty);
    let counts: [Vec<u64>; 3] =
        std::array::from_fn(|group| counts.iter().map(|bin| bin[group]).collect());
    let paths = counts.each_ref().map(|counts| counts.iter().sum());
    let tiles = tiles(&Tally::merged(&groups), paths, stopped, worst.first());
    Ok((Losses { width, first: first as f64 * width, counts, tiles }, worst))
}

fn tiles(
    losses: &Tally,
    [calm, one, several]: [u64; 3],
    stopped: u64,
    worst: Option<&Outcome>,
) -> Vec<[String; 3]> {
    let (paths, crises, mut tiles) = (calm + one + several, one + several, Vec::new());
    if paths > 1 {
        let (low, high) = interval_for_share(crises, paths);
        let interval = format!("95% interval {} to {}", probability(low), probability(high));
        tiles.push([
            probability(crises as f64 / paths as f64),
            "of paths see a bank fail".to_owned(),
            interval,
        ]);
    }
    for (share, name) in [
        (0.5, "the median path"),
        (0.99, "the 1-in-100 path"),
        (1.0, if paths == 1 { "this path" } else { "the worst path" }),
    ] {
        if let Some(loss) = losses.quantile(share).filter(|_| shows_quantile(paths, share)) {
            let verb = if loss < 0.0 { "gained" } else { "lost" };
            tiles.push([
                per_cent(loss.abs()),
                format!("of banks' equity is {verb}"),
                format!("in {name}"),
            ]);
        }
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
