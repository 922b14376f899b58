//! A bank's optimality conditions as a linear complementarity problem with bounds, solved by pivoting.
//!
//! The unknowns `z` are its changes, and then its floors' multipliers. Each is at its lower bound with `M z + q >= 0`,
//! at its upper bound with `M z + q <= 0`, or between them with `M z + q = 0`. Newton's method is followed from the last
//! answer as far as the next bound, and turns there: Katzenelson (1965).

use nalgebra::{DMatrix, DVector};

use super::problem::{PENALTY, Problem, Status, Terms};

/// By how much a floor gives way to a unit of its multiplier. Without that, floors that bind could depend on each other.
const GIVE: f64 = 1e-12;
const MOST_PIVOTS: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Lower,
    Between,
    Upper,
}

pub(super) struct Pivoting {
    matrix: DMatrix<f64>,
    bounds: Vec<[f64; 2]>,
    places: Vec<Place>,
    /// `z - (M z + q)`, from which `z` is found by holding it within its bounds.
    point: DVector<f64>,
}

impl Pivoting {
    /// With `counts_itself`, the terms will be those for the total of all banks, and not for the bank's rivals.
    pub fn new(problem: &Problem, counts_itself: bool) -> Self {
        let (count, floors) = (problem.count(), problem.floors.len());
        let own = |row, column| match counts_itself {
            true => problem.own_part(row, column),
            false => 0.0,
        };
        let floor =
            |unknown: usize, asset| problem.rows[(problem.bounds() + unknown - count, asset)];
        let matrix = DMatrix::from_fn(count + floors, count + floors, |row, column| {
            match (row < count, column < count) {
                (true, true) => (problem.q[(row, column)] - own(row, column)) / problem.curvature,
                (true, false) => floor(column, row),
                (false, true) => -floor(row, column) - own(row, column),
                (false, false) => GIVE * f64::from(row == column),
            }
        });
        let multipliers = std::iter::repeat_n([0.0, PENALTY / problem.curvature], floors);
        let bounds: Vec<_> = (0..count).map(|it| problem.range(it)).chain(multipliers).collect();
        let place =
            |[lower, _]: &[f64; 2]| if *lower < 0.0 { Place::Between } else { Place::Lower };
        let places: Vec<Place> = bounds.iter().map(place).collect();
        // It starts from no trade, and some way from any turn.
        let start =
            places.iter().map(|&it| if it == Place::Lower { -1e-3 * problem.size } else { 0.0 });
        Self { matrix, bounds, point: DVector::from_iterator(count + floors, start), places }
    }

    /// The `q` that goes with `terms`.
    pub fn constants(problem: &Problem, terms: &Terms) -> DVector<f64> {
        let linear = terms.linear.iter().map(|it| it / problem.curvature);
        let floors = terms.limits.as_slice()[problem.bounds()..].iter().copied();
        DVector::from_vec(linear.chain(floors).collect())
    }

    fn between(&self) -> Vec<usize> {
        (0..self.places.len()).filter(|&it| self.places[it] == Place::Between).collect()
    }

    fn part(&self, unknowns: &[usize]) -> DMatrix<f64> {
        let cell = |row: usize, column: usize| self.matrix[(unknowns[row], unknowns[column])];
        DMatrix::from_fn(unknowns.len(), unknowns.len(), cell)
    }

    /// Where `point` would be if every unknown kept its place.
    fn target(&self, constants: &DVector<f64>) -> Option<DVector<f64>> {
        let (mut target, between) = (-constants, self.between());
        let subtract = |target: &mut DVector<f64>, unknown: usize, value: f64| {
            let size = target.len();
            let column = &self.matrix.as_slice()[unknown * size..][..size];
            target.as_mut_slice().iter_mut().zip(column).for_each(|(it, cell)| *it -= cell * value);
        };
        let bound = |unknown: usize| {
            self.bounds[unknown][usize::from(self.places[unknown] == Place::Upper)]
        };
        let held = (0..self.places.len()).filter(|&it| self.places[it] != Place::Between);
        held.clone().for_each(|unknown| subtract(&mut target, unknown, bound(unknown)));
        if !between.is_empty() {
            let mut values = target.select_rows(&between);
            self.part(&between).lu().solve_mut(&mut values).then_some(())?;
            between.iter().zip(&values).for_each(|(&it, &value)| subtract(&mut target, it, value));
            between.iter().zip(&values).for_each(|(&it, &value)| target[it] = value);
        }
        held.for_each(|unknown| target[unknown] += bound(unknown));
        Some(target)
    }

    /// Says whether it found the answer. In a corner, rounding can make it go round in circles.
    pub fn solve(&mut self, constants: &DVector<f64>) -> bool {
        for _ in 0..MOST_PIVOTS {
            let Some(target) = self.target(constants) else { break };
            let turn = |unknown: usize| {
                let (from, to, [lower, upper]) =
                    (self.point[unknown], target[unknown], self.bounds[unknown]);
                let (edge, place) = match self.places[unknown] {
                    Place::Lower if to > lower => {
                        (lower, if lower < upper { Place::Between } else { Place::Upper })
                    }
                    Place::Upper if to < upper => {
                        (upper, if lower < upper { Place::Between } else { Place::Lower })
                    }
                    Place::Between if to < lower => (lower, Place::Lower),
                    Place::Between if to > upper => (upper, Place::Upper),
                    _ => return None,
                };
                Some((((edge - from) / (to - from)).max(0.0), unknown, edge, place))
            };
            let first = (0..target.len()).filter_map(turn).min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((share, unknown, edge, place)) = first else {
                self.point = target;
                return true;
            };
            self.point.axpy(share, &target, 1.0 - share);
            (self.point[unknown], self.places[unknown]) = (edge, place);
        }
        false
    }

    pub fn value(&self, unknown: usize) -> f64 {
        self.point[unknown].max(self.bounds[unknown][0]).min(self.bounds[unknown][1])
    }

    /// The unknowns that are between their bounds, and how each moves if `q` moves by each column of `shifts`.
    pub fn slopes(&self, shifts: &DMatrix<f64>) -> Option<(Vec<usize>, DMatrix<f64>)> {
        let between = self.between();
        let mut slopes = -shifts.select_rows(&between);
        (!between.is_empty() && self.part(&between).lu().solve_mut(&mut slopes))
            .then_some((between, slopes))
    }

    /// How far the answer is from any unknown's changing its place.
    pub fn clearance(&self) -> f64 {
        let each = self.point.iter().zip(&self.bounds);
        each.flat_map(|(point, bounds)| bounds.map(|it| (point - it).abs()))
            .fold(f64::INFINITY, f64::min)
    }

    /// The status of each of the problem's rows.
    pub fn statuses(&self, problem: &Problem) -> Vec<Status> {
        let (assets, floors) = self.places.split_at(problem.count());
        let at = |bound| {
            assets.iter().map(move |&it| if it == bound { Status::Binding } else { Status::Slack })
        };
        let floors = floors.iter().map(|place| match place {
            Place::Lower => Status::Slack,
            Place::Between => Status::Binding,
            Place::Upper => Status::Missed,
        });
        at(Place::Lower).chain(at(Place::Upper)).take(problem.bounds()).chain(floors).collect()
    }
}
