//! Where a system declares what it adds to a model, and what it needs from the rest.

mod formula;
mod tables;

use std::any::Any;
use std::sync::Arc;

pub use formula::{Formula, parse, unreadable};
pub use tables::{ByLine, ByProduct};

use crate::error::{Error, Result};
use crate::formula::{Link, Program};
use crate::settings::{Section, Term};
use crate::world::{
    Class, Figure, FigureId, Kind, Line, LineId, Population, Side, Variable, Vocabulary,
};

pub struct Setup<'a> {
    pub population: &'a Population,
    pub vocabulary: Vocabulary,
    /// The floor of each variable that can be observed. These are the economy's first variables.
    pub floors: Vec<f64>,
    /// The variables that a scenario can shock, because an equation gives them.
    pub shockable: Vec<usize>,
    /// The variables that sum up agents.
    pub totals: Vec<usize>,
    /// The variables that are 0 or 1, which no severity scales.
    pub switches: Vec<usize>,
    pub levels: Vec<Cumulated>,
    /// Whether a system needs the model's own forecast.
    pub needs_forecast: bool,
    /// What equations have read, unlagged, by the end of the economy's stage.
    pub(super) read_early: Vec<Variable>,
    pub(super) history: u16,
    /// The banks' figures that a scenario can give, because a system takes them from there.
    pub accepted: Vec<FigureId>,
    services: Vec<Arc<dyn Any + Send + Sync>>,
}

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
        let vocabulary = Vocabulary::default();
        Self {
            population,
            vocabulary,
            floors: Vec::new(),
            shockable: Vec::new(),
            totals: Vec::new(),
            switches: Vec::new(),
            levels: Vec::new(),
            needs_forecast: false,
            read_early: Vec::new(),
            history,
            accepted: Vec::new(),
            services: Vec::new(),
        }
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

    /// Says that this system takes these figures from the scenario wherever that gives them.
    pub fn accept(&mut self, figures: &[Figure]) {
        self.accepted.extend(figures.iter().map(|&figure| figure as usize));
    }

    /// The line of `class` that has this product, or else the first of the class.
    pub fn line_for(&self, section: &Section, class: Class, product: &str) -> Result<LineId> {
        let chart = &self.population.chart;
        let own = chart.of(class).find(|&line| chart[line].product.as_deref() == Some(product));
        let description = format!(
            "{} of class `{}`",
            if class.side() == Side::Asset { "an asset" } else { "a liability" },
            class.name()
        );
        own.map_or_else(|| self.need_line(section, &description, |line| line.class == class), Ok)
    }

    /// A variable of the economy that this system cannot run without.
    pub fn need_variable(&self, section: &Section, name: &str, purpose: &str) -> Result<usize> {
        match self.vocabulary.find(name) {
            Ok(Variable::Economy(variable)) => Ok(variable),
            Ok(Variable::Bank(_)) => {
                Err(lacks(section, format!("`{name}` for the whole economy, not for each bank")))
            }
            Err(cause) => {
                Err(lacks(section, format!("the variable `{name}` {purpose}, but {cause}")))
            }
        }
    }

    /// The first line that fits a description.
    pub fn need_line(
        &self,
        section: &Section,
        description: &str,
        fits: impl Fn(&Line) -> bool,
    ) -> Result<LineId> {
        let line = self.population.chart.lines().iter().position(fits);
        line.ok_or_else(|| {
            lacks(
                section,
                format!("{description} in the population's lines.csv; it may start at zero"),
            )
        })
    }

    /// Claims an observed variable for an equation, unless it is not one or already has its own.
    pub fn govern(&mut self, variable: usize) -> bool {
        let is_free = variable < self.floors.len() && !self.shockable.contains(&variable);
        self.shockable.extend(is_free.then_some(variable));
        is_free
    }

    /// Adds a variable to the economy.
    pub fn variable(&mut self, section: &Section, term: Term) -> Result<usize> {
        self.declare(section, term, false)
    }

    /// Adds a variable that sums up agents, and that no scenario can give.
    pub fn total(
        &mut self,
        section: &Section,
        name: &str,
        unit: &str,
        meaning: &str,
    ) -> Result<usize> {
        let total =
            self.variable(section, Term { unit: unit.to_owned(), ..Term::new(name, meaning) })?;
        self.totals.push(total);
        Ok(total)
    }

    fn declare(&mut self, section: &Section, term: Term, per_bank: bool) -> Result<usize> {
        self.vocabulary
            .declare(term, per_bank)
            .map_err(|cause| section.error("", format!("[{}]: {cause}", section.name())))
    }

    /// Adds a column to each bank's figures.
    pub fn figure(&mut self, section: &Section, name: &str, meaning: &str) -> Result<FigureId> {
        self.declare(section, Term::new(name, meaning), true)
    }

    /// Adds a figure that is 1 in a quarter in which the bank does or suffers what `meaning` says. A run's summary counts it.
    pub fn flag(&mut self, section: &Section, name: &str, meaning: &str) -> Result<FigureId> {
        let flag = self.figure(section, name, meaning)?;
        self.vocabulary.flags.push(flag);
        Ok(flag)
    }

    /// Registers a kind of event.
    pub fn kind(&mut self, name: &str) -> Kind {
        Kind::Registered(self.vocabulary.word(name))
    }
}

pub(super) fn lacks(section: &Section, what: String) -> Error {
    section.error("", format!("[{}] needs {what}", section.name()))
}
