//! Identities that the record of any run must meet.

use std::collections::BTreeMap;

use approx::assert_abs_diff_eq;
use proptest::prelude::*;

use crate::invented::{crises, seeded};
use crate::sandbox::Sandbox;
use crate::tables::{Rows, Run};

/// Each (agent, line) with its side and balance.
type Books = BTreeMap<(String, String), (String, f64)>;

fn books(positions: &Rows) -> Books {
    let entry = |row: &crate::tables::Row| {
        (
            (row.text("agent").to_owned(), row.text("line").to_owned()),
            (row.text("side").to_owned(), row.number("amount")),
        )
    };
    positions.0.iter().map(entry).collect()
}

fn assert_balanced(books: &Books, tolerance: f64) {
    let mut gaps: BTreeMap<&str, f64> = BTreeMap::new();
    for ((agent, _), (side, amount)) in books {
        *gaps.entry(agent).or_default() += if side == "asset" { *amount } else { -amount };
    }
    assert!(gaps.values().all(|gap| gap.abs() < tolerance), "{gaps:?}");
}

/// Replays a path's postings on its opening positions, one event at a time.
fn replay(positions: &Rows, postings: &Rows, tolerance: f64) {
    let mut replayed = books(&positions.with("quarter=0"));
    for quarter in 1..=positions.0.last().unwrap().number("quarter") as u32 {
        let quarter = format!("quarter={quarter}");
        for event in postings.with(&quarter).0.chunk_by(|a, b| a.text("event") == b.text("event")) {
            for posting in event {
                assert!(posting.number("amount") > 0.0);
                for (column, sign) in [("debit", 1.0), ("credit", -1.0)] {
                    let (side, balance) = replayed
                        .get_mut(&(
                            posting.text("agent").to_owned(),
                            posting.text(column).to_owned(),
                        ))
                        .unwrap();
                    *balance +=
                        posting.number("amount") * if side == "asset" { sign } else { -sign };
                }
            }
            assert_balanced(&replayed, tolerance);
        }
        assert_eq!(replayed, books(&positions.with(&quarter)), "to the last bit");
    }
}

fn assert_causes_are_earlier_and_whole(events: &Rows, causes: &Rows) {
    assert!(
        causes
            .0
            .iter()
            .all(|cause| cause.number("cause") < cause.number("event")
                && cause.number("weight") > 0.0)
    );
    for kind in [
        "default",
        "closure",
        "downgrade",
        "sale",
        "price_fall",
        "shortfall",
        "withdrawal",
        "price_dip",
        "leverage_breach",
        "freeze",
        "run",
        "redemption",
        "margin_call",
        "recall",
        "wind_up",
    ] {
        for event in events.with(&format!("kind={kind}")).texts("event") {
            assert_abs_diff_eq!(
                causes.with(&format!("event={event}")).sum("weight"),
                1.0,
                epsilon = 1e-12
            );
        }
    }
}

fn assert_tables_agree(run: &Run, path: &str, positions: &Rows) {
    let (banks, paths, exposures) =
        (run.table("banks").with(path), run.table("paths"), run.table("exposures").with(path));
    let total = |quarter: u32, column| banks.with(&format!("quarter={quarter}")).sum(column);
    assert_abs_diff_eq!(
        paths.get(path, "loss"),
        total(0, "equity") - total(4, "equity"),
        epsilon = 1e-9
    );
    let lowest = (0..=4)
        .map(|quarter| total(quarter, "cet1") / total(quarter, "rwa"))
        .fold(f64::INFINITY, f64::min);
    assert_abs_diff_eq!(paths.get(path, "min_cet1_ratio"), lowest, epsilon = 1e-12);
    assert_eq!(paths.get(path, "failures"), banks.with("quarter=4 failed=true").0.len() as f64);
    assert_abs_diff_eq!(
        banks.sum("credit_loss"),
        -run.gain(&format!("{path} channel=credit")),
        epsilon = 1e-9
    );
    let outside_income = run.gain(&format!("{path} channel=capital"))
        + run.gain(&format!("{path} channel=resolution"));
    assert_abs_diff_eq!(
        banks.sum("net_income") - banks.sum("dividends") + outside_income,
        -paths.get(path, "loss"),
        epsilon = 1e-9
    );

    let latest: BTreeMap<_, _> = exposures
        .0
        .iter()
        .map(|row| ((row.text("lender"), row.text("borrower")), row.number("amount")))
        .collect();
    for bank in &banks.with("quarter=4").0 {
        let held = positions.with(&format!("quarter=4 agent={}", bank.text("bank")));
        assert_abs_diff_eq!(
            bank.number("total_assets"),
            held.with("side=asset").sum("amount"),
            epsilon = 1e-9
        );
        assert_abs_diff_eq!(
            bank.number("total_liabilities"),
            held.with("side=liability").sum("amount"),
            epsilon = 1e-9
        );
        let lent: f64 = latest
            .iter()
            .filter(|((lender, _), _)| *lender == bank.text("bank"))
            .map(|(_, amount)| amount)
            .sum();
        assert_abs_diff_eq!(lent, held.get("line=lent", "amount"), epsilon = 1e-7);
    }
    let is_overdrawn = |row: &&crate::tables::Row| {
        row.number("amount") < -1e-9 && !["common_equity", "cash"].contains(&row.text("line"))
    };
    assert_eq!(positions.0.iter().find(is_overdrawn), None);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn books_balance_after_every_event_and_postings_lead_to_the_closing_positions(crisis in crises()) {
        let sandbox = Sandbox::new();
        crisis.write(&sandbox);
        let run = sandbox.run("crisis.toml");
        for path in ["path=0", "path=1"] {
            let [positions, postings, events, causes] = ["positions", "postings", "events", "causes"].map(|table| run.table(table).with(path));
            prop_assert!(!events.with("kind=default").0.is_empty());
            replay(&positions, &postings, 1e-9);
            assert_causes_are_earlier_and_whole(&events, &causes);
            assert_tables_agree(&run, path, &positions);
        }
    }
}

/// In every quarter, funds' links add up to their lines and fit within the banks', and no fund is overdrawn.
fn assert_funds_agree(run: &Run, positions: &Rows) {
    let (exposures, mut latest) = (run.table("exposures"), BTreeMap::new());
    for quarter in (0..=8).map(|quarter| format!("quarter={quarter}")) {
        for row in exposures.with(&quarter).0 {
            latest.insert(
                ["instrument", "lender", "borrower"].map(|column| row.text(column).to_owned()),
                row.number("amount"),
            );
        }
        let linked = |instrument: &str, side: usize, agent: &str| -> f64 {
            latest
                .iter()
                .filter(|(key, _)| key[0] == instrument && key[side] == agent)
                .map(|(_, amount)| amount)
                .sum()
        };
        for fund in run.table("funds").with(&quarter).0 {
            assert_abs_diff_eq!(
                linked("bank_debt", 1, fund.text("fund")),
                fund.number("bank_debt"),
                epsilon = 1e-3
            );
            assert_abs_diff_eq!(
                linked("repo", 2, fund.text("fund")),
                fund.number("repo"),
                epsilon = 1e-3
            );
            assert!(fund.number("cash") > -1e-6, "{fund:?}");
        }
        for debt in positions.with(&format!("{quarter} line=short_term_debt")).0 {
            assert!(
                linked("bank_debt", 2, debt.text("agent")) < debt.number("amount") + 1e-3,
                "{debt:?}"
            );
        }
    }
    let is_overdrawn = |row: &&crate::tables::Row| {
        row.number("amount") < -1e-6 && !["common_equity", "cash"].contains(&row.text("line"))
    };
    assert_eq!(positions.0.iter().find(is_overdrawn), None);
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn the_books_of_banks_and_funds_stay_whole_through_runs_sales_and_margin_calls(
        (loss, multiple, depth, severity) in (0.0..0.06, 0.6..3.0, 0.2..2.0, 0.5..2.0),
        solution in prop::sample::select(vec!["limit", "finite"]),
        prices in prop::sample::select(vec!["rebound", "stay"]),
        date in prop::sample::select(vec!["4", "any"]),
    ) {
        let run = Sandbox::new().run(&format!(
            "--model mfraf --paths 1 --severity {severity} --set experiment.extra_loss={loss} --set rollover.maturing_multiple={multiple} \
             --set markets.depth_factor={depth} --set rollover.solution={solution} --set rollover.noise=1 --set liquidation.prices={prices} \
             --set deleveraging.quarters_before_end={date} --set default.quarters_before_end={date} --set rollover.rehearsals=20"
        ));
        let positions = run.table("positions");
        replay(&positions, &run.table("postings"), 1e-7);
        assert_causes_are_earlier_and_whole(&run.table("events"), &run.table("causes"));
        assert_funds_agree(&run, &positions);
    }
}

#[test]
fn frida_s_books_stay_whole_from_its_example_to_its_banks_failing() {
    for (factor, fails) in [(1, false), (3, true)] {
        let run = Sandbox::new().run(&format!("--model frida --paths 1 --set households.agents=6000 --set credit_losses.factor={factor}"));
        replay(&run.table("positions"), &run.table("postings"), 1e-7);
        assert_causes_are_earlier_and_whole(&run.table("events"), &run.table("causes"));
        assert_eq!(!run.failures().is_empty(), fails);
    }
}

#[test]
fn the_books_stay_whole_through_the_loop_and_the_game() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "crisis.toml",
        "model = 'ramsi-game'\npopulation = 'ten-banks'\nfirst_path = 355\npaths = 1",
    );
    for flags in ["--model bond-run", "--model strategic --severity 3", "crisis.toml"] {
        let run = sandbox.run(flags);
        replay(&run.table("positions"), &run.table("postings"), 1e-7);
        assert_causes_are_earlier_and_whole(&run.table("events"), &run.table("causes"));
        sandbox.succeed(&format!("explain {}", run.name));
    }
}
