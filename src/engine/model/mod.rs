//! A model: the systems that its file builds for a population.

mod choice;
mod days;
pub mod file;
pub mod idle;
pub mod reference;
pub mod schema;

use std::sync::Arc;

use self::choice::{Chosen, Maker};
use crate::error::{Error, Result};
use crate::estimate::Observed;
use crate::settings::{Idle, Key, Parameter, Section, Shape, Term};
use crate::systems::{Cumulated, Loop, Setup, System, custom};
use crate::world::{
    AgentKind, BANK, Channel, Economy, Line, MetricId, Population, Registry, Stage,
};

/// The top-level keys that are not systems.
const NOT_SYSTEMS: [&str; 7] =
    ["days", "format_version", "title", "variables", "history", "sectors", "plausible"];
/// The parameters at the top of a model file.
#[rustfmt::skip]
const OWN_KEYS: &[Key] = &[
    Key::flag("compare_first_round", "Whether each path is also run without its cascade").or("false"),
    Key::whole("cascade_rounds", 1..=10_000, "How many rounds of a cascade are settled, if not all").optional(),
    Key::table("days", "The business days that nest in a quarter", &[days::KEYS]).optional(),
    Key::table("history", "What the model knows of the past", &[&[
        Key::new("file", Shape::Name, "The table of lags that it starts from").optional(),
        Key::whole("quarters", 1..=100, "How many quarters its equations need"),
    ]]).optional(),
    Key::table("variables", "What can be observed", &[Term::KEYS, &[
        Key::table("NAME", "A variable", &[Term::KEYS, &[
            Key::formula("from", "A formula over a publisher's columns").optional(),
            Key::number("floor", f64::NEG_INFINITY..=f64::INFINITY, "No draw goes below this").optional(),
            Key::number("start", f64::NEG_INFINITY..=f64::INFINITY, "Its value where no history gives one").optional(),
        ]]),
    ]]).optional(),
];

pub struct Model {
    pub title: Option<String>,
    /// The population, with any lines that the systems have added.
    pub population: Arc<Population>,
    /// The variables that tell the economy's story in a few lines.
    pub headlines: Vec<String>,
    /// The parts of a scenario whose effects are told apart, each with its variables.
    pub sectors: Vec<(String, Vec<usize>)>,
    /// The variables whose last values a run's summary shows.
    pub summarised: Vec<usize>,
    /// Those among them in which policies keep their accounts.
    pub accounts: Vec<usize>,
    /// The channels whose switches any of its systems obeys.
    pub channels: Vec<Channel>,
    /// What `sweep --assumed` varies: each pattern of keys, its values, and where they were written.
    pub plausible: Vec<[String; 3]>,
    pub systems: Vec<SystemEntry>,
    /// The numbers of the systems that take part in the cascade.
    pub in_cascade: Vec<usize>,
    pub parameters: Vec<Parameter>,
    /// The keys that can have no effect, and the sections that have none while a channel is off.
    pub(in crate::engine) idle: Vec<Idle>,
    pub(in crate::engine) switched: Vec<(String, Channel)>,
    /// The standard deviation of the shocks to each variable of a VAR.
    pub(in crate::engine) deviations: Vec<(usize, f64)>,
    /// How many households each path has.
    pub(in crate::engine) households: usize,
    pub(in crate::engine) observed: Vec<Observed>,
    /// How many quarters before the opening the economy must be known.
    pub(in crate::engine) history: u16,
    pub(in crate::engine) shockable: Vec<usize>,
    pub(in crate::engine) totals: Vec<usize>,
    pub(in crate::engine) switches: Vec<usize>,
    pub(in crate::engine) levels: Vec<Cumulated>,
    pub(in crate::engine) simultaneous: Option<Loop>,
    pub(in crate::engine) notices: Vec<String>,
    pub(in crate::engine) needs_forecast: bool,
    pub(in crate::engine) accepted: Vec<MetricId>,
    pub(in crate::engine) registry: Registry,
    /// If each path is also run without its cascade, the metric that holds a bank's CET1 ratio there.
    pub first_round: Option<MetricId>,
    /// If it has days, the variable by which formulas know which it is.
    pub(in crate::engine) day: Option<usize>,
    /// How many rounds of a cascade are settled and reviewed, if not all.
    pub(in crate::engine) cascade_rounds: Option<u32>,
}

/// A system in a model.
pub struct SystemEntry {
    /// The name of its section.
    pub name: String,
    pub kind: String,
    pub(in crate::engine) place: String,
    pub system: Box<dyn System>,
    pub stage: Option<Stage>,
    pub(in crate::engine) reads_books: bool,
    /// The first quarter and day in which it acts: the opening, unless it is a policy.
    pub from: (u32, u32),
}

impl SystemEntry {
    pub(in crate::engine) fn cannot_start(&self, cause: &str) -> Error {
        Error::input(&self.place, format!("[{}] cannot start: {cause}", self.name))
    }
}

impl Model {
    /// The columns that a scenario may have: each variable, and each shock.
    pub(in crate::engine) fn names_in_scenarios(&self) -> impl Iterator<Item = String> {
        let names = self.registry.variables.iter().map(|term| term.name.clone());
        names.chain(
            self.shockable.iter().map(|&it| format!("{}_shock", self.registry.variables[it].name)),
        )
    }

    /// The same, with the publisher's columns that its variables are worked out from.
    pub(in crate::engine) fn columns_in_scenarios(&self) -> impl Iterator<Item = String> {
        self.names_in_scenarios()
            .chain(self.observed.iter().flat_map(|it| it.columns().iter().cloned()))
    }

    /// The system that acts for a kind of agent, if the model has none of it.
    pub(in crate::engine) fn lacks_system_of(&self, kind: &AgentKind) -> Option<&'static str> {
        kind.system.filter(|system| self.systems.iter().all(|entry| entry.kind != *system))
    }

    /// The kinds of system in it that are this program's own, and not knockon's.
    pub fn own_systems(&self) -> Vec<String> {
        let own = custom::registered().iter().map(|(name, _)| name);
        own.filter(|name| self.systems.iter().any(|entry| entry.kind == **name)).cloned().collect()
    }
}

impl Model {
    /// If it fails for want of lines, it leaves those in `lacking`.
    fn read(root: &Section, population: &Arc<Population>, lacking: &mut Vec<Line>) -> Result<Self> {
        root.check_format_version()?;
        let names =
            root.keys().into_iter().filter(|key| !NOT_SYSTEMS.contains(key) && root.is_table(key));
        let chosen = names.map(|name| Chosen::read(root, name)).collect::<Result<Vec<_>>>()?;
        let title = root.optional("title", Section::label)?;
        let own = root.declaring(&[OWN_KEYS]);
        let history =
            own.optional("history", |own, key| own.section(key)?.at_opening().whole("quarters"))?;
        let history = history.map_or(0, |quarters| quarters as u16 - 1);
        let mut setup = Setup::new(population, history);

        let mut observed = Vec::new();
        if let Some(variables) = own.optional("variables", Section::section)? {
            observed = Observed::read_all(&variables)?;
            for variable in &observed {
                setup
                    .registry
                    .declare(variable.term.clone(), None)
                    .map_err(|cause| variables.error(&variable.term.name, cause))?;
                setup.floors.push(variable.floor);
            }
        }
        setup.registry.calendar =
            own.optional("days", |own, key| days::read(&own.section(key)?.at_opening()))?;
        let has_days = setup.registry.calendar.is_some();
        let day = has_days
            .then(|| setup.total(root, "day", "", "The business day; 0 outside the days"))
            .transpose()?;
        let mut systems = Vec::new();
        for Chosen { section, kind, maker } in chosen {
            let name = section.name();
            if systems
                .iter()
                .any(|entry: &SystemEntry| entry.kind == kind && !entry.system.may_repeat())
            {
                return Err(
                    section.error("system", format!("the model already has a `{kind}` system"))
                );
            }
            let system = match maker {
                Maker::Stock(spec) => spec.build(&section, &mut setup),
                Maker::Own(make) => custom::build(make, &section, &mut setup),
            };
            let system = system.inspect_err(|_| *lacking = setup.lacking.take())?;
            setup.kind = &BANK;
            systems.push(SystemEntry {
                name: name.to_owned(),
                kind,
                place: root.place(name).to_owned(),
                stage: system.stage(),
                reads_books: system.reads_books(),
                from: system.in_force_from().map_or(Ok((0, 0)), |quarter| {
                    days::start(&section, quarter, setup.registry.calendar.as_ref())
                })?,
                system,
            });
        }
        let headlines = root.labels("headlines")?;
        headlines
            .iter()
            .try_for_each(|name| setup.registry.find(name).map(drop))
            .map_err(|cause| root.error("headlines", cause))?;
        let ranges = root.optional("plausible", Section::section)?;
        let plausible =
            ranges.iter().flat_map(|it| it.keys().into_iter().map(move |key| (it, key)));
        let plausible = plausible
            .map(|(it, key)| Ok([key.to_owned(), it.label(key)?, it.place(key).to_owned()]))
            .collect::<Result<_>>()?;
        let mut summarised: Vec<usize> = root
            .labels("summary")?
            .into_iter()
            .map(|name| setup.need_variable(root, &name, "for its `summary`"))
            .collect::<Result<_>>()?;
        summarised.extend(&setup.accounts);
        let sectors = root
            .optional("sectors", |root, key| sectors(&root.section(key)?, &setup))?
            .unwrap_or_default();
        let first_round = match own.at_opening().optional("compare_first_round", Section::flag)? {
            Some(true) => Some(setup.metric(
                root,
                "first_round_cet1_ratio",
                "cet1_ratio in the same path with no second-round effects",
            )?),
            _ => None,
        };
        let cascade_rounds = own.optional("cascade_rounds", Section::whole)?;
        let parameters = root.finish()?;
        let (mut idle, mut notices) = root.remarks();
        idle.extend(idle::loan_rates(&setup, &parameters));
        idle.extend(idle::curves(&setup));
        notices.append(&mut setup.notices.take());
        let simultaneous = setup.finished_loop();
        let in_cascade =
            (0..systems.len()).filter(|&number| systems[number].system.is_in_cascade()).collect();
        Ok(Model {
            title,
            population: Arc::clone(population),
            headlines,
            sectors,
            summarised,
            accounts: setup.accounts,
            channels: setup.channels.into_iter().collect(),
            plausible,
            systems,
            in_cascade,
            parameters,
            observed,
            history,
            shockable: setup.shockable,
            totals: setup.totals,
            switches: setup.switches,
            levels: setup.levels,
            notices,
            idle,
            switched: setup.switched,
            deviations: setup.deviations,
            households: setup.households,
            simultaneous,
            needs_forecast: setup.needs_forecast,
            accepted: setup.accepted,
            registry: setup.registry,
            first_round,
            day,
            cascade_rounds: cascade_rounds.map(|rounds| rounds as u32),
        })
    }
}

fn sectors(section: &Section, setup: &Setup) -> Result<Vec<(String, Vec<usize>)>> {
    let mut sectors: Vec<(String, Vec<usize>)> = Vec::new();
    for sector in section.keys() {
        let mut variables = Vec::new();
        for name in section.labels(sector)? {
            let variable = setup.need_variable(section, &name, &format!("for `{sector}`"))?;
            if let Some((other, _)) = sectors.iter().find(|(_, own)| own.contains(&variable)) {
                return Err(section
                    .refuse(sector, format!("lists `{name}`, which is already in `{other}`")));
            }
            variables.push(variable);
        }
        sectors.push((sector.to_owned(), variables));
    }
    Ok(sectors)
}

impl Model {
    /// The `opening` of each equation whose variable has a history.
    pub(in crate::engine) fn idle_openings(&self, history: &Economy) -> Vec<Idle> {
        let known = self
            .observed
            .iter()
            .enumerate()
            .filter(|(variable, _)| !history.get(*variable, 0).is_nan());
        let ends: Vec<String> =
            known.map(|(_, observed)| format!(".{}.opening", observed.term.name)).collect();
        let idle = self.parameters.iter().filter(|it| ends.iter().any(|end| it.key.ends_with(end)));
        idle.map(|it| Idle {
            key: it.key.clone(),
            reason: "the history gives the opening value".to_owned(),
        })
        .collect()
    }
}
