//! Variables that depend on each other within a quarter. The engine solves for them, and the system only names them.

use crate::error::Result;
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Loop, Setup, Spec, System, SystemResult};
use crate::world::World;

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("loop", build, "Solves for variables that depend on each other within a quarter.", &[&[
    Key::new("unknowns", Shape::Names, "The variables and traits to solve for"),
    Key::number("tolerance", 1e-15..=0.01, "The most by which an unknown's result may differ from its guess"),
    Key::whole("most_trials", 1..=10_000, "After so many trials the path stops with an error"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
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
        repeats_last_trial: false,
        tolerance: section.value("tolerance")?,
        most_trials: section.whole("most_trials")? as u32,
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
