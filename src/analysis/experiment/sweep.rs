//! A config run for each case of a design, under each set of policies.

use std::ops::Range;

use rayon::prelude::*;

use super::design::{Design, Plan};
use super::influence::{Influence, batch_means, influences};
use super::sample::{Readers, Readings, Sample, mean};
use super::{
    ESTIMATE, ExperimentContext, MEASURE, Measure, Stops, estimated, in_order, integer,
    note_measures, number, prepare, text,
};
use crate::engine::Config;
use crate::error::{Error, Result, hint};
use crate::math::sample::Estimate;
use crate::record::Type::{Flag, Integer, Number, Text};
use crate::record::{Cell, Checkpoints, Column, ExperimentWriter, Shard, Sheet, SweepShards};

const CASE: Column = ("case", Integer, "The case, from 0");
const POLICY: Column = ("policy", Text, "The policies that are compared, joined by +; or none");
const PARAMETER: Column = ("parameter", Text, "The key of a parameter that is varied");
const CASES: Sheet = Sheet {
    name: "cases",
    columns: &[&[
        CASE,
        PARAMETER,
        ("value", Number, "Its value, if that is a number; or what it is multiplied by"),
        ("setting", Text, "Its value as --set takes it"),
        ("label", Text, "A short label for the value, such as x1.5 for a multiple"),
    ]],
};
const RESULTS: Sheet = Sheet { name: "results", columns: &[&[CASE, POLICY, MEASURE], ESTIMATE] };
/// Each policy's result less that of none, path by path.
const DIFFERENCES: Sheet = Sheet { name: "differences", columns: RESULTS.columns };
const INFLUENCE: Sheet = Sheet {
    name: "influence",
    columns: &[
        &[
            POLICY,
            MEASURE,
            PARAMETER,
            (
                "share",
                Number,
                "The share of the measure's variance among cases that it explains alone",
            ),
        ],
        ESTIMATE,
    ],
};
#[rustfmt::skip]
const PATHS: Sheet = Sheet {
    name: "paths",
    columns: &[&[
        CASE, POLICY,
        ("path", Integer, "The path, which has the same draws in every case"),
        ("weight", Number, "The path's weight in any mean; 1 unless there is importance sampling"),
        ("meets_outcome", Flag, "Whether it gives the outcome"),
        ("failures", Integer, "The number of banks that failed"),
        ("loss", Number, "The net fall in the equity of all banks"),
        ("min_cet1_ratio", Number, "The lowest of all banks' CET1 over all banks' risk-weighted assets"),
        ("final_cet1_ratio", Number, "The same ratio at the end"),
        ("error", Text, "Where and why it stopped early, if it did; it then counts in no estimate"),
    ]],
};

/// A sweep whose every case has been checked.
pub struct Sweep {
    pub plan: Plan,
    pub design: Design,
    pub measures: Vec<Measure>,
    /// The measures that were asked for.
    pub chosen: Vec<usize>,
    /// The name of each set of policies.
    pub policies: Vec<String>,
}

/// One measure of one case under one set of policies.
#[derive(Clone)]
pub struct Finding {
    pub level: Estimate,
    /// From no policy.
    pub change: Option<Estimate>,
    batches: Vec<f64>,
}

pub struct Findings {
    /// By case, by set of policies, and by measure.
    pub cases: Vec<Vec<Vec<Option<Finding>>>>,
    /// By set of policies, by measure, and by factor.
    pub influences: Vec<Vec<Option<Vec<Influence>>>>,
    pub stops: Stops,
}

fn with(config: &Config, policies: &[String], place: &str) -> Config {
    let mut config = config.clone();
    config.with.extend(policies.iter().map(|name| (name.clone(), place.to_owned())));
    config
}

impl Sweep {
    /// `config` may set parameters of policies that only some cases have.
    pub fn new(plan: Plan, config: &Config) -> Result<Self> {
        let (named, place) = (plan.policies.concat(), &plan.policies_place);
        if let Some(name) = named.iter().find(|name| config.with.iter().any(|it| it.0 == **name)) {
            return Err(Error::input(
                place,
                format!("`{name}` is on in every case already, so it cannot be compared"),
            ));
        }
        let fullest = with(config, &named, place);
        let design = Design::new(&plan, &fullest)?;
        let measures = Readers::all(&prepare(&fullest)?, plan.tail).measures;
        let find = |name: &String| {
            measures.iter().position(|it| it.name == *name).ok_or_else(|| {
                let names: Vec<&str> = measures.iter().map(|it| it.name.as_str()).collect();
                let hint = Some(hint(name, &names)).filter(|it| !it.is_empty());
                let hint = hint.unwrap_or(format!("; choose from {}", names.join(", ")));
                Error::input(&plan.measures.1, format!("unknown measure `{name}`{hint}"))
            })
        };
        let chosen = plan.measures.0.iter().map(find).collect::<Result<_>>()?;
        let name =
            |set: &Vec<String>| if set.is_empty() { "none".to_owned() } else { set.join("+") };
        let sweep = Self {
            policies: plan.policies.iter().map(name).collect(),
            plan,
            design,
            measures,
            chosen,
        };
        let check = |case: usize| {
            let config = sweep.config(&fullest, case, 0)?;
            config.build(&config.set).map(drop)
        };
        (0..sweep.design.cases.len())
            .into_par_iter()
            .find_map_first(|it| check(it).err())
            .map_or(Ok(sweep), Err)
    }

    /// The varied keys that are idle in every case if they are in the config. A listed value, such as a method, may
    /// bring another key into use.
    pub fn keys_to_check(&self) -> impl Iterator<Item = &str> {
        let factors = &self.design.factors;
        let is_clear = |key: &&str| {
            !self.plan.assumed && factors.iter().all(|it| !it.is_listed() || it.key == *key)
        };
        factors.iter().map(|factor| factor.key.as_str()).filter(is_clear)
    }

    fn config(&self, base: &Config, case: usize, policies: usize) -> Result<Config> {
        let mut config =
            with(base, &self.plan.policies[policies], &self.plan.policies_place).without_idle();
        let settings = self.design.factors.iter().zip(&self.design.cases[case]);
        settings
            .into_iter()
            .try_for_each(|(factor, setting)| factor.apply(setting, &mut config))?;
        Ok(config)
    }

    /// Each case, under each set of policies.
    fn runs(&self) -> Vec<(usize, usize)> {
        let sets = |case| (0..self.policies.len()).map(move |set| (case, set));
        (0..self.design.cases.len()).flat_map(sets).collect()
    }

    /// Simulates `paths` for each of the runs, and hands their readings to `take` in order.
    fn simulate(
        &self,
        context: &ExperimentContext,
        checkpoints: &Checkpoints,
        paths: &Range<u32>,
        take: impl FnMut(&(usize, usize), Readings) -> Result<()>,
    ) -> Result<()> {
        let runs = self.runs();
        context.progress.expect(runs.len() * paths.len());
        let run = |&(case, set): &(usize, usize)| match prepare(&self.config(
            context.config,
            case,
            set,
        )?) {
            Ok(simulation) => Readers::all(&simulation, self.plan.tail).read(
                &simulation,
                paths.clone(),
                context.progress,
            ),
            Err(error) => Ok(Readings::failed(paths.len(), &error.to_string())),
        };
        let kept = |&(case, set): &(usize, usize)| {
            context.kept(checkpoints, &format!("case-{case}-{set}"), paths, || run(&(case, set)))
        };
        in_order(&runs, kept, take)
    }

    /// Stores what a share of the paths gives, for [`Self::run`] to finish.
    pub fn run_shard(
        &self,
        context: &ExperimentContext,
        writer: &mut ExperimentWriter,
        shard: &Shard,
    ) -> Result<()> {
        let checkpoints = writer.checkpoints();
        writer.keep_shard(shard, |keep| {
            self.simulate(context, &checkpoints, &shard.paths(), |_, readings| keep(readings))
        })
    }

    /// Simulates the paths, unless `shards` have done so.
    pub fn run(
        &self,
        context: &ExperimentContext,
        writer: &mut ExperimentWriter,
        shards: Option<&mut SweepShards>,
    ) -> Result<Findings> {
        let paths = &context.config.paths;
        let mut findings =
            Findings { cases: Vec::new(), influences: Vec::new(), stops: Stops::default() };
        let (mut plain, checkpoints) = (None, writer.checkpoints());
        let mut take = |&(case, set): &(usize, usize), readings: Readings| {
            let sample = readings.sample(self.plan.tail);
            findings.stops.note(&sample.results, paths.start, || {
                let parts = [
                    self.design.describe(case),
                    if set > 0 { self.policies[set].clone() } else { String::new() },
                ];
                let parts: Vec<_> = parts.into_iter().filter(|it| !it.is_empty()).collect();
                format!(
                    "With {}",
                    if parts.is_empty() { "no policy".to_owned() } else { parts.join(" and ") }
                )
            });
            let own = self
                .measures
                .iter()
                .map(|it| finding(&it.name, &sample, plain.as_ref().filter(|_| set > 0)));
            let own: Vec<_> = own.collect();
            self.write(writer, (case, set), paths.start, &sample, &own)?;
            if set == 0 {
                plain = Some(sample);
                findings.cases.push(Vec::new());
            }
            findings.cases[case].push(own);
            Ok(())
        };
        match shards {
            None => self.simulate(context, &checkpoints, paths, take)?,
            Some(shards) => self.runs().iter().try_for_each(|run| {
                let joined = Readings::join(shards.read_next()?, paths.len());
                take(
                    run,
                    joined.ok_or(Error::input(
                        "merge",
                        "the shards' cases have different measures or paths",
                    ))?,
                )
            })?,
        }
        for (set, policy) in self.policies.iter().enumerate() {
            let of_measure = |measure: usize| {
                let known = findings
                    .cases
                    .iter()
                    .map(|it| it[set][measure].as_ref().map(|it| it.batches.as_slice()));
                influences(&self.design, &known.collect::<Vec<_>>())
            };
            let all: Vec<_> = (0..self.measures.len()).into_par_iter().map(of_measure).collect();
            for (measure, influences) in self.measures.iter().zip(&all) {
                for (factor, it) in self.design.factors.iter().zip(influences.iter().flatten()) {
                    let keys =
                        [text(policy), text(&measure.name), text(&factor.key), number(it.share)];
                    writer.row(&INFLUENCE, estimated(keys, it.swing))?;
                }
            }
            findings.influences.push(all);
        }
        note_measures(writer, &self.measures)?;
        Ok(findings)
    }

    fn write(
        &self,
        writer: &mut ExperimentWriter,
        (case, set): (usize, usize),
        first_path: u32,
        sample: &Sample,
        findings: &[Option<Finding>],
    ) -> Result<()> {
        let (own, policy) = (integer(case), text(&self.policies[set]));
        for (factor, setting) in
            self.design.factors.iter().zip(&self.design.cases[case]).filter(|_| set == 0)
        {
            writer.row(
                &CASES,
                [
                    own,
                    text(&factor.key),
                    Cell::Number(setting.value),
                    text(&setting.text),
                    text(&setting.label),
                ],
            )?;
        }
        for (measure, finding) in
            self.measures.iter().zip(findings).filter_map(|(name, it)| Some((name, it.as_ref()?)))
        {
            let keys = [own, policy, text(&measure.name)];
            writer.row(&RESULTS, estimated(keys, finding.level))?;
            finding
                .change
                .into_iter()
                .try_for_each(|it| writer.row(&DIFFERENCES, estimated(keys, it)))?;
        }
        for (path, result) in (first_path..).zip(&sample.results) {
            let outcome = result.as_ref().ok();
            let cells = [
                own,
                policy,
                Cell::Integer(Some(path)),
                Cell::Number(outcome.map(|it| it.weight)),
                Cell::Flag(outcome.and_then(|it| it.meets_goal)),
                Cell::Integer(outcome.map(|it| it.failures)),
                Cell::Number(outcome.map(|it| it.loss)),
                Cell::Number(outcome.map(|it| it.min_cet1_ratio)),
                Cell::Number(outcome.map(|it| it.final_cet1_ratio)),
                Cell::Text(result.as_ref().err().map(String::as_str)),
            ];
            writer.row(&PATHS, cells)?;
        }
        Ok(())
    }
}

/// None if the case has no such measure, or no path to measure it on.
fn finding(name: &str, sample: &Sample, plain: Option<&Sample>) -> Option<Finding> {
    let measure = sample.measures.iter().position(|it| it.name == name)?;
    let (values, level) = (&sample.values[measure], sample.estimate(measure));
    let change = plain.and_then(|plain| plain.find(name)).map(|plain| {
        mean(&sample.weights, values.iter().zip(plain).map(|(with, without)| with - without))
    });
    level.value.is_finite().then(|| Finding {
        level,
        change: change.filter(|it| it.value.is_finite()),
        batches: batch_means(&sample.weights, values, level.value),
    })
}
