//! Business days, on the invented banks of the example `march-2023`.

use approx::assert_relative_eq;

use crate::sandbox::Sandbox;

#[test]
fn the_table_of_days_follows_the_postings_and_the_run_is_told_by_day() {
    let sandbox = Sandbox::new();
    let run = sandbox.make("run march-2023 --paths 1 --record full", "run");
    assert!(run.output.out.contains("invented"));
    let (days, postings) =
        (run.table("days").with("agent=first"), run.table("postings").with("agent=first"));
    assert_eq!(days.with("day=1").texts("date"), ["2023-03-09"]);
    let withdrawn = postings.with("day=1 debit=uninsured_deposits").sum("amount");
    assert_relative_eq!(
        days.get("day=0", "deposits") - days.get("day=1", "deposits"),
        withdrawn,
        max_relative = 1e-9
    );
    assert!(withdrawn > 0.0);
    sandbox.succeed("replay run");
    sandbox.fails(
        0,
        "explain run --bank first",
        &["On day 1 (Thursday 9 March 2023), by intervention", "Day by day"],
    );
    sandbox.succeed("report run");
    assert!(sandbox.read("run/report.html").contains("Friday 10 March 2023"));
}

#[test]
fn a_fork_on_a_day_shares_the_days_before() {
    let sandbox = Sandbox::new();
    let run = sandbox.make("run march-2023 --paths 1", "run").table("days");
    let fork = sandbox.make("fork run --path 0 --at 1 --day 3 --without guarantee", "fork");
    assert!(fork.output.out.contains("(day 3, round 0)"), "{}", fork.output.out);
    assert_eq!(fork.table("days").with("day=2"), run.with("day=2"));
    assert!(fork.table("days").with("day=3").sum("outflow") > run.with("day=3").sum("outflow"));
    sandbox.refuses(
        "fork run --path 0 --at 1 --day 4 --without guarantee --out late",
        &["in force by then"],
    );
    sandbox.refuses("fork run --path 0 --at 2 --day 1 --out late", &["has 0 days"]);
}

#[test]
fn a_guarantee_for_all_ends_every_outflow_from_its_day() {
    let days =
        Sandbox::new().run("march-2023 --paths 2 --set guarantee.covers=all_banks").table("days");
    assert!(days.with("day=2 failed=false").sum("outflow") > 0.0);
    assert_eq!(days.with("day=3 failed=false").sum("outflow"), 0.0);
}

#[test]
fn a_survivor_pays_for_what_it_borrowed() {
    let run = Sandbox::new().run("march-2023 --paths 1");
    let banks = run.table("banks").with("failed=false");
    let worst = banks
        .with("quarter=1")
        .0
        .into_iter()
        .max_by(|a, b| {
            a.number("discount_window_debt")
                .total_cmp(&b.number("discount_window_debt"))
                .then(a.number("outflow").total_cmp(&b.number("outflow")))
        })
        .unwrap();
    let income = banks.with(&format!("bank={}", worst.text("bank"))).numbers("net_interest_income");
    assert!(income[2] < income[1], "{income:?}");
}

#[test]
fn a_scenario_by_day_moves_market_values_on_its_day() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "day,yield_shift\n3,1%");
    sandbox.write("t.csv", "moment,formula,across,day,target\nbefore,unrealised_loss,sum,2,0\nafter,unrealised_loss,sum,3,0");
    let flags = "march-2023 --paths 1 --without funding_run --targets t.csv --scenario s.csv";
    let results = sandbox
        .make(&format!("sweep {flags} --vary events.2.value=0,1%"), "sweep")
        .table("results");
    let [before, after] = ["before", "after"]
        .map(|name| results.with(&format!("measure={name}")).numbers("estimate"));
    assert!(
        before[0] == before[1] && before[0] == after[0] && after[1] > after[0],
        "{before:?} {after:?}"
    );
}

#[test]
fn a_day_that_the_model_lacks_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", "events = [{ day = 11, action = 'fail', bank = 'first' }]");
    sandbox.refuses("run march-2023 --events e.toml", &["e.toml:1", "1 to 10"]);
    sandbox.refuses("run ramsi --events e.toml", &["needs a model with [days]"]);
    sandbox.refuses(
        "run ramsi --with bail_in --set bail_in.from_day=2",
        &["needs a model with [days]"],
    );
    sandbox.refuses("run march-2023 --set days.first=2023-03-11", &["no business day"]);
}
