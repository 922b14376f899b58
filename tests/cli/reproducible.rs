//! What must not change a result.

use std::fs;

use proptest::prelude::*;

use crate::invented::{crises, seeded};
use crate::sandbox::Sandbox;

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn threads_record_level_and_the_order_of_rows_change_no_result(crisis in crises(), shift in 1..50_usize) {
        let sandbox = Sandbox::new();
        crisis.write(&sandbox);
        let first = sandbox.run("crisis.toml --threads 1");
        for flags in ["--threads 3", "--record quarters", "--record summary"] {
            prop_assert_eq!(first.table("paths"), sandbox.run(&format!("crisis.toml {flags}")).table("paths"));
        }
        for table in ["lines", "banks", "positions", "exposures"].map(|name| format!("p/{name}.csv")) {
            let text = sandbox.read(&table);
            let mut rows: Vec<&str> = text.lines().collect();
            rows[1..].reverse();
            let turn = shift % (rows.len() - 1);
            rows[1..].rotate_left(turn);
            sandbox.write(&table, rows.join("\n"));
        }
        let shuffled = sandbox.run("crisis.toml");
        for table in ["paths", "banks", "postings", "causes"] {
            prop_assert_eq!(first.table(table), shuffled.table(table));
        }
    }
}

#[test]
fn several_parts_are_the_same_bytes_on_one_thread_as_on_many() {
    let sandbox = Sandbox::new();
    let [one, many] =
        ["1", "4"].map(|threads| sandbox.run(&format!("--paths 170 --threads {threads}")));
    assert!(one.parts("postings").len() > 1);
    assert_eq!(
        fs::read(one.folder.join("manifest.json")).unwrap(),
        fs::read(many.folder.join("manifest.json")).unwrap()
    );
    assert_eq!(one.output.out.replace(&one.name, ""), many.output.out.replace(&many.name, ""));
}

#[test]
fn a_path_does_not_depend_on_the_paths_before_it() {
    // The two levels start their batches, and so a fresh world, at different paths.
    let sandbox = Sandbox::new();
    let stressed = "--set economy.volatility=2.5 --set markets.recovery=0.5 --threads 2";
    let (long, short) = (
        sandbox.run(&format!("{stressed} --paths 200 --record summary")),
        sandbox.run(&format!("{stressed} --paths 70")),
    );
    assert!(short.table("paths").sum("failures") > 20.0);
    assert_eq!(long.hashes()[..70], short.hashes());
}

#[test]
fn runs_that_differ_by_a_channel_share_their_shocks_and_a_seed_changes_them() {
    let sandbox = Sandbox::new();
    let run = |flags: &str| sandbox.run(&format!("--paths 2 --record quarters {flags}"));
    let (first, without, reseeded) = (run(""), run("--without credit"), run("--seed 2"));
    assert_eq!(first.table("economy"), without.table("economy"));
    assert_ne!(first.hashes(), without.hashes());
    assert_ne!(first.variable("gdp"), reseeded.variable("gdp"));
}

#[test]
fn a_run_s_own_folder_repeats_it_after_the_inputs_are_gone() {
    let sandbox = Sandbox::with_example("three-banks");
    sandbox.append(
        "x/config.toml",
        "[[events]]\nquarter = 1\naction = 'capital'\nbank = 'third'\namount = 300",
    );
    let first = sandbox.run("x/config.toml --quarters 3 --without interest --set markets.curves.asset_backed={depth=9e4} --set bankruptcy.cost=15%");
    fs::remove_dir_all(sandbox.path("x")).unwrap();
    fs::rename(&first.folder, sandbox.path("moved")).unwrap();
    let again = sandbox.run("moved/config.toml");
    fs::rename(sandbox.path("moved"), &first.folder).unwrap();
    assert_eq!(first.hashes(), again.hashes());
}

#[test]
fn the_copy_that_init_writes_runs_like_the_built_in_example() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init x");
    assert_eq!(
        sandbox.run("x/config.toml --paths 3").hashes(),
        sandbox.run("--model ramsi --paths 3").hashes()
    );
    sandbox.refuses("init x", &["x: this already exists"]);
}
