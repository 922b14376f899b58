//! `--shard` and `merge`.

use crate::sandbox::Sandbox;

fn shard(sandbox: &Sandbox, flags: &str, count: u32) {
    (1..=count).for_each(|it| {
        _ = sandbox.make(&format!("run {flags} --shard {it}/{count}"), &format!("s{it}"))
    });
}

#[test]
fn merged_shards_have_the_tables_and_the_summary_of_one_run() {
    for flags in [
        "ramsi --paths 170 --set economy.volatility=2",
        "mfraf --paths 11 --record quarters --set rollover.rehearsals=20",
    ] {
        let sandbox = Sandbox::new();
        shard(&sandbox, flags, 3);
        let (merged, whole) = (
            sandbox.make("merge s3 s1 s2", "merged"),
            sandbox.make(&format!("run {flags}"), "whole"),
        );
        assert_eq!(merged.output.out.replace("merged", "whole"), whole.output.out);
        assert_eq!(sandbox.read("merged/config.toml"), sandbox.read("whole/config.toml"));
        assert_eq!(
            (merged.table("paths"), merged.table("banks")),
            (whole.table("paths"), whole.table("banks"))
        );
        // This compares every cell of every table with a fresh simulation.
        sandbox.succeed("replay merged");
        assert_eq!(sandbox.succeed("explain merged").out, sandbox.succeed("explain whole").out);
    }
}

#[test]
fn shards_of_a_tilted_run_keep_its_weights() {
    let (sandbox, flags) = (
        Sandbox::linear(),
        "linear.toml --paths 50 --record summary --importance --outcome loss=45%",
    );
    shard(&sandbox, flags, 2);
    assert_eq!(
        sandbox.make("merge s1 s2", "merged").table("paths"),
        sandbox.run(flags).table("paths")
    );
}

#[test]
fn merged_shards_of_a_sweep_have_its_tables_and_its_findings() {
    let sandbox = Sandbox::new();
    let sweep = "sweep ramsi --paths 30 --quarters 6 --set economy.volatility=2 --vary bankruptcy.cost=0,20% --policies bail_in";
    (1..=3).for_each(|it| _ = sandbox.make(&format!("{sweep} --shard {it}/3"), &format!("s{it}")));
    let (merged, whole) = (sandbox.make("merge s2 s3 s1", "merged"), sandbox.make(sweep, "whole"));
    assert_eq!(merged.output.out.replace("merged", "whole"), whole.output.out);
    assert_eq!(sandbox.read("merged/manifest.json"), sandbox.read("whole/manifest.json"));
    sandbox.refuses("merge s1 s3 --out other", &["shards are missing: 2/3"]);
    sandbox.refuses("report s1", &["merge them first"]);
}

#[test]
fn an_export_runs_without_the_files_that_it_came_from() {
    let sandbox = Sandbox::with_example("three-banks");
    let whole = sandbox.run("x --set bankruptcy.cost=5%");
    sandbox.succeed("run x --set bankruptcy.cost=5% --export away");
    std::fs::remove_dir_all(sandbox.path("x")).unwrap();
    assert_eq!(sandbox.run("away").table("paths"), whole.table("paths"));
    assert!(!sandbox.path("outputs").exists());
}

#[test]
fn shards_that_overlap_are_missing_or_do_not_belong_together_are_refused() {
    let (sandbox, flags) = (Sandbox::new(), "ramsi --paths 9 --quarters 2");
    shard(&sandbox, flags, 3);
    for (name, more) in [
        ("seed", "--seed 2 --shard 3/3"),
        ("half", "--shard 2/2"),
        ("whole", ""),
        ("set", "--shard 3/3 --set bankruptcy.cost=1%"),
    ] {
        sandbox.make(&format!("run {flags} {more}"), name);
    }
    for (runs, part) in [
        ("s1 s3", "shards are missing: 2/3"),
        ("s1 s2 s2 s3", "overlaps s2"),
        ("s1 s2 seed", "does not belong with s1: their config.toml differs"),
        ("s1 s2 set", "does not belong"),
        ("s1 half", "one of 2, and that is one of 3"),
        ("s1 whole", "no shard"),
    ] {
        sandbox.refuses(&format!("merge {runs} --out merged"), &[part]);
    }
    sandbox.refuses("merge s1 s2 s3 --out s2 --overwrite", &["one of the shards"]);
    sandbox.write("s2/banks/part-0000000003.parquet", "damaged");
    sandbox.fails(
        1,
        "merge s1 s2 s3 --out merged",
        &["s2: banks/part-0000000003.parquet has been altered"],
    );
    assert!(!sandbox.path("merged").exists());
    sandbox.refuses("run --shard 0/3", &["count from 1"]);
    sandbox.refuses("run --paths 2 --shard 1/3", &["2 paths cannot make 3 shards"]);
}
