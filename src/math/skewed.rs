//! A distribution that is known by three moments: a shifted lognormal, which is normal when it has no skew.

#[derive(Debug, Clone, Copy)]
pub struct Skewed {
    pub mean: f64,
    pub deviation: f64,
    pub skewness: f64,
}

impl Skewed {
    pub fn probability_above(&self, value: f64) -> f64 {
        if self.deviation == 0.0 {
            return (self.mean > value).into();
        }
        let mut z = (value - self.mean) / self.deviation;
        if self.skewness.abs() > 1e-6 {
            // A lognormal whose deviation is t times its mean has a skewness of t³ + 3t.
            let t = 2.0 * libm::sinh(libm::asinh(self.skewness / 2.0) / 3.0);
            let sigma = libm::log1p(t * t).sqrt().copysign(t);
            z = (libm::log1p((t * z).max(-1.0)) + sigma * sigma / 2.0) / sigma;
        }
        super::normal::below(-z)
    }
}

/// A sample's moments, gathered in one pass by Welford's and Terriberry's updates.
#[derive(Debug, Clone, Copy, Default)]
pub struct Moments {
    count: f64,
    mean: f64,
    squares: f64,
    cubes: f64,
}

impl Moments {
    pub fn add(&mut self, value: f64) {
        self.count += 1.0;
        let step = (value - self.mean) / self.count;
        let square = step * step * self.count * (self.count - 1.0);
        self.mean += step;
        self.cubes += square * step * (self.count - 2.0) - 3.0 * step * self.squares;
        self.squares += square;
    }

    /// None for a sample of fewer than two.
    pub fn fit(&self) -> Option<Skewed> {
        let variance = self.squares / self.count;
        let skewness = if variance > 0.0 {
            self.cubes / self.count / (variance * variance.sqrt())
        } else {
            0.0
        };
        (self.count >= 2.0).then(|| Skewed {
            mean: self.mean,
            deviation: (self.squares / (self.count - 1.0)).sqrt(),
            skewness,
        })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use statrs::distribution::{ContinuousCDF, LogNormal};
    use statrs::statistics::Distribution;

    use super::*;

    #[test]
    fn a_lognormal_and_its_mirror_image_are_recovered_from_their_moments() {
        let exact = LogNormal::new(0.3, 0.5).unwrap();
        let [mean, deviation, skewness] =
            [exact.mean(), exact.std_dev(), exact.skewness()].map(Option::unwrap);
        for value in [-1.0, 0.2, 1.5, 6.0] {
            assert_abs_diff_eq!(
                Skewed { mean, deviation, skewness }.probability_above(value),
                exact.sf(value),
                epsilon = 1e-9
            );
            let mirrored = Skewed { mean: -mean, deviation, skewness: -skewness };
            assert_abs_diff_eq!(
                mirrored.probability_above(-value),
                exact.cdf(value),
                epsilon = 1e-9
            );
        }
    }

    #[test]
    fn one_in_four_has_the_moments_of_a_bernoulli_variable() {
        let mut moments = Moments::default();
        [0.0, 1.0, 0.0, 0.0].into_iter().for_each(|value| moments.add(value));
        let Skewed { mean, deviation, skewness } = moments.fit().unwrap();
        assert_abs_diff_eq!(
            [mean, deviation, skewness][..],
            [0.25, 0.5, 2.0 / 3.0_f64.sqrt()][..],
            epsilon = 1e-14
        );
    }
}
