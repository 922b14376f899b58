//! The equilibrium of many banks, by Newton's method on what they do in all.
//!
//! For any total `S`, each bank has a choice that is its best response to the rest of `S`. In equilibrium these choices
//! add up to `S`. So there are about as many unknowns as assets, and a step takes time in proportion to the banks.

use nalgebra::{DMatrix, DVector};

use super::pivoting::Pivoting;
use super::problem::{Problem, Status};

const MOST_STEPS: u32 = 100;
/// Of the length of one step.
const MOST_TRIALS: u32 = 30;
/// An excess below this share of all banks' assets is rounding.
const ROUNDING: f64 = 1e-15;

/// What a bank does where the search ends. Nothing has verified it.
pub(super) struct Guess {
    pub statuses: Vec<Status>,
    pub changes: DVector<f64>,
}

struct Bank<'a> {
    problem: &'a Problem,
    pivoting: Pivoting,
    /// Its `q` when the total is zero, and what a unit of each part of the total adds.
    constants: DVector<f64>,
    shifts: DMatrix<f64>,
}

impl<'a> Bank<'a> {
    fn new(problem: &'a Problem) -> Self {
        let (parts, constants) =
            (problem.count() + 1, |terms| Pivoting::constants(problem, &terms));
        let shifts: Vec<_> = (0..parts).map(|part| constants(problem.shift(part))).collect();
        Self {
            problem,
            pivoting: Pivoting::new(problem, true),
            constants: constants(problem.terms(&DVector::zeros(parts))),
            shifts: DMatrix::from_columns(&shifts),
        }
    }

    fn changes(&self) -> DVector<f64> {
        DVector::from_fn(self.problem.count(), |asset, _| self.pivoting.value(asset))
    }
}

/// Has each bank answer `total`, and returns by how much their choices exceed it.
fn excess(banks: &mut [Bank], total: &DVector<f64>) -> DVector<f64> {
    let mut excess = -total;
    for bank in banks {
        // One that finds no answer stays where it has come to, and the check of the whole will show it.
        bank.pivoting.solve(&(&bank.shifts * total + &bank.constants));
        excess += bank.problem.footprint(&bank.changes());
    }
    excess
}

/// How far the excess falls for a unit more of each part of the total.
fn slopes(banks: &[Bank], parts: usize) -> DMatrix<f64> {
    let (mut all, assets) = (DMatrix::identity(parts, parts), parts - 1);
    for bank in banks {
        let Some((unknowns, slopes)) = bank.pivoting.slopes(&bank.shifts) else { continue };
        for (row, &asset) in unknowns.iter().enumerate().filter(|(_, it)| **it < assets) {
            for part in 0..parts {
                all[(asset, part)] -= slopes[(row, part)];
                all[(assets, part)] -= bank.problem.gearing * slopes[(row, part)];
            }
        }
    }
    all
}

/// How much each part of the total matters to banks' returns. With these weights, and but for what prices do to floors,
/// the excess is about the gradient of a concave function. That gives each step a direction that is uphill.
fn weights(banks: &[Bank], parts: usize) -> DVector<f64> {
    let pull = |part| banks.iter().map(|bank| bank.problem.shift(part).linear.amax()).sum();
    let pulls = DVector::<f64>::from_fn(parts, |part, _| pull(part));
    pulls.map(|it| if pulls.amax() > 0.0 { (it / pulls.amax()).max(1e-9) } else { 1.0 })
}

/// Goes along `step` until half of the `slope` with which it started is gone. Returns the total there, and the excess.
fn line_search(
    banks: &mut [Bank],
    [start, step]: [&DVector<f64>; 2],
    first: f64,
    slope: impl Fn(&DVector<f64>) -> f64,
) -> [DVector<f64>; 2] {
    let (mut short, mut long, mut length, mut trials) = ((0.0, first), None, 1.0, 0);
    loop {
        let total = start + step * length;
        let excess = excess(banks, &total);
        let left = slope(&excess);
        trials += 1;
        if left.abs() <= first / 2.0 || trials == MOST_TRIALS {
            return [total, excess];
        }
        if left > 0.0 {
            short = (length, left)
        } else {
            long = Some((length, left))
        }
        length = long.map_or(3.0 * length, |long| {
            short.0 + (long.0 - short.0) * (short.1 / (short.1 - long.1)).clamp(0.1, 0.9)
        });
    }
}

/// Starts from no trade. Returns what each bank does in the end, and the number of steps.
pub(super) fn search<'a>(problems: impl Iterator<Item = &'a Problem>) -> (Vec<Guess>, u32) {
    let mut banks: Vec<Bank> = problems.map(Bank::new).collect();
    let parts = banks[0].problem.count() + 1;
    let (size, weights) =
        (banks.iter().map(|it| it.problem.size).sum::<f64>(), weights(&banks, parts));
    let mut total = DVector::zeros(parts);
    let (mut gap, mut steps) = (excess(&mut banks, &total), 0);
    while steps < MOST_STEPS && gap.amax() > ROUNDING * size {
        let slope = |step: &DVector<f64>, gap: &DVector<f64>| step.component_mul(&weights).dot(gap);
        let newton = slopes(&banks, parts).lu().solve(&gap);
        let step = newton.filter(|step| slope(step, &gap) > 0.0).unwrap_or_else(|| gap.clone());
        [total, gap] =
            line_search(&mut banks, [&total, &step], slope(&step, &gap), |gap| slope(&step, gap));
        steps += 1;
    }
    let guess = |bank: &Bank| Guess {
        statuses: bank.pivoting.statuses(bank.problem),
        changes: bank.changes(),
    };
    (banks.iter().map(guess).collect(), steps)
}
