//! The distribution of losses over every path of a run.

use std::ops::ControlFlow;

use serde::Serialize;

use crate::error::Result;
use crate::math::tally::{Tally, interval_for_share};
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
    let mut all = Tally::default();
    groups.iter().for_each(|group| all.merge(group));
    let (least, most) = (all.quantile(0.0).unwrap_or(0.0), all.quantile(1.0).unwrap_or(0.0));
    let mut widths =
        (-4..15).flat_map(|power| [1.0, 2.0, 5.0].map(|step| step * libm::pow(10.0, power.into())));
    let width = widths.find(|width| (most - least) / width < BINS).unwrap_or(most - least);
    let bin = |loss: f64| (loss / width + 1e-9).floor();
    let counts = groups.each_ref().map(|group| {
        let mut counts = vec![0; (bin(most) - bin(least)) as usize + 1];
        group.counts().for_each(|(loss, paths)| counts[(bin(loss) - bin(least)) as usize] += paths);
        counts
    });
    let tiles =
        tiles(&all, counts.each_ref().map(|counts| counts.iter().sum()), stopped, worst.first());
    Ok((Losses { width, first: bin(least) * width, counts, tiles }, worst))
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
    // A quantile is shown only if the run has a path beyond it.
    for (share, name) in [
        (0.5, "the median path"),
        (0.99, "the 1-in-100 path"),
        (1.0, if paths == 1 { "this path" } else { "the worst path" }),
    ] {
        if let Some(loss) =
            losses.quantile(share).filter(|_| share == 1.0 || (1.0 - share) * paths as f64 > 0.999)
        {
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
