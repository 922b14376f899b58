//! A researcher's own rule, run as a system. What is public here is the library's whole interface to the engine.

mod bank;
mod parameters;

use std::sync::{Arc, OnceLock};

use super::markets::exchange::Exchange;
use crate::math::draws::Stream;
use crate::settings::Section;
use crate::systems::framework::{Setup, System, SystemResult};
use crate::world::{
    AgentId, AgentKind, Channel, Event, EventId, EventKind, MetricId, Review, Stage, Tag, World,
};

pub use self::bank::{Bank, Books};
pub use self::parameters::{Formula, Lines, Parameters};

/// A rule that each bank follows, at most once a quarter. With `for` in its section, such as `for = "funds"`, it is for that kind of agent.
///
/// Every bank decides on the same state, and then those that have decided act. Each act is an event,
/// caused by the bank's losses so far. It and its postings go by the name of the rule's section of the
/// model file, and so does the channel that `--without` switches off.
///
/// A rule holds only parameters. To be replayed, it must be a function of what it is shown.
pub trait Rule: Send + Sync + 'static {
    /// When banks decide. In the cascade, they do so after every round, and act in the next.
    fn stage(&self) -> Stage {
        Stage::Cascade
    }

    /// The size of the bank's act, if it acts now.
    fn decide(&self, bank: &Bank) -> Result<Option<f64>, Error>;

    /// Puts an act of that size through the bank's books.
    fn act(&self, books: &mut Books, size: f64) -> Result<(), Error>;
}

/// Why a rule cannot be built, or why a path cannot go on. The program adds the place.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(crate::error::Error);

impl Error {
    /// An error that says `cause`.
    pub fn new(cause: impl std::fmt::Display) -> Self {
        Self(crate::error::Error::Failed(cause.to_string()))
    }
}

/// Makes a rule from its section of a model file.
pub type Maker = Box<dyn Fn(&Parameters) -> Result<Box<dyn Rule>, Error> + Send + Sync>;

/// The rules of this program, by the names that model files use. They are fixed before any command runs.
static RULES: OnceLock<Vec<(String, Maker)>> = OnceLock::new();

/// Says whether it is the first to do so.
pub fn register(rules: Vec<(String, Maker)>) -> bool {
    RULES.set(rules).is_ok()
}

pub fn registered() -> &'static [(String, Maker)] {
    RULES.get().map_or(&[], Vec::as_slice)
}

struct Custom {
    rule: Box<dyn Rule>,
    agents: &'static AgentKind,
    exchange: Option<Arc<Exchange>>,
    stream: Stream,
    channel: Channel,
    kind: EventKind,
    size: u16,
    has_acted: MetricId,
}

pub fn build(
    make: &Maker,
    section: &Section,
    setup: &mut Setup,
) -> crate::error::Result<Box<dyn System>> {
    let agents = setup.read_kind(section)?;
    let rule = make(&Parameters { section, setup }).map_err(|Error(error)| match error {
        crate::error::Error::Failed(cause) => {
            section.error("", format!("[{}]: {cause}", section.name()))
        }
        placed => placed,
    })?;
    let name = section.name();
    if setup.registry.channels.iter().any(|channel| channel == name)
        || setup.registry.channels.len() > 200
    {
        return Err(section.error(
            "",
            format!("[{name}] cannot have a channel of its own name; call the section otherwise"),
        ));
    }
    let channel = setup.registry.channel(name);
    setup.registry.switched.push(channel);
    setup.channels.insert(channel);
    Ok(Box::new(Custom {
        rule,
        agents,
        exchange: setup.markets(section).ok(),
        stream: Stream::named(name),
        channel,
        kind: EventKind::Rule(setup.registry.word(name)),
        size: setup.registry.word("size"),
        has_acted: setup.flag(section, name, &format!("Follows the rule `{name}`"))?,
    }))
}

impl Custom {
    /// The acts on which banks decide now.
    fn decide(&self, world: &mut Review) -> Result<Vec<(AgentId, Event)>, String> {
        let mut acts = Vec::new();
        for id in
            world.in_business(self.agents).filter(|_| world.is_on(self.channel)).collect::<Vec<_>>()
        {
            if world.is_doomed(id) || world.metrics.get(self.has_acted, id, world.quarter()) > 0.0 {
                continue;
            }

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
        acts.iter().for_each(|&(bank, _)| _ = world.raise_flag(self.has_acted, bank));
        Ok(acts)
    }
}

impl System for Custom {
    fn stage(&self) -> Option<Stage> {
        Some(self.rule.stage()).filter(|&stage| stage != Stage::Cascade)
    }

    /// Whatever its stage, so that it hears of its own events.
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        for (bank, act) in self.decide(&mut Review::of(world))? {
            world.timeline.schedule_in(self.rule.stage(), act, &world.blame_losses(bank, 1.0));
        }
        Ok(())
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        if self.rule.stage() == Stage::Cascade {
            for (bank, act) in self.decide(world)? {
                world.schedule_next_round(act, &world.blame_losses(bank, 1.0));
            }
        }
        Ok(())
    }

    fn react(&self, world: &mut World, event_id: EventId, event: &Event) -> SystemResult {
        let (Some(id), Some(size), true) = (event.agent, event.value, event.kind == self.kind)
        else {
            return Ok(());
        };
        let tag = Tag::new(event_id, self.channel);
        let outcome = self.rule.act(&mut Books { world, id, tag, system: self }, size);
        outcome.map_err(|error| format!("{}: {error}", world.population.describe(id)))
    }
}
