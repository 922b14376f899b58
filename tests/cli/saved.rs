//! Files as people save them give the result of clean ones.

use crate::sandbox::Sandbox;

const CLEAN: &str = "date,unemployment,gdp_growth\n2025 Q1,0.045,-0.123\n2025 Q2,0.05,\n";

#[test]
fn a_scenario_in_any_ordinary_form_gives_the_same_run() {
    let sandbox = Sandbox::new();
    let hashes = |name: &str| {
        sandbox.run(&format!("ramsi --paths 1 --record summary --scenario {name}")).hashes()
    };
    sandbox.write("s.csv", CLEAN);
    let clean = hashes("s.csv");
    let dates =
        |first: &str, second: &str| CLEAN.replace("2025 Q1", first).replace("2025 Q2", second);
    let missing = |word: &str| CLEAN.replace("0.05,", &format!("0.05,{word}"));
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "^"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace("0.045", "4.5%").replace("-0.123", "(12.3%)"),
        CLEAN.replace('-', "\u{2212}"),
        " GDP Growth ,DATE,Unemployment\n-0.123,2025 Q1,0.045\n,2025 Q2,0.05".to_owned(),
        format!(
            "Our scenario\n\n{}\n,,\nSource: our own work",
            CLEAN.replace("\n2025 Q2", "\n\n2025 Q2")
        ),
        ",date,unemployment,gdp_growth,remarks\n0,2025 Q1,0.045,-0.123,sharp\n1,2025 Q2,0.05,,"
            .to_owned(),
        CLEAN.replace("date", ""),
        missing("NA"),
        missing("n.a."),
        missing("."),
        dates("Q1 2025", "Q2 2025"),
        dates("2025Q1", "2025Q2"),
        dates("2025-03-31", "2025-06-30"),
        dates("3/31/2025", "6/30/2025"),
        dates("202503", "202506"),
        dates("45747", "45748"),
        dates("1.0", "2.0"),
    ];
    let wide = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{CLEAN}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    for bytes in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([wide(u16::to_le_bytes), wide(u16::to_be_bytes)])
    {
        sandbox.write("s.csv", &bytes);
        assert_eq!(hashes("s.csv"), clean, "{}", String::from_utf8_lossy(&bytes));
    }
    let dated = format!("Our scenario\n\n{}", dates("2025-03-31", "2025-04-01"));
    sandbox.workbook("s.xlsx", &[("Read me", "Some words about it"), ("Paths", &dated)]);
    assert_eq!(hashes("s.xlsx"), clean);
}

#[test]
fn a_population_of_workbooks_gives_the_same_run_and_replays() {
    let sandbox = Sandbox::with_example("ten-banks");
    let clean = sandbox.run("x --paths 2").hashes();
    for table in ["lines", "banks", "positions", "exposures"].map(|it| format!("x/population/{it}"))
    {
        sandbox.workbook(
            &format!("{table}.xlsx"),
            &[("Notes", "Made by us"), ("Data", &sandbox.read(&format!("{table}.csv")))],
        );
        sandbox.refuses("run x", &["is here too; keep one"]);
        std::fs::remove_file(sandbox.path(&format!("{table}.csv"))).unwrap();
    }
    let run = sandbox.run("x --paths 2");
    assert_eq!(run.hashes(), clean);
    sandbox.succeed(&format!("replay {}", run.name));
}

#[test]
fn ids_and_names_survive_any_encoding_and_a_workbook_s_sheet_can_be_chosen() {
    let sandbox = Sandbox::new();
    let table = |name: &str| {
        format!("bank,interbank_assets,interbank_liabilities\n007,1204.5,3\n{name},3,1204.5\n")
    };
    let printed = |file: &str| {
        sandbox.succeed(&format!("calc reconstruct --method min-density --marginals {file}")).out
    };
    for (name, encoding) in [
        ("Crédit Général", encoding_rs::WINDOWS_1252),
        ("Сбербанк России", encoding_rs::WINDOWS_1251),
        ("株式会社みずほ銀行", encoding_rs::SHIFT_JIS),
        ("بنك مصر", encoding_rs::UTF_8),
    ] {
        let known = format!("lender,borrower,amount\n007,{name},1204.5\n{name},007,3\n");
        sandbox.write("t.csv", encoding.encode(&table(name).replace("1204.5", "\"1,204.5\"")).0);
        assert_eq!(printed("t.csv"), known);
        sandbox.workbook("t.xlsx", &[("In 2024", &table("other")), ("In 2025", &table(name))]);
        assert_eq!(printed("t.xlsx#2025"), known);
    }
    sandbox.refuses(
        "calc reconstruct --method min-density --marginals t.xlsx",
        &["`In 2024`, `In 2025`", "t.xlsx#In 2024"],
    );
    sandbox.refuses(
        "calc reconstruct --method min-density --marginals t.xlsx#2026",
        &["no sheet has `2026`", "`In 2025`"],
    );
}

#[test]
fn a_config_saved_on_windows_works_from_another_folder() {
    let sandbox = Sandbox::with_example("three-banks");
    let clean = sandbox.run("three-banks").hashes();
    let text = sandbox
        .read("x/config.toml")
        .replace("\"model/ramsi.toml\"", "'model\\ramsi.toml'")
        .replace('\n', "\r\n");
    assert!(text.contains('\\'));
    sandbox.write(
        "x/config.toml",
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    assert_eq!(sandbox.run("x/config.toml").hashes(), clean);
    sandbox.write("x/config.toml", "model = \"model\\my.toml\"");
    sandbox.refuses("run x", &["config.toml:1", "single quotes"]);
}

#[test]
fn a_line_above_the_header_settles_what_is_truly_ambiguous() {
    let sandbox = Sandbox::new();
    let (table, calc) = (
        "bank;interbank_assets;interbank_liabilities\na;1.234;0\nb;0;1.234",
        "calc reconstruct --method min-density --marginals t.csv",
    );
    sandbox.write("t.csv", table);
    sandbox.refuses(calc, &["could be 1.234 or 1234", "`decimal: comma`"]);
    for (mark, amount) in [("point", "1.234"), ("comma", "1234")] {
        sandbox.write("t.csv", format!("decimal: {mark}\n{table}"));
        assert_eq!(sandbox.succeed(calc).out, format!("lender,borrower,amount\na,b,{amount}\n"));
    }
    let (scenario, flags) = ("date,unemployment\n1/4/2025,5%", "ramsi --paths 1 --scenario s.csv");
    sandbox.write("s.csv", scenario);
    sandbox.refuses(&format!("run {flags}"), &["the day or the month", "`dates: month first`"]);
    sandbox.write("s.csv", format!("dates: month first\n{scenario}"));
    assert!(sandbox.run(flags).output.out.contains("from 2024 Q4"));
    sandbox.write("s.csv", format!("dates: day first\n{scenario}"));
    sandbox.refuses(&format!("run {flags}"), &["opens in 2025 Q1"]);
}
