//! `knockon measure`. Its numbers on whole examples are checked against NumPy and NetworkX in `tests/outside`.

use std::path::Path;

use approx::assert_relative_eq;

use crate::sandbox::Sandbox;
use crate::tables::Rows;

/// A short run in which banks often fail.
const SEVERE: &str = "run three-banks --set economy.volatility=1 --paths 40";

fn table(sandbox: &Sandbox, arguments: &str) -> Rows {
    Rows::from_csv(&sandbox.succeed(&format!("measure {arguments}")).out)
}

/// The bank is the system, and its loss is normal with a mean of 25% and a variance of 2.5%² + 5%².
#[test]
fn one_bank_with_a_normal_loss_has_the_closed_forms() {
    let sandbox = Sandbox::linear();
    sandbox.succeed("run linear.toml --paths 2000 --record summary --out a");
    let output = sandbox.succeed("measure a --tail 10% --prudential-ratio 7%");
    output.notes(&["no bank fails in 2000 paths", "no unsecured loans between its banks"]);
    let bank = &Rows::from_csv(&output.out).0[0];
    let deviation = f64::sqrt(0.025 * 0.025 + 0.05 * 0.05);
    let mes = 0.25 + 1.754_983 * deviation;
    for (measure, expected) in [
        ("mean_loss", 0.25),
        ("mes", mes),
        ("srisk", 0.07 * 90.0 - 0.93 * 10.0 * (1.0 - mes)),
        ("delta_covar", 1.281_552 * deviation),
    ] {
        let error = bank.number(&format!("{measure}_std_error"));
        assert!((bank.number(measure) - expected).abs() < 3.0 * error, "{measure}");
        assert!(error < 0.05 * expected.abs().max(1.0) && error > 0.0, "{measure}");
    }
    // With no failure in n paths, Clopper and Pearson's bound is 1 - 0.025^(1/n).
    assert_relative_eq!(bank.number("default_probability_high"), 0.001_842_74, epsilon = 1e-7);
    assert_eq!(["default_probability_std_error", "debtrank"].map(|it| bank.text(it)), ["", ""]);
    assert!(table(&sandbox, "a --print pairs").0.is_empty());
    assert!(table(&sandbox, "a --print families").0.is_empty());
}

#[test]
fn new_capital_is_no_gain_to_the_old_shareholders() {
    let sandbox = Sandbox::linear();
    sandbox.append("linear.toml", "\n[set]\nrisk.slope = 0\nrisk.x.residual = 0");
    sandbox.append(
        "linear.toml",
        "\n[[events]]\nquarter = 1\naction = 'capital'\nbank = 'only'\namount = 4",
    );
    let run = sandbox.make("run linear.toml --paths 1 --record quarters", "a");
    assert_relative_eq!(run.table("paths").sum("loss"), 2.5 - 4.0, epsilon = 1e-9);
    assert_relative_eq!(table(&sandbox, "a").sum("mean_loss"), 0.25, epsilon = 1e-9);
}

#[test]
fn every_level_of_record_and_merged_shards_give_the_same_tables() {
    let sandbox = Sandbox::new();
    sandbox.succeed(&format!("{SEVERE} --record full --out full"));
    for shard in [1, 2] {
        sandbox.succeed(&format!("{SEVERE} --record summary --shard {shard}/2 --out {shard}"));
    }
    sandbox.succeed("merge 1 2 --out summary");
    sandbox.succeed("measure 2").notes(&["shard 2 of 2"]);
    let tables = |run: &str| {
        ["--tail 20%", "--print pairs", "--print families"]
            .map(|flags| sandbox.succeed(&format!("measure {run} {flags}")).out)
    };
    let simulated = tables("summary");
    assert!(simulated.iter().all(|table| table.lines().count() > 2));
    // An older version's run is read from its tables, and refused if it has none and does not repeat.
    ["full", "summary"].into_iter().for_each(|run| sandbox.age(run));
    assert_eq!(tables("full"), simulated);
    sandbox.fails(1, "measure summary", &["--record quarters", "whose results differ"]);
}

#[test]
fn one_path_of_version_1_or_of_a_fork_is_ranked_with_its_tail_left_blank() {
    let sandbox = Sandbox::new();
    sandbox.copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/1"), "");
    sandbox.succeed("fork run --path 0 --at 1 --out fork");
    for run in ["run", "fork"] {
        let output = sandbox.succeed(&format!("measure {run}"));
        output.notes(&["MES, SRISK and ΔCoVaR are blank", "ranked by `mean_loss`"]);
        let banks = Rows::from_csv(&output.out);
        for (column, cell) in [("mes", ""), ("srisk", ""), ("mean_loss", "1"), ("rank", "1")] {
            assert_eq!(banks.texts(column), [cell; 3], "{column}");
        }
        assert_relative_eq!(banks.numbers("default_probability_low")[0], 0.025, epsilon = 1e-9);
        // Aikman et al. (2009), table 4: the first bank's failure brings down the second, and that the third.
        let families = table(&sandbox, &format!("{run} --print families --rounds 3"));
        let sequence = &families.texts("sequence")[0];
        let banks: Vec<_> = sequence.split(" > ").filter_map(|it| it.split(" (").next()).collect();
        assert_eq!(banks, ["First Bank", "Second Bank", "Third Bank"]);
    }
}

#[test]
fn paths_that_stopped_are_left_out_and_a_name_stays_text() {
    let sandbox = Sandbox::linear();
    sandbox.write("one/banks.csv", "bank,name\nonly,\"=SUM(1,2)\"");
    sandbox.replace("model.toml", "lgd_all = 0.5", "lgd_all = '0.5 + 0 * log(x + 1)'");
    sandbox.fails(1, "run linear.toml --paths 50 --out a", &[]);
    let output = sandbox.succeed("measure a");
    output.notes(&["of 50 that stopped with an error"]);
    assert_eq!(Rows::from_csv(&output.out).texts("name"), ["'=SUM(1,2)"]);
    assert!(Rows::from_csv(&output.out).sum("mean_loss") > 0.2);
}

#[test]
fn a_flag_that_is_wrong_or_would_do_nothing_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.refuses("measure a --tail 95%", &["--tail", "such as 0.05 or 5%"]);
    sandbox.refuses("measure a --by srsk", &["`srisk`"]);
    sandbox.refuses("measure a --rounds 3", &["--rounds", "--print families"]);
    sandbox.refuses("measure a", &["this is not a run"]);
}
