use approx::assert_abs_diff_eq;

use super::*;

const FREE: Latitude = Latitude { volatility: 1.0, limit: f64::INFINITY };
const PAST: [f64; 6] = [0.5, -1.0, 2.0, 0.1, 0.2, 0.3];

/// One foreign variable, which drives two domestic ones, with two lags.
fn two_blocks() -> Var {
    let row = |intercept, now: &[f64], past: &[f64]| Row {
        intercept,
        now: now.into(),
        past: past.into(),
    };
    let block = |equations, covariance| Block {
        regimes: vec![Regime { equations, covariance }],
        threshold: None,
    };
    let domestic = vec![
        row(0.2, &[0.7], &[0.1, 0.5, 0.2, 0.0, 0.1, 0.0]),
        row(-0.1, &[-0.3], &[0.0, -0.4, 0.8, 0.2, 0.0, -0.2]),
    ];
    Var {
        blocks: vec![
            block(
                vec![row(1.0, &[], &[0.6, 0.0, 0.0, 0.2])],
                DMatrix::from_row_slice(1, 1, &[0.5]),
            ),
            block(domestic, DMatrix::from_row_slice(2, 2, &[1.0, 0.6, 0.6, 2.0])),
        ],
        floors: vec![f64::NEG_INFINITY; 3],
    }
}

/// The path's mean, and its covariance. It is linear in the draws, so unit draws give both exactly.
fn moments(var: &Var, scenario: &[Vec<Given>]) -> (DVector<f64>, DMatrix<f64>) {
    let (plans, cells) = (var.plan_path(scenario).unwrap(), 3 * scenario.len());
    let path = |unit: usize| {
        let (mut past, mut now, mut path) = (PAST.to_vec(), Vec::new(), Vec::new());
        for (quarter, plan) in plans.iter().enumerate() {
            let draws = [0, 1, 2].map(|variable| f64::from(3 * quarter + variable == unit));
            var.step(plan, &past, &draws, FREE, &mut now);
            past = [&now, &past[..3]].concat();
            path.extend(&now);
        }
        DVector::from_vec(path)
    };
    let mean = path(cells);
    let loadings =
        DMatrix::from_columns(&(0..cells).map(|unit| path(unit) - &mean).collect::<Vec<_>>());
    (mean, &loadings * loadings.transpose())
}

#[test]
fn a_path_has_the_textbook_distribution_of_a_normal_given_some_of_its_cells() {
    let (var, mut scenario) = (two_blocks(), vec![vec![Given::Nothing; 3]; 5]);
    let (mean, covariance) = moments(&var, &scenario);
    let (cells, values) = ([1, 8, 9, 10], DVector::from_vec(vec![-3.0, 4.0, 0.0, 1.0]));
    for (cell, &value) in cells.iter().zip(&values) {
        scenario[cell / 3][cell % 3] = Given::Value(value);
    }
    let across = covariance.select_columns(&cells);
    let gain = &across * across.select_rows(&cells).try_inverse().unwrap();
    let (our_mean, our_covariance) = moments(&var, &scenario);
    let their_mean = &mean + &gain * (values - mean.select_rows(&cells));
    assert_abs_diff_eq!((our_mean - their_mean).amax(), 0.0, epsilon = 1e-10);
    let their_covariance = &covariance - gain * across.transpose();
    assert_abs_diff_eq!((our_covariance - their_covariance).amax(), 0.0, epsilon = 1e-10);
}

#[test]
fn a_domestic_shock_moves_neither_the_foreign_block_nor_earlier_quarters() {
    let (var, mut scenario) = (two_blocks(), vec![vec![Given::Nothing; 3]; 3]);
    let (before, _) = moments(&var, &scenario);
    scenario[1][1] = Given::Shock(2.0);
    let change = moments(&var, &scenario).0 - before;
    let expected =
        [0.0, 0.0, 0.0, 0.0, 2.0, 0.6 * 2.0, 0.0, 0.5 * 2.0 + 0.2 * 1.2, -0.8 + 0.8 * 1.2];
    assert_abs_diff_eq!(change.as_slice(), expected.as_slice(), epsilon = 1e-12);
}

#[test]
fn the_long_run_means_repeat_themselves() {
    let (var, mut now) = (two_blocks(), Vec::new());
    let means = var.long_run_means().unwrap();
    let plan = var.plan(0, &[Given::Nothing; 3]).unwrap();
    var.step(&plan, &means.as_slice().repeat(2), &[0.0; 3], FREE, &mut now);
    assert_abs_diff_eq!(now.as_slice(), means.as_slice(), epsilon = 1e-12);
}
