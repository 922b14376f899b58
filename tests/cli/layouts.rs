//! Tables as publishers lay them out: their dates, marks, markers, sections, headers and formats.

use std::io::Write;

use approx::assert_abs_diff_eq;

use crate::sandbox::{Output, Sandbox};
use crate::tables::Rows;

const POLICY: [u32; 8] = [3, 1, 4, 1, 5, 9, 2, 6];
const LAGGED: &str = "--formula arrears~lag(policy)";

/// The rows of two years from the newest, in which arrears are 1 and twice the last quarter's policy.
fn rows(date: impl Fn(usize, usize) -> String) -> String {
    let row = |at: usize| {
        format!(
            "{},{},{}\n",
            date(2019 + at / 4, at % 4 + 1),
            POLICY[at],
            1 + 2 * POLICY[at.saturating_sub(1)]
        )
    };
    (0..8).rev().map(row).collect()
}

fn quarters() -> String {
    rows(|year, quarter| format!("{year}Q{quarter}"))
}

#[track_caller]
fn assert_fit(output: &Output, expected: [f64; 2]) {
    let fit = Rows::from_csv(&output.out).numbers("estimate");
    assert_abs_diff_eq!(fit[..], expected[..], epsilon = 1e-9);
}

#[track_caller]
fn fits(text: &str, flags: &str) -> Output {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", text);
    let output = sandbox.succeed(&format!("estimate --data t.csv {LAGGED} {flags}"));
    assert_fit(&output, [1.0, 2.0]);
    output
}

#[test]
fn each_sample_gives_the_equation_that_made_it() {
    for (sample, arguments) in [
        ("unread-dates-reverse-lags", format!("series.csv {LAGGED}")),
        ("ND-as-missing", format!("series.csv {LAGGED}")),
        ("second-section-below-table", format!("series.csv {LAGGED}")),
        ("dates-across-columns", "wide.csv --formula XA~lag(XB)".to_owned()),
    ] {
        let output = Sandbox::with_sample(&format!("files/{sample}"))
            .succeed(&format!("estimate --data {arguments}"));
        assert_fit(&output, [1.0, 2.0]);
    }
}

#[test]
fn dates_in_any_spelling_put_the_newest_row_last() {
    let month = |quarter: usize| ["Mar", "Jun", "Sep", "Dec"][quarter - 1];
    let spellings: [&dyn Fn(usize, usize) -> String; 7] = [
        &|year, quarter| format!("{}-{}", month(quarter), year % 100),
        &|year, quarter| format!("28-{}-{}", month(quarter), year % 100),
        &|year, quarter| format!("{quarter}Q{}", year % 100),
        &|year, quarter| format!("{year}:{quarter}"),
        &|year, quarter| format!("{year}:0{quarter}"),
        &|year, quarter| format!("{year}M{}", 3 * quarter),
        &|year, quarter| format!("28/{}/{}", 3 * quarter, year % 100),
    ];
    for date in spellings {
        fits(&format!("When,policy,arrears\n{}", rows(date)), "");
    }
}

#[test]
fn a_column_that_looks_like_dates_and_cannot_be_read_refuses_lags() {
    let sandbox = Sandbox::new();
    let spellings: [&dyn Fn(usize, usize) -> String; 4] = [
        &|year, quarter| format!("{year}.{quarter}"),
        &|year, quarter| format!("{year}-W{}", 13 * quarter),
        &|year, quarter| format!("FY{} T{quarter}", year % 100),
        &|year, quarter| {
            format!("28 {} {}", ["mrt", "juin", "set", "déc"][quarter - 1], year % 100)
        },
    ];
    for date in spellings {
        sandbox.write("t.csv", format!("When,policy,arrears\n{}", rows(date)));
        sandbox.refuses(
            &format!("estimate --data t.csv {LAGGED}"),
            &["t.csv, row 2, column When", "is not a date"],
        );
        sandbox.succeed("estimate --data t.csv --formula arrears~policy");
    }
}

#[test]
fn a_mark_for_a_missing_value_is_known_or_can_be_added() {
    let with = |mark: &str| {
        format!("date,policy,arrears\n{}", quarters().replace("Q2,9,", &format!("Q2,{mark},")))
    };
    for mark in ["ND", "NC", ":", "<NA>", "[x]"] {
        fits(&with(mark), "");
    }
    fits(&with("-999"), "--missing -999");
    fits(&format!("missing: -\n{}", with("-")), "");
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", with("-"));
    sandbox.refuses(
        &format!("estimate --data t.csv {LAGGED}"),
        &["write 0 if it is zero", "missing: -"],
    );
}

#[test]
fn units_sections_and_index_columns_are_no_data() {
    let (header, rows) = ("date,policy,arrears\n", quarters());
    let numbered = |quote: &str| {
        rows.lines()
            .zip(1..)
            .map(|(row, at)| format!("{quote}{at}{quote},{row}\n"))
            .collect::<String>()
    };
    for text in [
        format!(
            "Series Description,policy,arrears\nUnit:,Percent,Percent\nMultiplier:,1,1\nTime Period,P.Q,A.Q\n{rows}"
        ),
        format!("{header},per cent,per cent\n{rows}"),
        format!("{header}{rows}\nAnnual averages\nyear,mean,lowest\n2019,50,60\n"),
        format!("{header}{rows},,\ncode,text\nE1,Not found\n"),
    ] {
        fits(&text, "").notes(&["taken for notes"]);
    }
    fits(&format!("Unnamed: 0,When,policy,arrears\n{}", numbered("")), "");
    fits(&format!("\"When\",\"policy\",\"arrears\"\n{}", numbered("\"")), "");
    fits(&format!(",Bank,\nWhen,policy,arrears\n{rows}"), "");
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", format!("{header}{rows}Mean,4,9\n"));
    sandbox.refuses(
        "estimate --data t.csv --formula arrears~policy",
        &["row 10", "\"Mean\" is not a date"],
    );
}

#[test]
fn a_header_may_take_two_rows() {
    let sandbox = Sandbox::new();
    sandbox.workbook("m.xlsx", &[("Totals", "Bank,Interbank,\n,assets,liabilities\na,1,2\nb,2,1")]);
    assert_eq!(
        sandbox.succeed("calc reconstruct --marginals m.xlsx").out,
        "lender,borrower,amount\na,b,1\nb,a,2\n"
    );
    for header in [
        "Date,Unemployment,Real GDP\n,rate,growth",
        ",Domestic,\nDate,Unemployment rate,Real GDP growth",
        "Date,Domestic,\n,Unemployment rate,Real GDP growth",
    ] {
        sandbox.write("s.csv", format!("{header}\n2025 Q1,6,-4\n2025 Q2,7,-3"));
        let run = sandbox.run("--scenario s.csv --paths 1");
        assert_eq!(
            [&run.variable("unemployment")[1..], &run.variable("gdp_growth")[1..]],
            [[0.06, 0.07], [-0.04, -0.03]]
        );
    }
}

#[test]
fn a_scenario_s_dates_may_run_across() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "Variable,Unit,2025 Q1,2025 Q2,2025 Q3\nUnemployment rate,%,6,7,8\nReal GDP growth,%,-4,-3,x");
    sandbox.refuses("run --scenario s.csv", &["s.csv, column 5, row Real GDP growth"]);
    sandbox.replace("s.csv", ",x", ",-2");
    assert_eq!(
        sandbox.run("--scenario s.csv --paths 1").variable("unemployment")[1..],
        [0.06, 0.07, 0.08]
    );
}

#[test]
fn a_marker_row_that_is_filled_with_zeros_is_no_data() {
    let sandbox = Sandbox::with_sample("files/marker-row-with-zeros");
    let [zeros, control] = ["zeros", "control"]
        .map(|it| sandbox.run(&format!("--scenario {it}.xlsx --paths 2")).hashes());
    assert_eq!(zeros, control);
    assert_fit(
        &sandbox.succeed("estimate --data zeros.xlsx --formula UK_unemployment_rate~Bank_Rate"),
        [6.0, -0.5],
    );
}

#[test]
fn a_mapping_knows_each_year_s_spelling_and_names_a_near_one() {
    let sandbox = Sandbox::with_sample("files/boe-renamed-property-column");
    let growth = sandbox.run("--scenario book.xlsx --paths 1").variable("property_price_growth");
    assert_abs_diff_eq!(growth[1..], [-0.067, -0.072, -0.078, -0.084][..], epsilon = 5e-4);
    sandbox.write("s.csv", "date,UK real GDP,UK unemployment rate,US equity prices,Official Bank Rate\n2025 Q1,1,6,1,4");
    sandbox.write("h.csv", "date,UK real GDP\n2024 Q4,1");
    let told = sandbox.knockon("check --scenario s.csv --history h.csv").err;
    assert!(
        told.contains("did you mean `Official Bank Rate`") && !told.contains("US equity"),
        "{told}"
    );
    sandbox.write("s.csv", "date,Unemployment rate,Market Volatility Index (VIX)\n2025 Q1,6,50");
    sandbox
        .succeed("check --scenario s.csv")
        .notes(&["nearly matches `Market Volatility Index (Level)`"]);
}

#[test]
fn one_table_may_hold_both_history_and_projections() {
    let sandbox = Sandbox::with_sample("files/history-and-projection-in-one-file");
    sandbox.refuses("run --scenario path.csv", &["--first-quarter"]);
    sandbox.refuses(
        "run --scenario path.csv --first-quarter 2030Q1",
        &["runs from 2015 Q1 to 2025 Q4"],
    );
    let run = sandbox.run("--scenario path.csv --first-quarter 2025Q1 --paths 1");
    assert!(run.output.out.contains("4 quarters from 2024 Q4"));
    assert_eq!(run.variable("unemployment"), [0.04, 0.06, 0.07, 0.08, 0.09]);
    sandbox.succeed(&format!("replay {}", run.name));
    let marked = sandbox.read("path.csv").replacen("Down,", "Actual,", 40);
    sandbox.write("marked.csv", marked);
    assert_eq!(sandbox.run("--scenario marked.csv --paths 1").hashes(), run.hashes());
}

#[test]
fn other_formats_read_like_text() {
    let sandbox = Sandbox::with_sample("files/formats");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    gzip.write_all(b"bank,interbank_assets,interbank_liabilities\na,1,0\nb,0,1").unwrap();
    sandbox.write("m.csv.gz", gzip.finish().unwrap());
    for (file, lender) in [
        ("m-duck-dec0.parquet", "7"),
        ("m-binary.parquet", "a"),
        ("m-gzip.parquet", "a"),
        ("m.csv.gz", "a"),
    ] {
        let links = sandbox
            .succeed(&format!("calc reconstruct --marginals {file} --method min-density"))
            .out;
        assert_eq!(Rows::from_csv(&links).texts("lender")[0], lender);
    }
    let run = sandbox.run("--scenario s.ods --paths 1");
    assert_eq!(run.variable("unemployment")[1..3], [0.05, 0.06]);
    sandbox.succeed(&format!("replay {}", run.name));
}

#[test]
fn an_eba_file_may_repeat_a_row_and_one_of_a_later_exercise_is_told_so() {
    let sandbox = Sandbox::with_sample("files/eba-repeated-row");
    sandbox.succeed("import eba repeated.csv --out eba");
    sandbox.append("repeated.csv", "LEI1,Alpha,201912,x28,Retail,8,0");
    sandbox.refuses("import eba repeated.csv --out other", &["with another value"]);
    Sandbox::with_sample("files/eba-later-exercise").refuses(
        "import eba other.csv --out eba",
        &["only the results of the EBA's 2016 exercise"],
    );
}
