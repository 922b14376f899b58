//! Income, expenses, tax and dividends, and the ban on those.

use crate::engine::SmallWorld;

const BANKS: [&str; 2] = [
    "a: cash 50, loans 100, deposits 130, common_equity 20",
    "b: cash 100, loans 200, deposits 294, common_equity 6",
];

#[test]
fn expenses_can_follow_the_income_that_was_just_posted() {
    let model = "[income]\ninterest = 'loans / 50'\nfees = 1.5\ntrading = -0.5
        expenses = '60% * operating_income'";
    let world = SmallWorld::new(model, &BANKS).run(1);
    world.assert_values("a: net_interest_income 2, fee_income 1.5, trading_income -0.5");
    world.assert_values("a: expenses 1.8, pretax_profit 1.2");
    world.assert_books("b: cash 102, common_equity 8");
}

#[test]
fn a_bank_s_own_projection_replaces_the_formula_for_that_bank_and_quarter() {
    let world = SmallWorld::new("[income]\nfees = 1\ntrading = 0\nexpenses = 0", &BANKS)
        .with("own.csv", "quarter,bank,fee_income\n1,a,3")
        .config("scenario = 'p/own.csv'")
        .run(2);
    world.assert_series("a: fee_income", &[3.0, 1.0]);
    world.assert_series("b: fee_income", &[1.0, 1.0]);
}

/// Bank `b` is twice the size of `a`. With no figures at all, interest is 2.5% of assets and expenses 60% of income.
#[test]
fn missing_income_follows_the_other_banks_or_else_the_usual_ratios() {
    let model = "[income]\ninterest = 'lag(net_interest_income)'\nfees = 'lag(fee_income)'
        trading = 0\nexpenses = 'lag(expenses)'";
    let small = || SmallWorld::new(model, &BANKS).with("banks.csv", "bank,fee_income\na,4\nb,");
    small().run(1).assert_values("b: fee_income 2, net_interest_income 1.875, expenses 2.325");
    small().set("income.fill_gaps = false").run(1).assert_values("b: operating_income 0");
}

#[test]
fn a_gain_on_translation_adds_to_equity_and_is_neither_profit_nor_cash() {
    let model = "[income]\nfees = 0\ntrading = 0\nexpenses = 0\ntranslation = 2";
    let world = SmallWorld::new(model, &BANKS).run(1);
    world.assert_books("a: cash 50, common_equity 22");
    world.assert_values("a: pretax_profit 0, net_income 0");
}

/// Each bank makes these profits, and pays a quarter of them in tax.
fn earning(profits: &[f64], payouts: &str) -> SmallWorld {
    let model = "[variables]\nprofit.start = 0
        [income]\nfees = 0\ntrading = 'profit'\nexpenses = 0\nfill_gaps = false
        [payouts]\ntax_rate = '25%'\n";
    SmallWorld::new(&[model, payouts].concat(), &BANKS).scenario("profit", profits)
}

const HALF: &str = "default_payout = '50%'\nhighest_payout = '80%'\n";

#[test]
fn a_profit_pays_tax_and_then_a_dividend_and_a_loss_pays_neither() {
    let world = earning(&[8.0, -4.0], HALF).with("banks.csv", "bank,payout\na,\nb,0.9").run(2);
    world.assert_series("a: tax", &[2.0, 0.0]);
    world.assert_series("a: dividends", &[3.0, 0.0]);
    world.assert_series("b: dividends", &[0.8 * 6.0, 0.0]);
    world.assert_books("a: cash 49, common_equity 19");
}

#[test]
fn an_imposed_loss_lowers_the_dividend_but_not_the_tax() {
    let world = earning(&[8.0], HALF).event("action = 'loss', bank = 'a', amount = 4").run(1);
    world.assert_values("a: tax 2, dividends 1");
}

#[test]
fn a_tax_credit_comes_in_cash() {
    let world = earning(&[-8.0], &[HALF, "tax_credit = true"].concat()).run(1);
    world.assert_books("a: cash 44, common_equity 14");
}

/// The loss of 8 makes an asset of 2, and the profit of 12 owes 3.
#[test]
fn deferred_tax_is_no_capital_until_profits_use_it_up() {
    let world = earning(&[-8.0, 12.0], "dividend = 0\ndeferred_tax = true").run(2);
    world.assert_series("a: equity", &[14.0, 23.0]);
    world.assert_series("a: cet1", &[12.0, 23.0]);
    world.assert_books("a: cash 53");
}

/// The year's profit is 8, 4, 4 and 12 so far. The second year starts afresh.
#[test]
fn by_the_year_a_loss_takes_back_earlier_tax_and_the_dividend_waits() {
    let world = earning(&[8.0, -4.0, 0.0, 8.0, -4.0], &[HALF, "yearly = true"].concat()).run(5);
    world.assert_series("a: tax", &[2.0, -1.0, 0.0, 2.0, 0.0]);
    world.assert_series("a: dividends", &[0.0, 0.0, 0.0, 4.5, 0.0]);
}

#[test]
fn a_bank_that_never_lowers_its_dividend_keeps_it_up_through_a_loss() {
    let world = earning(&[8.0, -4.0, 16.0], &[HALF, "never_lower = true"].concat()).run(3);
    world.assert_series("a: dividends", &[3.0, 3.0, 6.0]);
}

/// After tax `b` has 12 / 200 = 6%, which is in the third quarter of the buffer, so it may pay 40% of 6.
#[test]
fn the_conservation_buffer_limits_the_dividend_of_a_bank_within_it() {
    let keys = "dividend = 5\nconservation = { minimum = '4.5%', buffer = '2.5%' }\n";
    let world = earning(&[8.0], keys).run(1);
    world.assert_values("a: dividends 5");
    world.assert_values("b: dividends 2.4");
    // A countercyclical buffer of 2% puts it in the second quarter of 4.5%.
    let policy =
        "[countercyclical_buffer]\nhighest = '2%'\nstep = '2%'\npause = 1\ncost_of_capital = 0";
    earning(&[8.0], &[keys, policy].concat()).run(1).assert_values("b: dividends 1.2");
}

/// The banks open with equity of 26, and each would pay 3.
#[test]
fn a_ban_stops_the_dividends_of_weak_banks_from_its_first_quarter() {
    let world =
        earning(&[8.0; 2], &[HALF, "[dividend_ban]\nbelow = '10%'\nfrom = 2"].concat()).run(2);
    world.assert_series("a: dividends", &[3.0, 3.0]);
    world.assert_series("b: dividends", &[3.0, 0.0]);
    world.assert_series("economy: dividend_ban_cost", &[0.0, 3.0 / 26.0]);
    let for_all = earning(&[8.0], &[HALF, "[dividend_ban]"].concat()).run(1);
    for_all.assert_series("economy: dividend_ban_cost", &[6.0 / 26.0]);
}
