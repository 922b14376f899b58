//! Whatever is accepted acts: each parameter of each built-in model and policy is moved, and must change a result.
//!
//! One that does not must be called idle by the program, or be listed in `tests/idle.toml` with the reason.

use std::collections::BTreeSet;
use std::hash::Hasher;
use std::sync::Arc;

use rayon::prelude::*;
use serde::Deserialize;
use toml::Value;
use twox_hash::XxHash3_64;

use super::{Config, Request, assignments};
use crate::engine::run::simulation::Simulation;
use crate::error::Error;
use crate::files::{File, Folder};
use crate::math::units::parse_number;
use crate::settings::{Node, Parameter};
use crate::world::{Population, World};

#[derive(Deserialize)]
struct Listed {
    case: Vec<Case>,
    idle: Vec<Excuse>,
}

/// A run in which parameters get their chance to act.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    /// The models, or "policies".
    of: Vec<String>,
    /// The keys that it is for, if not all. A `*` stands for any text.
    only: Option<Vec<String>>,
    config: Option<String>,
    model: Option<String>,
    population: Option<String>,
    /// Keep only every so many of the population's banks.
    thinned: Option<usize>,
    path: Option<u32>,
    quarters: Option<u32>,
    severity: Option<f64>,
    /// The text of a table.
    surprise: Option<String>,
    #[serde(default)]
    with: Vec<String>,
    #[serde(default)]
    set: Vec<String>,
    #[serde(default)]
    events: Vec<Value>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Excuse {
    /// All of them, if none is named.
    #[serde(default)]
    of: Vec<String>,
    /// A `*` stands for any text.
    keys: Vec<String>,
    reason: String,
}

fn fits(pattern: &str, key: &str) -> bool {
    match pattern.split_once('*') {
        None => pattern == key,
        Some((start, rest)) => key
            .strip_prefix(start)
            .is_some_and(|key| (0..=key.len()).any(|at| fits(rest, &key[at..]))),
    }
}

fn thinned(population: &Population, every: usize) -> Population {
    let dropped = population.banks.iter().enumerate().filter(|(place, _)| place % every != 0);
    let dropped: BTreeSet<&str> = dropped.map(|(_, bank)| bank.id.as_str()).collect();
    let files = population.files.iter().map(|file| {
        let text = file.text().unwrap();
        let rows =
            text.lines().filter(|row| !dropped.contains(row.split(',').next().unwrap_or_default()));
        (file.name().to_owned(), rows.collect::<Vec<_>>().join("\n"))
    });
    Population::read(
        &Folder::Made(files.collect()),
        &crate::systems::agent_kinds(),
        &mut Vec::new(),
    )
    .unwrap()
}

impl Case {
    fn config(&self, model: &str) -> Config {
        let request = Request {
            config: self.config.clone(),
            model: Some(self.model.clone().unwrap_or(model.to_owned())),
            population: self.population.clone(),
            with: self.with.clone(),
            set: self.set.clone(),
            ..Request::default()
        };
        let mut config = Config::load(&request, &mut Vec::new()).unwrap();
        let path = self.path.unwrap_or(0);
        config.paths = path..path + 1;
        config.quarters = self.quarters.or(config.quarters);
        config.severity = self.severity.unwrap_or(config.severity);
        config.surprise.extend(
            self.surprise
                .iter()
                .map(|text| File { label: "s.csv".into(), bytes: text.clone().into() }),
        );
        config.events.extend(
            self.events.iter().map(|event| Node::from_argument(&event.to_string(), "event")),
        );
        if let Some(every) = self.thinned {
            config.population = Arc::new(thinned(&config.population, every));
        }
        config
    }
}

/// A fingerprint of the balances alone, and one of all that a quarter records.
fn fingerprints(world: &World) -> [u64; 2] {
    let (mut hasher, population) = (XxHash3_64::new(), &world.population);
    let mut add = |numbers: &mut dyn Iterator<Item = f64>| {
        numbers.for_each(|number| hasher.write_u64(number.to_bits()));
        hasher.finish()
    };
    let balances =
        add(&mut population.holder_ids().flat_map(|it| world.ledger.balances(it).iter()));
    let metrics = world.registry.owners.iter().enumerate().flat_map(|(metric, kind)| {
        population.ids_of(kind).map(move |agent| world.metrics.get(metric, agent, world.quarter()))
    });
    let others =
        [world.economy.row(world.quarter() as i32), &world.households.values, &world.firms.values];
    let prices = population.market_ids().map(|market| world.agents.market(market).price);
    let causes = world
        .timeline
        .causes()
        .iter()
        .map(|(_, cause)| cause.weight + cause.channel.index() as f64);
    [
        balances,
        add(&mut metrics.chain(others.into_iter().flatten().copied()).chain(prices).chain(causes)),
    ]
}

/// Shows `is_enough` each quarter's fingerprints, until it has seen enough. Says whether the path ran to its end.
fn run(config: &Config, mut is_enough: impl FnMut(usize, [u64; 2]) -> bool) -> Option<bool> {
    let mut simulation = Simulation::new(config, &mut Vec::new()).ok()?;
    simulation.compares = false;
    let observe = |world: &World| match is_enough(world.quarter() as usize, fingerprints(world)) {
        true => Err(Error::Differs),
        false => Ok(()),
    };
    let outcome =
        simulation.run_path(&mut simulation.opening.clone(), config.paths.start, true, observe);
    Some(matches!(outcome, Ok(Ok(_))))
}

fn scaled(value: &Value, factor: f64) -> Value {
    match value {
        Value::Array(items) => {
            Value::Array(items.iter().map(|item| scaled(item, factor)).collect())
        }
        _ => (factor * parse_number(value.to_string().trim_matches('"')).unwrap() + 1e-4).into(),
    }
}

/// Other values for a parameter, as `--set` takes them.
fn moves(parameter: &Parameter) -> Vec<String> {
    let Parameter { value, range, .. } = parameter;
    let quoted = |text: String| Value::from(text).to_string();
    match (parameter.unit, parse_number(value)) {
        ("flag", _) => vec![(value != "true").to_string()],
        ("choice", _) => {
            range.split(", ").filter(|it| it != value).map(|it| quoted(it.to_owned())).collect()
        }
        ("whole number", Some(count)) => {
            [count + 1.0, count - 1.0, 1.0, 4.0 * count].map(|it| it.to_string()).into()
        }
        ("formula", _) if let Some((left, right)) = value.split_once('~') => {
            vec![quoted(format!("{value} + 0.003")), quoted(format!("{left} ~ 1.3 * ({right})"))]
        }
        ("formula", _) => ["({}) * 0.7 + 0.003", "({}) * 3 + 0.1", "0 * ({})"]
            .map(|it| quoted(it.replace("{}", value)))
            .into(),
        (_, Some(number)) => {
            let limits = parameter.limits.clone().unwrap().into_inner();
            let all = [0.7 * number + 1e-4, 1.5 * number + 1e-3, limits.0, limits.1].into_iter();
            all.filter(|it| it.is_finite()).map(|it| format!("{it:e}")).collect()
        }
        _ => [0.9, 0.1, 5.0]
            .map(|factor| scaled(&Node::from_argument(value, "").to_toml(), factor).to_string())
            .into(),
    }
}

/// Whether some move changes the fingerprint at `place`, or stops the path, or else whether every move is refused.
fn acts(config: &Config, before: &[[u64; 2]], parameter: &Parameter, place: usize) -> bool {
    let changes = moves(parameter).into_iter().filter_map(|value| {
        let mut moved = config.clone();
        moved.set.extend(assignments(&[format!("{}={value}", parameter.key)]).unwrap());
        run(&moved, |quarter, now| now[place] != before[quarter][place]).map(|is_whole| !is_whole)
    });
    let mut changes = changes.peekable();
    (changes.peek().is_none() && place == 1) || changes.any(|it| it)
}

fn check(name: &str) {
    let listed: Listed = toml::from_str(
        &std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/idle.toml")).unwrap(),
    )
    .unwrap();
    let excuses =
        listed.idle.iter().filter(|it| it.of.is_empty() || it.of.iter().any(|it| it == name));
    let excuses: Vec<&Excuse> = excuses.inspect(|it| assert!(!it.reason.is_empty())).collect();
    let (mut settled, mut open) = (BTreeSet::new(), BTreeSet::new());
    for case in listed.case.iter().filter(|case| case.of.iter().any(|it| it == name)) {
        let (config, mut before) = (case.config(name), Vec::new());
        assert_eq!(
            run(&config, |_, now| {
                before.push(now);
                false
            }),
            Some(true)
        );
        let simulation = Simulation::new(&config, &mut Vec::new()).unwrap();
        let is_wanted = |it: &&Parameter| {
            let is_of_policy = case.with.iter().any(|policy| it.key.starts_with(policy));
            let is_excused =
                excuses.iter().flat_map(|it| &it.keys).any(|pattern| fits(pattern, &it.key));
            let is_among = case
                .only
                .as_ref()
                .is_none_or(|only| only.iter().any(|pattern| fits(pattern, &it.key)));
            is_among
                && is_of_policy == (name == "policies")
                && !is_excused
                && !settled.contains(&it.key)
        };
        let wanted: Vec<&Parameter> =
            simulation.model().parameters.iter().filter(is_wanted).collect();
        let is_settled = |parameter: &&Parameter| {
            let is_called_idle = !simulation.idle_at(&parameter.key).is_empty();
            let acts = acts(&config, &before, parameter, usize::from(!is_called_idle));
            assert!(
                !(is_called_idle && acts),
                "`{}` is called idle in {name}, and acts",
                parameter.key
            );
            is_called_idle || acts
        };
        let (done, left): (Vec<&Parameter>, Vec<&Parameter>) =
            wanted.into_par_iter().partition(is_settled);
        settled.extend(done.into_iter().map(|it| it.key.clone()));
        open.extend(left.into_iter().map(|it| it.key.clone()));
    }
    assert!(!settled.is_empty(), "{name} has no case");
    let open: Vec<_> = open.difference(&settled).collect();
    assert!(open.is_empty(), "these change nothing in {name}: {open:?}");
}

macro_rules! each_parameter_acts {
    ($($test:ident: $name:literal,)*) => {
        $(#[test] fn $test() { check($name); })*

        #[test]
        fn every_built_in_model_is_among_these() {
            let Folder::BuiltIn(models) = super::config::built_in::models() else { unreachable!() };
            let models = models.files().map(|file| file.path().file_stem().unwrap().to_str().unwrap());
            assert_eq!(models.chain(["policies"]).collect::<BTreeSet<_>>(), BTreeSet::from([$($name),*]));
        }
    };
}

each_parameter_acts! {
    in_bond_run: "bond-run",
    in_deposit_run: "deposit-run",
    in_fmm: "fmm",
    in_frida: "frida",
    in_gai_kapadia: "gai-kapadia",
    in_integrated: "integrated",
    in_leverage_spiral: "leverage-spiral",
    in_mfraf: "mfraf",
    in_non_banks: "non-banks",
    in_policies: "policies",
    in_ramsi: "ramsi",
    in_ramsi_game: "ramsi-game",
    in_strategic: "strategic",
    in_system_wide: "system-wide",
    in_us: "us",
    in_us_contagion: "us-contagion",
}
