//! One HTML page of a run's charts and cascades, which works offline.

mod borrowers;
pub mod experiment;
mod fans;
mod frame;
mod losses;
mod player;
mod rounds;
mod second_round;
mod waterfall;

use std::collections::BTreeMap;

use minijinja::context;
use minijinja::value::Serde;
use serde::Serialize;

use crate::analysis::chains::patterns;
use crate::analysis::decomposition::{Decomposition, decompose};
use crate::analysis::prose::{Block, Narrator};
use crate::analysis::{Detail, Source, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::math::units::round_to_digits;

/// Charts that need more than the `paths` table use the run's first paths: as many as give this
/// many bank-quarters, and no more than this many paths.
const FAN_SAMPLE: (usize, usize) = (5_000_000, 5_000);
const FULL_SAMPLE: (usize, usize) = (500_000, 1_000);
const DECOMPOSED_SAMPLE: (usize, usize) = (50_000, 100);

/// Everything that the page's scripts draw.
#[derive(Serialize)]
struct Data {
    unit: Option<String>,
    paths: u32,
    weighted: bool,
    /// The label of each quarter from 0.
    quarters: Vec<String>,
    /// The names of the banks, and then of the funds.
    banks: Vec<String>,
    second_round: Option<second_round::SecondRound>,
    decomposition: Option<Decomposition>,
    losses: losses::Losses,
    fans: Option<fans::Fans>,
    waterfalls: Option<waterfall::Waterfalls>,
    plays: Vec<player::Play>,
    patterns: Vec<Block>,
}

/// Five digits are more than a chart can show, and keep the page small.
fn short(number: f64) -> f64 {
    round_to_digits(number, 5)
}

/// The page, and what had to be left out of it. The player shows `paths`, or else the worst few.
pub fn page(source: &Source, paths: &[u32]) -> Result<(String, Vec<String>)> {
    let (run, manifest) = (&source.run, &source.run.manifest);
    let (losses, worst) = losses::read(run)?;
    let names = |record: &_| {
        Ok(Trace::of(record)?
            .holders
            .iter()
            .map(|bank| (bank.id.to_owned(), bank.name.to_owned()))
            .collect::<Vec<_>>())
    };
    let (banks, _) = source.fullest(&run.outcome(manifest.first_path)?, names)?;
    let narrator = Narrator { manifest, names: &banks.iter().cloned().collect::<BTreeMap<_, _>>() };

    let mut played = match paths {
        [] => worst.into_iter().take(if banks.len() > 60 { 2 } else { 5 }).collect(),
        _ => paths.iter().map(|&path| run.outcome(path)).collect::<Result<Vec<_>>>()?,
    };
    played.sort_by_key(|outcome| outcome.path);
    played.dedup();
    let size = |(cells, most): (usize, usize)| {
        (cells / (banks.len() * manifest.quarters as usize).max(1)).clamp(20, most)
    };
    let sample = |limits| run.first_whole(size(limits));
    let mut omissions = Vec::new();
    let fans = fans::read(source, &sample(FAN_SAMPLE)?)?;
    let plays =
        source.map(&played, Level::Full, |record| player::Play::of(run, &narrator, record))?;
    let waterfalls = waterfall::read(source, &sample(FULL_SAMPLE)?, &played)?;
    let chains = patterns(source, size(FULL_SAMPLE))?;
    // A model that names its scenario's sectors is one to be read in this way.
    let has_sectors =
        source.rerun().is_ok_and(|(_, simulation)| !simulation.model().sectors.is_empty());
    let decomposed = sample(DECOMPOSED_SAMPLE)?;
    let decomposition =
        has_sectors.then(|| decompose(source, &decomposed).map_err(|error| error.to_string()));
    let mut plays = keep(plays, "The cascade player", &mut omissions).unwrap_or_default();
    plays.sort_by(|a, b| b.loss.total_cmp(&a.loss));
    let data = Data {
        unit: manifest.unit.clone(),
        paths: manifest.paths,
        weighted: manifest.weighted,
        quarters: (0..=manifest.quarters)
            .map(|quarter| {
                manifest.date_of(quarter).map_or(quarter.to_string(), |date| date.to_string())
            })
            .collect(),
        decomposition: decomposition.and_then(|it| keep(it, "The decomposition", &mut omissions)),
        fans: keep(fans, "The fan charts", &mut omissions),
        waterfalls: keep(waterfalls, "The waterfall", &mut omissions),
        patterns: keep(chains, "The chains of contagion", &mut omissions)
            .filter(|_| manifest.paths > 1)
            .map_or(Vec::new(), |chains| narrator.patterns(&chains)),
        banks: banks.into_iter().map(|(_, name)| name).collect(),
        second_round: second_round::read(run)?,
        losses,
        plays,
    };
    Ok((render(source, &data, &omissions)?, omissions))
}

fn keep<T>(detail: Detail<T>, what: &str, omissions: &mut Vec<String>) -> Option<T> {
    detail
        .inspect_err(|cause| {
            omissions.push(format!(
                "{what} had to be left out, since the run cannot be expanded: {cause}."
            ))
        })
        .ok()
}

fn render(source: &Source, data: &Data, omissions: &[String]) -> Result<String> {
    let values = context! {
        manifest => Serde(&source.run.manifest),
        tiles => Serde(&data.losses.tiles),
        parameters => Serde(source.run.parameters()?),
        config => source.run.config_text()?,
        omissions => Serde(omissions),
        has_new_capital => data.plays.iter().any(|play| play.new_capital > 0.0),
    };
    let scripts = [include_str!("page/charts.js"), include_str!("page/player.js")];
    frame::fill(include_str!("page/run.html"), values, data, &scripts)
}
