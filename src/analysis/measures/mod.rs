//! The field's measures of systemic risk, from the paths of a run. [`measure`] is the way in.

mod debtrank;
mod defaults;
mod definitions;
mod families;
mod losses;
mod network;
mod notices;
mod options;
mod regression;
mod systemic;
mod tail;

use std::collections::BTreeMap;

use serde::Serialize;

pub use self::debtrank::DebtRank;
pub use self::defaults::Pair;
pub use self::definitions::{Definition, definitions};
pub use self::families::{Families, families};
use self::losses::{Losses, whole_paths};
use self::network::Centralities;
pub use self::options::{Measure, Options};
use self::systemic::{BLANK, Systemic};
use super::source::{Detail, Source};
use crate::engine::Progress;
use crate::error::Result;
use crate::math::sample::Estimate;

/// A number that is undefined is NaN, which JSON writes as null.
#[derive(Serialize)]
pub struct Measures {
    /// How many paths were used.
    pub paths: usize,
    /// The one asked for, or `mean_loss` if no bank has that one.
    pub ranked_by: Measure,
    /// In the order of their ranks.
    pub banks: Vec<Bank>,
    pub pairs: Vec<Pair>,
    /// Of each measure of a bank, of the pairs, and of the [`families`].
    pub definitions: Vec<Definition>,
    /// What a reader must know before quoting the numbers, each a sentence with no full stop.
    pub notices: Vec<String>,
}

#[derive(Serialize)]
pub struct Bank {
    pub bank: String,
    pub name: String,
    /// From 1. Banks with the same value share a rank, and one with no value has none.
    pub rank: Option<usize>,
    /// It has every one of [`Measure::NAMES`].
    pub measures: BTreeMap<Measure, Estimate>,
}

/// Measures each bank and each pair. Paths that the run did not record by the quarter are simulated again.
pub fn measure(
    source: &Source,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Detail<Measures>> {
    let mut notices = Vec::new();
    let outcomes = whole_paths(&source.run, options.paths, &mut notices)?;
    let losses = match Losses::read(source, &outcomes, progress, &mut notices)? {
        Ok(losses) => losses,
        Err(cause) => return Ok(Err(cause)),
    };
    let failures = defaults::Failures::of(&losses);
    let systemic = Systemic::of(&losses, options, source.run.manifest.seed)?;
    notices.extend(notices::of_sample(&losses, &systemic, options));
    let network = Centralities::of(source, &outcomes, options.debtrank, &mut notices)?;

    let row = |(place, bank): (usize, &losses::Opening)| {
        let mut measures: BTreeMap<_, _> = Measure::NAMES.map(|(_, it)| (it, BLANK)).into();
        measures.insert(Measure::DefaultProbability, failures.probability(place));
        measures.extend(systemic.banks[place]);
        measures.extend(network.of_bank(place));
        (place, Bank { bank: bank.id.clone(), name: bank.name.clone(), rank: None, measures })
    };
    let mut banks: Vec<_> = losses.banks.iter().enumerate().map(row).collect();
    let is_known = banks.iter().any(|(_, bank)| !bank.measures[&options.by].value.is_nan());
    let ranked_by = if is_known { options.by } else { Measure::MeanLoss };
    if ranked_by != options.by {
        let asked = options.by.name();
        notices.push(format!("`{asked}` is blank, so the banks are ranked by `mean_loss`"));
    }
    rank(&mut banks, ranked_by);

    let top: Vec<usize> = banks.iter().take(options.top).map(|(place, _)| *place).collect();
    Ok(Ok(Measures {
        paths: outcomes.len(),
        ranked_by,
        banks: banks.into_iter().map(|(_, bank)| bank).collect(),
        pairs: failures.pairs(&top),
        definitions: definitions(&source.run.manifest, options),
        notices,
    }))
}

/// Puts the highest first and blanks last. Ties go by the default probability, and then by the mean loss.
fn rank(banks: &mut [(usize, Bank)], by: Measure) {
    let value =
        |bank: &Bank, measure| Some(bank.measures[&measure].value).filter(|it| !it.is_nan());
    let key = |bank: &Bank| {
        [by, Measure::DefaultProbability, Measure::MeanLoss].map(|measure| value(bank, measure))
    };
    banks.sort_by(|a, b| key(&b.1).partial_cmp(&key(&a.1)).expect("no key is NaN"));
    let mut above = (None, 0);
    for (place, (_, bank)) in banks.iter_mut().enumerate() {
        let own = value(bank, by);
        if own != above.0 {
            above = (own, place + 1);
        }
        bank.rank = own.map(|_| above.1);
    }
}
