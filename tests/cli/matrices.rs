//! Which way round a matrix is, and totals that differ by rounding.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;
use crate::tables::Rows;

const CLEAR: &str = "calc clear --banks banks.csv --method eisenberg-noe --exposures";
/// Ash owes 10 and has 5, so box and yew get half of their 8 and 2.
const CLEARED: &str = "bank,equity,paid\nash,-5,0.5\nbox,13,1\nyew,12,1\n";

#[test]
fn a_matrix_is_of_liabilities_by_its_corner_a_line_above_it_or_a_flag() {
    let sandbox = Sandbox::with_sample("files/debtor-rows-matrix");
    let (matrix, from_r) = (sandbox.read("matrix.csv"), sandbox.read("r-write-table.csv"));
    let corner = |label| matrix.replace("debtor\\creditor", label);
    for (text, flag) in [
        (matrix.clone(), ""),
        (corner("Borrower"), ""),
        (corner("liabilities"), ""),
        (corner(""), "--rows borrowers"),
        (format!("rows: borrowers\n{}", corner("bank")), ""),
        (from_r.clone(), "--rows borrowers"),
        (from_r.replace(',', " "), "--rows borrowers"),
        ("Debtors / creditors,ash,box,yew,Total\nash,0,8,2,10\nbox,0,0,1,1\nyew,0,0,0,0\nTotal,0,8,3,11".to_owned(), ""),
    ] {
        sandbox.write("m.csv", &text);
        let output = sandbox.succeed(&format!("{CLEAR} m.csv {flag}"));
        assert_eq!(output.out, CLEARED, "{text}");
        output.notes(&["a matrix of liabilities"]);
    }
}

#[test]
fn a_matrix_that_does_not_say_which_way_round_it_is_never_passes_in_silence() {
    let sandbox = Sandbox::with_sample("files/debtor-rows-matrix");
    sandbox.refuses(&format!("{CLEAR} r-write-table.csv"), &["no corner", "rows: borrowers"]);
    sandbox.refuses(&format!("{CLEAR} bare.csv"), &["does not name its banks"]);
    sandbox.refuses(&format!("{CLEAR} matrix.csv --rows lenders"), &["disagree"]);
    sandbox.refuses(&format!("{CLEAR} control.csv --rows borrowers"), &["--rows is for a matrix"]);
    sandbox.replace("matrix.csv", "debtor\\creditor", "");
    sandbox.succeed(&format!("{CLEAR} matrix.csv")).notes(&["each row is taken to lend"]);
}

#[test]
fn totals_that_differ_by_rounding_are_scaled_with_a_notice() {
    let sandbox = Sandbox::with_sample("files/rounded-marginals");
    for rounded in ["33.33333", "33.3"] {
        sandbox.write("m.csv", sandbox.read("marginals.csv").replace("33.33333", rounded));
        let output = sandbox.succeed("calc reconstruct --marginals m.csv --method max-entropy");
        output.notes(&["which rounding explains"]);
        let links = Rows::from_csv(&output.out);
        assert_eq!(links.0.len(), 6);
        assert_abs_diff_eq!(
            links.with("borrower=ash").sum("amount") / links.sum("amount"),
            0.4,
            epsilon = 1e-9
        );
    }
    sandbox.write(
        "m.csv",
        "bank,interbank_assets,interbank_liabilities\na,50.00,50.00\nb,49.50,50.00",
    );
    sandbox.refuses(
        "calc reconstruct --marginals m.csv",
        &["add up to 99.5 and the liabilities to 100"],
    );
}

#[test]
fn links_that_rounding_takes_past_a_balance_sheet_are_scaled_to_fit() {
    let sandbox = Sandbox::new();
    let banks = [
        "a cash=20 loans=60 lent=6.66 deposits=76",
        "b cash=20 loans=60 borrowed=6.66 deposits=66",
    ];
    crate::invented::write_population(&sandbox, &banks, "a,b,6.7\n");
    let run = sandbox.run("--population p --paths 1 --quarters 1");
    run.output.notes(&["scaled down to fit"]);
    assert_abs_diff_eq!(
        run.table("exposures").get("quarter=0 source=observed", "amount"),
        6.66,
        epsilon = 1e-12
    );
}
