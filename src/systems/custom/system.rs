//! Running a rule: all agents decide on one state, and each act is then an event.

use std::sync::Arc;

use super::bank::{Bank, Books};
use super::error::Error;
use super::function::Function;
use super::parameters::Parameters;
use super::rule::{Frequency, Maker, Rule};
use crate::error::Result;
use crate::math::draws::Stream;
use crate::settings::Section;
use crate::systems::framework::{Setup, System, SystemResult};
use crate::systems::markets::exchange::Exchange;
use crate::world::{
    AgentId, AgentKind, Channel, Event, EventId, EventKind, MetricId, Review, Stage, Tag, World,
};

pub(super) struct RuleSystem {
    rule: Box<dyn Rule>,
    agents: &'static AgentKind,
    exchange: Option<Arc<Exchange>>,
    stream: Stream,
    channel: Channel,
    kind: EventKind,
    size: u16,
    has_acted: MetricId,
    /// The metric that holds each agent's draw, if formulas read it.
    pub draw: Option<MetricId>,
    pub function: Option<Function>,
    /// The business days from a decision to its act.
    pub delay: u32,
}

/// A rule that is written in Rust.
pub fn build(make: &Maker, section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.read_kind(section)?;
    let rule = make(&Parameters { section, setup }).map_err(|Error(error)| match error {
        crate::error::Error::Failed(cause) => {
            section.error("", format!("[{}]: {cause}", section.name()))
        }
        placed => placed,
    })?;
    Ok(Box::new(RuleSystem::new(rule, section, setup)?))
}

impl RuleSystem {
    pub fn new(rule: Box<dyn Rule>, section: &Section, setup: &mut Setup) -> Result<Self> {
        let name = section.name();
        if setup.registry.channels.iter().any(|channel| channel == name)
            || setup.registry.channels.len() > 200
        {
            return Err(section.error(
                "",
                format!(
                    "[{name}] cannot have a channel of its own name; call the section otherwise"
                ),
            ));
        }
        if rule.frequency() == Frequency::Day {
            setup.need_days(section)?;
        }
        let channel = setup.registry.channel(name);
        setup.registry.switched.push(channel);
        setup.channels.insert(channel);
        Ok(Self {
            rule,
            agents: setup.kind,
            exchange: setup.markets(section).ok(),
            stream: Stream::named(name),
            channel,
            kind: EventKind::Rule(setup.registry.word(name)),
            size: setup.registry.word("size"),
            has_acted: setup.flag(section, name, &format!("Follows the rule `{name}`"))?,
            draw: None,
            function: None,
            delay: 0,
        })
    }

    /// Has agents decide, and returns the acts that are not put off to a later day.
    fn decide(&self, world: &mut Review) -> Result<Vec<(AgentId, Event)>, String> {
        let is_once = self.rule.frequency() == Frequency::Quarter;
        let may_act = |&id: &AgentId| {
            !(world.is_doomed(id)
                || (is_once && world.metrics.get(self.has_acted, id, world.quarter()) > 0.0))
        };
        let deciding: Vec<AgentId> = world
            .in_business(self.agents)
            .filter(|_| world.is_on(self.channel))
            .filter(may_act)
            .collect();
        if let Some(metric) = self.draw {
            let mut draws = world.draws.block(
                self.stream,
                world.timeline.now().period(),
                world.population.places_of(self.agents).start as u32,
                1,
            );
            world
                .population
                .ids_of(self.agents)
                .for_each(|id| world.set_metric(metric, id, draws.uniform()));
        }
        self.function
            .iter()
            .filter(|_| !deciding.is_empty())
            .try_for_each(|function| function.ask(world, &deciding))?;
        let mut acts = Vec::new();
        for id in deciding {
            let decision = self.rule.decide(&Bank { world, id, stream: self.stream });
            match decision.map_err(|error| format!("{}: {error}", world.population.describe(id)))? {
                Some(size) if size.is_finite() => {
                    acts.push((id, Event::of(self.kind, id, self.size, size)))
                }
                Some(size) => {
                    return Err(format!("{} decides on {size}", world.population.describe(id)));
                }
                None => {}
            }
        }
        acts.iter().for_each(|&(id, _)| _ = world.raise_flag(self.has_acted, id));
        if let Some(calendar) = world.registry.calendar.as_ref().filter(|_| self.delay > 0) {
            let today = if world.timeline.now().stage > Stage::Cascade {
                calendar.count
            } else {
                world.day()
            };
            let due = calendar.after((world.quarter(), today), self.delay);
            acts.drain(..)
                .for_each(|(id, act)| world.schedule_on(due, act, &world.blame_losses(id, 1.0)));
        }
        Ok(acts)
    }

    fn act_now(&self, world: &mut World) -> SystemResult {
        for (id, act) in self.decide(&mut Review::of(world))? {
            world.timeline.schedule_in(
                world.timeline.now().stage,
                act,
                &world.blame_losses(id, 1.0),
            );
        }
        Ok(())
    }
}

impl System for RuleSystem {
    fn stage(&self) -> Option<Stage> {
        Some(self.rule.stage()).filter(|&stage| stage != Stage::Cascade && !self.is_daily())
    }

    /// Whatever its stage, so that it hears of its own events.
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn is_daily(&self) -> bool {
        self.rule.frequency() == Frequency::Day
    }

    fn may_repeat(&self) -> bool {
        true
    }

    /// A function is not called for a forecast or a pilot path, which no run records.
    fn in_force_from(&self) -> Option<u32> {
        self.function.as_ref().map(|_| 1)
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        self.act_now(world)
    }

    fn day(&self, world: &mut World, _: EventId) -> SystemResult {
        self.act_now(world)
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        if self.rule.stage() == Stage::Cascade && !self.is_daily() {
            for (id, act) in self.decide(world)? {
                world.schedule_next_round(act, &world.blame_losses(id, 1.0));
            }
        }
        Ok(())
    }

    fn react(&self, world: &mut World, event_id: EventId, event: &Event) -> SystemResult {
        match (event.kind, event.agent, event.value) {
            (EventKind::Default | EventKind::WindUp, ..) if self.delay > 0 => {
                world.timeline.cancel(|it| it.kind == self.kind && it.agent == event.agent)
            }
            (kind, Some(id), Some(size)) if kind == self.kind => {
                let mut books = Books {
                    world,
                    id,
                    tag: Tag::new(event_id, self.channel),
                    stream: self.stream,
                    exchange: self.exchange.as_deref(),
                };
                self.rule
                    .act(&mut books, size)
                    .map_err(|error| format!("{}: {error}", world.population.describe(id)))?;
            }
            _ => {}
        }
        Ok(())
    }
}
