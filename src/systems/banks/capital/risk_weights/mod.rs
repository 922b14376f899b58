//! Risk-weighted assets, the denominator of a bank's capital ratio, by one of three methods.

pub mod formula;
pub mod irb;
pub mod lines;

use crate::error::Result;
use crate::math::lanes::LANES;
use crate::systems::framework::{Setup, System, SystemResult};
use crate::world::{EventId, Group, Metric, Stage, Weighting, World};

/// One way of weighting a bank's assets.
trait Method: Send + Sync + 'static {
    fn open(&self, _world: &mut World) -> SystemResult {
        Ok(())
    }

    fn weightings(&self, world: &mut World, group: Group) -> Result<[Weighting; LANES], String>;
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
        self.0.open(world)
    }

    /// A bank's own projection takes the place of the method's.
    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        for group in world.open_groups() {
            let mut totals = [0.0; LANES];
            let given = world.take_projected(Metric::Rwa as usize, group, &mut totals);
            for bank in given {
                // The method still keeps its metrics for the bank, and need give it no weighting.
                self.0.weightings(world, Group::of(bank)).ok();
                world.regulate(bank, |it| it.weighting = Weighting::total(totals[bank.lane()]));
            }
            let modelled = group.without(given);
            let weightings = self.0.weightings(world, modelled)?;
            world.regulate_all(modelled, |lane, it| it.weighting = weightings[lane]);
        }
        Ok(())
    }
}
