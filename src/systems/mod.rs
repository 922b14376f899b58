//! What happens in a quarter. A system reads the world, asks a rule, and posts or schedules.

mod authorities;
mod banks;
pub mod custom;
mod economy;
mod failure;
mod formulas;
mod framework;
mod funding;
mod markets;
mod nonbanks;
#[cfg(test)]
mod tests;

pub use framework::{Cumulated, Gap, Loop, Setup, Spec, System, SystemResult};
pub use funding::contracts::is_needed as needs_contracts;
pub use funding::deposit_runs::{RUN_MEASURES, WITHDRAWALS};
pub use nonbanks::investors::REDEMPTION_MEASURES;

use std::collections::BTreeSet;

use crate::world::AgentKind;

/// The systems that a model file can name.
const SYSTEMS: &[&Spec] = &[
    &formulas::equations::SPEC,
    &formulas::traits::SPEC,
    &formulas::holdings::SPEC,
    &formulas::totals::SPEC,
    &formulas::simultaneous::SPEC,
    &custom::written::SPEC,
    &economy::var::SPEC,
    &economy::households::SPEC,
    &economy::firms::SPEC,
    &banks::credit::expected_loss::SPEC,
    &banks::credit::migration::SPEC,
    &banks::credit::idiosyncratic::SPEC,
    &banks::credit::provisions::forecast::SPEC,
    &banks::credit::provisions::formula::SPEC,
    &banks::interest::repricing::SPEC,
    &banks::interest::average_rates::SPEC,
    &banks::income::items::SPEC,
    &banks::income::payouts::SPEC,
    &banks::capital::risk_weights::formula::SPEC,
    &banks::capital::risk_weights::irb::SPEC,
    &banks::capital::risk_weights::lines::SPEC,
    &banks::capital::deductions::SPEC,
    &banks::growth::loans::simple::SPEC,
    &banks::growth::loans::logarithmic::SPEC,
    &banks::growth::reinvestment::SPEC,
    &banks::growth::game::SPEC,
    &funding::ratings::SPEC,
    &funding::costs::SPEC,
    &funding::confidence::SPEC,
    &funding::danger_zones::SPEC,
    &funding::squeeze::SPEC,
    &funding::rollover::SPEC,
    &funding::liquidation::SPEC,
    &funding::network::SPEC,
    &funding::contracts::SPEC,
    &funding::margin::SPEC,
    &funding::liquidity::SPEC,
    &funding::deposit_runs::SPEC,
    &markets::trading::SPEC,
    &markets::prices::SPEC,
    &markets::shock::SPEC,
    &markets::market_values::SPEC,
    &markets::securities::SPEC,
    &markets::deleveraging::lots::SPEC,
    &markets::deleveraging::target::SPEC,
    &nonbanks::flows::SPEC,
    &failure::default::SPEC,
    &failure::bankruptcy::SPEC,
    &failure::fire_sale::SPEC,
    &failure::clearing::SPEC,
    &failure::resolution::SPEC,
    &authorities::buffer::SPEC,
    &authorities::dividend_ban::SPEC,
    &authorities::last_resort::SPEC,
    &authorities::facilities::SPEC,
    &authorities::deposit_cover::GUARANTEE,
    &authorities::deposit_cover::LIMIT,
    &authorities::purchases::SPEC,
    &authorities::paper_facility::SPEC,
    &authorities::least_buffer::SPEC,
    &authorities::mortgage_limits::SPEC,
    &authorities::rescue::BAIL_IN,
    &authorities::rescue::RECAPITALISATION,
];

/// Every system, and every method of each, in the order of the reference.
pub fn specs() -> impl Iterator<Item = &'static Spec> + Clone {
    SYSTEMS.iter().chain(nonbanks::KINDS.iter().flat_map(|(_, systems)| systems.iter())).copied()
}

/// The methods that a system's name or an alias stands for. The first is the default.
pub fn named(name: &str) -> Vec<&'static Spec> {
    let methods: Vec<_> = specs().filter(|spec| spec.name == name).collect();
    if methods.is_empty() {
        specs().filter(|spec| spec.alias == Some(name)).collect()
    } else {
        methods
    }
}

/// The names and aliases of all systems, in alphabetical order.
pub fn names() -> BTreeSet<&'static str> {
    specs().flat_map(|spec| [Some(spec.name), spec.alias]).flatten().collect()
}

/// The kinds of agent that a population may have, beside banks.
pub fn agent_kinds() -> Vec<&'static AgentKind> {
    nonbanks::KINDS.iter().map(|(kind, _)| *kind).collect()
}
