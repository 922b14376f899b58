//! Quantile regression as a linear program: Koenker and Bassett (1978).

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus, ZeroConeT,
};
use nalgebra::{DMatrix, DVector};

use super::least_squares::solve;
use super::{Design, Fault, Fit};
use crate::math::normal;

/// Each fixed effect is a dense column here.
const MOST_UNITS: usize = 500;

pub(super) fn fit(design: &Design, share: f64) -> Result<Fit, Fault> {
    if design.has_effects && design.unit_count() > MOST_UNITS {
        return Err(Fault::NoAnswer(format!(
            "a quantile regression takes at most {MOST_UNITS} fixed effects"
        )));
    }
    let (y, ones, terms) = (&design.y, DVector::repeat(design.y.len(), 1.0), design.x.ncols());
    // Collinear terms are named before any dummy joins them.
    solve(design, y, &ones)?;
    let whole = with_dummies(design);
    let coefficients = minimise(&whole.x, y, share)?;
    let residuals = y - &whole.x * &coefficients;
    let null = with_dummies(&design.null()).x;
    let loss =
        |residuals: &DVector<f64>| residuals.map(|it| (share * it).max((share - 1.0) * it)).sum();

    // As if the errors had one distribution in every row.
    let scale = (share * (1.0 - share)).sqrt() / density_at_zero(y, &residuals, share);
    let variances = solve(&whole, y, &ones)?.bread.diagonal();
    let effects = whole.x.columns(terms, whole.x.ncols() - terms)
        * coefficients.rows(terms, whole.x.ncols() - terms);
    let mut by_unit = vec![0.0; design.unit_count()];
    design.units.iter().zip(&effects).for_each(|(&unit, &effect)| by_unit[unit] = effect);
    Ok(Fit {
        coefficients: coefficients.as_slice()[..terms].to_vec(),
        errors: variances.iter().take(terms).map(|variance| scale * variance.sqrt()).collect(),
        effects: by_unit,
        deviation: residuals.variance().sqrt(),
        explained: 1.0 - loss(&residuals) / loss(&(y - &null * minimise(&null, y, share)?)),
        residuals,
    })
}

/// The design with a column for each unit but the first, each of which sums to zero.
fn with_dummies(design: &Design) -> Design {
    let (rows, terms) = design.x.shape();
    let mut shares = vec![0.0; design.unit_count()];
    design.units.iter().for_each(|&unit| shares[unit] += 1.0 / rows as f64);
    let x =
        DMatrix::from_fn(rows, design.unknowns(), |row, column| match column.checked_sub(terms) {
            None => design.x[(row, column)],
            Some(dummy) => f64::from(design.units[row] == dummy + 1) - shares[dummy + 1],
        });
    Design { y: design.y.clone(), x, units: design.units.clone(), has_effects: false }
}

/// Solves the dual, `max y'a` with `Q'a = 0` and `share - 1 <= a <= share`, where Q is an orthonormal
/// basis of the terms. The multipliers of its equations give the coefficients.
fn minimise(x: &DMatrix<f64>, y: &DVector<f64>, share: f64) -> Result<DVector<f64>, Fault> {
    let (rows, terms) = x.shape();
    let (q, r) = x.clone().qr().unpack();
    // What least squares leaves is of one scale, whatever the data's.
    let mean = q.tr_mul(y);
    let left = y - &q * &mean;
    let scale = (left.norm() / (rows as f64).sqrt()).max(f64::MIN_POSITIVE);
    let (mut places, mut values) = (Vec::new(), Vec::new());
    for (row, cells) in q.row_iter().enumerate() {
        places.extend((0..terms).chain([terms + row, terms + rows + row]));
        values.extend(cells.iter().copied().chain([1.0, -1.0]));
    }
    let starts = (0..=rows).map(|row| row * (terms + 2)).collect();
    let constraints = CscMatrix::new(terms + 2 * rows, rows, starts, places, values);
    let bounds = [vec![0.0; terms], vec![share; rows], vec![1.0 - share; rows]].concat();
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: 1e-12,
        tol_gap_rel: 1e-12,
        tol_feas: 1e-10,
        reduced_tol_gap_abs: 1e-8,
        reduced_tol_gap_rel: 1e-8,
        reduced_tol_feas: 1e-8,
        ..DefaultSettings::default()
    };
    let (cones, costs) = ([ZeroConeT(terms), NonnegativeConeT(2 * rows)], -left / scale);
    let failed = |why: String| {
        Fault::NoAnswer(format!("the quantile's linear program did not converge ({why})"))
    };
    let mut solver = DefaultSolver::new(
        &CscMatrix::zeros((rows, rows)),
        costs.as_slice(),
        &constraints,
        &bounds,
        &cones,
        settings,
    )
    .map_err(|error| failed(error.to_string()))?;
    solver.solve();
    let status = solver.solution.status;
    r.solve_upper_triangular(
        &(mean + DVector::from_column_slice(&solver.solution.z[..terms]) * scale),
    )
    .filter(|_| matches!(status, SolverStatus::Solved | SolverStatus::AlmostSolved))
    .ok_or_else(|| failed(status.to_string()))
}

/// By Epanechnikov's kernel, with the bandwidth of Hall and Sheather (1988).
fn density_at_zero(y: &DVector<f64>, residuals: &DVector<f64>, share: f64) -> f64 {
    let (rows, z) = (y.len() as f64, normal::quantile(share));
    let (height, critical) = (normal::density(z), normal::quantile(0.975));
    let mut reach =
        libm::cbrt(critical * critical * 1.5 * height * height / (2.0 * z * z + 1.0) / rows);
    while reach >= share.min(1.0 - share) {
        reach /= 2.0;
    }
    let mut sorted = residuals.as_slice().to_vec();
    sorted.sort_by(f64::total_cmp);
    let points: Vec<(f64, f64)> =
        sorted.into_iter().enumerate().map(|(rank, it)| (rank as f64 / (rows - 1.0), it)).collect();
    let [lower, upper] =
        [0.25, 0.75].map(|share| crate::math::piecewise::interpolate(&points, share));
    let width = y.variance().sqrt().min((upper - lower) / 1.34)
        * (normal::quantile(share + reach) - normal::quantile(share - reach));
    residuals.map(|it| 0.75 * (1.0 - (it / width) * (it / width)).max(0.0)).sum() / (rows * width)
}
