//! The final CET1 ratio over every path of a run, with and without second-round effects.

use std::ops::ControlFlow;

use serde::Serialize;

use super::short;
use crate::error::Result;
use crate::math::sample::Mean;
use crate::math::tally::Tally;
use crate::record::Run;

/// Each curve joins this many quantiles.
const POINTS: u32 = 1_000;

#[derive(Serialize)]
pub struct SecondRound {
    /// Shares of the paths.
    shares: Vec<f64>,
    /// For the first round alone and then for whole paths: the ratio that each share does not exceed, and the mean.
    ratios: [Vec<f64>; 2],
    means: [f64; 2],
}

/// None unless the run's model compares the two.
pub fn read(run: &Run) -> Result<Option<SecondRound>> {
    let (mut both, mut paths) = (<[(Tally, Mean); 2]>::default(), 0);
    run.scan(|outcome| {
        let (Some(first), Some(last)) = (outcome.first_round_cet1_ratio, outcome.final_cet1_ratio)
        else {
            return if outcome.error.is_some() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            };
        };
        for ((tally, mean), ratio) in both.iter_mut().zip([first, last]) {
            tally.add(ratio, outcome.weight);
            mean.add(ratio, outcome.weight);
        }
        paths += 1;
        ControlFlow::Continue(())
    })?;
    let points = paths.min(POINTS);
    let shares: Vec<f64> = (1..=points).map(|point| f64::from(point) / f64::from(points)).collect();
    Ok((paths > 0).then(|| SecondRound {
        ratios: both.each_ref().map(|(tally, _)| {
            shares.iter().filter_map(|&share| tally.quantile(share)).map(short).collect()
        }),
        means: both.each_ref().map(|(_, mean)| mean.value()),
        shares: shares.into_iter().map(short).collect(),
    }))
}
