//! A multivariate normal with zero mean, some of whose values are given.

use nalgebra::DMatrix;

/// The distribution, arranged so that the given variables come first.
#[derive(Debug, Clone)]
pub struct Gaussian {
    order: Vec<usize>,
    given: usize,
    /// The Cholesky factor of the covariance in that order, a row at a time.
    factor: Vec<Vec<f64>>,
}

impl Gaussian {
    /// `None` unless `covariance` is positive definite.
    pub fn new(covariance: &[Vec<f64>], is_given: impl Fn(usize) -> bool) -> Option<Self> {
        let size = covariance.len();
        let (mut order, free): (Vec<usize>, Vec<usize>) = (0..size).partition(|&i| is_given(i));
        let given = order.len();
        order.extend(free);
        let lower =
            DMatrix::from_fn(size, size, |i, j| covariance[order[i]][order[j]]).cholesky()?.l();
        let factor = (0..size).map(|i| (0..=i).map(|j| lower[(i, j)]).collect()).collect();
        Some(Self { order, given, factor })
    }

    /// Draws the free variables conditional on the given ones.
    ///
    /// On entry `values` holds each given variable's value, and a standard normal for each free one.
    pub fn complete(&self, values: &mut [f64], scratch: &mut Vec<f64>) {
        scratch.clear();
        for (position, (&variable, row)) in self.order.iter().zip(&self.factor).enumerate() {
            let explained: f64 = row.iter().zip(&*scratch).map(|(weight, z)| weight * z).sum();
            let own = row[position];
            if position < self.given {
                scratch.push((values[variable] - explained) / own);
            } else {
                scratch.push(values[variable]);
                values[variable] = explained + own * values[variable];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_free_variable_has_the_textbook_conditional_mean_and_variance() {
        let covariance = [vec![4.0, 3.0], vec![3.0, 9.0]];
        let gaussian = Gaussian::new(&covariance, |variable| variable == 1).unwrap();
        let mut values = [2.0, 6.0];
        gaussian.complete(&mut values, &mut Vec::new());
        let (mean, variance) = (3.0 / 9.0 * 6.0, 4.0_f64 - 3.0 * 3.0 / 9.0);
        assert_abs_diff_eq!(values[0], mean + 2.0 * variance.sqrt(), epsilon = 1e-12);
        assert_eq!(values[1], 6.0);
    }

    #[test]
    fn a_correlation_above_one_is_refused() {
        assert!(Gaussian::new(&[vec![1.0, 2.0], vec![2.0, 1.0]], |_| false).is_none());
    }
}
