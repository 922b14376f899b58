//! Regression on numbers: least squares, quasi-likelihood and quantiles.

mod least_squares;
mod likelihood;
mod quantile;

use nalgebra::{DMatrix, DVector};

use crate::formula::Scale;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    LeastSquares,
    /// The link is of the mean, and not of each value: logit, or Poisson's for a log.
    Likelihood,
    Quantile(f64),
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Errors {
    #[default]
    Classical,
    /// White's, times n / (n - k).
    Robust,
    /// By the units of a panel.
    Clustered,
}

impl Method {
    pub const NAMES: [(&str, Self); 2] =
        [("least-squares", Self::LeastSquares), ("likelihood", Self::Likelihood)];
}

impl Errors {
    pub const NAMES: [(&str, Self); 3] =
        [("classical", Self::Classical), ("robust", Self::Robust), ("clustered", Self::Clustered)];
}

pub(super) struct Design {
    pub y: DVector<f64>,
    /// The first column is the intercept's.
    pub x: DMatrix<f64>,
    /// Each row's unit, numbered from 0 with none left out.
    pub units: Vec<usize>,
    pub has_effects: bool,
}

pub(super) struct Fit {
    /// With fixed effects, the intercept is their mean over the rows.
    pub coefficients: Vec<f64>,
    pub errors: Vec<f64>,
    /// Each unit's distance from the intercept.
    pub effects: Vec<f64>,
    pub residuals: DVector<f64>,
    /// The residuals' standard deviation.
    pub deviation: f64,
    /// The share explained beyond the intercept and the effects: of squares, deviance or absolute loss.
    pub explained: f64,
}

pub(super) enum Fault {
    /// A column is a combination of these earlier ones. With none, it is zero.
    Collinear(usize, Vec<usize>),
    NoAnswer(String),
}

impl Design {
    pub fn unit_count(&self) -> usize {
        self.units.iter().max().map_or(0, |last| last + 1)
    }

    /// How many numbers a fit estimates.
    pub fn unknowns(&self) -> usize {
        self.x.ncols() + if self.has_effects { self.unit_count() - 1 } else { 0 }
    }

    pub fn fit(&self, method: Method, scale: Scale, errors: Errors) -> Result<Fit, Fault> {
        match method {
            Method::LeastSquares => least_squares::fit(self, errors),
            Method::Likelihood => likelihood::fit(self, scale, errors),
            Method::Quantile(share) => quantile::fit(self, share),
        }
    }

    /// The same rows, with nothing but the intercept and the effects.
    fn null(&self) -> Self {
        Self {
            y: self.y.clone(),
            x: self.x.columns(0, 1).into(),
            units: self.units.clone(),
            ..*self
        }
    }
}
