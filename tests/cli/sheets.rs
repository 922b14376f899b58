//! One sheet with a row for each bank, as people write it.

use crate::sandbox::Sandbox;

/// Each side's parts add up to the total.
const CLEAN: &str = "Bank,Total assets,Cash,Securities,Mortgages,Business loans,Interbank assets,Interbank liabilities,Deposits,Wholesale funding,Equity,RWA
A,1000,100,200,400,250,50,40,700,190,70,500
B,500,40,60,100,270,30,45,300,125,30,320";

/// Imports a sheet, and gives its positions and what was printed.
fn import(sandbox: &Sandbox, file: &str, flags: &str) -> (String, String) {
    _ = std::fs::remove_dir_all(sandbox.path("p"));
    let printed = sandbox.succeed(&format!("import sheet {file} {flags} --out p")).out;
    let rows = sandbox.csv("p/positions.csv").0;
    let row = |it: &crate::tables::Row| {
        format!("{} {} {:.6}\n", it.text("bank"), it.text("line"), it.number("amount"))
    };
    (rows.iter().map(row).collect(), printed)
}

fn read(text: &str, flags: &str) -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", text);
    let (_, printed) = import(&sandbox, "s.csv", flags);
    (sandbox, printed)
}

#[track_caller]
fn refused(text: &str, flags: &str, parts: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", text);
    sandbox.refuses(&format!("import sheet s.csv {flags} --out p"), parts);
    assert!(!sandbox.path("p").exists());
}

#[test]
fn a_run_opens_with_the_figures_of_the_sheet() {
    let sandbox = Sandbox::with_sample("own-banks");
    let run = sandbox.run("--population sheet.csv --paths 2 --quarters 2");
    let (sheet, banks) = (sandbox.csv("sheet.csv"), run.table("banks").with("path=0 quarter=0"));
    for row in &sheet.0 {
        let bank = banks.0.iter().find(|it| it.text("bank") == row.text("Bank")).unwrap();
        let loans = row.number("Mortgages") + row.number("Business loans");
        for (column, expected) in [
            ("total_assets", row.number("Total assets")),
            ("equity", row.number("Equity")),
            ("rwa", row.number("RWA")),
            ("deposits", row.number("Deposits")),
            ("loans", loans),
        ] {
            approx::assert_relative_eq!(bank.number(column), expected, max_relative = 1e-10);
        }
    }
    run.output.notes(&[
        "`Interbank assets` is read as interbank_assets",
        "leave of total assets is other assets",
        "No income is given",
    ]);
    // The folder is the same population, and the run needs the sheet no more.
    sandbox.succeed("import sheet sheet.csv --out folder");
    assert_eq!(sandbox.run("--population folder --paths 2 --quarters 2").hashes(), run.hashes());
    std::fs::remove_file(sandbox.path("sheet.csv")).unwrap();
    sandbox.succeed(&format!("replay {}", run.name));
}

#[test]
fn the_same_banks_read_the_same_however_they_are_written() {
    let sandbox = Sandbox::new();
    sandbox.write("clean.csv", CLEAN);
    let (expected, _) = import(&sandbox, "clean.csv", "");
    assert!(
        expected.contains("A mortgages 400.0") && expected.contains("B interbank_borrowing 45.0")
    );
    let others = [
        // Other words, in another order.
        "SHAREHOLDERS' EQUITY,institution,Customer deposits,Due to banks,Due from banks,C&I loans,Home loans,Investment securities,Cash and balances at central banks,Market funding,total_assets
70,A,700,40,50,250,400,200,100,190,1000\n30,B,300,45,30,270,100,60,40,125,500",
        // A unit for each column, a title, a row of totals and a note.
        "Our banks\n\nBank;Assets (EUR m);Cash (€bn);Securities EURm;Mortgages, € thousand;Corporate loans (m);Loans to banks (m);Deposits from banks (m);Deposits (m);Borrowings (m);Equity (m)
A;1.000,0;0,1;200;400.000;250;50;40;700;190;70\nB;500;0,04;60;100.000;270;30;45;300;125;30\nTotal;1.500;0,14;260;500.000;520;80;85;1.000;315;100\nSource: annual reports",
        // Shares, and amounts with their signs of money.
        "Bank,Total assets,Cash (% of assets),Securities,Loans,Mortgages (% of loans),o/w business loans,Interbank lending,Interbank borrowing,Deposits,Wholesale,Equity / assets
A,\"$1,000m\",10,20%,$650m,61.538461538462,$250m,$50m,$40m,$0.7bn,$190m,0.07\nB,$500m,8,12%,$370m,27.027027027027,$270m,$30m,$45m,$0.3bn,$125m,0.06",
        // Banks across the columns, with liabilities as credits and no totals.
        ",A,B\nAssets,,\nCash,100,40\nSecurities,200,60\nMortgages,400,100\nBusiness loans,250,270\nDue from banks,50,30\nLiabilities,,\nDue to banks,-40,-45\nDeposits,-700,-300\nWholesale funding,-190,-125\nEquity,-70,-30",
        // Merged cells that tell the sides apart, and a row of units.
        "Bank,Assets,,,,,,Liabilities,,,\n,Total,Cash,Securities,Mortgages,Business loans,Interbank,Interbank,Deposits,Wholesale,Equity\nUnit,m,bn,m,m,m,m,m,m,m,m
A,1000,0.1,200,400,250,50,40,700,190,70\nB,500,0.04,60,100,270,30,45,300,125,30",
        // Equity as what liabilities leave, and columns that no model needs.
        "Name,Country,Employees,Assets,Liabilities,Cash,Securities,Mortgages,SME loans,Corporate loans,Non-performing loans,Due from banks,Interbank,Deposits,Wholesale funding
A,FR,12,1000,930,100,200,400,50,200,20,50,40,700,190\nB,DE,7,500,470,40,60,100,70,200,9,30,45,300,125",
    ];
    for text in others {
        sandbox.write("other.csv", text);
        assert_eq!(import(&sandbox, "other.csv", "").0, expected, "{text}");
    }
    sandbox.workbook("book.xlsx", &[("Notes", "Read me"), ("Data", CLEAN)]);
    assert_eq!(import(&sandbox, "book.xlsx", "").0, expected);
}

#[test]
fn it_asks_where_a_heading_is_ambiguous_and_takes_the_answer() {
    let text = "Bank,Total assets,Loans,Interbank,Deposits,Equity\nA,100,70,9,75,8";
    refused(
        text,
        "",
        &[
            "s.csv, column `Interbank`",
            "ambiguous",
            "--column Interbank=interbank_assets or --column Interbank=interbank_liabilities",
        ],
    );
    let (sandbox, _) = read(text, "--column interbank=interbank_liabilities");
    assert_eq!(sandbox.held("p", "A", "interbank_borrowing"), 9.0);
    sandbox.write("c.toml", "model = 'ramsi'\npopulation = 's.csv'\nunit = 'EUR billion'\ncolumns.Interbank = 'interbank_assets'");
    let run = sandbox.run("c.toml --paths 1 --quarters 1");
    assert_eq!(run.table("positions").get("quarter=0 line=interbank_loans", "amount"), 9.0);
    run.output.notes(&["Amounts are in EUR billion"]);

    refused(text, "--column Interbnak=cash", &["no column `Interbnak`; did you mean `Interbank`?"]);
    refused(text, "--column Interbank=cahs", &["unknown item `cahs`; did you mean `cash`?"]);
    refused(
        "Bank,Assets 2022,Assets 2023,Equity\nA,90,100,8",
        "",
        &["could both be total assets", "--column 'Assets 2022=ignore'"],
    );
    refused(
        "Bank,Assets,Loans to the king's men,Equity\nA,100,9,8",
        "",
        &["does not know", r"'Loans to the king'\''s men=ITEM'"],
    );
    refused(
        "Bank,Assets,Hypotheken,Equity\nA,100,60,8",
        "",
        &["`Hypotheken`", "could be a part of the balance sheet"],
    );
    refused(
        "Bank,Assets,Housing loans,Corporate,Equity\nA,100,40,30,8",
        "",
        &["`Corporate`", "ambiguous"],
    );
    refused(
        "Bank,Assets (m),Kredite (bn),Equity (m)\nA,1000,0.6,80\nB,900,,70",
        "",
        &["`Kredite (bn)`", "could be a part"],
    );
    let text = "Bank,Assets,loans_to_assets,Kasse,Equity,NII Q3\nA,100,0.6,7,8,0.5";
    refused(text, "", &["is it for a year?", "--column 'NII Q3=quarterly_net_interest_income'"]);
    let (other, _) = read(text, "--column 6=quarterly_net_interest_income --column Kasse=cash%");
    assert_eq!(other.csv("p/banks.csv").get("bank=A", "net_interest_income"), 2.0);
    assert_eq!([other.held("p", "A", "cash"), other.held("p", "A", "mortgages")], [7.0, 24.0]);
    sandbox.refuses("run --column a=cash", &["--column a=cash", "one sheet"]);
}

#[test]
fn a_total_has_its_parts_in_it_unless_the_numbers_say_otherwise() {
    let sheet = |loans: u32, mortgages: u32| {
        format!(
            "Bank,Assets,Cash,Securities,Loans,Mortgages,Equity\nA,100,10,20,{loans},{mortgages},8"
        )
    };
    let loans = |sandbox: &Sandbox| {
        100.0
            - ["cash", "government", "corporate_bonds", "asset_backed", "other_assets"]
                .map(|it| sandbox.held("p", "A", it))
                .iter()
                .sum::<f64>()
    };
    for (own, mortgages, all, how) in [
        (70, 30, 70.0, ", including"),
        (40, 30, 70.0, "not including"),
        (20, 45, 65.0, "not including"),
    ] {
        let (sandbox, printed) = read(&sheet(own, mortgages), "");
        assert_eq!(
            (loans(&sandbox), sandbox.held("p", "A", "mortgages")),
            (all, f64::from(mortgages))
        );
        assert!(printed.contains(how), "{printed}");
    }
    refused(
        &sheet(40, 26),
        "",
        &["does the column include `Mortgages`?", "--column Loans=other_loans"],
    );
    assert_eq!(loans(&read(&sheet(40, 26), "--column Loans=other_loans").0), 66.0);
}

#[test]
fn parts_that_miss_their_total_are_made_to_meet_it_with_a_word() {
    let (sandbox, printed) = read(
        "Bank,Assets,Cash,Securities,Mortgages,Deposits,Equity\nA,100,10,20,65,91,8\nB,100,10,20,75,,8",
        "",
    );
    assert_eq!(
        [sandbox.held("p", "A", "other_assets"), sandbox.held("p", "A", "other_liabilities")],
        [5.0, 1.0]
    );
    approx::assert_abs_diff_eq!(sandbox.held("p", "B", "mortgages"), 75.0 / 1.05, epsilon = 1e-8);
    assert!(sandbox.held("p", "B", "deposits") > 60.0);
    for part in [
        "cut in proportion (at `B`; 5.0% of assets)",
        "other assets (at `A`; 5.0% of assets)",
        "`Deposits` is blank",
    ] {
        assert!(printed.contains(part), "{part} is not in {printed}");
    }
}

#[test]
fn ratios_and_profits_that_a_sheet_gives_are_kept() {
    let (sandbox, _) = read(
        "Bank,Assets,Equity,CET1 ratio,Net interest income,Net income,Uninsured deposits (%),Deposits\nA,1000,70,12.5,30,7.9,40,800",
        "",
    );
    let banks = sandbox.run("--population p --paths 1 --quarters 1").table("banks");
    approx::assert_abs_diff_eq!(banks.get("quarter=0", "cet1_ratio"), 0.125, epsilon = 1e-12);
    // 7.9 after a tax of 21% is 10 before it.
    assert_eq!(sandbox.csv("p/banks.csv").get("bank=A", "expenses"), 20.0);
    assert_eq!(sandbox.held("p", "A", "uninsured"), 320.0);
}

#[test]
fn what_cannot_be_right_is_refused_with_its_place() {
    for (text, parts) in [
        (
            "Bank,Assets,Loans,Equity\nA,100,70000,8",
            &["s.csv, row 2", "far more than the total of 100"][..],
        ),
        ("Bank,Assets,Loans,Equity\nA,100000,70,8000", &["row 2", "same unit"]),
        ("Bank,Assets,Equity\nA,100000,8", &["its equity is 8 and its assets are 100000"]),
        ("Bank,Assets,Equity,RWA\nA,100,8,50000", &["bank `A`", "same unit"]),
        ("Bank,Assets,Cash,Equity\nA,100,-5,8", &["row 2, column Cash", "cannot be negative"]),
        ("Bank,Assets,Equity\nA,100,8\nB,1o0,8", &["row 3, column Assets", "not a number"]),
        ("Bank,Assets,Equity\nA,100,8\nB,100,", &["row 3", "no equity"]),
        ("Bank,Assets,Equity\nA,#REF1,#REF1\nB,90,7", &["row 2", "not a number"]),
        ("Bank,Assets,Equity\nA,100,8\nA,90,7", &["already in row 2"]),
        ("Bank,Assets,Loans\nA,100,8", &["no column gives equity"]),
        ("Bank,Assets (USD m),Equity (EUR m)\nA,100,8", &["several currencies"]),
        ("Bank,Currency,Assets,Equity\nA,GBP,100,8\nB,EUR,100,8", &["several currencies"]),
        ("Bank,Assets (bn),Equity (m),Cash\nA,100,8000,7", &["`Cash` names none", "--unit"]),
        ("Bank,Assets,Equity", &["no row with a bank's figures"]),
    ] {
        refused(text, "", parts);
    }
    Sandbox::new().refuses("run --population absent.xlsx", &["absent.xlsx", "cannot read it"]);
}
