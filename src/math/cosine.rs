//! The cosine of several angles of at most one turn, to the bits that `libm::cos` gives for each.
//!
//! It is the same method, FreeBSD's, with its branches turned into choices between lanes.

/// π / 2 in two parts, of which the first times a small whole number is exact.
const HALF_PI: [f64; 2] = [1.570_796_326_734_125_6, 6.077_100_506_506_192e-11];
/// The high words of the angles from which `libm` takes out one more right angle: π/4, 3π/4, 5π/4 and 7π/4.
const REDUCED_FROM: [u64; 4] = [0x3fe9_21fc, 0x4002_d97d, 0x400f_6a7b, 0x4015_fdbd];
/// Nearer than this to a multiple of a right angle, `libm` may use more of the digits of π.
const NEAR: f64 = 1e-5;
/// The coefficients of polynomials near the sine and the cosine, after their first terms.
const SINE: [f64; 6] = [
    -0.166_666_666_666_666_32,
    8.333_333_333_322_49e-3,
    -1.984_126_982_985_795e-4,
    2.755_731_370_707_006_8e-6,
    -2.505_076_025_340_686_3e-8,
    1.589_690_995_211_55e-10,
];
const COSINE: [f64; 6] = [
    4.166_666_666_666_66e-2,
    -1.388_888_888_887_411e-3,
    2.480_158_728_947_673e-5,
    -2.755_731_435_139_066_3e-7,
    2.087_572_321_298_175e-9,
    -1.135_964_755_778_819_5e-11,
];

/// Each of the `angles` must be from 0 to 2π.
#[inline(always)]
pub(super) fn cos_all<const N: usize>(angles: &[f64; N]) -> [f64; N] {
    let (mut cosines, mut any_is_near) = (*angles, false);
    for value in &mut cosines {
        let is_past = |from: u64| f64::from(*value >= f64::from_bits(from << 32));
        let right_angles = REDUCED_FROM.iter().fold(0.0, |count, &from| count + is_past(from));
        let (high, low) = (*value - right_angles * HALF_PI[0], right_angles * HALF_PI[1]);
        let rest = high - low;
        let (sine, cosine) = sine_and_cosine(rest, (high - rest) - low);
        let size = if (right_angles - 2.0).abs() == 1.0 { sine } else { cosine };
        *value = if (right_angles - 1.5).abs() < 1.0 { -size } else { size };
        any_is_near |= rest.abs() < NEAR;
    }
    if any_is_near { angles.map(libm::cos) } else { cosines }
}

/// Those of `x + tail`, which is at most π / 4 from zero.
#[inline(always)]
fn sine_and_cosine(x: f64, tail: f64) -> (f64, f64) {
    let ([s1, s2, s3, s4, s5, s6], [c1, c2, c3, c4, c5, c6]) = (SINE, COSINE);
    let square = x * x;
    let (cube, fourth) = (square * x, square * square);
    let rest = s2 + square * (s3 + square * s4) + square * fourth * (s5 + square * s6);
    let sine = x - ((square * (0.5 * tail - cube * rest) - tail) - cube * s1);
    let rest = square * (c1 + square * (c2 + square * c3))
        + fourth * fourth * (c4 + square * (c5 + square * c6));
    let half = 0.5 * square;
    let start = 1.0 - half;
    (sine, start + (((1.0 - start) - half) + (square * rest - x * tail)))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, TAU};

    use super::*;
    use crate::math::draws::Draws;

    fn assert_is_libms(angle: f64) {
        assert_eq!(cos_all(&[angle])[0].to_bits(), libm::cos(angle).to_bits(), "at {angle:e}");
    }

    #[test]
    fn it_gives_libms_bits_all_round_the_circle() {
        let mut draws = Draws::FIXED.stream("angles");
        (0..300_000).for_each(|_| assert_is_libms(TAU * draws.uniform()));
    }

    #[test]
    fn it_gives_libms_bits_on_both_sides_of_each_of_its_branches() {
        for from in REDUCED_FROM {
            (0..16).for_each(|step| assert_is_libms(f64::from_bits((from << 32) - 8 + step)));
        }
        for right_angles in 0..=4 {
            for step in -2_000..2_000 {
                let angle = f64::from(right_angles) * FRAC_PI_2 + f64::from(step) * NEAR / 1e3;
                assert_is_libms(angle.clamp(0.0, TAU));
            }
        }
    }
}
