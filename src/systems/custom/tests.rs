//! Rules that are written in the model file, on two or three banks.

use crate::engine::SmallWorld;

const BANKS: [&str; 2] = [
    "a: cash 10, loans 70, bonds 20, deposits 95, common_equity 5",
    "b: cash 10, loans 40, bonds 50, deposits 80, common_equity 20",
];

/// The run of `docs/rules.md`, on a bank whose leverage ratio is under 10%.
fn deposit_run(outflow: f64) -> SmallWorld {
    let model = format!(
        "[deposit_run]\nsystem = 'rule'\noutflow = {outflow}\ndiscount = '20%'
        when = 'leverage_ratio < 10%'\nsize = 'outflow * deposits'
        [deposit_run.do]
        withdraw = {{ pay = 'deposit' }}
        count = {{ set = 'overdraft', to = 'max(-cash, 0)' }}
        judge = {{ set = 'can_sell', to = 'overdraft / (1 - discount) <= loans' }}
        mark_down = {{ lose = 'loan', amount = 'overdraft / (1 - discount) - overdraft', if = 'can_sell' }}
        sell = {{ raise = 'loan', amount = 'overdraft', if = 'can_sell' }}
        give_up = {{ fail = true, if = '(1 - can_sell) * overdraft' }}"
    );
    SmallWorld::new(&model, &BANKS)
}

/// 19 leaves, of which 9 comes from selling 11.25 of loans.
#[test]
fn each_step_sees_the_last_and_only_a_bank_that_meets_the_condition_acts() {
    let world = deposit_run(0.2).run(1);
    world.assert_books("a: cash 0, loans 58.75, deposits 76, common_equity 2.75");
    world.assert_values("a: overdraft 9");
    world.assert_books("b: cash 10, deposits 80");
    assert!(world.failed().is_empty());
}

/// 76 leaves, and its cash and loans would bring only 66.
#[test]
fn a_rule_can_make_a_bank_fail() {
    let world = deposit_run(0.8).run(1);
    assert_eq!(world.failed(), ["a"]);
    world.assert_books("a: loans 70");
}

#[test]
fn a_rule_whose_channel_is_off_does_nothing() {
    deposit_run(0.2).without("deposit_run").run(1).assert_books("a: cash 10, deposits 95");
}

/// `b` sells 10 of its bonds, at a price of 0.99.
#[test]
fn a_rule_s_sale_marks_the_other_holder() {
    let rule = "[rule]\nwhen = 'equity > 10'\ndo.dump = { sell = 'bonds', amount = 10 }";
    let world = SmallWorld::new(&[SmallWorld::MARKETS, rule].concat(), &BANKS).run(1);
    world.assert_books("b: cash 19.9, bonds 39.6");
    world.assert_books("a: bonds 19.8");
}

#[test]
fn a_payment_to_lenders_is_shared_by_what_each_has_lent() {
    let banks = [
        "a: cash 10, loans 40, borrowed 40, common_equity 10",
        "b: lent 30, common_equity 30",
        "c: lent 10, common_equity 10",
    ];
    let world = SmallWorld::new("[rule]\nsize = 'loans / 10'\ndo.fee.transfer = 'lenders'", &banks)
        .with("exposures.csv", "lender,borrower,amount\nb,a,30\nc,a,10")
        .run(1);
    world.assert_books("a: cash 6, common_equity 6");
    world.assert_books("b: cash 3, common_equity 33");
    world.assert_books("c: cash 1, common_equity 11");
}

#[test]
fn a_delayed_act_comes_on_its_day_and_not_at_all_if_the_bank_has_failed() {
    let model = "[days]\ncount = 3
        [rule]\ndelay = 2\nwhen = 'day > 0'\nsize = 5\ndo.leave.pay = 'deposit'";
    let days = SmallWorld::new(model, &BANKS).event("day = 2, action = 'fail', bank = 'a'").days();
    days[2].assert_books("b: deposits 80");
    days[3].assert_books("b: deposits 75");
    days[3].assert_books("a: deposits 95");
}
