//! Running a program, for one subject or for several side by side. The bits are the same either way.

use super::program::{Operand, Program, Step, When};
use crate::math::lanes::by_lane;

/// The values of variables for `N` subjects.
pub trait Subjects<V, const N: usize> {
    /// How many lanes are in use. The others may hold anything.
    fn count(&self) -> usize;

    fn read(&self, variable: V, when: When) -> [f64; N];

    /// Calls [`Program::run_for`], which is inlined here and nowhere else.
    fn run(&self, program: &Program<V>) -> [f64; N];

    /// The value of a program that reads only what they share.
    fn shared(&self, program: &Program<V>) -> f64;
}

/// One subject, by the function that reads its variables.
struct One<F>(F);

impl<V: Copy, F: Fn(V, When) -> f64> Subjects<V, 1> for One<F> {
    fn count(&self) -> usize {
        1
    }

    #[inline(always)]
    fn read(&self, variable: V, when: When) -> [f64; 1] {
        [self.0(variable, when)]
    }

    #[inline(never)]
    fn run(&self, program: &Program<V>) -> [f64; 1] {
        program.run_for(self)
    }

    #[inline(always)]
    fn shared(&self, program: &Program<V>) -> f64 {
        self.run(program)[0]
    }
}

impl<V: Copy> Operand<V> {
    #[inline(always)]
    fn values<const N: usize>(&self, subjects: &impl Subjects<V, N>) -> [f64; N] {
        match self {
            Self::Number(number) => [*number; N],
            Self::Read(variable, when) => subjects.read(*variable, *when),
            Self::Part(part) => subjects.run(part),
            Self::Shared(part) => [subjects.shared(part); N],
        }
    }
}

impl<V: Copy> Program<V> {
    /// The formula's value. A missing input is NaN, and so is whatever depends on it.
    #[inline(always)]
    pub fn run(&self, read: impl Fn(V, When) -> f64) -> f64 {
        let one = One(read);
        let [value] = if self.steps.is_empty() { self.first.values(&one) } else { one.run(self) };
        value
    }

    /// Its value for each of the `subjects`.
    #[inline(always)]
    pub fn run_for<const N: usize>(&self, subjects: &impl Subjects<V, N>) -> [f64; N] {
        let mut values = self.first.values(subjects);
        for step in &self.steps {
            values = match step {
                Step::Add(weight, term) => {
                    let term = term.values(subjects);
                    by_lane(|lane| values[lane] + weight * term[lane])
                }
                Step::Weigh(constant, weight) => by_lane(|lane| constant + weight * values[lane]),
                Step::Binary(operator, right) => operator.apply(values, right.values(subjects)),
                Step::SquareRoot => by_lane(|lane| values[lane].sqrt()),
                Step::Unary(function) => {
                    let mut results = values;
                    results[..subjects.count()].iter_mut().for_each(|it| *it = function(*it));
                    results
                }
            };
        }
        values
    }
}
