//! What the authorities do. Each policy is a system, and keeps an account of its cost.

pub mod buffer;
pub mod deposit_cover;
pub mod dividend_ban;
pub mod facilities;
pub mod last_resort;
pub mod least_buffer;
pub mod mortgage_limits;
pub mod paper_facility;
pub mod purchases;
pub mod rescue;
mod standing_policy;
#[cfg(test)]
mod tests;

use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{NeededLine, Setup};
use crate::world::{Class, EventKind, Instrument, Line, MOST_QUARTERS, World};

#[rustfmt::skip]
const FROM: &[Key] = &[
    Key::whole("from", 1..=MOST_QUARTERS as u64, "The first quarter in which it is in force").or("1"),
    Key::whole("from_day", 1..=999, "In a model with days, its first day in that quarter. With a day after the last, it starts in the next quarter").optional(),
];

/// The lines on which the central bank lends, and with which it pays.
const CENTRAL_BANK: &[NeededLine] = &[
    (
        |line| line.class == Class::CentralBankLoan,
        || Line::added("central_bank_loans", Class::CentralBankLoan),
    ),
    (
        |line| line.class == Class::Reserves,
        || Line::added("central_bank_reserves", Class::Reserves),
    ),
];

/// The same, with the line on which its borrowers owe it.
const LENDING: &[NeededLine] = &[
    CENTRAL_BANK[0],
    CENTRAL_BANK[1],
    (
        |line| Instrument::CentralBankLoan.is_owed_on(line),
        || Line::added("central_bank_borrowing", Class::OtherLiability),
    ),
];

/// The quarter from which a policy is in force.
fn first_quarter(section: &Section) -> Result<u32> {
    Ok(section.at_opening().whole("from")? as u32)
}

/// The kind of event by which a policy acts.
fn kind(setup: &mut Setup, name: &str) -> EventKind {
    EventKind::Policy(setup.registry.word(name))
}

/// Whether all else in this round has settled. A policy waits for that, and acts before any bank is judged.
fn is_settled(world: &World) -> bool {
    !world.timeline.is_due()
}
