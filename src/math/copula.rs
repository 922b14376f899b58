//! A joint distribution that is known by each variable's quantiles, and the correlations of their normal scores.

use nalgebra::{DMatrix, DVector};

use super::draws::Block;
use super::normal;
use super::piecewise::interpolate;

pub struct Copula {
    /// For each variable, its value at some normal scores. Beyond the first and the last it is flat.
    margins: Vec<Vec<(f64, f64)>>,
    /// The transpose of the correlations' Cholesky factor.
    factor: DMatrix<f64>,
}

impl Copula {
    /// `correlations` is the lower triangle without its diagonal, so it has no row for the first variable.
    pub fn new(
        probabilities: &[f64],
        quantiles: &[Vec<f64>],
        correlations: &[Vec<f64>],
    ) -> Result<Self, &'static str> {
        let is_inside = |share: &f64| 0.0 < *share && *share < 1.0;
        if probabilities.is_empty()
            || !probabilities.is_sorted_by(|a, b| a < b)
            || !probabilities.iter().all(is_inside)
        {
            return Err("needs `probabilities` that rise, between 0 and 1");
        }
        if quantiles.iter().any(|values| values.len() != probabilities.len() || !values.is_sorted())
        {
            return Err(
                "needs each variable's quantile at each of `probabilities`, in rising order",
            );
        }
        if !correlations.iter().map(Vec::len).eq(1..quantiles.len()) {
            return Err(
                "needs a row of `correlations` for each variable but the first, with those before it",
            );
        }
        let whole = DMatrix::from_fn(quantiles.len(), quantiles.len(), |i, j| match i == j {
            true => 1.0,
            false => correlations[i.max(j) - 1][i.min(j)],
        });
        let scores = || probabilities.iter().map(|&share| normal::quantile(share));
        Ok(Self {
            margins: quantiles
                .iter()
                .map(|values| scores().zip(values.iter().copied()).collect())
                .collect(),
            factor: whole
                .cholesky()
                .ok_or("has `correlations` that are not positive definite")?
                .l()
                .transpose(),
        })
    }

    pub fn draw(&self, random: &mut Block) -> Vec<f64> {
        let scores =
            self.factor.tr_mul(&DVector::from_fn(self.margins.len(), |_, _| random.normal()));
        self.margins
            .iter()
            .zip(&scores)
            .map(|(margin, &score)| interpolate(margin, score))
            .collect()
    }
}

/// The weighted correlations of the columns' normal scores, as [`Copula::new`] takes them.
/// Equal values share their middle rank, and a NaN scores zero.
pub fn correlations(columns: &[Vec<f64>], weights: &[f64]) -> Vec<Vec<f64>> {
    let scores = |values: &Vec<f64>| {
        let mut order: Vec<usize> =
            (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let weight = |rows: &[usize]| rows.iter().map(|&row| weights[row]).sum::<f64>();
        let (total, mut below, mut scores) = (weight(&order), 0.0, DVector::zeros(values.len()));
        for ties in order.chunk_by(|&a, &b| values[a] == values[b]) {
            let score = normal::quantile((below + weight(ties) / 2.0) / total);
            ties.iter().for_each(|&row| scores[row] = score);
            below += weight(ties);
        }
        let mean = order.iter().map(|&row| weights[row] * scores[row]).sum::<f64>() / total;
        order.iter().for_each(|&row| scores[row] = (scores[row] - mean) * weights[row].sqrt());
        scores.try_normalize(0.0).unwrap_or(scores)
    };
    let scores: Vec<DVector<f64>> = columns.iter().map(scores).collect();
    (1..scores.len())
        .map(|i| scores[..i].iter().map(|other| scores[i].dot(other)).collect())
        .collect()
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::math::draws::Draws;
    use crate::math::weighted::quantiles;

    #[test]
    fn draws_give_back_their_quantiles_and_correlation() {
        let (shares, skewed) = ([0.001, 0.5, 0.9, 0.999], vec![0.0, 1.0, 5.0, 50.0]);
        let copula =
            Copula::new(&shares, &[vec![-3.0, 0.0, 1.0, 3.0], skewed], &[vec![-0.6]]).unwrap();
        let mut random = Draws::FIXED.stream("test");
        let (first, second): (Vec<f64>, Vec<f64>) =
            (0..20_000).map(|_| copula.draw(&mut random)).map(|it| (it[0], it[1])).unzip();
        let found = quantiles(second.iter().map(|&value| (value, 1.0)), &[0.5, 0.89]);
        assert_abs_diff_eq!(
            found.as_slice(),
            [1.0, 1.0 + 4.0 * 1.2265 / 1.2816].as_slice(),
            epsilon = 0.1
        );
        assert_abs_diff_eq!(
            correlations(&[first, second], &[1.0; 20_000])[0][0],
            -0.6,
            epsilon = 0.02
        );
    }
}
