//! Financial firms that are not banks.

pub mod funds;
#[cfg(test)]
mod insurers;

use crate::systems::framework::Spec;
use crate::world::AgentKind;

/// Each kind of agent beside banks, and its own systems. The order of the kinds addresses draws, so add new ones last.
pub static KINDS: &[(&AgentKind, &[&Spec])] = &[
    (&funds::KIND, &[&funds::SPEC]),
    #[cfg(test)]
    (&insurers::KIND, &[]),
];
