//! Terms that a policy leaves in the world, where the system that obeys them looks. So that system knows no policy.

use hecs::Component;

use crate::world::{EventId, World};

/// The terms, and the step that put them in force.
#[derive(Clone)]
pub struct InForce<T>(Option<(T, EventId)>);

impl<T: Component + Clone> InForce<T> {
    /// Makes room for such terms in the opening world.
    pub fn open(world: &mut World) {
        world.agents.attach_shared(Self(None));
    }

    pub fn enact(world: &mut World, terms: T, step: EventId) {
        *world.agents.shared_mut() = Self(Some((terms, step)));
    }

    pub fn get(world: &World) -> Option<(T, EventId)> {
        world.agents.find_shared::<Self>()?.0.clone()
    }
}
