//! The search for the point with the least sum of squared gaps: a scan, and then Levenberg and Marquardt's method.
//!
//! A point has each parameter's position in its range, from 0 to 1.

use std::cell::RefCell;
use std::f64::consts::TAU;

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use crate::error::{Error, Result};
use crate::math::draws::Draws;

/// The points that are scanned for each parameter, since counts of failures are flat over much of a range.
const SCANNED: usize = 4;
/// Slopes are taken over so much of a range on either side. A narrower step would see only the jumps of single paths.
const STEP: f64 = 0.04;
/// The search ends once a step lowers the distance, or moves the point, by less than this share.
const TOLERANCE: f64 = 1e-3;
/// It gives up after so many steps for each parameter.
const PATIENCE: usize = 20;

/// Gives the gaps from the targets at each of some points.
pub(super) type Gaps<'a> = dyn FnMut(&[Vec<f64>]) -> Result<Vec<DVector<f64>>> + 'a;

/// How each gap changes with each position.
pub(super) fn slopes(point: &[f64], gaps: &mut Gaps) -> Result<DMatrix<f64>> {
    let moved = |(place, step): (usize, f64)| {
        let mut moved = point.to_vec();
        moved[place] = (moved[place] + step).clamp(0.0, 1.0);
        moved
    };
    let points: Vec<_> =
        (0..point.len()).flat_map(|place| [(place, -STEP), (place, STEP)]).map(moved).collect();
    let found = gaps(&points)?;
    let slope = |place: usize| {
        (&found[2 * place + 1] - &found[2 * place])
            / (points[2 * place + 1][place] - points[2 * place][place])
    };
    Ok(DMatrix::from_columns(&(0..point.len()).map(slope).collect::<Vec<_>>()))
}

/// The optimiser moves angles, whose sines stay within the ranges.
struct Problem<'a, 'b> {
    angles: DVector<f64>,
    gaps: RefCell<&'a mut Gaps<'b>>,
    fault: RefCell<Option<Error>>,
}

impl Problem<'_, '_> {
    fn point(&self) -> Vec<f64> {
        self.angles.iter().map(|&angle| (1.0 + libm::sin(angle)) / 2.0).collect()
    }

    fn noting<T>(&self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.fault.replace(Some(error))).ok()
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_, '_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, angles: &DVector<f64>) {
        self.angles.clone_from(angles);
    }

    fn params(&self) -> DVector<f64> {
        self.angles.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        self.noting(self.gaps.borrow_mut()(&[self.point()]))?.pop()
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let slopes = self.noting(slopes(&self.point(), *self.gaps.borrow_mut()))?;
        Some(slopes * DMatrix::from_diagonal(&self.angles.map(|angle| libm::cos(angle) / 2.0)))
    }
}

/// The best point, and whether the search converged.
pub(super) fn minimise(start: &[f64], seed: u64, gaps: &mut Gaps) -> Result<(Vec<f64>, bool)> {
    let (count, mut draws) =
        (SCANNED * start.len(), Draws::Seeded { seed, path: 0 }.stream("calibration"));
    let mut points = vec![Vec::new(); count];
    for _ in start {
        let mut strata: Vec<(f64, usize)> =
            (0..count).map(|stratum| (draws.uniform(), stratum)).collect();
        strata.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
            .iter_mut()
            .zip(strata)
            .for_each(|(point, (_, stratum))| point.push((stratum as f64 + 0.5) / count as f64));
    }
    points.insert(0, start.iter().map(|it| it.clamp(STEP, 1.0 - STEP)).collect());
    let distances: Vec<f64> = gaps(&points)?.iter().map(DVector::norm_squared).collect();
    let nearest =
        (0..points.len()).min_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(0);
    // A whole turn keeps the angles away from zero, since the optimiser sizes its steps by theirs.
    let angles = DVector::from_iterator(
        start.len(),
        points[nearest].iter().map(|it| TAU + libm::asin(2.0 * it - 1.0)),
    );
    let problem = Problem { angles, gaps: RefCell::new(gaps), fault: RefCell::new(None) };
    let method = LevenbergMarquardt::new()
        .with_ftol(TOLERANCE)
        .with_xtol(TOLERANCE / 10.0)
        .with_patience(PATIENCE)
        .with_scale_diag(false)
        .with_stepbound(0.05);
    let (problem, report) = method.minimize(problem);
    let best = problem.point();
    problem.fault.into_inner().map_or(Ok((best, report.termination.was_successful())), Err)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_foot_of_rosenbrock_s_valley() {
        let gap = |point: &Vec<f64>| {
            let [x, y] = [point[0], point[1]].map(|it| 4.0 * it - 2.0);
            DVector::from_vec(vec![10.0 * (y - x * x), 1.0 - x])
        };
        let (best, has_converged) =
            minimise(&[0.2, 0.75], 1, &mut |points| Ok(points.iter().map(gap).collect())).unwrap();
        assert!(has_converged && best.iter().all(|it| (it - 0.75).abs() < 2e-3), "{best:?}");
    }
}
