//! Net interest income, on a bank with loans that are fixed for a year and deposits that are fixed for a quarter.

use crate::engine::SmallWorld;

fn bank(system: &str) -> SmallWorld {
    let economy = "[variables]\nrate.start = 0.04\nlong_rate.start = 0.08
        pd_corporate.start = 0\nlgd_corporate.start = 0.5\n";
    SmallWorld::new(&[economy, system].concat(), &["a: loans 100, deposits 80, common_equity 20"])
        .lines(&["loans,asset,loan,corporate,1,0,,4", "deposits,liability,deposit,,,,,1"])
}

/// On a flat curve, the fair coupon of a safe loan is the yield.
const REPRICING: &str = "[interest]\ncurve.1 = 'rate'\ndeposit_floor = 0
    spreads = { corporate = 0, deposit = '-1%' }";

/// Deposits cost 7% at once, which is 1.4 a quarter. Loans earn 5%, 6%, 7% and then 8%.
#[test]
fn a_rise_in_rates_reaches_deposits_at_once_and_loans_over_a_year() {
    let world = bank(REPRICING).scenario("rate", &[0.08; 5]).run(5);
    world.assert_series("a: net_interest_income", &[-0.15, 0.1, 0.35, 0.6, 0.6]);
}

#[test]
fn a_negative_spread_does_not_take_deposits_below_their_floor() {
    let world = bank(REPRICING).scenario("rate", &[0.0]).run(1);
    world.assert_values("a: net_interest_income 0.75");
}

/// Eq. 3, with r = 1% and PD x LGD = 2% a quarter. One part in four takes that coupon, and deposits cost 0.6.
#[test]
fn a_loan_that_reprices_charges_for_its_expected_loss() {
    let world = bank(REPRICING).scenario("pd_corporate", &[0.16]).run(1);
    world.assert_series("a: net_interest_income", &[0.75 + 25.0 * 0.03 / 0.98 - 0.6]);
}

/// Eq. 2, with zero-coupon yields of 4% for one quarter and 8% for two.
#[test]
fn on_a_rising_curve_a_loan_pays_the_coupon_that_prices_it_at_par() {
    let world = bank(&[REPRICING, "\ncurve.2 = 'long_rate'"].concat())
        .lines(&["loans,asset,loan,corporate,1,0,,2"])
        .run(1);
    let [first, second] = [1.0 / 1.01, 1.0 / (1.02 * 1.02)];
    world.assert_series("a: net_interest_income", &[100.0 * (1.0 - second) / (first + second)]);
}

/// The going rates give 4 - 2.4, so it needs a margin of 2% on its loans. It then loses a tenth of them.
#[test]
fn a_bank_s_own_margin_gives_its_reported_income_and_follows_its_loans() {
    let world = bank(REPRICING)
        .with("banks.csv", "bank,net_interest_income\na,3.6")
        .event_in(2, "action = 'loss', bank = 'a', amount = 10")
        .run(2);
    world.assert_series("a: net_interest_income", &[0.9, (90.0 * 0.06 - 2.4) / 4.0]);
}

const AVERAGE: &str =
    "[average_rates]\nassets.loan = 'rate + 1%'\nliabilities.deposit = 'rate / 2'";

/// Loans earn 9% and deposits cost 4%. The loss in the first quarter costs interest only in the second.
#[test]
fn average_rates_apply_at_once_to_the_balances_with_which_the_quarter_began() {
    let small = bank(AVERAGE).scenario("rate", &[0.08; 2]);
    let world = small.event("action = 'loss', bank = 'a', amount = 10").run(2);
    world.assert_series("a: net_interest_income", &[(9.0 - 3.2) / 4.0, (8.1 - 3.2) / 4.0]);
}

/// The rates give 5 - 1.6, and it reports 3 more. Of that, 1 is a spread on its loans and 2 is fixed.
#[test]
fn income_beyond_the_widest_spread_does_not_follow_assets() {
    let world = bank(&[AVERAGE, "\nwidest_spread = '1%'"].concat())
        .with("banks.csv", "bank,net_interest_income\na,6.4")
        .event("action = 'loss', bank = 'a', amount = 10")
        .run(2);
    world.assert_series("a: net_interest_income", &[1.6, (90.0 * 0.06 - 1.6 + 2.0) / 4.0]);
}

/// It reports 4 a year. Its deposits then cost 2 points more.
#[test]
fn a_bank_with_no_assets_that_bear_interest_still_earns_what_it_reported() {
    let world = bank(AVERAGE)
        .with("positions.csv", "bank,line,amount\na,bonds,100\na,deposits,80\na,common_equity,20")
        .with("banks.csv", "bank,net_interest_income\na,4")
        .scenario("rate", &[0.04, 0.08])
        .run(2);
    world.assert_series("a: net_interest_income", &[1.0, 1.0 - 80.0 * 0.02 / 4.0]);
}

#[test]
fn with_the_channel_off_interest_stays_at_its_opening_rates() {
    for (system, income) in [(REPRICING, 0.4), (AVERAGE, 0.85)] {
        let world = bank(system).scenario("rate", &[0.08]).without("interest").run(1);
        world.assert_series("a: net_interest_income", &[income]);
    }
}
