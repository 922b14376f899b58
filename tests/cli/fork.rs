//! `fork`: one path again, with something changed from a quarter on.

use crate::sandbox::Sandbox;
use crate::tables::{Rows, Run};

fn before(run: &Run, table: &str, quarter: f64) -> Rows {
    Rows(
        run.table(table)
            .with("path=2")
            .0
            .into_iter()
            .filter(|row| row.number("quarter") < quarter)
            .collect(),
    )
}

#[test]
fn a_fork_that_changes_nothing_is_the_same_path() {
    let sandbox = Sandbox::new();
    let parent = sandbox.make("run --paths 3 --record summary", "parent");
    for (name, change) in [("plain", ""), ("idle", "--set bankruptcy.cost=10%")] {
        let fork = sandbox.make(&format!("fork parent --path 2 --at 5 {change}"), name);
        assert_eq!(fork.table("paths"), parent.table("paths").with("path=2"));
        sandbox.fails(0, &format!("diff parent {name}"), &["are the same in path 2"]);
    }
}

#[test]
fn a_fork_keeps_the_past_and_the_shocks_and_can_be_replayed_and_forked_again() {
    let sandbox = Sandbox::new();
    let parent = sandbox.make("run --paths 3", "parent");
    let fork = sandbox
        .make("fork parent --path 2 --at 2026Q1 --without credit --set payouts.tax_rate=0", "fork");
    assert_eq!(fork.table("economy"), parent.table("economy").with("path=2"));
    assert_eq!(before(&fork, "postings", 5.0), before(&parent, "postings", 5.0));
    let later = Rows(
        fork.table("postings").0.into_iter().filter(|row| row.number("quarter") >= 5.0).collect(),
    );
    assert!(
        !later.0.is_empty()
            && later.with("channel=credit").0.is_empty()
            && later.with("channel=tax").0.is_empty()
    );
    std::fs::remove_dir_all(&parent.folder).unwrap();
    sandbox.succeed("replay fork");
    let again = sandbox.make("fork fork --path 2 --at 9 --set payouts.tax_rate=30%", "again");
    assert_eq!(before(&again, "banks", 9.0), before(&fork, "banks", 9.0));
    assert!(
        again.gain("channel=tax quarter=9") < 0.0 && again.gain("channel=credit quarter=9") == 0.0
    );
}

#[test]
fn new_capital_or_an_emergency_loan_stops_the_cascade() {
    let sandbox = Sandbox::new();
    sandbox.make("run three-banks", "parent");
    for (name, event, failures) in [
        ("capital", "action = 'capital'\nbank = 'first'\nshare = '1%'", &[][..]),
        (
            "loan",
            "action = 'loan'\nbank = 'second'\nshare = '5%'\nrate = '6%'\nquarters = 4",
            &["first"],
        ),
    ] {
        sandbox.write("rescue.toml", format!("[[events]]\n{event}"));
        assert_eq!(
            sandbox.make("fork parent --path 0 --at 1 --events rescue.toml", name).failures(),
            failures
        );
        sandbox.succeed(&format!("replay {name}"));
    }
    // One per cent of 0.35 * 318,000 + 234,000.
    sandbox.fails(
        1,
        "diff parent capital",
        &["counts new capital as a gain. In path 0, new capital is 0 in the first run and 3,453 in"],
    );
}

#[test]
fn a_rescue_that_comes_too_late_says_so() {
    let sandbox = Sandbox::new();
    sandbox.make("run three-banks --quarters 2", "parent");
    sandbox.write("rescue.toml", "[[events]]\naction = 'capital'\nbank = 'first'\namount = 9000");
    let said = ["first gets new capital of 9000", "has already failed, so nothing happens"];
    sandbox.fails(0, "fork parent --path 0 --at 2 --events rescue.toml --out late", &said);
    sandbox.fails(0, "explain late", &said);
}

#[test]
fn a_change_that_a_fork_cannot_make_is_refused_and_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.make("run --paths 1 --quarters 4 --record summary", "parent");
    sandbox.write("early.toml", "[[events]]\naction = 'fail'\nbank = 'oak'\nquarter = 1");
    sandbox.write("unknown.toml", "[[events]]\naction = 'fail'\nbank = 'fig'");
    for (flags, message) in [
        ("--at 0", "--at 0: choose from quarter 1 (2025 Q1) to quarter 4"),
        ("--at 5", "--at 5: "),
        (
            "--at 2 --events early.toml",
            "early.toml:4: `quarter` in [events] is 1, outside its range of 2 to 4",
        ),
        ("--at 2 --events unknown.toml", "unknown.toml:3: unknown bank `fig`"),
        ("--at 2 --set bankruptcy.cots=1%", "did you mean `cost`?"),
        ("--at 2 --set network.large_exposure=1%", "only shapes the opening state"),
        ("--at 2 --without fires", "--without: unknown channel"),
    ] {
        sandbox.refuses(&format!("fork parent --path 0 {flags} --out fork"), &[message]);
    }
    assert!(!sandbox.path("fork").exists());
    sandbox.refuses("fork parent --path 0 --at 2 --out parent", &["already exists"]);
}
