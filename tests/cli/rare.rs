//! Reverse stress tests, importance sampling, and the errors of a summary's figures.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::sandbox::Sandbox;

/// The standard deviation of the linear bank's loss, and the normal quantile of 1 in 10,000.
const DEVIATION: f64 = 0.055_901_699;
const RARE: f64 = 3.719_016_485;

fn rare_loss() -> String {
    format!("--outcome loss={}", 0.25 + RARE * DEVIATION)
}

#[test]
fn the_most_plausible_shocks_of_a_linear_loss_lie_along_its_gradient() {
    let found = Sandbox::linear().make(&format!("reverse linear.toml {}", rare_loss()), "r");
    let shocks = found.table("shocks");
    for (variable, slope) in [("x", 0.025), ("y", 0.05)] {
        let draw = shocks.get(&format!("variable={variable}"), "draw");
        assert_relative_eq!(draw, RARE * slope / DEVIATION, max_relative = 1e-3);
    }
    assert!(found.output.out.contains("3.72 standard deviations"), "{}", found.output.out);
}

#[test]
fn the_scenario_that_reverse_writes_gives_the_outcome_and_a_milder_one_does_not() {
    let sandbox = Sandbox::new();
    sandbox.make("reverse ramsi --quarters 6 --outcome failures=2 --seed 4", "r");
    let failures = |flags: &str| sandbox.run(flags).table("paths").sum("failures");
    assert!(failures("r/shocks.toml") >= 2.0);
    assert!(failures("ramsi --scenario r/scenario.csv --seed 4 --paths 1") >= 2.0);
    assert!(failures("r/shocks.toml --severity 0.98") < 2.0);
}

#[test]
fn shocks_beyond_a_scenario_give_the_outcome_when_laid_over_it() {
    let sandbox = Sandbox::new();
    sandbox.make(
        "reverse mfraf --find shocks --path 3 --outcome failures=1 --set rollover.rehearsals=20",
        "r",
    );
    let paths = sandbox.run("r/shocks.toml").table("paths");
    assert!(paths.get("path=3", "failures") >= 1.0);
}

#[test]
fn the_least_severity_is_where_the_median_loss_reaches_the_outcome() {
    let sandbox = Sandbox::linear();
    sandbox.write("bad.csv", "quarter,y_shock\n1,2");
    // With x at 0 the loss is 25% + 10% severity.
    let flags =
        "reverse linear.toml --scenario bad.csv --find severity --set risk.x.residual=0 --paths 1";
    let found = sandbox.make(&format!("{flags} --outcome loss=42.34%"), "r");
    assert!(found.output.out.contains("is 1.73"), "{}", found.output.out);
    assert_abs_diff_eq!(
        sandbox.run("r/severity.toml").table("paths").sum("loss"),
        4.234,
        epsilon = 2e-3
    );
    sandbox.fails(1, &format!("{flags} --outcome loss=90%"), &["no severity up to 5"]);
}

#[test]
fn importance_sampling_finds_a_known_chance_of_one_in_ten_thousand() {
    let sandbox = Sandbox::linear();
    let run = sandbox
        .run(&format!("linear.toml --paths 4000 --record summary --importance {}", rare_loss()));
    let paths = run.table("paths");
    assert_relative_eq!(
        paths.with("meets_outcome=true").sum("weight") / 4000.0,
        1e-4,
        max_relative = 0.1
    );
    assert_abs_diff_eq!(paths.sum("weight") / 4000.0, 1.0, epsilon = 0.1);
    assert!(run.output.out.contains("Plain sampling would need"), "{}", run.output.out);
    sandbox.succeed(&format!("replay {}", run.name));
}

#[test]
fn a_summary_s_intervals_cover_the_known_quantile_and_shortfall() {
    let run = Sandbox::linear().run("linear.toml --paths 20000 --record summary");
    let cells = |label: &str| -> Vec<f64> {
        let line =
            run.output.out.lines().find_map(|line| line.trim_start().strip_prefix(label)).unwrap();
        line.split_whitespace()
            .map(|it| it.trim_matches(['%', '±']).parse().unwrap_or(f64::NAN))
            .collect()
    };
    // At 1 in 20 a normal has its quantile at 1.645, and its shortfall at 2.063.
    let (quantiles, shortfalls) = (
        cells("Loss / opening equity (a gain is negative)"),
        cells("mean loss beyond that (expected shortfall)"),
    );
    for (found, known) in [(&quantiles[2..4], 1.645), (&shortfalls[..2], 2.063)] {
        assert_abs_diff_eq!(found[0], 25.0 + 100.0 * DEVIATION * known, epsilon = found[1] + 0.1);
        assert!((0.1..=0.3).contains(&found[1]), "{found:?}");
    }
}

#[test]
fn an_outcome_or_a_tilt_that_makes_no_sense_is_refused() {
    let sandbox = Sandbox::linear();
    sandbox.refuses("run linear.toml --outcome failures=2", &["--outcome", "from 1 to 1"]);
    sandbox.refuses("run linear.toml --outcome loss=30", &["needs a share"]);
    sandbox.refuses("run leverage-spiral --importance", &["leave none"]);
    sandbox.write("tilt.csv", "quarter,z\n1,2");
    sandbox.append("linear.toml", "tilt = 'tilt.csv'");
    sandbox.refuses("run linear.toml", &["tilt.csv", "draws no `z`"]);
}
