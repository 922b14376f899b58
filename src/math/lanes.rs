//! Numbers side by side, for loops that the compiler turns into vector instructions.

pub const LANES: usize = 16;

/// A number for each of a few agents.
pub type Lanes = [f64; LANES];

/// Does `work` with wider vectors where the processor has them, as far as it is inlined here. The bits are the same.
#[multiversion::multiversion(targets("x86_64+avx+avx2+bmi1+bmi2+lzcnt+popcnt"))]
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

/// The sum over each of some `(place, weight)` pairs of that one of `columns`, times its weight.
#[inline(always)]
pub fn weighted_sum(columns: &[Lanes], weights: &[(usize, f64)]) -> Lanes {
    let mut sums = [0.0; LANES];
    for &(place, weight) in weights {
        let column = &columns[place];
        sums = by_lane(|lane| sums[lane] + column[lane] * weight);
    }
    sums
}

/// The plain sum of `columns`.
#[inline(always)]
pub fn sum(columns: &[Lanes]) -> Lanes {
    let mut sums = [0.0; LANES];
    for column in columns {
        sums = by_lane(|lane| sums[lane] + column[lane]);
    }
    sums
}

/// `N` sums of one lane of `columns`, each by its own weights.
#[inline(always)]
pub fn weighted_sums<const N: usize>(
    columns: &[Lanes],
    lane: usize,
    weights: &[[f64; N]],
) -> [f64; N] {
    let (mut sums, lane) = ([0.0; N], lane % LANES);
    let length = columns.len().min(weights.len());
    let (columns, weights) =
        (columns[..length].as_chunks::<4>(), weights[..length].as_chunks::<4>());
    for (columns, weights) in columns.0.iter().zip(weights.0) {
        for (column, weights) in columns.iter().zip(weights) {
            sums = by_lane(|sum| sums[sum] + column[lane] * weights[sum]);
        }
    }
    for (column, weights) in columns.1.iter().zip(weights.1) {
        sums = by_lane(|sum| sums[sum] + column[lane] * weights[sum]);
    }
    sums
}

/// The sum over all lanes, in whatever order is quickest. It is a quick way to see whether any is not zero, or no number.
#[inline(always)]
pub fn across(values: &Lanes) -> f64 {
    let sums: [f64; 4] =
        by_lane(|it| (values[it] + values[it + 4]) + (values[it + 8] + values[it + 12]));
    (sums[0] + sums[2]) + (sums[1] + sums[3])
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
    // Otherwise the compiler sees the pairs below, and keeps the strands in two narrow vectors.
    let sums = std::hint::black_box(sums);
    let mut sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (one, other) in one.1.iter().zip(other.1) {
        sum += one * other;
    }
    sum
}
