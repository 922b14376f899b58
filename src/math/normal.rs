//! The standard normal distribution, with the same bits on every machine.

use std::f64::consts::{SQRT_2, TAU};

pub fn density(z: f64) -> f64 {
    libm::exp(-z * z / 2.0) / TAU.sqrt()
}

/// The probability of a value below `z`.
pub fn below(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

/// The value below which a draw falls with `probability`.
pub fn quantile(probability: f64) -> f64 {
    if probability > 0.5 {
        return -quantile(1.0 - probability);
    }
    if probability <= 0.0 {
        return f64::NEG_INFINITY;
    }
    // Abramowitz and Stegun, 26.2.22, is within 0.003. Each of Halley's steps triples the digits.
    let t = (-2.0 * libm::log(probability)).sqrt();
    let guess = (2.307_53 + 0.270_61 * t) / (1.0 + t * (0.992_29 + 0.044_81 * t)) - t;
    (0..2).fold(guess, |z, _| {
        let newton = (below(z) - probability) / density(z);
        z - newton / (1.0 + z * newton / 2.0)
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;

    #[test]
    fn quantiles_agree_with_another_library_far_into_the_tails() {
        for probability in [1e-15, 1e-6, 0.001, 0.3, 0.5, 0.975, 0.999_999] {
            let theirs = Normal::standard().inverse_cdf(probability);
            assert_abs_diff_eq!(quantile(probability), theirs, epsilon = 1e-9);
        }
        assert_eq!([0.0, 1.0].map(quantile), [f64::NEG_INFINITY, f64::INFINITY]);
    }
}
