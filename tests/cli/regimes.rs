//! The threshold VAR: fitting one, running it, and its responses.

use approx::assert_abs_diff_eq;

use crate::invented::Normals;
use crate::sandbox::Sandbox;
use crate::tables::Rows;

/// The example spec of the docs, and then their example model.
fn documented(block: usize) -> &'static str {
    let example =
        include_str!("../../docs/estimate.md").split("### A threshold VAR").nth(1).unwrap();
    example.split("```toml").nth(1 + block).unwrap().split("```").next().unwrap()
}

/// Two quarters after `s` is above 1, `y` answers `f` and `s` three times as much, and is twice as noisy.
fn fitted() -> (Sandbox, String) {
    let (sandbox, mut random) = (Sandbox::new(), Normals::new(3));
    let (mut text, mut f, mut s) = (String::from("date,f,s,y\n"), 0.0, [0.0; 2]);
    for n in 0..2_000 {
        let (force, noise) = if s[1] > 1.0 { (3.0, 0.6) } else { (1.0, 0.3) };
        f = 0.5 * f + random.next();
        let y = force * (0.2 * f - 0.3 * s[0]) + noise * random.next();
        s = [0.7 * s[0] + random.next(), s[0]];
        text += &format!("{}Q{},{f},{},{y}\n", 1800 + n / 4, n % 4 + 1, s[0]);
    }
    sandbox.write("d.csv", text);
    sandbox.write("spec.toml", documented(0).replace("tightness = 0.2", "tightness = 1"));
    sandbox.write("m.toml", documented(1));
    let summary = sandbox.succeed("estimate spec.toml --out fit --responses r.csv").out;
    (sandbox, summary)
}

#[test]
fn simulated_data_gives_back_its_threshold_delay_regimes_and_responses() {
    let (sandbox, summary) = fitted();
    assert!(summary.contains("a delay of 2 has probability 100.0%; R-hat 1.0"), "{summary}");
    let fit: toml::Table = sandbox.read("fit/var.toml").parse().unwrap();
    assert_abs_diff_eq!(fit["home"]["threshold"]["level"].as_float().unwrap(), 1.0, epsilon = 0.03);
    let responses = Rows::from_csv(&sandbox.read("r.csv"));
    for (regime, force, noise) in [("calm", 1.0, 0.3), ("stressed", 3.0, 0.6)] {
        let cell =
            |key: &str, column: usize| fit["home"][regime][key][1][column].as_float().unwrap();
        let ours = [
            cell("drivers_0", 0),
            cell("lag_1", 0),
            cell("lag_1", 1),
            cell("covariance", 1).sqrt(),
        ];
        assert_abs_diff_eq!(
            ours.as_slice(),
            [0.2 * force, -0.3 * force, 0.0, noise].as_slice(),
            epsilon = 0.08
        );
        let held = |quarter| {
            responses.get(&format!("shock=s regime={regime} variable=y quarter={quarter}"), "held")
        };
        assert_abs_diff_eq!(
            [held(2), held(3)].as_slice(),
            [-0.3 * force, -0.21 * force].as_slice(),
            epsilon = 0.09
        );
    }
    assert!(responses.with("shock=s variable=f").numbers("response").iter().all(|&it| it == 0.0));
}

#[test]
fn a_run_switches_regime_after_the_delay_unless_the_scenario_imposes_one() {
    let (sandbox, _) = fitted();
    let run = |scenario: &str| {
        sandbox.write("s.csv", scenario);
        sandbox.run("--model m.toml --scenario s.csv --paths 1 --set var.volatility=0")
    };
    let free = run("quarter,f,s\n1,0,0\n2,0,2\n3,0,0\n4,1,0\n5,1,0");
    assert_eq!(free.variable("home_stressed")[3..], [0.0, 1.0, 0.0]);
    assert_abs_diff_eq!(free.variable("y")[4..], [0.6, 0.2], epsilon = 0.15);
    sandbox.write("s.csv", "quarter,home_stressed\n1,1");
    assert_eq!(
        sandbox
            .run("--model m.toml --scenario s.csv --paths 1 --severity 0.5")
            .variable("home_stressed")[1],
        1.0
    );
    let imposed = run("quarter,f,s,home_stressed\n1,0,0,0\n2,0,2,0\n3,0,0,0\n4,1,0,0\n5,1,0,1");
    assert_abs_diff_eq!(imposed.variable("y")[4..], [0.2, 0.6], epsilon = 0.15);
}

#[test]
fn chains_that_have_not_converged_say_so() {
    let (sandbox, _) = fitted();
    sandbox.replace("spec.toml", "lags = 1", "lags = 1\ndraws = 10");
    sandbox.fails(1, "estimate spec.toml", &["the chains for `s` did not converge"]);
}

#[test]
fn a_variable_that_no_equation_gives_gets_a_notice() {
    let (sandbox, _) = fitted();
    assert!(!sandbox.succeed("check --model m.toml").err.contains("no equation"));
    sandbox.replace("m.toml", "y = {}", "y = {}\nidle = {}");
    sandbox.fails(0, "check --model m.toml", &["no equation gives idle"]);
}
