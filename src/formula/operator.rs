//! The functions of two arguments.

use crate::math::lanes::by_lane;

#[derive(Debug, Clone, Copy)]
pub enum Operator {
    Times,
    Over,
    Power,
    Less,
    More,
    AtMost,
    AtLeast,
    Min,
    Max,
    /// A ratio that is zero if its denominator is.
    Share,
}

impl Operator {
    pub(super) const NAMES: [(&str, Self); 10] = [
        ("*", Self::Times),
        ("/", Self::Over),
        ("^", Self::Power),
        ("<", Self::Less),
        (">", Self::More),
        ("<=", Self::AtMost),
        (">=", Self::AtLeast),
        ("min", Self::Min),
        ("max", Self::Max),
        ("share", Self::Share),
    ];

    /// Its value in each lane, which is NaN if either argument is missing.
    #[inline(always)]
    pub(super) fn apply<const N: usize>(self, left: [f64; N], right: [f64; N]) -> [f64; N] {
        match self {
            Self::Times => by_lane(|lane| left[lane] * right[lane]),
            Self::Over => by_lane(|lane| left[lane] / right[lane]),
            Self::Power => if_known(left, right, libm::pow),
            Self::Less => if_known(left, right, |a, b| (a < b).into()),
            Self::More => if_known(left, right, |a, b| (a > b).into()),
            Self::AtMost => if_known(left, right, |a, b| (a <= b).into()),
            Self::AtLeast => if_known(left, right, |a, b| (a >= b).into()),
            Self::Min => if_known(left, right, |a, b| if a < b { a } else { b }),
            Self::Max => if_known(left, right, |a, b| if a > b { a } else { b }),
            Self::Share => if_known(left, right, |a, b| if b == 0.0 { 0.0 } else { a / b }),
        }
    }
}

#[inline(always)]
fn if_known<const N: usize>(
    left: [f64; N],
    right: [f64; N],
    function: impl Fn(f64, f64) -> f64,
) -> [f64; N] {
    by_lane(|lane| {
        let (a, b) = (left[lane], right[lane]);
        if a.is_nan() || b.is_nan() { f64::NAN } else { function(a, b) }
    })
}
