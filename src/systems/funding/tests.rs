//! RAMSI's chain from a downgrade to a closure of markets, and the loans between banks.

use crate::engine::SmallWorld;
use crate::world::{Instrument, World};

/// Debt of two years, whose rate is fixed for one.
const NOTES: &str = "notes,liability,wholesale,,,,8,4";

/// Bank `a` has just enough capital for the best grade, and loses 1 in the first quarter.
fn downgraded() -> SmallWorld {
    let model = "[ratings]\nindex = 'cet1'\nsub_investment_from = 'C'
        grades = { A = { from = 10, spread = '1%' }, B = { from = 5, spread = '2%' }, C.spread = '5%' }
        [funding_costs]\nspread = 'rating_spread'";
    let banks = [
        "a: cash 25, loans 75, deposits 10, notes 80, common_equity 10",
        "b: loans 20, notes 10, common_equity 10",
        "c: loans 6, notes 2, common_equity 4",
    ];
    SmallWorld::new(model, &banks).lines(&[NOTES]).event("action = 'loss', bank = 'a', amount = 1")
}

#[test]
fn a_bank_has_the_best_grade_whose_lowest_index_it_reaches() {
    let world = downgraded().run(1);
    world.assert_values("a: rating 2, rating_spread 0.02, sub_investment 0, loan_share 0.74");
    world.assert_values("b: rating 1, rating_spread 0.01");
    world.assert_values("c: rating 3, rating_spread 0.05, sub_investment 1");
}

/// From the next quarter, 20 more of its notes pay the extra point each quarter.
#[test]
fn a_downgrade_costs_more_as_debt_reprices_and_an_opening_spread_costs_nothing() {
    let world = downgraded().run(6);
    world.assert_series("a: net_interest_income", &[0.0, -0.05, -0.1, -0.15, -0.2, -0.2]);
    world.assert_books("c: common_equity 4");
    downgraded().without("funding_cost").run(2).assert_books("a: common_equity 9");
}

/// They have 60% of their assets and 20% of their debts in common, and each side weighs half.
fn after_a_failure(full_size: &str) -> SmallWorld {
    let banks = [
        "a: loans 100, deposits 90, common_equity 10",
        "b: loans 60, bonds 40, deposits 18, debt 72, common_equity 10",
    ];
    SmallWorld::new(&format!("[confidence]\nmemory = 2\nfull_size = '{full_size}'"), &banks)
        .event_in(2, "action = 'fail', bank = 'a'")
}

#[test]
fn creditors_see_a_likeness_to_a_failed_bank_until_they_forget() {
    after_a_failure("1%").run(4).assert_series("b: similarity", &[0.0, 0.4, 0.4, 0.0]);
    after_a_failure("1%").without("confidence").run(2).assert_values("b: similarity 0");
}

/// The failed bank had 50% of all assets.
#[test]
fn a_small_failure_counts_by_its_size() {
    after_a_failure("80%").run(2).assert_values("b: similarity 0.25");
}

const ZONES: &str =
    "[danger_zones]\nframework = 'full'\nsafe_below = 5\nclosure_at = 25\ndefault_at = 35\n";

/// `a` scores 17.5 + 7.5, `b` is beyond the ends of both schedules, and `c` scores 35 + 0.
fn scored() -> SmallWorld {
    let indicators = "[danger_zones.indicators]
        capital = { measure = 'cet1', points = [[4, 35], [12, 0]], driver = 'losses' }
        reliance = { measure = 'wholesale_funding', points = [[0, 0], [64, 10]], driver = 'funding' }";
    let banks = [
        "a: loans 100, deposits 44, debt 48, common_equity 8",
        "b: loans 100, debt 80, common_equity 20",
        "c: loans 100, deposits 96, common_equity 4",
    ];
    SmallWorld::new(&[ZONES, indicators].concat(), &banks)
}

#[test]
fn long_term_markets_close_at_25_points_and_a_bank_fails_at_35() {
    let world = scored().run(1);
    world.assert_values("a: danger_score 25, long_term_closed 1");
    world.assert_values("b: danger_score 10, long_term_closed 0");
    assert_eq!(world.failed(), ["c"]);
}

#[test]
fn in_the_simple_framework_no_market_closes_before_a_failure() {
    let world = scored().set("danger_zones.framework = 'simple'").run(1);
    world.assert_values("a: danger_score 25, long_term_closed 0");
    assert_eq!(world.failed(), ["c"]);
}

/// Bank `a` has 30 points in the first quarter, so half of 5% of its deposits leaves.
/// Of the 10 of notes that fall due, 7.5 is renewed short and 2.5 leaves.
fn squeezed(assets: &str, second_score: f64) -> SmallWorld {
    let model = format!(
        "{}[variables]\nstress.start = 0\n{ZONES}
        indicators.doubt = {{ measure = 'stress * (loans > 150)', points = [[0, 0], [64, 64]], driver = 'economy' }}
        [funding_squeeze]\ndeposit_outflow = '5%'\nsnowball = '75%'\ncollateral_from = '80%'",
        SmallWorld::MARKETS
    );
    let weak = format!("a: {assets}, deposits 100, notes 80, common_equity 20");
    let banks =
        [&weak, "b: loans 80, deposits 70, common_equity 10", "c: loans 20, common_equity 20"];
    SmallWorld::new(&model, &banks).lines(&[NOTES]).scenario("stress", &[30.0, second_score])
}

#[test]
fn a_bank_that_is_shut_out_loses_funding_to_safe_banks_by_their_size() {
    let world = squeezed("cash 10, loans 190", 30.0).run(1);
    world.assert_books("a: cash 5, deposits 97.5, notes 70, debt 7.5, common_equity 20");
    world.assert_books("b: cash 4, deposits 72, debt 2");
    world.assert_books("c: cash 1, deposits 0.5, debt 0.5");
    let calm = squeezed("cash 10, loans 190", 30.0).without("funding_run").run(1);
    calm.assert_books("a: cash 10, deposits 100, notes 80");
}

/// It needs 5. Bonds of 2 raise 1.8 by repo.
#[test]
fn it_pays_from_cash_then_by_repo_and_last_by_borrowing_short() {
    let world = squeezed("cash 1, bonds 2, loans 197", 30.0).run(1);
    world.assert_books("a: cash 0, bonds 2, repo 1.8, debt 9.7");
}

/// It sells 4 of its 10, and the price falls by 0.4%.
#[test]
fn it_sells_the_securities_that_it_cannot_repo() {
    let small = squeezed("cash 1, bonds 10, loans 189", 30.0);
    let world = small.set("funding_squeeze.collateral_from = 1").run(1);
    world.assert_books("a: bonds 5.976, repo 0, common_equity 19.96");
}

/// Another eighth of its notes falls due, and no more deposits leave.
#[test]
fn its_debt_goes_on_shortening_while_markets_stay_closed() {
    let world = squeezed("cash 10, loans 190", 30.0).run(2);
    world.assert_books("a: deposits 97.5, notes 61.25, debt 14.0625");
}

#[test]
fn when_markets_reopen_it_borrows_long_again_and_its_deposits_stay_away() {
    let world = squeezed("cash 10, loans 190", 24.0).run(2);
    world.assert_series("a: long_term_closed", &[1.0, 0.0]);
    world.assert_books("a: deposits 97.5, notes 77.5, debt 0");
}

/// The borrower pays 0.3 in interest, and has 10 left for a loan of 30.
#[test]
fn a_borrower_that_lacks_the_cash_for_a_maturing_loan_owes_the_rest_outside() {
    let banks =
        ["a: lent 30, common_equity 30", "b: cash 10.3, loans 30, borrowed 30, common_equity 10.3"];
    let world = SmallWorld::new("[contracts]", &banks)
        .with("contracts.csv", "lender,borrower,instrument,amount,rate,maturity\na,b,loan,30,4%,1")
        .run(1);
    world.assert_books("a: cash 30.3, lent 0");
    world.assert_books("b: cash 0, borrowed 20, common_equity 10");
}

/// Three banks, each of which lends 10 and borrows 10.
fn network(keys: &str) -> SmallWorld {
    let banks = ["a", "b", "c"]
        .map(|id| format!("{id}: lent 10, loans 90, borrowed 10, deposits 70, common_equity 20"));
    SmallWorld::new(&format!("[network]\n{keys}"), &banks.each_ref().map(String::as_str))
}

/// Checks the loans from a to b and c, from b to a and c, and from c to a and b.
#[track_caller]
fn assert_links(world: &World, expected: [f64; 6]) {
    let pairs = [("a", "b"), ("a", "c"), ("b", "a"), ("b", "c"), ("c", "a"), ("c", "b")];
    let found = pairs.map(|(lender, borrower)| {
        let loans = world.ledger.contracts().held_by(world.agent(lender), Instrument::Loan);
        let to_borrower = loans.iter().filter(|loan| loan.borrower == world.agent(borrower));
        to_borrower.map(|loan| loan.amount).sum::<f64>()
    });
    assert!(found.iter().zip(expected).all(|(one, other)| (one - other).abs() < 1e-6), "{found:?}");
}

const KNOWN: &str = "lender,borrower,amount\na,b,8";

#[test]
fn maximum_entropy_spreads_loans_evenly_up_to_the_limit_on_large_exposures() {
    assert_links(&network("fill = 'max-entropy'").run(1), [5.0; 6]);
    assert_links(&network("fill = 'max-entropy'\nlarge_exposure = '20%'").run(1), [4.0; 6]);
}

/// Among three banks, one link and the totals settle all the others.
#[test]
fn a_known_link_is_kept_and_the_others_fit_the_totals() {
    let filled = network("fill = 'max-entropy'").with("exposures.csv", KNOWN).run(1);
    assert_links(&filled, [8.0, 2.0, 2.0, 8.0, 8.0, 2.0]);
    let unfilled = network("fill = 'none'").with("exposures.csv", KNOWN).run(1);
    assert_links(&unfilled, [8.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
}

/// With two borrowers each, every pair is linked. Bank `a` lends 30, so the others owe 20 and have 10 less in deposits.
#[test]
fn in_a_drawn_network_banks_lend_evenly_and_deposits_make_up_their_debts() {
    let banks = [
        "a: lent 30, borrowed 10, common_equity 20",
        "b: lent 10, loans 90, borrowed 10, deposits 70, common_equity 20",
        "c: lent 10, loans 90, borrowed 10, deposits 70, common_equity 20",
    ];
    let world = SmallWorld::new("[network]\nfill = 'random'\ndegree = 2", &banks).run(1);
    assert_links(&world, [15.0, 15.0, 5.0, 5.0, 5.0, 5.0]);
    world.assert_books("b: borrowed 20, deposits 60, common_equity 20");
}
