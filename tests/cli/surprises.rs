//! What would surprise a user is said aloud.

use crate::invented::{write_funds, write_population};
use crate::sandbox::Sandbox;

#[test]
fn a_huge_shock_is_told_with_where_it_ends() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "quarter,house_price_growth_shock\n1,-30%");
    let run = sandbox.run("--scenario s.csv --quarters 12 --paths 1 --set economy.volatility=0");
    let lowest = run.variable("house_prices").into_iter().fold(1.0, f64::min);
    run.output.notes(&[
        "standard deviations in quarter 1",
        &format!("changes by {:.1}%", 100.0 * (lowest - 1.0)),
        "use a column `house_prices`",
    ]);
    sandbox.write("s.csv", "quarter,house_price_growth_shock\n1,-1%");
    assert!(!sandbox.succeed("check --scenario s.csv").err.contains("standard deviations"));
}

#[test]
fn a_lone_row_for_quarter_eight_is_the_eighth_quarter_of_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "quarter,unemployment\n8,0.091");
    for model in ["ramsi", "mfraf"] {
        let unemployment = sandbox
            .run(&format!("--model {model} --scenario s.csv --paths 1"))
            .variable("unemployment");
        assert_eq!((unemployment.len(), unemployment[8]), (9, 0.091), "{model}");
    }
    sandbox.write("s.csv", "quarter,bank,credit_loss\n3,arctic,7000");
    let run = sandbox.run("--model mfraf --scenario s.csv --paths 1");
    assert!((run.table("banks").get("bank=arctic quarter=3", "credit_loss") - 7000.0).abs() < 1e-6);
}

#[test]
fn the_share_of_interbank_lending_that_goes_to_residual_is_told() {
    let sandbox = Sandbox::new();
    write_population(
        &sandbox,
        &["a lent=10 loans=90 deposits=90", "b loans=100 borrowed=10 deposits=80"],
        "",
    );
    // The cap is 10% of the lender's capital of 10.
    sandbox
        .succeed("check --population p")
        .notes(&["90.0% of banks' interbank lending goes to `residual`"]);
    assert!(
        !sandbox
            .succeed("check --population p --set network.large_exposure=1")
            .err
            .contains("residual")
    );
}

/// A fund with gilts of 100 on repo of 80, and the given event in quarter 1.
fn with_a_fund(event: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    write_population(&sandbox, &["b cash=100 reverse=80 loans=800 deposits=850"], "b,ldi,80");
    write_funds(&sandbox, "flow_sensitivity", &["ldi,0 gilts=100 repo=80"]);
    sandbox.write("c.toml", format!("model = 'mfraf'\npopulation = 'p'\npaths = 1\nquarters = 8\nevents = [{{ quarter = 1, {event} }}]\n[set]\n'markets.curves.government' = {{ impact = 'linear', fall = 0 }}"));
    sandbox
}

#[test]
fn a_fund_that_fails_and_a_price_that_falls_are_in_the_summary() {
    let sandbox = with_a_fund("action = 'price', market = 'government', change = '-28%'");
    let summary = sandbox.succeed("run c.toml --outcome fails=ldi").out;
    for part in ["1 fund fails, and is wound up: ldi.", "This path has the outcome that ldi fails"]
    {
        assert!(summary.contains(part), "{summary}");
    }
    assert!(
        summary
            .lines()
            .any(|it| it.starts_with("Largest fall in the price of government")
                && it.ends_with("28.0%")),
        "{summary}"
    );
}

#[test]
fn a_fund_can_be_made_to_fail_or_be_given_capital() {
    let sandbox = with_a_fund("action = 'fail', bank = 'ldi'");
    let run = sandbox.run("c.toml");
    assert_eq!(run.table("events").with("kind=wind_up").texts("agent"), ["ldi"]);
    sandbox.succeed(&format!("explain {}", run.name));
    sandbox.refuses(
        "run c.toml --model ramsi",
        &["fund `ldi` can fail only in a model with a [funds] system"],
    );
    let run = with_a_fund("action = 'capital', fund = 'ldi', share = '5%'").run("c.toml");
    assert_eq!(run.gain("agent=ldi channel=capital"), 5.0);
}

#[test]
fn the_summary_says_how_much_of_the_loss_is_dividends() {
    let run = Sandbox::new().run("mfraf --paths 1");
    let share =
        run.table("banks").sum("dividends") / run.table("banks").with("quarter=0").sum("equity");
    assert!(
        run.output
            .out
            .contains(&format!("Dividends count as a loss, and are {:.1}% of", 100.0 * share)),
        "{}",
        run.output.out
    );
}
