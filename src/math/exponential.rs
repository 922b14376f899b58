//! The exponential of several numbers at once, to the bits that `libm::exp` gives for each.
//!
//! It is the same method, FreeBSD's, with its branches turned into choices between lanes.

use super::lanes::{Lanes, by_lane, with_simd};

/// ln 2 in two parts, of which the first times a whole number is exact.
pub(super) const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
/// The coefficients of a polynomial in r² that is near `r (eʳ + 1) / (eʳ - 1) - 2`.
const P: [f64; 5] = [
    0.166_666_666_666_666_02,
    -2.777_777_777_701_559_3e-3,
    6.613_756_321_437_934e-5,
    -1.653_390_220_546_525_2e-6,
    4.138_136_797_057_238_5e-8,
];
/// The sizes from which `libm` goes beyond `1 + x`, and from which it takes out a power of two: 2⁻²⁸ and ln 2 / 2.
const SMALL: f64 = f64::from_bits(0x3e30_0001 << 32);
const REDUCED_FROM: f64 = f64::from_bits(0x3fd6_2e43 << 32);
/// Below this size nothing overflows or underflows.
const LARGE: f64 = 700.0;

pub fn exp_all(exponents: &Lanes) -> Lanes {
    with_simd(
        #[inline(always)]
        || {
            let (mut powers, mut are_moderate) = (*exponents, true);
            for power in &mut powers {
                are_moderate &= power.abs() < LARGE;
                *power = moderate_exp(*power);
            }
            if are_moderate { powers } else { by_lane(|lane| libm::exp(exponents[lane])) }
        },
    )
}

/// `eˣ = 2ᵏ eʳ`, where `x = k ln 2 + r`.
#[inline(always)]
fn moderate_exp(x: f64) -> f64 {
    let nearest = (std::f64::consts::LOG2_E * x + 0.5_f64.copysign(x)).trunc();
    let k = if x.abs() < REDUCED_FROM { 0.0 } else { nearest };
    let (high, low) = (x - k * LN_2[0], k * LN_2[1]);
    let r = high - low;
    let square = r * r;
    let c =
        r - square * (P[0] + square * (P[1] + square * (P[2] + square * (P[3] + square * P[4]))));
    let reduced = 1.0 + (r * c / (2.0 - c) - low + high);
    // Adding 2⁵² leaves a whole number in the lowest bits, from where it is moved into the exponent.
    let two_to_k = f64::from_bits((k + (1023 + (1_u64 << 52)) as f64).to_bits() << 52);
    if x.abs() < SMALL { 1.0 + x } else { reduced * two_to_k }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::draws::Draws;
    use crate::math::lanes::LANES;

    fn assert_is_libms(exponents: &Lanes) {
        for (exponent, power) in exponents.iter().zip(exp_all(exponents)) {
            assert_eq!(power.to_bits(), libm::exp(*exponent).to_bits(), "at {exponent:e}");
        }
    }

    #[test]
    fn it_gives_libms_bits_at_every_size() {
        let mut draws = Draws::FIXED.stream("exponents");
        for size in [1e-300, 1e-9, 1e-8, 1e-3, 0.5, 2.0, 50.0, 699.0, 800.0] {
            for _ in 0..2_000 {
                assert_is_libms(&draws.uniforms::<LANES>()[0].map(|it| size * (2.0 * it - 1.0)));
            }
        }
    }

    #[test]
    fn it_gives_libms_bits_on_both_sides_of_each_of_its_branches() {
        let halves = (1..20).map(|half| f64::from(half) * std::f64::consts::LN_2 / 2.0);
        let rounded_from = f64::from_bits(0x3ff0_a2b2 << 32);
        for edge in halves.chain([SMALL, REDUCED_FROM, rounded_from, LARGE]) {
            let near: Lanes = by_lane(|lane| f64::from_bits(edge.to_bits() - 8 + lane as u64));
            assert_is_libms(&near);
            assert_is_libms(&near.map(|it| -it));
        }
        for special in [0.0, -0.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN] {
            assert_is_libms(&by_lane(|lane| if lane == 3 { special } else { 1.0 }));
        }
    }
}
