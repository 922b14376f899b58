//! Quicker ways to the bits that `libm::log` gives: for a number that recurs, and for several at once.
//!
//! The second is the same method, FreeBSD's, for the numbers that need none of its branches.

use std::cell::Cell;

use super::exponential::LN_2;

/// The coefficients of a polynomial in s² that is near `ln((1 + s) / (1 - s)) / s - 2`.
const P: [f64; 7] = [
    0.666_666_666_666_673_5,
    0.399_999_999_994_094_2,
    0.285_714_287_436_623_9,
    0.222_221_984_321_497_84,
    0.181_835_721_616_180_5,
    0.153_138_376_992_093_73,
    0.147_981_986_051_165_86,
];
/// The bits of √2 / 2, near enough.
const LEAST_REDUCED: u64 = 0x3fe6_a09e << 32;
const MANTISSA: u64 = (1 << 52) - 1;

/// The logarithm of a number that may have come up lately, as a variable does at each of its lags.
#[inline(always)]
pub fn recurring_log(number: f64) -> f64 {
    thread_local! {
        static RECENT: [Cell<(f64, f64)>; 256] = const { [const { Cell::new((1.0, 0.0)) }; 256] };
    }
    RECENT.with(|recent| {
        let known = &recent[usize::from((number.to_bits() >> 20) as u8)];
        if known.get().0 != number {
            known.set((number, libm::log(number)));
        }
        known.get().1
    })
}

/// Replaces the first `count` values by their logarithms. The other lanes may hold anything.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
#[inline(never)]
pub fn log_all<const N: usize>(values: &mut [f64; N], count: usize) {
    let is_ordinary = |number: f64| (f64::MIN_POSITIVE..=f64::MAX).contains(&number);
    let (numbers, mut are_ordinary) = (*values, true);
    for value in values.iter_mut() {
        are_ordinary &= is_ordinary(*value);
        *value = ordinary_log(*value);
    }
    if !are_ordinary {
        for (value, number) in values.iter_mut().zip(numbers).take(count) {
            if !is_ordinary(number) {
                *value = libm::log(number);
            }
        }
    }
}

/// `ln x = k ln 2 + ln(1 + f)`, where `1 + f` lies between √2 / 2 and √2. `x` must be positive, finite and not subnormal.
#[inline(always)]
pub(super) fn ordinary_log(x: f64) -> f64 {
    const WHOLE: f64 = (1_u64 << 52) as f64;
    let bits = x.to_bits().wrapping_add(1.0_f64.to_bits() - LEAST_REDUCED);
    let k = f64::from_bits(WHOLE.to_bits() | bits >> 52) - (WHOLE + 1023.0);
    let f = f64::from_bits((bits & MANTISSA) + LEAST_REDUCED) - 1.0;
    let (half_square, s) = (0.5 * f * f, f / (2.0 + f));
    let square = s * s;
    let fourth = square * square;
    let odd = square * (P[0] + fourth * (P[2] + fourth * (P[4] + fourth * P[6])));
    let even = fourth * (P[1] + fourth * (P[3] + fourth * P[5]));
    s * (half_square + (odd + even)) + k * LN_2[1] - half_square + f + k * LN_2[0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::draws::Draws;
    use crate::math::lanes::{LANES, Lanes, by_lane};

    fn assert_is_libms(numbers: &Lanes) {
        let mut logs = *numbers;
        log_all(&mut logs, LANES);
        for (number, log) in numbers.iter().zip(logs) {
            assert_eq!(log.to_bits(), libm::log(*number).to_bits(), "at {number:e}");
            for _ in 0..2 {
                assert_eq!(recurring_log(*number).to_bits(), log.to_bits(), "at {number:e}");
            }
        }
    }

    #[test]
    fn it_gives_libms_bits_at_every_size() {
        let mut draws = Draws::FIXED.stream("logarithms");
        for size in [1e-310, 1e-300, 1e-9, 1.0, 3.0, 1e9, 1e308, -1.0] {
            for _ in 0..2_000 {
                assert_is_libms(&[size; LANES].map(|size| size * draws.uniform()));
            }
        }
    }

    #[test]
    fn it_gives_libms_bits_on_both_sides_of_each_of_its_branches() {
        for edge in [f64::MIN_POSITIVE, f64::from_bits(LEAST_REDUCED), 1.0, f64::INFINITY] {
            assert_is_libms(&by_lane(|lane| f64::from_bits(edge.to_bits() - 8 + lane as u64)));
        }
        assert_is_libms(&by_lane(|lane| [0.0, -0.0, f64::NEG_INFINITY, 2.0][lane % 4]));
    }
}
