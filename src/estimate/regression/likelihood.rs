//! Logit and log links of the mean, by iteratively reweighted least squares.
//!
//! The likelihoods are the binomial's and Poisson's. Shares and amounts need not follow them:
//! Papke and Wooldridge (1996), and Santos Silva and Tenreyro (2006).

use nalgebra::DVector;

use super::least_squares::{Solution, solve};
use super::{Design, Errors, Fault, Fit};
use crate::formula::Scale;

const MOST_STEPS: usize = 100;

pub(super) fn fit(design: &Design, scale: Scale, errors: Errors) -> Result<Fit, Fault> {
    let (solution, means) = converge(design, scale)?;
    let (_, null_means) = converge(&design.null(), scale)?;
    let residuals = &design.y - &means;
    let pearson =
        residuals.zip_map(&means, |residual, mean| residual / variance(scale, mean).sqrt());
    let freedom = (design.y.len() - design.unknowns()) as f64;
    let is_binary = scale == Scale::Logit && design.y.iter().all(|&y| y == 0.0 || y == 1.0);
    let dispersion = if is_binary { 1.0 } else { pearson.norm_squared() / freedom };
    let deviance =
        |means: &DVector<f64>| design.y.zip_map(means, |y, mean| deviance(scale, y, mean)).sum();
    Ok(Fit {
        errors: solution.errors(design, errors, &pearson, dispersion),
        coefficients: solution.coefficients.as_slice().to_vec(),
        effects: solution.effects,
        deviation: (residuals.norm_squared() / freedom).sqrt(),
        explained: 1.0 - deviance(&means) / deviance(&null_means),
        residuals,
    })
}

/// It is also the slope of the mean in the index.
fn variance(scale: Scale, mean: f64) -> f64 {
    (if scale == Scale::Logit { mean * (1.0 - mean) } else { mean }).max(1e-300)
}

/// Half of one row's deviance.
fn deviance(scale: Scale, y: f64, mean: f64) -> f64 {
    let surprise = |y: f64, mean: f64| if y > 0.0 { y * libm::log(y / mean) } else { 0.0 };
    surprise(y, mean) + if scale == Scale::Logit { surprise(1.0 - y, 1.0 - mean) } else { mean - y }
}

fn converge(design: &Design, scale: Scale) -> Result<(Solution, DVector<f64>), Fault> {
    let centre = design.y.mean();
    let mut index = design.y.map(|y| scale.apply((y + centre) / 2.0));
    for step in 0..MOST_STEPS {
        let means = index.map(|index| scale.undo(index));
        let weights = means.map(|mean| variance(scale, mean));
        let working = &index + (&design.y - &means).component_div(&weights);
        let solution = match solve(design, &working, &weights) {
            Ok(solution) if solution.fitted.iter().all(|index| index.is_finite()) => solution,
            Err(collinear) if step == 0 => return Err(collinear),
            _ => break,
        };
        if (&solution.fitted - &index).amax() < 1e-9 {
            return Ok((solution, means));
        }
        index.copy_from(&solution.fitted);
    }
    Err(Fault::NoAnswer(
        "the likelihood does not converge: some terms or units may predict the zeros or ones exactly".to_owned(),
    ))
}
