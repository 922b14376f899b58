//! Scenarios, baselines and histories.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;

const ONE: &str = "--paths 1 --record quarters";

/// An invented history in the Federal Reserve's layout, from 2015 Q1. House prices rise by 1 a quarter from 100.
fn history(quarters: u32) -> String {
    let row = |n: u32| format!("Actual,{} Q{},5.0,{}\n", 2015 + n / 4, n % 4 + 1, 100 + n);
    "Scenario Name,Date,Unemployment rate,House Price Index (Level)\n".to_owned()
        + &(0..quarters).map(row).collect::<String>()
}

fn with_2018_scenario() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "Scenario Name,Date,Unemployment rate,House Price Index (Level)\nBad,2018 Q1,6.5,99.9\nBad,2018 Q2,8.0,88.8\n");
    sandbox
}

#[test]
fn indices_enter_as_changes_from_the_quarter_before_the_scenario() {
    let sandbox = with_2018_scenario();
    for (quarters, warns) in [(12, false), (20, true)] {
        sandbox.write("h.csv", history(quarters));
        let run = sandbox.run(&format!("{ONE} --scenario s.csv --history h.csv"));
        assert_abs_diff_eq!(run.variable("house_prices")[..], [1.0, 0.9, 0.8][..], epsilon = 1e-12);
        assert_eq!(run.variable("unemployment"), [0.05, 0.065, 0.08]);
        assert_eq!(run.output.err.contains("different vintages"), warns);
        assert!(
            run.output
                .err
                .contains("the population is of 2024 Q4 and the economy opens in 2017 Q4")
        );
        assert!(run.output.err.contains("long-run means"));
    }
}

#[test]
fn a_scenario_that_the_history_does_not_lead_up_to_is_refused() {
    let sandbox = with_2018_scenario();
    sandbox.refuses("check --scenario s.csv", &["opens in 2017 Q4", "give one with --history"]);
    sandbox.write("h.csv", history(11));
    sandbox.refuses(
        "check --scenario s.csv --history h.csv",
        &["h.csv: ", "no `unemployment` for 2017 Q4"],
    );
}

#[test]
fn severity_scales_the_distance_from_the_forecast_or_from_a_baseline() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "quarter,unemployment\n1,8%\n2,10%");
    sandbox.write("b.csv", "date,unemployment\n2025 Q1,4%\n2025 Q2,5%");
    let unemployment =
        |flags: &str| sandbox.run(&format!("{ONE} --quarters 2 {flags}")).variable("unemployment");
    let forecast = unemployment("--set economy.volatility=0");
    assert_abs_diff_eq!(
        unemployment("--scenario s.csv --severity 0")[..],
        forecast[..],
        epsilon = 1e-15
    );
    assert_abs_diff_eq!(
        unemployment("--scenario s.csv --severity 0.25")[2],
        0.75 * forecast[2] + 0.025,
        epsilon = 1e-15
    );
    assert_abs_diff_eq!(
        unemployment("--scenario s.csv --baseline b.csv --severity 1.5")[1..],
        [0.1, 0.125][..],
        epsilon = 1e-15
    );
    sandbox.refuses("check --severity 0.5", &["--severity: ", "needs a scenario"]);
}

/// A model of two white noises with standard deviations of 1 and 2 and a correlation of 0.8, and one equation.
fn with_small_model() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("start.csv", "date,a,b\n2024 Q4,0,0");
    sandbox.write(
        "small.toml",
        "[variables]\na = {}\nb = {}\n[history]\nfile = 'start.csv'\nquarters = 1\n\
         [var]\nvariables = ['a', 'b']\nintercepts = [1, 0]\nlag_1 = [[0.5, 0], [0, 0]]\ncovariance = [[1, 1.6], [1.6, 4]]\n\
         [equations]\nc = 'log(c) ~ a'",
    );
    sandbox
}

#[test]
fn what_a_scenario_leaves_free_is_drawn_conditional_on_what_it_gives() {
    let sandbox = with_small_model();
    sandbox.write("s.csv", "quarter,a\n1,3");
    let b = sandbox
        .run("--model small.toml --scenario s.csv --paths 4000 --record quarters")
        .table("economy")
        .with("variable=b quarter=1")
        .numbers("value");
    let mean = b.iter().sum::<f64>() / 4000.0;
    let variance = b.iter().map(|b| (b - mean) * (b - mean)).sum::<f64>() / 3999.0;
    // A shock of 2 to `a`; each tolerance is about four standard errors.
    assert_abs_diff_eq!(mean, 1.6 * 2.0, epsilon = 0.08);
    assert_abs_diff_eq!(variance, 4.0 - 1.6 * 1.6, epsilon = 0.13);
}

#[test]
fn a_linear_var_draws_earlier_quarters_conditional_on_later_ones() {
    let sandbox = with_small_model();
    sandbox.write("s.csv", "quarter,a\n1,\n2,6.5");
    let run = sandbox.run("--model small.toml --scenario s.csv --paths 1 --set var.volatility=0");
    // The surprise of 5 is 0.5 e1 + e2, so e1 is expected to be 0.5 / 1.25 of it.
    assert_abs_diff_eq!(
        run.variable("a").as_slice(),
        [0.0, 1.0 + 2.0, 6.5].as_slice(),
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(run.variable("b")[1..], [1.6 * 2.0, 1.6 * 4.0], epsilon = 1e-12);
}

#[test]
fn a_shock_adds_to_an_equation_and_then_dies_away_through_it() {
    let sandbox = with_small_model();
    sandbox.write("s.csv", "quarter,a_shock,c_shock\n1,-2,\n2,0,0.5\n3,0,");
    let run = sandbox.run(&format!("--model small.toml --scenario s.csv {ONE}"));
    assert_eq!(run.variable("a"), [0.0, -1.0, 0.5, 1.25]);
    assert_abs_diff_eq!(run.variable("c")[2], std::f64::consts::E, epsilon = 1e-12);
}

#[test]
fn fractions_in_a_column_of_per_cent_get_a_notice() {
    let sandbox = Sandbox::new();
    for (growth, warns) in [("-0.08", true), ("-8", false)] {
        sandbox.write("s.csv", format!("quarter,Real GDP growth\n1,{growth}"));
        assert_eq!(
            sandbox.succeed("check --scenario s.csv").err.contains("`gdp_growth` under a fortieth"),
            warns
        );
    }
}

#[test]
fn a_scenario_that_would_be_misread_is_refused() {
    let sandbox = Sandbox::new();
    for (text, message) in [
        (
            "quarter,unemployment\n1,8",
            "s.csv, row 2: this makes `unemployment` 8, outside its range",
        ),
        ("quarter,Unemployment rate\n1,0.08", "is it in the right unit?"),
        ("quarter,Real GDP growth\n1,-8%", "leave out the % sign"),
        ("quarter,unemploymnet,inflation\n1,8%,0", "did you mean `unemployment`?"),
        (
            "quarter,house_prices\n1,95",
            "s.csv, row 2: this makes `house_prices` 95, outside its range of 0.02 to 20 (index, 1 at",
        ),
        ("quarter,pd_corporate\n1,5", "s.csv, row 2: this makes `pd_corporate` 5"),
        ("quarter,unemployment_shock\n1,2", "write per cent as 2%"),
        ("quarter,inflation\n0,0", "start at 1"),
        ("quarter,weather\n1,3", "none of its columns"),
        ("quarter,BBB corporate yield\n1,6", "only together with"),
        (
            "date,inflation\n2025 Q1,0\n2025 Q3,0",
            "row 3, column date: the quarters jump from 2025 Q1 to 2025 Q3",
        ),
        ("date,inflation\n2025 Q1,0\n2025-03-31,0", "2025 Q1 is already in row 2"),
        ("quarter,inflation,inflation_shock\n1,0,0", "both a value and a shock"),
        ("quarter,House Price Index (Level)\n1,\n2,250", "its value for 2025 Q1 is in neither"),
    ] {
        sandbox.write("s.csv", text);
        sandbox.refuses("check --scenario s.csv", &[message]);
    }
}
