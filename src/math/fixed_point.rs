//! Finding `x = f(x)` in fewer trials than plain repetition: Anderson's (1965) acceleration.

use std::collections::VecDeque;

use super::lanes::dot;

/// How many earlier trials it learns from.
const MEMORY: usize = 5;
/// A trial whose new direction is less than this share of its length teaches nothing but rounding.
const LEAST_NEW: f64 = 1e-4;

/// The latest trials, newest first: each one's error `f(x) - x`, and `f(x)`.
#[derive(Default)]
pub struct Search(VecDeque<[Vec<f64>; 2]>);

/// Takes from `trial` the multiple of `direction` that leaves its error at right angles to that one's.
fn project_out(trial: &mut [Vec<f64>; 2], direction: &[Vec<f64>; 2]) {
    let weight = dot(&trial[0], &direction[0]) / dot(&direction[0], &direction[0]);
    for (own, other) in trial.iter_mut().zip(direction) {
        own.iter_mut().zip(other).for_each(|(own, other)| *own -= weight * other);
    }
}

fn less(one: &[f64], other: &[f64]) -> Vec<f64> {
    one.iter().zip(other).map(|(a, b)| a - b).collect()
}

impl Search {
    /// What to try next, now that `guess` has given `outcome`: the blend of outcomes whose errors come closest to cancelling.
    pub fn next(&mut self, guess: &[f64], outcome: Vec<f64>) -> Vec<f64> {
        let latest = [less(&outcome, guess), outcome];
        let (mut blend, mut directions) = (latest.clone(), Vec::new());
        for earlier in &self.0 {
            let mut direction = [0, 1].map(|part| less(&latest[part], &earlier[part]));
            let whole = dot(&direction[0], &direction[0]);
            directions.iter().for_each(|known| project_out(&mut direction, known));
            if dot(&direction[0], &direction[0]) > LEAST_NEW * LEAST_NEW * whole {
                project_out(&mut blend, &direction);
                directions.push(direction);
            }
        }
        self.0.push_front(latest);
        self.0.truncate(MEMORY);
        let [_, next] = blend;
        next
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    fn solve(mut guess: Vec<f64>, trials: usize, f: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
        let mut search = Search::default();
        for _ in 0..trials {
            guess = search.next(&guess, f(&guess));
        }
        guess
    }

    #[test]
    fn two_linear_equations_take_three_trials() {
        let found = solve(vec![0.0, 0.0], 3, |x| vec![0.9 * x[0] + 0.1 * x[1], 1.0 + 0.5 * x[1]]);
        assert_abs_diff_eq!(found.as_slice(), [2.0, 2.0].as_slice(), epsilon = 1e-12);
    }

    #[test]
    fn it_finds_the_number_that_is_its_own_cosine_and_stays_there() {
        let found = solve(vec![0.0], 20, |x| vec![libm::cos(x[0])]);
        assert_abs_diff_eq!(found[0], 0.739_085_133_215_160_6, epsilon = 1e-14);
    }
}
