//! What investors expect a bank to lose while they hold its debt: `F` in Fique (2017), Appendix B.

use std::sync::Arc;

use crate::error::Result;
use crate::math::lanes::LANES;
use crate::math::skewed::{Moments, Skewed};
use crate::settings::Section;
use crate::systems::failure::default::Threshold;
use crate::systems::framework::{Formula, Setup};
use crate::world::{AgentId, Group, World};

/// The loss has the mean, deviation and skewness of the model's own first round. If a formula gives its deviation, it is normal.
pub(super) struct Beliefs {
    mean: Option<Formula>,
    deviation: Option<Formula>,
    pub pilot_paths: u32,
}

/// For each quarter and bank, the pilot paths' losses from then on.
#[derive(Clone, Default)]
struct Losses(Arc<Vec<Moments>>);

impl Beliefs {
    pub fn read(section: &Section, setup: &Setup) -> Result<Self> {
        let formula = |key| section.optional(key, |section, key| setup.agent_formula(section, key));
        let (mean, deviation) = (formula("expected_loss")?, formula("loss_deviation")?);
        let count = |section: &Section, key: &str| section.at_opening().whole(key);
        let pilot_paths = match mean.is_some() && deviation.is_some() {
            true => {
                section.idle(
                    "rehearsals",
                    "formulas give both the mean and the deviation of the loss",
                );
                section.optional("rehearsals", count).map(|_| 0)?
            }
            false => count(section, "rehearsals")?,
        };
        Ok(Self { mean, deviation, pilot_paths: pilot_paths as u32 })
    }

    pub fn open(world: &mut World) {
        let cells = (world.last_quarter as usize + 1) * world.population.banks.len();
        world.agents.attach_shared(Losses(Arc::new(vec![Moments::default(); cells])));
    }

    pub fn learn(opening: &mut World, pilot: &World, threshold: &Threshold, term: u32) {
        let losses = Arc::make_mut(&mut opening.agents.shared_mut::<Losses>().0);
        let quarters = losses.chunks_mut(pilot.population.banks.len()).zip(0..);
        for (row, quarter) in
            quarters.take_while(|(_, quarter)| quarter + term <= pilot.last_quarter)
        {
            let groups = Group::covering(0..row.len());
            for (row, banks) in row.chunks_mut(LANES).zip(groups) {
                let before = threshold.headrooms(pilot, banks, quarter);
                let after = threshold.headrooms(pilot, banks, quarter + term);
                for (moments, (before, after)) in row.iter_mut().zip(before.iter().zip(after)) {
                    moments.add(before - after);
                }
            }
        }
    }

    /// The distribution of the bank's loss from now on.
    pub fn of(&self, world: &World, bank: AgentId) -> Result<Skewed, String> {
        let cell = world.quarter() as usize * world.population.banks.len() + bank.index();
        let pilot = || {
            let fit = world.agents.shared::<Losses>().0[cell].fit();
            fit.ok_or("the first round stops early in its rehearsals, so investors have no beliefs")
        };
        let mean = match &self.mean {
            Some(formula) => formula.of(world, bank)?,
            None => pilot()?.mean,
        };
        match self.deviation.as_ref().map(|formula| formula.of(world, bank)).transpose()? {
            None => Ok(Skewed { mean, ..pilot()? }),
            Some(deviation) if deviation >= 0.0 => Ok(Skewed { mean, deviation, skewness: 0.0 }),
            Some(deviation) => {
                Err(format!("`loss_deviation` is {deviation}, and cannot be negative"))
            }
        }
    }
}
