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

pub use formulas::simultaneous::Loop;
pub use framework::{Cumulated, Gap, Setup, System, SystemResult};
pub use nonbanks::funds::WIND_UP;

use crate::error::Result;
use crate::settings::Section;
use crate::world::Channel;

/// Makes a system from its section of a model file.
pub type Builder = fn(&Section, &mut Setup) -> Result<Box<dyn System>>;

/// The systems that a model file can name, and the channels whose switches each obeys.
pub const SYSTEMS: &[(&str, Builder, &[Channel])] = &[
    ("traits", formulas::traits::build, &[]),
    ("holdings", formulas::holdings::build, &[]),
    ("loop", formulas::simultaneous::build, &[]),
    ("var", economy::var::build, &[]),
    ("equations", formulas::equations::build, &[]),
    ("households", economy::households::build, &[]),
    ("firms", economy::firms::build, &[]),
    ("market_shock", markets::shock::build, &[Channel::MARKET]),
    ("securities", markets::securities::build, &[Channel::MARKET]),
    ("credit_costs", banks::credit::migration::build, &[Channel::CREDIT]),
    ("credit_losses", banks::credit::expected_loss::build, &[Channel::CREDIT]),
    ("provisions", banks::credit::provisions::build, &[Channel::CREDIT]),
    ("allowance", banks::credit::allowance::build, &[Channel::CREDIT]),
    ("interest", banks::interest::repricing::build, &[Channel::INTEREST]),
    ("average_rates", banks::interest::average_rates::build, &[Channel::INTEREST]),
    ("income", banks::income::items::build, &[]),
    ("risk_weights", banks::capital::risk_weights::formula::build, &[]),
    ("irb_weights", banks::capital::risk_weights::irb::build, &[]),
    ("line_weights", banks::capital::risk_weights::lines::build, &[]),
    ("deductions", banks::capital::deductions::build, &[]),
    ("payouts", banks::income::payouts::build, &[]),
    ("growth", banks::growth::rates::build, &[]),
    ("lending", banks::growth::lending::build, &[]),
    ("totals", formulas::totals::build, &[]),
    ("ratings", funding::ratings::build, &[]),
    ("funding_costs", funding::costs::build, &[Channel::FUNDING_COST]),
    ("network", funding::network::build, &[]),
    ("markets", markets::trading::build, &[Channel::FIRE_SALE]),
    ("default", failure::default::build, &[]),
    ("deleveraging", markets::deleveraging::lots::build, &[]),
    ("leverage_target", markets::deleveraging::target::build, &[]),
    ("liquidation", funding::liquidation::build, &[Channel::LIQUIDATION]),
    ("rollover", funding::rollover::build, &[Channel::FUNDING_COST, Channel::FUNDING_RUN]),
    (
        "funds",
        nonbanks::funds::build,
        &[Channel::COUNTERPARTY, Channel::MARGIN_CALL, Channel::REDEMPTION, Channel::FUNDING_RUN],
    ),
    ("confidence", funding::confidence::build, &[Channel::CONFIDENCE]),
    ("danger_zones", funding::danger_zones::build, &[Channel::FUNDING_RUN]),
    ("funding_squeeze", funding::squeeze::build, &[Channel::FUNDING_RUN]),
    ("bankruptcy", failure::bankruptcy::build, &[Channel::BANKRUPTCY_COST]),
    ("fire_sale", failure::fire_sale::build, &[]),
    ("clearing", failure::clearing::build, &[Channel::INTERBANK]),
    ("reinvestment", banks::growth::reinvestment::build, &[]),
    ("countercyclical_buffer", authorities::buffer::build, &[]),
    ("dividend_ban", authorities::dividend_ban::build, &[]),
    ("lender_of_last_resort", authorities::last_resort::build, &[]),
    ("asset_purchases", authorities::purchases::build, &[]),
    ("bail_in", authorities::rescue::bail_in, &[]),
    ("recapitalisation", authorities::rescue::recapitalise, &[]),
    ("mortgage_limits", authorities::mortgage_limits::build, &[]),
    ("game", banks::growth::game::build, &[Channel::FUNDING_COST, Channel::INTEREST]),
];
