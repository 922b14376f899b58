//! Reading a config's file, with what the command line puts in its place.

use std::path::PathBuf;
use std::sync::Arc;

use super::built_in::{Named, example_for};
use super::policies::Policies;
use super::shock::Shock;
use super::{
    Config, DEFAULT_PATHS, DEFAULT_QUARTERS, DEFAULT_SEED, Level, MOST_PATHS, MOST_SEVERITY,
    Request, assignments, events, sheet, targets,
};
use crate::engine::model::file::ModelFile;
use crate::engine::run::size::Size;
use crate::error::{Error, Result};
use crate::files::{File, Folder};
use crate::settings::{Node, Section, Unit};
use crate::world::MOST_QUARTERS;

fn choose_sheet<'a>(
    files: impl Iterator<Item = &'a mut File>,
    sheet: &str,
    place: &str,
) -> Result<()> {
    let workbooks: Vec<_> = files.filter(|file| file.can_name_sheet()).collect();
    if workbooks.is_empty() || sheet.contains(['/', '\\']) {
        return Err(Error::input(
            place,
            "a sheet's name has no slash, and needs a scenario that is a workbook with no `#`",
        ));
    }
    workbooks.into_iter().for_each(|file| file.label += &format!("#{}", sheet.trim()));
    Ok(())
}

impl Config {
    pub fn load(request: &Request, notices: &mut Vec<String>) -> Result<Self> {
        let flag = |name: &String, place| Named {
            name: name.clone(),
            place,
            folder: Folder::Disk(PathBuf::new()),
        };
        let (file, folder) = match &request.config {
            Some(name) => flag(name, "CONFIG").config()?,
            None => example_for(request.model.as_deref())?,
        };
        let mut node = Node::parse(&file)?;
        // The user asked for a model and a shock, and not for the scenario of the model's example.
        if request.config.is_none() && !request.shocks.is_empty() {
            ["scenario", "baseline", "severity"].iter().for_each(|key| _ = node.remove(key));
        }
        for (key, text) in &request.overrides {
            node.set(key, &Node::from_argument(text, &format!("--{}", key.replace('_', "-"))))?;
        }
        let root = Section::root(&node);
        root.check_format_version()?;
        let named = |key: &str, given: &Option<String>, place| match given {
            Some(name) => root.optional(key, Section::label).map(|_| flag(name, place)),
            None => {
                Ok(Named { name: root.label(key)?, place: root.place(key), folder: folder.clone() })
            }
        };
        let files = |key: &str, given: &[PathBuf]| -> Result<Vec<File>> {
            let own = root.labels(key)?;
            let read = |name: &String| folder.read(name).map_err(|error| root.error(key, error));
            if given.is_empty() {
                own.iter().map(read).collect()
            } else {
                given.iter().map(|path| File::read(path)).collect()
            }
        };
        let count = |key, range| root.optional(key, |root, key| root.count(key, range));

        let (model, population) = (
            named("model", &request.model, "--model")?,
            named("population", &request.population, "--population")?,
        );
        let mut population = sheet::Source::new(population, &root, request)?;
        let mut set = root.optional("set", Section::raw)?.map_or(Vec::new(), Node::leaves);
        let switches = |key: &str, given: &[String]| -> Result<Vec<_>> {
            let own = root.labels(key)?.into_iter().map(|name| (name, root.place(key).to_owned()));
            Ok(own
                .chain(given.iter().map(|name| (name.trim().to_owned(), format!("--{key}"))))
                .collect())
        };
        let (mut with, mut without) =
            (switches("with", &[])?, switches("without", &request.without)?);
        // Switching off one of the config's policies leaves it out, with its settings.
        for (policy, _) in
            with.extract_if(.., |it| without.iter().any(|off| off.0 == it.0)).collect::<Vec<_>>()
        {
            without.retain(|(name, _)| *name != policy);
            set.retain(|(key, _)| key.split('.').next() != Some(&policy));
        }
        with.extend(request.with.iter().map(|name| (name.trim().to_owned(), "--with".to_owned())));
        set.extend(assignments(&request.set)?);
        let file = |key, given: &Option<PathBuf>| match files(key, given.as_slice())? {
            files if files.len() > 1 => Err(root.refuse(key, "must name one file")),
            mut files => Ok(files.pop()),
        };
        let policies = Policies::read(file("policies", &None)?)?;
        let rules =
            file("rules", &request.rules)?.map(|file| Policies::read(Some(file))).transpose()?;
        let calibration = root.optional("calibrate", Section::raw)?.cloned();
        let mut moments =
            root.optional("moments", |root, key| root.section(key).and(root.raw(key)))?.cloned();
        if let Some(file) = file("targets", &request.targets)? {
            targets::add(moments.get_or_insert(Node::table([], &file.label)), &file, notices)?;
        }
        let (surprise, tilt) = (files("surprise", &request.surprise)?, files("tilt", &[])?);
        let outcome = root
            .optional("outcome", Section::label)?
            .map(|it| (it, root.place("outcome").to_owned()));
        let importance = root.optional("importance", Section::flag)?.unwrap_or(false);
        let sweep = root.optional("sweep", Section::raw)?.cloned();
        let shocks = Shock::read_all(&root, &request.shocks)?;
        let over = count("over", 1..=MOST_QUARTERS.into())?.map(|quarters| quarters as u32);
        if over.is_some() && shocks.is_empty() {
            return Err(root.refuse("over", "needs a shock, such as --shock house_prices=-30%"));
        }
        let failing = switches("fail", &request.fail)?;
        let mut events = root.tables("events")?;
        let own_events = events.len();
        if let Some(path) = &request.events {
            events.extend(events::read_events(&File::read(path)?)?);
        }
        let is_as_written =
            request.model.is_none() && request.population.is_none() && request.scenario.is_empty();
        let title = root.optional("title", Section::label)?.filter(|_| is_as_written);
        let is_unchanged = is_as_written
            && [&request.with, &request.without, &request.set, &request.shocks, &request.fail]
                .iter()
                .all(|it| it.is_empty())
            && [&request.history, &request.surprise].iter().all(|it| it.is_empty())
            && request.rules.is_none()
            && request.events.is_none()
            && request
                .overrides
                .iter()
                .all(|(key, _)| ["paths", "first_path", "seed", "record"].contains(key));
        let note = root.optional("note", Section::label)?.filter(|_| is_unchanged);
        let (scenario, baseline, history) = (
            files("scenario", &request.scenario)?,
            files("baseline", &request.baseline)?,
            files("history", &request.history)?,
        );
        let (all, mut scenario, mut history) = (scenario, Vec::new(), history);
        for file in all {
            match events::of_daily_scenario(&file)? {
                Some(daily) => events.extend(daily),
                None => scenario.push(file),
            }
        }
        let sheet = root.optional("sheet", Section::label)?;
        if let Some(sheet) = request.sheet.as_ref().or(sheet.as_ref()) {
            let place = if request.sheet.is_some() { "--sheet" } else { root.place("sheet") };
            choose_sheet(scenario.iter_mut().chain(&mut history), sheet, place)
                .or_else(|fault| population.choose_sheet(sheet).then_some(()).ok_or(fault))?;
        }
        let first_quarter = root.optional("first_quarter", Section::quarter)?;
        if first_quarter.is_some() && scenario.is_empty() {
            return Err(root.refuse("first_quarter", "needs a scenario; name one with --scenario"));
        }
        let mapping = root.optional("mapping", Section::raw)?.cloned();
        // An example's baseline belongs to its own scenario.
        let is_stray =
            request.config.is_none() && !request.scenario.is_empty() && request.baseline.is_empty();
        let baseline = if is_stray { Vec::new() } else { baseline };
        let first_path = count("first_path", 0..=MOST_PATHS)?.unwrap_or(0) as u32;
        // Too many paths are refused below, where their size is known.
        let too_many =
            root.number("paths", Unit::Number, MOST_PATHS as f64 + 1.0..=f64::INFINITY).ok();
        let wanted =
            too_many.map_or_else(|| count("paths", 1..=MOST_PATHS), |_| Ok(Some(MOST_PATHS)))?;
        let paths = first_path..first_path + wanted.unwrap_or(DEFAULT_PATHS) as u32;
        let quarters = count("quarters", 1..=MOST_QUARTERS.into())?.map(|quarters| quarters as u32);
        let seed = count("seed", 0..=i64::MAX as u64)?.unwrap_or(DEFAULT_SEED);
        let severity = root
            .optional("severity", |root, key| root.number(key, Unit::Number, 0.0..=MOST_SEVERITY))?
            .unwrap_or(1.0);
        let level = root
            .optional("record", |root, key| root.choice(key, &Level::NAMES))?
            .unwrap_or(Level::Full);
        root.finish()?;
        if scenario.is_empty() && shocks.is_empty() && (severity != 1.0 || !baseline.is_empty()) {
            let place = baseline.first().map_or(root.place("severity"), |file| &file.label);
            return Err(Error::input(
                place,
                "a severity or a baseline needs a scenario to scale; name one with --scenario",
            ));
        }

        let (model_file, model_folder) = model.model()?;
        let model = ModelFile::read(model_file, &model_folder)?;
        let population = Arc::new(population.read(notices)?);
        let mut config = Self {
            calibration,
            moments,
            rules,
            decisions: Arc::default(),
            allow_large: request.allow_large,
            title,
            note,
            model,
            population,
            scenario,
            shocks,
            over,
            baseline,
            history,
            surprise,
            first_quarter,
            mapping,
            outcome,
            importance,
            tilt,
            policies,
            with,
            sweep,
            paths,
            quarters,
            seed,
            severity,
            level,
            without,
            set: Vec::new(),
            events,
        };
        if request.config.is_none() && request.population.is_some() {
            config.drop_stray_events(own_events, notices);
        }
        config.add_failures(&failing, notices)?;
        set.into_iter().try_for_each(|(key, value)| config.assign(&key, value))?;
        config.adapt_population(notices)?;
        let Some(paths) = too_many else { return Ok(config) };
        let size = Size::of(
            &config.build(&config.set)?,
            config.paths.len(),
            config.quarters.unwrap_or(DEFAULT_QUARTERS),
        );
        let limits = format!("1 to {MOST_PATHS}");
        Err(root.refuse("paths", format!("is outside its range of {limits}: {}. --allow-large lifts the limit on time, but more paths than that need several seeds", size.describe(paths))))
    }
}
