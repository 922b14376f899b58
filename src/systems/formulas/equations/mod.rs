//! Satellite equations, written as text: one variable each, for the economy or for every bank.

mod bootstrap;
mod read;
mod satellite;

use self::bootstrap::Bootstrap;
use self::satellite::Satellite;
use crate::error::Result;
use crate::formula::When;
use crate::settings::{Key, Section, Shape, Term, names};
use crate::systems::framework::{Setup, Spec, System, SystemResult};
use crate::world::{BANK, Channel, EventId, Review, Stage, Variable, World};

const OWN_KEYS: [&str; 7] =
    ["system", "for", "stage", "bootstrap", "anchored", "channel", "each_round"];

struct Equations {
    stage: Stage,
    equations: Vec<Satellite>,
    bootstrap: Option<Bootstrap>,
    /// While this is off, each variable keeps its last value.
    channel: Option<Channel>,
    /// Whether they are worked out again in each round of the cascade.
    each_round: bool,
}

struct Declared<'a> {
    name: &'a str,
    /// Its options, unless it is a bare formula.
    table: Option<Section<'a>>,
    variable: Variable,
    /// Whether it takes over one of `[variables]` or `[traits]`, which then gives its opening.
    is_observed: bool,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("equations", build, "Defines variables by formulas, for the economy or for each agent of a kind.", &[&[
    Key::new("for", Shape::Name, "`economy`, or a kind of agent such as `banks`").or("economy"),
    Key::choice("stage", || names(&Stage::NAMES), "When they are worked out").or("economy"),
    Key::flag("anchored", "Whether each equation gets a constant that makes it hold at the opening").or("false"),
    Key::new("channel", Shape::Name, "While this channel is off, each variable keeps its last value").optional(),
    Key::flag("each_round", "Whether agents' equations are worked out again in each round of the cascade").or("false"),
], Term::KEYS, &[
    Key::table("bootstrap", "How the equations' `residuals` are resampled", &[&[
        Key::whole("block", 1..=400, "The quarters in a block").or("8"),
        Key::number("volatility", 0.0..=10.0, "A multiplier on each residual").or("1"),
        Key::whole("pool", 1..=1_000_000, "How many draws are made, from which the floors and percentiles select").or("2000"),
        Key::table("floors", "Keeps only the draws in which a variable peaks at this or above", &[&[
            Key::number("NAME", f64::NEG_INFINITY..=f64::INFINITY, "The floor, in the variable's unit"),
        ]]).optional(),
        Key::table("percentiles", "The same, by a percentile of the pool's peaks", &[&[
            Key::share("NAME", "The percentile"),
        ]]).optional(),
    ]]).optional(),
    Key::formula("NAME", "A variable, and the formula that gives it"),
    Key::table("NAME", "A variable, with options", &[&[
        Key::formula("equation", "`LINK ~ FORMULA`, or a bare formula. The link is `x`, `log(x)` or `logit(x)`, or a `diff` of one"),
        Key::new("coefficients", Shape::Numbers, "The intercept, then one for each term. Without it, the formula stands as written").optional(),
        Key::table("fixed_effects", "What each bank adds to the right side", &[&[
            Key::number("BANK", f64::NEG_INFINITY..=f64::INFINITY, "For a bank, by its id"),
        ]]).optional(),
        Key::number("residual", 0.0..=f64::INFINITY, "The standard deviation of a normal draw that is added to the right side").optional(),
        Key::whole("held_for", 1..=400, "For how many quarters one such draw is kept").or("1"),
        Key::new("residuals", Shape::Numbers, "The sample's own residuals, for the bootstrap").optional(),
        Key::formula("long_run", "The terms of the long run, for error correction").optional(),
        Key::new("long_run_coefficients", Shape::Numbers, "Their coefficients").optional(),
        Key::number("adjustment", f64::NEG_INFINITY..=f64::INFINITY, "The share of last quarter's gap from the long run that is added").optional(),
        Key::number("long_run_deviation", f64::NEG_INFINITY..=f64::INFINITY, "That gap's standard deviation. An opening gap of four of them gets a notice").optional(),
        Key::table("data_ranges", "Where the data lay, to notice a change of unit", &[&[
            Key::new("NAME", Shape::Numbers, "A variable's least and greatest values"),
        ]]).optional(),
        Key::formula("opening", "The value in quarter 0. With a `diff` link, the past is worked back from it; otherwise the past is flat").optional(),
        Key::table("opening", "The same, bank by bank", &[&[
            Key::number("BANK", f64::NEG_INFINITY..=f64::INFINITY, "For a bank, by its id"),
        ]]).optional(),
        Key::number("initial", f64::NEG_INFINITY..=f64::INFINITY, "The value in the first quarters of history, before the equation has its lags").optional(),
        Key::flag("flag", "Whether the summary counts the banks for which it is ever above 0").or("false"),
    ], Term::KEYS]),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let kinds = setup.population.kinds.iter().map(|(kind, _)| (kind.plural, Some(*kind)));
    let kind = section
        .at_opening()
        .choice("for", &[("economy", None)].into_iter().chain(kinds).collect::<Vec<_>>())?;
    kind.into_iter().for_each(|kind| setup.adopt(section, kind));
    let per_agent = kind.is_some();
    let stage = section.choice("stage", &Stage::NAMES)?;
    // All are declared first, so that any equation can use the lags of any other.
    let declared = declare(section, setup, per_agent, stage)?;
    let is_anchored = section.flag("anchored")?;
    let mut equations = Vec::new();
    for (position, Declared { name, table, variable, is_observed }) in declared.iter().enumerate() {
        let (place, key) = table.as_ref().map_or((section, *name), |table| (table, "equation"));
        let satellite = Satellite::read(
            place,
            key,
            table.as_ref(),
            (*variable, *is_observed),
            is_anchored,
            setup,
        )?;
        let is_now = |(input, when): &(Variable, When)| {
            when.lag == 0 && !when.from_opening && !setup.is_unknown(*input)
        };
        let now: Vec<Variable> =
            satellite.right.program.inputs().into_iter().filter(is_now).map(|(it, _)| it).collect();
        if let Some(Declared { name: later, .. }) =
            declared[position..].iter().find(|later| now.contains(&later.variable))
        {
            return Err(place.refuse(key, format!("needs this quarter's `{later}` before it is worked out; move that above, or lag it")));
        }
        let is_empty_flow = |input: &&Variable| {
            matches!(input, Variable::Agent(metric) if setup.registry.is_flow(*metric))
                && stage < Stage::Shocks
        };
        if let Some(&flow) = now.iter().find(is_empty_flow) {
            let flow = setup.registry.name(flow);
            return Err(place.refuse(key, format!("reads `{flow}` while it is still zero; lag it, or give [{}] a later `stage`, such as \"ratings\"", section.name())));
        }
        let looks_ahead = satellite.link.span > 0
            || declared[position..]
                .iter()
                .any(|later| satellite.right.reads(|input| input == later.variable));
        if looks_ahead && !satellite.has_start() {
            return Err(
                place.refuse(key, "builds on earlier quarters, so it needs an `opening` value")
            );
        }
        setup.read_early.extend(now.into_iter().filter(|_| stage <= Stage::Economy));
        setup.levels.extend(satellite.cumulated(setup.floors.len()));
        equations.push(satellite);
    }
    let bootstrap = Bootstrap::read(section, &equations, setup)?;
    Ok(Box::new(Equations {
        stage,
        equations,
        bootstrap,
        channel: setup.switch(section)?,
        each_round: per_agent && section.flag("each_round")?,
    }))
}

/// An equation defines a new variable, or takes over an observed one, whose history is then its past.
fn declare<'a>(
    section: &Section<'a>,
    setup: &mut Setup,
    per_agent: bool,
    stage: Stage,
) -> Result<Vec<Declared<'a>>> {
    let (all, mut declared) = (Term::new("", "").refined("", section)?, Vec::new());
    let is_equation =
        |key: &&str| !OWN_KEYS.contains(key) && !Term::is_key(key) && !section.was_added(key);
    for name in section.keys().into_iter().filter(is_equation) {
        let table = section.is_table(name).then(|| section.section(name)).transpose()?;
        if let Some(variable) = setup.take_over(section, name, per_agent, stage)? {
            declared.push(Declared { name, table, variable, is_observed: true });
            continue;
        }
        let term =
            table.as_ref().map_or(Ok(Term { name: name.to_owned(), ..all.clone() }), |table| {
                all.refined(name, table)
            })?;
        let index = setup
            .registry
            .declare(term, per_agent.then_some(setup.kind))
            .map_err(|cause| section.error(name, cause))?;
        match per_agent {
            true => setup.accepted.extend((setup.kind == &BANK).then_some(index)),
            false => setup.shockable.push(index),
        }
        let is_flag = table
            .as_ref()
            .filter(|_| per_agent)
            .map(|it| it.at_opening().optional("flag", Section::flag));
        setup.registry.flags.extend((is_flag.transpose()? == Some(Some(true))).then_some(index));
        let variable = if per_agent { Variable::Agent(index) } else { Variable::Economy(index) };
        declared.push(Declared { name, table, variable, is_observed: false });
    }
    Ok(declared)
}

impl System for Equations {
    fn stage(&self) -> Option<Stage> {
        Some(self.stage)
    }

    fn is_in_cascade(&self) -> bool {
        self.each_round
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        let is_on = self.channel.is_none_or(|channel| world.is_on(channel));
        self.equations.iter().filter(|_| is_on).try_for_each(|equation| equation.review(world))
    }

    /// Its equations for agents refresh the metrics themselves, and those of the economy read none.
    fn reads_books(&self) -> bool {
        false
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        self.bootstrap.iter().for_each(|bootstrap| bootstrap.open(world));
        self.equations.iter().try_for_each(|equation| equation.open(world))?;
        notices.extend(
            self.equations
                .iter()
                .filter_map(|equation| equation.check_units(world).or(equation.check_gap(world))),
        );
        Ok(())
    }

    fn init_from_forecast(
        &self,
        opening: &mut World,
        forecast: &World,
        notices: &mut Vec<String>,
    ) -> SystemResult {
        self.bootstrap
            .iter()
            .try_for_each(|bootstrap| bootstrap.judge(&self.equations, opening, forecast, notices))
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        if self.channel.is_some_and(|channel| !world.is_on(channel)) {
            return Ok(());
        }
        let resampled = self.bootstrap.as_ref().and_then(|bootstrap| bootstrap.draw(world));
        for equation in &self.equations {
            equation.update(world, resampled)?;
            if world.is_tracing()
                && let Some(source) = equation.right.source(world)
            {
                world.set_source(equation.variable, source);
            }
        }
        if self.equations.iter().any(|it| matches!(it.variable, Variable::Economy(_))) {
            world.economy.note_move(step, world.quarter());
        }
        Ok(())
    }
}
