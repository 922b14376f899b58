//! Financial firms that are not banks.

pub mod flows;
pub mod funds;
#[cfg(test)]
mod insurers;
pub mod investors;
pub mod leveraged_funds;
pub mod money_funds;

use crate::systems::framework::Spec;
use crate::world::AgentKind;

/// Each kind of agent beside banks, and its own systems. The order of the kinds addresses draws, so add new ones last.
pub static KINDS: &[(&AgentKind, &[&Spec])] = &[
    (&funds::KIND, &[&funds::SPEC]),
    (&leveraged_funds::KIND, &[&leveraged_funds::SPEC]),
    (&money_funds::KIND, &[&money_funds::SPEC]),
    #[cfg(test)]
    (&insurers::KIND, &[]),
];
