//! A Bayesian VAR whose prior is that every variable is white noise around a constant.
//!
//! Aikman et al. (2009), section 2.2: the Minnesota prior of Litterman (1986), with no unit roots.

use nalgebra::{DMatrix, DVector};

pub struct Prior {
    /// The prior standard deviation of a variable's own first lag.
    pub tightness: f64,
    /// That of other variables' lags, as a share of it.
    pub cross: f64,
    /// Standard deviations shrink with the lag raised to this power.
    pub decay: f64,
}

/// One quarter of the sample: the variables now, and at each lag in turn.
pub struct Observation {
    pub now: Vec<f64>,
    pub lagged: Vec<f64>,
}

/// The posterior means, which the paper uses in place of the whole posterior.
pub struct Fit {
    pub intercepts: Vec<f64>,
    /// A row for each equation: the variables at lag 1, then at lag 2, and so on.
    pub slopes: Vec<Vec<f64>>,
    pub covariance: Vec<Vec<f64>>,
    pub r_squared: Vec<f64>,
}

/// Fits each equation by Theil's mixed estimation. Fails with the index of a variable that does not vary.
pub fn fit(sample: &[Observation], prior: &Prior) -> Result<Fit, usize> {
    let (rows, variables, terms) = (sample.len(), sample[0].now.len(), 1 + sample[0].lagged.len());
    let x =
        DMatrix::from_fn(
            rows,
            terms,
            |row, term| if term == 0 { 1.0 } else { sample[row].lagged[term - 1] },
        );
    let y = DMatrix::from_fn(rows, variables, |row, variable| sample[row].now[variable]);
    let scales = (0..variables)
        .map(|variable| own_lag_error(&x, &y, variable).ok_or(variable))
        .collect::<Result<Vec<_>, _>>()?;

    let moments = x.tr_mul(&x);
    let mut fit = Fit {
        intercepts: Vec::new(),
        slopes: Vec::new(),
        covariance: Vec::new(),
        r_squared: Vec::new(),
    };
    let mut residuals: Vec<DVector<f64>> = Vec::new();
    for (equation, y) in y.column_iter().enumerate() {
        let mut precision = moments.clone();
        for term in 1..terms {
            let (lag, variable) = ((term - 1) / variables + 1, (term - 1) % variables);
            let cross = if variable == equation { 1.0 } else { prior.cross };
            // The prior's standard deviation is scaled by σ_equation / σ_variable, and the first cancels.
            let weight =
                scales[variable] * libm::pow(lag as f64, prior.decay) / (prior.tightness * cross);
            precision[(term, term)] += weight * weight;
        }
        let precision = precision.cholesky().ok_or(equation)?;
        let coefficients = precision.solve(&x.tr_mul(&y));
        let errors = y - &x * &coefficients;
        let freedom = rows as f64 - precision.solve(&moments).trace();
        fit.intercepts.push(coefficients[0]);
        fit.slopes.push(coefficients.as_slice()[1..].to_vec());
        fit.r_squared.push(1.0 - errors.norm_squared() / (y.variance() * rows as f64));
        residuals.push(errors / freedom.sqrt());
    }
    fit.covariance = residuals
        .iter()
        .map(|one| residuals.iter().map(|other| one.dot(other)).collect())
        .collect();
    Ok(fit)
}

/// The standard error of a variable's regression on its own lags: the scale of its prior.
fn own_lag_error(x: &DMatrix<f64>, y: &DMatrix<f64>, variable: usize) -> Option<f64> {
    let terms: Vec<usize> =
        std::iter::once(0).chain((1 + variable..x.ncols()).step_by(y.ncols())).collect();
    let (x, y) = (x.select_columns(&terms), y.column(variable));
    let errors = y - &x * x.tr_mul(&x).cholesky()?.solve(&x.tr_mul(&y));
    Some((errors.norm_squared() / (x.nrows() - terms.len()) as f64).sqrt())
        .filter(|error| *error > 1e-9 * y.amax())
}

impl Fit {
    /// The largest modulus among the roots of the companion matrix: below 1, shocks die out.
    pub fn largest_root(&self) -> Option<f64> {
        let (variables, size) = (self.slopes.len(), self.slopes[0].len());
        let companion = DMatrix::from_fn(size, size, |row, column| match self.slopes.get(row) {
            Some(slopes) => slopes[column],
            None => f64::from(row == column + variables),
        });
        let roots = companion.try_schur(1e-12, 100_000)?.complex_eigenvalues();
        Some(roots.iter().map(|root| libm::hypot(root.re, root.im)).fold(0.0, f64::max))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::math::draws::{Draws, Stream};

    /// a = 1 + 0.5 a' + 0.2 b' + e, and b = 0.8 b' + 0.6 e + 0.8 f.
    fn simulate(quarters: usize) -> Vec<Observation> {
        let mut draws = Draws::Seeded { seed: 1, path: 0 }.block(Stream::named("test"), 1, 0, 1);
        let mut state = vec![2.0, 0.0];
        let mut next = || {
            let (e, f) = (draws.normal(), draws.normal());
            let now =
                vec![1.0 + 0.5 * state[0] + 0.2 * state[1] + e, 0.8 * state[1] + 0.6 * e + 0.8 * f];
            Observation { lagged: std::mem::replace(&mut state, now.clone()), now }
        };
        (0..quarters).map(|_| next()).collect()
    }

    #[test]
    fn a_long_sample_gives_back_the_process_that_made_it() {
        let fit =
            fit(&simulate(40_000), &Prior { tightness: 0.2, cross: 0.5, decay: 1.0 }).unwrap();
        let ours = [
            fit.intercepts.clone(),
            fit.slopes.concat(),
            fit.covariance.concat(),
            vec![fit.largest_root().unwrap()],
        ]
        .concat();
        for (ours, truth) in
            ours.into_iter().zip([1.0, 0.0, 0.5, 0.2, 0.0, 0.8, 1.0, 0.6, 0.6, 1.0, 0.8])
        {
            assert_abs_diff_eq!(ours, truth, epsilon = 0.03);
        }
    }

    #[test]
    fn a_dogmatic_prior_leaves_white_noise_around_the_mean() {
        let sample = simulate(50);
        let fit = fit(&sample, &Prior { tightness: 1e-8, cross: 1.0, decay: 1.0 }).unwrap();
        assert_abs_diff_eq!(
            fit.intercepts[0],
            sample.iter().map(|row| row.now[0]).sum::<f64>() / 50.0,
            epsilon = 1e-9
        );
        assert!(fit.slopes.concat().iter().all(|slope| slope.abs() < 1e-9));
    }
}
