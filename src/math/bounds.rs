//! Bounds on a number that is known to be one. `f64::min` and `max` take five times the instructions, to pass over a NaN.

pub trait Bounds {
    fn at_most(self, most: Self) -> Self;
    fn at_least(self, least: Self) -> Self;
}

impl Bounds for f64 {
    #[inline(always)]
    fn at_most(self, most: Self) -> Self {
        if self > most { most } else { self }
    }

    #[inline(always)]
    fn at_least(self, least: Self) -> Self {
        if self < least { least } else { self }
    }
}
