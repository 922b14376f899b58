//! Where a system declares what it adds to a model, and what it needs from the rest.

use std::any::Any;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::error::{Error, Result, hint};
use crate::formula::{Expression, Program};
use crate::settings::{Section, Term};
use crate::world::{
    AgentId, Class, Figure, FigureId, Kind, Line, LineId, Listing, Population, Side, Variable,
    Vocabulary, World,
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
    /// Whether a system needs the model's own forecast.
    pub needs_forecast: bool,
    /// What equations have read, unlagged, by the end of the economy's stage.
    pub(super) read_early: Vec<Variable>,
    pub(super) history: u16,
    /// The banks' figures that a scenario can give, because a system takes them from there.
    pub accepted: Vec<FigureId>,
    services: Vec<Arc<dyn Any + Send + Sync>>,
}

/// A formula for each kind of security, and which of them each market follows.
pub struct ByProduct {
    formulas: Vec<Formula>,
    markets: Vec<(AgentId, usize)>,
}

impl ByProduct {
    pub fn each(&self) -> impl Iterator<Item = (AgentId, &Formula)> {
        self.markets.iter().map(|&(market, formula)| (market, &self.formulas[formula]))
    }
}

/// Something for each kind of line, and which of them each line takes.
pub struct ByLine<T> {
    entries: Vec<T>,
    lines: Vec<(LineId, usize)>,
}

impl<T> ByLine<T> {
    pub fn each(&self) -> impl Iterator<Item = (LineId, &T)> {
        self.lines.iter().map(|&(line, entry)| (line, &self.entries[entry]))
    }
}

/// A compiled formula that knows its name, so that it can say when it has no value.
pub struct Formula {
    key: String,
    place: String,
    pub program: Program<Variable>,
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

    /// Reads a table of formulas for the economy, by market or by product. Each market that `is_needed` must have one.
    pub fn by_product(
        &self,
        table: &Section,
        is_needed: impl Fn(&Listing) -> bool,
    ) -> Result<ByProduct> {
        let (keys, mut markets) = (self.market_keys(table)?, Vec::new());
        for (id, market) in self.population.market_ids().zip(&self.population.markets) {
            match self.entry_for(market, table) {
                Ok(formula) => markets.push((id, formula)),
                Err(missing) if is_needed(market) => return Err(missing),
                Err(_) => {}
            }
        }
        let formulas =
            keys.iter().map(|key| self.economy_formula(table, key)).collect::<Result<_>>()?;
        Ok(ByProduct { formulas, markets })
    }

    /// The keys of a table by market or product. A model file may name more than a population has, but `--set` may not.
    pub fn market_keys<'s>(&self, table: &Section<'s>) -> Result<Vec<&'s str>> {
        let names =
            || self.population.markets.iter().flat_map(|market| [&market.id, &market.product]);
        match table
            .keys()
            .into_iter()
            .find(|key| table.was_added(key) && names().all(|name| name != key))
        {
            Some(key) => Err(table.error(
                key,
                format!("unknown market `{key}`{}", hint(key, names().collect::<BTreeSet<_>>())),
            )),
            None => Ok(table.keys()),
        }
    }

    /// Which of a table's keys is a market's: its own id, or else its product.
    pub fn entry_for(&self, market: &Listing, table: &Section) -> Result<usize> {
        let (keys, name) = (table.keys(), market.product.as_str());
        let position = |wanted: &str| keys.iter().position(|key| *key == wanted);
        position(&market.id).or(position(name)).ok_or_else(|| {
            let cause = format!("[{}] has no market `{name}`{}", table.name(), hint(name, &keys));
            Error::input(&self.population.chart[market.lines[0]].place, cause)
        })
    }

    /// Reads a table in which each of `lines` finds its id, or else its product, or else its class.
    /// A model file may name more than a population has, but `--set` may not.
    pub fn by_line<T>(
        &self,
        table: &Section,
        lines: impl IntoIterator<Item = LineId>,
        read: impl Fn(&Section, &str) -> Result<T>,
    ) -> Result<ByLine<T>> {
        let (keys, chart) = (table.keys(), &self.population.chart);
        let entry = |line: LineId| {
            let Line { id, product, class, place, .. } = &chart[line];
            let names = [id, product.as_ref().unwrap_or(id), class.name()];
            let entry = names.iter().find_map(|name| keys.iter().position(|key| key == name));
            let cause = || {
                format!(
                    "[{}] has neither `{}` nor `{}`{}",
                    table.name(),
                    names[1],
                    names[2],
                    hint(names[1], &keys)
                )
            };
            Ok((line, entry.ok_or_else(|| Error::input(place, cause()))?))
        };
        let lines: Vec<(LineId, usize)> = lines.into_iter().map(entry).collect::<Result<_>>()?;
        let is_idle = |&(entry, key): &(usize, &&str)| {
            table.was_added(key) && lines.iter().all(|it| it.1 != entry)
        };
        if let Some((_, key)) = keys.iter().enumerate().find(is_idle) {
            return Err(
                table.refuse(key, "is not the id, product or class of any line that it applies to")
            );
        }
        Ok(ByLine {
            entries: keys.iter().map(|key| read(table, key)).collect::<Result<_>>()?,
            lines,
        })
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

    /// The formula at `key`, which may read a bank's figures and the economy.
    pub fn bank_formula(&self, section: &Section, key: &str) -> Result<Formula> {
        self.compile(section, key, &parse(section, key)?, true)
    }

    /// The formula at `key`, which may read only the economy.
    pub fn economy_formula(&self, section: &Section, key: &str) -> Result<Formula> {
        self.compile(section, key, &parse(section, key)?, false)
    }

    pub fn compile(
        &self,
        section: &Section,
        key: &str,
        expression: &Expression,
        per_bank: bool,
    ) -> Result<Formula> {
        let resolve = |name: &str| match self.vocabulary.find(name)? {
            Variable::Bank(_) if !per_bank => Err(format!(
                "`{name}` belongs to each bank, and this formula is for the whole economy"
            )),
            variable => Ok(variable),
        };
        let program =
            expression.compile(resolve).map_err(|cause| unreadable(section, key, &cause))?;
        let too_far = program.inputs().into_iter().find(|(variable, when)| {
            matches!(variable, Variable::Economy(_)) && when.lag > self.history
        });
        if let Some((variable, when)) = too_far {
            let (name, lag) = (self.vocabulary.name(variable), when.lag);
            return Err(section.refuse(
                key,
                format!(
                    "needs `{name}` {lag} quarters back; raise `quarters` in [history] to {}",
                    lag + 1
                ),
            ));
        }
        Ok(Formula {
            key: format!("{}.{key}", section.name()),
            place: section.place(key).to_owned(),
            program,
        })
    }
}

pub(super) fn lacks(section: &Section, what: String) -> Error {
    section.error("", format!("[{}] needs {what}", section.name()))
}

pub(super) fn unreadable(section: &Section, key: &str, cause: &str) -> Error {
    section.refuse(key, format!("cannot be read: {cause}"))
}

pub(super) fn parse(section: &Section, key: &str) -> Result<Expression> {
    Expression::parse(&section.formula(key)?).map_err(|cause| unreadable(section, key, &cause))
}

impl Formula {
    /// Its value now for a bank, whose figures should have been measured.
    #[inline]
    pub fn of(&self, world: &World, bank: AgentId) -> Result<f64, String> {
        let value = world.evaluate_at(&self.program, bank, world.quarter() as i32);
        if value.is_finite() { Ok(value) } else { Err(self.explain(world, bank)) }
    }

    /// Its value now, if it reads only the economy.
    pub fn now(&self, world: &World) -> Result<f64, String> {
        self.of(world, AgentId::new(0))
    }

    /// Its value now for a bank, which must lie in `range`.
    pub fn of_within(
        &self,
        world: &World,
        bank: AgentId,
        range: &RangeInclusive<f64>,
    ) -> Result<f64, String> {
        match self.of(world, bank)? {
            value if range.contains(&value) => Ok(value),
            value => Err(self.blame(
                world,
                &format!(
                    "it gives {value:.4}, outside its range of {} to {}",
                    range.start(),
                    range.end()
                ),
            )),
        }
    }

    /// The same, if it reads only the economy.
    pub fn within(&self, world: &World, range: &RangeInclusive<f64>) -> Result<f64, String> {
        self.of_within(world, AgentId::new(0), range)
    }

    /// Its value in any quarter if it reads only the economy; NaN if it has none.
    pub fn at(&self, world: &World, quarter: i32) -> f64 {
        world.evaluate_at(&self.program, AgentId::new(0), quarter)
    }

    pub fn reads(&self, is_wanted: impl Fn(Variable) -> bool) -> bool {
        self.program.inputs().into_iter().any(|(variable, _)| is_wanted(variable))
    }

    pub fn reads_bank(&self) -> bool {
        self.reads(|variable| matches!(variable, Variable::Bank(_)))
    }

    /// Why it gives no number: the first input that is missing, or else all of them.
    #[cold]
    pub fn explain(&self, world: &World, bank: AgentId) -> String {
        let mut inputs: Vec<(String, f64)> = Vec::new();
        for (variable, when) in self.program.inputs() {
            let name = world.vocabulary.name(variable);
            let name =
                if when.lag == 0 { name.to_owned() } else { format!("lag({name}, {})", when.lag) };
            inputs.push((
                name,
                world.evaluate_at(&Program::Read(variable, when), bank, world.quarter() as i32),
            ));
        }
        let whose = if self.reads_bank() {
            format!(" for bank `{}`", world.population.id(bank))
        } else {
            String::new()
        };
        let why = match inputs.iter().find(|(_, value)| value.is_nan()) {
            Some((name, _)) => format!("{name} is not known"),
            None => inputs
                .iter()
                .take(8)
                .map(|(name, value)| format!("{name} = {value:.6}"))
                .collect::<Vec<_>>()
                .join(", "),
        };
        self.blame(world, &format!("it gives no number{whose} ({why})"))
    }

    /// A message that lays `cause` at this formula's door. After the opening it is part of a path's
    /// record, which must not depend on where the files were.
    pub fn blame(&self, world: &World, cause: &str) -> String {
        let place =
            if world.quarter() == 0 { format!(" at {}", self.place) } else { String::new() };
        format!("`{}`{place}: {cause}", self.key)
    }
}
