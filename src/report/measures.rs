//! The measures of systemic risk and the families of paths, cut to what a page can show.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::overview::Agent;
use super::short;
use crate::analysis::chains::Patterns;
use crate::analysis::measures::{self, Definition, Measure, Options, Pair};
use crate::analysis::{Detail, Source};
use crate::error::Result;
use crate::math::sample::Estimate;

/// Beyond the banks that the page holds, a ranking has the first so many by each measure.
const MOST_RANKED: usize = 100;
/// Pairs are among so many of the banks that are likeliest to fail.
const MOST_PAIRED: usize = 10;
const MOST_FAMILIES: usize = 12;
/// A round of a family names so many of its failures.
const MOST_IN_ROUND: usize = 5;

#[derive(Serialize)]
pub struct Ranking {
    paths: usize,
    /// The first so many places by any measure are those among all the run's banks.
    places: usize,
    /// From the likeliest to fail down.
    banks: Vec<Bank>,
    pairs: Vec<Pair>,
    definitions: Vec<Definition>,
    notices: Vec<String>,
}

#[derive(Serialize)]
struct Bank {
    id: String,
    name: String,
    measures: BTreeMap<Measure, Estimate>,
}

/// Measures the run's first so many `paths`.
pub fn ranking(source: &Source, paths: usize, held: &[Agent]) -> Result<Detail<Ranking>> {
    let options =
        Options { by: Measure::DefaultProbability, paths, top: MOST_PAIRED, ..Options::default() };
    Ok(measures::measure(source, &options, &())?.map(|found| {
        let mut kept: BTreeSet<&str> = held.iter().map(|agent| agent.id.as_str()).collect();
        for (_, measure) in Measure::NAMES {
            let known =
                found.banks.iter().map(|it| (it.measures[&measure].value, it.bank.as_str()));
            let mut known: Vec<_> = known.filter(|(value, _)| !value.is_nan()).collect();
            known.sort_by(|a, b| b.0.total_cmp(&a.0));
            kept.extend(known.into_iter().take(MOST_RANKED).map(|(_, id)| id));
        }
        let rounded = |(&measure, it): (&Measure, &Estimate)| {
            let [value, error, low, high] = [it.value, it.error, it.low, it.high].map(short);
            (measure, Estimate { value, error, low, high })
        };
        let banks =
            found.banks.iter().filter(|it| kept.contains(it.bank.as_str())).map(|it| Bank {
                id: it.bank.clone(),
                name: it.name.clone(),
                measures: it.measures.iter().map(rounded).collect(),
            });
        let banks: Vec<Bank> = banks.collect();
        Ranking {
            paths: found.paths,
            places: if banks.len() == found.banks.len() { banks.len() } else { MOST_RANKED },
            banks,
            pairs: found.pairs,
            definitions: found.definitions,
            notices: found.notices,
        }
    }))
}

#[derive(Serialize)]
pub struct Families {
    /// Its `families` are the likeliest few.
    #[serde(flatten)]
    found: measures::Families,
    /// How many there are in all.
    count: usize,
    /// For each round of each family, how many more banks fail than it names.
    unnamed: Vec<Vec<usize>>,
}

impl Families {
    /// From the likeliest family down.
    pub fn typical_paths(&self) -> impl Iterator<Item = u32> {
        self.found.families.iter().map(|family| family.typical_path)
    }
}

/// The families of the paths that `chains` looked at.
pub fn families(source: &Source, chains: &Patterns) -> Result<Detail<Families>> {
    let paths = if chains.is_whole_run { usize::MAX } else { chains.paths as usize };
    Ok(measures::families(source, &Options { paths, ..Options::default() }, &())?.map(
        |mut found| {
            let (count, mut unnamed) = (found.families.len(), Vec::new());
            found.families.truncate(MOST_FAMILIES);
            for family in &mut found.families {
                // The page words each family itself.
                family.sequence.clear();
                let rounds = family.rounds.iter_mut();
                unnamed.push(
                    rounds.map(|it| it.split_off(it.len().min(MOST_IN_ROUND)).len()).collect(),
                );
            }
            Families { found, count, unnamed }
        },
    ))
}
