//! A policy that does nothing but leave its terms in the world, where the system that obeys it looks for them.

use super::first_quarter;
use crate::error::Result;
use crate::settings::Section;
use crate::systems::framework::{Account, InForce, System, SystemResult};
use crate::world::{EventId, Stage, World};

struct StandingPolicy<T> {
    from: u32,
    terms: T,
    cost: Account,
}

pub(super) fn build<T: Copy + Send + Sync + 'static>(
    section: &Section,
    terms: T,
    cost: Account,
) -> Result<Box<dyn System>> {
    Ok(Box::new(StandingPolicy { from: first_quarter(section)?, terms, cost }))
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
        InForce::<T>::open(world);
        Ok(())
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        InForce::enact(world, self.terms, step);
        Ok(())
    }
}
