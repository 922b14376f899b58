//! A program that runs for several subjects at once, to the same bits as for each alone.

use super::operator::Operator;
use super::program::{Program, When};

pub const LANES: usize = 16;

/// A number for each subject.
pub type Lanes = [f64; LANES];

/// The values of variables for some subjects.
pub trait Subjects<V> {
    /// How many lanes are in use. The others may hold anything.
    fn count(&self) -> usize;

    /// The value of a program that reads only what they share.
    fn shared(&self, program: &Program<V>) -> f64;

    fn own(&self, variable: V, when: When) -> &Lanes;
}

#[derive(Debug, Clone)]
pub enum Wide<V> {
    /// A part that is the same for all, and so is worked out once.
    Shared(Program<V>),
    Read(V, When),
    Sum(f64, Vec<(f64, Wide<V>)>),
    Unary(fn(f64) -> f64, Box<Wide<V>>),
    Binary(Operator, Box<[Wide<V>; 2]>),
}

impl<V: Copy> Wide<V> {
    /// `is_own` tells the variables that differ between subjects.
    pub fn of(program: &Program<V>, is_own: &impl Fn(V) -> bool) -> Self {
        let widen = |part| Self::of(part, is_own);
        match program {
            _ if !program.reads(is_own) => Self::Shared(program.clone()),
            Program::Read(variable, when) => Self::Read(*variable, *when),
            Program::Sum(constant, terms) => Self::Sum(
                *constant,
                terms.iter().map(|(weight, term)| (*weight, widen(term))).collect(),
            ),
            Program::Unary(function, argument) => Self::Unary(*function, Box::new(widen(argument))),
            Program::Binary(operator, sides) => {
                Self::Binary(*operator, Box::new(sides.each_ref().map(widen)))
            }
        }
    }

    /// Puts its value for each subject in `values`.
    pub fn run(&self, subjects: &impl Subjects<V>, values: &mut Lanes) {
        match self {
            Self::Shared(program) => *values = [subjects.shared(program); LANES],
            Self::Read(variable, when) => *values = *subjects.own(*variable, *when),
            Self::Sum(constant, terms) => {
                let mut sums = [*constant; LANES];
                for (weight, term) in terms {
                    combine(&mut sums, term.view(subjects, values), |sum, it| sum + weight * it);
                }
                *values = sums;
            }
            Self::Unary(function, argument) => {
                argument.run(subjects, values);
                values[..subjects.count()].iter_mut().for_each(|value| *value = function(*value));
            }
            Self::Binary(operator, sides) => {
                let mut room = [0.0; LANES];
                sides[0].run(subjects, values);
                apply(*operator, values, sides[1].view(subjects, &mut room));
            }
        }
    }

    /// Its values, which are put in `room` unless they can be read where they are.
    #[inline(always)]
    fn view<'a>(&self, subjects: &'a impl Subjects<V>, room: &'a mut Lanes) -> &'a Lanes {
        if let Self::Read(variable, when) = self {
            return subjects.own(*variable, *when);
        }
        self.run(subjects, room);
        room
    }
}

#[inline(always)]
fn combine(left: &mut Lanes, right: &Lanes, function: impl Fn(f64, f64) -> f64) {
    (0..LANES).for_each(|lane| left[lane] = function(left[lane], right[lane]));
}

/// Each common operator has a loop of its own, which the compiler can vectorise.
fn apply(operator: Operator, left: &mut Lanes, right: &Lanes) {
    use Operator::{Less, Max, Min, Over, Share, Times};
    match operator {
        Times => combine(left, right, |a, b| Times.apply(a, b)),
        Over => combine(left, right, |a, b| Over.apply(a, b)),
        Less => combine(left, right, |a, b| Less.apply(a, b)),
        Min => combine(left, right, |a, b| Min.apply(a, b)),
        Max => combine(left, right, |a, b| Max.apply(a, b)),
        Share => combine(left, right, |a, b| Share.apply(a, b)),
        rare => combine(left, right, |a, b| rare.apply(a, b)),
    }
}
