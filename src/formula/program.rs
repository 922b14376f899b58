//! A compiled formula, and running it.

use super::operator::Operator;

/// Which quarter's value a formula reads.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct When {
    /// Whether the lag counts back from the opening quarter, and not from the present one.
    pub from_opening: bool,
    pub lag: u16,
}

/// A formula whose names have become variables of type `V`, with every lag pushed down to them.
#[derive(Debug, Clone)]
pub enum Program<V> {
    Read(V, When),
    /// A constant plus weighted terms.
    Sum(f64, Vec<(f64, Program<V>)>),
    Unary(fn(f64) -> f64, Box<Program<V>>),
    Binary(Operator, Box<[Program<V>; 2]>),
}

impl<V: Copy> Program<V> {
    /// The formula's value. A missing input is NaN, and so is whatever depends on it.
    #[inline(always)]
    pub fn run(&self, read: &impl Fn(V, When) -> f64) -> f64 {
        match self {
            Self::Read(variable, when) => read(*variable, *when),
            Self::Sum(constant, terms) if terms.is_empty() => *constant,
            operation => operation.operate(read),
        }
    }

    fn operate(&self, read: &impl Fn(V, When) -> f64) -> f64 {
        match self {
            Self::Read(variable, when) => read(*variable, *when),
            Self::Sum(constant, terms) => {
                terms.iter().fold(*constant, |sum, (weight, term)| sum + weight * term.run(read))
            }
            Self::Unary(function, argument) => function(argument.run(read)),
            Self::Binary(operator, sides) => operator.apply(sides[0].run(read), sides[1].run(read)),
        }
    }

    /// Everything that the formula reads.
    pub fn inputs(&self) -> Vec<(V, When)> {
        match self {
            Self::Read(variable, when) => vec![(*variable, *when)],
            Self::Sum(_, terms) => terms.iter().flat_map(|(_, term)| term.inputs()).collect(),
            Self::Unary(_, argument) => argument.inputs(),
            Self::Binary(_, sides) => sides.iter().flat_map(Self::inputs).collect(),
        }
    }

    /// Whether it reads any variable that `is_wanted`.
    pub fn reads(&self, is_wanted: &impl Fn(V) -> bool) -> bool {
        match self {
            Self::Read(variable, _) => is_wanted(*variable),
            Self::Sum(_, terms) => terms.iter().any(|(_, term)| term.reads(is_wanted)),
            Self::Unary(_, argument) => argument.reads(is_wanted),
            Self::Binary(_, sides) => sides.iter().any(|side| side.reads(is_wanted)),
        }
    }

    pub(super) fn constant(&self) -> Option<f64> {
        match self {
            Self::Sum(constant, terms) if terms.is_empty() => Some(*constant),
            _ => None,
        }
    }

    /// The weighted sum of `parts`, as one flat sum.
    pub(super) fn sum(parts: impl IntoIterator<Item = (f64, Self)>) -> Self {
        let (mut constant, mut terms) = (0.0, Vec::new());
        for (weight, part) in parts {
            match part {
                Self::Sum(inner_constant, inner) => {
                    constant += weight * inner_constant;
                    terms.extend(
                        inner.into_iter().map(|(inner_weight, term)| (weight * inner_weight, term)),
                    );
                }
                term => terms.push((weight, term)),
            }
        }
        Self::Sum(constant, terms)
    }
}
