//! `replay`: verifying a run from its folder alone, and expanding a path.

use std::fs;

use crate::sandbox::Sandbox;

const PART: &str = "part-0000000000.parquet";

#[test]
fn a_moved_run_verifies_at_every_level_after_its_inputs_are_gone() {
    for level in ["summary", "quarters", "full"] {
        let sandbox = Sandbox::with_example("three-banks");
        sandbox.make(&format!("run x --paths 40 --quarters 3 --severity 0.9 --set economy.volatility=1 --record {level}"), "r");
        fs::remove_dir_all(sandbox.path("x")).unwrap();
        fs::rename(sandbox.path("r"), sandbox.path("moved")).unwrap();
        assert!(sandbox.succeed("replay moved").out.starts_with("Verified: 40 paths"));
        assert!(sandbox.succeed("replay moved --path 39").out.starts_with("Verified: path 39"));
        sandbox.refuses("replay moved --path 40", &["moved has paths 0 to 39"]);
    }
}

#[test]
fn a_path_expanded_from_a_summary_is_what_a_full_run_recorded_and_is_a_run_itself() {
    let sandbox = Sandbox::new();
    let full = sandbox.make("run --paths 35", "full");
    sandbox.make("run --paths 35 --record summary", "brief");
    let expanded = sandbox.make("replay brief --path 33", "one");
    for table in ["paths", "banks", "postings", "events", "causes", "exposures", "scores"] {
        assert_eq!(expanded.table(table), full.table(table).with("path=33"), "{table}");
    }
    sandbox.succeed("replay one");
    sandbox.succeed("replay full --path 33");
}

#[test]
fn a_missing_altered_or_added_file_fails_the_check() {
    type Edit = fn(&Sandbox);
    let edits: [(Edit, &str); 9] = [
        (
            |sandbox| fs::remove_file(sandbox.path(&format!("r/causes/{PART}"))).unwrap(),
            "causes/part-0000000000.parquet is missing",
        ),
        (
            |sandbox| sandbox.write(&format!("r/postings/{PART}"), "PAR1"),
            "postings/part-0000000000.parquet has been altered",
        ),
        (
            |sandbox| sandbox.write("r/paths/extra.parquet", ""),
            "paths/extra.parquet is not one of its parts",
        ),
        (
            |sandbox| sandbox.append("r/inputs/population/banks.csv", ""),
            "inputs/population/banks.csv has been altered",
        ),
        (
            |sandbox| fs::remove_dir_all(sandbox.path("r/inputs/scenario")).unwrap(),
            "property-losses.csv is missing",
        ),
        (
            |sandbox| sandbox.replace("r/config.toml", "seed = 1", "seed = 2"),
            "config.toml has been altered",
        ),
        (|sandbox| sandbox.append("r/parameters.csv", ""), "parameters.csv has been altered"),
        (
            |sandbox| sandbox.replace("r/manifest.json", "\"seed\": 1", "\"seed\": 2"),
            "describe different runs",
        ),
        (
            |sandbox| sandbox.replace("r/manifest.json", "complete", "running"),
            "was stopped before it finished",
        ),
    ];
    for (edit, message) in edits {
        let sandbox = Sandbox::new();
        sandbox.make("run three-banks", "r");
        edit(&sandbox);
        sandbox.fails(1, "replay r", &[message]);
        sandbox.fails(1, "replay r --path 0 --out more", &[message]);
        assert!(!sandbox.path("more").exists());
    }
}

#[test]
fn a_part_from_another_run_is_named_with_its_first_difference() {
    let sandbox = Sandbox::new();
    sandbox.make("run three-banks", "r");
    sandbox.make("run three-banks --without fire_sale", "other");
    fs::copy(
        sandbox.path(&format!("other/markets/{PART}")),
        sandbox.path(&format!("r/markets/{PART}")),
    )
    .unwrap();
    let difference = "path 0, table `markets`, quarter 1, market asset_backed: `lowest_price` was recorded as 1, and replays as 0.93";
    sandbox.fails(1, "replay r", &["markets/part-0000000000.parquet has been altered", difference]);
}

#[test]
fn no_command_trusts_an_altered_part_or_writes_over_the_run() {
    let sandbox = Sandbox::new();
    sandbox.make("run three-banks", "r");
    for command in [
        "report r --out r/manifest.json",
        "explain r --dot ./r/config.toml",
        "explain r --graphml r/paths/graph",
        "explain r --dot r/summary.txt",
        "explain r --dot r/shard.json",
    ] {
        sandbox.refuses(command, &["this is part of the run"]);
    }
    sandbox.make("run three-banks --without credit", "other");
    fs::copy(
        sandbox.path(&format!("other/paths/{PART}")),
        sandbox.path(&format!("r/paths/{PART}")),
    )
    .unwrap();
    for command in ["explain r", "diff r other", "report r"] {
        sandbox.fails(1, command, &["paths/part-0000000000.parquet has been altered"]);
    }
}

#[test]
fn a_run_of_a_version_whose_results_differ_opens_with_what_it_recorded() {
    let sandbox = Sandbox::new();
    sandbox.make("run three-banks", "new");
    let told = sandbox.json("explain new");
    for level in ["full", "quarters", "summary"] {
        sandbox.make(&format!("run three-banks --record {level}"), level);
        sandbox.age(level);
        let why = ["it was made by knockon 0.0.1", "whose results differ"];
        sandbox.fails(1, &format!("replay {level}"), &why);
        sandbox.fails(1, &format!("fork {level} --path 0 --at 1 --out fork"), &why);
        sandbox.succeed(&format!("diff new {level}"));
        let report = sandbox.succeed(&format!("report {level}"));
        assert_eq!(report.err.contains("The cascade player had to be left out"), level != "full");
        assert_eq!(report.err.contains("The fan charts had to be left out"), level == "summary");
    }
    assert_eq!(sandbox.json("explain full"), told);
    let quarters = sandbox.json("explain quarters");
    assert_eq!(
        (&quarters["banks"][2]["failed_in"], &quarters["banks"][2]["failure"]),
        (&1.into(), &().into())
    );
    sandbox.fails(
        0,
        "explain summary",
        &[
            "3 banks fail",
            "cannot be simulated again for more detail: it was made by knockon 0.0.1",
        ],
    );
    sandbox.make("run three-banks --without fire_sale", "other");
    sandbox.fails(1, "diff other full", &["Path 0 first differs in quarter 1"]);
    sandbox.fails(1, "diff other summary", &["too little to show where the difference starts"]);
}

#[test]
fn another_version_whose_results_are_the_same_verifies() {
    let sandbox = Sandbox::new();
    sandbox.make("run three-banks", "r");
    sandbox.replace("r/manifest.json", "\"build\": \"", "\"build\": \"older");
    sandbox.succeed("replay r");
}

#[test]
fn a_folder_that_is_no_run_of_a_known_format_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.refuses("replay nowhere", &["nowhere: this is not a run"]);
    sandbox.make("run three-banks", "r");
    let manifest = sandbox.read("r/manifest.json");
    for (old, new, message) in [
        ("\"format_version\": 1", "\"format_version\": 2", "use a newer knockon"),
        ("inputs/model/ramsi.toml", "../ramsi.toml", "is outside the run's folder"),
        ("\"paths\": 1,", "\"paths\": 900000,", "does not list the parts"),
    ] {
        sandbox.write("r/manifest.json", manifest.replace(old, new));
        sandbox.refuses("explain r", &["manifest.json: ", message]);
    }
}
