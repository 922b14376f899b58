//! Firms moving between grades, by thresholds on a normal fortune: Gupton, Finger and Bhatia (1997).

use nalgebra::DMatrix;

use crate::math::normal;

/// The last grade is default, which no firm leaves.
pub struct Migration {
    /// For each grade, the fortune below which a firm ends the quarter worse than each grade in turn.
    thresholds: Vec<Vec<f64>>,
}

/// The quarterly matrix whose fourth power is `yearly`, by the binomial series. Where a rare move
/// would need a negative probability it gets none, as in Israel, Rosenthal and Wei (2001).
fn quarterly(yearly: &DMatrix<f64>) -> DMatrix<f64> {
    let identity = DMatrix::identity(yearly.nrows(), yearly.ncols());
    let (change, mut term, mut root) = (yearly - &identity, identity.clone(), identity);
    for power in 1..=400 {
        term = term.transpose().tr_mul(&change) * ((1.25 - f64::from(power)) / f64::from(power));
        root += &term;
    }
    with_rows_of_one(root.map(|share| share.max(0.0)))
}

fn with_rows_of_one(mut matrix: DMatrix<f64>) -> DMatrix<f64> {
    matrix.row_iter_mut().for_each(|mut row| row /= row.sum());
    matrix
}

impl Migration {
    /// `yearly` has a row for each grade but default, and a column for each grade.
    pub fn new(yearly: &[Vec<f64>]) -> Result<Self, &'static str> {
        let grades = yearly.len();
        let is_sound = |(grade, row): (usize, &Vec<f64>)| {
            row.len() == grades + 1
                && row.iter().all(|&share| share >= 0.0)
                && (row.iter().sum::<f64>() - 1.0).abs() < 0.005
                && row[grade] > 0.5
        };
        if !yearly.iter().enumerate().all(is_sound) {
            return Err(
                "needs in each row a share for each grade and for default, which add up to 1, with more than half staying",
            );
        }
        let cell = |from: usize, to: usize| {
            yearly.get(from).map_or(f64::from(to == grades), |row| row[to])
        };
        let quarterly =
            quarterly(&with_rows_of_one(DMatrix::from_fn(grades + 1, grades + 1, cell)));
        let worse =
            |from, than| (than + 1..=grades).map(|to| quarterly[(from, to)]).sum::<f64>().min(1.0);
        let row = |from| (0..grades).map(|than| normal::quantile(worse(from, than))).collect();
        Ok(Self { thresholds: (0..grades).map(row).collect() })
    }

    /// The grade at the quarter's end, or `None` for a default. In normal times `fortune` is a standard normal.
    pub fn after(&self, grade: usize, fortune: f64) -> Option<usize> {
        self.thresholds[grade].iter().position(|&threshold| fortune >= threshold)
    }

    /// The chance of a default in the quarter, if fortune's mean is `-strain`.
    pub fn default_probability(&self, grade: usize, strain: f64) -> f64 {
        normal::below(self.thresholds[grade][self.thresholds.len() - 1] + strain)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn four_quarters_of_evenly_spread_fortunes_make_the_year() {
        let yearly =
            DMatrix::from_row_slice(3, 3, &[0.9, 0.08, 0.02, 0.1, 0.7, 0.2, 0.0, 0.0, 1.0]);
        let migration = Migration::new(&[vec![0.9, 0.08, 0.02], vec![0.1, 0.7, 0.2]]).unwrap();
        let mut quarter =
            DMatrix::<f64>::from_row_slice(3, 3, &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
        for (from, step) in (0..2).flat_map(|from| (0..100_000).map(move |step| (from, step))) {
            let fortune = normal::quantile((f64::from(step) + 0.5) / 1e5);
            quarter[(from, migration.after(from, fortune).unwrap_or(2))] += 1e-5;
        }
        assert_abs_diff_eq!(migration.default_probability(1, 0.0), quarter[(1, 2)], epsilon = 1e-5);
        assert_abs_diff_eq!((quarter.pow(4) - yearly).amax(), 0.0, epsilon = 1e-4);
    }
}
