//! A Bayesian VAR whose prior is that every variable is white noise around a constant.
//!
//! Aikman et al. (2009), section 2.2: the Minnesota prior of Litterman (1986), with no unit roots.

use nalgebra::{DMatrix, DVector};

use super::{Observation, Prior, own_lags};
use crate::math::var::{Regime, Row};

/// The posterior means, which the paper uses in place of the whole posterior, by Theil's mixed
/// estimation. Fails with the index of a variable that does not vary.
pub(super) fn fit(sample: &[Observation], prior: &Prior, cross: f64) -> Result<Regime, usize> {
    let (rows, variables, terms) = (sample.len(), sample[0].now.len(), 1 + sample[0].past.len());
    let x = DMatrix::from_fn(
        rows,
        terms,
        |row, term| if term == 0 { 1.0 } else { sample[row].past[term - 1] },
    );
    let y = DMatrix::from_fn(rows, variables, |row, variable| sample[row].now[variable]);
    let scales = (0..variables)
        .map(|variable| Ok(own_lags(sample, variable, (terms - 1) / variables).ok_or(variable)?.1))
        .collect::<Result<Vec<_>, usize>>()?;

    let moments = x.tr_mul(&x);
    let (mut equations, mut residuals) = (Vec::new(), Vec::<DVector<f64>>::new());
    for (equation, y) in y.column_iter().enumerate() {
        let mut precision = moments.clone();
        for term in 1..terms {
            let (lag, variable) = ((term - 1) / variables + 1, (term - 1) % variables);
            let cross = if variable == equation { 1.0 } else { cross };
            // The prior's standard deviation is scaled by σ_equation / σ_variable, and the first cancels.
            let weight =
                scales[variable] * libm::pow(lag as f64, prior.decay) / (prior.tightness * cross);
            precision[(term, term)] += weight * weight;
        }
        let precision = precision.cholesky().ok_or(equation)?;
        let coefficients = precision.solve(&x.tr_mul(&y));
        let freedom = rows as f64 - precision.solve(&moments).trace();
        residuals.push((y - &x * &coefficients) / freedom.sqrt());
        let past = coefficients.as_slice()[1..].to_vec();
        equations.push(Row { intercept: coefficients[0], now: Vec::new(), past });
    }
    let covariance = DMatrix::from_fn(variables, variables, |i, j| residuals[i].dot(&residuals[j]));
    Ok(Regime { equations, covariance })
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::math::draws::{Draws, Stream};
    use crate::math::var::{Block, Var};

    /// a = 1 + 0.5 a' + 0.2 b' + e, and b = 0.8 b' + 0.6 e + 0.8 f.
    fn simulate(quarters: usize) -> Vec<Observation> {
        let mut draws = Draws::Seeded { seed: 1, path: 0 }.block(Stream::named("test"), 1, 0, 1);
        let mut state = vec![2.0, 0.0];
        let mut next = || {
            let (e, f) = (draws.normal(), draws.normal());
            let now =
                vec![1.0 + 0.5 * state[0] + 0.2 * state[1] + e, 0.8 * state[1] + 0.6 * e + 0.8 * f];
            Observation { past: std::mem::replace(&mut state, now.clone()), now }
        };
        (0..quarters).map(|_| next()).collect()
    }

    #[test]
    fn a_long_sample_gives_back_the_process_that_made_it() {
        let fit = fit(&simulate(40_000), &Prior { tightness: 0.2, decay: 1.0 }, 0.5).unwrap();
        let mut ours: Vec<f64> = fit.equations.iter().map(|row| row.intercept).collect();
        ours.extend(fit.equations.iter().flat_map(|row| &row.past).chain(&fit.covariance));
        let block = Block { regimes: vec![fit], threshold: None };
        ours.extend(Var { blocks: vec![block], floors: vec![0.0; 2] }.largest_root(0));
        assert_eq!(ours.len(), 11);
        for (ours, truth) in
            ours.into_iter().zip([1.0, 0.0, 0.5, 0.2, 0.0, 0.8, 1.0, 0.6, 0.6, 1.0, 0.8])
        {
            assert_abs_diff_eq!(ours, truth, epsilon = 0.03);
        }
    }

    #[test]
    fn a_dogmatic_prior_leaves_white_noise_around_the_mean() {
        let sample = simulate(50);
        let fit = fit(&sample, &Prior { tightness: 1e-8, decay: 1.0 }, 1.0).unwrap();
        assert_abs_diff_eq!(
            fit.equations[0].intercept,
            sample.iter().map(|row| row.now[0]).sum::<f64>() / 50.0,
            epsilon = 1e-9
        );
        assert!(fit.equations.iter().flat_map(|row| &row.past).all(|slope| slope.abs() < 1e-9));
    }
}
