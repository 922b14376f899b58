//! A run on disk, and what `run` and `check` print.

use std::fs;

use crate::invented::LINES;
use crate::sandbox::Sandbox;
use crate::tables::Rows;

#[test]
fn each_level_writes_its_tables_and_the_dictionary_explains_every_column() {
    let sandbox = Sandbox::new();
    let tables = [
        "paths",
        "banks",
        "economy",
        "markets",
        "funds",
        "households",
        "firms",
        "positions",
        "postings",
        "events",
        "causes",
        "exposures",
        "scores",
    ];
    for (level, count) in [("summary", 1), ("quarters", 7), ("full", 13)] {
        // No one model fills every table.
        let [run, other] = ["--population six-banks", "--model frida --set households.agents=60"]
            .map(|model| sandbox.run(&format!("{model} --paths 1 --record {level}")));
        assert_eq!(
            tables.map(|table| run.folder.join(table).exists()),
            std::array::from_fn(|table| table < count)
        );
        let dictionary = Rows::from_csv(&sandbox.read(&format!("{}/columns.csv", run.name)));
        for table in &tables[..count] {
            assert!(run.parts(table).iter().all(|part| part.extension().unwrap() == "parquet"));
            let rows = [&run, &other].map(|run| run.table(table).0).concat();
            for column in rows[0].0.keys() {
                assert!(
                    column.len() <= 32
                        && !dictionary.with(&format!("table={table} column={column}")).0[0]
                            .text("meaning")
                            .is_empty()
                );
            }
        }
        let manifest: serde_json::Value =
            serde_json::from_str(&sandbox.read(&format!("{}/manifest.json", run.name))).unwrap();
        assert_eq!(
            (&manifest["status"], &manifest["format_version"]),
            (&"complete".into(), &1.into())
        );
        assert_eq!(manifest["parts"].as_array().unwrap().len(), count);
    }
}

#[test]
fn a_run_never_overwrites_unless_told_to_and_then_only_another_run() {
    let sandbox = Sandbox::new();
    for number in 1..=2 {
        assert!(
            sandbox
                .succeed("run three-banks")
                .out
                .ends_with(&format!("The run is in outputs/ramsi-{number}\n"))
        );
    }
    sandbox.write("outputs/ramsi-1/notes.txt", "mine");
    sandbox.succeed("report outputs/ramsi-1");
    sandbox.refuses("run three-banks --out outputs/ramsi-1", &["add --overwrite"]);
    sandbox.succeed("run three-banks --out outputs/ramsi-1 --overwrite --record summary");
    assert!(
        sandbox.path("outputs/ramsi-1/notes.txt").exists()
            && !sandbox.path("outputs/ramsi-1/banks").exists()
    );
    assert!(!sandbox.path("outputs/ramsi-1/report.html").exists(), "it would be of another run");
    sandbox.refuses(
        "run three-banks --out outputs --overwrite",
        &["neither an empty folder nor a run"],
    );
    assert_eq!(sandbox.knockon("run three-banks --out outputs/ramsi-1/notes.txt/run").status, 1);
}

#[test]
fn a_path_that_meets_no_number_is_named_and_the_others_are_kept() {
    let sandbox = Sandbox::new();
    let output =
        sandbox.knockon("run --paths 20 --quarters 1 --out r --set income.fees=log(equity_return)");
    assert_eq!(output.status, 1);
    assert!(
        output.err.contains(
            "stopped in quarter 1, [income]: `income.fees`: it gives no number (equity_return = "
        ),
        "{}",
        output.err
    );
    let paths = sandbox.open("r", output).table("paths");
    let finished = paths.with("error=").0.len();
    assert!((1..20).contains(&finished));
    let stopped = paths.with("loss= failures= hash=").texts("path");
    assert_eq!(stopped.len(), 20 - finished);
    sandbox.succeed("replay r");
    let path = &stopped[0];
    sandbox.fails(
        0,
        &format!("explain r --path {path}"),
        &["it stopped in quarter 1", "is in business when the path stops"],
    );
    sandbox.fails(
        0,
        &format!("fork r --path {path} --at 1 --set income.fees=0 --out mended"),
        &["r stopped in quarter 1", "is not known"],
    );
}

#[test]
fn a_population_of_650_lines_gives_the_result_of_the_same_banks_on_few() {
    let sandbox = Sandbox::new();
    let results = [1, 320].map(|pieces| {
        let (mut lines, mut positions) = (LINES.to_owned(), "bank,line,amount\n".to_owned());
        for piece in 0..pieces {
            lines += &format!("loan_{piece},asset,loan,mortgage,0.5,0,,8\nfund_{piece},liability,wholesale,,,,4,2\n");
        }
        for (bank, equity) in [("a", 4.0), ("b", 9.0)] {
            positions += &format!("{bank},cash,10\n{bank},common_equity,{equity}\n{bank},deposits,{}\n", 70.0 - equity);
            for piece in 0..pieces {
                positions += &format!("{bank},loan_{piece},{}\n{bank},fund_{piece},{}\n", 100.0 / f64::from(pieces), 40.0 / f64::from(pieces));
            }
        }
        sandbox.write("p/lines.csv", lines);
        sandbox.write("p/banks.csv", "bank\na\nb");
        sandbox.write("p/positions.csv", positions);
        sandbox.run("--population p --paths 3").table("paths").numbers("loss")
    });
    assert!(sandbox.read("p/lines.csv").lines().count() > 650);
    approx::assert_abs_diff_eq!(results[0][..], results[1][..], epsilon = 1e-9);
}

#[test]
fn check_shows_the_schedule_and_sources_and_writes_nothing() {
    let sandbox = Sandbox::new();
    let output = sandbox.succeed("check --set markets.recovery=50%").out;
    assert!(
        output
            .contains("confidence, danger_zones, funding_squeeze, bankruptcy, fire_sale, clearing")
    );
    assert!(output.contains("published: Aikman et al. (2009), section 2.4.4, after James (1991)\n  bankruptcy.cost = 10%  (ratio: 0% to 100%)"));
    assert!(output.contains("assumed: set by the user\n  markets.recovery = 50%"));
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 0);
}

#[test]
fn every_parameter_of_a_built_in_model_states_its_source() {
    for model in ["ramsi", "mfraf", "frida"] {
        let output = Sandbox::new().succeed(&format!("check --model {model}")).out;
        assert!(output.contains("Parameters: ") && !output.contains("set by the user"), "{output}");
    }
}
