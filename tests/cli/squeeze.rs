//! The full danger-zone framework: Aikman et al. (2009), section 2.4.2.

use approx::assert_abs_diff_eq;

use crate::invented::{CALM, remove_interest, write_population};
use crate::sandbox::Sandbox;
use crate::tables::Run;

/// `weak` scores `points` whatever it does, and nothing earns or pays interest.
fn squeezed(sandbox: &Sandbox, holdings: &str, points: f64, flags: &str) -> Run {
    let weak = format!("weak {holdings} deposits=200 long=400");
    write_population(
        sandbox,
        &[&weak, "safe cash=40 loans=60 deposits=80", "safer cash=200 loans=100 deposits=240"],
        "",
    );
    remove_interest(sandbox);
    let indicators = format!(
        "{{own={{measure='wholesale_funding>100',points=[[0,0],[1,{points}]],driver='funding'}}}}"
    );
    sandbox.run(&format!("{CALM} --quarters 2 --set danger_zones.indicators={indicators} {flags}"))
}

fn position(run: &Run, agent: &str, quarter: u32, line: &str) -> f64 {
    run.table("positions").get(&format!("agent={agent} quarter={quarter} line={line}"), "amount")
}

#[test]
fn closure_snowballs_maturing_debt_and_sends_deposits_to_safe_banks() {
    let sandbox = Sandbox::new();
    let run = squeezed(&sandbox, "cash=100 loans=600", 30.0, "");
    assert_eq!(run.table("events").with("kind=closure").texts("agent"), ["weak"]);
    assert!(run.failures().is_empty());
    // Halfway from 25 to 35, half of the 5% has left, and it leaves once.
    for (quarter, line, amount) in [
        (1, "deposits", 195.0),
        (2, "deposits", 195.0),
        (1, "long", 360.0),
        (1, "short", 30.0),
        (1, "cash", 85.0),
        (2, "long", 324.0),
        (2, "short", 57.0),
    ] {
        assert_abs_diff_eq!(position(&run, "weak", quarter, line), amount, epsilon = 1e-9);
    }
    for (bank, line, amount) in [
        ("safe", "deposits", 81.25),
        ("safer", "deposits", 243.75),
        ("safer", "short", 7.5),
        ("safer", "cash", 211.25),
    ] {
        assert_abs_diff_eq!(position(&run, bank, 1, line), amount, epsilon = 1e-9);
    }
}

#[test]
fn a_squeezed_bank_spends_its_cash_then_repos_then_sells_then_borrows_short() {
    let sandbox = Sandbox::new();
    let run = squeezed(&sandbox, "cash=2 gilts=5 abs=17 loans=676", 30.0, "--without fire_sale");
    // Of an outflow of 15, cash meets 2 and the gilts secure 4.5.
    assert_abs_diff_eq!(position(&run, "weak", 1, "repo"), 4.5, epsilon = 1e-9);
    assert_abs_diff_eq!(position(&run, "weak", 1, "abs"), 17.0 - 8.5, epsilon = 1e-9);
    assert_abs_diff_eq!(position(&run, "weak", 1, "short"), 30.0, epsilon = 1e-9);
    // Of the next 9, only the 8.5 still held can be sold.
    assert_abs_diff_eq!(position(&run, "weak", 2, "short"), 57.0 + 0.5, epsilon = 1e-9);
    assert!(
        squeezed(&sandbox, "cash=2 gilts=5 abs=17 loans=676", 30.0, "")
            .gain("agent=weak channel=fire_sale")
            < 0.0
    );
}

#[test]
fn when_markets_reopen_the_snowballed_debt_lengthens_again() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "quarter,interbank_spread\n1,1%\n2,0");
    let passing = "--scenario s.csv --set danger_zones.indicators.own.measure=(wholesale_funding>100)*(interbank_spread>0.5%)";
    let run = squeezed(&sandbox, "cash=100 loans=600", 30.0, passing);
    assert_eq!(run.table("events").with("kind=reopening").numbers("quarter"), [2.0]);
    assert_eq!(
        ["short", "long", "deposits"].map(|line| position(&run, "weak", 2, line)),
        [0.0, 390.0, 195.0]
    );
}

#[test]
fn the_thresholds_count_when_they_are_reached_exactly() {
    let sandbox = Sandbox::new();
    let kinds = |points, flags| {
        let events = squeezed(&sandbox, "cash=100 loans=600", points, flags).table("events");
        ["closure", "default"].map(|kind| events.with(&format!("kind={kind}")).0.len())
    };
    assert_eq!(
        [24.9, 25.0, 34.9, 35.0].map(|points| kinds(points, "")),
        [[0, 0], [1, 0], [1, 0], [0, 1]]
    );
    assert_eq!(
        [34.9, 35.0].map(|points| kinds(points, "--set danger_zones.framework=simple")),
        [[0, 0], [0, 1]]
    );
}

#[test]
fn with_no_safe_bank_the_flight_leaves_the_system() {
    let sandbox = Sandbox::new();
    let run = squeezed(&sandbox, "cash=100 loans=600", 30.0, "--set danger_zones.safe_below=0");
    assert_eq!(
        [position(&run, "weak", 1, "deposits"), position(&run, "safe", 1, "deposits")],
        [195.0, 80.0]
    );
}
