//! Events as plain data, and the links from each to its causes.

use crate::world::{AgentId, Channel, LineId};

/// The parts of a quarter, in their order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Stage {
    /// The quarter begins.
    Start,
    /// The economy moves, and households and firms with it.
    Economy,
    /// Securities are revalued, and interventions happen.
    Shocks,
    /// Loans default.
    Losses,
    /// Banks earn, and pay tax and dividends.
    Income,
    /// They are rated.
    Ratings,
    /// Runs, sales and defaults go round by round, until nothing more happens.
    Cascade,
    /// Prices recover, and failed banks' estates close.
    Recovery,
    /// Banks choose their balance sheets.
    Reinvestment,
}

impl Stage {
    pub(crate) const NAMES: [(&str, Self); 9] = [
        ("start", Self::Start),
        ("economy", Self::Economy),
        ("shocks", Self::Shocks),
        ("losses", Self::Losses),
        ("income", Self::Income),
        ("ratings", Self::Ratings),
        ("cascade", Self::Cascade),
        ("recovery", Self::Recovery),
        ("reinvestment", Self::Reinvestment),
    ];
}

/// An event's number within its path, in the order in which events happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct EventId(pub u32);

impl EventId {
    /// The opening state: the cause of whatever was so before the first quarter.
    pub const OPENING: Self = Self(0);
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum EventKind {
    Opening,
    /// The turn of the model's system with this number.
    Step(u16),
    /// The same, on a business day.
    Day(u16),
    /// The config's intervention with this number.
    Intervention(u32),
    /// A bank fails.
    Default,
    /// An agent of any other kind does.
    WindUp,
    /// A borrower's lenders get what it has repaid beyond its debt to the outside sector.
    Repayment,
    /// An order to sell `share` of a line at fair value.
    Sale {
        line: LineId,
        share: f64,
    },
    /// A kind that a system registered by name, by its number in the registry.
    Registered(u16),
    /// The same, for the act of a policy, and for that of a researcher's own rule.
    Policy(u16),
    Rule(u16),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    pub kind: EventKind,
    pub agent: Option<AgentId>,
    /// What `value` measures, as a registered word.
    pub measure: Option<u16>,
    /// The event's size, or the reading that set it off.
    pub value: Option<f64>,
    /// The threshold that the reading crossed.
    pub threshold: Option<f64>,
}

impl Event {
    pub fn new(kind: EventKind, agent: Option<AgentId>) -> Self {
        Self { kind, agent, measure: None, value: None, threshold: None }
    }

    /// An event of one agent, with a reading of `measure`.
    pub fn of(kind: EventKind, agent: AgentId, measure: u16, value: f64) -> Self {
        Self { measure: Some(measure), value: Some(value), ..Self::new(kind, Some(agent)) }
    }

    /// An event of no one agent, with a reading of `measure`.
    pub fn general(kind: EventKind, measure: u16, value: f64) -> Self {
        Self { measure: Some(measure), value: Some(value), ..Self::new(kind, None) }
    }

    pub fn against(self, threshold: f64) -> Self {
        Self { threshold: Some(threshold), ..self }
    }
}

/// An earlier event's part in a later one. An event's weights add up to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cause {
    pub event: EventId,
    pub channel: Channel,
    pub weight: f64,
}

impl Cause {
    pub fn new(event: EventId, channel: Channel, weight: f64) -> Self {
        Self { event, channel, weight }
    }

    /// The part of something that was so before the first quarter.
    pub fn opening(weight: f64) -> Self {
        Self::new(EventId::OPENING, Channel::OPENING, weight)
    }
}
