//! A policy that does nothing but leave its terms in the world, where the system that obeys it looks for them.

use super::{Account, first_quarter};
use crate::error::Result;
use crate::settings::Section;
use crate::systems::framework::{System, SystemResult};
use crate::world::{EventId, Stage, World};

struct StandingPolicy<T> {
    from: u32,
    terms: T,
    cost: Account,
}

/// The terms in force, and the step that put them there.
#[derive(Clone)]
struct InForce<T>(Option<(T, EventId)>);

pub(super) fn build<T: Copy + Send + Sync + 'static>(
    section: &Section,
    terms: T,
    cost: Account,
) -> Result<Box<dyn System>> {
    Ok(Box::new(StandingPolicy { from: first_quarter(section)?, terms, cost }))
}

pub(super) fn in_force<T: Copy + Send + Sync + 'static>(world: &World) -> Option<(T, EventId)> {
    world.agents.find_shared::<InForce<T>>()?.0
}

impl<T: Copy + Send + Sync + 'static> System for StandingPolicy<T> {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Start)
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        self.cost.open(world);
        world.agents.attach_shared(InForce::<T>(None));
        Ok(())
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        *world.agents.shared_mut() = InForce(Some((self.terms, step)));
        Ok(())
    }
}
