//! The whole FMM, against Abe et al. (2023), section 4 and Appendices 4 and 5.

use std::sync::LazyLock;

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::sandbox::Sandbox;
use crate::tables::{Rows, Run};

const TYPES: [&str; 3] = ["international", "domestic", "shinkin"];

struct Ending {
    ratios: [f64; 3],
    gdp: f64,
}

fn ratio(banks: &Rows) -> f64 {
    banks.sum("cet1") / banks.sum("rwa")
}

fn example(flags: &str) -> Run {
    Sandbox::new().run(&format!("--model fmm --record quarters {flags}"))
}

fn ending(run: &Run) -> Ending {
    let banks = run.table("banks").with("quarter=12");
    Ending {
        ratios: TYPES.map(|kind| 100.0 * ratio(&banks.with(&format!("type={kind}")))),
        gdp: run.variable("gdp")[12],
    }
}

static BASELINE: LazyLock<Ending> = LazyLock::new(|| ending(&example("--severity 0")));
static STRESS: LazyLock<Ending> = LazyLock::new(|| ending(&example("")));

#[test]
fn the_calibration_meets_the_paper_s_capital_ratios() {
    assert_abs_diff_eq!(BASELINE.ratios.as_slice(), [11.9, 9.8, 12.4].as_slice(), epsilon = 0.1);
    assert_abs_diff_eq!(STRESS.ratios.as_slice(), [7.3, 7.4, 10.1].as_slice(), epsilon = 0.1);
}

#[test]
fn half_the_stress_costs_less_than_half_the_capital_as_in_appendix_4() {
    let half = ending(&example("--severity 0.5"));
    assert_abs_diff_eq!(half.ratios.as_slice(), [9.9, 8.9, 11.5].as_slice(), epsilon = 0.3);
    for (kind, name) in TYPES.iter().enumerate() {
        let share = (BASELINE.ratios[kind] - half.ratios[kind])
            / (BASELINE.ratios[kind] - STRESS.ratios[kind]);
        assert!(0.0 < share && share < 0.5, "{name}: {share}");
    }
}

#[test]
fn gdp_and_capital_fall_less_without_the_feedback() {
    let [calm, stressed] = [0, 1].map(|severity| {
        ending(&example(&format!("--without macro_feedback --severity {severity}")))
    });
    assert!(stressed.gdp / calm.gdp > STRESS.gdp / BASELINE.gdp + 0.005);
    for kind in 0..3 {
        assert!(
            calm.ratios[kind] - stressed.ratios[kind]
                < BASELINE.ratios[kind] - STRESS.ratios[kind] - 0.1
        );
    }
}

#[test]
fn each_quarter_s_lending_answers_that_quarter_s_capital_and_economy() {
    let run = example("--quarters 2");
    let banks = run.table("banks");
    let counts = [
        "major=1",
        "shinkin=1",
        "major=0 shinkin=0",
        "type=international",
        "type=international major=1",
    ];
    assert_eq!(
        counts.map(|it| banks.with(&format!("quarter=0 {it}")).texts("bank").len()),
        [10, 247, 99, 17, 6]
    );
    // The equation for foreign loans, on the figures with which the quarter ended.
    let [gap, dollar] = ["foreign_gap", "dollar"].map(|name| run.variable(name)[1]);
    let [before, after] =
        [0, 1].map(|quarter| banks.with(&format!("quarter={quarter} bank=major001")));
    let total_ratio = |bank: &Rows| {
        (bank.sum("cet1")
            + bank.sum("other_capital")
            + 0.003 * (bank.sum("loans") - before.sum("loans")))
            / bank.sum("rwa")
    };
    let expected = before.sum("foreign_growth")
        + 1.2 * gap
        + 0.6 * (total_ratio(&after) - total_ratio(&before))
        + 0.5 * libm::log(dollar);
    assert_abs_diff_eq!(after.sum("foreign_growth"), expected, epsilon = 1e-6);
    // Basel's capital for a corporate loan, at an LGD of 1 and before its maturity adjustment.
    let run = example("--quarters 1 --set irb.averaged_pd=1%");
    assert_abs_diff_eq!(
        run.table("banks").get("quarter=1 bank=major001", "weight_coefficient"),
        0.130_273,
        epsilon = 1e-6
    );
}

#[test]
fn loans_and_spending_are_those_of_a_year_ago_times_their_growth() {
    let run = Sandbox::new().run("--model fmm --population twin-banks --quarters 7");
    let bank = run.table("banks").with("bank=cedar");
    for (levels, growth) in [
        (bank.numbers("corporate_loans"), bank.numbers("corporate_growth")),
        (run.variable("spending"), run.variable("spending_growth")),
        (run.variable("real_exports"), run.variable("real_export_growth")),
    ] {
        assert!((growth[4] - growth[0]).abs() > 0.01, "{growth:?}");
        for quarter in 4..=7 {
            let change = libm::log(levels[quarter] / levels[quarter - 4]);
            assert_abs_diff_eq!(change, growth[quarter], epsilon = 1e-12);
        }
    }
}

#[test]
fn the_support_measures_save_capital_at_a_cost_to_the_state() {
    let guaranteed = example("--set support.guarantees=1");
    assert!(guaranteed.variable("guarantee_cost")[1] > 0.0);
    let paid = example("--set support.cash_payments=1");
    for supported in [ending(&guaranteed), ending(&paid)] {
        assert!(supported.ratios.iter().zip(STRESS.ratios).all(|(with, without)| *with > without));
    }
}

#[test]
fn the_decomposition_agrees_with_the_runs_that_it_stands_for() {
    let sandbox = Sandbox::new();
    let short = "run --model fmm --record quarters --quarters 2";
    let (stress, calm) =
        (sandbox.make(short, "s"), sandbox.make(&format!("{short} --severity 0"), "b"));
    let parts = Rows::from_csv(&sandbox.succeed("decompose s --csv").out).with("type=shinkin");
    let part = |table: &str, part: &str| {
        parts.get(&format!("decomposition={table} part={part}"), "estimate")
    };
    let [stressed, calm] = [&stress, &calm].map(|run| run.table("banks").with("type=shinkin"));
    let (end, opening) = (calm.with("quarter=2"), calm.with("quarter=0"));
    assert_relative_eq!(
        part("by_module", "scenario"),
        ratio(&stressed.with("quarter=2")),
        max_relative = 1e-12
    );
    assert_relative_eq!(
        part("over_time", "credit_costs"),
        -calm.sum("credit_loss") / opening.sum("rwa"),
        max_relative = 1e-9
    );
    assert_relative_eq!(
        part("over_time", "risk_weighted_assets"),
        ratio(&end) - end.sum("cet1") / opening.sum("rwa"),
        max_relative = 1e-9
    );
    let realised = stressed.sum("realised_gains") - calm.sum("realised_gains");
    assert_relative_eq!(
        part("by_module", "realised_gains"),
        realised / end.sum("rwa"),
        max_relative = 1e-9
    );
    assert_eq!(part("by_module", "valuation_gains"), 0.0);
}

#[test]
fn a_sector_s_part_is_what_its_variables_do_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("p/lines.csv", "line,side,class,risk_weight\ncash,asset,cash,0\nother,asset,other,1\ncommon_equity,equity,common,");
    sandbox.write("p/banks.csv", "bank\nb");
    sandbox.write("p/positions.csv", "bank,line,amount\nb,other,100\nb,common_equity,100");
    sandbox.write(
        "m.toml",
        "[variables]\nx = { start = 0 }\n[own]\nsystem = 'equations'\ny = '3 * x'\n\
        [income]\nfees = 'x + y + x * y'\ntrading = 0\nexpenses = 0\n[sectors]\nabroad = 'x'\nhome = 'y'",
    );
    sandbox.write("s.csv", "quarter,x\n1,2");
    sandbox.make("run --model m.toml --population p --scenario s.csv --paths 2", "r");
    let parts =
        Rows::from_csv(&sandbox.succeed("decompose r --csv").out).with("decomposition=by_sector");
    assert_eq!(parts.texts("part"), ["baseline", "abroad", "home", "interaction", "scenario"]);
    assert_abs_diff_eq!(
        parts.numbers("estimate").as_slice(),
        [1.0, 0.02, 0.06, 0.12, 1.2].as_slice(),
        epsilon = 1e-12
    );
}

#[test]
fn a_run_turns_a_bank_s_unrealised_bond_losses_into_real_ones() {
    let sandbox = Sandbox::new();
    let (run, calm) =
        (sandbox.run("--model bond-run"), sandbox.run("--model bond-run --without funding_run"));
    let [willow, spared] = [&run, &calm].map(|run| run.table("banks").with("bank=willow"));
    assert_eq!(spared.sum("realised_gains"), 0.0);
    let quarter = willow.with("frozen=1").numbers("quarter")[0];
    let at = |banks: &Rows, figure| banks.get(&format!("quarter={quarter}"), figure);
    let hidden = at(&spared, "valuation_gains");
    let [left, whole] = [&run, &calm].map(|run| {
        run.table("positions")
            .get(&format!("quarter={quarter} agent=willow line=bonds"), "book_value")
    });
    assert!(hidden < 0.0 && left < 0.5 * whole);
    // The sale's own discount comes on top.
    assert!(at(&willow, "realised_gains") < hidden * (1.0 - left / whole));
    assert_relative_eq!(
        at(&willow, "cet1") - at(&spared, "cet1"),
        at(&willow, "realised_gains"),
        max_relative = 1e-6
    );
    assert_eq!(run.table("banks").with("bank=cedar").sum("realised_gains"), 0.0);
}

#[test]
fn a_scenario_of_one_s_own_needs_no_baseline_and_selects_the_stress_coefficients_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "quarter,share_prices\n1,1\n2,0.8\n3,1");
    let run = sandbox.run("--model fmm --population twin-banks --scenario s.csv");
    assert_eq!(run.variable("stress_scenario"), [0.0, 0.0, 1.0, 1.0]);
    sandbox.write("s.csv", "quarter,gdp\n1,97");
    sandbox.refuses(
        "check --model fmm --population twin-banks --scenario s.csv",
        &["`gdp` 97, outside its range"],
    );
    let sandbox = Sandbox::with_example("bond-run");
    sandbox.write("x/population/traits.csv", "bank,international,shinkin\nwillow,1,1");
    sandbox.refuses("check x", &["bank `willow`: this makes `domestic` -1"]);
}

#[test]
fn a_severity_above_one_keeps_prices_positive() {
    let run = Sandbox::new().run("--model fmm --population twin-banks --quarters 1 --severity 2");
    assert_relative_eq!(run.variable("oil")[1], 0.34658 * 0.34658, max_relative = 1e-12);
}
