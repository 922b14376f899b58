//! Two mortgagors and a tenant, of whom only the first can be laid off, and the limits on what they may borrow.

use crate::engine::SmallWorld;
use crate::world::{HOUSEHOLD_MEASURES, World};

/// All labour income falls with employment, so no one's pay changes.
const MODEL: &str = "[variables]\njobless.start = 0\ncredit.start = 0\nrate.start = 0
[history]\nquarters = 2
[households]\nsample = 0\nwarm_up = 0\nportfolios = ['corporate']
[households.economy]
unemployment = 'jobless'\njobless_quarters = 4\ninflation = 0
income_growth = '4 * diff(log(1 - jobless))'
house_price_growth = 0\nsavings_return = 0\nconsumer_debt_growth = 0\nfirst_time_lending = 0
mortgage_growth = '4 * log(1 + credit)'\nfixed_rate = 0\nvariable_rate = 'rate'\nconsumer_rate = 0
[households.work]
layoff_risk = 1\nincome_deviation = 0\ntax_rate = 0
benefit_rate = 0\nbenefit_cap = 1\nbenefit_quarters = 1
[households.debt]
terms = [[1, 1]]\ncredit_line_share = 0\nhighest_loan_to_value = '80%'
high_debt_service = '40%'\nhigh_debt_to_income = '350%'
[households.trouble]
minimum_consumption = '50%'\nsubsistence = 0\nsaving_rate = 0\nselling_share = 0
sale_cost = '5%'\nrent_yield = 0\nwrite_off_after = 2
[households.buyers]
age_limit = 50\nentry_quantile = 0.5\nterm = 20\namortisation = 100
down_payment = '10%'\ndebt_service_limit = 1\n";

const HOUSEHOLDS: &str =
    "household,lender,layoff_risk,savings,mortgage,house,mortgage_payment,age,status,labour_income
first,a,1,SAVINGS,60,100,8,40,employed,40
second,b,0,0,40,100,8,40,employed,40
tenant,c,0,0,0,0,0,60,employed,40";

/// Each earns 10 a quarter. A mortgage costs 2 a quarter, and bears no interest.
fn mortgagors(savings: f64, policy: &str) -> SmallWorld {
    let banks = [
        "a: loans 1, common_equity 1",
        "b: loans 1, common_equity 1",
        "c: loans 1, common_equity 1",
    ];
    SmallWorld::new(&[MODEL, policy].concat(), &banks)
        .with("households.csv", &HOUSEHOLDS.replace("SAVINGS", &savings.to_string()))
}

/// Out of work, the first needs 6 a quarter: 2 for its mortgage, and half of the 8 that it used to consume.
fn laid_off(savings: f64) -> SmallWorld {
    mortgagors(savings, "").scenario("jobless", &[1.0 / 3.0; 3])
}

/// Checks a measure among the households that owe to one bank.
#[track_caller]
fn assert_borrowers(world: &World, bank: &str, measure: &str, expected: f64) {
    let row = world.households.rows.iter().position(|it| it.0 == "lender" && it.1 == bank).unwrap();
    let column = HOUSEHOLD_MEASURES.iter().position(|it| it.0 == measure).unwrap();
    let found = world.households.values[row * HOUSEHOLD_MEASURES.len() + column];
    assert!((found - expected).abs() < 1e-9, "{measure} is {found}, not {expected}");
}

/// The second borrows back what it repays, so all mortgages stay at 100.
#[test]
fn a_layoff_puts_a_household_with_too_little_saved_in_arrears_at_its_own_bank() {
    let world = laid_off(5.9).run(1);
    world.assert_values("a: own_mortgage_arrears 1");
    world.assert_values("b: own_mortgage_arrears 0");
    world.assert_values("economy: mortgage_arrears 0.6");
}

#[test]
fn savings_put_off_arrears_for_as_long_as_they_last() {
    laid_off(12.1).run(3).assert_series("a: own_mortgage_arrears", &[0.0, 0.0, 1.0]);
}

/// The first two quarters are recalled and not lived again. The third differs, and needs the savings that they spent.
#[test]
fn households_that_meet_a_new_quarter_after_known_ones_have_been_through_them_all() {
    let back_in_work = mortgagors(12.1, "").scenario("jobless", &[1.0 / 3.0, 1.0 / 3.0, 0.0]);
    let simulation = back_in_work.simulation(3).unwrap();
    let mut world = simulation.opening.clone();
    let still_out = laid_off(12.1).simulation(3).unwrap();
    for (scenario, last) in
        [(&simulation, 0.0), (&still_out, 1.0), (&still_out, 1.0), (&simulation, 0.0)]
    {
        world.economy = scenario.opening.economy.clone();
        simulation.run_path(&mut world, 0, true, |_| Ok(())).unwrap().unwrap();
        world.assert_series("a: own_mortgage_arrears", &[0.0, 0.0, last]);
    }
}

/// A benefit of 7 covers the first quarter. Capped at half of the median pay, it is 5 and does not.
#[test]
fn a_benefit_puts_off_arrears_until_it_ends_unless_its_cap_is_too_low() {
    let world = laid_off(0.0).set("households.work.benefit_rate = 0.7").run(2);
    world.assert_series("a: own_mortgage_arrears", &[0.0, 1.0]);
    let capped = laid_off(0.0).set("households.work = { benefit_rate = 0.7, benefit_cap = 0.5 }");
    capped.run(1).assert_values("a: own_mortgage_arrears 1");
}

/// It may owe 80. After paying 2 and drawing 6 in each of three quarters, it owes 72.
#[test]
fn a_credit_line_comes_before_arrears() {
    let world = laid_off(0.0).set("households.debt.credit_line_share = 1").run(3);
    world.assert_series("a: own_mortgage_arrears", &[0.0; 3]);
    assert_borrowers(&world, "a", "mortgage_debt", 72.0);
}

/// The home brings 95. The household finds 6 for the quarter, and repays the 58 that it then still owes.
#[test]
fn a_household_that_will_sell_its_home_keeps_the_equity_and_avoids_arrears() {
    let world = laid_off(0.0).set("households.trouble.selling_share = 1").run(1);
    world.assert_values("economy: mortgage_arrears 0");
    assert_borrowers(&world, "a", "home_sales", 1.0);
    assert_borrowers(&world, "a", "savings", 31.0);
}

#[test]
fn a_mortgage_is_written_off_after_its_quarters_in_arrears() {
    let world = laid_off(0.0).run(3);
    world.assert_series("economy: mortgage_arrears", &[0.6, 0.6, 0.0]);
    assert_borrowers(&world, "a", "write_offs", 1.0);
}

/// After paying, they owe 58 and 38, and have room for 22 and 42. To reach 112, each uses a quarter of that.
#[test]
fn new_mortgage_debt_goes_to_households_by_their_room_to_borrow() {
    let world = mortgagors(0.0, "").scenario("credit", &[0.12]).run(1);
    assert_borrowers(&world, "a", "mortgage_debt", 63.5);
    assert_borrowers(&world, "b", "mortgage_debt", 48.5);
}

/// They are offered 5.5 and 10.5. With payments of at most 2.08, each can afford 8 over 100 quarters.
#[test]
fn what_a_mortgage_limit_refuses_goes_to_nobody_else() {
    for (limits, first, second, refused) in [
        ("loan_to_value = '60%'\ndebt_service = 1", 60.0, 48.5, 0.035),
        ("loan_to_value = 1\ndebt_service = '20.8%'", 63.5, 46.0, 0.025),
    ] {
        let policy = format!("[mortgage_limits]\n{limits}");
        let world = mortgagors(0.0, &policy).scenario("credit", &[0.12]).run(1);
        assert_borrowers(&world, "a", "mortgage_debt", first);
        assert_borrowers(&world, "b", "mortgage_debt", second);
        world.assert_series("economy: mortgage_limits_refused", &[refused]);
    }
}

/// The first has 30 payments left. At 1% a quarter, each becomes the annuity on 60. New lending is out of reach.
#[test]
fn a_renewed_mortgage_takes_the_new_rate_and_keeps_its_last_date() {
    let small = mortgagors(0.0, "").set("households.debt.highest_loan_to_value = 0");
    let payment = 60.0 * 0.01 / (1.0 - libm::pow(1.01, -30.0));
    assert_borrowers(&small.scenario("rate", &[0.04]).run(1), "a", "mortgage_debt", 60.6 - payment);
}

/// The first is now a tenant. A home costs 100, of which it must find 10. The second owes 400, so lenders offer 90.
#[test]
fn a_tenant_buys_only_if_it_has_the_down_payment() {
    for (savings, buyers, debt) in [(10.5, 1.0, 90.0), (9.5, 0.0, 0.0)] {
        let tenant = HOUSEHOLDS.replace("SAVINGS,60,100,8", &format!("{savings},0,0,0"));
        let world = mortgagors(0.0, "")
            .with("households.csv", &tenant.replace("0,40,100,8", "0,400,100,8"))
            .set("households.economy.first_time_lending = 0.9")
            .run(1);
        assert_borrowers(&world, "a", "first_time_buyers", buyers);
        assert_borrowers(&world, "a", "mortgage_debt", debt);
    }
}
