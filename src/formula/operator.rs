//! The functions of two arguments.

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

    /// It is NaN if either argument is missing.
    #[inline(always)]
    pub(super) fn apply(self, a: f64, b: f64) -> f64 {
        let known = |result: f64| if a.is_nan() || b.is_nan() { f64::NAN } else { result };
        match self {
            Self::Times => a * b,
            Self::Over => a / b,
            Self::Power => known(libm::pow(a, b)),
            Self::Less => known((a < b).into()),
            Self::More => known((a > b).into()),
            Self::AtMost => known((a <= b).into()),
            Self::AtLeast => known((a >= b).into()),
            Self::Min => known(if a < b { a } else { b }),
            Self::Max => known(if a > b { a } else { b }),
            Self::Share => known(if b == 0.0 { 0.0 } else { a / b }),
        }
    }
}
