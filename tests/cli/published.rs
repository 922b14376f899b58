//! Publishers' scenarios: workbooks with sheets and markers, and the mappings of their columns.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;

/// Four years of history, and two quarters in which GDP moves by `growth` a quarter.
fn economy(above: &str, marker: &str, growth: f64) -> String {
    let past: String =
        (0..16).map(|it| format!("Q{} {},100,4,1\n", it % 4 + 1, 2019 + it / 4)).collect();
    let (first, second) = (100.0 * (1.0 + growth), 100.0 * (1.0 + growth) * (1.0 + growth));
    format!(
        "{above}{past}{marker}\nQ1 2023,{first},6,2\nQ2 2023,{second},7,2\nGuidance for extending the projections beyond 2023\nLevel from 2034,0.4,4,2"
    )
}

fn curves(marker: &str, long: f64) -> String {
    let past: String =
        (0..16).map(|it| format!("Q{} {},2,3,1\n", it % 4 + 1, 2019 + it / 4)).collect();
    format!(
        ",UK government bond yields,,German government bond yields\nMaturity:,5,10,10\nHistorical data\n{past}{marker}\nQ1 2023,2,{long},1\nQ2 2023,2,{long},1"
    )
}

const HEADER: &str = ",UK real GDP,UK unemployment rate,Bank Rate\n";

#[test]
fn a_workbook_s_sheets_and_markers_are_found_by_their_content() {
    let sandbox = Sandbox::new();
    let editions = [
        (
            ["Macro (Base) ", "Macro(Stress)", "Yields (Stress)"],
            format!("{HEADER}Historical data\n"),
            "Projections",
            "stress",
        ),
        (
            ["Baseline", "ACS 2023", "Curves ACS"],
            format!("Our scenario\n\n{HEADER},index,per cent,per cent\n\n"),
            "\nStress projection",
            "acs",
        ),
    ];
    for ([base, stress, yields], above, marker, word) in editions {
        let sheets =
            [economy(&above, marker, 0.01), economy(&above, marker, -0.02), curves(marker, 5.5)];
        sandbox.workbook(
            "b.xlsx",
            &[
                ("Disclaimer", "Some words"),
                (base, &sheets[0]),
                (stress, &sheets[1]),
                (yields, &sheets[2]),
            ],
        );
        sandbox.refuses("run ramsi --scenario b.xlsx", &["is also in", "--sheet"]);
        let run = sandbox.run(&format!("ramsi --paths 1 --scenario b.xlsx --sheet {word}"));
        assert!(
            run.output.out.contains("2 quarters from 2022 Q4")
                && run.output.err.contains("the Bank of England")
        );
        assert_eq!(
            (run.variable("unemployment"), run.variable("long_rate")),
            (vec![0.04, 0.06, 0.07], vec![0.03, 0.055, 0.055])
        );
        assert_abs_diff_eq!(run.variable("gdp")[2], 0.98 * 0.98, epsilon = 1e-12);
        sandbox.succeed(&format!("replay {}", run.name));
        let calm = sandbox.run(&format!(
            "ramsi --paths 1 --scenario b.xlsx#{word} --baseline b.xlsx#base --severity 0"
        ));
        assert_abs_diff_eq!(calm.variable("gdp")[2], 1.01 * 1.01, epsilon = 1e-12);
    }
}

fn mapped(mapping: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("s.csv", "Periode;Arbeitslose;Immobilien;Sonstiges\n2025Q1;6,5;90;1\n2025Q2;7;81;2");
    sandbox.write("c.toml", format!("model = 'ramsi'\npopulation = 'ten-banks'\npaths = 1\nscenario = 's.csv'\n[mapping]\n{mapping}"));
    sandbox
}

#[test]
fn a_mapping_turns_any_columns_and_units_into_any_variables() {
    let sandbox = mapped("unemployment = 'Arbeitslose / 100'\nhouse_prices = 'Immobilien / 100'");
    let run = sandbox.run("c.toml");
    assert_eq!(run.variable("unemployment")[1..], [0.065, 0.07]);
    assert_abs_diff_eq!(run.variable("house_price_growth")[2], libm::log(0.9), epsilon = 1e-12);
    sandbox.succeed(&format!("replay {}", run.name));
}

#[test]
fn a_mapping_that_is_wrong_is_caught() {
    for (mapping, parts) in [
        ("unemployment = 'Arbeitslose'", ["s.csv, row 2", "6.5"]),
        ("unemploymnet = 'Arbeitslose / 100'", ["c.toml:6", "did you mean `unemployment`"]),
        ("unemployment = 'Arbeitsloze / 100'", ["c.toml:6", "did you mean `Arbeitslose`"]),
        ("house_price_growth = 'diff(log(Immobilien))'", ["s.csv, row 2", "2024 Q4 is in neither"]),
    ] {
        mapped(mapping).refuses("run c.toml", &parts);
    }
}

#[test]
fn a_gap_or_a_repeated_quarter_in_a_sheet_is_named() {
    let sandbox = Sandbox::new();
    for (quarter, cause) in
        [("Q3 2023", "jump from 2023 Q1 to 2023 Q3"), ("Q1 2023", "already in row 19")]
    {
        sandbox.workbook(
            "b.xlsx",
            &[("Stress", &economy(HEADER, "Projections", 0.0).replace("Q2 2023", quarter))],
        );
        sandbox.refuses("run ramsi --scenario b.xlsx", &["b.xlsx#Stress, row 20", cause]);
    }
}

#[test]
fn a_column_that_a_built_in_mapping_misses_is_named_and_a_user_s_own_line_adds_to_it() {
    let sandbox = Sandbox::new();
    let sheet =
        economy(&HEADER.replace("Bank Rate", "Base Rate"), "Projections,from here on", -0.02);
    sandbox.workbook("b.xlsx", &[("Stress", &sheet)]);
    sandbox.write(
        "c.toml",
        "model = 'ramsi'\npopulation = 'ten-banks'\npaths = 1\nscenario = 'b.xlsx'",
    );
    let told = sandbox.run("c.toml").output.err;
    assert!(told.contains("the column `Bank Rate` for `short_rate`"), "{told}");
    sandbox.append(
        "c.toml",
        "[mapping]\nshort_rate = '`Base Rate` / 100'\ncorporate_spread = '`Base Rate` / 1000'",
    );
    let run = sandbox.run("c.toml");
    assert_eq!([run.variable("short_rate")[2], run.variable("unemployment")[2]], [0.02, 0.07]);
    assert!(
        run.output.err.contains("`corporate_spread` below the model's floor"),
        "{}",
        run.output.err
    );
}
