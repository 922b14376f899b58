//! The model with every channel, and its way back to the economy.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::sandbox::Sandbox;
use crate::tables::Run;

fn crisis(sandbox: &Sandbox, flags: &str) -> Run {
    sandbox.run(&format!("x --paths 1 {flags}"))
}

/// The example, from its worst path on.
fn example() -> Sandbox {
    let sandbox = Sandbox::with_example("integrated");
    sandbox.write("x/config.toml", format!("first_path = 74\n{}", sandbox.read("x/config.toml")));
    sandbox
}

#[test]
fn explain_shows_a_route_from_households_through_a_market_to_another_bank_and_the_economy() {
    let sandbox = example();
    let run = crisis(&sandbox, "");
    let feedback = &sandbox.json(&format!("explain {}", run.name))["feedback"];
    let kinds = |route: &serde_json::Value| {
        route["stops"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["kind"].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let routes: Vec<_> = feedback["routes"].as_array().unwrap().iter().map(kinds).collect();
    assert!(routes.contains(&"households bank market bank".to_owned()), "{routes:?}");
    let shares = feedback["banks"].as_array().unwrap().iter().map(|it| it[1].as_f64().unwrap());
    assert_abs_diff_eq!(shares.sum::<f64>(), 1.0, epsilon = 1e-9);
    let told = sandbox.succeed(&format!("explain {}", run.name)).out;
    assert!(
        told.contains("credit, from households") && told.contains("From households -> "),
        "{told}"
    );
}

#[test]
fn feedback_first_moves_the_economy_by_its_formula_and_deepens_the_slump() {
    let sandbox = example();
    let (with, without) = (crisis(&sandbox, ""), crisis(&sandbox, "--without macro_feedback"));
    let cuts = with.variable("credit_cut");
    let first = cuts.iter().position(|&cut| cut > 0.0).unwrap();
    let [moved, alone] = [&with, &without].map(|it| it.variable("gdp_growth"));
    assert_eq!(moved[..first], alone[..first]);
    assert_abs_diff_eq!(moved[first] - alone[first], -0.4 * cuts[first], epsilon = 1e-15);
    assert!(with.variable("gdp")[12] < without.variable("gdp")[12] - 0.01);
}

#[test]
fn no_loss_is_counted_twice() {
    let sandbox = example();
    let run = crisis(&sandbox, "");
    // What banks lose on each other is forgiven to the debtor, and a loan is written off by one system alone.
    assert!(run.gain("channel=interbank") < 0.0);
    assert_relative_eq!(
        -run.gain("channel=interbank"),
        run.gain("channel=resolution"),
        max_relative = 1e-9
    );
    let opening = run.table("positions").with("quarter=0 agent=jasper");
    let (bank, economy) =
        (run.table("banks").with("quarter=1 bank=jasper"), run.table("economy").with("quarter=1"));
    let lost = |line: &str, product: &str, drawn: f64| {
        let rate = economy.get(&format!("variable=pd_{product}"), "value")
            * economy.get(&format!("variable=lgd_{product}"), "value")
            / 4.0;
        3.0 * rate * drawn * opening.get(&format!("line={line}"), "amount")
    };
    let expected = lost("mortgages", "mortgage", 1.0) + lost("consumer_loans", "consumer", 1.06);
    assert_relative_eq!(bank.sum("credit_loss"), expected, max_relative = 1e-9);
}

#[test]
fn the_game_is_solved_where_a_bank_is_driven_into_a_corner() {
    let sandbox = example();
    sandbox.replace("x/config.toml", "first_path = 74", "first_path = 12");
    assert_eq!(crisis(&sandbox, "--record summary").table("paths").texts("error"), [""]);
}

#[test]
fn a_section_is_borrowed_whole_but_for_the_keys_that_it_gives() {
    let sandbox = Sandbox::new();
    sandbox.write("own.toml", "include = 'ramsi.toml'\n[clearing]\nborrow = 'mfraf.toml'\nquarters_before_end = 0\nmethod = 'eisenberg-noe'");
    let borrowed = sandbox.run("three-banks --model own.toml");
    let set = sandbox
        .run("three-banks --set clearing.external=senior --set clearing.quarters_before_end=0");
    assert_eq!(borrowed.hashes(), set.hashes());
    assert_ne!(borrowed.hashes(), sandbox.run("three-banks").hashes());
    sandbox.succeed(&format!("replay {}", borrowed.name));
    sandbox.write("own.toml", "include = 'ramsi.toml'\n[ratings]\nborrow = 'mfraf.toml'");
    sandbox
        .refuses("run three-banks --model own.toml", &["own.toml:3", "has no section `ratings`"]);
}

#[test]
fn a_score_that_closes_short_term_markets_starts_a_freeze_and_no_default() {
    let flags = "integrated --paths 1 --quarters 2 --severity 0 --set households.agents=800 --set danger_zones.closure_at=5 --set danger_zones.default_at=6";
    let events = Sandbox::new().run(flags).table("events");
    let closed = events.with("kind=short_term_closure quarter=1").texts("agent");
    assert!(
        !closed.is_empty()
            && closed.iter().all(|bank| events.with("kind=freeze").texts("agent").contains(bank))
    );
    assert!(events.with("kind=default measure=danger_score").0.is_empty());
}
