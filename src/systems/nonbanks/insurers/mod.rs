//! Insurers: the example of a new kind of agent in `docs/architecture.md`. Only the tests have it.

use crate::world::{AgentKind, Class};

#[rustfmt::skip]
pub static KIND: AgentKind = AgentKind {
    columns: &[("guarantee", 0.0..=0.2, "The yearly return that it has promised")],
    may_hold: |line| line.class != Class::Deposit,
    holds: "lines other than deposits",
    ..AgentKind::new("insurer", "insurers")
};

mod tests;
