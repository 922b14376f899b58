//! The variables and metrics that a system adds to a model, or takes over.

use super::setup::{Loop, Setup};
use crate::error::Result;
use crate::math::draws::Stream;
use crate::settings::{Section, Term};
use crate::world::{Innovation, MetricId, Stage, Variable};

impl Setup<'_> {
    /// Adds a standard normal draw that moves a variable of the economy, and returns its number.
    pub fn innovation(&mut self, variable: usize, stream: Stream, held_for: u32) -> usize {
        self.registry.innovations.push(Innovation { variable, stream, held_for });
        self.registry.innovations.len() - 1
    }

    /// Whether it is an observed variable or a trait, and has no equation yet.
    pub fn is_free(&self, variable: Variable) -> bool {
        match variable {
            Variable::Economy(index) => {
                index < self.floors.len() && !self.shockable.contains(&index)
            }
            Variable::Agent(metric) => self.traits.contains(&metric),
        }
    }

    pub fn is_unknown(&self, variable: Variable) -> bool {
        self.simultaneous.as_ref().is_some_and(|it| it.unknowns.contains(&variable))
    }

    /// Claims a variable for an equation, if it is free.
    pub fn govern(&mut self, variable: Variable) -> bool {
        let is_free = self.is_free(variable);
        match variable {
            _ if !is_free => {}
            Variable::Economy(index) => self.shockable.push(index),
            Variable::Agent(metric) => {
                self.traits.retain(|&it| it != metric);
                self.accepted.push(metric);
            }
        }
        is_free
    }

    /// Claims the free variable called `name`, if there is one, for a system that gives it in `stage`.
    pub fn take_over(
        &mut self,
        section: &Section,
        name: &str,
        per_agent: bool,
        stage: Stage,
    ) -> Result<Option<Variable>> {
        let found = self
            .registry
            .get_for(self.kind, name)
            .filter(|it| matches!(it, Variable::Agent(_)) == per_agent);
        let Some(variable) = found.filter(|&it| self.govern(it)) else { return Ok(None) };
        match self.is_unknown(variable) {
            true if stage > Loop::LAST_STAGE => Err(section.refuse(name, "is one of the loop's unknowns, and must be worked out by the stage `income`")),
            false if self.read_early.contains(&variable) => Err(section.refuse(
                name,
                "is read by an equation above, before it is worked out; move this up, or list it in [loop]",
            )),
            _ => Ok(Some(variable)),
        }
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

    fn declare(&mut self, section: &Section, term: Term, per_agent: bool) -> Result<usize> {
        self.registry
            .declare(term, per_agent.then_some(self.kind))
            .map_err(|cause| section.error("", format!("[{}]: {cause}", section.name())))
    }

    /// Adds a metric to each agent of the system's kind.
    pub fn metric(&mut self, section: &Section, name: &str, meaning: &str) -> Result<MetricId> {
        self.declare(section, Term::new(name, meaning), true)
    }

    /// Adds a metric that is a flow over a quarter, and starts each at zero.
    pub fn flow(&mut self, section: &Section, name: &str, meaning: &str) -> Result<MetricId> {
        let flow = self.metric(section, name, meaning)?;
        self.registry.flows.push(flow);
        Ok(flow)
    }

    /// Adds a metric that is 1 in a quarter in which the bank does or suffers what `meaning` says. A run's summary counts it.
    pub fn flag(&mut self, section: &Section, name: &str, meaning: &str) -> Result<MetricId> {
        let flag = self.metric(section, name, meaning)?;
        self.registry.flags.push(flag);
        Ok(flag)
    }
}
