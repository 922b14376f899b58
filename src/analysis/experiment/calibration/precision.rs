//! How well the moments pin the parameters down: the sandwich variance of Hansen (1982), and what it cannot be had for.

use nalgebra::DMatrix;

use crate::analysis::experiment::sample::{Sample, mean};

/// With each parameter's slopes scaled to length 1, a direction with a smaller singular value is not identified.
const COLLINEAR: f64 = 0.02;
/// A parameter whose whole range moves the moments by less than this share of a tolerance moves none.
const FLAT: f64 = 1e-3;

pub(super) struct Precision {
    /// In shares of each range. None for a parameter that is not identified.
    pub errors: Vec<Option<f64>>,
    pub confounded: Vec<Vec<usize>>,
}

/// That of the gaps. Each moment comes with its name, its scale, and whether that scale is its target's own error.
pub(super) fn covariance(sample: &Sample, moments: &[(&str, f64, bool)]) -> DMatrix<f64> {
    let (weights, paths) = (&sample.weights, sample.weights.len());
    let mut parts = DMatrix::zeros(moments.len(), paths);
    for (row, (name, scale, _)) in moments.iter().enumerate() {
        let values = sample.find(name).unwrap_or_default();
        let known =
            || values.iter().zip(weights).enumerate().filter(|(_, (value, _))| value.is_finite());
        let (centre, total) = (
            mean(weights, values.iter().copied()).value,
            known().map(|(_, (_, weight))| weight).sum::<f64>(),
        );
        known().for_each(|(path, (value, weight))| {
            parts[(row, path)] = weight * (value - centre) / total / scale
        });
    }
    let mut covariance = &parts * parts.transpose();
    (0..moments.len()).for_each(|row| covariance[(row, row)] += f64::from(moments[row].2));
    covariance
}

impl Precision {
    /// `slopes` has a row for each gap, and a column for each parameter.
    pub fn of(slopes: &DMatrix<f64>, covariance: &DMatrix<f64>) -> Self {
        let (count, lengths) =
            (slopes.ncols(), slopes.column_iter().map(|it| it.norm()).collect::<Vec<_>>());
        let unit = DMatrix::from_fn(slopes.nrows(), count, |row, column| {
            if lengths[column] < FLAT { 0.0 } else { slopes[(row, column)] / lengths[column] }
        });
        let eigen = (unit.transpose() * &unit).symmetric_eigen();
        let (mut inverse, mut unknown) =
            (DMatrix::zeros(count, count), DMatrix::zeros(count, count));
        for (&value, direction) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()) {
            match value > COLLINEAR * COLLINEAR {
                true => inverse += direction * direction.transpose() / value,
                false => unknown += direction * direction.transpose(),
            }
        }
        let bread = inverse * unit.transpose();
        let variance = &bread * covariance * bread.transpose();
        let is_linked = |one: usize, other: usize| unknown[(one, other)].abs() > 0.01;
        let mut confounded: Vec<Vec<usize>> = Vec::new();
        for own in (0..count).filter(|&own| is_linked(own, own)) {
            match confounded.iter_mut().find(|set| set.iter().any(|&other| is_linked(own, other))) {
                Some(set) => set.push(own),
                None => confounded.push(vec![own]),
            }
        }
        let error = |own: usize| {
            (!is_linked(own, own)).then(|| variance[(own, own)].max(0.0).sqrt() / lengths[own])
        };
        Self { errors: (0..count).map(error).collect(), confounded }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first parameter moves two moments by 3 and 4, so its error is 1/5. The next two move the third moment alike.
    #[test]
    fn two_parameters_that_move_the_moments_alike_have_no_errors() {
        let slopes = DMatrix::from_row_slice(
            3,
            4,
            &[3.0, 0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 0.0],
        );
        let Precision { errors, confounded } = Precision::of(&slopes, &DMatrix::identity(3, 3));
        assert!((errors[0].unwrap() - 0.2).abs() < 1e-12);
        assert_eq!((&errors[1..], confounded), (&[None; 3][..], vec![vec![1, 2], vec![3]]));
    }
}
