//! What investors expect a bank to lose while they hold its debt: `F` in Fique (2017), Appendix B.

use std::sync::Arc;

use crate::error::Result;
use crate::settings::Section;
use crate::systems::default::Threshold;
use crate::systems::setup::{Formula, Setup};
use crate::world::{AgentId, World};

/// The loss is normal. Its mean and deviation are those of the model's own first round, unless formulas give them.
pub(super) struct Beliefs {
    mean: Option<Formula>,
    deviation: Option<Formula>,
    pub rehearsals: u32,
}

/// For each quarter and bank, the rehearsals' losses from then on: their number, mean and sum of squared deviations.
#[derive(Clone, Default)]
struct Losses(Arc<Vec<[f64; 3]>>);

impl Beliefs {
    pub fn read(section: &Section, setup: &Setup) -> Result<Self> {
        let formula = |key| section.optional(key, |section, key| setup.bank_formula(section, key));
        let (mean, deviation) = (formula("expected_loss")?, formula("loss_deviation")?);
        let count = |section: &Section, key: &str| section.at_opening().count(key, 2..=1_000_000);
        let rehearsals = match mean.is_some() && deviation.is_some() {
            true => section.optional("rehearsals", count).map(|_| 0)?,
            false => count(section, "rehearsals")?,
        };
        Ok(Self { mean, deviation, rehearsals: rehearsals as u32 })
    }

    pub fn open(world: &mut World) {
        let cells = (world.last_quarter as usize + 1) * world.population.banks.len();
        world.agents.attach_shared(Losses(Arc::new(vec![[0.0; 3]; cells])));
    }

    /// Takes in one rehearsal, by Welford's method.
    pub fn learn(opening: &mut World, rehearsed: &World, threshold: &Threshold, term: u32) {
        let losses = Arc::make_mut(&mut opening.agents.shared_mut::<Losses>().0);
        let quarters = losses.chunks_mut(rehearsed.population.banks.len()).zip(0..);
        for (row, quarter) in
            quarters.take_while(|(_, quarter)| quarter + term <= rehearsed.last_quarter)
        {
            for ([count, mean, squares], bank) in
                row.iter_mut().zip(rehearsed.population.bank_ids())
            {
                let loss = threshold.headroom(rehearsed, bank, quarter)
                    - threshold.headroom(rehearsed, bank, quarter + term);
                let surprise = loss - *mean;
                *count += 1.0;
                *mean += surprise / *count;
                *squares += surprise * (loss - *mean);
            }
        }
    }

    /// The mean and the standard deviation of the bank's loss from now on.
    pub fn of(&self, world: &World, bank: AgentId) -> Result<(f64, f64), String> {
        let cell = world.quarter() as usize * world.population.banks.len() + bank.index();
        let [count, mean, squares] = world.agents.shared::<Losses>().0[cell];
        let or_rehearsed = |formula: &Option<Formula>, rehearsed: f64| match formula {
            Some(formula) => formula.of(world, bank),
            None if count < 2.0 => {
                Err("the first round stops early in its rehearsals, so investors have no beliefs"
                    .to_owned())
            }
            None => Ok(rehearsed),
        };
        let deviation = or_rehearsed(&self.deviation, (squares / (count - 1.0)).sqrt())?;
        if deviation < 0.0 {
            return Err(format!("`loss_deviation` is {deviation}, and cannot be negative"));
        }
        Ok((or_rehearsed(&self.mean, mean)?, deviation))
    }
}
