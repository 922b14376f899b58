//! What securities earn, what they are worth, and which of their gains a bank makes real.

use crate::engine::SmallWorld;

/// A bank with securities worth 100, which realises nothing unless it must.
fn holder(valuation: &str, book_value: f64) -> SmallWorld {
    let model = format!(
        "[variables]\nindex.start = 1\nrate.start = 0.04
        [securities]\ncurves.flat.1 = 'rate'\nmarkets.government = {{ {valuation} }}
        stock_gains = 0\nbond_gains = 0\nloss_cut_scale = 0\nloss_cut_shift = 0
        highest_realised = 0\nwrite_down_at = '50%'"
    );
    let positions =
        format!("bank,line,amount,book_value\na,bonds,100,{book_value}\na,common_equity,100,");
    SmallWorld::new(&model, &["a: bonds 100"])
        .lines(&["bonds,asset,available_for_sale,government,1,0.9,2,"])
        .with("positions.csv", &positions)
}

fn indexed(kind: &str, prices: &[f64]) -> SmallWorld {
    holder(&format!("kind = '{kind}', price = 'index', dividend = 0"), 100.0)
        .scenario("index", prices)
}

const BOND: &str = "kind = 'government', curve = 'flat'";

/// Half of the bonds matures and is replaced at par, at 2% a quarter. The other half pays 1% for one quarter more.
#[test]
fn a_rise_in_yields_costs_value_at_once_and_raises_income_as_bonds_mature() {
    let world = holder(BOND, 100.0).scenario("rate", &[0.08; 3]).run(3);
    world.assert_series("a: valuation_gains", &[50.0 * (1.01 / 1.02 - 1.0), 0.0, 0.0]);
    world.assert_series("a: securities_income", &[1.0, 1.5, 2.0]);
    world.assert_books("a: cash 4.5, bonds 100");
}

/// Their mean life is 1.5 quarters, so two thirds of the premium of 6 goes against the coupon of 1.
#[test]
fn a_premium_over_face_value_is_charged_against_interest() {
    let world = holder(BOND, 106.0).run(1);
    world.assert_values("a: net_interest_income -3, valuation_gains -2, equity 101");
}

#[test]
fn a_dividend_is_a_share_of_the_price_with_which_the_quarter_began() {
    let stocks = holder("kind = 'stock', price = 'index', dividend = '4%'", 100.0);
    let world = stocks.scenario("index", &[1.2; 2]).run(2);
    world.assert_series("a: securities_income", &[1.0, 1.2]);
    world.assert_values("a: valuation_gains 20, pretax_profit 1.2");
}

#[test]
fn a_bank_realises_its_usual_gains_on_stocks_while_it_has_any() {
    let world = indexed("stock", &[1.05; 4]).set("securities.stock_gains = 8").run(4);
    world.assert_series("a: realised_gains", &[2.0, 2.0, 1.0, 0.0]);
    world.assert_series("a: pretax_profit", &[2.0, 2.0, 1.0, 0.0]);
    world.assert_series("a: equity", &[105.0; 4]);
}

/// At most 1 - 0.9^4 a year is a tenth a quarter.
#[test]
fn government_bonds_make_up_a_shortfall_on_stocks_up_to_a_share_of_their_gains() {
    let keys = "securities = { stock_gains = 4, bond_gains = 3.6, highest_realised = '34.39%' }";
    let world = indexed("government", &[1.2; 2]).set(keys).run(2);
    world.assert_series("a: realised_gains", &[1.9, 1.81]);
}

/// It writes down 100 x 0.05 / (0.8 + 0.2).
#[test]
fn a_bank_cuts_part_of_its_losses_on_stocks() {
    let keys = "securities = { loss_cut_scale = 0.05, loss_cut_shift = 0.2 }";
    let world = indexed("stock", &[0.8]).set(keys).run(1);
    world.assert_values("a: realised_gains -5, valuation_gains -15, equity 80");
}

#[test]
fn a_credit_product_is_written_down_in_full_once_it_has_fallen_far_enough() {
    let world = indexed("credit", &[0.75, 0.65]).set("securities.write_down_at = '70%'").run(2);
    world.assert_series("a: realised_gains", &[0.0, -35.0]);
    indexed("government", &[0.4]).run(1).assert_values("a: realised_gains 0");
}

#[test]
fn a_bank_may_buy_as_much_as_it_has_written_down() {
    let world = indexed("fund", &[0.4]).set("securities.replace_write_downs = true").run(1);
    world.assert_books("a: cash -60, bonds 100, common_equity 40");
    world.assert_values("a: realised_gains -60, valuation_gains 0");
}
