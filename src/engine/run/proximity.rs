//! How near each agent has come to failing in a path. It is 1 for one that did.

use super::simulation::Simulation;
use crate::world::{Side, World};

#[derive(Debug, Clone, Default)]
pub struct ProximityToDefault {
    pub banks: Vec<f64>,
    /// For any other agent, it is the most that it has lost of its opening equity.
    others: Vec<f64>,
}

impl ProximityToDefault {
    /// Takes in the end of a quarter.
    pub fn watch(&mut self, simulation: &Simulation, world: &World) {
        let population = &world.population;
        self.others.resize(population.nonbank_ids().count(), 0.0);
        for (agent, nearest) in population.nonbank_ids().zip(&mut self.others) {
            let lines = population.chart.on(Side::Equity);
            let left =
                world.ledger.total(agent, lines.clone()) / population.holder(agent).total(lines);
            *nearest = if world.has_failed(agent) { 1.0 } else { nearest.max(1.0 - left).min(1.0) };
        }
        self.banks.resize(population.banks.len(), f64::NEG_INFINITY);
        for (bank, nearest) in
            population.bank_ids().zip(&mut self.banks).filter(|_| world.quarter() > 0)
        {
            let entries = simulation.period((world.quarter(), u32::MAX)).model.systems.iter();
            let now = entries
                .filter_map(|entry| entry.system.proximity_to_default(world, bank))
                .reduce(f64::max);
            *nearest =
                if world.has_failed(bank) { 1.0 } else { nearest.max(now.unwrap_or(0.0)).min(1.0) };
        }
    }

    pub fn all(&self) -> [&[f64]; 2] {
        [&self.banks, &self.others]
    }
}
