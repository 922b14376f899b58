//! `knockon sweep`.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::sandbox::Sandbox;

#[test]
fn each_case_of_a_grid_is_the_run_with_its_settings() {
    let sandbox = Sandbox::new();
    let base = "ramsi --paths 12 --set economy.volatility=3";
    let sweep = sandbox.make(
        &format!("sweep {base} --vary bankruptcy.cost=0%..20%:3 --vary confidence.memory=1,4"),
        "s",
    );
    let (cases, paths) = (sweep.table("cases"), sweep.table("paths"));
    assert_eq!(
        cases.with("parameter=bankruptcy.cost").texts("setting"),
        ["0%", "0%", "10%", "10%", "20%", "20%"]
    );
    let run = sandbox
        .run(&format!("{base} --set bankruptcy.cost=20% --set confidence.memory=1"))
        .table("paths");
    assert_eq!(paths.with("case=4").texts("loss"), run.texts("loss"));
    assert_relative_eq!(
        sweep.table("results").get("case=4 measure=failures", "estimate"),
        run.sum("failures") / 12.0
    );
    assert!(paths.with("case=4").sum("loss") > paths.with("case=0").sum("loss"));
}

#[test]
fn too_small_a_hypercube_says_how_many_cases_a_ranking_needs() {
    let sandbox = Sandbox::linear();
    let flags = "--vary risk.level=0.2..0.4 --vary risk.lgd_all=0.5..0.51 --vary risk.idle=1..2";
    let sweep = |samples: u32| {
        sandbox.succeed(&format!("sweep linear.toml --paths 2 --samples {samples} {flags}")).out
    };
    // An intercept and three slopes, with ten cases to spare.
    assert!(
        sweep(13).contains("Cannot rank 3 parameters from 13 cases. Use `--samples 14` or more.")
    );
    for samples in 14..=18 {
        assert!(sweep(samples).contains("Share of variance"), "{samples} cases");
    }
}

#[test]
fn a_hypercube_has_a_case_in_each_stratum_and_ranks_parameters_by_their_known_effects() {
    let flags = "--vary risk.level=0.2..0.4 --vary risk.lgd_all=0.5..0.51 --vary risk.idle=1..2";
    let sweep =
        Sandbox::linear().make(&format!("sweep linear.toml --paths 400 --samples 40 {flags}"), "s");
    let levels = sweep.table("cases").with("parameter=risk.level").numbers("value");
    let mut strata: Vec<_> = levels.iter().map(|it| ((it - 0.2) / 0.005) as u32).collect();
    strata.sort_unstable();
    assert_eq!(strata, Vec::from_iter(0..40));
    // The loss is 2.5 level lgd of equity.
    let influence = sweep.table("influence").with("measure=loss");
    for (parameter, swing) in
        [("level", 2.5 * 0.2 * 0.505), ("lgd_all", 2.5 * 0.3 * 0.01), ("idle", 0.0)]
    {
        assert_abs_diff_eq!(
            influence.get(&format!("parameter=risk.{parameter}"), "estimate"),
            swing,
            epsilon = 1e-3
        );
    }
    assert!(influence.get("parameter=risk.level", "share") > 0.99 && influence.sum("share") <= 1.0);
}

#[test]
fn a_policy_s_effect_has_the_error_of_the_paired_differences() {
    let sweep = Sandbox::new().make("sweep ramsi --paths 50 --policies dividend_ban", "s");
    let [with, without] = ["dividend_ban", "none"]
        .map(|it| sweep.table("paths").with(&format!("policy={it}")).numbers("final_cet1_ratio"));
    let changes: Vec<f64> =
        with.iter().zip(without).map(|(with, without)| with - without).collect();
    let mean = changes.iter().sum::<f64>() / 50.0;
    let variance = changes.iter().map(|it| (it - mean) * (it - mean)).sum::<f64>() / 49.0;
    let differences = sweep.table("differences").with("measure=final_cet1_ratio");
    assert_relative_eq!(differences.sum("estimate"), mean, max_relative = 1e-9);
    assert_relative_eq!(
        differences.sum("std_error"),
        (variance / 50.0).sqrt(),
        max_relative = 0.02
    );
}

#[test]
fn every_model_accounts_for_each_assumed_parameter_and_runs_over_its_ranges() {
    let sandbox = Sandbox::new();
    let models = [
        "ramsi",
        "ramsi --model ramsi-game",
        "mfraf --set rollover.rehearsals=20",
        "frida --set households.agents=600",
        "integrated --set households.agents=800",
        "fmm --population twin-banks",
        "bond-run",
        "strategic",
        "us",
        "us-contagion",
    ];
    for (number, flags) in models.iter().enumerate() {
        let sweep = sandbox
            .make(&format!("sweep {flags} --assumed --samples 4 --paths 1"), &format!("s{number}"));
        let manifest = std::fs::read_to_string(sandbox.path(&format!("s{number}/manifest.json")));
        let manifest: serde_json::Value = serde_json::from_str(&manifest.unwrap()).unwrap();
        assert_eq!(manifest["options"]["unranged"], serde_json::json!([]), "{flags}");
        let losses = sweep.table("paths").numbers("loss");
        assert!(losses.windows(2).all(|pair| pair[0] != pair[1]), "{flags}: {losses:?}");
    }
}

#[test]
fn results_do_not_depend_on_threads_and_the_stored_config_repeats_them() {
    let sandbox = Sandbox::linear();
    let first = sandbox.make(
        "sweep linear.toml --vary risk.slope=x0.5..x2 --samples 6 --paths 40 --threads 1",
        "a",
    );
    assert_eq!(first.table("results"), sandbox.make("sweep a --threads 2", "b").table("results"));
}

#[test]
fn a_multiple_of_a_column_is_the_run_with_that_column_set_by_hand() {
    let sandbox = Sandbox::new();
    let key = "danger_zones.indicators.maturity_mismatch.points";
    let sweep = sandbox.make(&format!("sweep ramsi --paths 20 --vary {key}[2]=x1..x3:2"), "s");
    let by_hand =
        sandbox.make(&format!("run ramsi --paths 20 --set {key}=[[-0.05,0],[0.15,60]]"), "r");
    let failures = |case| sweep.table("paths").with(case).numbers("failures");
    assert_eq!(failures("case=1"), by_hand.table("paths").numbers("failures"));
    assert_ne!(failures("case=1"), failures("case=0"));
}

#[test]
fn a_case_that_stops_is_named_and_the_others_are_kept() {
    let sandbox = Sandbox::linear();
    sandbox.fails(
        1,
        "sweep linear.toml --vary risk.level=0.2,5 --paths 3 --out s",
        &["3 paths stopped", "risk.level=5", "pd_all"],
    );
    let results =
        sandbox.open("s", sandbox.succeed("report s")).table("results").with("measure=loss");
    assert_eq!(results.texts("case"), ["0"]);
}

#[test]
fn a_sweep_that_makes_no_sense_is_refused_before_it_runs() {
    let sandbox = Sandbox::new();
    for (flags, parts) in [
        ("", &["nothing to sweep"][..]),
        ("--vary bankruptcy.cots=1%,2%", &["did you mean `cost`"]),
        ("--vary bankruptcy.cost=20%..10%", &["--vary", "to a higher one"]),
        ("--vary bankruptcy.cost=10%,200%", &["cost", "200%"]),
        ("--vary levels.gdp.equation=x1..x2", &["add [slopes]"]),
        ("--vary bankruptcy.cost[2]=x1..x2", &["no parts"]),
        ("--vary severity=1,2", &["needs a scenario"]),
        ("--policies bailin", &["did you mean `bail_in`"]),
        ("--policies bail_in --measure los", &["did you mean `loss`"]),
    ] {
        sandbox.refuses(&format!("sweep ramsi {flags} --out s"), parts);
        assert!(!sandbox.path("s").exists());
    }
}

/// The chance that one failure starts an endless cascade in a Poisson network of mean degree `z`, in which a bank
/// falls with one of its borrowers if it has at most four: Gai and Kapadia (2010).
fn branching_chance(z: f64) -> f64 {
    let poisson = |k: i32| libm::exp(-z) * (1..=k).map(|it| z / f64::from(it)).product::<f64>();
    let offspring = z * (0..4).map(poisson).sum::<f64>();
    (0..1000).fold(1.0, |chance: f64, _| 1.0 - libm::exp(-offspring * chance))
}

#[test]
fn contagion_spreads_within_gai_and_kapadia_s_window_and_is_rare_but_total_at_its_upper_edge() {
    let sweep = Sandbox::new()
        .make("sweep gai-kapadia --paths 300 --vary network.degree=0.5,2,3,4,6.5,9", "s");
    let results = sweep.table("results");
    let found = |case: usize, measure: &str| {
        results.get(&format!("case={case} measure={measure}"), "estimate")
    };
    assert_eq!([found(0, "outcome"), found(5, "outcome")], [0.0, 0.0]);
    for (case, degree) in [(1, 2.0), (2, 3.0), (3, 4.0)] {
        assert_abs_diff_eq!(found(case, "outcome"), branching_chance(degree), epsilon = 0.07);
    }
    assert!((0.01..0.2).contains(&found(4, "outcome")) && found(4, "extent") > 990.0);
    // With nothing recovered, all that the banks owned is lost.
    let total = sweep.table("paths").with("case=4 failures=1000").numbers("loss");
    assert!(!total.is_empty() && total.iter().all(|&loss| loss >= 4000.0), "{total:?}");
}
