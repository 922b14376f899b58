//! Solving a quarter's loop: trials on a scratch copy of the world, until what is guessed is what comes out.

use super::simulation::{ParameterPeriod, Simulation};
use crate::math::fixed_point::Search;
use crate::math::units::round_to_digits;
use crate::systems::Loop;
use crate::systems::SystemResult;
use crate::world::{AgentId, Stage, Variable, World};

impl Simulation {
    /// Leaves the solution in `world`, as the values with which its unknowns start the quarter.
    ///
    /// Where nothing would be learnt from running the quarter once more, the trials are made in `world` itself,
    /// `scratch` keeps the state to go back to, and the last trial stands.
    pub(in crate::engine) fn solve_loop(
        &self,
        world: &mut World,
        scratch: &mut World,
        period: &ParameterPeriod,
        problem: &Loop,
    ) -> SystemResult {
        let (quarter, mut unknowns) = (world.quarter() as i32, Vec::new());
        for &variable in &problem.unknowns {
            match variable {
                Variable::Economy(_) => unknowns.push((variable, AgentId::new(0))),
                Variable::Agent(_) => {
                    unknowns.extend(world.open_banks().map(|bank| (variable, bank)))
                }
            }
        }
        let read = |world: &World| -> Vec<f64> {
            unknowns.iter().map(|&(variable, bank)| world.read(variable, bank, quarter)).collect()
        };
        let write = |world: &mut World, values: &[f64]| {
            for (&(variable, bank), &value) in unknowns.iter().zip(values) {
                world.write(variable, bank, value);
            }
        };
        let (mut guess, mut search, mut worst) = (read(world), Search::default(), (0.0, 0));
        let is_in_place = problem.repeats_last_trial && !world.is_tracing();
        for trial in 1..=problem.most_trials {
            match is_in_place && trial > 1 {
                true => world.mirror(scratch),
                false => scratch.mirror(world),
            }
            scratch.decisions.clear();
            let tried = if is_in_place { &mut *world } else { &mut *scratch };
            write(tried, &guess);
            for (_, stage) in
                Stage::NAMES.into_iter().filter(|(_, stage)| *stage <= Loop::LAST_STAGE)
            {
                self.run_stage(tried, period, stage, false).map_err(|cause| match trial {
                    1 => cause,
                    _ => format!("{cause}, in trial {trial} of the loop"),
                })?;
            }
            let outcome = read(tried);
            world.decisions.append(&mut scratch.decisions);
            let errors = guess.iter().zip(&outcome).map(|(guess, outcome)| (guess - outcome).abs());
            worst = errors.zip(0..).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            if worst.0 <= problem.tolerance {
                if !is_in_place {
                    write(world, &guess);
                }
                world.economy.set(problem.trials, quarter, f64::from(trial));
                world.economy.set(problem.error, quarter, worst.0);
                return Ok(());
            }
            guess = search.next(&guess, outcome);
        }
        let (variable, bank) = unknowns[worst.1];
        let whose = match variable {
            Variable::Economy(_) => String::new(),
            Variable::Agent(_) => format!(" of {}", world.population.describe(bank)),
        };
        Err(format!(
            "the loop does not converge: in trial {}, `{}`{whose} still comes out {:e} from its guess",
            problem.most_trials,
            world.registry.name(variable),
            round_to_digits(worst.0, 2),
        ))
    }
}
