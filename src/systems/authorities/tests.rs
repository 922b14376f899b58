//! Buffers and rescues. A policy that changes what another system does is tested with that system.

use crate::engine::SmallWorld;

/// Together they have equity of 20, and risk-weighted assets of 200.
fn two_banks(policy: &str) -> SmallWorld {
    let banks = [
        "a: loans 100, debt 60, notes 30, common_equity 10",
        "b: loans 100, debt 87, notes 3, common_equity 10",
    ];
    SmallWorld::new(policy, &banks).lines(&["notes,liability,wholesale,,,,8,"])
}

const BUFFER: &str =
    "[countercyclical_buffer]\nhighest = '2.5%'\nstep = '1%'\npause = 2\ncost_of_capital = '8%'\n";
const RATE: &str = "economy: countercyclical_buffer_rate";

/// Each point ties up 2, which costs 0.04 a quarter, or 0.2% of the banks' equity.
#[test]
fn the_buffer_rises_in_steps_and_adds_to_each_bank_s_target() {
    let world = two_banks(BUFFER).run(4);
    world.assert_series("a: target_cet1_ratio", &[0.11, 0.12, 0.125, 0.125]);
    world.assert_series("economy: countercyclical_buffer_cost", &[0.002, 0.006, 0.011, 0.016]);
}

#[test]
fn the_buffer_is_released_for_its_pause_after_a_loss_or_a_failure() {
    for event in ["action = 'loss', bank = 'a', amount = 1", "action = 'fail', bank = 'a'"] {
        let world = two_banks(BUFFER).event_in(2, event).run(5);
        world.assert_series(RATE, &[0.01, 0.02, 0.0, 0.0, 0.01]);
    }
}

#[test]
fn a_signal_of_one_s_own_takes_the_place_of_losses() {
    let model = format!("[variables]\nslump.start = 0\n{BUFFER}release = 'slump'");
    let small = two_banks(&model).scenario("slump", &[0.0, 0.0, 1.0]);
    let world = small.event("action = 'loss', bank = 'a', amount = 1").run(3);
    world.assert_series(RATE, &[0.01, 0.02, 0.0]);
}

/// Each loses 8, which would make it fail, and needs 6 to get back to 8.
fn rescued(policy: &str) -> SmallWorld {
    let default = "[default]\nmeasure = 'cet1_ratio'\nthreshold = '6%'\n";
    two_banks(&[default, policy, "\nwhen = 'cet1 < 8'\namount = '8 - cet1'"].concat())
        .event("action = 'loss', bank = 'a', amount = 8")
        .event("action = 'loss', bank = 'b', amount = 8")
}

#[test]
fn public_capital_comes_in_cash_before_a_bank_is_judged_and_only_while_the_budget_lasts() {
    let world = rescued("[recapitalisation]\nbudget = '40%'").run(1);
    world.assert_books("a: cash 6, common_equity 8");
    world.assert_books("b: cash 2, common_equity 4");
    world.assert_values("economy: recapitalisation_cost 0.4");
    assert_eq!(world.failed(), ["b"]);
}

#[test]
fn a_rescue_that_starts_next_quarter_comes_too_late() {
    let world = rescued("[recapitalisation]\nbudget = 1\nfrom = 2").run(2);
    assert_eq!(world.failed(), ["a", "b"]);
    world.assert_values("economy: recapitalisation_cost 0");
}

#[test]
fn a_bail_in_converts_only_long_term_debt_and_brings_no_cash() {
    let world = rescued("[bail_in]\nbeyond_maturity = 4").run(1);
    world.assert_books("a: cash 0, notes 24, debt 60, common_equity 8");
    world.assert_books("b: notes 0, debt 87, common_equity 5");
    world.assert_values("economy: bail_in_cost 0.45");
    assert_eq!(world.failed(), ["b"]);
}

/// Bonds of 100 with a duration of 10 lose 30 if yields rise by 3 points, and 20 if they rise by 2. It has 25.
#[test]
fn owners_pay_in_only_what_a_fund_lacks_of_the_least_buffer() {
    for (least, capital) in [("3%", 5.0), ("2%", 0.0)] {
        let model = format!(
            "{}[days]\ncount = 1
            [leveraged_funds]\nduration = 10\ncall_below = 0\ncapital_days = 0\nsell_below = 0\npace = 0
            [least_buffer]\nleast = '{least}'",
            SmallWorld::MARKETS
        );
        let agents = [
            "a: loans 50, common_equity 50",
            "leveraged_fund/f: bonds 100, repo 75, common_equity 25",
        ];
        let world = SmallWorld::new(&model, &agents).run(2);
        world.assert_series("f: cash", &[capital; 2]);
        world.assert_series("economy: least_buffer_capital", &[capital / 50.0; 2]);
    }
}

/// To stay 40% liquid after paying 10, the fund needs 6. With a haircut of 95%, its paper secures only 3.
#[test]
fn a_money_fund_borrows_what_its_paper_secures_and_repays_next_quarter_with_interest() {
    for (haircut, lent) in [("10%", 6.0), ("95%", 3.0)] {
        let model = format!(
            "{}[days]\ncount = 1\n[liquidation]\nprices = 'stay'\nilliquid_value = 1
            [money_funds]\noutflow = 0\nloss_sensitivity = 0\nthreshold_sensitivity = 0\nwarning = '10%'
            threshold = '30%'\ntied = true\ngate = 0\nfee = 0\nswing_pricing = false\nmaturing = 0
            saleable = 0\npaper_discount = 0\nbanks_sell = 0\nloss_given_default = 0
            [paper_facility]\nhaircut = '{haircut}'\nrate = '4%'",
            SmallWorld::MARKETS
        );
        let agents = [
            "a: loans 100, debt 60, common_equity 40",
            "money_fund/f: cash 40, lent 60, common_equity 100",
        ];
        let world = SmallWorld::new(&model, &agents)
            .with("exposures.csv", "lender,borrower,amount\nf,a,60")
            .event("day = 1, action = 'redeem', agent = 'f', amount = 10")
            .run(2);
        world.assert_series("economy: paper_facility_outlay", &[lent / 40.0; 2]);
        world.assert_series("f: equity", &[90.0, 90.0 - 0.01 * lent]);
        world.assert_books("central_bank: central_bank_loans 0");
        world.assert_books("a: debt 60");
    }
}
