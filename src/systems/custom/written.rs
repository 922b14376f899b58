//! A rule that is written in the model file: which agents follow it, when they act, and what they do, in formulas.

use std::cell::Cell;

use super::bank::{Bank, Books};
use super::error::Error;
use super::function::Function;
use super::parameters::{Formula, Parameters};
use super::rule::{Frequency, Rule};
use super::steps::{self, Step};
use super::system::RuleSystem;
use crate::error::Result;
use crate::formula::Expression;
use crate::settings::{Key, Section, Shape, check_name, names};
use crate::systems::framework::{Setup, Spec, System, parse};
use crate::world::{AUTHORITY, BANK, Class, MOST_DAYS, MetricId, Stage, Variable};

const FREQUENCIES: [(&str, Frequency); 3] =
    [("quarter", Frequency::Quarter), ("day", Frequency::Day), ("round", Frequency::Round)];

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("rule", build, "Agents follow a rule of your own. The rule has its own channel and events.", &[KEYS]);

#[rustfmt::skip]
const KEYS: &[Key] = &[
    Key::new("for", Shape::Name, "The kind of agent, if not `banks`").optional(),
    Key::choice("stage", || names(&Stage::NAMES), "When agents decide. In the cascade, they do so after each round").or("cascade"),
    Key::choice("every", || names(&FREQUENCIES), "How often an agent may act").or("quarter"),
    Key::whole("delay", 0..=4 * MOST_DAYS as u64, "The business days from a decision to its act, which is cancelled if the agent fails").or("0"),
    Key::formula("when", "An agent acts if this is above 0. If absent, it acts if its `size` or any decision is not 0").optional(),
    Key::formula("size", "The size of its act, which the steps can read. If absent, 1").optional(),
    Key::new("decisions", Shape::Names, "What a function decides, such as one in Python. Formulas read them by these names").optional(),
    Key::table("do", "The steps of an act, in their order", &[&[Key::table("NAME", "A step", &[steps::KEYS])]]),
    Key::number("NAME", f64::NEG_INFINITY..=f64::INFINITY, "A parameter, which the rule's formulas read by its name"),
];

struct Written {
    stage: Stage,
    frequency: Frequency,
    when: Option<Formula>,
    size: Option<Formula>,
    decisions: Vec<MetricId>,
    /// The metric by which the steps read the size.
    size_metric: MetricId,
    steps: Vec<Step>,
}

/// A formula with each name replaced by whatever `meaning` gives for it.
fn replace(expression: Expression, meaning: &impl Fn(&str) -> Option<Expression>) -> Expression {
    match expression {
        Expression::Name(name) => meaning(&name).unwrap_or(Expression::Name(name)),
        Expression::Call(name, inner) => {
            Expression::Call(name, inner.into_iter().map(|it| replace(it, meaning)).collect())
        }
        number => number,
    }
}

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (kind, rule) = (setup.read_kind(section)?, section.name());
    if kind == &AUTHORITY {
        return Err(section.refuse("for", "cannot be the authorities"));
    }
    let table = section.section("do")?;
    let tables =
        table.keys().into_iter().map(|name| table.section(name)).collect::<Result<Vec<_>>>()?;
    if kind == &BANK && setup.registry.get("cash").is_none() {
        let cash = setup.metric(section, "cash", "Cash")?;
        setup.registry.sums.push((cash, setup.population.chart.of(Class::Cash).collect()));
    }
    let decided = section.labels("decisions")?;
    // Several rules may use the same names, so each one's metrics start with its own.
    let mut own: Vec<(&str, MetricId)> = Vec::new();
    for name in ["size", "draw"].into_iter().chain(decided.iter().map(String::as_str)) {
        check_name(name).map_err(|cause| section.error("decisions", cause))?;
        if own.iter().all(|it| it.0 != name) {
            own.push((
                name,
                setup.flow(
                    section,
                    &format!("{rule}_{name}"),
                    &format!("Its latest {name} under the rule `{rule}`"),
                )?,
            ));
        }
    }
    let mut states: Vec<(String, MetricId)> = Vec::new();
    for name in tables.iter().filter_map(|step| step.optional("set", Section::label).transpose()) {
        let name = name?;
        if states.iter().all(|it| it.0 != name) {
            states.push((
                name.clone(),
                setup.metric(
                    section,
                    &name,
                    &format!("A state of the rule `{rule}`, which starts at 0"),
                )?,
            ));
        }
    }
    let is_parameter = |key: &&str| KEYS.iter().all(|it| it.name != *key) && section.is_number(key);
    let parameters = section
        .keys()
        .into_iter()
        .filter(is_parameter)
        .map(|key| Ok((key, section.value(key)?, Cell::new(false))))
        .collect::<Result<Vec<_>>>()?;
    let meaning = |name: &str| match parameters.iter().find(|it| it.0 == name) {
        Some((_, value, is_read)) => {
            is_read.set(true);
            Some(Expression::Number(*value))
        }
        None => {
            own.iter().any(|it| it.0 == name).then(|| Expression::Name(format!("{rule}_{name}")))
        }
    };
    let formula = |section: &Section, key: &str| {
        setup.compile(section, key, &replace(parse(section, key)?, &meaning), true).map(Formula)
    };
    let state = |name: &str| states.iter().find(|it| it.0 == name).map_or(0, |it| it.1);
    let decisions: Vec<MetricId> =
        decided.iter().filter_map(|name| Some(own.iter().find(|it| it.0 == name)?.1)).collect();
    let written = Written {
        stage: section.choice("stage", &Stage::NAMES)?,
        frequency: section.choice("every", &FREQUENCIES)?,
        when: section.optional("when", formula)?,
        size: section.optional("size", formula)?,
        decisions: decisions.clone(),
        size_metric: own[0].1,
        steps: tables
            .iter()
            .map(|section| Step::read(&Parameters { section, setup }, formula, state))
            .collect::<Result<_>>()?,
    };
    if let Some((key, ..)) = parameters.iter().find(|it| !it.2.get()) {
        return Err(section.refuse(key, "is no key of a rule, and none of its formulas reads it"));
    }
    if written.stage != Stage::Cascade && written.frequency != Frequency::Quarter {
        return Err(
            section.refuse("stage", "must be the cascade, for a rule that acts every day or round")
        );
    }
    let mut system = RuleSystem::new(Box::new(written), section, setup)?;
    system.delay = section.whole("delay")? as u32;
    if system.delay > 0 {
        setup.need_days(section)?;
    }
    let draw = own[1].1;
    system.draw = (!decided.is_empty() || setup.read.borrow().contains(&Variable::Agent(draw)))
        .then_some(draw);
    if !decided.is_empty() {
        setup.registry.functions.push(rule.to_owned());
        system.function = Some(Function {
            rule: rule.to_owned(),
            agents: kind,
            names: decided,
            metrics: decisions,
            draw,
        });
    }
    Ok(Box::new(system))
}

impl Rule for Written {
    fn stage(&self) -> Stage {
        self.stage
    }

    fn frequency(&self) -> Frequency {
        self.frequency
    }

    fn decide(&self, bank: &Bank) -> Result<Option<f64>, Error> {
        let decided = |&metric: &MetricId| bank.world.metrics.get(metric, bank.id, bank.quarter());
        let is_idle =
            !self.decisions.is_empty() && self.decisions.iter().all(|it| decided(it) == 0.0);
        if self.when.as_ref().map_or(Ok(!is_idle), |when| bank.value(when).map(|it| it > 0.0))? {
            return match &self.size {
                Some(size) => bank
                    .value(size)
                    .map(|size| (size != 0.0 || self.when.is_some()).then_some(size)),
                None => Ok(Some(
                    self.decisions.iter().find(|&&it| it == self.size_metric).map_or(1.0, decided),
                )),
            };
        }
        Ok(None)
    }

    fn act(&self, books: &mut Books, size: f64) -> Result<(), Error> {
        books.world.set_metric(self.size_metric, books.id, size);
        self.steps.iter().try_for_each(|step| step.take(books, size))
    }
}
