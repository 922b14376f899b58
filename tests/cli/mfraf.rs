//! MFRAF as a whole: solvency, hybrid mode, the comparison with the first round, and the paper's findings.

use approx::assert_abs_diff_eq;

use crate::invented::write_population;
use crate::sandbox::Sandbox;
use crate::tables::Run;

/// One bank with yearly income of 4 and expenses of 2, under MFRAF with a known default rate and steady margins.
fn one_bank(sheet: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    write_population(&sandbox, &[sheet], "");
    sandbox.write("p/banks.csv", "bank,net_interest_income,expenses\na,4,2\n");
    sandbox.write("c.toml", "model = 'mfraf'\npopulation = 'p'\npaths = 1\nquarters = 8\n[set]\n\
        default_rates.pd_corporate = '8%'\nloss_rates.lgd_corporate = '50%'\nmargins.interest_margin.residual = 0\nrollover.rehearsals = 2\n");
    sandbox
}

#[test]
fn losses_are_pd_times_lgd_times_what_earlier_losses_have_left() {
    let banks = one_bank("a cash=10 loans=100 deposits=90").run("c.toml").table("banks");
    for quarter in 1..=8 {
        let exposure = 100.0 * libm::pow(0.99, f64::from(quarter - 1));
        assert_abs_diff_eq!(
            banks.get(&format!("quarter={quarter}"), "credit_loss"),
            0.01 * exposure,
            epsilon = 1e-12
        );
    }
    // A quarter brings income of 1, expenses of 0.5 and a loss of 1.
    let (profit, dividend) = (1.0 - 0.5 - 1.0, 0.45 * 0.75 * 0.5);
    assert_abs_diff_eq!(
        banks.get("quarter=1", "cet1"),
        20.0 + profit * (1.0 - 0.25) - dividend,
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(banks.get("quarter=1", "rwa"), 100.0 + 4.0, epsilon = 1e-12);
}

#[test]
fn the_conservation_buffer_limits_dividends_to_a_share_of_earnings() {
    // With a buffer of 3.5%, its quarters end at 5.375%, 6.25%, 7.125% and 8%. The quarter adds 0.375 of capital.
    for (equity, payout) in [(4.9, 0.0), (5.5, 0.2), (6.5, 0.4), (7.5, 0.6), (7.7, 8.0)] {
        let sandbox = one_bank(&format!("a cash=10 loans=100 deposits={}", 110.0 - equity));
        let banks = sandbox.run("c.toml --without credit --set payouts.dividend=3").table("banks");
        assert_abs_diff_eq!(banks.get("quarter=1", "dividends"), payout * 0.375, epsilon = 1e-12);
    }
}

#[test]
fn the_haircut_marks_securities_once_and_default_is_judged_at_the_end() {
    let sandbox = one_bank("a abs=50 loans=50 deposits=92");
    let run = sandbox.run("c.toml --set market_shock.haircuts.asset_backed=12%");
    assert_abs_diff_eq!(run.gain("channel=market"), -6.0, epsilon = 1e-12);
    assert!(run.table("banks").get("quarter=1", "cet1_ratio") < 0.045);
    let default = run.table("events").with("kind=default");
    assert_eq!((default.sum("quarter"), default.sum("threshold")), (8.0, 0.045));
    let told = sandbox.json(&format!("explain {}", run.name));
    let failure = &told["banks"][0]["failure"];
    assert_abs_diff_eq!(
        failure["whole"].as_f64().unwrap(),
        8.0 / 75.0 - default.sum("value"),
        epsilon = 1e-12
    );
    assert_eq!(failure["parts"][0]["channel"], "market");
}

#[test]
fn default_rates_are_drawn_once_for_each_date_around_their_equation() {
    let run = Sandbox::new().run("--model mfraf --paths 600 --record quarters --severity 0");
    let economy = run.table("economy").with("variable=pd_corporate");
    let logits = |quarter: u32| -> Vec<f64> {
        economy
            .with(&format!("quarter={quarter}"))
            .numbers("value")
            .iter()
            .map(|pd| libm::log(pd / (1.0 - pd)) - libm::log(0.009 / 0.991))
            .collect()
    };
    assert_abs_diff_eq!(logits(1)[..], logits(4)[..], epsilon = 1e-9);
    let moment =
        |one: &[f64], other: &[f64]| one.iter().zip(other).map(|(a, b)| a * b).sum::<f64>() / 600.0;
    approx::assert_relative_eq!(
        moment(&logits(4), &logits(4)),
        0.45 * 0.45 + 0.2 * 0.2,
        max_relative = 0.15
    );
    assert_abs_diff_eq!(moment(&logits(4), &logits(5)), 0.0, epsilon = 0.03);
}

const PROJECTIONS: &str = "bank,quarter,credit_loss,net_interest_income,expenses,tax,dividends,rwa,deductions\n\
                           a,1,3,2,1,-0.5,0.25,120,1\na,2,-1,2,1,0.5,0,110,\n";

#[test]
fn in_hybrid_mode_a_bank_s_own_projections_replace_the_model_s_in_any_model() {
    let sandbox = one_bank("a cash=10 loans=100 deposits=90");
    sandbox.write("own.csv", PROJECTIONS);
    let run = sandbox.run("c.toml --scenario own.csv --quarters 2");
    let banks = run.table("banks");
    assert_abs_diff_eq!(
        banks.numbers("cet1_ratio")[..],
        [0.2, 17.25 / 120.0, 19.75 / 110.0][..],
        epsilon = 1e-12
    );
    assert!(
        run.output.err.contains("has 1 blank cell(s)")
            && run.output.err.contains("does nothing in a run of 2")
    );
    sandbox.succeed(&format!("replay {}", run.name));

    sandbox.write("calm.csv", "bank,quarter,credit_loss\na,1,1\na,2,0\n");
    let halfway = sandbox
        .run("c.toml --scenario own.csv --baseline calm.csv --severity 0.5 --quarters 2")
        .table("banks");
    assert_abs_diff_eq!(halfway.numbers("credit_loss")[..], [0.0, 2.0, -0.5][..], epsilon = 1e-12);

    sandbox.write("ramsi.csv", "bank,quarter,credit_loss,net_interest_income\na,1,3,2\n");
    let ramsi = sandbox
        .run("--population p --scenario ramsi.csv --paths 1")
        .table("banks")
        .with("quarter=1");
    assert_abs_diff_eq!(
        [ramsi.sum("credit_loss"), ramsi.sum("net_interest_income")][..],
        [3.0, 2.0][..],
        epsilon = 1e-12
    );
    sandbox.refuses(
        "run --population p --scenario own.csv",
        &["this model cannot be given each bank's `rwa`"],
    );
}

#[test]
fn a_fault_in_projections_names_its_place() {
    let sandbox = one_bank("a cash=10 loans=100 deposits=90");
    for (old, new, message) in [
        ("a,2,", "b,2,", "own.csv, row 3, column bank: unknown bank `b`"),
        ("a,2,", "a,1,", "row 3, column bank: this bank's"),
        ("a,1,3,", "a,1,3000,", "row 2, column credit_loss: 3000 is far out of scale"),
        (",120,", ",0,", "row 2, column rwa: 0 is far out of scale"),
        ("a,1,3,", "a,1,3%,", "row 2, column credit_loss: \"3%\" is a share"),
        ("expenses", "expences", "unknown column `expences`; did you mean `expenses`?"),
    ] {
        sandbox.write("own.csv", PROJECTIONS.replacen(old, new, 1));
        sandbox.refuses("run c.toml --scenario own.csv", &[message]);
    }
}

const STRESSED: &str =
    "--model mfraf --set experiment.extra_loss=4% --set rollover.maturing_multiple=2";

#[test]
fn the_first_round_is_the_same_path_under_a_model_with_no_cascade() {
    let sandbox = Sandbox::with_example("mfraf");
    let whole = sandbox.run(&format!("{STRESSED} --paths 6 --record quarters"));
    let model = sandbox.read("x/model/mfraf.toml");
    sandbox.write("x/model/mfraf.toml", model.split("[default]").next().unwrap());
    let alone = sandbox.run("x --set experiment.extra_loss=4% --paths 6 --record quarters");
    assert_eq!(
        whole.table("banks").texts("first_round_cet1_ratio"),
        alone.table("banks").texts("cet1_ratio")
    );
    let (paths, final_ratios) =
        (whole.table("paths"), alone.table("paths").numbers("final_cet1_ratio"));
    assert_eq!(paths.numbers("first_round_cet1_ratio"), final_ratios);
    assert!(
        paths
            .numbers("final_cet1_ratio")
            .iter()
            .zip(final_ratios)
            .all(|(with, without)| *with < without)
    );
}

#[test]
fn the_summary_s_attribution_is_that_of_the_postings() {
    let run = Sandbox::new().run(&format!("{STRESSED} --paths 6"));
    let (banks, paths) = (run.table("banks").with("quarter=0"), run.table("paths"));
    let printed = |label: &str| -> Vec<f64> {
        let line = run.output.out.lines().find_map(|line| line.strip_prefix(label)).unwrap();
        line.split_whitespace()
            .filter(|cell| !cell.starts_with('±'))
            .map(|cell| cell.trim_end_matches('%').parse().unwrap())
            .collect()
    };
    for channel in ["credit", "liquidation", "funding_cost", "interbank"] {
        let gain: f64 = banks
            .with("path=0")
            .texts("bank")
            .iter()
            .map(|bank| run.gain(&format!("agent={bank} channel={channel}")))
            .sum();
        assert_abs_diff_eq!(
            printed(&format!("  {} ", channel.replace('_', " ")))[1],
            100.0 * gain / banks.sum("rwa"),
            epsilon = 0.005_001
        );
    }
    let means = ["first_round_cet1_ratio", "final_cet1_ratio"]
        .map(|column| 100.0 * paths.sum(column) / 6.0);
    assert_abs_diff_eq!(printed("Final  ")[..2], means[..], epsilon = 0.005_001);
}

/// Liquidity losses in per cent of risk-weighted assets, the share of them that is fire sales, and the banks shut out.
fn liquidity(run: &Run) -> [f64; 3] {
    let banks = run.table("banks");
    let [cost, forgone, sales] = ["funding_cost", "funding_run", "liquidation"]
        .map(|channel| -run.gain(&format!("channel={channel}")));
    let all = cost + forgone + sales;
    [
        100.0 * all / banks.with("quarter=0").sum("rwa"),
        sales / all,
        banks.sum("frozen") / run.table("paths").0.len() as f64,
    ]
}

#[test]
fn liquidity_losses_are_steep_only_where_extra_losses_meet_more_maturing_debt_and_are_then_fire_sales()
 {
    let sandbox = Sandbox::new();
    let [baseline, losses, debt, both] = [(0, 1), (4, 1), (0, 3), (4, 3)].map(|(loss, multiple)| {
        liquidity(&sandbox.run(&format!("--model mfraf --paths 12 --set experiment.extra_loss={loss}% --set rollover.maturing_multiple={multiple}")))
    });
    assert!(baseline[0] < 0.1 && baseline[1] < 0.5 && baseline[2] < 0.1, "{baseline:?}");
    assert!(both[0] > 5.0 * (losses[0] + debt[0]), "{losses:?} {debt:?} {both:?}");
    assert!(both[1] > 0.9 && both[2] > losses[2] && losses[2] > debt[2], "{both:?}");
}

#[test]
fn results_depend_on_neither_threads_nor_the_record_and_a_fork_that_changes_nothing_is_its_parent()
{
    let sandbox = Sandbox::new();
    let flags = format!(
        "{STRESSED} --paths 8 --set rollover.solution=finite --set network.fill=min-density --set network.redraw=true"
    );
    let (full, summary) = (
        sandbox.run(&format!("{flags} --threads 2")),
        sandbox.run(&format!("{flags} --threads 1 --record summary")),
    );
    assert_eq!(full.table("paths"), summary.table("paths"));
    assert_eq!(
        full.output.out.replace(&full.name, ""),
        summary.output.out.replace(&summary.name, "")
    );
    sandbox.succeed(&format!("replay {}", full.name));
    let fork = sandbox
        .make(&format!("fork {} --path 5 --at 3 --set bankruptcy.cost=3%", summary.name), "fork");
    assert_eq!(fork.hashes(), full.hashes()[5..6]);
}

#[test]
fn mfraf_s_systems_work_every_quarter_inside_ramsi() {
    let sandbox = Sandbox::with_example("ten-banks");
    let guide = include_str!("../../docs/mfraf.md");
    let sections = guide
        .split("## In a quarterly model")
        .nth(1)
        .unwrap()
        .split("```toml")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    sandbox.write("quarterly.toml", sections);
    let run = sandbox.run(
        "x --model quarterly.toml --population six-banks --paths 20 --set deleveraging.minimum=3.2% --set economy.volatility=3 --set rollover.loss_deviation=1.5%*rwa --without funding_cost",
    );
    let events = run.table("events");
    for kind in ["debt_priced", "leverage_breach", "freeze", "default", "redemption", "closure"] {
        let quarters = events.with(&format!("kind={kind}")).numbers("quarter");
        assert!(quarters.iter().any(|&quarter| quarter != quarters[0]), "{kind}: {quarters:?}");
    }
}
