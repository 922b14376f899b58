//! Agents as `hecs` entities, reached only through our own stable ids.

use serde::{Deserialize, Serialize};

use std::any::TypeId;

use hecs::{Component, Entity};

/// An agent's place in the population: banks in the order of their ids, then funds, then markets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct AgentId(pub(super) u32);

impl AgentId {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Copies every component of one type from one set of agents to another.
type Copier = fn(&Agents, &mut Agents);

pub struct Agents {
    ecs: hecs::World,
    /// One entity for each agent, and a last one that holds what belongs to no agent.
    entities: Vec<Entity>,
    copiers: Vec<(TypeId, Copier)>,
}

const MISSING: &str = "a system reads a component that it did not attach at the opening";

impl Agents {
    pub(super) fn new(count: usize) -> Self {
        let mut ecs = hecs::World::new();
        let entities = (0..=count).map(|_| ecs.spawn(())).collect();
        Self { ecs, entities, copiers: Vec::new() }
    }

    fn nobody(&self) -> AgentId {
        AgentId::new(self.entities.len() - 1)
    }

    /// Gives an agent a component in the opening state, from which every path starts.
    pub fn attach<T: Component + Clone>(&mut self, agent: AgentId, component: T) {
        if self.copiers.iter().all(|(id, _)| *id != TypeId::of::<T>()) {
            self.copiers.push((TypeId::of::<T>(), copy::<T>));
        }
        self.ecs
            .insert_one(self.entities[agent.index()], component)
            .expect("agents are never despawned");
    }

    pub fn get<T: Component>(&self, agent: AgentId) -> hecs::Ref<'_, T> {
        self.ecs.get::<&T>(self.entities[agent.index()]).expect(MISSING)
    }

    pub fn get_mut<T: Component>(&mut self, agent: AgentId) -> &mut T {
        self.ecs.query_one_mut::<&mut T>(self.entities[agent.index()]).expect(MISSING)
    }

    /// Like [`Self::attach`], for a system's state that belongs to no one agent.
    pub fn attach_shared<T: Component + Clone>(&mut self, component: T) {
        self.attach(self.nobody(), component);
    }

    pub fn shared<T: Component>(&self) -> hecs::Ref<'_, T> {
        self.get(self.nobody())
    }

    /// The shared state of a system that the model may lack.
    pub fn find_shared<T: Component>(&self) -> Option<hecs::Ref<'_, T>> {
        self.ecs.get::<&T>(self.entities[self.nobody().index()]).ok()
    }

    pub fn shared_mut<T: Component>(&mut self) -> &mut T {
        self.get_mut(self.nobody())
    }

    /// Returns every component to its value in `opening`, keeping the entities.
    pub(super) fn reset(&mut self, opening: &Self) {
        for (_, copy) in &opening.copiers {
            copy(opening, self);
        }
    }
}

impl Clone for Agents {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.entities.len() - 1);
        copy.reset(self);
        copy
    }
}

fn copy<T: Component + Clone>(from: &Agents, to: &mut Agents) {
    let originals = from.ecs.view::<&T>();
    for (index, &entity) in from.entities.iter().enumerate() {
        let Some(original) = originals.get(entity) else { continue };
        match to.ecs.query_one_mut::<&mut T>(to.entities[index]) {
            Ok(component) => component.clone_from(original),
            Err(_) => to.attach(AgentId::new(index), original.clone()),
        }
    }
}
