//! Steering the economy's draws: toward a rare outcome, with weights that undo it, or to given values.

use crate::world::World;

/// The share of a tilted run's paths that keep their own draws. It bounds every weight by its inverse.
pub const PLAIN_SHARE: f64 = 0.2;
/// Each list has a number for each cell of [`World::innovations`].
#[derive(Debug, Clone, Default)]
pub enum ShockOverride {
    #[default]
    None,
    /// In all but a share of the paths, moves the draws' means by one of `shifts`, each as likely
    /// as another: the defensive mixture of Hesterberg (1995).
    Tilt {
        shifts: Vec<Vec<f64>>,
        plain_share: f64,
    },
    Fixed(Vec<f64>),
}

impl ShockOverride {
    /// Steers a path that has its own draws, and returns its weight and whether it was tilted.
    pub(in crate::engine) fn apply(&self, world: &mut World) -> (f64, bool) {
        let draws = &mut world.innovations.draws;
        match self {
            Self::None => (1.0, false),
            Self::Fixed(values) => {
                draws.copy_from_slice(values);
                (1.0, false)
            }
            Self::Tilt { shifts, plain_share } => {
                let place = world.draws.stream("tilt").uniform() - plain_share;
                let (count, is_tilted) = (shifts.len() as f64, place >= 0.0);
                if is_tilted {
                    let chosen =
                        ((count * place / (1.0 - plain_share)) as usize).min(shifts.len() - 1);
                    draws.iter_mut().zip(&shifts[chosen]).for_each(|(draw, shift)| *draw += shift);
                }
                let ratio =
                    shifts.iter().map(|it| likelihood_ratio(it, draws)).sum::<f64>() / count;
                (1.0 / (plain_share + (1.0 - plain_share) * ratio), is_tilted)
            }
        }
    }
}

/// How many times more likely standard normal `draws` are when their means are `shifts`.
pub fn likelihood_ratio(shifts: &[f64], draws: &[f64]) -> f64 {
    libm::exp(shifts.iter().zip(draws).map(|(shift, draw)| shift * (draw - shift / 2.0)).sum())
}
