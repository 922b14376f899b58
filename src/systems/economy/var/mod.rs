//! The economy as a vector autoregression.
//!
//! Aikman et al. (2009), section 2.2, and with blocks and regimes MacDonald and Traclet (2018), section 2.2.

mod feedback;
mod read;

use std::sync::OnceLock;

use self::feedback::Feedback;
use crate::error::Result;
use crate::math::draws::Stream;
use crate::math::var::{Given, Latitude, MOST_BLOCKS, Plan, Var};
use crate::settings::{Key, Section, Shape, Term};
use crate::systems::framework::{Room, Setup, Spec, System, SystemResult};
use crate::world::{EventId, Stage, Variable, World};

struct Economy {
    var: Var,
    depth: i32,
    /// The economy's number for each of the VAR's variables.
    variables: Vec<usize>,
    /// Each block that has a threshold, and the variable that shows its regime.
    indicators: Vec<(usize, usize)>,
    latitude: Latitude,
    /// The number of its first variable's innovation. The others' follow.
    first_innovation: usize,
    feedback: Option<Feedback>,
    /// The plans of a run with no scenario, by regimes.
    free: Vec<Plan>,
    /// The plans under the scenario, by quarter from 1 and then by regimes.
    conditional: OnceLock<Option<Vec<Vec<Plan>>>>,
}

/// One quarter's past and values.
#[derive(Default)]
struct Scratch([Vec<f64>; 2]);

#[rustfmt::skip]
const REGIME: &[Key] = &[
    Key::new("intercepts", Shape::Numbers, "One for each variable").optional(),
    Key::new("lag_N", Shape::Rows, "The coefficients on the Nth lag, a row for each variable").optional(),
    Key::new("drivers_N", Shape::Rows, "The same on the variables of earlier blocks, from lag 0").optional(),
    Key::new("covariance", Shape::Rows, "Of the innovations").optional(),
];

#[rustfmt::skip]
const BLOCK: &[Key] = &[
    Key::new("variables", Shape::Names, "Its variables, from `[variables]`").optional(),
    Key::table("threshold", "What switches it between two regimes", &[&[
        Key::new("variable", Shape::Name, "The variable that is watched"),
        Key::number("level", f64::NEG_INFINITY..=f64::INFINITY, "Above this, the regime is `stressed`"),
        Key::whole("delay", 1..=12, "The lag at which it is watched"),
    ]]).optional(),
    Key::table("calm", "The first regime, with the keys from `intercepts` to `covariance`", &[REGIME]).optional(),
    Key::table("stressed", "The second regime, with the same keys", &[REGIME]).optional(),
];

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("var", build, "Moves the economy by a vector autoregression (Aikman et al., 2009, section 2.2), which may have blocks and regimes (MacDonald and Traclet, 2018, section 2.2).", &[BLOCK, REGIME, &[
    Key::new("blocks", Shape::Names, "The tables of its blocks, in their causal order, if it has several").optional(),
    Key::table("BLOCK", "A block, with the keys from `variables` to `covariance`", &[BLOCK, REGIME]).optional(),
    Key::number("volatility", 0.0..=10.0, "A multiplier on each innovation").or("1"),
    Key::number("conditioning_limit", 0.0..=1000.0, "How far a scenario may pull an innovation that it leaves free, in standard deviations").optional(),
    Key::table("feedback", "What banks add to the economy's equations", &[&[
        Key::formula("NAME", "What is added to a variable. It reads lags, or totals of the stage `start`"),
    ]]).optional(),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let named = section.labels("blocks")?;
    if named.len() > MOST_BLOCKS {
        return Err(section.refuse("blocks", format!("may list at most {MOST_BLOCKS}")));
    }
    let mut parts = named.iter().map(|name| section.section(name)).collect::<Result<Vec<_>>>()?;
    parts.extend(named.is_empty().then(|| section.clone()));
    let (mut names, mut variables, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
    for part in &parts {
        let own = part.labels("variables")?;
        for name in &own {
            let variable = setup.need_variable(part, name, "in [variables]")?;
            if !setup.govern(Variable::Economy(variable)) {
                return Err(part.refuse(
                    "variables",
                    format!("lists `{name}`, which already has an equation"),
                ));
            }
            variables.push(variable);
        }
        sizes.push(own.len());
        names.extend(own);
    }
    let floors = variables.iter().map(|&variable| setup.floors[variable]).collect();
    let (mut var, mut indicators) = (Var { blocks: Vec::new(), floors }, Vec::new());
    for (number, part) in parts.iter().enumerate() {
        let start = sizes[..number].iter().sum();
        let block = read::block(part, &read::Place { names: &names, start, size: sizes[number] })?;
        if block.threshold.is_some() {
            let name = named.get(number).map_or(section.name(), String::as_str);
            let meaning = format!("1 while `{name}` is in its high-stress regime, and otherwise 0");
            let term =
                Term { range: 0.0..=1.0, ..Term::new(&format!("{name}_stressed"), &meaning) };
            let indicator = setup.variable(part, term)?;
            setup.switches.push(indicator);
            indicators.push((number, indicator));
        }
        let deviations = block.regimes[0].covariance.diagonal().map(f64::sqrt);
        setup.deviations.extend(variables[start..].iter().copied().zip(deviations.iter().copied()));
        var.blocks.push(block);
    }
    if var.depth() > usize::from(setup.history) + 1 {
        let cause = format!("[{}] needs {} `quarters` in [history]", section.name(), var.depth());
        return Err(section.error("", cause));
    }

    let first_innovation = setup.registry.innovations.len();
    for &variable in &variables {
        setup.innovation(variable, Stream::named(section.name()), 1);
    }
    Ok(Box::new(Economy {
        first_innovation,
        feedback: Feedback::read(section, &names, setup)?,
        latitude: Latitude {
            volatility: section.value("volatility")?,
            limit: section.optional("conditioning_limit", Section::value)?.unwrap_or(f64::INFINITY),
        },
        free: var
            .plans(&vec![Given::Nothing; var.size()])
            .ok_or_else(|| section.error("", "a covariance is too close to singular"))?,
        depth: var.depth() as i32,
        conditional: OnceLock::new(),
        var,
        variables,
        indicators,
    }))
}

impl Economy {
    /// A linear VAR looks to the scenario's end. With a threshold, later regimes are not yet known.
    fn plan(&self, world: &World) -> Option<Vec<Vec<Plan>>> {
        let row = |quarter| {
            self.variables.iter().map(|&variable| world.economy.given(variable, quarter)).collect()
        };
        let scenario: Vec<Vec<Given>> = (1..=world.last_quarter).map(row).collect();
        match self.var.is_linear() {
            true => Some(self.var.plan_path(&scenario)?.into_iter().map(|it| vec![it]).collect()),
            false => scenario.iter().map(|given| self.var.plans(given)).collect(),
        }
    }

    /// The quarter's regimes, which a scenario may impose.
    fn switch(&self, world: &mut World, past: &[f64]) -> Result<usize, String> {
        let (mut regimes, quarter) = (self.var.regimes(past), world.quarter());
        for &(block, indicator) in &self.indicators {
            match world.economy.given(indicator, quarter) {
                Given::Value(0.0) => regimes &= !(1 << block),
                Given::Value(1.0) => regimes |= 1 << block,
                Given::Nothing => {}
                _ => {
                    let name = &world.registry.variables[indicator].name;
                    return Err(format!("the scenario's `{name}` must be 0 or 1"));
                }
            }
            world.economy.set(indicator, quarter as i32, (regimes >> block & 1) as f64);
        }
        Ok(regimes)
    }

    /// Where the history lacks a variable altogether, its long-run mean stands in.
    fn complete_history(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        let is_unknown = |&(variable, _): &(usize, usize)| world.economy.get(variable, 0).is_nan();
        let mut unknown: Vec<_> =
            self.variables.iter().copied().zip(0..).filter(is_unknown).collect();
        if unknown.is_empty() {
            return Ok(());
        }
        unknown.sort_unstable();
        let name = |&(variable, _): &(usize, _)| world.registry.variables[variable].name.as_str();
        let names = unknown.iter().map(name).collect::<Vec<_>>().join(", ");
        let means = self
            .var
            .long_run_means()
            .ok_or(format!("the history lacks {names}, and the VAR has no long-run mean"))?;
        notices
            .push(format!("the history lacks {names}: they start from the VAR's long-run means"));
        for (variable, equation) in unknown {
            world.economy.fill_history(variable, means[equation]);
        }
        Ok(())
    }

    fn gather_past(&self, world: &World, quarter: i32, past: &mut Vec<f64>) {
        past.clear();
        for lag in 1..=self.depth {
            match quarter - lag >= world.economy.first_quarter() {
                true => {
                    let row = world.economy.row(quarter - lag);
                    past.extend(self.variables.iter().map(|&variable| row[variable]));
                }
                false => past.resize(past.len() + self.variables.len(), f64::NAN),
            }
        }
    }
}

impl System for Economy {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Economy)
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        world.agents.attach_shared(Room(Scratch::default()));
        self.complete_history(world, notices)?;
        let mut past = Vec::new();
        for quarter in world.economy.first_quarter()..=0 {
            self.gather_past(world, quarter, &mut past);
            for &(block, indicator) in &self.indicators {
                world.economy.set(
                    indicator,
                    quarter,
                    (self.var.regimes(&past) >> block & 1) as f64,
                );
            }
        }
        Ok(())
    }

    /// Draws what the scenario leaves free, conditional on what it gives.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let quarter = world.quarter();
        let Room(Scratch([mut past, mut now])) = std::mem::take(world.agents.shared_mut());
        self.gather_past(world, quarter as i32, &mut past);
        let regimes = self.switch(world, &past)?;
        let plans =
            match world.economy.has_scenario() {
                false => &self.free,
                true => &self.conditional.get_or_init(|| self.plan(world)).as_ref().ok_or(
                    "the covariance is too close to singular to condition on the scenario",
                )?[quarter as usize - 1],
            };
        let (plan, first) =
            (&plans[regimes], world.innovations.cell(self.first_innovation, quarter));
        let draws = &world.innovations.draws[first..][..self.variables.len()];
        self.var.step(plan, &past, draws, self.latitude, &mut now);
        if world.is_tracing() {
            for (place, &variable) in self.variables.iter().enumerate() {
                world.innovations.shocks[first + place] =
                    match world.economy.given(variable, quarter) {
                        Given::Nothing => plan.shock(place, &past, draws, self.latitude),
                        Given::Shock(shock) => shock,
                        Given::Value(_) => 0.0,
                    };
            }
        }
        world.economy.note_move(step, quarter);
        if let Some(feedback) = &self.feedback {
            feedback.push(
                &self.variables,
                &self.var.floors,
                self.first_innovation,
                world,
                &mut now,
            )?;
        }
        for (&variable, &value) in self.variables.iter().zip(&now) {
            if !value.is_finite() {
                let name = &world.registry.variables[variable].name;
                return Err(format!("`{name}` is no longer a number"));
            }
            world.economy.set(variable, quarter as i32, value);
        }
        *world.agents.shared_mut() = Room(Scratch([past, now]));
        Ok(())
    }
}
