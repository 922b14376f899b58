//! One HTML page of a run's charts and cascades, which works offline.

mod borrowers;
mod captions;
mod days;
pub mod experiment;
mod failures;
mod fans;
mod frame;
mod losses;
mod network;
mod player;
mod policies;
mod rounds;
mod second_round;
mod selection;
mod troubles;
mod waterfall;

use std::collections::BTreeMap;

use minijinja::context;
use minijinja::value::Serde;
use serde::Serialize;

use self::frame::script;
use self::selection::Held;
use crate::analysis::chains::patterns;
use crate::analysis::decomposition::{Decomposition, decompose};
use crate::analysis::prose::{Block, Narrator};
use crate::analysis::story::find_bank;
use crate::analysis::{Detail, Source, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::record::{Outcome, SUMMARY};

/// Charts that need more than the `paths` table use the run's first paths: as many as give this
/// many bank-quarters, and no more than this many paths.
const FAN_SAMPLE: (usize, usize) = (5_000_000, 5_000);
const FULL_SAMPLE: (usize, usize) = (500_000, 1_000);
const DECOMPOSED_SAMPLE: (usize, usize) = (50_000, 100);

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
}

#[derive(Clone, Serialize)]
struct Agent {
    id: String,
    name: String,
    kind: String,
}

/// What one path says of the whole population. All is empty if the run has no path by quarter.
#[derive(Default)]
struct Overview {
    agents: Vec<Agent>,
    banks: usize,
    by_size: Vec<usize>,
    /// The places of the banks that the user asked for.
    asked: Vec<usize>,
    tiles: Vec<[String; 3]>,
}

impl Overview {
    fn read(source: &Source, outcome: Outcome, asked: &[String]) -> Result<Self> {
        let own = source.map(&[outcome], Level::Quarters, |record| {
            let trace = Trace::of(record)?;
            let agents = trace.holders.iter().map(|it| Agent {
                id: it.id.to_owned(),
                name: it.name.to_owned(),
                kind: it.kind.to_owned(),
            });
            Ok(Self {
                agents: agents.collect(),
                banks: trace.banks().len(),
                by_size: selection::by_size(&trace),
                asked: asked.iter().map(|bank| find_bank(&trace, bank)).collect::<Result<_>>()?,
                tiles: troubles::tiles(source, record, &trace)?,
            })
        })?;
        Ok(own.into_iter().flatten().next().unwrap_or_default())
    }
}

/// Five digits are more than a chart can show, and keep the page small.
fn short(number: f64) -> f64 {
    round_to_digits(number, 5)
}

/// The page, and what had to be left out of it. The player shows `paths`, or else the worst few.
/// However large the system, the page holds `banks`.
pub fn page(source: &Source, paths: &[u32], banks: &[String]) -> Result<(String, Vec<String>)> {
    let (run, manifest) = (&source.run, &source.run.manifest);
    let (mut losses, worst) = losses::read(run)?;
    let first = worst.first().cloned().map_or_else(|| run.outcome(manifest.first_path), Ok)?;
    let Overview { agents, banks, by_size, asked, tiles } = Overview::read(source, first, banks)?;
    losses.tiles.extend(tiles);
    let names: BTreeMap<_, _> = agents.iter().map(|it| (it.id.clone(), it.name.clone())).collect();
    let narrator = Narrator { manifest, names: &names };

    let mut played = match paths {
        [] => worst.into_iter().take(if agents.len() > 60 { 2 } else { 5 }).collect(),
        _ => paths.iter().map(|&path| run.outcome(path)).collect::<Result<Vec<_>>>()?,
    };
    played.sort_by_key(|outcome| outcome.path);
    played.dedup();
    let held = Held::choose(source, &played, &by_size, asked)?;
    let size = |(cells, most): (usize, usize)| {
        (cells / (agents.len() * manifest.quarters as usize).max(1)).clamp(20, most)
    };
    let sample = |limits| run.first_whole(size(limits));
    let mut omissions = Vec::new();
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
    let chains = (manifest.paths > 1).then(|| patterns(source, size(FULL_SAMPLE))).transpose()?;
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
        patterns: chains
            .and_then(|chains| keep(chains, "The chains of contagion", &mut omissions))
            .map_or(Vec::new(), |chains| narrator.patterns(&chains)),
        banks: held.holders.iter().map(|&holder| agents[holder].clone()).collect(),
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
    ];
    frame::fill(include_str!("page/run.html"), values, data, &scripts)
}
