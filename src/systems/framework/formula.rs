//! A model file's formulas, compiled against what is defined above them.

use std::ops::RangeInclusive;

use super::setup::Setup;
use crate::error::{Error, Result};
use crate::formula::{Expression, Program};
use crate::math::bounds::Bounds;
use crate::math::lanes::{Lanes, with_simd};
use crate::settings::Section;
use crate::world::{AgentId, EventId, Group, Variable, World};

/// A compiled formula that knows its name, so that it can say when it has no value.
pub struct Formula {
    key: String,
    place: String,
    pub program: Program<Variable>,
    /// Each variable that it reads, once.
    variables: Vec<Variable>,
    /// Whether it reads a metric that this quarter's postings move, and that must therefore be refreshed first.
    pub reads_books: bool,
}

impl Setup<'_> {
    /// The formula at `key`, which may read a bank's metrics and the economy.
    pub fn agent_formula(&self, section: &Section, key: &str) -> Result<Formula> {
        self.compile(section, key, &parse(section, key)?, true)
    }

    /// The formula at `key`, which may read only the economy.
    pub fn economy_formula(&self, section: &Section, key: &str) -> Result<Formula> {
        self.compile(section, key, &parse(section, key)?, false)
    }

    /// A bank's formula for a share. If it is a plain number, its range is checked at once.
    pub fn share_formula(&self, section: &Section, key: &str) -> Result<Formula> {
        match section.is_number(key) {
            true => self.compile(section, key, &Expression::Number(section.value(key)?), true),
            false => self.agent_formula(section, key),
        }
    }

    /// A formula that may be left out, and that makes sense only if the model keeps book values.
    pub fn with_book_values(&self, section: &Section, key: &str) -> Result<Option<Formula>> {
        section.optional(key, |section, key| match self.registry.gains {
            Some(_) => self.agent_formula(section, key),
            None => Err(section.refuse(key, "needs a [securities] system above it")),
        })
    }

    pub fn compile(
        &self,
        section: &Section,
        key: &str,
        expression: &Expression,
        per_agent: bool,
    ) -> Result<Formula> {
        let resolve = |name: &str| match self.registry.find_for(self.kind, name)? {
            Variable::Agent(_) if !per_agent => Err(format!(
                "`{name}` belongs to each {}, and this formula is for the whole economy",
                self.kind.name
            )),
            variable => Ok(variable),
        };
        let mut program =
            expression.compile(resolve).map_err(|cause| unreadable(section, key, &cause))?;
        let too_far = program.inputs().into_iter().find(|(variable, when)| {
            matches!(variable, Variable::Economy(_)) && when.lag > self.history
        });
        if let Some((variable, when)) = too_far {
            let (name, lag) = (self.registry.name(variable), when.lag);
            return Err(section.refuse(
                key,
                format!(
                    "needs `{name}` {lag} quarters back; raise `quarters` in [history] to {}",
                    lag + 1
                ),
            ));
        }
        let mut variables: Vec<_> = program.inputs().into_iter().map(|(it, _)| it).collect();
        variables.sort_unstable();
        variables.dedup();
        self.read.borrow_mut().extend(&variables);
        if per_agent {
            program.share(&|variable| matches!(variable, Variable::Agent(_)));
        }
        let reads_books = program.inputs().into_iter().any(|(variable, when)| {
            let is_now = when.lag == 0 && !when.from_opening;
            is_now && matches!(variable, Variable::Agent(it) if self.registry.is_of_books(it))
        });
        Ok(Formula {
            variables,
            reads_books,
            key: format!("{}.{key}", section.name()),
            place: section.place(key).to_owned(),
            program,
        })
    }
}

pub fn unreadable(section: &Section, key: &str, cause: &str) -> Error {
    section.refuse(key, format!("cannot be read: {cause}"))
}

pub fn parse(section: &Section, key: &str) -> Result<Expression> {
    Expression::parse(&section.formula(key)?).map_err(|cause| unreadable(section, key, &cause))
}

impl Formula {
    /// Its value now for a bank, whose metrics should have been refreshed.
    #[inline]
    pub fn of(&self, world: &World, bank: AgentId) -> Result<f64, String> {
        let value = world.evaluate_at(&self.program, bank, world.quarter() as i32);
        if value.is_finite() { Ok(value) } else { Err(self.explain(world, bank)) }
    }

    /// Its values now in every lane of a group; not finite where it has none.
    #[inline]
    pub fn of_group(&self, world: &World, group: Group) -> Lanes {
        world.evaluate_group(&self.program, group, world.quarter() as i32)
    }

    /// The same, where every member must have one.
    #[inline]
    pub fn of_members(&self, world: &World, group: Group) -> Result<Lanes, String> {
        let values = self.of_group(world, group);
        let stray = with_simd(
            #[inline(always)]
            || group.first_not_finite(&values),
        );
        stray.map_or(Ok(values), |bank| Err(self.explain(world, bank)))
    }

    /// The same, where every member's must lie in `range`.
    pub fn of_members_within(
        &self,
        world: &World,
        group: Group,
        range: &RangeInclusive<f64>,
    ) -> Result<Lanes, String> {
        let values = self.of_group(world, group);
        let (least, most) = (range.start().at_least(f64::MIN), range.end().at_most(f64::MAX));
        let stray = with_simd(
            #[inline(always)]
            || group.first_outside(&values, least, most),
        );
        if let Some(bank) = stray {
            self.of_within(world, bank, range)?;
        }
        Ok(values)
    }

    /// Its value now, if it reads only the economy.
    #[inline]
    pub fn now(&self, world: &World) -> Result<f64, String> {
        self.of(world, AgentId::new(0))
    }

    /// Its value now for a bank, which must lie in `range`.
    #[inline(always)]
    pub fn of_within(
        &self,
        world: &World,
        bank: AgentId,
        range: &RangeInclusive<f64>,
    ) -> Result<f64, String> {
        match self.of(world, bank)? {
            value if range.contains(&value) => Ok(value),
            value => Err(self.outside(world, value, range)),
        }
    }

    #[cold]
    fn outside(&self, world: &World, value: f64, range: &RangeInclusive<f64>) -> String {
        let (least, most) = (range.start(), range.end());
        self.blame(world, &format!("it gives {value:.4}, outside its range of {least} to {most}"))
    }

    /// The same, if it reads only the economy.
    pub fn within(&self, world: &World, range: &RangeInclusive<f64>) -> Result<f64, String> {
        self.of_within(world, AgentId::new(0), range)
    }

    /// Its value in any quarter if it reads only the economy; NaN if it has none.
    #[inline(always)]
    pub fn at(&self, world: &World, quarter: i32) -> f64 {
        world.evaluate_at(&self.program, AgentId::new(0), quarter)
    }

    /// The latest event by which agents, and not the economy alone, moved anything that it reads.
    #[inline]
    pub fn source(&self, world: &World) -> Option<EventId> {
        world.source_of(self.variables.iter().copied())
    }

    pub fn reads(&self, is_wanted: impl Fn(Variable) -> bool) -> bool {
        self.program.reads(&is_wanted)
    }

    pub fn reads_agent(&self) -> bool {
        self.reads(|variable| matches!(variable, Variable::Agent(_)))
    }

    /// Why it gives no number: the first input that is missing, or else all of them.
    #[cold]
    pub fn explain(&self, world: &World, bank: AgentId) -> String {
        let mut inputs: Vec<(String, f64)> = Vec::new();
        for (variable, when) in self.program.inputs() {
            let name = world.registry.name(variable);
            let name =
                if when.lag == 0 { name.to_owned() } else { format!("lag({name}, {})", when.lag) };
            inputs.push((name, world.input(variable, when, bank)));
        }
        let whose = if self.reads_agent() {
            format!(" for {}", world.population.describe(bank))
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
