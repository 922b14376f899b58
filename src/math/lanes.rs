//! Numbers side by side, for loops that the compiler turns into vector instructions.

pub const LANES: usize = 16;

/// A number for each of a few agents.
pub type Lanes = [f64; LANES];

/// Does `work` with wider vectors where the processor has them, as far as it is inlined here. The bits are the same.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
pub fn widely<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// A value for each lane. Unlike `array::from_fn`, it is always inlined.
#[inline(always)]
pub fn by_lane<const N: usize>(value: impl Fn(usize) -> f64) -> [f64; N] {
    let mut values = [0.0; N];
    for (lane, room) in values.iter_mut().enumerate() {
        *room = value(lane);
    }
    values
}
