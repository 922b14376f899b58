//! `import y9c`, on invented filings.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;
use crate::tables::Rows;

const FILINGS: &str = "\
RSSD9001^RSSD9017^RSSD9999^BHCK2170^BHCK2948^BHCKG105^BHCAP859^BHCAA223^BHCK0395^BHCK2122^BHDM5367^BHCK1763^BHCK3123^BHDM6636^BHCK4074^BHCK4079^BHCK4093^BHCK4230^BHCK4340^BHCK4460
--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------^--------
11^=ONE BANCORP^20190630^1000^880^120^90^750^100^800^500^200^8^800^15^5^12^1^4^1
12^PARENT ONLY^20190630^^^^^^^^^^^^^^^^^
";

#[test]
fn a_filing_opens_with_its_own_assets_capital_and_annualised_income() {
    let sandbox = Sandbox::new();
    sandbox.write("bhcf.txt", FILINGS);
    let output = sandbox.succeed("import y9c bhcf.txt --out us");
    assert!(
        output.out.contains("Assumed:") && output.err.contains("left out, among them: PARENT ONLY")
    );
    let banks = Rows::from_csv(&sandbox.read("us/banks.csv"));
    assert_eq!(banks.texts("name"), ["'=ONE BANCORP"]);
    assert_eq!(
        ["net_interest_income", "expenses", "payout"].map(|column| banks.sum(column)),
        [30.0, 24.0, 0.25]
    );

    let run = sandbox.run("--population us --paths 1 --quarters 1");
    let opening = run.table("banks").with("quarter=0 bank=11");
    assert_eq!(opening.texts("name"), ["=ONE BANCORP"]);
    for (column, filed) in [
        ("total_assets", 1000.0),
        ("cet1_ratio", 0.12),
        ("loans", 792.0),
        ("deposits", 800.0),
        ("yearly_net_interest", 30.0),
    ] {
        assert_abs_diff_eq!(opening.sum(column), filed, epsilon = 1e-9);
    }
}

#[test]
fn filings_that_do_not_belong_together_or_do_not_balance_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", FILINGS);
    for (other, message) in [
        (FILINGS.to_owned(), "b.txt, row 3, column RSSD9001: bank 11 has already filed"),
        (
            FILINGS.replace("11^=ONE BANCORP^20190630", "13^TWO^20190930"),
            "import one date at a time",
        ),
        (FILINGS.replace("^880^", "^890^"), "b.txt, row 3: the filing does not balance"),
        (FILINGS.replace("BHCAA223", "other"), "there is no column `BHCAA223`"),
    ] {
        sandbox.write("b.txt", other);
        sandbox.refuses("import y9c a.txt b.txt --out us", &[message]);
    }
    assert!(!sandbox.path("us").exists());
}
