//! Moments, and fitting parameters to them.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::sandbox::Sandbox;

/// In `linear.toml` the default rate is normal, with mean `level` and variance 0.02^2 + `slope`^2.
fn with_moments() -> Sandbox {
    let sandbox = Sandbox::linear();
    sandbox.append("linear.toml", "paths = 400\n[moments]\nrate.formula = 'pd_all'\nhigh_rate = { formula = 'pd_all', quantile = '84.13%' }");
    sandbox
}

#[test]
fn planted_parameters_are_recovered_and_a_model_includes_them_as_estimated() {
    let sandbox = with_moments();
    let high = 0.3 + f64::hypot(0.02, 0.06);
    let command = format!(
        "calibrate linear.toml --vary risk.level=0.1..0.5 --vary risk.slope=0..0.1 --target rate=0.3 --target high_rate={high}"
    );
    let fit = sandbox.make(&command, "fit");
    let estimates = fit.table("estimates");
    for (key, planted) in [("risk.level", 0.3), ("risk.slope", 0.06)] {
        let [estimate, error] = ["estimate", "std_error"]
            .map(|column| estimates.get(&format!("parameter={key}"), column));
        assert!(
            (estimate - planted).abs() < 3.0 * error && error < 0.006,
            "{key}: {estimate} ± {error}"
        );
    }
    // The mean of 400 draws has a twentieth of their standard deviation.
    assert_relative_eq!(
        estimates.get("parameter=risk.level", "std_error"),
        f64::hypot(0.02, 0.06) / 20.0,
        max_relative = 0.2
    );
    assert_abs_diff_eq!(fit.table("moments").get("moment=rate", "estimate"), 0.3, epsilon = 0.015);
    sandbox.write("fitted.toml", "include = ['model.toml', 'fit/estimates.toml']");
    sandbox.fails(
        0,
        "check linear.toml --model fitted.toml",
        &["2 estimated", "knockon calibrate"],
    );
    let flags = "--paths 3 --record summary";
    assert_eq!(
        sandbox.run(&format!("linear.toml --model fitted.toml {flags}")).hashes(),
        sandbox.run(&format!("fit/calibrated.toml {flags}")).hashes()
    );
    sandbox.fails(0, &format!("{command} --out fit --resume"), &["complete already"]);
    sandbox.succeed("report fit");
}

#[test]
fn a_pair_that_only_its_product_tells_of_is_not_identified() {
    let sandbox = with_moments();
    let fit = sandbox.make("calibrate linear.toml --paths 20 --vary risk.lgd_all=0.2..0.8 --vary risk.level=0.1..0.4 --vary risk.idle=0..2 --target loss=0.4", "fit");
    fit.output.notes(&[
        "`risk.lgd_all` and `risk.level` are not identified",
        "`risk.idle` is not identified",
    ]);
    assert_eq!(fit.table("estimates").texts("std_error"), ["", "", ""]);
}

#[test]
fn an_estimate_on_a_bound_is_called_so() {
    let fit = with_moments().make(
        "calibrate linear.toml --paths 20 --vary risk.level=0.1..0.2 --target rate=0.4+-0.01",
        "fit",
    );
    fit.output.notes(&["`risk.level` ends on a bound", "`rate` misses its target"]);
}

/// The bank has loans of 100, so its equity falls by 100 times the event's share.
#[test]
fn an_event_s_size_is_fitted_and_swept_to_a_table_of_moments_that_an_outcome_can_use() {
    let sandbox = Sandbox::linear();
    sandbox.append("linear.toml", "paths = 2\nwithout = 'credit'\nevents = [{ quarter = 1, action = 'loss', bank = 'only', share = 0.01 }]");
    sandbox.write("t.csv", "moment,formula,agent,target\nleft,equity,only,7");
    let fit =
        sandbox.make("calibrate linear.toml --targets t.csv --vary events.1.share=0..8%", "fit");
    assert_abs_diff_eq!(fit.table("estimates").get("", "estimate"), 0.03, epsilon = 1e-5);
    let results = sandbox
        .make(
            "sweep linear.toml --targets t.csv --vary events.1.share=2%,5% --outcome left<=6",
            "sweep",
        )
        .table("results");
    assert_eq!(
        [
            results.with("measure=left").numbers("estimate"),
            results.with("measure=outcome").numbers("estimate")
        ],
        [[8.0, 5.0], [0.0, 1.0]]
    );
    sandbox.refuses(
        "calibrate linear.toml --vary risk.level=0..1 --target los=1",
        &["did you mean `loss`"],
    );
    sandbox
        .refuses("calibrate linear.toml --vary risk.level=0,1 --target loss=1", &["needs a range"]);
    sandbox.refuses("run linear.toml --set events.2.share=1", &["the config has 1"]);
}
