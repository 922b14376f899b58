//! Satellite equations, written as text: one variable each, for the economy or for every bank.

use super::setup::{Formula, unreadable};
use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::formula::{Equation, Link, When};
use crate::math::draws::Stream;
use crate::settings::{Section, Term, Unit};
use crate::world::{AgentId, EventId, Figure, Given, Stage, Variable, World};

const OWN_KEYS: [&str; 3] = ["system", "for", "stage"];

struct Equations {
    stage: Stage,
    equations: Vec<Satellite>,
}

struct Satellite {
    variable: Variable,
    link: Link,
    right: Formula,
    /// Its value in quarter 0, in place of the equation's.
    opening: Option<Formula>,
    /// Its value in the first quarters of history, before the equation has its lags.
    initial: Option<f64>,
    /// What each bank adds to the right side; empty if none does.
    fixed_effects: Vec<f64>,
    residual: Option<Residual>,
}

/// A normal draw that is added to the right side.
struct Residual {
    deviation: f64,
    /// The quarters for which one draw stands.
    held_for: u32,
    stream: Stream,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let scopes = [("economy", false), ("banks", true)];
    let per_bank = section
        .at_opening()
        .optional("for", |section, key| section.choice(key, &scopes))?
        .unwrap_or(false);
    let stage = section
        .optional("stage", |section, key| section.choice(key, &Stage::NAMES))?
        .unwrap_or(Stage::Economy);
    // All are declared first, so that any equation can use the lags of any other.
    let (all, mut declared) = (Term::new("", "").refined("", section)?, Vec::new());
    for name in section.keys().into_iter().filter(|key| {
        !OWN_KEYS.contains(key) && !Term::KEYS.contains(key) && !section.was_added(key)
    }) {
        let table = section.is_table(name).then(|| section.section(name)).transpose()?;
        let term =
            table.as_ref().map_or(Ok(Term { name: name.to_owned(), ..all.clone() }), |table| {
                all.refined(name, table)
            })?;
        let index =
            setup.vocabulary.declare(term, per_bank).map_err(|cause| section.error(name, cause))?;
        if per_bank { &mut setup.accepted } else { &mut setup.shockable }.push(index);
        declared.push((
            name,
            table,
            if per_bank { Variable::Bank(index) } else { Variable::Economy(index) },
        ));
    }
    let mut equations = Vec::new();
    for (position, (name, table, variable)) in declared.iter().enumerate() {
        let (place, key) = table.as_ref().map_or((section, *name), |table| (table, "equation"));
        let satellite = Satellite::read(place, key, table.as_ref(), *variable, setup)?;
        let inputs = satellite.right.program.inputs();
        let not_yet = |(_, _, later): &&(_, _, Variable)| {
            inputs.iter().any(|(input, when)| input == later && when.lag == 0 && !when.from_opening)
        };
        if let Some((later, ..)) = declared[position..].iter().find(not_yet) {
            return Err(place.refuse(key, format!("needs this quarter's `{later}` before it is worked out; move that above, or lag it")));
        }
        let is_empty_flow = |&&(input, when): &&(Variable, When)| {
            matches!(input, Variable::Bank(figure) if Figure::FLOWS.contains(&figure))
                && when.lag == 0
                && !when.from_opening
                && stage < Stage::Shocks
        };
        if let Some(&(flow, _)) = inputs.iter().find(is_empty_flow) {
            let flow = setup.vocabulary.name(flow);
            return Err(place.refuse(key, format!("reads `{flow}` while it is still zero; lag it, or give [{}] a later `stage`, such as \"ratings\"", section.name())));
        }
        let looks_ahead = satellite.link.span > 0
            || declared[position..]
                .iter()
                .any(|later| satellite.right.reads(|input| input == later.2));
        if looks_ahead && satellite.opening.is_none() && satellite.initial.is_none() {
            return Err(
                place.refuse(key, "builds on earlier quarters, so it needs an `opening` value")
            );
        }
        equations.push(satellite);
    }
    Ok(Box::new(Equations { stage, equations }))
}

impl Satellite {
    /// Reads the equation at `key`. `table` holds its options, unless it was written as a bare formula.
    fn read(
        section: &Section,
        key: &str,
        table: Option<&Section>,
        variable: Variable,
        setup: &Setup,
    ) -> Result<Self> {
        let (name, per_bank) =
            (setup.vocabulary.name(variable), matches!(variable, Variable::Bank(_)));
        let option = |key: &str| table.filter(|table| table.has(key));
        let text = section.formula(key)?;
        let mut equation =
            Equation::parse(&if text.contains('~') { text } else { format!("{name} ~ {text}") });
        if let Some(table) = option("coefficients") {
            let coefficients = table.numbers("coefficients")?;
            equation = equation.and_then(|equation| equation.with_coefficients(&coefficients));
        }
        let equation = equation.map_err(|cause| unreadable(section, key, &cause))?;
        if equation.variable != name {
            return Err(section.refuse(
                key,
                format!("is an equation for `{}`, not for `{name}`", equation.variable),
            ));
        }
        let number = |section: &Section, key: &str| {
            section.number(key, Unit::Number, f64::NEG_INFINITY..=f64::INFINITY)
        };
        let mut fixed_effects = Vec::new();
        if let Some(table) = option("fixed_effects").filter(|_| per_bank) {
            let effects = table.section("fixed_effects")?;
            fixed_effects = setup
                .population
                .banks
                .iter()
                .map(|bank| number(&effects, &bank.id))
                .collect::<Result<_>>()?;
        }
        let opening = option("opening").map(|table| match per_bank {
            true => setup.bank_formula(&table.at_opening(), "opening"),
            false => setup.economy_formula(&table.at_opening(), "opening"),
        });
        let initial = option("initial")
            .filter(|_| !per_bank && opening.is_none())
            .map(|table| number(&table.at_opening(), "initial"));
        let residual = option("residual").map(|table| {
            let held_for = table.optional("held_for", |table, key| table.count(key, 1..=400))?;
            Ok(Residual {
                deviation: table.number("residual", Unit::Number, 0.0..=f64::INFINITY)?,
                held_for: held_for.unwrap_or(1) as u32,
                stream: Stream::named(&format!("residual of {name}")),
            })
        });
        let right = setup.compile(section, key, &equation.right, per_bank)?;
        Ok(Self {
            variable,
            link: equation.link,
            right,
            opening: opening.transpose()?,
            initial: initial.transpose()?,
            fixed_effects,
            residual: residual.transpose()?,
        })
    }

    /// This quarter's residual for a bank, or for the economy as bank 0.
    fn draw(&self, world: &World, bank: AgentId) -> f64 {
        let Some(residual) = self.residual.as_ref().filter(|_| world.quarter() > 0) else {
            return 0.0;
        };
        let drawn_in = world.quarter() - (world.quarter() - 1) % residual.held_for;
        residual.deviation
            * world.draws.block(residual.stream, drawn_in, bank.index() as u32, 1).normal()
    }

    /// The equation's value in `quarter` with `shock` added to its right side; NaN if it has none.
    fn solve(&self, world: &World, bank: AgentId, quarter: i32, shock: f64) -> f64 {
        let effect = self.fixed_effects.get(bank.index()).unwrap_or(&0.0);
        let right = world.evaluate_at(&self.right.program, bank, quarter) + effect + shock;
        let earlier = world.read(self.variable, bank, quarter - i32::from(self.link.span));
        Some(self.link.solve(right, earlier))
            .filter(|value| right.is_finite() && value.is_finite())
            .unwrap_or(f64::NAN)
    }

    fn solve_now(&self, world: &World, bank: AgentId, shock: f64) -> Result<f64, String> {
        Some(self.solve(world, bank, world.quarter() as i32, shock))
            .filter(|value| !value.is_nan())
            .ok_or_else(|| self.right.explain(world, bank))
    }

    /// Works out the history of a variable of the economy: forward by its equation, or back from its opening.
    fn fill_history(&self, world: &mut World, variable: usize) -> Outcome {
        let (anyone, first) = (AgentId::new(0), world.economy.first_quarter());
        let Some(opening) = &self.opening else {
            for quarter in first..0 {
                let value = self.solve(world, anyone, quarter, 0.0);
                world.economy.set(
                    variable,
                    quarter,
                    if value.is_nan() { self.initial.unwrap_or(value) } else { value },
                );
            }
            let value =
                self.solve_now(world, anyone, 0.0).or_else(|cause| self.initial.ok_or(cause))?;
            world.economy.set(variable, 0, value);
            return world.vocabulary.variables[variable]
                .check(value)
                .map_err(|cause| self.right.blame(world, &cause));
        };
        let mut value = opening.now(world)?;
        let is_cumulative =
            self.link.span == 1 && !self.right.reads(|input| input == self.variable);
        for quarter in (first..=0).rev() {
            world.economy.set(variable, quarter, value);
            if is_cumulative {
                value = self.link.solve(-self.right.at(world, quarter), value);
            }
        }
        Ok(())
    }

    fn update_banks(&self, world: &mut World, figure: usize, opening: Option<&Formula>) -> Outcome {
        for bank in world.open_banks() {
            world.measure(bank);
            let value = match (opening, world.projected(figure, bank)) {
                (Some(opening), _) => opening.of(world, bank)?,
                (None, Some(given)) => given,
                (None, None) => self.solve_now(world, bank, self.draw(world, bank))?,
            };
            world.set_figure(figure, bank, value);
        }
        Ok(())
    }
}

impl System for Equations {
    fn stage(&self) -> Option<Stage> {
        Some(self.stage)
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> Outcome {
        self.equations.iter().try_for_each(|equation| match equation.variable {
            Variable::Economy(variable) => equation.fill_history(world, variable),
            Variable::Bank(figure) => {
                equation.update_banks(world, figure, equation.opening.as_ref())
            }
        })
    }

    fn step(&self, world: &mut World, step: EventId) -> Outcome {
        let quarter = world.quarter();
        for equation in &self.equations {
            match equation.variable {
                Variable::Bank(figure) => equation.update_banks(world, figure, None)?,
                Variable::Economy(variable) => {
                    let value = match world.economy.given(variable, quarter) {
                        Given::Value(value) => value,
                        Given::Shock(shock) => equation.solve_now(world, AgentId::new(0), shock)?,
                        Given::Nothing => equation.solve_now(
                            world,
                            AgentId::new(0),
                            equation.draw(world, AgentId::new(0)),
                        )?,
                    };
                    world.economy.set(variable, quarter as i32, value);
                    world.economy.note_move(step, quarter);
                }
            }
        }
        Ok(())
    }
}
