//! Variables that depend on each other within a quarter. The engine solves for them, and the system only names them.

use crate::error::Result;
use crate::settings::{Section, Unit};
use crate::systems::framework::{Setup, System, SystemResult};
use crate::world::{Stage, Variable, World};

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
}

impl Loop {
    /// A trial ends here, so what a cascade does reaches the loop a quarter later.
    pub const LAST_STAGE: Stage = Stage::Income;
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let mut unknowns = Vec::new();
    for name in section.labels("unknowns")? {
        let variable =
            setup.registry.find(&name).map_err(|cause| section.error("unknowns", cause))?;
        if !setup.is_free(variable) {
            let cause = format!(
                "lists `{name}`; each must be in [variables] or [traits], with its equation below"
            );
            return Err(section.refuse("unknowns", cause));
        }
        unknowns.push(variable);
    }
    if unknowns.is_empty() {
        return Err(section.refuse("unknowns", "must list the variables to solve for"));
    }
    let problem = Loop {
        unknowns,
        tolerance: section.number("tolerance", Unit::Number, 1e-15..=0.01)?,
        most_trials: section.count("most_trials", 1..=10_000)? as u32,
        trials: setup.total(
            section,
            "loop_trials",
            "count",
            "The trials that the quarter's loop took",
        )?,
        error: setup.total(
            section,
            "loop_error",
            "",
            "The most by which an unknown differs from what was read of it",
        )?,
    };
    setup.simultaneous = Some(problem.clone());
    Ok(Box::new(problem))
}

impl System for Loop {
    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        [self.trials, self.error].into_iter().for_each(|it| world.economy.set(it, 0, 0.0));
        Ok(())
    }
}
