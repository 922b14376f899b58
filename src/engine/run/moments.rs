//! A config's `[moments]`: figures of a path that a user defines, and the values that they should have.

use crate::error::{Error, Result};
use crate::formula::{Expression, Program, When};
use crate::math::units::parse_number;
use crate::math::weighted::quantiles;
use crate::settings::{Node, Section, Unit, check_name};
use crate::systems::SystemResult;
use crate::world::{AgentId, BANK, Class, MOST_QUARTERS, Variable, World};

pub struct PathMoment {
    pub name: String,
    pub meaning: String,
    pub place: String,
    /// With none, it is the measure of this name that sweeps have.
    formula: Option<Reading>,
    /// Across paths it is this quantile, and otherwise the mean.
    pub quantile: Option<f64>,
    pub target: Option<f64>,
    pub tolerance: Option<f64>,
    /// Whether a calibration fits it. Otherwise its target is a test.
    pub is_fitted: bool,
}

/// A formula, and how its values for several agents and times become one.
struct Reading {
    each: Program<Input>,
    /// Only the agents for which this is above zero count.
    filter: Option<Program<Input>>,
    /// Empty if it reads only the economy.
    agents: Vec<AgentId>,
    across: Summary,
    over: Summary,
    quarter: Option<u32>,
    days: Days,
}

#[derive(Clone, Copy, PartialEq)]
enum Input {
    Variable(Variable),
    Failed,
    Cash,
    SecuredBorrowing,
}

#[derive(Clone, Copy, PartialEq)]
enum Days {
    None,
    All,
    Only(u32),
}

#[derive(Clone, Copy, PartialEq)]
enum Summary {
    Sum,
    Mean,
    Last,
    Quantile(f64),
}

impl Summary {
    const NAMES: [(&str, Self); 6] = [
        ("sum", Self::Sum),
        ("mean", Self::Mean),
        ("min", Self::Quantile(0.0)),
        ("median", Self::Quantile(0.5)),
        ("max", Self::Quantile(1.0)),
        ("last", Self::Last),
    ];

    /// A name among the first `count`, or a quantile such as "90%".
    fn read(section: &Section, key: &str, count: usize) -> Result<Option<Self>> {
        section.optional(key, |section, key| match section.is_number(key) {
            true => section.share(key).map(Self::Quantile),
            false => section.choice(key, &Self::NAMES[..count]),
        })
    }

    /// Of no values, only the sum is a number.
    fn of(self, values: &[f64]) -> f64 {
        match self {
            Self::Sum => values.iter().fold(0.0, |sum, value| sum + value),
            _ if values.is_empty() => f64::NAN,
            Self::Mean => Self::Sum.of(values) / values.len() as f64,
            Self::Last => values[values.len() - 1],
            Self::Quantile(0.0) => values.iter().copied().fold(f64::INFINITY, f64::min),
            Self::Quantile(1.0) => values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            Self::Quantile(share) => {
                quantiles(values.iter().map(|&value| (value, 1.0)), &[share])[0]
            }
        }
    }
}

impl PathMoment {
    pub(in crate::engine) fn read_all(node: Option<&Node>, opening: &World) -> Result<Vec<Self>> {
        let Some(all) = node.map(|node| Section::named(node, "moments")) else {
            return Ok(Vec::new());
        };
        let read = |name: &str| {
            check_name(name).map_err(|cause| all.error(name, cause))?;
            let section = all.section(name)?;
            let number = |key, least| {
                section.optional(key, |it, key| it.number(key, Unit::Number, least..=f64::INFINITY))
            };
            let formula =
                section.has("formula").then(|| Reading::read(&section, opening)).transpose()?;
            Ok(Self {
                name: name.to_owned(),
                meaning: section.optional("meaning", Section::label)?.unwrap_or(name.to_owned()),
                place: all.place(name).to_owned(),
                quantile: section
                    .optional("quantile", |it, key| it.number(key, Unit::Ratio, 0.01..=0.99))?,
                target: number("target", f64::NEG_INFINITY)?,
                tolerance: number("tolerance", 1e-300)?,
                is_fitted: section.optional("fit", Section::flag)?.unwrap_or(true),
                formula,
            })
        };
        let moments = all.keys().into_iter().map(read).collect::<Result<_>>()?;
        all.finish().map(|_| moments)
    }

    pub fn is_formula(&self) -> bool {
        self.formula.is_some()
    }

    /// Reads the `NAME=VALUE` or `NAME=VALUE+-TOLERANCE` of a `--target` into the config's moments.
    pub fn add_target(moments: &mut Node, text: &str) -> Result<()> {
        let refuse = || {
            Error::input(
                format!("--target {text}"),
                "write it as MEASURE=VALUE, or MEASURE=VALUE+-TOLERANCE",
            )
        };
        let text = text.replace('±', "+-").replace("+/-", "+-");
        let (name, value) = text.split_once('=').ok_or_else(refuse)?;
        let name = name.trim();
        check_name(name).map_err(|cause| Error::input("--target", cause))?;
        if moments.child(name).is_none() {
            moments.set(name, &Node::table([], "--target"))?;
        }
        for (key, number) in ["target", "tolerance"].into_iter().zip(value.splitn(2, "+-")) {
            let number = parse_number(number.trim()).ok_or_else(refuse)?;
            moments.set(
                &format!("{name}.{key}"),
                &Node::from_argument(&format!("{number:e}"), "--target"),
            )?;
        }
        Ok(())
    }
}

impl Reading {
    fn read(section: &Section, opening: &World) -> Result<Self> {
        let (population, registry) = (&opening.population, &opening.registry);
        let agent = section.optional("agent", |it, key| {
            population.find_holder(&it.label(key)?).map_err(|cause| it.error(key, cause))
        })?;
        let kinds: Vec<_> = population.kinds.iter().map(|(kind, _)| (kind.plural, *kind)).collect();
        let kind = match agent {
            Some(agent) => population.kind_of(agent),
            None => section.optional("for", |it, key| it.choice(key, &kinds))?.unwrap_or(&BANK),
        };
        let resolve = |name: &str| match (name, registry.find_for(kind, name)) {
            ("failed", _) => Ok(Input::Failed),
            ("cash", Err(_)) => Ok(Input::Cash),
            ("secured_borrowing", Err(_)) => Ok(Input::SecuredBorrowing),
            (_, found) => found.map(Input::Variable),
        };
        let compile = |section: &Section, key: &str| {
            let program =
                Expression::parse(&section.formula(key)?).and_then(|it| it.compile(resolve));
            let program =
                program.map_err(|cause| section.refuse(key, format!("cannot be read: {cause}")))?;
            let has_no_past = |(input, when): &(Input, When)| {
                !matches!(input, Input::Variable(_)) && when.lag > 0
            };
            match program.inputs().iter().any(has_no_past) {
                true => Err(section.refuse(key, "lags `failed`, `cash` or `secured_borrowing`, which are known only now and at the opening")),
                false => Ok(program),
            }
        };
        let (each, filter) = (compile(section, "formula")?, section.optional("where", compile)?);
        let is_of_agents = [&each]
            .into_iter()
            .chain(&filter)
            .any(|it| it.reads(&|input| !matches!(input, Input::Variable(Variable::Economy(_)))));
        let across = if agent.is_none() && is_of_agents {
            Summary::read(section, "across", 5)?
        } else {
            None
        };
        if agent.is_none() && is_of_agents && across.is_none() {
            return Err(section.refuse("formula", "is for each agent; name one `agent`, or give `across` as sum, mean, min, median, max or a quantile"));
        }
        let quarter = section
            .optional("quarter", |it, key| {
                it.count(key, 0..=opening.last_quarter.min(MOST_QUARTERS).into())
            })?
            .map(|it| it as u32);
        let count = registry.calendar.as_ref().map_or(0, |it| it.days_in(quarter.unwrap_or(1)));
        let days = match section.has("day") {
            false => Days::None,
            true if count == 0 => return Err(section.refuse("day", "needs a quarter with [days]")),
            true if !section.is_number("day") => section.choice("day", &[("all", Days::All)])?,
            true => Days::Only(section.count("day", 0..=count.into())? as u32),
        };
        Ok(Self {
            agents: agent.map_or_else(
                || population.ids_of(kind).filter(|_| is_of_agents).collect(),
                |agent| vec![agent],
            ),
            across: across.unwrap_or(Summary::Last),
            over: Summary::read(section, "over", 6)?.unwrap_or(Summary::Last),
            quarter: quarter.or(matches!(days, Days::Only(_)).then_some(1)),
            each,
            filter,
            days,
        })
    }

    /// The opening counts only if it is asked for.
    fn is_due(&self, world: &World) -> bool {
        let is_its_day = match self.days {
            Days::None => !world.is_mid_quarter(),
            Days::All => world.day() > 0,
            Days::Only(day) => world.is_mid_quarter() && world.day() == day,
        };
        is_its_day && self.quarter.map_or(world.quarter() > 0, |quarter| quarter == world.quarter())
    }

    /// Its value now, or the agent for which it has none.
    fn now(&self, world: &World) -> Result<f64, AgentId> {
        let run = |program: &Program<Input>, agent: AgentId| {
            let opening =
                |class| world.population.holder(agent).total(world.population.chart.of(class));
            let value = program.run(|input, when| match (input, when.from_opening) {
                (Input::Variable(variable), _) => world.input(variable, when, agent),
                (Input::Failed, at_opening) => f64::from(!at_opening && world.has_failed(agent)),
                (Input::Cash, true) => opening(Class::Cash),
                (Input::Cash, false) => world.ledger.cash(agent),
                (Input::SecuredBorrowing, true) => opening(Class::Repo),
                (Input::SecuredBorrowing, false) => world.secured_borrowing(agent),
            });
            if value.is_finite() { Ok(value) } else { Err(agent) }
        };
        let mut values = Vec::with_capacity(self.agents.len());
        for &agent in if self.across == Summary::Last && self.agents.is_empty() {
            const { &[AgentId::FIRST] }
        } else {
            self.agents.as_slice()
        } {
            if self.filter.as_ref().map_or(Ok(1.0), |filter| run(filter, agent))? > 0.0 {
                values.push(run(&self.each, agent)?);
            }
        }
        Ok(self.across.of(&values))
    }
}

/// Each moment's values so far in a path.
#[derive(Clone)]
pub(super) struct Tracks(Vec<Vec<f64>>);

impl Tracks {
    pub fn new(moments: &[PathMoment]) -> Self {
        Self(vec![Vec::new(); moments.len()])
    }

    pub fn observe(&mut self, moments: &[PathMoment], world: &World) -> SystemResult {
        for (moment, values) in moments.iter().zip(&mut self.0) {
            let Some(reading) = moment.formula.as_ref().filter(|it| it.is_due(world)) else {
                continue;
            };
            let value = reading.now(world).map_err(|agent| {
                let whose = if reading.agents.is_empty() {
                    String::new()
                } else {
                    format!(" for {}", world.population.describe(agent))
                };
                format!(
                    "quarter {}, the moment `{}` gives no number{whose}",
                    world.quarter(),
                    moment.name
                )
            })?;
            values.extend(Some(value).filter(|value| !value.is_nan()));
        }
        Ok(())
    }

    pub fn values(&self, moments: &[PathMoment]) -> Vec<f64> {
        let value = |(moment, values): (&PathMoment, &Vec<f64>)| {
            moment.formula.as_ref().map_or(f64::NAN, |it| it.over.of(values))
        };
        moments.iter().zip(&self.0).map(value).collect()
    }
}
