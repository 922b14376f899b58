//! The numbers in `report`'s page, against the run's own tables. The second suite opens it in a browser.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;

use crate::sandbox::Sandbox;

fn data(sandbox: &Sandbox, run: &str) -> Value {
    sandbox.succeed(&format!("report {run}"));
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
    assert_eq!(data["banks"][0], "Alder Universal");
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
    let steps = data["waterfalls"]["groups"][0]["steps"][3].as_array().unwrap();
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

    // The frames are the opening, and rounds 0 to 3 of the one quarter.
    let play = &data["plays"][0];
    sandbox.make("run three-banks --without credit", "calm");
    assert_eq!(self::data(&sandbox, "calm")["plays"][0]["top_score"], 35.0);
    assert_eq!([0, 1, 2].map(|bank| play["banks"][bank]["fails"].as_u64().unwrap()), [2, 3, 4]);
    let arrows = play["frames"][3]["arrows"].as_array().unwrap();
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
    assert_eq!(data(&sandbox, "r")["banks"][0], "</script><b>x");
    assert!(!sandbox.read("r/report.html").contains("><b>x"));
}
