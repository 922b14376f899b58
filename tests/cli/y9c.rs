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
fn files_that_do_not_belong_together_or_have_no_filer_are_refused_and_leave_no_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", FILINGS);
    for (files, other, message) in [
        ("a.txt b.txt", FILINGS.to_owned(), "b.txt, row 3: bank 11 has already filed"),
        (
            "a.txt b.txt",
            FILINGS.replace("11^=ONE BANCORP^20190630", "13^TWO^20190930"),
            "import one date at a time",
        ),
        ("b.txt", FILINGS.replace("^880^", "^890^"), "b.txt, row 3: the filing does not balance"),
        ("b.txt", FILINGS.replace("BHCAP859", "other"), "it reports no CET1 (item P859)"),
        ("b.txt", FILINGS.replace("2019", "2009"), "of 2009 Q2, before banks reported CET1"),
        (
            "a.txt --only 99",
            String::new(),
            "no filer with a balance sheet has the RSSD number or the name `99`",
        ),
    ] {
        sandbox.write("b.txt", other);
        sandbox.refuses(&format!("import y9c {files} --out us"), &[message]);
    }
    assert!(!sandbox.path("us").exists());
}

fn banks(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    sandbox.csv(&format!("{folder}/banks.csv")).texts("bank")
}

#[test]
fn a_filer_whose_cet1_is_far_from_its_equity_is_kept_and_one_with_none_is_left_out_by_name() {
    let sandbox = Sandbox::with_sample("files/y9c-one-odd-filer-stops-import");
    sandbox.succeed("import y9c filings.txt --out far");
    sandbox.succeed("import y9c zero-cet1.txt --out zero");
    for folder in ["far", "zero"] {
        assert_eq!(sandbox.csv(&format!("{folder}/banks.csv")).numbers("cet1"), [85.0; 2]);
        sandbox.succeed(&format!("check --model us --population {folder}"));
    }
    let output = sandbox.succeed("import y9c negative-cet1.txt --out negative");
    output.notes(&["SLOE GROUP (9000003) is left out", "its CET1 is -20"]);
    assert_eq!(banks(&sandbox, "negative"), ["9000001"]);
    assert!(sandbox.read("negative/population.toml").contains("SLOE GROUP"));
}

#[test]
fn no_faulty_row_stops_the_rest() {
    let sandbox = Sandbox::new();
    let sound = FILINGS.lines().nth(2).unwrap().replace("11^=ONE BANCORP", "13^ODD");
    for (number, (row, reason)) in [
        (sound.replace("^880^", "^890^"), "does not balance"),
        (sound.replace("^800^500^", "^eight^500^"), "column BHCK2122: \"eight\" is not a number"),
        (sound.replace("^15^5^", "^^5^"), "no net interest income"),
        (sound.replace("^750^", "^750000^"), "are they in the same unit?"),
        (sound.replace("20190630", "soon"), "is not a date"),
        (sound.replace("ODD", "O^DD"), "the header has 20 cells and this row has 21"),
        (sound[..40].to_owned(), "the header has 20 cells"),
        (format!("{sound}\n{}", sound.replace("^90^", "^91^")), "an earlier row has other figures"),
    ]
    .iter()
    .enumerate()
    {
        sandbox.write("b.txt", format!("{FILINGS}{row}\n"));
        sandbox.succeed(&format!("import y9c b.txt --out {number}")).notes(&[
            "13",
            "is left out",
            reason,
        ]);
        assert_eq!(banks(&sandbox, &number.to_string()), ["11"], "{reason}");
    }
}

#[test]
fn a_small_filer_s_own_codes_give_the_same_books() {
    let sandbox = Sandbox::with_sample("files/y9c-small-filer-codes");
    let blank = sandbox.read("filings.txt");
    // Some write zero under the codes that they do not use.
    sandbox.write("zeros.txt", blank.replace("^^", "^0^").replace("^^", "^0^"));
    for file in ["filings", "zeros"] {
        sandbox.succeed(&format!("import y9c {file}.txt --out {file}"));
        for bank in ["9000001", "9000002"] {
            let held = ["corporate", "afs_agency_mbs", "other_loans"]
                .map(|it| sandbox.held(file, bank, it));
            assert_eq!(held, [300.0, 200.0, 0.0]);
        }
    }
}

#[test]
fn a_small_filer_s_securities_held_to_maturity_and_charge_offs_are_read() {
    let sandbox = Sandbox::new();
    let [header, _, row, _] = FILINGS.lines().collect::<Vec<_>>()[..] else { panic!() };
    let header = format!(
        "{header}^BHCK1754^BHCK1771^BHCKKX52^BHCKKX53^BHCK4635^BHCK4605^BHCK4645^BHCK4617^BHCKKX48^BHCKKX49"
    );
    // Both lose the same on business loans. The third has none, and loses nothing on its mortgages.
    let rows = [
        format!("{row}^50^40^50^40^4^0^4^0^^"),
        format!("{}^50^40^50^40^4^0^^^4^0", row.replace("11^", "12^")),
        format!(
            "{}^50^40^50^40^0^0^0^0^^",
            row.replace("11^", "13^").replace("^500^200^", "^700^0^")
        ),
    ];
    sandbox.write("b.txt", format!("{header}\n{}", rows.join("\n")));
    sandbox.succeed("import y9c b.txt --out us");
    let positions = sandbox.csv("us/positions.csv");
    assert_eq!(
        ["amount", "market_value"].map(|it| positions.get("bank=12 line=htm_agency_mbs_long", it)),
        [50.0, 40.0]
    );
    // Business loans lose 8 on 400, so each loses just what its 200 should.
    assert_eq!(positions.with("line=corporate_fixed").numbers("loss_multiplier"), [1.0; 2]);
}

#[test]
fn an_item_that_is_not_filed_is_never_subtracted_as_zero() {
    let sandbox = Sandbox::with_sample("files/y9c-missing-subtrahend");
    let held = |folder, bank| {
        ["mortgage", "corporate", "euro", "world", "credit_card", "other_loans"]
            .map(|it| sandbox.held(folder, bank, it))
    };
    sandbox.succeed("import y9c filings.txt --out whole");
    assert_eq!(held("whole", "9000001"), [300.0, 300.0, 0.0, 0.0, 0.0, 0.0]);
    // Here 200 of its loans on property are of no known kind or place.
    sandbox.replace("filings.txt", "^600^300^300^", "^600^300^100^");
    let output = sandbox.succeed("import y9c filings.txt --out part");
    assert_eq!(held("part", "9000001"), [100.0, 300.0, 0.0, 0.0, 0.0, 200.0]);
    output.notes(&["QUINCE HOLDINGS (loans: not placed, 20.0% of assets)"]);
    assert!(output.out.contains("30.0% of assets could not be placed"), "{}", output.out);
}

#[test]
fn the_download_for_one_company_imports() {
    let sandbox = Sandbox::with_sample("files/y9c-one-bank-long-form");
    sandbox.succeed("import y9c filing.csv --out us");
    let opening = sandbox.run("us --population us").table("banks").with("quarter=0");
    assert_eq!(opening.texts("name"), ["QUINCE HOLDINGS"]);
    for (column, filed) in [("total_assets", 1000.0), ("cet1", 85.0), ("rwa", 700.0)] {
        assert_abs_diff_eq!(opening.sum(column), filed, epsilon = 1e-9);
    }
}

#[test]
fn later_codes_and_absent_derived_items_are_placed() {
    let sandbox = Sandbox::with_sample("files/y9c-codes-and-quotes");
    sandbox.succeed("import y9c trading.txt --out trading");
    let held = ["government", "corporate_debt", "other"]
        .map(|it| sandbox.held("trading", "1", &format!("trading_{it}")));
    assert_eq!(held, [270.0, 30.0, 0.0]);
    sandbox.succeed("import y9c blank-1410.txt --out derived");
    let held = ["euro", "world", "mortgage", "credit_card", "corporate"]
        .map(|it| sandbox.held("derived", "1", it));
    assert_eq!(held, [0.0, 0.0, 200.0, 50.0, 250.0]);
}

#[test]
fn quotes_and_line_breaks_in_a_memo_lose_no_filer_and_a_zip_reads_like_its_text() {
    let sandbox = Sandbox::with_sample("files/y9c-codes-and-quotes");
    sandbox
        .write("broken.txt", sandbox.read("quote.txt").replace("services ", "services\r\nand a\n"));
    for file in ["quote", "two-quotes", "broken"] {
        sandbox.succeed(&format!("import y9c {file}.txt --out {file}"));
        assert_eq!(banks(&sandbox, file), ["1", "2", "3", "4"]);
    }
    sandbox.succeed("import y9c plain.txt --out plain");
    sandbox.succeed("import y9c BHCF20231231.ZIP --out zip");
    assert_eq!(sandbox.read("zip/positions.csv"), sandbox.read("plain/positions.csv"));
}

#[test]
fn a_community_bank_s_risk_weighted_assets_are_estimated_and_marked() {
    let sandbox = Sandbox::with_sample("files/y9c-codes-and-quotes");
    let output = sandbox.succeed("import y9c cblr.txt --out us");
    output.notes(&["filed by 6 filers", "(CBLR BANCORP), under the community bank leverage ratio"]);
    let banks = sandbox.csv("us/banks.csv");
    // Loans of 500 weigh 100%, and other assets of 400 weigh 75%.
    assert_eq!(
        (banks.numbers("rwa"), banks.texts("estimated")),
        (vec![700.0, 800.0], vec![String::new(), "rwa".to_owned()])
    );
    assert!(
        sandbox.run("us --population us").output.out.contains("`rwa` is an estimate for bank `2`")
    );
}

#[test]
fn filers_are_chosen_by_number_name_or_size() {
    let sandbox = Sandbox::with_sample("files/y9c-codes-and-quotes");
    sandbox.replace("quote.txt", "BANK 4^^1000^900", "LARGE ONE^^2000^1900");
    for (number, (flags, kept)) in [
        ("--only 3,large", &["3", "4"][..]),
        ("--min-assets 2m", &["4"]),
        ("--min-assets 1000 --only 1", &["1"]),
    ]
    .iter()
    .enumerate()
    {
        sandbox.succeed(&format!("import y9c quote.txt {flags} --out {number}"));
        assert_eq!(banks(&sandbox, &number.to_string()), *kept);
    }
    sandbox.refuses(
        "import y9c quote.txt --only bank --out us",
        &["`bank` fits BANK 1 (1), BANK 2 (2) and BANK 3 (3)"],
    );
    sandbox.refuses(
        "import y9c quote.txt --min-assets 1bn --out us",
        &["no filer has assets of 1,000,000 thousand"],
    );
}

#[test]
fn a_form_later_than_any_that_is_known_imports_with_a_notice() {
    let sandbox = Sandbox::new();
    sandbox.write("b.txt", FILINGS.replace("2019", "2031"));
    sandbox
        .succeed("import y9c b.txt --out us")
        .notes(&["of 2031 Q2, and the form's codes are known for 2017 Q4 to"]);
}

/// Three dealers with 50 of Treasuries for trading. The second has more market risk and bad loans than the first,
/// and the third files neither item.
fn dealers() -> Sandbox {
    let sandbox = Sandbox::new();
    let [header, _, row, _] = FILINGS.lines().collect::<Vec<_>>()[..] else { panic!() };
    let items = "3545 3531 A220 B989 B995 G418 3547 J454 4598 S581 1403";
    let header = items.split(' ').fold(header.to_owned(), |all, item| all + "^BHCK" + item);
    let rows = [
        ("11^", "20^10^6^5^10^1^20^2"),
        ("12^", "10^30^2^15^30^1^60^12"),
        ("13^", "0^0^0^0^60^1^^"),
    ]
    .map(|(id, own)| format!("{}^50^50^2^{own}", row.replace("11^", id)));
    sandbox.write("b.txt", format!("{header}\n{}", rows.join("\n")));
    sandbox.succeed("import y9c b.txt --out us");
    sandbox
}

#[test]
fn a_filing_s_risks_are_traits_and_a_blank_one_is_filled_and_named() {
    let sandbox = dealers();
    let traits = sandbox.csv("us/traits.csv").with("bank=11");
    // Of loans of 800, 500 are mortgages and 200 to businesses. The dividend of 1 is for half a year.
    let names = ["housing_share", "business_share", "loan_allowance", "preferred_dividends"];
    assert_eq!(names.map(|name| traits.sum(name)), [0.625, 0.25, 8.0, 2.0]);
    assert_eq!(sandbox.csv("us/traits.csv").texts("market_rwa"), ["20", "60", ""]);
    let run = sandbox.run("us --population us");
    run.output.notes(&["defaults stand in for", "nonaccrual_loans", "market_rwa"]);
    let filled = run.table("banks").with("bank=13 quarter=0");
    assert!(filled.sum("market_rwa") > 0.0 && filled.sum("nonaccrual_loans") > 0.0);
    assert_ne!(run.table("banks").sum("profit_reversion"), 0.0);

    sandbox.write("us/traits.csv", "bank,counts_gains\n11,1\n12,1\n13,1");
    let run = sandbox.run("us --population us");
    run.output.notes(&["housing_share", "has_loan_mix"]);
    assert_eq!(run.table("banks").sum("profit_reversion"), 0.0);
}

#[test]
fn a_trading_book_is_hedged_and_loses_the_market_shock_and_part_of_its_revenue() {
    let run = dealers().run("us --population us");
    let mut shocks = Vec::new();
    for bank in ["11", "12"] {
        let rows = run.table("banks").with(&format!("bank={bank}"));
        let shock = rows.get("quarter=0", "trading_loss");
        // Its only securities are for trading, and they gain as rates fall.
        let marks = run.gain(&format!("channel=market agent={bank}"));
        let revenue = 9.0 - rows.sum("lost_trading_income");
        assert!(marks > 0.0 && revenue < 9.0 && rows.sum("lost_fees") > 0.0);
        assert_abs_diff_eq!(
            rows.sum("trading_income") + marks,
            revenue - shock - rows.get("quarter=0", "other_losses"),
            epsilon = 1e-9
        );
        shocks.push(shock);
    }
    assert!(0.0 < shocks[0] && shocks[0] < shocks[1]);
}

#[test]
fn bad_loans_and_operations_cost_a_bank_under_stress_and_nothing_in_calm_times() {
    let sandbox = dealers();
    let of = |flags: &str, column: &str| {
        let banks = sandbox.run(&format!("us --population us {flags}")).table("banks");
        ["bank=11", "bank=12"].map(|bank| banks.with(bank).sum(column))
    };
    let [sound, troubled] = of("", "credit_loss");
    assert!(sound < troubled && of("", "operational_loss")[0] > 0.0);
    sandbox.write("calm.csv", "quarter,unemployment\n1,0.04\n2,0.04\n");
    let calm = "--scenario calm.csv --quarters 2";
    let [sound, troubled] = of(calm, "credit_loss");
    assert_eq!((sound, of(calm, "operational_loss")), (troubled, [0.0; 2]));
}

#[test]
fn a_failure_costs_the_others_its_share_of_their_repo_derivatives_and_loans_to_nonbanks() {
    let sandbox = dealers();
    sandbox.write("e.toml", "[[events]]\nquarter = 1\naction = 'fail'\nbank = '12'");
    let run = sandbox.run("us-contagion --population us --events e.toml --quarters 2");
    // It owes 30 of 40 in repo and 15 of 20 in derivatives, and lends 30 of the 100 that go to nonbanks.
    let first = 0.3 * 0.05 * 20.0 * 0.75 + 0.3 * 6.0 * 0.75 + 0.05 * 10.0 * 0.3;
    for (bank, loss) in [("11", first), ("13", 0.05 * 60.0 * 0.3)] {
        let gain = run.gain(&format!("channel=close_out agent={bank}"));
        assert_abs_diff_eq!(gain, -loss, epsilon = 1e-12);
    }
}
