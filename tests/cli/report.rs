//! The numbers in `report`'s page, against the run's own tables. The second suite opens it in a browser.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;

use crate::sandbox::Sandbox;

/// `arguments` start with the run's folder.
fn data(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.succeed(&format!("report {arguments}"));
    let run = arguments.split(' ').next().unwrap();
    let page = sandbox.read(&format!("{run}/report.html"));
    serde_json::from_str(
        page.split("id=\"data\">").nth(1).unwrap().split("</script>").next().unwrap(),
    )
    .unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

#[test]
fn fans_and_the_distribution_are_those_of_the_recorded_paths_even_from_a_summary() {
    let sandbox = Sandbox::new();
    let run = sandbox.make("run ten-banks --paths 40 --record quarters", "r");
    sandbox.make("run ten-banks --paths 40 --record summary", "brief");
    let data = data(&sandbox, "brief");
    let mut loans = run.table("banks").with("bank=alder quarter=12").numbers("loans");
    loans.sort_by(f64::total_cmp);
    assert_eq!(data["banks"][0]["name"], "Alder Universal");
    for (band, rank) in [(0, 1), (1, 2), (3, 20), (5, 38), (6, 40)] {
        assert_relative_eq!(
            numbers(&data["fans"]["lending"][1][band])[12],
            loans[rank - 1],
            max_relative = 1e-4
        );
    }
    let counts =
        [0, 1, 2].map(|group| numbers(&data["losses"]["counts"][group]).iter().sum::<f64>());
    assert_eq!(
        (counts.iter().sum::<f64>(), counts[0]),
        (40.0, run.table("paths").with("failures=0").0.len() as f64)
    );
}

#[test]
fn the_waterfall_and_the_player_follow_the_ledger() {
    let sandbox = Sandbox::new();
    let run = sandbox.make("run three-banks", "r");
    let (data, banks) = (data(&sandbox, "r"), run.table("banks").with("bank=third"));
    let steps = data["waterfalls"]["alone"][0][3].as_array().unwrap();
    let steps: Vec<f64> = steps.iter().map(|step| step[0].as_f64().unwrap()).collect();
    let (opening, gains) = (steps[0], steps[1..steps.len() - 2].iter().sum::<f64>());
    assert_abs_diff_eq!(
        opening + gains,
        banks.get("quarter=1", "cet1") / banks.get("quarter=0", "rwa"),
        epsilon = 1e-4
    );
    assert_abs_diff_eq!(
        steps[steps.len() - 1],
        banks.get("quarter=1", "cet1_ratio"),
        epsilon = 1e-4
    );

    // The frames are the opening, rounds 0 to 3 of the one quarter, and the end.
    let play = &data["plays"][0];
    sandbox.make("run three-banks --without credit", "calm");
    assert_eq!(self::data(&sandbox, "calm")["plays"][0]["top_score"], 35.0);
    assert_eq!(
        [0, 1, 2].map(|bank| play["banks"][bank]["default"]["frame"].as_u64().unwrap()),
        [2, 3, 4]
    );
    let arrows = play["networks"][0]["flows"][3]["arrows"].as_array().unwrap();
    let interbank = arrows.iter().find(|arrow| arrow["channel"] == "interbank").unwrap();
    assert_eq!((&interbank["from"], &interbank["to"]), (&1.into(), &2.into()));
    assert_relative_eq!(
        interbank["loss"].as_f64().unwrap(),
        -run.gain("channel=interbank"),
        max_relative = 1e-4
    );
}

#[test]
fn a_name_cannot_end_a_script_or_start_a_tag() {
    let sandbox = Sandbox::with_example("three-banks");
    sandbox.replace("x/population/banks.csv", "First Bank", "</script><b>x");
    sandbox.replace("x/config.toml", "Three banks", "</title><b>x");
    sandbox.make("run x", "r");
    assert_eq!(data(&sandbox, "r")["banks"][0]["name"], "</script><b>x");
    assert!(!sandbox.read("r/report.html").contains("><b>x"));
}

#[test]
fn a_large_system_is_held_in_part_and_its_groups_complete_the_totals() {
    let sandbox = Sandbox::new();
    sandbox.succeed("generate --banks 450 --out banks");
    sandbox.write("bust.csv", include_str!("../../configs/scenarios/severe-recession.csv"));
    let flags = "--model ramsi --population banks --scenario bust.csv --paths 1";
    let run = sandbox.make(&format!("run {flags} --quarters 8 --record quarters"), "r");
    let (data, end) = (data(&sandbox, "r --bank b449"), run.table("banks").with("quarter=8"));
    let failures = run.table("paths").sum("failures") as usize;
    assert!(failures > 250, "more must fail than the page holds, and {failures} do");

    let (held, play) = (data["banks"].as_array().unwrap(), &data["plays"][0]);
    let (network, last) = (&play["networks"][0], play["frames"].as_array().unwrap().len() - 1);
    let named: Vec<usize> = numbers(&network["banks"]).into_iter().map(|it| it as usize).collect();
    assert!(held.len() < 250 && named.iter().any(|&bank| held[bank]["id"] == "b449"));
    let told = play["failures"].as_array().unwrap();
    assert_eq!(told.len() + play["other_failures"].as_u64().unwrap() as usize, failures);
    let first = &sandbox.json("explain r")["banks"][0]["bank"];
    assert_eq!(&held[told[0]["bank"].as_u64().unwrap() as usize]["id"], first);

    let groups = network["groups"].as_array().unwrap();
    let banks = || named.iter().map(|&bank| &play["banks"][bank]);
    let grouped = |read: &dyn Fn(&Value) -> &Value| -> f64 {
        groups.iter().map(|group| read(group).as_f64().unwrap()).sum()
    };
    assert_eq!(named.len() + grouped(&|it| &it["count"]) as usize, 450);
    let failed = banks().filter(|bank| bank["default"].is_object()).count();
    assert_eq!(failed + grouped(&|it| &it["failed"][last]) as usize, failures);
    let equity: f64 = banks().map(|bank| bank["equity"][last].as_f64().unwrap()).sum();
    assert_relative_eq!(
        equity + grouped(&|it| &it["equity"][last]),
        end.sum("equity"),
        max_relative = 1e-6
    );
    sandbox.refuses("report r --bank nobody", &["unknown bank `nobody`"]);
}

#[test]
fn the_headline_counts_the_banks_that_raise_a_flag() {
    let sandbox = Sandbox::new();
    sandbox.make("run march-2023 --paths 1 --record quarters", "r");
    sandbox.succeed("report r");
    let summary = sandbox.read("r/summary.txt");
    let count = summary.lines().find_map(|line| line.strip_prefix("Is run on")).unwrap().trim();
    let tile = format!("<strong>{count}</strong> <span>each is run on</span>");
    assert!(sandbox.read("r/report.html").contains(&tile), "{tile}");
}
