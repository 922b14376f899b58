//! A bank's best response. Pivoting, or else a QP solver, finds which constraints bind. A linear solve then makes the answer exact.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT};
use nalgebra::{DMatrix, DVector, Dyn, LU};

use super::pivoting::Pivoting;
use super::problem::{PENALTY, Problem, Status, Terms};

/// A fault below this share of a bank's size is rounding.
const ROUNDING: f64 = 1e-11;
/// With an answer this near to a change in what binds, two regimes may both pass, and the QP solver chooses.
const CLEARANCE: f64 = 1e-9;
/// How many times the solver's view of what binds may be corrected.
const MOST_REPAIRS: usize = 50;

#[derive(Clone)]
pub(super) struct Response {
    pub changes: DVector<f64>,
    pub multipliers: DVector<f64>,
}

/// The optimality conditions as linear equations, for one status of each constraint.
pub(super) struct Regime {
    pub statuses: Vec<Status>,
    binding: Vec<usize>,
    factors: LU<f64, Dyn, Dyn>,
}

impl Regime {
    pub fn new(problem: &Problem, statuses: Vec<Status>) -> Self {
        let binding: Vec<usize> =
            (0..statuses.len()).filter(|&row| statuses[row] == Status::Binding).collect();
        let (count, all) = (problem.count(), problem.count() + binding.len());
        let equations = DMatrix::from_fn(all, all, |row, column| {
            match (row.checked_sub(count), column.checked_sub(count)) {
                (None, None) => problem.q[(row, column)] / problem.curvature,
                (Some(bound), None) => problem.rows[(binding[bound], column)],
                (None, Some(bound)) => problem.rows[(binding[bound], row)],
                _ => 0.0,
            }
        });
        Self { statuses, binding, factors: equations.lu() }
    }

    /// With a `penalty` of zero, the answer is linear in the terms. None if the binding constraints depend on each other.
    pub fn solve(&self, problem: &Problem, terms: &Terms, penalty: f64) -> Option<Response> {
        let (count, mut multipliers) = (problem.count(), DVector::zeros(self.statuses.len()));
        let mut answer = DVector::zeros(count + self.binding.len());
        if penalty != 0.0 && self.statuses.contains(&Status::Missed) {
            for (multiplier, &status) in multipliers.iter_mut().zip(&self.statuses) {
                *multiplier = if status == Status::Missed { penalty } else { 0.0 };
            }
            problem.rows.tr_mul_to(&multipliers, &mut answer.rows_mut(0, count));
        }
        let (gradient, limits) = answer.as_mut_slice().split_at_mut(count);
        for (slope, linear) in gradient.iter_mut().zip(terms.linear.as_slice()) {
            *slope = (linear + *slope) / -problem.curvature;
        }
        limits.iter_mut().zip(&self.binding).for_each(|(limit, &row)| *limit = terms.limits[row]);
        self.factors.solve_mut(&mut answer).then_some(())?;
        for (&row, scaled) in self.binding.iter().zip(&answer.as_slice()[count..]) {
            multipliers[row] = scaled * problem.curvature;
        }
        Some(Response {
            changes: DVector::from_column_slice(&answer.as_slice()[..count]),
            multipliers,
        })
    }
}

impl Response {
    /// For each constraint, the status that the answer points to, and how far it is from complementary slackness.
    fn conditions<'a>(
        &'a self,
        problem: &'a Problem,
        terms: &Terms,
    ) -> impl Iterator<Item = (Status, f64)> + 'a {
        let excess = &problem.rows * &self.changes - &terms.limits;
        (0..excess.len()).map(move |row| {
            let (multiplier, cap) =
                (self.multipliers[row] / problem.curvature, problem.cap(row) / problem.curvature);
            match multiplier + excess[row] {
                wanted if wanted <= 0.0 => (Status::Slack, multiplier.abs()),
                wanted if wanted >= cap => (Status::Missed, (multiplier - cap).abs()),
                _ => (Status::Binding, excess[row].abs()),
            }
        })
    }

    /// The largest breach of the Karush-Kuhn-Tucker conditions, as a share of the bank's size.
    pub fn fault(&self, problem: &Problem, terms: &Terms) -> f64 {
        let gradient =
            &problem.q * &self.changes + &terms.linear + problem.rows.tr_mul(&self.multipliers);
        let stationarity = gradient.iter().map(|it| it.abs() / problem.curvature);
        let faults = stationarity.chain(self.conditions(problem, terms).map(|(_, fault)| fault));
        faults.map(|it| if it.is_nan() { f64::INFINITY } else { it }).fold(0.0, f64::max)
            / problem.size
    }
}

/// The best response, and its regime if that is not `last`.
pub(super) fn respond(
    problem: &Problem,
    terms: &Terms,
    last: &Regime,
    pivoting: &mut Option<Pivoting>,
) -> Option<(Response, Option<Regime>)> {
    if let Some(response) =
        last.solve(problem, terms, PENALTY).filter(|it| it.fault(problem, terms) <= ROUNDING)
    {
        return Some((response, None));
    }
    let pivoting = pivoting.get_or_insert_with(|| Pivoting::new(problem, false));
    if pivoting.solve(&Pivoting::constants(problem, terms))
        && pivoting.clearance() > CLEARANCE * problem.size
    {
        let regime = Regime::new(problem, pivoting.statuses(problem));
        if let Some(response) =
            regime.solve(problem, terms, PENALTY).filter(|it| it.fault(problem, terms) <= ROUNDING)
        {
            return Some((response, Some(regime)));
        }
    }
    let mut best = (interior_point(problem, terms)?, None);
    let mut statuses: Vec<Status> =
        best.0.conditions(problem, terms).map(|(status, _)| status).collect();
    for _ in 0..MOST_REPAIRS {
        let regime = Regime::new(problem, statuses.clone());
        let Some(exact) = regime.solve(problem, terms, PENALTY) else { break };
        let fault = exact.fault(problem, terms);
        let (row, (status, _)) =
            exact.conditions(problem, terms).enumerate().max_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
        if fault <= ROUNDING.max(best.0.fault(problem, terms)) {
            best = (exact, Some(regime).filter(|it| it.statuses != last.statuses));
        }
        if fault <= ROUNDING || std::mem::replace(&mut statuses[row], status) == status {
            break;
        }
    }
    if best.0.fault(problem, terms) > 10.0 * ROUNDING
        && let Some((exact, regime)) = nearby(problem, terms, &best.0)
    {
        best = (exact, Some(regime).filter(|it| it.statuses != last.statuses));
    }
    Some(best)
}

/// In a corner, more constraints may all but bind than there are choices, and no one repair leads out of it.
/// This tries every change in up to three statuses of a rough answer.
fn nearby(problem: &Problem, terms: &Terms, rough: &Response) -> Option<(Response, Regime)> {
    let mut level = vec![(0, rough.conditions(problem, terms).map(|it| it.0).collect::<Vec<_>>())];
    for _ in 0..3 {
        let changed = |(first, statuses): &(usize, Vec<Status>)| {
            let rows = *first..statuses.len();
            let all = rows.flat_map(|row| {
                [Status::Slack, Status::Binding, Status::Missed].map(|it| (row, it))
            });
            let others = all.filter(|&(row, it)| {
                it != statuses[row] && (it != Status::Missed || row >= problem.bounds())
            });
            others
                .map(|(row, it)| {
                    (row + 1, [&statuses[..row], &[it], &statuses[row + 1..]].concat())
                })
                .collect::<Vec<_>>()
        };
        level = level.iter().flat_map(changed).collect();
        let found = level.iter().find_map(|(_, statuses)| {
            let regime = Regime::new(problem, statuses.clone());
            let exact = regime
                .solve(problem, terms, PENALTY)
                .filter(|it| it.fault(problem, terms) <= 10.0 * ROUNDING)?;
            Some((exact, regime))
        });
        if found.is_some() {
            return found;
        }
    }
    None
}

/// Solves it in units of the bank's size, with one more unknown for the shortfall from each floor.
fn interior_point(problem: &Problem, terms: &Terms) -> Option<Response> {
    let (count, height, unit) =
        (problem.count(), problem.rows.nrows(), problem.size * problem.curvature);
    let (floors, width) = (problem.floors.len(), count + problem.floors.len());
    let sparse = |rows: usize, cell: &dyn Fn(usize, usize) -> f64| {
        let row = |row| (0..width).map(|column| cell(row, column)).collect::<Vec<_>>();
        CscMatrix::from(&(0..rows).map(row).collect::<Vec<_>>())
    };
    let quadratic = sparse(width, &|row, column| match row <= column && column < count {
        true => problem.q[(row, column)] / problem.curvature,
        false => 0.0,
    });
    // A shortfall loosens its floor, and has a row of its own that keeps it from below zero.
    let constraints = sparse(height + floors, &|row, column| match column.checked_sub(count) {
        None => problem.rows.get((row, column)).copied().unwrap_or(0.0),
        Some(floor) => -f64::from(row == problem.bounds() + floor || row == height + floor),
    });
    let linear: Vec<f64> =
        (0..width).map(|it| terms.linear.get(it).unwrap_or(&PENALTY) / unit).collect();
    let limits: Vec<f64> = (0..height + floors)
        .map(|row| terms.limits.get(row).unwrap_or(&0.0) / problem.size)
        .collect();
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: 1e-12,
        tol_gap_rel: 1e-13,
        tol_feas: 1e-11,
        ..DefaultSettings::default()
    };
    let cones = [NonnegativeConeT(limits.len())];
    let mut solver =
        DefaultSolver::new(&quadratic, &linear, &constraints, &limits, &cones, settings).ok()?;
    // Its own verdict is not asked for, since whatever it finds is checked.
    solver.solve();
    Some(Response {
        changes: DVector::from_column_slice(&solver.solution.x[..count]) * problem.size,
        multipliers: DVector::from_column_slice(&solver.solution.z[..height]) * unit,
    })
}
