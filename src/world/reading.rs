//! Variables and formulas, read from the world.

use super::agents::AgentId;
use super::state::World;
use super::vocabulary::Variable;
use crate::formula::{LANES, Lanes, Program, Subjects, When, Wide};

/// The quarter that a formula means, in `quarter`.
#[inline(always)]
fn meant(when: When, quarter: i32) -> i32 {
    (if when.from_opening { 0 } else { quarter }) - i32::from(when.lag)
}

impl World {
    /// A variable's value in a quarter. Before the opening, a bank's figures are its opening ones.
    #[inline(always)]
    pub fn read(&self, variable: Variable, bank: AgentId, quarter: i32) -> f64 {
        match variable {
            Variable::Economy(variable) => self.economy.get(variable, quarter),
            Variable::Bank(figure) => self.figures.get(figure, bank, quarter.max(0) as u32),
        }
    }

    /// Sets a variable in this quarter.
    pub fn write(&mut self, variable: Variable, bank: AgentId, value: f64) {
        match variable {
            Variable::Economy(variable) => self.economy.set(variable, self.quarter() as i32, value),
            Variable::Bank(figure) => self.set_figure(figure, bank, value),
        }
    }

    #[inline]
    pub fn evaluate_at(&self, formula: &Program<Variable>, bank: AgentId, quarter: i32) -> f64 {
        formula.run(&move |variable, when| self.read(variable, bank, meant(when, quarter)))
    }

    /// Works out a formula in this quarter for one group of banks.
    pub fn evaluate_group(&self, formula: &Wide<Variable>, group: usize, values: &mut Lanes) {
        formula.run(&Group { world: self, number: group }, values);
    }
}

/// Banks make groups of [`LANES`] in the order of their ids.
struct Group<'a> {
    world: &'a World,
    number: usize,
}

impl Subjects<Variable> for Group<'_> {
    fn count(&self) -> usize {
        LANES.min(self.world.population.banks.len() - self.number * LANES)
    }

    #[inline]
    fn shared(&self, program: &Program<Variable>) -> f64 {
        self.world.evaluate_at(program, AgentId::new(0), self.world.quarter() as i32)
    }

    #[inline(always)]
    fn own(&self, variable: Variable, when: When) -> &Lanes {
        let Variable::Bank(figure) = variable else { unreachable!("banks share the economy") };
        let quarter = meant(when, self.world.quarter() as i32).max(0);
        self.world.figures.of_group(figure, self.number, quarter as u32)
    }
}
