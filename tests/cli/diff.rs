//! `diff`: where two runs part.

use crate::sandbox::Sandbox;

#[test]
fn runs_are_compared_over_the_paths_that_they_share() {
    let sandbox = Sandbox::new();
    sandbox.make("run --paths 5 --record summary", "few");
    sandbox.make("run --paths 40", "many");
    sandbox.make("replay many --path 30", "late");
    sandbox.fails(0, "diff few many", &["are the same in the 5 paths that they share"]);
    sandbox.fails(0, "diff late many", &["are the same in path 30"]);
    sandbox.refuses("diff few late", &["shares no path"]);
}

#[test]
fn it_names_the_quarter_event_and_agent_at_which_they_part() {
    let sandbox = Sandbox::new();
    sandbox.make("run ten-banks --paths 4 --record summary", "base");
    // The first event changes a parameter that nothing uses until a bank fails, and shifts every later event's number.
    let events = "events = [{ quarter = 1, action = 'set', set = { 'bankruptcy.cost' = 0.2 } }, { quarter = 3, action = 'loss', bank = 'oak', amount = 50 }]";
    sandbox
        .write("c.toml", format!("model = 'ramsi'\npopulation = 'ten-banks'\npaths = 4\n{events}"));
    let event =
        sandbox.make("run c.toml", "hit").table("events").get("path=0 subject=loss", "event");
    let side =
        format!("hit   event {event} (shocks, round 0), oak: intervention (loss), amount 50");
    sandbox.fails(
        1,
        "diff base hit",
        &[
            "differ in 4 of the 4 paths",
            "Path 0 first differs in quarter 3 (2025 Q3)",
            &side,
            "Oak Mutual",
        ],
    );

    sandbox.make("run ten-banks --paths 4 --record summary --seed 2", "reseeded");
    sandbox.fails(
        1,
        "diff base reseeded --path 2",
        &["Path 2 first differs in quarter 1", "the economy: gdp_growth is"],
    );
    sandbox.make("run ten-banks --paths 4 --record summary --quarters 6", "short");
    sandbox.fails(1, "diff base short", &["Path 0 first differs in quarter 7", "short  has ended"]);
}

#[test]
fn it_shows_how_the_outcomes_differ() {
    let sandbox = Sandbox::new();
    sandbox.make("run three-banks", "all");
    sandbox.make("run three-banks --without interbank", "fewer");
    let printed =
        sandbox.knockon("diff all fewer").out.split_whitespace().collect::<Vec<_>>().join(" ");
    for expected in
        ["second: shortfall", "Failures 3 2 -1", "Third Bank fails in quarter 1 ends at CET1"]
    {
        assert!(printed.contains(expected), "{expected:?} is not in: {printed}");
    }
}

#[test]
fn a_change_s_margin_is_that_of_the_paired_differences() {
    let sandbox = Sandbox::new();
    let losses = ["", "--without credit"].map(|it| {
        sandbox
            .run(&format!("ramsi --paths 40 --record summary {it}"))
            .table("paths")
            .numbers("loss")
    });
    let changes: Vec<f64> =
        losses[1].iter().zip(&losses[0]).map(|(other, one)| other - one).collect();
    let mean = changes.iter().sum::<f64>() / 40.0;
    let known =
        1.96 * changes.iter().map(|it| (it - mean) * (it - mean)).sum::<f64>().sqrt() / 40.0;
    let printed = sandbox.knockon("diff run-0 run-1").out;
    let line = printed.lines().find(|line| line.starts_with("Mean loss")).unwrap();
    let margin: f64 = line.rsplit('±').next().unwrap().replace(',', "").parse().unwrap();
    approx::assert_relative_eq!(margin, known, max_relative = 1e-3);
}
