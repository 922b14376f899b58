//! A multivariate regression under a normal and inverse-Wishart prior: Kadiyala and Karlsson (1997).

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

/// `y = x B + e`. Given the errors' covariance, B is normal around `centre`.
pub(super) struct Conjugate {
    pub x: DMatrix<f64>,
    pub y: DMatrix<f64>,
    pub centre: DMatrix<f64>,
    /// For each term, the prior precision of its coefficients relative to the errors'.
    pub precisions: DVector<f64>,
    /// The prior mean of each error's variance.
    pub variances: DVector<f64>,
}

pub(super) struct Posterior {
    /// The posterior means.
    pub coefficients: DMatrix<f64>,
    pub covariance: DMatrix<f64>,
    /// The log marginal likelihood, less what is the same for any split of the rows in two.
    pub evidence: f64,
}

fn log_determinant(factor: &Cholesky<f64, Dyn>) -> f64 {
    factor.l_dirty().diagonal().iter().map(|&root| 2.0 * libm::log(root)).sum()
}

impl Conjugate {
    /// The posterior from some of the rows.
    pub fn posterior(&self, rows: &[usize]) -> Option<Posterior> {
        let (x, y, size) = (self.x.select_rows(rows), self.y.select_rows(rows), self.y.ncols());
        let prior = DMatrix::from_diagonal(&self.precisions);
        let precision = (x.tr_mul(&x) + &prior).cholesky()?;
        let coefficients = precision.solve(&(x.tr_mul(&y) + prior.tr_mul(&self.centre)));
        let (errors, moves) =
            (y - x.transpose().tr_mul(&coefficients), &coefficients - &self.centre);
        let squares = DMatrix::from_diagonal(&self.variances)
            + errors.tr_mul(&errors)
            + moves.tr_mul(&prior.tr_mul(&moves));
        let squares = (&squares + squares.transpose()) / 2.0;
        // The prior has the fewest degrees of freedom that give it a mean.
        let freedom = (size + 2 + rows.len()) as f64;
        let gamma: f64 = (0..size).map(|i| libm::lgamma((freedom - i as f64) / 2.0)).sum();
        let evidence = gamma
            - size as f64 / 2.0 * log_determinant(&precision)
            - freedom / 2.0 * log_determinant(&squares.clone().cholesky()?);
        Some(Posterior { coefficients, covariance: squares / (1 + rows.len()) as f64, evidence })
    }
}
