//! What the engine asks of a system, and when.

use super::gaps::Gap;
use crate::world::{AgentId, Event, EventId, Review, Stage, World};

/// Success, or why this path cannot go on. The engine adds the quarter and the system.
pub type SystemResult = Result<(), String>;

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

    /// The engine brings every metric up to date before its step, unless this says that it reads none from the books.
    fn reads_books(&self) -> bool {
        true
    }

    /// Whether a model may have several of its kind.
    fn may_repeat(&self) -> bool {
        false
    }

    /// If it is a policy, the first quarter in which it acts. No forecast or pilot path has it.
    fn in_force_from(&self) -> Option<u32> {
        None
    }

    /// If it can make a bank fail, how near the bank is to that: about 0 when sound, and 1 at the threshold.
    fn proximity_to_default(&self, _world: &World, _bank: AgentId) -> Option<f64> {
        None
    }

    /// Fills in what the population leaves out, before any system opens.
    fn fill_gaps(&self, _world: &mut World) {}

    /// What it reads and the population leaves out, and what stands in for that.
    fn gaps(&self, _opening: &World) -> Vec<Gap> {
        Vec::new()
    }

    /// Adds its own state to the opening world.
    fn open(&self, _world: &mut World, _notices: &mut Vec<String>) -> SystemResult {
        Ok(())
    }

    /// Adds to the opening world what it takes from the model's own forecast under the scenario:
    /// the first round with no shocks but the scenario's. It must set [`Setup::needs_forecast`].
    fn init_from_forecast(
        &self,
        _opening: &mut World,
        _forecast: &World,
        _notices: &mut Vec<String>,
    ) -> SystemResult {
        Ok(())
    }

    /// How many paths of the first round it wants to [`learn`](Self::learn) from before the run.
    fn pilot_paths(&self) -> u32 {
        0
    }

    /// Adds to the opening world what one such path, now at its end, has shown.
    fn learn(&self, _opening: &mut World, _rehearsed: &World) {}

    /// Draws whatever of the opening state is a path's own.
    fn start_path(&self, _world: &mut World) -> SystemResult {
        Ok(())
    }

    /// Its turn, once a quarter.
    fn step(&self, _world: &mut World, _step: EventId) -> SystemResult {
        Ok(())
    }

    /// Whether it also has a turn on each business [`day`](Self::day).
    fn is_daily(&self) -> bool {
        false
    }

    /// Its turn at the start of a business day, after that day's interventions.
    fn day(&self, _world: &mut World, _step: EventId) -> SystemResult {
        Ok(())
    }

    /// Answers an event from the queue.
    fn react(&self, _world: &mut World, _id: EventId, _event: &Event) -> SystemResult {
        Ok(())
    }

    /// Settles together whatever a round of the cascade has left open.
    fn settle(&self, _world: &mut World) -> SystemResult {
        Ok(())
    }

    /// Looks at the settled, refreshed state, and schedules the next round.
    fn review(&self, _world: &mut Review) -> SystemResult {
        Ok(())
    }

    /// Like a review, but only if no review, and no system above it here, has scheduled anything.
    fn when_quiet(&self, _world: &mut Review) -> SystemResult {
        Ok(())
    }
}
