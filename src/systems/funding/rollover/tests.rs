//! The rollover game, how a bank then finds the cash, and the lender of last resort that spares it the sales.

use crate::engine::SmallWorld;

/// Bank `a` has 15 above its default threshold, and rolls over 40 for a quarter. Investors expect no loss.
fn borrower(assets: &str, policy: &str) -> SmallWorld {
    let model = format!(
        "{}lot = 1\n[default]\nmeasure = 'cet1_ratio'\nthreshold = '5%'
        [liquidation]\nprices = 'stay'\nilliquid_value = '80%'
        [rollover]\nterm = 1\noutside_rate = '4%'\nreference_rate = 0\nhighest_rate = '20%'
        pass_through = '50%'\nloss_given_default = '50%'\nconservatism = 0.25\nsolution = 'limit'
        expected_loss = 0\nloss_deviation = 0.001\n{policy}",
        SmallWorld::MARKETS
    );
    let bank = format!("a: {assets}, debt 40, deposits 44, common_equity 20");
    SmallWorld::new(&model, &[&bank, "b: bonds 50, common_equity 50"])
}

const ILLIQUID: &str = "cash 4, loans 100";

/// It bears half of the interest of 0.4. To pay out 10.1, it would forgo 1% on 4 of cash, and lose a quarter of the other 6.1.
#[test]
fn safe_debt_pays_the_outside_rate_and_its_run_threshold_allows_for_the_cost_of_paying() {
    let world = borrower(ILLIQUID, "").run(2);
    world.assert_series("a: run_threshold", &[15.0 - 0.2 - 0.04 - 1.525; 2]);
    world.assert_series("a: net_interest_income", &[0.0, -0.2]);
    world.assert_values("a: debt_rate 0.04, maturing_debt 40, run_probability 0, run 0");
}

/// A write-off also frees 5% in capital. So 13.9 counts as 13.205, and 14 as 13.3, against a threshold of 13.235.
#[test]
fn creditors_run_only_if_the_loss_passes_the_threshold() {
    let after = |loss: f64| {
        borrower(ILLIQUID, "").event_in(2, &format!("action = 'loss', bank = 'a', amount = {loss}"))
    };
    let world = after(13.9).run(2);
    world.assert_books("a: debt 40");
    assert!(world.failed().is_empty());
    let world = after(14.0).run(2);
    world.assert_books("a: debt 0");
    assert_eq!(world.failed(), ["a"]);
    after(14.0).without("funding_run").run(2).assert_books("a: debt 40");
}

/// The threshold is 15 at any rate, and a run is as likely as not. So D (1 - 4% / 2) = 1.01, which is 12.24% a year.
#[test]
fn investors_charge_for_the_chance_of_a_run_and_the_market_freezes_if_the_bank_cannot_pay_that() {
    let risky = |highest: &str| {
        borrower(ILLIQUID, "").set(&format!(
            "rollover = {{ pass_through = 1, conservatism = 0, expected_loss = 15, loss_given_default = '4%', highest_rate = '{highest}' }}"
        ))
    };
    risky("12.3%").run(2).assert_series("a: debt_rate", &[4.0 * (1.01 / 0.98 - 1.0); 2]);
    risky("12.2%").run(2).assert_series("a: frozen", &[1.0, 0.0]);
}

/// The two managers see the loss within 0.001, and it is 0.03 below the threshold or 0.065 above it.
#[test]
fn managers_with_sharp_signals_act_as_one() {
    for (loss, debt) in [(13.9, "a: debt 40"), (14.0, "a: debt 0")] {
        let world = borrower(ILLIQUID, "")
            .set("rollover = { solution = 'finite', managers = 2, noise = 1 }")
            .event_in(2, &format!("action = 'loss', bank = 'a', amount = {loss}"))
            .run(2);
        world.assert_books(debt);
    }
}

#[test]
fn more_maturing_debt_takes_the_place_of_deposits() {
    let world = borrower(ILLIQUID, "").set("rollover.maturing_multiple = 1.5").run(2);
    world.assert_books("a: debt 60, deposits 24");
}

/// It cannot offer the outside rate, so it must repay all 40 in the first quarter.
fn frozen(assets: &str, policy: &str, keys: &str) -> SmallWorld {
    borrower(assets, policy).set(&format!("rollover.highest_rate = '1%', {keys}"))
}

/// Its bonds bring 20 x 0.98. For the other 16.4, it sells 20.5 of loans.
#[test]
fn a_frozen_bank_pays_from_cash_then_securities_and_then_loans() {
    for (prices, other_holder) in [("stay", "b: bonds 49"), ("rebound", "b: bonds 50")] {
        let keys = format!("liquidation.prices = '{prices}'");
        let world = frozen("cash 4, bonds 20, loans 80", "", &keys).run(2);
        world.assert_books("a: cash 0, bonds 0, loans 59.5, debt 0, common_equity 15.5");
        world.assert_books(other_holder);
    }
}

#[test]
fn with_liquidation_switched_off_loans_fetch_their_book_value() {
    let world = frozen(ILLIQUID, "", "").without("liquidation").run(2);
    world.assert_books("a: loans 64, debt 0, common_equity 20");
}

/// It never calls in its interbank loans, so it can raise only 4 + 8.
#[test]
fn a_bank_that_cannot_raise_the_cash_fails_although_it_is_solvent() {
    let world = frozen("cash 4, loans 10, lent 90", "", "").run(2);
    assert_eq!(world.failed(), ["a"]);
    world.assert_books("a: cash 0, loans 0, debt 28, common_equity 18");
}

const LAST_RESORT: &str = "[lender_of_last_resort]\nhaircuts.loan = '80%'\nlimit = 1
    solvent_above = '5%'\nbase_rate = 0\npenalty = '4%'";

/// It needs 36. Its loans secure 20, its limit of 12.5% is 13, and its ratio is 20%. It sells loans for the rest.
#[test]
fn the_lender_of_last_resort_lends_to_a_solvent_bank_within_its_collateral_and_its_limit() {
    for (term, lent) in
        [("limit = 1", 20.0), ("limit = '12.5%'", 13.0), ("solvent_above = '21%'", 0.0)]
    {
        let world = frozen(ILLIQUID, LAST_RESORT, &format!("lender_of_last_resort.{term}")).run(2);
        world.assert_series("a: last_resort_debt", &[lent; 2]);
        world.assert_series("a: loans", &[100.0 - (36.0 - lent) / 0.8; 2]);
    }
}

/// The banks open with equity of 70.
#[test]
fn its_penalty_is_its_profit() {
    let world = frozen(ILLIQUID, LAST_RESORT, "").run(2);
    world.assert_series("a: net_interest_income", &[0.0, -0.2]);
    world.assert_series("economy: lender_of_last_resort_cost", &[0.0, -0.2 / 70.0]);
    world.assert_series("economy: lender_of_last_resort_outlay", &[20.0 / 70.0; 2]);
}
