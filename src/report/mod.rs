//! One HTML page of a run's charts and cascades, which works offline.

mod borrowers;
mod captions;
mod days;
pub mod experiment;
mod failures;
mod fans;
mod frame;
mod losses;
mod measures;
mod network;
mod overview;
mod player;
mod policies;
mod rounds;
mod second_round;
mod selection;
mod waterfall;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use minijinja::context;
use minijinja::value::Serde;
use serde::Serialize;

use self::frame::script;
use self::overview::{Agent, Overview};
use self::selection::Held;
use crate::analysis::chains::patterns;
use crate::analysis::decomposition::{Decomposition, decompose};
use crate::analysis::prose::{Block, Narrator};
use crate::analysis::{Detail, Source, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::record::{Outcome, SUMMARY};

/// How many of the run's first paths a section uses: as many as give so many bank-quarters, within a range.
type SampleSize = (usize, RangeInclusive<usize>);
const FAN_SAMPLE: SampleSize = (5_000_000, 20..=5_000);
const MEASURED_SAMPLE: SampleSize = (6_000_000, 20..=5_000);
const FULL_SAMPLE: SampleSize = (500_000, 5..=1_000);
const DECOMPOSED_SAMPLE: SampleSize = (50_000, 20..=100);
/// Up to this many banks and funds, the player holds more paths.
const MOST_IN_SMALL: usize = 60;
/// Fewer paths than this say too little of families to be worth tracing again.
const LEAST_FOR_FAMILIES: usize = 20;

/// Everything that the page's scripts draw.
#[derive(Serialize)]
struct Data {
    folder: String,
    /// What the run printed. A fork has none.
    summary: Option<String>,
    unit: Option<String>,
    opening_equity: f64,
    paths: u32,
    weighted: bool,
    /// The label of each quarter from 0.
    quarters: Vec<String>,
    /// The page's list: the banks that it holds one by one, and then the funds.
    banks: Vec<Agent>,
    /// How many banks the system has, and how many agents of other kinds.
    counts: [usize; 2],
    /// The paths that a reader can choose, in order. `plays`, the fans and the waterfalls have an entry for each.
    played: Vec<Outcome>,
    policies: Vec<policies::Policy>,
    second_round: Option<second_round::SecondRound>,
    decomposition: Option<Decomposition>,
    losses: losses::Losses,
    fans: Option<fans::Fans>,
    waterfalls: Option<waterfall::Waterfalls>,
    plays: Vec<player::Play>,
    patterns: Vec<Block>,
    ranking: Option<measures::Ranking>,
    families: Option<measures::Families>,
}

/// Five digits are more than a chart can show, and keep the page small.
fn short(number: f64) -> f64 {
    round_to_digits(number, 5)
}

/// The page, and what had to be left out of it. The player shows `paths`, or else the worst few and some typical ones.
/// However large the system, the page holds `banks`.
pub fn page(source: &Source, paths: &[u32], banks: &[String]) -> Result<(String, Vec<String>)> {
    let (run, manifest) = (&source.run, &source.run.manifest);
    let (mut losses, worst) = losses::read(run)?;
    let first = worst.first().cloned().map_or_else(|| run.outcome(manifest.first_path), Ok)?;
    let Overview { agents, banks, by_size, asked, tiles } = Overview::read(source, first, banks)?;
    losses.tiles.extend(tiles);
    let names: BTreeMap<_, _> = agents.iter().map(|it| (it.id.clone(), it.name.clone())).collect();
    let narrator = Narrator { manifest, names: &names };

    let size = |(cells, range): SampleSize| {
        (cells / (agents.len() * manifest.quarters as usize).max(1))
            .clamp(*range.start(), *range.end())
    };
    let sample = |limits| run.first_whole(size(limits));
    let mut omissions = Vec::new();
    let chains = (manifest.paths > 1).then(|| patterns(source, size(FULL_SAMPLE))).transpose()?;
    let chains = chains.and_then(|it| keep(it, "The chains of contagion", &mut omissions));
    let families = match chains.as_ref().filter(|it| it.paths_with_failures > 0) {
        Some(_) if size(FULL_SAMPLE) < LEAST_FOR_FAMILIES => {
            omissions.push("The families of paths are left out, since so large a system is slow to trace. `knockon measure --print families` gives them.".to_owned());
            None
        }
        Some(chains) => keep(measures::families(source, chains)?, "The families", &mut omissions),
        None => None,
    };

    let is_small = agents.len() <= MOST_IN_SMALL;
    let has_whole_path = !worst.is_empty();
    let mut played: Vec<u32> = paths.to_vec();
    if played.is_empty() {
        played.extend(worst.iter().take(if is_small { 5 } else { 2 }).map(|it| it.path));
        let typical = families.iter().flat_map(measures::Families::typical_paths);
        played.extend(typical.take(if is_small { 3 } else { 1 }));
    }
    played.sort_unstable();
    played.dedup();
    let played = played.into_iter().map(|path| run.outcome(path)).collect::<Result<Vec<_>>>()?;
    let held = Held::choose(source, &played, &by_size, asked)?;
    let listed: Vec<Agent> = held.holders.iter().map(|&holder| agents[holder].clone()).collect();
    let ranking = has_whole_path.then(|| measures::ranking(source, size(MEASURED_SAMPLE), &listed));
    let fans = fans::read(source, &held, &sample(FAN_SAMPLE)?, &played)?;
    let plays = source.map(&played, Level::Full, |record| {
        let trace = Trace::of(record)?;
        let play = player::Play::of(run, &narrator, &held, record.path, &trace)?;
        Ok((play, waterfall::Steps::of(&trace, &held)))
    })?;
    let (plays, waterfalls) = match plays.map(|both| both.into_iter().unzip::<_, _, _, Vec<_>>()) {
        Ok((plays, steps)) => {
            (Ok(plays), waterfall::read(source, &held, &sample(FULL_SAMPLE)?, &steps)?)
        }
        Err(cause) => (Err(cause.clone()), Err(cause)),
    };
    // A model that names its scenario's sectors is one to be read in this way.
    let has_sectors =
        source.rerun().is_ok_and(|(_, simulation)| !simulation.model().sectors.is_empty());
    let decomposed = sample(DECOMPOSED_SAMPLE)?;
    let decomposition =
        has_sectors.then(|| decompose(source, &decomposed).map_err(|error| error.to_string()));
    let summary = Some(run.folder.join(SUMMARY)).filter(|file| file.is_file());
    let data = Data {
        folder: frame::name_of(&run.folder),
        summary: summary.map(|file| File::read(&file)?.text()).transpose()?,
        unit: manifest.unit.clone(),
        opening_equity: manifest.opening_equity,
        paths: manifest.paths,
        weighted: manifest.weighted,
        quarters: (0..=manifest.quarters)
            .map(|quarter| {
                manifest.date_of(quarter).map_or(quarter.to_string(), |date| date.to_string())
            })
            .collect(),
        plays: keep(plays, "The cascade player", &mut omissions).unwrap_or_default(),
        decomposition: decomposition.and_then(|it| keep(it, "The decomposition", &mut omissions)),
        fans: keep(fans, "The fan charts", &mut omissions),
        waterfalls: keep(waterfalls, "The waterfall", &mut omissions),
        patterns: chains.map_or(Vec::new(), |chains| narrator.patterns(&chains)),
        ranking: ranking.transpose()?.and_then(|it| keep(it, "The ranking", &mut omissions)),
        families,
        banks: listed,
        counts: [banks, agents.len() - banks],
        policies: source.rerun().map_or(Ok(Vec::new()), |(config, _)| policies::of(config))?,
        second_round: second_round::read(run)?,
        played,
        losses,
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
        note => source.rerun().ok().and_then(|(config, _)| config.note.clone()),
        has_new_capital => data.plays.iter().any(|play| play.new_capital > 0.0),
    };
    let scripts = [
        script!("subject"),
        script!("layout"),
        script!("network"),
        script!("story"),
        script!("player"),
        script!("capital"),
        script!("series"),
        script!("measures"),
    ];
    frame::fill(include_str!("page/run.html"), values, data, &scripts)
}
