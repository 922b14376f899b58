//! Markov chains over a threshold and its delay, and whether they have converged.

use crate::error::Result;
use crate::math::draws::Draws;
use crate::math::weighted::pick_evenly;
use crate::settings::Section;

/// Chains that differ by more than this have not converged: Gelman et al. (2013), section 11.5.
pub(super) const HIGHEST_R_HAT: f64 = 1.05;

pub(super) struct Sampler {
    chains: u64,
    /// Each chain keeps this many, after as many more to burn in.
    draws: usize,
    seed: u64,
}

/// Each chain's draws of the threshold and the delay.
pub(super) struct Chains {
    pub draws: Vec<Vec<(f64, usize)>>,
    pub acceptance: f64,
}

impl Sampler {
    pub fn read(section: &Section) -> Result<Self> {
        let count = |key, range, or| {
            Ok(section.optional(key, |it, key| it.count(key, range))?.unwrap_or(or))
        };
        Ok(Self {
            chains: count("chains", 2..=64, 4)?,
            draws: count("draws", 10..=1_000_000, 10_000)? as usize,
            seed: count("seed", 0..=i64::MAX as u64, 1)?,
        })
    }

    /// Metropolis over uniform priors, from dispersed starts. Half of the proposals are a step in the
    /// threshold, of any size from a thousandth of its range; the rest come from the prior, and cross between modes.
    pub fn run(
        &self,
        (least, most): (f64, f64),
        longest_delay: usize,
        mut evidence: impl FnMut(f64, usize) -> f64,
    ) -> Chains {
        let mut accepted = 0;
        let chain = |path| {
            let mut random = Draws::Seeded { seed: self.seed, path }.stream("threshold");
            let (mut state, mut height, mut kept) = ((least, 1), f64::NEG_INFINITY, Vec::new());
            for step in 0..2 * self.draws {
                let proposal = match step % 2 {
                    0 => (
                        least + (most - least) * random.uniform(),
                        1 + pick_evenly(longest_delay, random.uniform()),
                    ),
                    _ => (
                        state.0
                            + (most - least) * libm::pow(1e-3, random.uniform()) * random.normal(),
                        state.1,
                    ),
                };
                let is_inside = (least..=most).contains(&proposal.0);
                let proposed =
                    if is_inside { evidence(proposal.0, proposal.1) } else { f64::NEG_INFINITY };
                if libm::log(random.uniform()) < proposed - height {
                    (state, height) = (proposal, proposed);
                    accepted += usize::from(step >= self.draws);
                }
                kept.extend((step >= self.draws).then_some(state));
            }
            kept
        };
        let draws = (0..self.chains).map(chain).collect();
        Chains { draws, acceptance: accepted as f64 / (self.chains as usize * self.draws) as f64 }
    }
}

impl Chains {
    /// The split R-hat and the effective number of draws of something: Gelman et al. (2013), eq. 11.4 and 11.8.
    pub fn diagnose(&self, of: impl Fn((f64, usize)) -> f64) -> (f64, f64) {
        let halves =
            self.draws.iter().flat_map(|chain| chain.chunks_exact(chain.len() / 2).take(2));
        let halves: Vec<Vec<f64>> =
            halves.map(|half| half.iter().map(|&draw| of(draw)).collect()).collect();
        let (count, length) = (halves.len() as f64, halves[0].len());
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let variance = |values: &[f64]| {
            let centre = mean(values);
            values.iter().map(|it| (it - centre) * (it - centre)).sum::<f64>()
                / (values.len() - 1) as f64
        };
        let within = halves.iter().map(|half| variance(half)).sum::<f64>() / count;
        let between = variance(&halves.iter().map(|half| mean(half)).collect::<Vec<_>>());
        let total = within * (length - 1) as f64 / length as f64 + between;
        if total == 0.0 {
            return (1.0, count * length as f64);
        }
        let correlation = |lag: usize| {
            let steps = halves.iter().flat_map(|half| half.iter().zip(&half[lag..]));
            1.0 - steps.map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
                / (count * (length - lag) as f64 * 2.0 * total)
        };
        let pairs = (0..length.min(2_000) / 2)
            .map(|pair| correlation(2 * pair) + correlation(2 * pair + 1));
        let time = 2.0 * pairs.take_while(|&sum| sum > 0.0).sum::<f64>() - 1.0;
        ((total / within).sqrt(), count * length as f64 / time.max(1.0))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    const SAMPLER: Sampler = Sampler { chains: 4, draws: 20_000, seed: 1 };

    #[test]
    fn the_chains_visit_each_mode_as_often_as_its_mass() {
        // Masses of 0.1 x 30 and 0.5 x 2, far apart and at different delays.
        let height = |level: f64, delay| match delay {
            1 if level < 0.1 => libm::log(30.0),
            2 if level > 0.5 => libm::log(2.0),
            _ => -50.0,
        };
        let chains = SAMPLER.run((0.0, 1.0), 3, height);
        let draws = chains.draws.concat();
        let share =
            draws.iter().filter(|(_, delay)| *delay == 1).count() as f64 / draws.len() as f64;
        assert_abs_diff_eq!(share, 0.75, epsilon = 0.04);
        assert!(chains.diagnose(|(level, _)| level).0 < HIGHEST_R_HAT);
    }

    #[test]
    fn an_autoregression_has_its_textbook_effective_size_and_chains_apart_are_caught() {
        let chain = |path| {
            let mut random = Draws::Seeded { seed: 1, path }.stream("test");
            let next =
                |&(last, _): &(f64, usize)| Some((0.5 * last + random.normal(), path as usize));
            std::iter::successors(Some((0.0, path as usize)), next).take(20_000).collect()
        };
        let chains = Chains { draws: (0..4).map(chain).collect(), acceptance: 1.0 };
        let (r_hat, effective) = chains.diagnose(|(level, _)| level);
        assert_abs_diff_eq!(r_hat, 1.0, epsilon = 0.002);
        assert_abs_diff_eq!(effective / 80_000.0, (1.0 - 0.5) / (1.0 + 0.5), epsilon = 0.03);
        assert!(chains.diagnose(|(level, chain)| level + chain as f64).0 > HIGHEST_R_HAT);
    }
}
