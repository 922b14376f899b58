//! `import eba`, on invented files of the EBA's shape.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;

/// Each class with its loans and bonds. They add up to 120.
const CLASSES: [(&str, u32, u32); 6] = [
    ("Central banks and central governments", 10, 20),
    ("Institutions", 10, 0),
    ("Corporates", 40, 0),
    ("Retail", 30, 0),
    ("Equity", 4, 0),
    ("Other non-credit obligation assets", 6, 0),
];

/// Bank A has assets of 100, and bank B of 150.
fn with_files() -> Sandbox {
    let (mut exposures, mut rates) = (
        String::from(
            "LEI_code,Bank_name,Period,Country,Exposure,Loan_Amount,Bond_Amount,Unit,Currency\n",
        ),
        String::from("LEI_code,Period,Scenario,Country,Exposure,Impairment_rate\n"),
    );
    for (bank, assets) in [("A", 100), ("B", 150)] {
        for (class, loans, bonds) in CLASSES
            .into_iter()
            .chain([("Total assets", assets, 0), ("Common tier1 equity capital", 8, 0)])
        {
            exposures += &format!(
                "{bank},Bank {bank},201512.0,Total,{class},{loans},{bonds},Millions,Euro\n"
            );
        }
        exposures +=
            &format!("{bank},Bank {bank},201512.0,DE,{},3,15,Million,Euro\n", CLASSES[0].0);
        for (scenario, rate) in [("Baseline", 0.01), ("Adverse", 0.02)] {
            for (country, (class, ..)) in ["Total", "DE"]
                .into_iter()
                .flat_map(|country| CLASSES.map(|class| (country, class)))
            {
                rates += &format!("{bank},201612.0,{scenario} scenario,{country},{class},{rate}\n");
            }
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("exposures.csv", exposures);
    sandbox.write("rates.csv", rates);
    sandbox.write(
        "volumes.csv",
        "Country,Year,Volume\nDE,2015,7\nDE,2014,9\nRest_of_the_world,2015,30\n",
    );
    sandbox
}

#[test]
fn exposures_beyond_total_assets_are_scaled_to_fit_without_changing_the_loss() {
    let sandbox = with_files();
    assert!(
        sandbox
            .succeed("import eba exposures.csv --out p")
            .out
            .contains("exceed total assets at 1 of the 2 banks")
    );
    let rates: String = ["public", "financial", "euro_corporate", "euro_household"]
        .map(|product| {
            format!(" --set default_rates.pd_{product}=4% --set loss_rates.lgd_{product}=1")
        })
        .concat();
    let banks =
        sandbox.run(&format!("--model mfraf --population p --paths 1 {rates}")).table("banks");
    assert_abs_diff_eq!(
        banks.with("quarter=0").numbers("total_assets")[..],
        [100.0, 150.0][..],
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(
        banks.with("quarter=1").numbers("credit_loss")[..],
        [0.9, 0.9][..],
        epsilon = 1e-12
    );
}

#[test]
fn the_imported_config_loses_rate_times_loans_in_each_scenario() {
    let sandbox = with_files();
    sandbox.succeed("import eba volumes.csv rates.csv exposures.csv --out p");
    assert_eq!(
        sandbox.read("p/markets.csv"),
        "market,daily_volume\nbonds_de,7\nbonds_rest_of_the_world,30\n"
    );
    for (flags, loss) in [("", 2.0), ("--severity 0", 1.0)] {
        let run = sandbox.run(&format!("p {flags}"));
        assert_abs_diff_eq!(run.gain("agent=A channel=credit"), -loss, epsilon = 1e-12);
        let bonds = ["de", "rest_of_the_world"].map(|country| {
            run.table("positions").get(&format!("quarter=0 agent=A line=bonds_{country}"), "amount")
        });
        assert_eq!(bonds, [15.0, 5.0]);
    }
}

#[test]
fn a_file_that_is_incomplete_or_in_another_unit_is_refused_by_name() {
    for (file, old, new, message) in [
        ("exposures.csv", "Millions", "Thousands", "exposures.csv, row 2, column Unit"),
        (
            "exposures.csv",
            "Total,Retail",
            "FR,Retail",
            "exposures.csv, row 2: this bank has no row of `Retail`",
        ),
        (
            "exposures.csv",
            "Total,Retail",
            "Total,Corporates",
            "exposures.csv, row 5: an earlier row gives the same figure",
        ),
        ("exposures.csv", "Total assets,100", "Total assets,0.1", "same unit"),
        (
            "exposures.csv",
            "Loan_Amount",
            "Loans",
            "exposures.csv: it has no column that tells what it is",
        ),
        (
            "rates.csv",
            "Total,Retail",
            "FR,Retail",
            "rates.csv: bank A has no total rate on `Retail` for 2016 Q4",
        ),
        ("rates.csv", "0.01", "1.5", "rates.csv, row 2, column Impairment_rate"),
    ] {
        let sandbox = with_files();
        sandbox.replace(file, old, new);
        sandbox.refuses("import eba exposures.csv rates.csv --out p", &[message]);
        assert!(!sandbox.path("p").exists());
    }
    with_files().refuses("import eba rates.csv --out p", &["none of the files has the exposures"]);
}
