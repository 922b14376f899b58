//! One satellite equation: its history, and its value in a quarter.

use crate::error::Result;
use crate::formula::{Link, Scale};
use crate::math::draws::Stream;
use crate::math::lanes::Lanes;
use crate::math::units::round_to_digits;
use crate::math::var::Given;
use crate::systems::framework::{Cumulated, Formula, SystemResult};
use crate::world::{AgentId, Group, Innovation, MetricId, Review, Variable, World};

pub(super) struct Satellite {
    pub variable: Variable,
    pub link: Link,
    pub right: Formula,
    /// The floor of an observed variable, whose past is the history's if that has it.
    pub observed: Option<f64>,
    /// Its value in quarter 0, in place of the equation's.
    pub opening: Option<Opening>,
    /// Its value in the first quarters of history, before the equation has its lags.
    pub initial: Option<f64>,
    /// What each bank adds to the right side; empty if none does.
    pub fixed_effects: Vec<f64>,
    pub residual: Option<Residual>,
    /// Its gap from its long run, and that gap's standard deviation in the sample.
    pub gap: Option<(Formula, f64)>,
    /// The least and the greatest that variables of the economy were in the data.
    pub data_ranges: Vec<(usize, f64, f64)>,
    /// Those of the sample that it was fitted to, for a bootstrap.
    pub residuals: Vec<f64>,
    /// Whether it is a definition: its value is its right side, with nothing added, undone or floored.
    pub is_definition: bool,
}

pub(super) enum Opening {
    Formula(Formula),
    ByBank(Vec<f64>),
}

/// A normal draw that is added to the right side.
pub(super) struct Residual {
    pub deviation: f64,
    /// The quarters for which one draw stands.
    pub held_for: u32,
    pub stream: Stream,
    /// Its number among the economy's innovations, unless each bank draws its own.
    pub innovation: Option<usize>,
}

impl Residual {
    fn draw(&self, world: &World, bank: AgentId) -> f64 {
        let drawn_in = Innovation::drawn_in(self.held_for, world.quarter());
        self.deviation
            * match self.innovation {
                Some(innovation) => {
                    world.innovations.draws[world.innovations.cell(innovation, drawn_in)]
                }
                None => world.draws.block(self.stream, drawn_in, bank.index() as u32, 1).normal(),
            }
    }
}

impl Satellite {
    /// Whether its past can come from anywhere but its own equation.
    pub fn has_start(&self) -> bool {
        self.opening.is_some() || self.initial.is_some() || self.observed.is_some()
    }

    /// This quarter's residual for a bank, or for the economy as bank 0.
    #[inline]
    fn draw(&self, world: &World, bank: AgentId) -> f64 {
        let residual = self.residual.as_ref().filter(|_| world.quarter() > 0);
        residual.map_or(0.0, |residual| residual.draw(world, bank))
    }

    /// The variable's value in `quarter` when the equation's right side comes to `right`; NaN if it has none.
    #[inline(always)]
    fn solve_for(&self, world: &World, bank: AgentId, quarter: i32, right: f64) -> f64 {
        let earlier = || world.read(self.variable, bank, quarter - i32::from(self.link.span));
        let value = match self.link.span {
            0 if self.link.scale == Scale::Level => right,
            0 => self.link.scale.undo(right),
            _ => self.link.solve(right, earlier()),
        };
        // Zero times the right side is NaN unless that is finite.
        match (value + 0.0 * right).is_finite() {
            true => self.observed.map_or(value, |floor| value.max(floor)),
            false => f64::NAN,
        }
    }

    /// An equation of the economy's value in `quarter`, with `shock` added to its right side.
    #[inline(always)]
    fn solve(&self, world: &World, quarter: i32, shock: f64) -> f64 {
        self.solve_for(world, AgentId::new(0), quarter, self.right.at(world, quarter) + shock)
    }

    #[inline(always)]
    fn solve_now(&self, world: &World, shock: f64) -> Result<f64, String> {
        let value = self.solve(world, world.quarter() as i32, shock);
        if value.is_nan() { Err(self.right.explain(world, AgentId::new(0))) } else { Ok(value) }
    }

    pub fn open(&self, world: &mut World) -> SystemResult {
        match self.variable {
            Variable::Economy(variable)
                if self.observed.is_some() && !world.economy.get(variable, 0).is_nan() =>
            {
                Ok(())
            }
            Variable::Economy(variable) => self.fill_history(world, variable),
            Variable::Agent(metric) => match &self.opening {
                Some(opening) => self.open_banks(world, metric, opening),
                None if self.observed.is_some() => Ok(()),
                None => self.review(&mut Review::of(world)),
            },
        }
    }

    /// What it is the sum of, if that is one of the first `observed` variables.
    pub fn cumulated(&self, observed: usize) -> Option<Cumulated> {
        let inputs = self.right.program.inputs();
        let (Variable::Economy(variable), &(Variable::Economy(growth), when)) =
            (self.variable, inputs.first()?)
        else {
            return None;
        };
        let is_identity =
            self.link.span == 1 && self.residual.is_none() && self.residuals.is_empty();
        (is_identity
            && growth < observed
            && when.lag == 0
            && !when.from_opening
            && inputs.iter().all(|it| *it == inputs[0]))
        .then(|| Cumulated {
            variable,
            growth,
            link: self.link,
            change: self.right.program.clone(),
        })
    }

    /// A notice if the data had a variable where the model never does, or at many times its size.
    pub fn check_units(&self, world: &World) -> Option<String> {
        let (variable, least, most) =
            self.data_ranges.iter().copied().find(|&(variable, least, most)| {
                let (range, opening) =
                    (&world.registry.variables[variable].range, world.economy.get(variable, 0));
                // What the equation itself gives is in the data's unit, however far it strays.
                let is_own =
                    self.variable == Variable::Economy(variable) && self.observed.is_none();
                let is_of_one_size = !is_own && least > 0.0 && most < 50.0 * least;
                !range.contains(&least)
                    || !range.contains(&most)
                    || (is_of_one_size && (opening < least / 5.0 || opening > 5.0 * most))
            })?;
        let (own, other) =
            (world.registry.name(self.variable), &world.registry.variables[variable].name);
        let opening = round_to_digits(world.economy.get(variable, 0), 4);
        Some(format!(
            "`{own}` was fitted where `{other}` ran from {least} to {most}, and here that opens at {opening}; are they in the same unit?"
        ))
    }

    /// A notice if it opens so far from its long run that the correction alone would drive the run.
    pub fn check_gap(&self, world: &World) -> Option<String> {
        let (gap, deviation) = self.gap.as_ref()?;
        let (distance, name) =
            (gap.at(world, 0).abs() / deviation, world.registry.name(self.variable));
        (distance > 4.0).then(|| format!("`{name}` opens {distance:.0} standard deviations from its long run; is the history in the units that it was fitted in?"))
    }

    /// Works out the history of a variable of the economy: forward by its equation, or back from its opening.
    fn fill_history(&self, world: &mut World, variable: usize) -> SystemResult {
        let first = world.economy.first_quarter();
        let Some(Opening::Formula(opening)) = &self.opening else {
            for quarter in first..0 {
                let value = self.solve(world, quarter, 0.0);
                world.economy.set(
                    variable,
                    quarter,
                    if value.is_nan() { self.initial.unwrap_or(value) } else { value },
                );
            }
            let value = self.solve_now(world, 0.0).or_else(|cause| self.initial.ok_or(cause))?;
            world.economy.set(variable, 0, value);
            return world.registry.variables[variable]
                .check(value)
                .map_err(|cause| self.right.blame(world, &cause));
        };
        let mut value = opening.now(world)?;
        let is_cumulative = self.link.span > 0 && !self.right.reads(|input| input == self.variable);
        for quarter in (first..=0).rev() {
            world.economy.set(variable, quarter, value);
            if is_cumulative {
                value = self
                    .link
                    .solve(-self.right.at(world, quarter) / f64::from(self.link.span), value);
            }
        }
        Ok(())
    }

    fn open_banks(&self, world: &mut World, metric: usize, opening: &Opening) -> SystemResult {
        world.refresh_all_metrics();
        for bank in world.in_business(world.registry.owners[metric]) {
            let value = match opening {
                Opening::Formula(opening) => opening.of(world, bank)?,
                Opening::ByBank(values) => values[bank.index()],
            };
            world.set_metric(metric, bank, value);
        }
        Ok(())
    }

    /// A bank's value now, if its equation's terms come to `terms`; NaN if it has none.
    fn solve_bank(&self, world: &World, bank: AgentId, terms: f64) -> f64 {
        let effect = self.fixed_effects.get(bank.index()).unwrap_or(&0.0);
        let right = terms + effect + self.draw(world, bank);
        self.solve_for(world, bank, world.quarter() as i32, right)
    }

    /// The values of a group's members now; NaN where one has none.
    #[inline]
    fn solve_group(&self, world: &World, metric: MetricId, group: Group) -> Lanes {
        let mut values = self.right.of_group(world, group);
        let given = world.take_projected(metric, group, &mut values);
        if !self.is_bare() {
            for bank in group.without(given) {
                values[bank.lane()] = self.solve_bank(world, bank, values[bank.lane()]);
            }
        }
        values
    }

    /// Whether its value is its right side, with nothing added or undone.
    #[inline(always)]
    pub fn is_bare(&self) -> bool {
        self.link == Link { scale: Scale::Level, span: 0 }
            && self.fixed_effects.is_empty()
            && self.residual.is_none()
    }

    /// Works out agents' values again, in a round of the cascade.
    pub fn review(&self, world: &mut Review) -> SystemResult {
        let Variable::Agent(metric) = self.variable else { return Ok(()) };
        for group in world.groups_with_open_books(world.registry.owners[metric]) {
            let values = self.solve_group(world, metric, group);
            (world.set_metrics(metric, group, &values))
                .map_err(|bank| self.right.explain(world, bank))?;
        }
        Ok(())
    }

    fn update_agents(&self, world: &mut World, metric: MetricId) -> SystemResult {
        if self.right.reads_books {
            world.refresh_all_metrics();
        }
        for group in world.groups_with_open_books(world.registry.owners[metric]) {
            let values = self.solve_group(world, metric, group);
            (world.set_metrics(metric, group, &values))
                .map_err(|bank| self.right.explain(world, bank))?;
        }
        Ok(())
    }

    /// Works out this quarter's value, unless the scenario gives it.
    #[inline(always)]
    pub fn update(&self, world: &mut World, resampled: Option<Resampled>) -> SystemResult {
        let (anyone, quarter) = (AgentId::new(0), world.quarter());
        let variable = match self.variable {
            Variable::Agent(metric) => return self.update_agents(world, metric),
            Variable::Economy(variable) => variable,
        };
        let shock = match world.economy.given(variable, quarter) {
            Given::Nothing if self.is_definition => {
                // No variable is a negative zero.
                let value = self.right.at(world, quarter as i32) + 0.0;
                if !value.is_finite() {
                    return Err(self.right.explain(world, anyone));
                }
                world.economy.set(variable, quarter as i32, value);
                return Ok(());
            }
            Given::Nothing if self.residual.is_none() && resampled.is_none() => 0.0,
            Given::Value(value) => {
                world.economy.set(variable, quarter as i32, value);
                return Ok(());
            }
            Given::Shock(shock) => shock,
            Given::Nothing => {
                let own =
                    resampled.and_then(|it| Some(it.volatility * self.residuals.get(it.row)?));
                let shock = self.draw(world, anyone) + own.unwrap_or(0.0);
                if let Some(innovation) = self.residual.as_ref().and_then(|it| it.innovation) {
                    let cell = world.innovations.cell(innovation, quarter);
                    world.innovations.shocks[cell] = shock;
                }
                shock
            }
        };
        let value = self.solve_now(world, shock)?;
        world.economy.set(variable, quarter as i32, value);
        Ok(())
    }
}

/// One quarter's draw of a bootstrap.
#[derive(Clone, Copy)]
pub(super) struct Resampled {
    pub row: usize,
    pub volatility: f64,
}
