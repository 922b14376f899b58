//! Variables of the economy that sum up the banks: the way back from them to it.

use crate::error::Result;
use crate::math::lanes::{LANES, Lanes};
use crate::math::var::Given;
use crate::settings::{Key, Section, Shape, Term, names};
use crate::systems::framework::{Formula, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, AgentKind, Cause, Channel, Event, EventId, EventKind, Group, Stage, Variable, World,
};

struct Totals {
    stage: Stage,
    totals: Vec<Total>,
    /// While this is off, each keeps its last value.
    channel: Option<Channel>,
}

struct Total {
    variable: usize,
    kind: &'static AgentKind,
    /// Whether it is one of `[variables]`, whose past is the history's.
    is_observed: bool,
    each: Formula,
    /// With a weight it is a mean, and otherwise a sum.
    weight: Option<Formula>,
    /// What a failed bank counts as, if it is not left out.
    if_failed: Option<Formula>,
    /// If its moves are logged: the kind of event for a bank's part, that for the whole, and its name as a measure.
    logged: Option<(EventKind, EventKind, u16)>,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("totals", build, "Sums up agents as variables of the economy.", &[&[
    Key::choice("stage", || names(&Stage::NAMES), "When the totals are taken").or("income"),
    Key::new("channel", Shape::Name, "While this channel is off, each total keeps its last value").optional(),
    Key::new("for", Shape::Name, "The kind of agent, if not `banks`").optional(),
    Key::table("NAME", "A total", &[Term::KEYS, &[
        Key::formula("sum", "What to add up").optional(),
        Key::formula("mean", "What to average, in place of `sum`").optional(),
        Key::formula("weight", "Each agent's weight in that mean").optional(),
        Key::formula("if_failed", "What a failed agent counts as. If absent, it is left out").optional(),
        Key::new("event", Shape::Name, "The kind of event in which each agent's part is logged").optional(),
    ]]),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let kind = setup.read_kind(section)?;
    let (channel, mut totals) = (setup.switch(section)?, Vec::new());
    let stage = section.choice("stage", &Stage::NAMES)?;
    for name in section
        .keys()
        .into_iter()
        .filter(|key| !["system", "channel", "stage", "for"].contains(key))
    {
        let table = section.section(name)?;
        let formula = |key| setup.agent_formula(&table, key);
        let (each, weight) = match table.has("sum") {
            true => (formula("sum")?, None),
            false => (formula("mean")?, Some(formula("weight")?)),
        };
        let if_failed = table.has("if_failed").then(|| formula("if_failed")).transpose()?;
        let (variable, is_observed) = match setup.take_over(section, name, false, stage)? {
            Some(Variable::Economy(variable)) => (variable, true),
            _ => {
                let Term { meaning, unit, range, .. } = Term::new("", "").refined(name, &table)?;
                let variable = setup.total(section, name, &unit, &meaning)?;
                setup.registry.variables[variable].range = range;
                (variable, false)
            }
        };
        setup.known_first.extend((stage == Stage::Start).then_some(Variable::Economy(variable)));
        let logged = table.optional("event", Section::label)?;
        let logged = logged.map(|kind| {
            (setup.event_kind(&kind), setup.event_kind("total"), setup.registry.word(name))
        });
        totals.push(Total { variable, kind, is_observed, each, weight, if_failed, logged });
    }
    Ok(Box::new(Totals { stage, totals, channel }))
}

impl Total {
    /// The members of a group that are not left out, and their weights and values.
    fn parts(&self, world: &World, group: Group) -> Result<(Group, [Lanes; 2]), String> {
        let open = world.open_among(group);
        let counted = if self.if_failed.is_some() { group } else { open };
        let weight = |it: &Formula| it.of_members_within(world, counted, &(0.0..=f64::INFINITY));
        let weights = self.weight.as_ref().map_or(Ok([1.0; LANES]), weight)?;
        let (mut values, failed) = (self.each.of_members(world, open)?, group.without(open));
        if let Some(formula) = self.if_failed.as_ref().filter(|_| !failed.is_empty()) {
            values = failed.choose(&formula.of_members(world, failed)?, &values);
        }
        Ok((counted, [weights, values]))
    }

    fn now(&self, world: &World) -> Result<f64, String> {
        let (mut sum, mut weights) = (0.0, 0.0);
        for group in Group::covering(world.population.places_of(self.kind)) {
            let (counted, [own_weights, values]) = self.parts(world, group)?;
            for lane in counted.map(AgentId::lane) {
                sum += own_weights[lane] * values[lane];
                weights += own_weights[lane];
            }
        }
        Ok(if self.weight.is_some() && weights > 0.0 { sum / weights } else { sum })
    }

    /// Logs each bank's part that is not zero, and then the whole, as the source of what reads it.
    fn log(&self, world: &mut World, value: f64) -> SystemResult {
        let Some((own, whole, measure)) = self.logged else { return Ok(()) };
        let mut parts = Vec::new();
        for group in Group::covering(world.population.places_of(self.kind)) {
            let (counted, [weights, values]) = self.parts(world, group)?;
            for bank in counted.select(|lane| weights[lane] * values[lane] != 0.0) {
                let (weight, value) = (weights[bank.lane()], values[bank.lane()]);
                let causes = match world.default_of(bank) {
                    Some(default) => vec![Cause::new(default, Channel::MACRO_FEEDBACK, 1.0)],
                    None => world.blame_losses(bank, 1.0),
                };
                let event = world.timeline.record(Event::of(own, bank, measure, value), &causes);
                parts.push(Cause::new(event, Channel::MACRO_FEEDBACK, (weight * value).abs()));
            }
        }
        if !parts.is_empty() {
            let event = Event::general(whole, measure, value);
            let event = world.timeline.record(event, &parts);
            world.set_source(Variable::Economy(self.variable), event);
        }
        Ok(())
    }
}

impl System for Totals {
    fn stage(&self) -> Option<Stage> {
        Some(self.stage)
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        for total in &self.totals {
            if !total.is_observed || world.economy.get(total.variable, 0).is_nan() {
                let value = total.now(world)?;
                world.economy.fill_history(total.variable, value);
            }
        }
        Ok(())
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        let (quarter, is_on) = (world.quarter(), self.channel.is_none_or(|it| world.is_on(it)));
        world.refresh_all_metrics();
        for total in &self.totals {
            let value = match world.economy.given(total.variable, quarter) {
                Given::Value(value) => value,
                _ if !is_on => world.economy.get(total.variable, quarter as i32 - 1),
                Given::Shock(shock) => total.now(world)? + shock,
                Given::Nothing => total.now(world)?,
            };
            world.economy.set(total.variable, quarter as i32, value);
            let is_given = matches!(world.economy.given(total.variable, quarter), Given::Value(_));
            if is_on && !is_given && world.is_tracing() {
                total.log(world, value)?;
            }
        }
        Ok(())
    }
}
