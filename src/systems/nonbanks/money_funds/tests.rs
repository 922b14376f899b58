use crate::engine::SmallWorld;
use crate::world::World;

/// A fund with 40% in cash, and the rest in the paper of bank `a`. Investors ask for 10 on day 1.
fn redeemed(set: &str, policy: &str) -> World {
    let model = format!(
        "{}[days]\ncount = 2\n[liquidation]\nprices = 'stay'\nilliquid_value = 1\n\
         [money_funds]\noutflow = 0\nloss_sensitivity = 0\nthreshold_sensitivity = 0\nwarning = '10%'\nthreshold = '30%'\ntied = true\n\
         gate = 0\nfee = 0\nswing_pricing = false\nmaturing = 1\nsaleable = 0\npaper_discount = '20%'\nbanks_sell = 0\nloss_given_default = '50%'\n{policy}",
        SmallWorld::MARKETS
    );
    let agents = [
        "a: cash 50, bonds 50, debt 60, common_equity 40",
        "money_fund/f: cash 40, lent 60, common_equity 100",
    ];
    SmallWorld::new(&model, &agents)
        .with("exposures.csv", "lender,borrower,amount\nf,a,60")
        .config(&format!("[set]\nmoney_funds = {{ outflow = 0, {set} }}"))
        .event("day = 1, action = 'redeem', agent = 'f', share = '10%'")
        .run(1)
}

#[test]
fn under_a_threshold_it_keeps_its_liquid_share_and_the_bank_loses_funding() {
    let world = redeemed("tied = true", "");
    world.assert_books("f: cash 36, lent 54");
    world.assert_books("a: cash 44, debt 54");
}

#[test]
fn with_none_it_pays_from_cash() {
    redeemed("tied = false", "").assert_books("f: cash 30, lent 60");
}

/// It orders 3 of its bonds sold, which lowers their price by 0.3%.
#[test]
fn the_bank_sells_bonds_for_part_of_what_it_loses() {
    redeemed("banks_sell = '50%'", "").assert_books("a: cash 46.991, bonds 46.859");
}

/// Raising 6 from paper costs 1.5.
#[test]
fn swing_pricing_moves_the_cost_of_a_sale_to_those_who_leave() {
    redeemed("maturing = 0, saleable = 1", "").assert_books("f: lent 52.5, common_equity 88.5");
    redeemed("maturing = 0, saleable = 1, swing_pricing = true", "")
        .assert_books("f: lent 52.5, common_equity 90");
}

/// On each day 4% is redeemed, and three quarters of that is paid.
#[test]
fn below_the_threshold_the_gate_and_the_fee_apply() {
    redeemed("threshold = '45%', gate = '4%', fee = '25%'", "")
        .assert_books("f: common_equity 94.09");
}

/// With no paper falling due, day 1 leaves it a third liquid. That is two thirds of the way from 40% to 30%.
#[test]
fn investors_leave_faster_near_the_threshold() {
    let set = "maturing = 0, threshold_sensitivity = '9%'";
    redeemed(set, "").assert_books("f: common_equity 84.6");
    redeemed(&format!("{set}, tied = false"), "").assert_books("f: common_equity 90");
}

#[test]
fn the_central_bank_s_loan_spares_the_bank() {
    let world = redeemed("threshold_sensitivity = '9%'", "[paper_facility]\nhaircut = 0\nrate = 0");
    world.assert_books("f: cash 36, lent 60, common_equity 90");
    world.assert_books("central_bank: central_bank_loans 6");
    world.assert_books("a: debt 60");
}

#[test]
fn what_a_gate_holds_back_is_asked_for_again() {
    redeemed("threshold = '45%', gate = '6%'", "").assert_books("f: common_equity 90");
}
