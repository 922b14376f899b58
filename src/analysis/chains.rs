//! Contagion across a whole run: its commonest chains, and the banks that cause and suffer it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use serde::Serialize;

use super::source::{Detail, Source};
use super::story::{Link, links};
use super::trace::{Holder, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::math::sample::Mass;

/// How many paths with a failure are looked at unless all are asked for. It keeps `explain` as quick
/// on a long run as on a short one.
pub const USUAL_SAMPLE: usize = 100;
/// Paths are traced so many at a time, or fewer if their agents' roles would be more than so many. That bounds their memory.
const MOST_PATHS: usize = 256;
const MOST_ROLES: usize = 100_000;

#[derive(Default, Serialize)]
pub struct Patterns {
    /// The run's first so many paths were looked at, less any that stopped early.
    pub paths: u32,
    pub paths_with_failures: u32,
    pub is_whole_run: bool,
    /// The commonest first.
    pub chains: Vec<Chain>,
    /// The one that causes most loss first.
    pub banks: Vec<Role>,
}

#[derive(Serialize)]
pub struct Chain {
    pub chain: Vec<Link>,
    pub paths: u32,
    /// As a share of the paths looked at, by their weights.
    pub frequency: f64,
    /// Its 95% interval.
    pub interval: [f64; 2],
}

/// In a run with weights, its counts are those that as many plain paths with a failure would give.
/// Losses are means over the paths with a failure, and count fire-sale marks before they reverse.
#[derive(Clone, Default, Serialize)]
pub struct Role {
    pub bank: String,
    pub name: String,
    pub is_fund: bool,
    pub failures: f64,
    /// The failures of other banks in which it was the decisive link.
    pub failures_caused: f64,
    pub loss_caused: f64,
    pub loss_suffered: f64,
}

/// Looks at the run's paths in order, until it has seen `most` with a failure.
pub fn patterns(source: &Source, most: usize) -> Result<Detail<Patterns>> {
    let (mut patterns, mut crises, mut seen) = (Patterns::default(), Vec::new(), 0);
    let mut all = Mass::default();
    source.run.scan(|outcome| {
        if outcome.failures > Some(0) && crises.len() == most {
            return ControlFlow::Break(());
        }
        seen += 1;
        if outcome.error.is_none() {
            all.add(outcome.weight);
        }
        crises.extend((outcome.failures > Some(0)).then_some(outcome));
        ControlFlow::Continue(())
    })?;
    (patterns.paths_with_failures, patterns.is_whole_run) =
        (crises.len() as u32, seen == source.run.manifest.paths);

    patterns.paths = all.count as u32;

    let mut counts: BTreeMap<Vec<Link>, Mass> = BTreeMap::new();
    let crisis_weight: f64 = crises.iter().map(|outcome| outcome.weight).sum();
    for chunk in crises.chunks((MOST_ROLES / source.holder_count()).clamp(1, MOST_PATHS)) {
        let traced =
            match source.map(chunk, Level::Full, |record| Ok(in_one_path(&Trace::of(record)?)))? {
                Ok(traced) => traced,
                Err(cause) => return Ok(Err(cause)),
            };
        for ((chains, roles), outcome) in traced.into_iter().zip(chunk) {
            for chain in chains {
                counts.entry(chain).or_default().add(outcome.weight);
            }
            patterns.banks.resize(roles.len(), Role::default());
            patterns.banks.iter_mut().zip(roles).for_each(|(sum, role)| {
                sum.add(role, outcome.weight * crises.len() as f64 / crisis_weight, crises.len())
            });
        }
    }
    let chain = |(chain, mass): (_, Mass)| {
        let chance = mass.share_of(&all);
        Chain {
            chain,
            paths: mass.count as u32,
            frequency: chance.value,
            interval: [chance.low, chance.high],
        }
    };
    patterns.chains = counts.into_iter().map(chain).collect();
    patterns.chains.sort_by(|a, b| b.frequency.total_cmp(&a.frequency));
    patterns.banks.sort_by(|a, b| {
        b.loss_caused.total_cmp(&a.loss_caused).then(b.loss_suffered.total_cmp(&a.loss_suffered))
    });
    Ok(Ok(patterns))
}

impl Role {
    fn add(&mut self, one: Self, weight: f64, paths: usize) {
        let share = weight / paths as f64;
        *self = Self {
            failures: self.failures + one.failures * weight,
            failures_caused: self.failures_caused + one.failures_caused * weight,
            loss_caused: self.loss_caused + one.loss_caused * share,
            loss_suffered: self.loss_suffered + one.loss_suffered * share,
            ..one
        };
    }
}

/// The chain that leads to each failure by contagion, and each bank's role.
fn in_one_path(trace: &Trace) -> (BTreeSet<Vec<Link>>, Vec<Role>) {
    let role = |bank: &Holder| Role {
        bank: bank.id.to_owned(),
        name: bank.name.to_owned(),
        is_fund: !bank.is_bank(),
        failures: bank.default.is_some().into(),
        ..Role::default()
    };
    let (mut chains, mut roles) =
        (BTreeSet::new(), trace.holders.iter().map(role).collect::<Vec<_>>());
    for chain in (0..trace.banks().len()).map(|bank| trace.chain_to(bank)) {
        if let [.., (_, cause), _] = chain[..] {
            roles[cause].failures_caused += 1.0;
            chains.insert(links(trace, chain));
        }
    }
    for harm in trace.harms() {
        harm.caused().for_each(|(holder, loss)| roles[holder].loss_caused += loss);
        harm.suffered().for_each(|(holder, loss)| roles[holder].loss_suffered += loss);
    }
    (chains, roles)
}
