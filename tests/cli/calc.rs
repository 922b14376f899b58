//! `calc` against other programs' answers.

use std::fs;
use std::path::{Path, PathBuf};

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;
use crate::tables::Rows;

/// Each method's flags, and its two columns in the oracles.
const METHODS: [(&str, &str, &str); 7] = [
    ("eisenberg-noe", "equity_en", "pay_en"),
    ("eisenberg-noe --external senior", "equity_en_senior", "pay_en_senior"),
    ("rogers-veraart --alpha 0.5 --beta 0.5", "equity_rv_a50_b50", "pay_rv_a50_b50"),
    ("rogers-veraart --alpha 0.9 --beta 70%", "equity_rv_a90_b70", "pay_rv_a90_b70"),
    ("furfine", "equity_furfine_r0", "pay_furfine_r0"),
    ("furfine --recovery 0.4", "equity_furfine_r40", "pay_furfine_r40"),
    ("debtrank", "equity_debtrank", "value_debtrank"),
];
const CLEAR: &str = "calc clear --banks banks.csv --exposures exposures.csv --method";

/// A sandbox for each case, with its files in it.
fn cases(oracle: &str, count: usize) -> Vec<Sandbox> {
    let entries = |folder: &Path| {
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect::<Vec<PathBuf>>()
    };
    let copy = |case: &PathBuf| {
        let sandbox = Sandbox::new();
        entries(case).iter().for_each(|file| {
            sandbox.write(file.file_name().unwrap().to_str().unwrap(), fs::read(file).unwrap())
        });
        sandbox
    };
    let cases: Vec<Sandbox> =
        entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/oracles").join(oracle))
            .iter()
            .map(copy)
            .collect();
    assert_eq!(cases.len(), count);
    cases
}

#[test]
fn every_method_of_clearing_matches_the_oracle() {
    for case in cases("clearing", 7) {
        let expected = Rows::from_csv(&case.read("expected.csv"));
        for (method, equity, paid) in METHODS {
            let ours = Rows::from_csv(&case.succeed(&format!("{CLEAR} {method}")).out);
            assert_eq!(ours.texts("bank"), expected.texts("bank"));
            for (ours, theirs) in ours.0.iter().zip(&expected.0) {
                assert_abs_diff_eq!(ours.number("equity"), theirs.number(equity), epsilon = 1e-8);
                if !theirs.text(paid).is_empty() {
                    assert_abs_diff_eq!(ours.number("paid"), theirs.number(paid), epsilon = 1e-8);
                }
            }
        }
    }
}

#[test]
fn maximum_entropy_matches_the_oracle() {
    for case in cases("max-entropy", 2) {
        let ours = Rows::from_csv(
            &case.succeed("calc reconstruct --marginals marginals.csv --method max-entropy").out,
        );
        let expected = Rows::from_csv(&case.read("expected.csv"));
        assert_eq!(ours.0.len(), expected.0.len());
        for loan in &expected.0 {
            let pair = format!("lender={} borrower={}", loan.text("lender"), loan.text("borrower"));
            assert_abs_diff_eq!(ours.get(&pair, "amount"), loan.number("amount"), epsilon = 1e-8);
        }
    }
}

#[test]
fn totals_that_allow_only_a_star_give_the_star_and_impossible_ones_are_refused() {
    let sandbox = Sandbox::new();
    let with = |rows: &str| {
        sandbox.write("m.csv", format!("bank,interbank_assets,interbank_liabilities\n{rows}"));
        "calc reconstruct --marginals m.csv --method max-entropy"
    };
    assert_eq!(
        sandbox.succeed(with("hub,4,4\na,1,2\nb,3,2")).out,
        "lender,borrower,amount\na,hub,1\nb,hub,3\nhub,a,2\nhub,b,2\n"
    );
    sandbox.refuses(with("a,9,9\nb,1,1"), &["m.csv, row 2", "all the others borrow only 1"]);
    sandbox.refuses(with("a,1,1\nb,1,2"), &["add up to 2 and the liabilities to 3"]);
}

#[test]
fn clearing_reports_its_time_and_refuses_what_it_cannot_use() {
    let sandbox = Sandbox::new();
    sandbox.write("banks.csv", "bank,external_assets,external_liabilities\nb,3,0\na,1,0");
    sandbox.write("exposures.csv", "lender,borrower,amount\nb,a,4");
    let output = sandbox.succeed(&format!("{CLEAR} eisenberg-noe --timing"));
    assert_eq!(output.out, "bank,equity,paid\nb,4,1\na,-3,0.25\n");
    assert!(output.err.starts_with("solve_seconds="));
    sandbox.refuses(
        &format!("{CLEAR} debtrank --recovery 0.4"),
        &["--recovery: this goes only with --method furfine"],
    );
    sandbox.refuses(&format!("{CLEAR} rogers-veraart --alpha 0.4"), &["needs both"]);
    sandbox.append("exposures.csv", "b,c,1");
    sandbox.refuses(
        &format!("{CLEAR} furfine"),
        &["exposures.csv, row 3, column borrower: unknown bank `c`"],
    );
}

#[test]
fn minimum_density_meets_the_oracle_s_totals_with_few_links_and_follows_its_seed() {
    for case in cases("max-entropy", 2) {
        let draw = |seed: u32| {
            case.succeed(&format!(
                "calc reconstruct --marginals marginals.csv --method min-density --seed {seed}"
            ))
            .out
        };
        let (loans, banks) =
            (Rows::from_csv(&draw(1)), Rows::from_csv(&case.read("marginals.csv")));
        assert!(loans.0.len() <= 2 * banks.0.len() + 2);
        for bank in &banks.0 {
            for (role, total) in
                [("lender", "interbank_assets"), ("borrower", "interbank_liabilities")]
            {
                assert_abs_diff_eq!(
                    loans.with(&format!("{role}={}", bank.text("bank"))).sum("amount"),
                    bank.number(total),
                    epsilon = 1e-9
                );
            }
        }
        assert_eq!(draw(1), draw(1));
        assert_ne!(draw(1), draw(2));
    }
}

#[test]
fn the_rollover_game_matches_the_oracle_freezes_and_near_tangents_included() {
    let (sandbox, oracle) = (Sandbox::new(), include_str!("../oracles/rollover.csv"));
    sandbox.write("banks.csv", oracle);
    let output = sandbox.succeed("calc rollover banks.csv");
    let (ours, expected) = (Rows::from_csv(&output.out), Rows::from_csv(oracle));
    assert_eq!((ours.0.len(), ours.texts("outcome")), (24, expected.texts("outcome")));
    for (column, theirs) in [("face_value", "D_star"), ("threshold", "S_star")] {
        assert_abs_diff_eq!(
            ours.with("outcome=funded").numbers(column)[..],
            expected.with("outcome=funded").numbers(theirs)[..],
            epsilon = 1e-9
        );
        assert_eq!(ours.with("outcome=freeze").texts(column), [""; 6]);
    }
    assert_eq!(output.err.matches("funded although a run has probability 100.0%").count(), 1);
}

#[test]
fn a_rollover_game_that_makes_no_sense_is_refused() {
    let sandbox = Sandbox::new();
    for (row, message) in [
        ("1.02,1.15,0.1,0.1,0.6,0.25,0.6,0.03,0.02", "row 2: R is below r"),
        ("0.15,0.02,0.1,0.1,0.6,0.25,0.6,0.03,0.02", "row 2, column R: 0.15 is outside"),
        ("1.15,1.02,0.1,10,0.6,0.25,0.6,0.03,0.02", "row 2: M is more than the bank's assets"),
        (
            "1.15,1.02,0.1,0.1,0.6,0.25,60,0.03,0.02",
            "column lgd: 60 is outside the range 0 to 1; for 60 per cent",
        ),
        ("1.15,1.02,0.1,0.1,0.6,0.25,0.6,0.03,", "column shock_sd: the value is missing"),
    ] {
        sandbox.write("banks.csv", format!("R,r,E0,M,psi,gamma,lgd,shock_mean,shock_sd\n{row}"));
        sandbox.refuses("calc rollover banks.csv", &[message]);
    }
}

#[test]
fn risk_weights_match_the_oracle_and_basel_s_printed_tables() {
    let (sandbox, oracle) = (Sandbox::new(), include_str!("../oracles/irb_risk_weights.csv"));
    sandbox.write("irb.csv", oracle);
    let ours =
        Rows::from_csv(&sandbox.succeed("calc risk-weights irb.csv").out).numbers("risk_weight");
    let theirs = Rows::from_csv(oracle);
    assert_eq!(ours.len(), 180);
    assert_abs_diff_eq!(ours.as_slice(), theirs.numbers("risk_weight").as_slice(), epsilon = 1e-10);
    for (ours, row) in
        ours.iter().zip(&theirs.0).filter(|(_, row)| !row.text("published_percent").is_empty())
    {
        assert_abs_diff_eq!(100.0 * ours, row.number("published_percent"), epsilon = 0.01);
    }
    for (row, message) in [
        ("corporate,2,0.45,2.5", "for 2 per cent, write 2%"),
        ("corporate,1%,45%,", "maturity_years: the value is missing"),
    ] {
        sandbox.write("irb.csv", format!("asset_class,pd,lgd,maturity_years\n{row}"));
        sandbox.refuses("calc risk-weights irb.csv", &["irb.csv, row 2", message]);
    }
}
