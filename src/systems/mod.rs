//! What happens in a quarter. A system reads the world, asks a rule, and posts or schedules.

mod bankruptcy;
mod clearing;
mod confidence;
mod credit_losses;
mod danger_zones;
mod equations;
mod fire_sale;
mod funding_costs;
mod funding_squeeze;
mod income;
mod interest;
mod network;
mod payouts;
mod ratings;
mod reinvestment;
mod setup;
mod var;

pub use setup::Setup;

use crate::error::Result;
use crate::settings::Section;
use crate::world::{Event, EventId, Stage, World};

/// Makes a system from its section of a model file.
pub type Builder = fn(&Section, &mut Setup) -> Result<Box<dyn System>>;

/// The systems that a model file can name.
pub const SYSTEMS: [(&str, Builder); 16] = [
    ("var", var::build),
    ("equations", equations::build),
    ("credit_losses", credit_losses::build),
    ("interest", interest::build),
    ("income", income::build),
    ("payouts", payouts::build),
    ("ratings", ratings::build),
    ("funding_costs", funding_costs::build),
    ("network", network::build),
    ("confidence", confidence::build),
    ("danger_zones", danger_zones::build),
    ("funding_squeeze", funding_squeeze::build),
    ("bankruptcy", bankruptcy::build),
    ("fire_sale", fire_sale::build),
    ("clearing", clearing::build),
    ("reinvestment", reinvestment::build),
];

/// Success, or why this path cannot go on. The engine adds the quarter and the system.
pub type Outcome = Result<(), String>;

/// A system holds only parameters. Whatever changes along a path lives in the [`World`].
pub trait System: Send + Sync {
    /// The stage in which it takes its [`step`](Self::step), if it has one.
    fn stage(&self) -> Option<Stage> {
        None
    }

    /// Whether it takes part in the cascade's rounds. Only then is it asked to
    /// [`react`](Self::react), [`settle`](Self::settle) and [`review`](Self::review).
    fn is_in_cascade(&self) -> bool {
        false
    }

    /// Whether a model may have several of its kind.
    fn may_repeat(&self) -> bool {
        false
    }

    /// Adds its own state to the opening world.
    fn open(&self, _world: &mut World, _notices: &mut Vec<String>) -> Outcome {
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
}
