//! A fund whose investors and repo lender ask for cash, beside one bank.

use crate::engine::SmallWorld;

/// No sale moves the price, and investors redeem twice their loss.
fn beside_a_bank(fund: &str, link: &str) -> SmallWorld {
    let model = "[markets]\nimpact = 'linear'\ndepth = 1e30\nrecovery = 0\ncurves.government = {}
        [liquidation]\nprices = 'stay'\nilliquid_value = '80%'
        [funds]\nflow_sensitivity = 2\nloss_given_default = '25%'\nhaircuts.government = '10%'";
    let bank = "a: cash 12, reverse_repo 80, loans 100, debt 92, common_equity 100";
    SmallWorld::new(model, &[bank, &format!("fund/f: {fund}")])
        .with("exposures.csv", &format!("lender,borrower,amount\n{link}"))
}

fn fall(small: SmallWorld, share: f64) -> SmallWorld {
    small.event(&format!("action = 'price', market = 'government', change = {}", -share))
}

fn unlevered() -> SmallWorld {
    beside_a_bank("cash 10, bonds 80, lent 10, common_equity 100", "f,a,10")
}

/// It loses 8%, so investors take 16% of the 92 that is left.
#[test]
fn investors_redeem_after_a_loss_and_are_paid_from_cash_and_then_by_sales() {
    let world = fall(unlevered(), 0.1).run(2);
    world.assert_series("f: redemptions", &[14.72, 0.0]);
    world.assert_books("f: cash 0, bonds 67.28, lent 10");
}

#[test]
fn nobody_redeems_after_a_gain_or_from_a_fund_whose_own_investors_are_patient() {
    fall(unlevered(), -0.1).run(1).assert_books("f: cash 10, common_equity 108");
    let patient = unlevered().with("funds.csv", "fund,flow_sensitivity\nf,0");
    fall(patient, 0.1).run(1).assert_books("f: cash 10, common_equity 92");
}

/// The fund recalls 20. The bank has 12 in cash, and sells 10 of loans for the rest.
#[test]
fn a_fund_with_nothing_to_sell_recalls_its_loans_and_the_bank_must_sell() {
    let world = beside_a_bank("cash 10, lent 90, common_equity 100", "f,a,90")
        .event("action = 'redeem', agent = 'f', amount = 30")
        .run(1);
    world.assert_books("f: cash 0, lent 70, common_equity 70");
    world.assert_books("a: cash 0, loans 90, debt 72, common_equity 98");
}

/// It loses a quarter of 40, and investors then take a fifth of the 90 that is left.
#[test]
fn a_bank_s_default_costs_the_fund_and_sets_off_redemptions() {
    let small = beside_a_bank("cash 60, lent 40, common_equity 100", "f,a,40");
    let world = small.event("action = 'fail', bank = 'a'").run(1);
    world.assert_books("f: cash 42, lent 30, common_equity 72");
}

fn levered() -> SmallWorld {
    beside_a_bank("bonds 100, repo 80, common_equity 20", "a,f,80")
        .set("funds.flow_sensitivity = 0")
}

/// Bonds worth 90 cover 81. Worth 85 they cover 76.5, and each 1 that is sold closes a tenth of the gap.
#[test]
fn a_fund_sells_until_its_collateral_covers_its_repo() {
    fall(levered(), 0.1).run(1).assert_books("f: bonds 90, repo 80");
    let world = fall(levered(), 0.15).run(1);
    world.assert_books("f: bonds 50, repo 45");
    world.assert_books("a: cash 47, reverse_repo 45");
}

#[test]
fn a_fund_with_no_equity_is_wound_up_and_its_lender_loses_the_shortfall() {
    let world = fall(levered(), 0.25).run(1);
    assert!(world.has_failed(world.agent("f")) && world.failed().is_empty());
    world.assert_books("a: cash 87, reverse_repo 0, common_equity 95");
}
