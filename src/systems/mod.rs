//! What happens in a quarter. A system reads the world, asks a rule, and posts or schedules.

mod allowance;
mod average_rates;
mod bankruptcy;
mod clearing;
mod confidence;
mod credit_costs;
mod credit_losses;
pub mod custom;
mod danger_zones;
mod dates;
mod debt;
mod deductions;
mod default;
mod deleveraging;
mod equations;
mod fire_sale;
mod firms;
mod funding_costs;
mod funding_squeeze;
mod funds;
mod game;
mod gaps;
mod growth;
mod holdings;
mod households;
mod income;
mod interest;
mod irb_weights;
mod lending;
mod leverage_target;
mod line_weights;
mod liquidation;
mod market_shock;
mod markets;
mod network;
mod opening_income;
mod payouts;
mod policies;
mod provisions;
mod ratings;
mod reinvestment;
mod risk_weights;
mod rollover;
mod securities;
mod setup;
mod simultaneous;
mod totals;
mod traits;
mod var;

pub use funds::WIND_UP;
pub use gaps::Gap;
use setup::Role;
pub use setup::{Cumulated, Setup};
pub use simultaneous::Loop;

use crate::error::Result;
use crate::settings::Section;
use crate::world::{AgentId, Channel, Event, EventId, Stage, World};

/// Makes a system from its section of a model file.
pub type Builder = fn(&Section, &mut Setup) -> Result<Box<dyn System>>;

/// The systems that a model file can name, and the channels whose switches each obeys.
pub const SYSTEMS: &[(&str, Builder, &[Channel])] = &[
    ("traits", traits::build, &[]),
    ("holdings", holdings::build, &[]),
    ("loop", simultaneous::build, &[]),
    ("var", var::build, &[]),
    ("equations", equations::build, &[]),
    ("households", households::build, &[]),
    ("firms", firms::build, &[]),
    ("market_shock", market_shock::build, &[Channel::MARKET]),
    ("securities", securities::build, &[Channel::MARKET]),
    ("credit_costs", credit_costs::build, &[Channel::CREDIT]),
    ("credit_losses", credit_losses::build, &[Channel::CREDIT]),
    ("provisions", provisions::build, &[Channel::CREDIT]),
    ("allowance", allowance::build, &[Channel::CREDIT]),
    ("interest", interest::build, &[Channel::INTEREST]),
    ("average_rates", average_rates::build, &[Channel::INTEREST]),
    ("income", income::build, &[]),
    ("risk_weights", risk_weights::build, &[]),
    ("irb_weights", irb_weights::build, &[]),
    ("line_weights", line_weights::build, &[]),
    ("deductions", deductions::build, &[]),
    ("payouts", payouts::build, &[]),
    ("growth", growth::build, &[]),
    ("lending", lending::build, &[]),
    ("totals", totals::build, &[]),
    ("ratings", ratings::build, &[]),
    ("funding_costs", funding_costs::build, &[Channel::FUNDING_COST]),
    ("network", network::build, &[]),
    ("markets", markets::build, &[Channel::FIRE_SALE]),
    ("default", default::build, &[]),
    ("deleveraging", deleveraging::build, &[]),
    ("leverage_target", leverage_target::build, &[]),
    ("liquidation", liquidation::build, &[Channel::LIQUIDATION]),
    ("rollover", rollover::build, &[Channel::FUNDING_COST, Channel::FUNDING_RUN]),
    (
        "funds",
        funds::build,
        &[Channel::COUNTERPARTY, Channel::MARGIN_CALL, Channel::REDEMPTION, Channel::FUNDING_RUN],
    ),
    ("confidence", confidence::build, &[Channel::CONFIDENCE]),
    ("danger_zones", danger_zones::build, &[Channel::FUNDING_RUN]),
    ("funding_squeeze", funding_squeeze::build, &[Channel::FUNDING_RUN]),
    ("bankruptcy", bankruptcy::build, &[Channel::BANKRUPTCY_COST]),
    ("fire_sale", fire_sale::build, &[]),
    ("clearing", clearing::build, &[Channel::INTERBANK]),
    ("reinvestment", reinvestment::build, &[]),
    ("countercyclical_buffer", policies::buffer::build, &[]),
    ("dividend_ban", policies::dividend_ban::build, &[]),
    ("lender_of_last_resort", policies::last_resort::build, &[]),
    ("asset_purchases", policies::purchases::build, &[]),
    ("bail_in", policies::rescue::bail_in, &[]),
    ("recapitalisation", policies::rescue::recapitalise, &[]),
    ("mortgage_limits", policies::mortgage_limits::build, &[]),
    ("game", game::build, &[Channel::FUNDING_COST, Channel::INTEREST]),
];

/// Success, or why this path cannot go on. The engine adds the quarter and the system.
pub type Outcome = Result<(), String>;

/// A system holds only parameters, and what follows from them and the scenario.
/// Whatever changes along a path lives in the [`World`].
pub trait System: Send + Sync {
    /// The stage in which it takes its [`step`](Self::step), if it has one.
    fn stage(&self) -> Option<Stage> {
        None
    }

    /// Whether it takes part in the cascade's rounds. Only then is it asked to
    /// [`react`](Self::react), [`settle`](Self::settle), [`review`](Self::review) and act
    /// [`when_quiet`](Self::when_quiet).
    fn is_in_cascade(&self) -> bool {
        false
    }

    /// Whether a model may have several of its kind.
    fn may_repeat(&self) -> bool {
        false
    }

    /// If it is a policy, the first quarter in which it acts. No forecast or rehearsal has it.
    fn in_force_from(&self) -> Option<u32> {
        None
    }

    /// If it can make a bank fail, how near the bank is to that: about 0 when sound, and 1 at the threshold.
    fn nearness(&self, _world: &World, _bank: AgentId) -> Option<f64> {
        None
    }

    /// Fills in what the population leaves out, before any system opens.
    fn fill_gaps(&self, _world: &mut World) {}

    /// What it reads and the population leaves out, and what stands in for that.
    fn gaps(&self, _opening: &World) -> Vec<Gap> {
        Vec::new()
    }

    /// Adds its own state to the opening world.
    fn open(&self, _world: &mut World, _notices: &mut Vec<String>) -> Outcome {
        Ok(())
    }

    /// Adds to the opening world what it takes from the model's own forecast under the scenario:
    /// the first round with no shocks but the scenario's. It must set [`Setup::needs_forecast`].
    fn foresee(
        &self,
        _opening: &mut World,
        _forecast: &World,
        _notices: &mut Vec<String>,
    ) -> Outcome {
        Ok(())
    }

    /// How many paths of the first round it wants to [`learn`](Self::learn) from before the run.
    fn rehearsals(&self) -> u32 {
        0
    }

    /// Adds to the opening world what one such path, now at its end, has shown.
    fn learn(&self, _opening: &mut World, _rehearsed: &World) {}

    /// Draws whatever of the opening state is a path's own.
    fn start_path(&self, _world: &mut World) -> Outcome {
        Ok(())
    }

    /// Its turn, once a quarter.
    fn step(&self, _world: &mut World, _step: EventId) -> Outcome {
        Ok(())
    }

    /// Answers an event from the queue.
    fn react(&self, _world: &mut World, _id: EventId, _event: &Event) -> Outcome {
        Ok(())
    }

    /// Settles together whatever a round of the cascade has left open.
    fn settle(&self, _world: &mut World) -> Outcome {
        Ok(())
    }

    /// Looks at the settled, measured state, and schedules the next round. It posts nothing.
    fn review(&self, _world: &mut World) -> Outcome {
        Ok(())
    }

    /// Like a review, but only if no review, and no system above it here, has scheduled anything.
    fn when_quiet(&self, _world: &mut World) -> Outcome {
        Ok(())
    }
}
