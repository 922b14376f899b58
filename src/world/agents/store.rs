//! Agents as `hecs` entities, reached only through our own stable ids.

use std::any::{Any, TypeId};
use std::ops::Range;

use hecs::{Component, Entity};

use super::components::{FundingStatus, Market};
use super::id::AgentId;
use super::set::AgentSet;

/// Copies every component of one type from one set of agents to another.
type Copier = fn(&Agents, &mut Agents);

pub struct Agents {
    ecs: hecs::World,
    /// One for each agent.
    entities: Vec<Entity>,
    /// Each type of component, and the agents that have one.
    copiers: Vec<(TypeId, Copier, AgentSet)>,
    /// Systems' state that belongs to no one agent.
    shared: Vec<(TypeId, Box<dyn Shared>)>,
    /// The two components that many systems ask for in every round are kept where they need no search.
    funding_status: Vec<FundingStatus>,
    markets: Vec<Market>,
    first_market: usize,
}

trait Shared: Any + Send + Sync {
    fn twin(&self) -> Box<dyn Shared>;

    /// Takes the value of `other`, which is of its own type, and keeps its room.
    fn copy(&mut self, other: &dyn Any);
}

impl<T: Component + Clone> Shared for T {
    fn twin(&self) -> Box<dyn Shared> {
        Box::new(self.clone())
    }

    fn copy(&mut self, other: &dyn Any) {
        self.clone_from(other.downcast_ref().expect("it is of the same type"));
    }
}

const MISSING: &str = "a system reads a component that it did not attach at the opening";

impl Agents {
    /// `markets` are the last agents.
    pub(in crate::world) fn new(banks: usize, markets: Range<usize>) -> Self {
        let mut ecs = hecs::World::new();
        let at_par = Market { price: 1.0, fundamental: 1.0, lowest: 1.0, dip: 1.0 };
        Self {
            entities: (0..markets.end).map(|_| ecs.spawn(())).collect(),
            ecs,
            copiers: Vec::new(),
            shared: Vec::new(),
            funding_status: vec![FundingStatus::default(); banks],
            markets: vec![at_par; markets.len()],
            first_market: markets.start,
        }
    }

    pub fn funding_status(&self, bank: AgentId) -> FundingStatus {
        self.funding_status[bank.index()]
    }

    pub fn funding_status_mut(&mut self, bank: AgentId) -> &mut FundingStatus {
        &mut self.funding_status[bank.index()]
    }

    pub fn market(&self, market: AgentId) -> Market {
        self.markets[market.index() - self.first_market]
    }

    pub fn market_mut(&mut self, market: AgentId) -> &mut Market {
        &mut self.markets[market.index() - self.first_market]
    }

    /// Gives an agent a component in the opening state, from which every path starts.
    pub fn attach<T: Component + Clone>(&mut self, agent: AgentId, component: T) {
        let known = self.copiers.iter().position(|(id, ..)| *id == TypeId::of::<T>());
        let place = known.unwrap_or_else(|| {
            self.copiers.push((TypeId::of::<T>(), copy::<T>, AgentSet::empty(self.entities.len())));
            self.copiers.len() - 1
        });
        self.copiers[place].2.insert(agent);
        self.ecs
            .insert_one(self.entities[agent.index()], component)
            .expect("agents are never despawned");
    }

    /// The agents that have a component, in the order of their ids.
    pub fn having<T: Component>(&self) -> impl Iterator<Item = AgentId> + use<T> {
        let set = self.copiers.iter().find(|(id, ..)| *id == TypeId::of::<T>());
        set.map(|(.., set)| set.groups(0..self.entities.len())).into_iter().flatten().flatten()
    }

    pub fn has<T: Component>(&self, agent: AgentId) -> bool {
        self.copiers.iter().any(|(id, _, set)| *id == TypeId::of::<T>() && set.contains(agent))
    }

    pub fn get<T: Component>(&self, agent: AgentId) -> hecs::Ref<'_, T> {
        self.ecs.get::<&T>(self.entities[agent.index()]).expect(MISSING)
    }

    pub fn get_mut<T: Component>(&mut self, agent: AgentId) -> &mut T {
        self.ecs.query_one_mut::<&mut T>(self.entities[agent.index()]).expect(MISSING)
    }

    /// Like [`Self::attach`], for a system's state that belongs to no one agent.
    pub fn attach_shared<T: Component + Clone>(&mut self, component: T) {
        self.shared.retain(|(id, _)| *id != TypeId::of::<T>());
        self.shared.push((TypeId::of::<T>(), Box::new(component)));
    }

    pub fn shared<T: Component>(&self) -> &T {
        self.find_shared().expect(MISSING)
    }

    /// The shared state of a system that the model may lack.
    pub fn find_shared<T: Component>(&self) -> Option<&T> {
        let (_, own) = self.shared.iter().find(|(id, _)| *id == TypeId::of::<T>())?;
        (&**own as &dyn Any).downcast_ref()
    }

    pub fn shared_mut<T: Component>(&mut self) -> &mut T {
        let own = self.shared.iter_mut().find(|(id, _)| *id == TypeId::of::<T>());
        own.and_then(|(_, own)| (&mut **own as &mut dyn Any).downcast_mut()).expect(MISSING)
    }

    /// Returns every component to its value in `opening`, keeping the entities.
    pub(in crate::world) fn reset(&mut self, opening: &Self) {
        self.funding_status.copy_from_slice(&opening.funding_status);
        self.markets.copy_from_slice(&opening.markets);
        for (_, copy, _) in &opening.copiers {
            copy(opening, self);
        }
        for (place, (id, original)) in opening.shared.iter().enumerate() {
            match self.shared.get_mut(place) {
                Some((own, shared)) if own == id => (**shared).copy(&**original),
                _ => self.shared.insert(place, (*id, (**original).twin())),
            }
        }
        self.shared.truncate(opening.shared.len());
    }
}

impl Clone for Agents {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.funding_status.len(), self.first_market..self.entities.len());
        copy.reset(self);
        copy
    }
}

fn copy<T: Component + Clone>(from: &Agents, to: &mut Agents) {
    let (originals, mut copies) = (from.ecs.view::<&T>(), to.ecs.view_mut::<&mut T>());
    let mut missing = Vec::new();
    for (index, (&entity, &twin)) in from.entities.iter().zip(&to.entities).enumerate() {
        let Some(original) = originals.get(entity) else { continue };
        match copies.get_mut(twin) {
            Some(component) => component.clone_from(original),
            None => missing.push((AgentId::new(index), original.clone())),
        }
    }
    missing.into_iter().for_each(|(agent, component)| to.attach(agent, component));
}
