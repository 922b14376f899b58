//! `estimate`, from a table to a model that runs.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;

const SPEC: &str = "data = 'data.csv'\n[variables]\nx = { from = '`X (per cent)` / 100' }\n\
                    [start]\nquarters = 1\n[var]\nlags = 1\nprior = { tightness = 1e6, cross = 1, decay = 1 }\n";
const X: [f64; 12] = [1.0, 3.0, 2.0, 5.0, 4.0, 4.0, 90.0, 6.0, 3.0, 2.0, 4.0, 5.0];

fn with_data() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("spec.toml", SPEC);
    sandbox.write(
        "data.csv",
        "Date,X (per cent)\n".to_owned()
            + &X.iter()
                .zip(0..)
                .map(|(x, n)| format!("{} Q{},{x}\n", 2022 + n / 4, n % 4 + 1))
                .collect::<String>(),
    );
    sandbox
}

#[test]
fn under_a_flat_prior_the_fit_forecasts_as_least_squares_does_without_the_dummied_quarters() {
    let sandbox = with_data();
    sandbox.append("spec.toml", "leave_out = '2023 Q3 to 2023 Q4'");
    assert!(
        sandbox
            .succeed("estimate spec.toml --out fit")
            .out
            .contains("9 quarters from 2022 Q2 to 2024 Q4, with 2 left out")
    );
    let pairs: Vec<(f64, f64)> =
        (1..12).filter(|n| ![6, 7].contains(n)).map(|n| (X[n - 1], X[n])).collect();
    let mean = |of: fn(&(f64, f64)) -> f64| pairs.iter().map(of).sum::<f64>() / 9.0;
    let slope = (mean(|p| p.0 * p.1) - mean(|p| p.0) * mean(|p| p.1))
        / (mean(|p| p.0 * p.0) - mean(|p| p.0) * mean(|p| p.0));
    let forecast = mean(|p| p.1) + slope * (X[11] - mean(|p| p.0));

    let model = "[variables]\nx = { from = '`X (per cent)` / 100' }\n[history]\nfile = 'fit/start.csv'\nquarters = 1\n[var]\ninclude = 'fit/var.toml'\nvolatility = 0";
    sandbox.write("model.toml", model);
    assert_abs_diff_eq!(
        sandbox.run("--model model.toml --paths 1 --quarters 1").variable("x")[1],
        forecast / 100.0,
        epsilon = 1e-7
    );
    assert!(sandbox.succeed("check --model model.toml").out.contains("estimated: 9 quarters from"));
}

#[test]
fn a_value_that_is_set_fits_as_if_the_spec_had_it_and_is_recorded() {
    let sandbox = with_data();
    let set = sandbox.succeed("estimate spec.toml --set var.last=2024Q2 --out fit").out;
    assert!(set.contains("9 quarters from 2022 Q2 to 2024 Q2"), "{set}");
    assert!(sandbox.read("fit/var.toml").contains("var.last=2024Q2"));
    sandbox.refuses("estimate spec.toml --set var.lsat=2024Q2", &["--set var.lsat", "`last`"]);
    sandbox.append("spec.toml", "last = '2024 Q2'");
    assert_eq!(sandbox.succeed("estimate spec.toml --out fit").out, set);
}

#[test]
fn data_that_cannot_be_fitted_is_refused() {
    let sandbox = with_data();
    for (old, new, message) in [
        ("lags = 1", "lags = 4", "the fit needs 20"),
        ("`X (per cent)`", "`Y`", "no column `x`, nor `Y`"),
        ("/ 100", "* 0", "`x` is constant"),
    ] {
        sandbox.write("spec.toml", SPEC.replace(old, new));
        sandbox.refuses("estimate spec.toml", &[message]);
    }
}
