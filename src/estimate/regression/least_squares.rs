//! Weighted least squares by QR, with fixed effects swept out, and its standard errors.

use nalgebra::{DMatrix, DVector};

use super::{Design, Errors, Fault, Fit};

/// A column is collinear if the earlier ones leave less than this share of its length.
const COLLINEAR: f64 = 1e-9;

pub(super) struct Solution {
    pub coefficients: DVector<f64>,
    pub effects: Vec<f64>,
    pub fitted: DVector<f64>,
    /// The design with the effects swept out, each row times the root of its weight.
    swept: DMatrix<f64>,
    /// The inverse of `swept`'s cross product.
    pub bread: DMatrix<f64>,
}

pub(super) fn fit(design: &Design, errors: Errors) -> Result<Fit, Fault> {
    let weights = DVector::repeat(design.y.len(), 1.0);
    let solution = solve(design, &design.y, &weights)?;
    let residuals = &design.y - &solution.fitted;
    let variance = residuals.norm_squared() / (design.y.len() - design.unknowns()) as f64;
    let around_means = &design.y - solve(&design.null(), &design.y, &weights)?.fitted;
    Ok(Fit {
        errors: solution.errors(design, errors, &residuals, variance),
        coefficients: solution.coefficients.as_slice().to_vec(),
        effects: solution.effects,
        deviation: variance.sqrt(),
        explained: 1.0 - residuals.norm_squared() / around_means.norm_squared(),
        residuals,
    })
}

/// For each unit, how far its weighted mean of `values` lies from that of all rows.
fn unit_gaps(design: &Design, values: &[f64], weights: &DVector<f64>) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); design.unit_count()];
    for ((&unit, value), weight) in design.units.iter().zip(values).zip(weights) {
        sums[unit] = (sums[unit].0 + weight * value, sums[unit].1 + weight);
    }
    let mean = sums.iter().map(|(sum, _)| sum).sum::<f64>() / weights.sum();
    sums.iter()
        .map(|(sum, weight)| if design.has_effects { sum / weight - mean } else { 0.0 })
        .collect()
}

pub(super) fn solve(
    design: &Design,
    y: &DVector<f64>,
    weights: &DVector<f64>,
) -> Result<Solution, Fault> {
    let sweep = |values: &[f64]| {
        let gaps = unit_gaps(design, values, weights);
        DVector::from_fn(values.len(), |row, _| {
            (values[row] - gaps[design.units[row]]) * weights[row].sqrt()
        })
    };
    let columns: Vec<_> = design.x.column_iter().map(|column| sweep(column.as_slice())).collect();
    let swept = DMatrix::from_columns(&columns);
    // Lengths are those before the sweep, which leaves only rounding of a column that it absorbs.
    let length =
        |column: usize| design.x.column(column).component_mul(&weights.map(f64::sqrt)).norm();
    let lengths =
        DVector::from_fn(columns.len(), |column, _| length(column).max(f64::MIN_POSITIVE));
    let scaled = DMatrix::from_fn(y.len(), columns.len(), |row, column| {
        swept[(row, column)] / lengths[column]
    });
    let (q, r) = scaled.qr().unpack();
    if let Some(column) = (0..r.ncols()).find(|&column| r[(column, column)].abs() <= COLLINEAR) {
        let mix = r
            .view((0, 0), (column, column))
            .solve_upper_triangular(&r.view((0, column), (column, 1)));
        let is_involved =
            |&earlier: &usize| mix.as_ref().is_some_and(|mix| mix[earlier].abs() > 1e-6);
        return Err(Fault::Collinear(column, (0..column).filter(is_involved).collect()));
    }
    let inverse = r
        .solve_upper_triangular(&DMatrix::from_diagonal_element(r.ncols(), r.ncols(), 1.0))
        .filter(|inverse| inverse.iter().all(|cell| cell.is_finite()))
        .ok_or(Fault::NoAnswer("the numbers are too large to fit; rescale them".to_owned()))?;
    let inverse =
        DMatrix::from_fn(r.ncols(), r.ncols(), |row, column| inverse[(row, column)] / lengths[row]);
    let coefficients = &inverse * q.tr_mul(&sweep(y.as_slice()));
    let common = &design.x * &coefficients;
    let effects = unit_gaps(design, (y - &common).as_slice(), weights);
    let fitted = DVector::from_fn(y.len(), |row, _| common[row] + effects[design.units[row]]);
    Ok(Solution { coefficients, effects, fitted, swept, bread: &inverse * inverse.transpose() })
}

impl Solution {
    /// `residuals` are times the roots of the weights, and `variance` is the classical one of each.
    pub fn errors(
        &self,
        design: &Design,
        errors: Errors,
        residuals: &DVector<f64>,
        variance: f64,
    ) -> Vec<f64> {
        let (rows, units) = (residuals.len(), design.unit_count());
        let (groups, correction) = match errors {
            Errors::Classical => {
                return self.bread.diagonal().iter().map(|it| (it * variance).sqrt()).collect();
            }
            Errors::Robust => (rows, rows as f64 / (rows - design.unknowns()) as f64),
            // Effects that lie within the clusters cost no degrees of freedom, as in Stata's xtreg.
            Errors::Clustered => (
                units,
                units as f64 / (units - 1) as f64 * (rows - 1) as f64
                    / (rows - design.x.ncols()) as f64,
            ),
        };
        let mut scores = DMatrix::zeros(groups, self.swept.ncols());
        for (row, terms) in self.swept.row_iter().enumerate() {
            let mut score =
                scores.row_mut(if errors == Errors::Robust { row } else { design.units[row] });
            score += terms * residuals[row];
        }
        (scores * &self.bread)
            .column_iter()
            .map(|column| correction.sqrt() * column.norm())
            .collect()
    }
}
