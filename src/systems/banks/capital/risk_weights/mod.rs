//! Risk-weighted assets, the denominator of a bank's capital ratio, by one of three methods.

pub mod formula;
pub mod irb;
pub mod lines;

use crate::error::Result;
use crate::systems::framework::{Setup, System, SystemResult};
use crate::world::{AgentId, EventId, Metric, Stage, Weighting, World};

/// One way of weighting a bank's assets.
trait Method: Send + Sync + 'static {
    fn open(&self, _world: &mut World, _bank: AgentId) -> SystemResult {
        Ok(())
    }

    fn weighting(&self, world: &mut World, bank: AgentId) -> Result<Weighting, String>;
}

struct RiskWeights<M>(M);

fn system(method: impl Method, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.accept(&[Metric::Rwa]);
    Ok(Box::new(RiskWeights(method)))
}

impl<M: Method> System for RiskWeights<M> {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.open_banks().try_for_each(|bank| self.0.open(world, bank))
    }

    /// A bank's own projection takes the place of the method's.
    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        for bank in world.open_banks() {
            world.refresh_metrics(bank);
            let modelled = self.0.weighting(world, bank);
            let projected = world.projected(Metric::Rwa as usize, bank);
            let weighting = projected.map_or(modelled, |total| Ok(Weighting::total(total)))?;
            world.regulate(bank, |regulation| regulation.weighting = weighting);
        }
        Ok(())
    }
}
