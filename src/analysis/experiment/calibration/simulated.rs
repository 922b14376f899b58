//! The paths at each point that a calibration tries: simulated here or on other machines, and kept for a resumption.

use std::ops::Range;

use twox_hash::XxHash3_64;

use crate::analysis::experiment::factor::Factor;
use crate::analysis::experiment::sample::{Readers, Readings, Sample};
use crate::analysis::experiment::{ExperimentContext, in_order, prepare};
use crate::console::with_caller;
use crate::engine::{Config, Progress};
use crate::error::{Error, Result};
use crate::math::sample::Estimate;
use crate::record::{Checkpoints, Shard};

pub(super) const TAIL: f64 = 0.95;

pub(super) fn config_at(factors: &[Factor], base: &Config, point: &[f64]) -> Result<Config> {
    let mut config = base.clone();
    factors
        .iter()
        .zip(point)
        .try_for_each(|(factor, &position)| factor.apply(&factor.at(position), &mut config))?;
    Ok(config)
}

/// NaN if no path has the measure.
pub(super) fn estimate(sample: &Sample, name: &str) -> Estimate {
    sample
        .measures
        .iter()
        .position(|it| it.name == name)
        .map_or(Estimate::normal(f64::NAN, f64::NAN), |it| sample.estimate(it))
}

fn read(
    factors: &[Factor],
    base: &Config,
    (point, seed): (&[f64], u64),
    paths: Range<u32>,
    progress: &dyn Progress,
) -> Result<Readings> {
    match prepare(&Config { seed, ..config_at(factors, base, point)? }) {
        Ok(simulation) => Readers::all(&simulation, TAIL).read(&simulation, paths, progress),
        Err(error) => Ok(Readings::failed(paths.len(), &error.to_string())),
    }
}

/// What another machine prints for its `paths` at a point: their readings, as CBOR in hexadecimal.
pub fn at_point(
    factors: &[Factor],
    config: &Config,
    point: &[f64],
    paths: Range<u32>,
) -> Result<String> {
    let mut bytes = Vec::new();
    ciborium::into_writer(&read(factors, config, (point, config.seed), paths, &())?, &mut bytes)
        .map_err(|error| Error::Failed(error.to_string()))?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

pub(super) struct Simulator<'a> {
    pub factors: &'a [Factor],
    pub context: &'a ExperimentContext<'a>,
    pub checkpoints: Checkpoints,
    pub shards: u32,
}

impl Simulator<'_> {
    pub fn samples(&self, points: &[Vec<f64>], seed: u64) -> Result<Vec<Sample>> {
        let (&ExperimentContext { config, progress, .. }, mut samples) = (self.context, Vec::new());
        progress.expect(points.len() * config.paths.len());
        let kept = |point: &Vec<f64>| {
            let name = format!(
                "point-{:016x}",
                XxHash3_64::oneshot(format!("{seed}{point:?}").as_bytes())
            );
            self.context.kept(&self.checkpoints, &name, &config.paths, || {
                self.elsewhere(point, seed).unwrap_or_else(|| {
                    read(self.factors, config, (point, seed), config.paths.clone(), progress)
                })
            })
        };
        in_order(points, kept, |_, readings| {
            samples.push(readings.sample(TAIL));
            Ok(())
        })?;
        Ok(samples)
    }

    fn elsewhere(&self, point: &[f64], seed: u64) -> Option<Result<Readings>> {
        let paths = &self.context.config.paths;
        let (count, at) = (
            self.shards.min(paths.len() as u32),
            point.iter().map(f64::to_string).collect::<Vec<_>>().join(","),
        );
        let command = |number| {
            let Range { start, end } = Shard { number, count, of: paths.clone() }.paths();
            vec![
                "calibrate".to_owned(),
                format!("--seed={seed}"),
                format!("--at={at}"),
                format!("--between={start},{end}"),
            ]
        };
        let printed = with_caller(|caller| {
            caller.console.run_elsewhere(&(1..=count).map(command).collect::<Vec<_>>())
        })??;
        let decode = |text: &String| {
            let bytes = text
                .trim()
                .as_bytes()
                .chunks(2)
                .map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok());
            ciborium::from_reader(bytes.collect::<Option<Vec<u8>>>()?.as_slice()).ok()
        };
        paths.clone().for_each(|_| self.context.progress.advance());
        Some(printed.map_err(Error::Failed).and_then(|texts| {
            let parts = texts.iter().map(decode).collect::<Option<Vec<Readings>>>();
            parts
                .and_then(|parts| Readings::join(parts, paths.len()))
                .ok_or(Error::Failed("a worker's paths cannot be read".to_owned()))
        }))
    }
}
