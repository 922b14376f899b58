//! How balance sheets grow: at given rates, toward a target ratio, or by the game.

use crate::engine::SmallWorld;

const BANK: &str = "a: cash 10, loans 100, deposits 50, debt 50, common_equity 10";
const LOSS: &str = "action = 'loss', bank = 'a', amount = 4";

/// Loans grow by 2 and deposits by 0.5.
#[test]
fn wholesale_funding_makes_up_what_deposits_do_not_bring() {
    let small = || SmallWorld::new("[growth]\nloans.loan = '8%'\ndeposits = '4%'", &[BANK]);
    small().run(1).assert_books("a: cash 10, loans 102, deposits 50.5, debt 51.5");
    small().event(LOSS).run(1).assert_books("a: cash 10, loans 98, debt 51.5");
    let replaced = small().event(LOSS).set("growth.replace_losses = true");
    replaced.run(1).assert_books("a: cash 10, loans 102, debt 55.5");
}

#[test]
fn retained_profit_repays_wholesale_funding() {
    let model =
        "[income]\nfees = 3\ntrading = 0\nexpenses = 0\n[growth]\nloans.loan = 0\ndeposits = 0";
    SmallWorld::new(model, &[BANK]).run(1).assert_books("a: cash 10, debt 47, common_equity 13");
}

#[test]
fn logarithmic_growth_is_measured_after_write_offs() {
    let model = "[lending]\ngrowth.loan = '4 * log(1.1)'\ndomestic_funding = ['deposits', 'debt']";
    let world = SmallWorld::new(model, &[BANK]).event(LOSS).run(1);
    world.assert_books("a: cash 10, loans 110, deposits 57, debt 57");
}

#[test]
fn foreign_funding_follows_foreign_loans() {
    let model = "[lending]\ngrowth = { corporate = '4 * log(1.1)', foreign = '4 * log(0.8)' }
        domestic_funding = 'deposits'\nforeign_loans = 'abroad'\nforeign_funding = 'debt'";
    let bank = "a: loans 100, abroad 20, deposits 80, debt 30, common_equity 10";
    let world = SmallWorld::new(model, &[bank]).lines(&["abroad,asset,loan,foreign,1,0,,"]).run(1);
    world.assert_books("a: cash 0, loans 110, deposits 90, abroad 16, debt 26");
}

/// Its CET1 ratio is on its target of 12.5%, and a fifth of its assets is cash.
fn reinvesting(profit: f64) -> SmallWorld {
    let model = format!(
        "[income]\nfees = 0\ntrading = {profit}\nexpenses = 0\n[reinvestment]\ngrowth_limit = '5%'"
    );
    SmallWorld::new(&model, &["a: cash 20, loans 80, deposits 60, debt 30, common_equity 10"])
}

/// Capital grows by 3%, and so does every line.
#[test]
fn a_profit_is_levered_up_in_the_opening_proportions() {
    let world = reinvesting(0.3).run(1);
    world.assert_books("a: cash 20.6, loans 82.4, deposits 61.8, debt 30.9");
    world.assert_values("a: cet1_ratio 0.125");
}

/// With the profit its assets are 102, so it buys 5.1 and borrows 3.1.
#[test]
fn growth_stops_at_its_limit() {
    reinvesting(2.0).run(1).assert_values("a: loans 84.08, total_liabilities 93.1");
}

#[test]
fn a_bank_below_its_target_repays_debt_with_its_profit() {
    let world = reinvesting(0.3).with("banks.csv", "bank,target_cet1_ratio\na,0.2").run(1);
    world.assert_books("a: cash 20, loans 80, deposits 59.8, debt 29.9");
}

#[test]
fn a_bank_with_a_loss_sells_nothing_and_borrows_what_it_lacks() {
    reinvesting(-3.0).run(1).assert_books("a: cash 20, loans 80, deposits 62, debt 31");
}

/// Banks ignore risk. A quarter of their loans matures, and each unit lent takes 0.001 off the return.
fn game(play: &str, keys: &str) -> String {
    format!(
        "{}[variables]\nyield.start = 0.04
        [game]\nplay = '{play}'\nrisk_aversion = 0\nrisk_free_rate = 0\ncorrelation = 0
        other_income = 0\nother_income_volatility = 0\npurchase_limit = '10%'
        garch_reaction = 0\ngarch_persistence = 0\ndraw_sensitivities = false
        assets.loans = {{ return = 'yield', volatility = '1%', maturity = 4, sensitivity = 0.001 }}
        funding.deposits = {{ rate = '2%', run_off = 0, sensitivity = 0 }}\n{keys}",
        SmallWorld::MARKETS
    )
}

/// Two equal banks in that game.
fn players(play: &str, keys: &str) -> SmallWorld {
    let banks = [
        "a: loans 100, deposits 90, common_equity 10",
        "b: loans 100, deposits 90, common_equity 10",
    ];
    SmallWorld::new(&game(play, keys), &banks)
}

#[test]
fn with_no_news_the_opening_is_an_equilibrium() {
    players("equilibrium", "").run(2).assert_series("a: loans", &[100.0, 100.0]);
}

/// A quarter's return rises by 0.003. A bank lends x more until that equals α (X + x), as in Cournot's model.
/// It takes X to be 2x in equilibrium, x with no game, and 0 if it minds only its own volume.
#[test]
fn a_bank_lends_less_the_more_it_allows_for_its_effect_on_the_return() {
    for (play, more) in
        [("static", 0.0), ("equilibrium", 1.0), ("no-game", 1.5), ("own-volume", 3.0)]
    {
        let world = players(play, "").scenario("yield", &[0.052]).run(1);
        world.assert_series("a: loans", &[100.0 + more]);
        world.assert_series("b: deposits", &[90.0 + more]);
    }
}

/// The two lend 2 more, which takes 0.002 off the return on the 26 that each renews or adds.
#[test]
fn the_lower_return_on_new_loans_is_booked_in_the_next_quarter() {
    let world = players("equilibrium", "").scenario("yield", &[0.052; 2]).run(2);
    world.assert_series("a: net_interest_income", &[0.0, -0.052]);
}

/// Capital of 10 supports 80 at a floor of 12.5%, and 50 at 20%. But only 25 matures.
#[test]
fn a_bank_shrinks_to_its_capital_floor_as_fast_as_its_loans_mature() {
    let world = players("equilibrium", "capital_floor = '12.5%'").run(1);
    world.assert_values("a: loans 80, bound_by_floor 1, below_floor 0");
    let world = players("equilibrium", "capital_floor = '20%'").run(1);
    world.assert_values("a: loans 75, below_floor 1");
}

/// With a risk aversion γ, a unit more also costs 2 γ σ² / e = 2 x 150 x 0.0001 / 10, which doubles the slope of 3α.
#[test]
fn risk_aversion_damps_the_response() {
    let small = players("equilibrium", "").set("game.risk_aversion = 150");
    small.scenario("yield", &[0.052]).run(1).assert_values("a: loans 100.5");
}

/// The return on `a`'s bonds collapses, so it sells all 100. At the lower price `b` buys its limit of 1, and the price
/// falls by 0.0004 x 99. To be back at 51, `b` would have to buy over 2 more, and its limit allows 1.
#[test]
fn a_bank_makes_good_a_fall_in_price_only_up_to_its_purchase_limit() {
    let bonds = "assets.bonds = { return = 'slump * (loans < 1)', volatility = '1%', sensitivity = 0.0004 }";
    let model = game("equilibrium", bonds).replace("[variables]", "[variables]\nslump.start = 0");
    let banks = [
        "a: bonds 100, deposits 80, common_equity 20",
        "b: bonds 50, loans 50, deposits 80, common_equity 20",
    ];
    for (is_limited, bonds) in [(true, 52.0 * (1.0 - 0.0004 * 99.0)), (false, 51.0)] {
        let keys = format!("game.purchase_limit = '1%', game.limit_buying_back = {is_limited}");
        let small = SmallWorld::new(&model, &banks).set(&keys);
        small.scenario("slump", &[-0.9]).run(1).assert_books(&format!("b: bonds {bonds}"));
    }
}
