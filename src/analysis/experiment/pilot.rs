//! The tilts of importance sampling.
//!
//! They start at the most plausible draws that give the outcome, and at the same draws a little earlier and
//! later, since a crisis may come at any time. Each then moves toward the mean of its share of all draws that
//! give the outcome, by the cross-entropy method of Rubinstein (1997).

use rayon::prelude::*;

use super::nearest::Search;
use crate::engine::{
    Goal, PLAIN_SHARE, Progress, ProximityToDefault, ShockOverride, Simulation, likelihood_ratio,
};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::lanes::dot;
use crate::math::units::{percent, round_to_digits};
use crate::world::World;

/// The pilot's paths are numbered from here, beyond any run's own.
const FIRST_PATH: u32 = 3_000_000_000;
const PATHS: usize = 2_000;
/// Each step moves toward this share of its paths that come nearest to the outcome.
const ELITE: usize = PATHS / 10;
const MOST_STEPS: usize = 15;
/// The steps that give the outcome often enough, over which the last tilt is the mean.
const FINAL_STEPS: usize = 4;
/// How much later than the most plausible draws each tilt starts, as a share of the run.
const DELAYS: [f64; 5] = [-0.35, -0.17, 0.0, 0.17, 0.3];

pub struct Pilot {
    pub files: Vec<File>,
    pub notice: String,
}

struct Trial {
    meets: bool,
    proximity_to_default: f64,
    weight: f64,
    draws: Vec<f64>,
}

pub fn find_tilt(simulation: &Simulation, progress: &dyn Progress) -> Result<Pilot> {
    let (goal, free) = (simulation.goal.clone().unwrap_or_default(), simulation.free_draws());
    if free.is_empty() {
        let cause = "importance sampling shifts the economy's random draws, and this model and scenario leave none to shift";
        return Err(Error::input("--importance", cause));
    }
    let search =
        Search { simulation, goal: goal.clone(), path: FIRST_PATH, free: free.clone(), progress };
    let nearest = search
        .run()
        .first()
        .map_or(search.draws(&[], 0.0), |it| search.draws(&it.direction, it.distance));
    let mut tilts = DELAYS
        .map(|it| {
            simulation.delayed(&nearest, (it * f64::from(simulation.quarters)).round() as i32)
        })
        .to_vec();
    tilts.dedup();
    let (mut meeting, mut finals) = (Vec::new(), 0);
    for step in 0..MOST_STEPS + FINAL_STEPS {
        let mut trials = try_tilt(simulation, &goal, &tilts, step, progress)?;
        trials.sort_by(|a, b| {
            b.meets.cmp(&a.meets).then(b.proximity_to_default.total_cmp(&a.proximity_to_default))
        });
        let hits = trials.iter().filter(|trial| trial.meets).count();
        let is_final = finals > 0 || hits >= ELITE;
        trials.truncate(if is_final { hits } else { ELITE });
        if !is_final && (step + 1 == MOST_STEPS || trials.is_empty()) {
            break;
        }
        if is_final {
            finals += 1;
            meeting.append(&mut trials);
        }
        let elite = if is_final { &meeting } else { &trials };
        for (weights, shifts) in shared_out(elite, &tilts).iter().zip(&mut tilts) {
            move_toward(shifts, elite, weights, &free);
        }
        if finals == FINAL_STEPS {
            let file = |shifts: &Vec<f64>| {
                let text = simulation.tabulate("", |cell| {
                    free.contains(&cell).then(|| round_to_digits(shifts[cell], 4))
                });
                File { label: "tilt.csv".to_owned(), bytes: text.into() }
            };
            let notice = format!(
                "after a search and {} pilot paths, {} of the paths have their draws tilted, so that {} more often",
                (step + 1) * PATHS,
                percent(1.0 - PLAIN_SHARE),
                goal.words
            );
            return Ok(Pilot { files: tilts.iter().map(file).collect(), notice });
        }
    }
    Err(Error::Failed(format!(
        "the pilot runs found no tilt under which {} in a tenth of the paths; try a milder --outcome, or `knockon reverse` to see how far off it is",
        goal.words
    )))
}

/// The paths of one step that run to their end.
fn try_tilt(
    simulation: &Simulation,
    goal: &Goal,
    tilts: &[Vec<f64>],
    step: usize,
    progress: &dyn Progress,
) -> Result<Vec<Trial>> {
    let shock_override = ShockOverride::Tilt { shifts: tilts.to_vec(), plain_share: 0.0 };
    let run = |world: &mut World, number: usize| {
        let mut proximity_to_default = ProximityToDefault::default();
        let result = simulation.run_with_override(
            world,
            FIRST_PATH + number as u32,
            &shock_override,
            false,
            |world| {
                proximity_to_default.watch(simulation, world);
                Ok(())
            },
        )?;
        progress.advance();
        Ok(result.ok().map(|outcome| Trial {
            meets: goal.is_met(&outcome, world),
            proximity_to_default: goal.guide(&outcome, proximity_to_default.all()),
            weight: outcome.weight,
            draws: world.innovations.draws.clone(),
        }))
    };
    progress.expect(PATHS);
    let trials = (step * PATHS..(step + 1) * PATHS)
        .into_par_iter()
        .map_init(|| simulation.unrecorded_world(), run);
    Ok(trials.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// For each tilt, its part in the trials' weights. They add up to 1, and are truncated as in Ionides (2008) so that no few of them decide.
fn shared_out(trials: &[Trial], tilts: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let ratios =
        |trial: &Trial| tilts.iter().map(|it| likelihood_ratio(it, &trial.draws)).collect();
    let ratios: Vec<Vec<f64>> = trials.iter().map(ratios).collect();
    let of_tilt = |tilt: usize| {
        let parts = trials
            .iter()
            .zip(&ratios)
            .map(|(it, ratios)| it.weight * ratios[tilt] / ratios.iter().sum::<f64>());
        let most = parts.clone().sum::<f64>() / (trials.len() as f64 / tilts.len() as f64).sqrt();
        let total: f64 = parts.clone().map(|it| it.min(most)).sum();
        parts.map(|it| it.min(most) / total).collect()
    };
    (0..tilts.len()).map(of_tilt).collect()
}

/// Among hundreds of draws, the noise in each one's mean would add up to spoil the weights. So the tilt is
/// stretched to the mean along its own direction, and the rest of the way is shrunk as in James and Stein (1961).
fn move_toward(shifts: &mut [f64], trials: &[Trial], weights: &[f64], free: &[usize]) {
    if weights.iter().any(|it| !it.is_finite()) {
        return;
    }
    let mean = |&cell: &usize| {
        trials.iter().zip(weights).map(|(it, weight)| weight * it.draws[cell]).sum::<f64>()
    };
    let (means, old): (Vec<f64>, Vec<f64>) =
        free.iter().map(|cell| (mean(cell), shifts[*cell])).unzip();
    let stretch = dot(&means, &old) / dot(&old, &old).max(f64::MIN_POSITIVE);
    let rest: Vec<f64> = means.iter().zip(&old).map(|(mean, old)| mean - stretch * old).collect();
    let noise = free.len().saturating_sub(3) as f64 * dot(weights, weights);
    let kept = (1.0 - noise / dot(&rest, &rest)).max(0.0);
    for ((&cell, old), rest) in free.iter().zip(old).zip(rest) {
        shifts[cell] = stretch * old + kept * rest;
    }
}
