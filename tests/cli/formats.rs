//! What earlier releases stored. The files in `tests/formats` are never to change.

use sha2::{Digest, Sha256};

use crate::sandbox::Sandbox;

fn stored(release: &str) -> Sandbox {
    let (sandbox, root) = (Sandbox::new(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")));
    sandbox.copy(&root.join("tests/formats").join(release), "");
    sandbox
}

fn sandbox() -> Sandbox {
    stored("1")
}

#[test]
fn the_runs_of_revision_1_open_and_replay_bit_for_bit() {
    let sandbox = stored("1.1");
    for run in ["run", "stepped"] {
        assert!(sandbox.succeed(&format!("replay {run}")).out.starts_with("Verified"), "{run}");
        assert!(sandbox.json(&format!("explain {run}"))["failures"].as_u64() > Some(0), "{run}");
        assert!(sandbox.succeed(&format!("measure {run}")).out.starts_with("bank,"), "{run}");
        sandbox.succeed(&format!("report {run}"));
    }
}

#[test]
fn a_calibration_of_revision_1_opens_and_is_found_again() {
    let sandbox = stored("1.1");
    let estimate = |run: crate::tables::Run| run.table("estimates").numbers("estimate")[0];
    let before = estimate(sandbox.open("calibration", sandbox.succeed("report calibration")));
    let again = estimate(sandbox.make("calibrate calibration/config.toml", "again"));
    approx::assert_relative_eq!(again, before, max_relative = 1e-6);
}

#[test]
fn a_run_of_version_1_opens_and_replays_bit_for_bit() {
    let sandbox = sandbox();
    assert_eq!(sandbox.json("explain run")["failures"], 3);
    sandbox.succeed("report run");
    assert!(sandbox.succeed("replay run").out.starts_with("Verified"));
}

#[test]
fn its_config_model_and_population_run() {
    assert_eq!(sandbox().run("run/config.toml").failures(), ["first", "second", "third"]);
}

#[test]
fn a_sweep_of_version_1_opens_and_its_config_runs() {
    let sandbox = sandbox();
    sandbox.succeed("report sweep");
    assert_eq!(
        sandbox.make("sweep sweep/config.toml", "again").table("cases").numbers("case").len(),
        2
    );
}

#[test]
fn a_newer_version_of_any_of_them_is_refused() {
    for file in ["config.toml", "inputs/model/ramsi.toml", "inputs/population/population.toml"] {
        let sandbox = sandbox();
        sandbox.replace(&format!("run/{file}"), "format_version = 1", "format_version = 2");
        sandbox.refuses("run run/config.toml", &[file, "the newest that this knockon reads"]);
    }
    let sandbox = sandbox();
    sandbox.replace("run/manifest.json", "\"format_version\": 1", "\"format_version\": 2");
    sandbox.refuses("explain run", &["manifest.json", "newer knockon"]);
}

/// Each line of `names.txt` of one kind: where its names are used, and the names.
fn names(kind: &str) -> Vec<(&'static str, Vec<&'static str>)> {
    let lines = include_str!("../formats/1/names.txt")
        .lines()
        .map(|line| line.split(' ').collect::<Vec<_>>());
    let found: Vec<_> = lines
        .filter(|words| words[0] == kind)
        .map(|words| (words[1], words[2..].to_vec()))
        .collect();
    assert!(!found.is_empty());
    found
}

#[test]
fn every_flag_of_version_1_is_still_taken() {
    for (command, flags) in names("flags") {
        let help = Sandbox::new().succeed(&format!("{} --help", command.replace('/', " "))).out;
        let words: Vec<&str> = help.split_whitespace().collect();
        assert_eq!(flags.into_iter().find(|flag| !words.contains(flag)), None, "{command}");
    }
}

#[test]
fn every_key_and_column_of_version_1_is_still_there() {
    let sandbox = Sandbox::new();
    for ((example, keys), (_, columns)) in names("keys").into_iter().zip(names("columns")) {
        let model = if example == "ramsi-game" { "--model" } else { "" };
        let run = sandbox.run(&format!("{model} {example} --paths 1 --quarters 1"));
        let now = sandbox.csv(&format!("{}/parameters.csv", run.name)).texts("key");
        assert_eq!(keys.into_iter().find(|key| !now.iter().any(|it| it == key)), None, "{example}");
        let now = sandbox.csv(&format!("{}/columns.csv", run.name));
        let now: Vec<_> = now
            .0
            .iter()
            .map(|row| format!("{}.{}", row.text("table"), row.text("column")))
            .collect();
        assert_eq!(
            columns.into_iter().find(|column| !now.iter().any(|it| it == column)),
            None,
            "{example}"
        );
    }
}

/// The tests of rules build and run it, so it holds the library's interface.
#[test]
fn the_example_of_a_rule_is_that_of_version_1() {
    let digest = Sha256::digest(include_str!("../../examples/deposit_run.rs").replace('\r', ""));
    assert_eq!(
        digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>(),
        names("sha256")[0].1[0]
    );
}
