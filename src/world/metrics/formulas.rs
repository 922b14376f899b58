//! Variables and formulas, read from the world.

use crate::formula::{Program, Subjects, When};
use crate::math::lanes::{LANES, Lanes, with_simd};
use crate::world::{AgentId, Group, Variable, World};

/// The quarter that a formula means, in `quarter`.
#[inline(always)]
fn meant(when: When, quarter: i32) -> i32 {
    (if when.from_opening { 0 } else { quarter }) - i32::from(when.lag)
}

impl World {
    /// A variable's value in a quarter. Before the opening, a bank's metrics are its opening ones.
    #[inline(always)]
    pub fn read(&self, variable: Variable, agent: AgentId, quarter: i32) -> f64 {
        match variable {
            Variable::Economy(variable) => self.economy.get(variable, quarter),
            Variable::Agent(metric) => self.metrics.get(metric, agent, quarter.max(0) as u32),
        }
    }

    /// What a formula reads now, as `variable` at `when`.
    pub fn input(&self, variable: Variable, when: When, agent: AgentId) -> f64 {
        self.read(variable, agent, meant(when, self.quarter() as i32))
    }

    /// Sets a variable in this quarter.
    pub fn write(&mut self, variable: Variable, agent: AgentId, value: f64) {
        match variable {
            Variable::Economy(variable) => self.economy.set(variable, self.quarter() as i32, value),
            Variable::Agent(metric) => self.set_metric(metric, agent, value),
        }
    }

    #[inline(always)]
    pub fn evaluate_at(&self, formula: &Program<Variable>, agent: AgentId, quarter: i32) -> f64 {
        formula.run(
            #[inline(always)]
            move |variable, when| self.read(variable, agent, meant(when, quarter)),
        )
    }

    /// Works out a formula for every lane of a group.
    #[inline]
    pub fn evaluate_group(&self, formula: &Program<Variable>, group: Group, quarter: i32) -> Lanes {
        let mut values = [0.0; LANES];
        GroupInQuarter { world: self, group, quarter }.run(formula, &mut values);
        values
    }
}

/// A group of banks in a quarter, as formulas see it.
struct GroupInQuarter<'a> {
    world: &'a World,
    group: Group,
    quarter: i32,
}

impl Subjects<Variable, LANES> for GroupInQuarter<'_> {
    fn count(&self) -> usize {
        self.group.width()
    }

    #[inline(always)]
    fn read(&self, variable: Variable, when: When) -> Lanes {
        let (World { economy, metrics, .. }, quarter) = (self.world, meant(when, self.quarter));
        match variable {
            Variable::Economy(variable) => [economy.get(variable, quarter); LANES],
            Variable::Agent(metric) => *metrics.of_group(metric, self.group, quarter.max(0) as u32),
        }
    }

    #[inline(always)]
    fn run(&self, program: &Program<Variable>, values: &mut Lanes) {
        with_simd(
            #[inline(always)]
            move || program.run_for(self, values),
        )
    }

    fn shared(&self, program: &Program<Variable>) -> f64 {
        self.world.evaluate_at(program, self.group.start(), self.quarter)
    }
}
