//! Reading one satellite equation, with its coefficients and its options.

use super::satellite::{Opening, Residual, Satellite};
use crate::error::Result;
use crate::formula::{Equation, Expression, Scale};
use crate::math::draws::Stream;
use crate::settings::Section;
use crate::systems::framework::{Setup, unreadable};
use crate::world::Variable;

impl Residual {
    fn read(table: &Section, variable: Variable, setup: &mut Setup) -> Result<Self> {
        let held_for = table.whole("held_for")? as u32;
        let stream = Stream::named(&format!("residual of {}", setup.registry.name(variable)));
        Ok(Self {
            deviation: table.value("residual")?,
            held_for,
            stream,
            innovation: match variable {
                Variable::Economy(variable) => Some(setup.innovation(variable, stream, held_for)),
                Variable::Agent(_) => None,
            },
        })
    }
}

/// Each agent's number, by its place among all agents. The table may have others: a fit's sample need not be the population.
fn by_bank(table: &Section, setup: &Setup) -> Result<Vec<f64>> {
    let (population, places) = (setup.population, setup.population.places_of(setup.kind));
    let is_other =
        |id: &&str| !population.holder_named(id).is_some_and(|it| places.contains(&it.index()));
    for id in table.keys().into_iter().filter(|id| is_other(id) && !table.was_added(id)) {
        table.raw(id)?;
    }
    let own = population.ids_of(setup.kind).map(|agent| table.value(population.id(agent)));
    (0..places.start).map(|_| Ok(0.0)).chain(own).collect()
}

fn data_ranges(table: &Section, setup: &Setup) -> Result<Vec<(usize, f64, f64)>> {
    let mut ranges = Vec::new();
    for name in table.keys() {
        let &[least, most] = table.numbers(name)?.as_slice() else {
            return Err(table.refuse(name, "must be two numbers"));
        };
        if let Some(Variable::Economy(variable)) = setup.registry.get(name) {
            ranges.push((variable, least, most));
        }
    }
    Ok(ranges)
}

/// The equation at `key`, with any coefficients and long run that `table` gives it.
fn equation(section: &Section, key: &str, table: Option<&Section>, name: &str) -> Result<Equation> {
    let option = |key: &str| table.filter(|table| table.has(key));
    let text = section.formula(key)?;
    let mut equation =
        Equation::parse(&if text.contains('~') { text } else { format!("{name} ~ {text}") });
    if let Some(table) = option("coefficients") {
        let coefficients = table.numbers("coefficients")?;
        equation = equation.and_then(|equation| equation.with_coefficients(&coefficients));
    }
    let mut equation = equation.map_err(|cause| unreadable(section, key, &cause))?;
    if let Some(table) = option("long_run") {
        let (terms, coefficients) =
            (table.formula("long_run")?, table.numbers("long_run_coefficients")?);
        let adjustment = table.value("adjustment")?;
        equation = Expression::parse(&terms)
            .and_then(|terms| equation.with_error_correction(&terms, &coefficients, adjustment))
            .map_err(|cause| unreadable(table, "long_run", &cause))?;
    }
    match equation.variable == name {
        true => Ok(equation),
        false => Err(section
            .refuse(key, format!("is an equation for `{}`, not for `{name}`", equation.variable))),
    }
}

impl Satellite {
    /// Reads the equation at `key`. `table` holds its options, unless it was written as a bare formula.
    pub fn read(
        section: &Section,
        key: &str,
        table: Option<&Section>,
        (variable, is_observed): (Variable, bool),
        is_anchored: bool,
        setup: &mut Setup,
    ) -> Result<Self> {
        let option = |key: &str| table.filter(|table| table.has(key));
        let residual =
            option("residual").map(|it| Residual::read(it, variable, setup)).transpose()?;
        let (name, per_agent) =
            (setup.registry.name(variable), matches!(variable, Variable::Agent(_)));
        let mut equation = equation(section, key, table, name)?;
        if is_anchored {
            equation = equation.anchored().map_err(|cause| unreadable(section, key, &cause))?;
        }
        let fixed_effects = option("fixed_effects")
            .filter(|_| per_agent)
            .map(|it| by_bank(&it.section("fixed_effects")?, setup));
        let opening = option("opening").map(Section::at_opening).map(|table| match per_agent {
            true if table.is_table("opening") => {
                by_bank(&table.section("opening")?, setup).map(Opening::ByBank)
            }
            true => setup.agent_formula(&table, "opening").map(Opening::Formula),
            false => setup.economy_formula(&table, "opening").map(Opening::Formula),
        });
        let initial = option("initial")
            .filter(|_| !per_agent && opening.is_none())
            .map(|it| it.at_opening().value("initial"));
        let residuals =
            option("residuals").filter(|_| !per_agent).map(|it| it.numbers("residuals"));
        let gap = equation.gap.as_ref().zip(option("long_run_deviation")).map(|(gap, table)| {
            Ok((
                setup.compile(table, "long_run", gap, per_agent)?,
                table.at_opening().value("long_run_deviation")?,
            ))
        });
        let ranges = option("data_ranges")
            .map(|table| data_ranges(&table.at_opening().section("data_ranges")?, setup));
        if let (Variable::Economy(index), Scale::Level, 0, &Expression::Number(value)) =
            (variable, equation.link.scale, equation.link.span, &equation.right)
        {
            setup.registry.variables[index]
                .check(value)
                .map_err(|cause| section.error(key, cause))?;
        }
        let satellite = Self {
            data_ranges: ranges.transpose()?.unwrap_or_default(),
            gap: gap.transpose()?,
            variable,
            link: equation.link,
            right: setup.compile(section, key, &equation.right, per_agent)?,
            observed: is_observed.then(|| match variable {
                Variable::Economy(index) => setup.floors[index],
                Variable::Agent(_) => f64::NEG_INFINITY,
            }),
            opening: opening.transpose()?,
            initial: initial.transpose()?,
            fixed_effects: fixed_effects.transpose()?.unwrap_or_default(),
            residual,
            residuals: residuals.transpose()?.unwrap_or_default(),
            is_definition: false,
        };
        let is_definition = satellite.is_bare() && !is_observed && satellite.residuals.is_empty();
        Ok(Self { is_definition, ..satellite })
    }
}
