//! Depositors who leave day by day, how a bank finds the cash, and the policies that calm them or lend to it.

use crate::engine::SmallWorld;

/// Each bank has assets of 100 and deposits of 80, of which 60 is uninsured. Bonds are worth 80% of their book value.
/// As it stands, no deposit moves unless a run is imposed.
fn two_banks(policy: &str, keys: &str) -> SmallWorld {
    let model = "[days]\ncount = 3\nquarters = 1
        [market_values]\nterms = [4]\nloans_made = '2021Q4'\nbucket_terms = [[4, 4]]\nyields.2021Q4 = [0]\nshift = '25%'
        [markets]\nimpact = 'linear'\ndepth = 1e30\nrecovery = 0\ncurves.government = {}
        [liquidity]\nunsecured = 0
        advances.collateral.government = { pace = 0, haircut = '50%' }\nsales.collateral.government.pace = 0
        [deposit_runs]\nuninsured = 'large'\nweakness = 0\nbackground = 0\nmomentum = 0\nfull_size = '50%'
        fade = '50%'\nlikeness = 'loans > 0'\nreach = 1\nrun = 0\ndrift = 0\nto_banks = 0\nhaven = 1\nwanted_cash = 0\n";
    let banks = [
        "a: cash 20, bonds 80, deposits 20, large 60, common_equity 20",
        "b: cash 90, loans 10, deposits 20, large 60, common_equity 20",
    ];
    SmallWorld::new(&[model, policy].concat(), &banks)
        .lines(&[
            "bonds,asset,available_for_sale,government,1,0.9,,4",
            "large,liability,deposit,,,,,",
        ])
        .set(keys)
}

fn run_on_a(small: SmallWorld, day: u32, amount: f64) -> SmallWorld {
    small.event(&format!("day = {day}, action = 'run', bank = 'a', amount = {amount}"))
}

/// A fifth of the deposits of `a` leaves on day 1. The bank is of full size, so the alarm rises by 0.2.
/// Checks a bank's odds of a run on each day.
#[track_caller]
fn assert_odds(policy: &str, bank: &str, expected: [f64; 3]) {
    let keys = "deposit_runs = { weakness = 'log(2)', background = 0.1, momentum = 3 }";
    let days = run_on_a(two_banks(policy, keys), 1, 16.0).days();
    for (world, odds) in days[1..].iter().zip(expected) {
        world.assert_series(&format!("{bank}: run_chance"), &[odds / (1.0 + odds)]);
    }
}

/// The two differ in likeness by the `reach`, so `b` hears 1 / e of the news.
#[test]
fn news_of_a_run_raises_the_odds_of_another_by_likeness_and_then_fades() {
    assert_odds("", "a", [0.2, 2.0 * (0.1 + 0.2 + 3.0 * 0.2), 2.0 * (0.1 + 0.1)]);
    assert_odds("", "b", [0.0, 0.2, 0.1].map(|news| 2.0 * (0.1 + news * libm::exp(-1.0))));
}

#[test]
fn a_guarantee_takes_its_share_off_the_alarm() {
    let odds = [0.0, 0.05, 0.025].map(|news| 2.0 * (0.1 + news * libm::exp(-1.0)));
    assert_odds("[guarantee]\nreassurance = '75%'", "b", odds);
}

/// A run on `a` is certain, and one on `b` is out of the question.
const RUN: &str = "deposit_runs = { weakness = '50 - 10 * loans', background = 1, run = '10%', to_banks = '50%' }";

#[test]
fn a_run_takes_a_share_of_uninsured_deposits_each_day_and_part_goes_to_the_other_bank() {
    let days = two_banks("", RUN).days();
    days[1].assert_books("a: cash 14, large 54, deposits 20");
    days[2].assert_books("a: cash 8.6, large 48.6");
    days[2].assert_books("b: cash 95.7, large 65.7");
    two_banks("", RUN).without("funding_run").run(1).assert_books("a: large 60");
}

#[test]
fn a_guarantee_for_all_banks_stops_a_run_from_its_first_day() {
    let policy = "[guarantee]\ncovers = 'all_banks'\nreassurance = 0\nfrom_day = 2";
    two_banks(policy, RUN).run(1).assert_books("a: large 54");
}

/// A share 4 ^ (1 - 1.5) of the 60 stays uninsured, and each day a tenth of what is left of that 30 leaves.
#[test]
fn a_higher_limit_on_insurance_leaves_less_to_run() {
    let days = two_banks("[insurance_limit]\nmultiple = 4\ntail = 1.5", RUN).days();
    days[1].assert_books("a: large 57");
    days[2].assert_books("a: large 54.3");
}

/// Half of 60 drifts away, which is 10 more than its cash.
#[test]
fn a_bank_borrows_without_collateral_only_until_it_is_run_on() {
    let keys = "liquidity = { unsecured = '4%', advances.collateral.government.pace = 1 }";
    let days = two_banks("", &format!("{keys}, deposit_runs.drift = '50%'")).days();
    days[1].assert_books("a: cash 0, debt 4, repo 6, large 30");
    run_on_a(two_banks("", keys), 1, 30.0).run(1).assert_books("a: debt 0, repo 10, large 30");
}

/// Each day it can pledge a quarter of what is left, for 80% x 50% of its book value: 20 and then 15.
#[test]
fn a_bank_borrows_ahead_of_need_as_fast_as_it_can_pledge() {
    let keys =
        "liquidity.advances.collateral.government.pace = 0.25, deposit_runs.wanted_cash = 35";
    let days = two_banks("", keys).days();
    days[1].assert_books("a: cash 28, repo 8");
    days[2].assert_books("a: cash 34, repo 14");
    days[3].assert_books("a: cash 35, repo 15");
    days[3].assert_books("b: repo 0");
}

/// It can sell 20 of book value in a day, for 16.
#[test]
fn a_sale_realises_the_hidden_loss_and_a_bank_that_cannot_sell_enough_fails() {
    let selling = || two_banks("", "liquidity.sales.collateral.government.pace = 0.25");
    let world = run_on_a(selling(), 1, 36.0).run(1);
    world.assert_books("a: cash 0, bonds 60, common_equity 16");
    world.assert_values("a: unrealised_loss 12");
    assert!(world.failed().is_empty());
    assert_eq!(run_on_a(selling(), 1, 36.1).run(1).failed(), ["a"]);
}

const WINDOW: &str =
    "[lending_facility]\nrate = '8%'\ncollateral.government = { pace = 0.5, haircut = '25%' }\n";

/// It can pledge 40 of book value. That secures 24 at market value, and 30 at par.
#[test]
fn the_central_bank_lends_more_at_par_than_at_market_value() {
    for (at_par, most) in [(false, 24.0), (true, 30.0)] {
        let run = |amount| {
            run_on_a(two_banks(&format!("{WINDOW}at_par = {at_par}"), ""), 1, amount).run(1)
        };
        let world = run(20.0 + most);
        world.assert_series("a: lending_facility_debt", &[most]);
        assert!(world.failed().is_empty());
        assert_eq!(run(20.1 + most).failed(), ["a"]);
    }
}

/// It borrows 10, and gets 25 in new capital. It pays 0.2, and repays with what is above its opening cash of 20.
#[test]
fn a_bank_pays_the_central_bank_interest_and_repays_it_from_spare_cash() {
    let world = run_on_a(two_banks(WINDOW, ""), 1, 30.0)
        .event("day = 3, action = 'capital', bank = 'a', amount = 25")
        .run(2);
    world.assert_series("a: lending_facility_debt", &[10.0, 5.2]);
    world.assert_books("a: cash 20, common_equity 44.8");
    world.assert_books("central_bank: central_bank_loans 5.2, common_equity 0.2");
}
