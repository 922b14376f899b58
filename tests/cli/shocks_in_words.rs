//! `--shock`, `--over` and `--fail`.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;

const BUST: &str = "--shock house_prices=-30% --shock unemployment=+5pp --over 8";

#[test]
fn a_shock_moves_in_equal_steps_and_then_holds() {
    let sandbox = Sandbox::new();
    let run = sandbox.run(&format!("ten-banks {BUST} --paths 1"));
    let (prices, unemployment) = (run.variable("house_prices"), run.variable("unemployment"));
    assert_eq!(prices.len(), 13);
    let mut file = "quarter,house_prices,unemployment\n".to_owned();
    for quarter in 1..=12 {
        let part = quarter.min(8) as f64 / 8.0;
        let expected = [1.0 - 0.3 * part, unemployment[0] + 0.05 * part];
        assert_abs_diff_eq!(prices[quarter], expected[0], epsilon = 1e-12);
        assert_abs_diff_eq!(unemployment[quarter], expected[1], epsilon = 1e-12);
        file += &format!("{quarter},{},{}\n", expected[0], expected[1]);
    }
    assert!(run.output.out.contains("house_prices -30% and unemployment +5pp over 8 quarters"));
    sandbox.succeed(&format!("replay {}", run.name));

    // It is the scenario that one would write by hand, and a config says the same.
    sandbox.write("by-hand.csv", file);
    let loss = |run: crate::tables::Run| run.table("paths").numbers("loss")[0];
    let by_hand = loss(sandbox.run("ten-banks --scenario by-hand.csv --paths 1"));
    sandbox.write("c.toml", "model = 'ramsi'\npopulation = 'ten-banks'\nover = 8\n[shock]\nhouse_prices = '-30%'\nunemployment = '+500bp'");
    assert_eq!(sandbox.run("c.toml --paths 1").hashes(), run.hashes());
    approx::assert_relative_eq!(loss(run), by_hand, max_relative = 1e-8);
}

#[test]
fn a_shock_replaces_an_examples_scenario_and_is_laid_over_one_that_is_named() {
    let sandbox = Sandbox::new();
    let alone = sandbox.run("--model mfraf --shock house_prices=-20% --paths 1");
    let unemployment = alone.variable("unemployment");
    assert!(unemployment.iter().all(|rate| *rate == unemployment[0]));
    assert_abs_diff_eq!(alone.variable("house_prices")[4], 0.8, epsilon = 1e-12);
    let both = sandbox.run("mfraf --shock house_prices=-20% --paths 1");
    assert_eq!(
        both.variable("unemployment"),
        sandbox.run("mfraf --paths 1").variable("unemployment")
    );
    assert_abs_diff_eq!(both.variable("house_prices")[8], 0.8, epsilon = 1e-12);
    both.output.notes(&["in place of what the scenario gives"]);
    let half = sandbox.run("--model mfraf --shock house_prices=-20% --severity 0.5 --paths 1");
    assert_abs_diff_eq!(half.variable("house_prices")[12], 0.9, epsilon = 1e-12);
}

#[test]
fn a_sweep_varies_a_shock() {
    let sandbox = Sandbox::new();
    let flags = "--model mfraf --shock house_prices=-10% --paths 5";
    let swept =
        sandbox.make(&format!("sweep {flags} --vary shock.house_prices=-10%,-40%"), "swept");
    let losses =
        |change: &str| sandbox.run(&flags.replace("-10%", change)).table("paths").numbers("loss");
    assert_eq!(swept.table("paths").numbers("loss"), [losses("-10%"), losses("-40%")].concat());
}

#[test]
fn a_shock_that_is_in_doubt_is_refused() {
    let sandbox = Sandbox::new();
    for (flags, parts) in [
        ("--shock unemployment=+5%", &["ambiguous", "+5pp"][..]),
        ("--shock house_prices=-30pp", &["an index", "-30%"]),
        ("--shock house_prices=-30", &["outside its range"]),
        ("--shock house_price=-30%", &["Did you mean `house_prices`?"]),
        ("--shock house_prices", &["VARIABLE=CHANGE"]),
        ("--shock gdp=down", &["`down` is no change"]),
        ("--shock gdp=-1% --shock GDP=-2%", &["has a shock already"]),
        ("--shock gdp=-5% --shock gdp_growth=-1pp", &["give one of them"]),
        ("--shock house_prices=-90% --over 1", &["--shock house_prices=-90%", "in quarter 1"]),
        ("--over 8", &["needs a shock"]),
        ("--shock gdp=-5% --over 0", &["--over"]),
        ("--model gai-kapadia --shock gdp=-5%", &["has no variable `gdp`"]),
        ("--fail nobody", &["--fail", "`nobody`"]),
    ] {
        sandbox.refuses(&format!("check {flags}"), parts);
    }
}

#[test]
fn a_bank_is_failed_by_its_id_or_its_name() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.csv",
        "Id,Name,Assets,Equity\n7,North Bank,100,9\n8,North Star,90,9\n9,South Bank,80,9",
    );
    sandbox.write("e.toml", "[[events]]\nquarter = 1\naction = 'fail'\nbank = '9'");
    let run =
        |flags: &str| sandbox.run(&format!("--population s.csv --paths 2 --quarters 1 {flags}"));
    let by_event = run("--events e.toml");
    assert_eq!(by_event.table("banks").with("path=1 failed=true").texts("bank"), ["9"]);
    for flags in ["--fail 9", "--fail south", "--fail SouthBank --fail 9"] {
        assert_eq!(run(flags).hashes(), by_event.hashes(), "{flags}");
    }
    sandbox.refuses(
        "check --population s.csv --fail north",
        &["`7` (North Bank) and `8` (North Star)"],
    );
}
