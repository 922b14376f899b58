//! Where a system declares what it adds to a model, and what it needs from the rest.

use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::roles::Role;
use crate::error::{Error, Result, closest};
use crate::formula::{Link, Program};
use crate::math::units::{percent, round_to_digits};
use crate::settings::Section;
use crate::world::{
    AUTHORITY, AgentId, AgentKind, Authority, BANK, Channel, Class, EventKind, Line, LineId,
    Metric, MetricId, Population, Registry, Stage, Variable,
};

pub struct Setup<'a> {
    pub population: &'a Population,
    pub registry: Registry,
    /// The kind of agent for which the system that is being built has its formulas and metrics.
    pub kind: &'static AgentKind,
    /// The floor of each variable that can be observed. These are the economy's first variables.
    pub floors: Vec<f64>,
    /// The variables that a scenario can shock, because an equation gives them.
    pub shockable: Vec<usize>,
    /// The variables that sum up agents.
    pub totals: Vec<usize>,
    /// Those among them that are worked out at the start of a quarter, before the economy moves.
    pub known_first: Vec<Variable>,
    /// The variables that are 0 or 1, which no severity scales.
    pub switches: Vec<usize>,
    pub levels: Vec<Cumulated>,
    /// The banks' traits that no equation has taken over.
    pub traits: Vec<MetricId>,
    pub simultaneous: Option<Loop>,
    /// Whether a system needs the model's own forecast.
    pub needs_forecast: bool,
    /// What equations have read, unlagged, by the end of the economy's stage.
    pub read_early: Vec<Variable>,
    pub history: u16,
    /// The banks' metrics that a scenario can give, because a system takes them from there.
    pub accepted: Vec<MetricId>,
    /// The channels whose switches some system obeys.
    pub channels: BTreeSet<Channel>,
    /// The variables in which policies keep their accounts.
    pub accounts: Vec<usize>,
    pub notices: RefCell<Vec<String>>,
    /// The standard deviation of the shocks to each variable of a VAR, in its calmest regime.
    pub deviations: Vec<(usize, f64)>,
    /// The sections that do nothing while a channel is off.
    pub switched: Vec<(String, Channel)>,
    /// How many households each path has.
    pub households: usize,
    /// The section of the markets, until a system sells along their curves.
    pub unused_markets: Option<String>,
    /// The variables that any formula reads.
    pub read: RefCell<BTreeSet<Variable>>,
    /// The lines that a system needs and the population lacks. The model is then built again, with those added.
    pub lacking: RefCell<Vec<Line>>,
    /// Each job that is taken, and the section that does it.
    roles: Vec<(Role, String)>,
    services: Vec<Arc<dyn Any + Send + Sync>>,
}

/// Whether a line will do, and an empty one that does.
pub type NeededLine = (fn(&Line) -> bool, fn() -> Line);

/// A level whose `change` each quarter is a formula of one observed growth rate, and of nothing else.
pub struct Cumulated {
    pub variable: usize,
    pub growth: usize,
    pub link: Link,
    pub change: Program<Variable>,
}

impl<'a> Setup<'a> {
    /// `history` is how many quarters before the opening the economy is known.
    pub fn new(population: &'a Population, history: u16) -> Self {
        let mut registry = Registry::default();
        population.nonbank_kinds().for_each(|kind| registry.add_kind(kind, population));
        Self {
            population,
            registry,
            kind: &BANK,
            floors: Vec::new(),
            shockable: Vec::new(),
            totals: Vec::new(),
            known_first: Vec::new(),
            switches: Vec::new(),
            levels: Vec::new(),
            traits: Vec::new(),
            simultaneous: None,
            needs_forecast: false,
            read_early: Vec::new(),
            history,
            accepted: Vec::new(),
            channels: BTreeSet::new(),
            accounts: Vec::new(),
            notices: RefCell::default(),
            deviations: Vec::new(),
            switched: Vec::new(),
            households: 0,
            unused_markets: None,
            read: RefCell::default(),
            lacking: RefCell::default(),
            roles: Vec::new(),
            services: Vec::new(),
        }
    }

    /// Makes the system that is being built one for the kind of agent that its `for` names, or else for banks.
    pub fn read_kind(&mut self, section: &Section) -> Result<&'static AgentKind> {
        let kinds: Vec<_> =
            self.population.kinds.iter().map(|(kind, _)| (kind.plural, *kind)).collect();
        let kind =
            section.at_opening().optional("for", |section, key| section.choice(key, &kinds))?;
        self.adopt(section, kind.unwrap_or(&BANK));
        Ok(self.kind)
    }

    pub fn adopt(&mut self, section: &Section, kind: &'static AgentKind) {
        self.kind = kind;
        if self.registry.metrics_of(kind).next().is_none() {
            self.registry.add_kind(kind, self.population);
        }
        if self.population.ids_of(kind).len() == 0 {
            let keys = if section.keys().contains(&"for") { section.keys() } else { vec![""] };
            for key in keys.into_iter().filter(|&key| key != "for") {
                section.idle(key, &format!("the population has no {}", kind.plural));
            }
        }
    }

    /// An authority that this system acts for. It then has rows in the run's tables.
    pub fn authority(&mut self, authority: Authority) -> AgentId {
        let id = self.population.authority(authority);
        if self.registry.metrics_of(&AUTHORITY).next().is_none() {
            self.registry.add_kind(&AUTHORITY, self.population);
        }
        if let Err(place) = self.registry.authorities.binary_search(&id) {
            self.registry.authorities.insert(place, id);
        }
        id
    }

    /// Gives a role to the system of `section`, unless it is a job that another does.
    pub fn claim(&mut self, section: &Section, role: Role) -> Result<()> {
        if let Some(((_, other), job)) =
            self.roles.iter().find(|(taken, _)| *taken == role).zip(role.job())
        {
            let own = section.name();
            let cause = format!(
                "[{other}] and [{own}] would both {job}; keep one of them. `omit = [\"{other}\"]` leaves out a table of an included model"
            );
            return Err(section.error("", cause));
        }
        self.roles.push((role, section.name().to_owned()));
        Ok(())
    }

    /// Refuses a system that cannot stand beside one that fills `role`.
    pub fn refuse_beside(&self, section: &Section, role: Role) -> Result<()> {
        let other = self.roles.iter().find(|(taken, _)| *taken == role);
        other.map_or(Ok(()), |(_, other)| {
            Err(section.error(
                "",
                format!(
                    "[{other}] and [{}] would both keep the central bank's loans; keep one of them",
                    section.name()
                ),
            ))
        })
    }

    /// Whether a system further up fills a role.
    pub fn has(&self, role: Role) -> bool {
        self.roles.iter().any(|(taken, _)| *taken == role)
    }

    /// The same, for a system that cannot do without it. `provider` names one that fills it.
    pub fn need_role(&self, section: &Section, role: Role, provider: &str) -> Result<()> {
        self.has(role)
            .then_some(())
            .ok_or_else(|| lacks(section, format!("a [{provider}] system above it")))
    }

    /// Refuses a system that acts by the day in a model that has no days.
    pub fn need_days(&self, section: &Section) -> Result<()> {
        self.registry
            .calendar
            .as_ref()
            .map(drop)
            .ok_or_else(|| lacks(section, "a model with [days], such as `deposit-run`".to_owned()))
    }

    /// Offers something, such as the markets, to the systems further down the model file.
    pub fn offer<T: Any + Send + Sync>(&mut self, service: T) -> Arc<T> {
        let service = Arc::new(service);
        self.services.push(service.clone());
        service
    }

    /// What a system further up has offered. `provider` names one that does.
    pub fn need<T: Any + Send + Sync>(&self, section: &Section, provider: &str) -> Result<Arc<T>> {
        let offered = self.services.iter().find_map(|service| Arc::clone(service).downcast().ok());
        offered.ok_or_else(|| lacks(section, format!("a [{provider}] system above it")))
    }

    /// Says that this system does nothing while `channel` is off.
    pub fn idle_without(&mut self, section: &Section, channel: Channel) {
        self.switched.push((section.name().to_owned(), channel));
    }

    /// Notes a parameter in money that is likely to be in another unit than the population. By it, selling all
    /// that the banks hold would move a price by the share `impact`.
    pub fn doubt_unit(&self, section: &Section, key: &str, impact: f64) {
        if impact > 0.0 && !(1e-3..=30.0).contains(&impact) {
            self.notices.borrow_mut().push(format!(
                "{}: by `{key}` in [{}], selling all that the banks hold would move the price by {}; if it is not in the population's unit, give its own, as in {{ value = 1, unit = \"million\" }}",
                section.place(key), section.name(), percent(round_to_digits(impact, 2))
            ));
        }
    }

    /// Says that this system takes these metrics from the scenario wherever that gives them.
    pub fn accept(&mut self, metrics: &[Metric]) {
        self.accepted.extend(metrics.iter().map(|&metric| metric as usize));
    }

    /// The line of `class` that has this product, or else the first of the class.
    pub fn line_for(&self, section: &Section, class: Class, product: &str) -> Result<LineId> {
        let chart = &self.population.chart;
        let own = chart
            .first(chart.of(class).filter(|&line| chart[line].product.as_deref() == Some(product)));
        own.map_or_else(
            || self.need_line(section, |line| line.class == class, Line::plain(class, product)),
            Ok,
        )
    }

    /// A variable of the economy that this system cannot run without.
    pub fn need_variable(&self, section: &Section, name: &str, purpose: &str) -> Result<usize> {
        match self.registry.find(name) {
            Ok(Variable::Economy(variable)) => Ok(variable),
            Ok(Variable::Agent(_)) => {
                Err(lacks(section, format!("`{name}` for the whole economy, not for each bank")))
            }
            Err(cause) => {
                Err(lacks(section, format!("the variable `{name}` {purpose}, but {cause}")))
            }
        }
    }

    /// The first line that fits, among those that anyone holds if there are such. If none does, `empty` is added.
    pub fn need_line(
        &self,
        section: &Section,
        fits: impl Fn(&Line) -> bool,
        empty: Line,
    ) -> Result<LineId> {
        self.population.chart.first(self.population.chart.select(&fits)).ok_or_else(|| {
            let error = lacks(section, format!("a line like `{}` in the population", empty.id));
            self.lacking.borrow_mut().extend(Some(empty).filter(fits));
            error
        })
    }

    /// The same for several at once.
    pub fn need_lines(&self, section: &Section, needed: &[NeededLine]) -> Result<Vec<LineId>> {
        let each: Vec<_> =
            needed.iter().map(|(fits, empty)| self.need_line(section, fits, empty())).collect();
        each.into_iter().collect()
    }

    /// The lines whose id, product or class is among the names at `key`. Each name must have one, unless it ends in `*`, which stands for any text.
    pub fn lines_named(&self, section: &Section, key: &str) -> Result<Vec<LineId>> {
        let (wanted, chart) = (section.labels(key)?, &self.population.chart);
        let known = || chart.lines().iter().flat_map(Line::names);
        let fits = |name: &String, known: &str| {
            name.strip_suffix('*').map_or(known == name, |start| known.starts_with(start))
        };
        // A pattern need fit nothing, as long as some name does.
        let is_lacking = |name: &&String| {
            !known().any(|known| {
                if name.ends_with('*') {
                    wanted.iter().any(|it| fits(it, known))
                } else {
                    fits(name, known)
                }
            })
        };
        match wanted.iter().find(is_lacking) {
            None if wanted.is_empty() => Err(section.refuse(key, "must name some lines")),
            None => Ok(chart.select(|line| wanted.iter().any(|name| line.names().iter().any(|known| fits(name, known))))),
            Some(name) => Err(section.refuse(
                key,
                format!("needs a line of `{name}` in the population's lines.csv, which may start at zero{}", closest(name, known()).map(|it| format!("; did you mean `{it}`?")).unwrap_or_default()),
            )),
        }
    }

    /// The channel, if a section names one, whose switch is also its own.
    pub fn switch(&mut self, section: &Section) -> Result<Option<Channel>> {
        let channel = section.optional("channel", |section, key| {
            self.registry.switch(&section.label(key)?).map_err(|cause| section.error(key, cause))
        })?;
        self.channels.extend(channel);
        Ok(channel)
    }

    /// Registers a kind of event.
    pub fn event_kind(&mut self, name: &str) -> EventKind {
        EventKind::Registered(self.registry.word(name))
    }
}

pub fn lacks(section: &Section, what: String) -> Error {
    section.error("", format!("[{}] needs {what}", section.name()))
}

/// A system may read an unknown before the one that gives it has had its turn.
#[derive(Clone)]
pub struct Loop {
    pub unknowns: Vec<Variable>,
    /// The most by which any of them may differ from what was read of it.
    pub tolerance: f64,
    pub most_trials: u32,
    /// The variables that record the quarter's number of trials, and the largest difference left.
    pub trials: usize,
    pub error: usize,
    /// Whether the quarter, run after its last trial, would only repeat it and would ask no function anything.
    pub repeats_last_trial: bool,
}

impl Setup<'_> {
    /// The model's loop, once all its systems are built.
    pub fn finished_loop(&self) -> Option<Loop> {
        let problem = self.simultaneous.clone()?;
        let is_read = |variable| self.read.borrow().contains(&Variable::Economy(variable));
        let repeats_last_trial = self.registry.functions.is_empty()
            && !is_read(problem.trials)
            && !is_read(problem.error);
        Some(Loop { repeats_last_trial, ..problem })
    }
}

impl Loop {
    /// A trial ends here, so what a cascade does reaches the loop a quarter later.
    pub const LAST_STAGE: Stage = Stage::Income;
}
