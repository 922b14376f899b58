//! When a bank fails, what that costs it, and what its creditors get under each rule of clearing.

use crate::engine::SmallWorld;

#[test]
fn with_a_date_a_bank_below_the_threshold_stays_in_business_until_then() {
    let model = "[default]\nmeasure = 'cet1_ratio'\nthreshold = '5%'\nquarters_before_end = 1";
    let world = SmallWorld::new(model, &["a: loans 100, deposits 96, common_equity 4"]).run(4);
    assert_eq!(world.failures().iter().map(|failure| failure.quarter).collect::<Vec<_>>(), [3]);
}

#[test]
fn a_failed_bank_loses_its_goodwill_and_then_a_share_of_the_rest() {
    let bank = "a: goodwill 20, loans 80, deposits 60, common_equity 40";
    let world = SmallWorld::new("[bankruptcy]\ncost = '10%'", &[bank])
        .lines(&["goodwill,asset,intangible,,0,0,,"])
        .event("action = 'fail', bank = 'a'")
        .run(1);
    world.assert_books("a: goodwill 0, loans 72, common_equity 12");
}

/// Bank `a` is left with 80, and owes 60 to depositors and 40 to `b`.
#[test]
fn each_rule_of_clearing_gives_the_creditor_its_own_recovery() {
    for (rule, recovered) in [
        ("method = 'eisenberg-noe'", 0.8 * 40.0),
        ("method = 'eisenberg-noe'\nexternal = 'senior'", 80.0 - 60.0),
        ("method = 'rogers-veraart'\nalpha = '50%'\nbeta = 1", 0.4 * 40.0),
        ("method = 'furfine'\nrecovery = '25%'", 0.25 * 40.0),
        ("method = 'debtrank'", 0.0),
    ] {
        let banks = [
            "a: loans 110, deposits 60, borrowed 40, common_equity 10",
            "b: lent 40, loans 60, common_equity 100",
        ];
        let world = SmallWorld::new(&format!("[clearing]\n{rule}"), &banks)
            .with("exposures.csv", "lender,borrower,amount\nb,a,40")
            .event("action = 'loss', bank = 'a', amount = 30")
            .run(1);
        world.assert_series("b: equity", &[60.0 + recovered]);
    }
}
