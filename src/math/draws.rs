//! Random draws that are a function of their address, and of nothing else.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cosine::cos_all;
use super::lanes::{by_lane, with_simd};
use super::logarithm::ordinary_log;

/// Every draw takes this many 32-bit words, so that its position follows from its address.
const WORDS_PER_DRAW: u128 = 4;

/// A named source of randomness, independent of every other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stream(u64);

impl Stream {
    pub fn named(name: &str) -> Self {
        Self(twox_hash::XxHash3_64::oneshot(name.as_bytes()))
    }
}

/// The draws of one path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Draws {
    Seeded {
        seed: u64,
        path: u64,
    },
    /// Every draw is its distribution's centre: a model's own forecast.
    Central,
}

impl Draws {
    /// For what must be the same under every seed and in every path, such as an invented population.
    pub const FIXED: Self = Self::Seeded { seed: u64::MAX, path: u64::MAX };

    /// The draws of a stream that belongs to no quarter and no agent.
    pub fn stream(self, name: &str) -> Block {
        self.block(Stream::named(name), 0, 0, 1)
    }

    /// The draws of `agent` and of the agents after it, who each have `slots` draws a quarter.
    pub fn block(self, stream: Stream, quarter: u32, agent: u32, slots: u32) -> Block {
        let Self::Seeded { seed, path } = self else { return Block(None) };
        let mut key = [0; 32];
        for (bytes, word) in key.chunks_exact_mut(8).zip([seed, path, stream.0]) {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(quarter.into());
        generator.set_word_pos(u128::from(agent) * u128::from(slots) * WORDS_PER_DRAW);
        Block(Some(generator))
    }
}

/// Consecutive slots of one stream in one quarter.
pub struct Block(Option<ChaCha8Rng>);

impl Block {
    /// The next slot as a number strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        let Some(generator) = &mut self.0 else { return 0.5 };
        // It takes as many words as a normal, so that slots of either kind have the same addresses.
        let [first, _] = [generator.next_u64(), generator.next_u64()];
        open_unit(first)
    }

    /// The next `N` slots, each as four such numbers of 32 bits: all their firsts, then their seconds, and so on.
    #[inline(always)]
    pub fn uniforms<const N: usize>(&mut self) -> [[f64; N]; 4] {
        let Some(generator) = &mut self.0 else { return [[0.5; N]; 4] };
        let (mut words, mut numbers) = ([[[0; 8]; 2]; N], [[0.0; N]; 4]);
        generator.fill_bytes(words.as_flattened_mut().as_flattened_mut());
        for (slot, halves) in words.iter().enumerate() {
            let (first, second) = (u64::from_le_bytes(halves[0]), u64::from_le_bytes(halves[1]));
            (numbers[0][slot], numbers[1][slot]) = (short_unit(first), short_unit(first >> 32));
            (numbers[2][slot], numbers[3][slot]) = (short_unit(second), short_unit(second >> 32));
        }
        numbers
    }

    /// The next slot as a standard normal, by Box and Muller's transform.
    pub fn normal(&mut self) -> f64 {
        let Some(generator) = &mut self.0 else { return 0.0 };
        let radius = (-2.0 * libm::log(open_unit(generator.next_u64()))).sqrt();
        radius * libm::cos(TAU * open_unit(generator.next_u64()))
    }

    /// Fills `normals` with the next slots, each as [`Self::normal`] would give it.
    pub fn normals(&mut self, normals: &mut [f64]) {
        const AT_ONCE: usize = 8;
        let (Some(generator), true) = (&mut self.0, normals.len() > 1) else {
            return normals.iter_mut().for_each(|normal| *normal = self.normal());
        };
        with_simd(
            #[inline(always)]
            || {
                // The lanes beyond the last slot keep draws that are far from any special case.
                let mut words = [[[0x55; 8]; 2]; AT_ONCE];
                for normals in normals.chunks_mut(AT_ONCE) {
                    generator
                        .fill_bytes(words[..normals.len()].as_flattened_mut().as_flattened_mut());
                    let unit =
                        |slot: usize, half: usize| open_unit(u64::from_le_bytes(words[slot][half]));
                    let mut all: [f64; AT_ONCE] = cos_all(&by_lane(|slot| TAU * unit(slot, 1)));
                    for (slot, normal) in all.iter_mut().enumerate() {
                        *normal *= (-2.0 * ordinary_log(unit(slot, 0))).sqrt();
                    }
                    normals.copy_from_slice(&all[..normals.len()]);
                }
            },
        );
    }
}

/// `(b + 1/2) / 2³²` for the lowest 32 bits `b`. They are made the last bits of 2²⁰, which is quicker than to convert them.
#[inline(always)]
fn short_unit(bits: u64) -> f64 {
    const WHOLE: f64 = (1 << 20) as f64;
    f64::from_bits(WHOLE.to_bits() | bits & 0xffff_ffff) - (WHOLE - 0.5 / (1_u64 << 32) as f64)
}

/// `(b + 1/2) / 2⁵²` for the top 52 bits `b`. They are made the last bits of 1.
#[inline(always)]
fn open_unit(bits: u64) -> f64 {
    f64::from_bits(1.0_f64.to_bits() | bits >> 12) - (1.0 - f64::EPSILON / 2.0)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;

    const DRAWS: Draws = Draws::Seeded { seed: 7, path: 3 };

    #[test]
    fn an_agent_draws_the_same_alone_as_in_a_block() {
        let stream = Stream::named("layoffs");
        let mut block = DRAWS.block(stream, 2, 0, 3);
        let together: Vec<f64> = (0..300).map(|_| block.normal()).collect();
        for agent in [0, 1, 21, 99] {
            assert_eq!(DRAWS.block(stream, 2, agent, 3).normal(), together[3 * agent as usize]);
        }
    }

    #[test]
    fn normals_drawn_together_are_those_drawn_one_by_one() {
        let (mut singly, mut together) = (DRAWS.stream("economy"), DRAWS.stream("economy"));
        for count in (0..40).chain([100_000]) {
            let mut normals = vec![0.0; count];
            together.normals(&mut normals);
            assert!(normals.iter().all(|normal| normal.to_bits() == singly.normal().to_bits()));
        }
    }

    #[test]
    fn a_uniform_draw_is_the_middle_of_its_bits_interval() {
        for bits in [0, 1 << 12, 0x5555_5555_5555_5555, u64::MAX] {
            assert_eq!(open_unit(bits), ((bits >> 12) as f64 + 0.5) / (1_u64 << 52) as f64);
        }
    }

    #[test]
    fn every_part_of_the_address_matters() {
        let first = |seed, path, stream, quarter, agent| {
            Draws::Seeded { seed, path }.block(Stream::named(stream), quarter, agent, 1).normal()
        };
        let others = [
            first(2, 1, "a", 1, 1),
            first(1, 2, "a", 1, 1),
            first(1, 1, "b", 1, 1),
            first(1, 1, "a", 2, 1),
            first(1, 1, "a", 1, 2),
        ];
        assert!(!others.contains(&first(1, 1, "a", 1, 1)));
    }

    #[test]
    fn normal_draws_pass_a_kolmogorov_smirnov_test() {
        let count = 50_000;
        let mut block = DRAWS.block(Stream::named("economy"), 1, 0, 1);
        let mut sample: Vec<f64> = (0..count).map(|_| block.normal()).collect();
        sample.sort_by(f64::total_cmp);
        let gap = |(rank, &x): (usize, &f64)| {
            (Normal::standard().cdf(x) - rank as f64 / count as f64).abs()
        };
        let distance = sample.iter().enumerate().map(gap).fold(0.0, f64::max);
        let one_percent_critical_value = 1.63 / (count as f64).sqrt();
        assert!(distance < one_percent_critical_value, "{distance}");
    }
}
