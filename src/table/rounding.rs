//! Telling a gap between totals that rounding can explain from one that it cannot.

/// A gap above this share of a total is never put down to rounding, however coarse the numbers are.
const WIDEST_GAP: f64 = 0.02;
/// One below this share always is: single precision leaves as much.
const NARROWEST_GAP: f64 = 1e-6;

/// Whether two totals may differ only because their parts were rounded, by `rounding` at most in all.
pub fn differ_by_rounding(one: f64, other: f64, rounding: f64) -> bool {
    let size = one.max(other);
    (one - other).abs() <= rounding.max(NARROWEST_GAP * size).min(WIDEST_GAP * size)
}
