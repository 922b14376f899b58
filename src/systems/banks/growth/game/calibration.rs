//! Price sensitivities, and the offsets that make the opening an equilibrium: sections 6.1.5 and 6.4.

use std::sync::Arc;

use super::Strategy;
use super::classes::{Asset, Sensitivity};
use crate::math::units::Quarterly;
use crate::rules::game::Game;
use crate::systems::framework::SystemResult;
use crate::world::{AgentId, World};

/// A draw is never below this share of its mean.
const LOWEST_DRAW: f64 = 0.1;
/// A volume below this share of the holding is too small to divide by.
const LEAST_VOLUME: f64 = 0.01;

/// What the opening showed.
#[derive(Clone)]
pub(super) struct Calibration(Arc<Opening>);

struct Opening {
    /// Each asset's α and its standard error.
    sensitivities: Vec<[f64; 2]>,
    /// For each bank that played, the two sides of eq. 22 or 23 for each asset.
    margins: Vec<(AgentId, Vec<[f64; 2]>)>,
}

/// The mean of the banks' ratios in eq. 22 or 23, and its standard error. `by_size` weights each by the square
/// of its volume, as least squares of surplus on volume does. With a smaller power, a tiny bank would still count.
fn estimate(
    asset: &Asset,
    sides: impl Iterator<Item = ([f64; 2], f64)>,
    by_size: bool,
) -> Result<[f64; 2], String> {
    let ratios = sides.filter(|&([_, volume], held)| volume > LEAST_VOLUME * held).map(
        |([surplus, volume], _)| (surplus / volume, if by_size { volume * volume } else { 1.0 }),
    );
    let mut ratios: Vec<(f64, f64)> = ratios.collect();
    // The weights are scaled to add up to the effective number of banks, of Kish (1965).
    let scale = ratios.iter().map(|it| it.1).sum::<f64>()
        / ratios.iter().map(|it| it.1 * it.1).sum::<f64>();
    ratios.iter_mut().for_each(|(_, weight)| *weight *= scale);
    let count: f64 = ratios.iter().map(|(_, weight)| weight).sum();
    let mean = ratios.iter().map(|(ratio, weight)| weight * ratio).sum::<f64>() / count;
    let squares: f64 =
        ratios.iter().map(|(ratio, weight)| weight * (ratio - mean)).map(|it| it * it).sum();
    let cause = match ratios.is_empty() {
        true => "no bank holds it, or all of it is marked to market",
        false if mean <= 0.0 => "it earns no more than its funding and its risk cost",
        false => return Ok([mean, (squares / (count - 1.0).max(1.0) / count).sqrt()]),
    };
    Err(format!(
        "the sensitivity of `{}` cannot be estimated, since {cause}; give its `sensitivity`",
        asset.name
    ))
}

impl Strategy {
    pub(super) fn calibrate(
        &self,
        world: &mut World,
        game: &Game,
        banks: &[AgentId],
    ) -> SystemResult {
        let margins: Vec<_> = game.banks.iter().map(|bank| game.margins(bank)).collect();
        let sensitivity = |(index, asset): (usize, &Asset)| match (
            asset.control.as_ref().map(|it| it.sensitivity),
            asset.market,
        ) {
            (Some(Sensitivity::Given(given)), _) => Ok(given),
            (Some(Sensitivity::Market), Some(market)) => {
                Ok([self.exchange.slope(world, market)?, 0.0])
            }
            (Some(_), _) => estimate(
                asset,
                margins.iter().zip(&game.banks).map(|(own, bank)| (own[index], bank.a[index])),
                self.weighs_by_size,
            ),
            (None, _) => Ok([0.0; 2]),
        };
        let sensitivities =
            self.assets.iter().enumerate().map(sensitivity).collect::<Result<_, _>>()?;
        let margins = banks.iter().copied().zip(margins).collect();
        world.agents.attach_shared(Calibration(Arc::new(Opening { sensitivities, margins })));
        self.set_sensitivities(world)
    }

    /// Records this path's sensitivities as they are now, and the offsets that go with its opening ones.
    pub(super) fn set_sensitivities(&self, world: &mut World) -> SystemResult {
        let Calibration(opening) = world.agents.shared_mut::<Calibration>().clone();
        let mut draws = world.draws.block(self.stream, 0, 0, self.assets.len() as u32);
        for (index, (asset, &[mean, error])) in
            self.assets.iter().zip(&opening.sensitivities).enumerate()
        {
            let drawn = (mean + f64::from(self.draws_sensitivities) * error * draws.normal())
                .max(LOWEST_DRAW * mean);
            let Some(control) = &asset.control else { continue };
            let now = match (control.sensitivity, asset.market) {
                (Sensitivity::Market, Some(market)) => self.exchange.slope(world, market)?,
                _ => drawn,
            };
            world.economy.set(control.variable, world.quarter() as i32, now);
            for (bank, margins) in &opening.margins {
                let [surplus, volume] = margins[index];
                world.set_metric(
                    control.offset,
                    *bank,
                    Quarterly(drawn * volume - surplus).yearly().0,
                );
            }
        }
        Ok(())
    }
}
