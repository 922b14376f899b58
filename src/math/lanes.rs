//! Numbers side by side, for loops that the compiler turns into vector instructions.

pub const LANES: usize = 16;

/// A number for each of a few agents.
pub type Lanes = [f64; LANES];

/// Does `work` with wider vectors where the processor has them, as far as it is inlined here. The bits are the same.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
#[inline]
pub fn with_simd<T>(work: impl FnOnce() -> T) -> T {
    if multiversion::target::target_cfg_f!(target_feature = "avx2") { work() } else { apart(work) }
}

/// Keeps the narrow version of some work out of the function that chooses, which would otherwise make room for it.
#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// A value for each lane. Unlike `array::from_fn`, it is always inlined.
#[inline(always)]
pub fn by_lane<T: Copy + Default, const N: usize>(value: impl Fn(usize) -> T) -> [T; N] {
    let mut values = [T::default(); N];
    for (lane, room) in values.iter_mut().enumerate() {
        *room = value(lane);
    }
    values
}

/// The first of `numbers`, and each that is `stride` further on.
#[inline(always)]
pub fn strided(numbers: &[f64], stride: usize) -> Lanes {
    // Knowing that no product overflows, the compiler checks the last place alone.
    let stride = stride as u32 as usize;
    let numbers = &numbers[..(LANES - 1) * stride + 1];
    by_lane(|lane| numbers[lane * stride])
}

/// `N` sums of the same `amounts`, each by its own weights.
#[inline(always)]
pub fn weighted_sums<const N: usize>(amounts: &[f64], weights: &[[f64; N]]) -> [f64; N] {
    let mut sums = [0.0; N];
    let length = amounts.len().min(weights.len());
    let (amounts, weights) =
        (amounts[..length].as_chunks::<4>(), weights[..length].as_chunks::<4>());
    for (amounts, weights) in amounts.0.iter().zip(weights.0) {
        for (amount, weights) in amounts.iter().zip(weights) {
            sums = by_lane(|sum| sums[sum] + amount * weights[sum]);
        }
    }
    for (amount, weights) in amounts.1.iter().zip(weights.1) {
        sums = by_lane(|sum| sums[sum] + amount * weights[sum]);
    }
    sums
}

/// The sum of products, as far as the shorter list goes. It is added up in four strands.
#[inline(always)]
pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    let length = one.len().min(other.len());
    let (one, other) = (one[..length].as_chunks::<4>(), other[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (one, other) in one.0.iter().zip(other.0) {
        sums = by_lane(|strand| sums[strand] + one[strand] * other[strand]);
    }
    let mut sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (one, other) in one.1.iter().zip(other.1) {
        sum += one * other;
    }
    sum
}
