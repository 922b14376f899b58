//! Running a program, for one subject or for several side by side. The bits are the same either way.

use super::program::{Operand, Program, Step, When};
use crate::math::lanes::by_lane;
use crate::math::logarithm::{log_all, recurring_log};

/// The values of variables for `N` subjects.
pub trait Subjects<V, const N: usize> {
    /// How many lanes are in use. The others may hold anything.
    fn count(&self) -> usize;

    fn read(&self, variable: V, when: When) -> [f64; N];

    /// Calls [`Program::run_for`], which is inlined here and nowhere else.
    fn run(&self, program: &Program<V>, values: &mut [f64; N]);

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

    #[inline(always)]
    fn run(&self, program: &Program<V>, values: &mut [f64; 1]) {
        values[0] = self.shared(program);
    }

    #[inline(never)]
    fn shared(&self, program: &Program<V>) -> f64 {
        let mut values = [0.0];
        program.run_for(self, &mut values);
        values[0]
    }
}

#[inline(always)]
fn take_logs<V, const N: usize>(values: &mut [f64; N], subjects: &impl Subjects<V, N>) {
    match N {
        1 => values[0] = recurring_log(values[0]),
        _ => log_all(values, subjects.count()),
    }
}

#[inline(never)]
fn one_by_one<V, const N: usize>(
    function: fn(f64) -> f64,
    values: &mut [f64; N],
    subjects: &impl Subjects<V, N>,
) {
    values[..subjects.count()].iter_mut().for_each(|value| *value = function(*value));
}

#[inline(always)]
fn add<const N: usize>(values: &mut [f64; N], weight: f64, term: [f64; N]) {
    *values = by_lane(|lane| values[lane] + weight * term[lane]);
}

impl<V: Copy> Operand<V> {
    #[inline(always)]
    fn put<const N: usize>(&self, subjects: &impl Subjects<V, N>, values: &mut [f64; N]) {
        match self {
            Self::Number(number) => *values = [*number; N],
            Self::Read(variable, when) => *values = subjects.read(*variable, *when),
            Self::Log(variable, when) => {
                *values = subjects.read(*variable, *when);
                take_logs(values, subjects);
            }
            Self::Part(part) => subjects.run(part, values),
            Self::Shared(part) => *values = [subjects.shared(part); N],
        }
    }
}

impl<V: Copy> Program<V> {
    /// The formula's value. A missing input is NaN, and so is whatever depends on it.
    #[inline(always)]
    pub fn run(&self, read: impl Fn(V, When) -> f64) -> f64 {
        match self.first {
            Operand::Number(number) if self.steps.is_empty() => number,
            Operand::Read(variable, when) if self.steps.is_empty() => read(variable, when),
            _ => One(read).shared(self),
        }
    }

    /// Puts in `values` its value for each of the `subjects`.
    #[inline(always)]
    pub fn run_for<const N: usize>(&self, subjects: &impl Subjects<V, N>, values: &mut [f64; N]) {
        self.first.put(subjects, values);
        let mut operand = [0.0; N];
        for step in &self.steps {
            match step {
                // The commonest step needs no copy of its operand.
                Step::Add(weight, Operand::Read(variable, when)) => {
                    add(values, *weight, subjects.read(*variable, *when))
                }
                Step::Add(weight, term) => {
                    term.put(subjects, &mut operand);
                    add(values, *weight, operand);
                }
                Step::Weigh(constant, weight) => {
                    *values = by_lane(|lane| constant + weight * values[lane])
                }
                Step::Binary(operator, right) => {
                    right.put(subjects, &mut operand);
                    *values = operator.apply(*values, operand);
                }
                Step::SquareRoot => *values = by_lane(|lane| values[lane].sqrt()),
                Step::Log => take_logs(values, subjects),
                Step::Unary(function) if N == 1 => values[0] = function(values[0]),
                Step::Unary(function) => one_by_one(*function, values, subjects),
            }
        }
    }
}
