//! Risk weights and deductions, on a bank whose lines give risk-weighted assets of 100.

use crate::engine::SmallWorld;

fn bank(system: &str) -> SmallWorld {
    let economy =
        "[variables]\nrisk.start = 1\npd_corporate.start = 0.01\nlgd_corporate.start = 0.45\n";
    let books = "a: cash 10, loans 80, bonds 20, deposits 90, common_equity 20";
    SmallWorld::new(&[economy, system].concat(), &[books])
}

const LOSS: &str = "action = 'loss', bank = 'a', amount = 10";

#[test]
fn a_factor_scales_what_the_bank_holds_and_a_total_ignores_that() {
    let stressed = |key| bank(key).scenario("risk", &[1.5]).event(LOSS).run(1);
    stressed("[risk_weights]\nfactor = 'risk'").assert_values("a: rwa 135");
    stressed("[risk_weights]\ntotal = 'risk * opening(rwa)'").assert_values("a: rwa 150");
}

#[test]
fn a_bank_s_own_projection_of_its_risk_weighted_assets_holds_for_its_quarter() {
    let small = bank("[risk_weights]\nfactor = 2").with("own.csv", "quarter,bank,rwa\n1,a,125");
    small.config("scenario = 'p/own.csv'").run(2).assert_series("a: rwa", &[125.0, 200.0]);
}

fn irb(portfolio: &str) -> SmallWorld {
    bank(&format!(
        "[irb_weights]\nwindow = 4\nportfolios.corporate = {portfolio}
        operational_share = '15%'\nmarket_share = '10%'\noperational = 'risk'"
    ))
}

/// One quarter at 5% lifts the year's mean default rate from 1% to 2%, until it leaves the window.
/// Basel II (2006), Annex 5, has weights of 92.32% and 114.86% for those. Credit risk is 75% of the total.
#[test]
fn irb_weights_follow_basel_s_table_as_the_mean_default_rate_moves() {
    let graded =
        "{ class = 'corporate', maturity = 2.5, grades = [[0.01, 1]], past_default_rate = '1%' }";
    let world = irb(graded).scenario("pd_corporate", &[0.05, 0.01, 0.01, 0.01, 0.01]).run(5);
    let stressed = 0.75 * (80.0 * 114.86 / 92.32 + 20.0) + 25.0;
    let expected = [stressed, stressed, stressed, stressed, 100.0];
    for (found, expected) in world.series("a", "rwa").into_iter().zip(expected) {
        assert!((found - expected).abs() < 0.01, "{found}, not {expected}");
    }
}

#[test]
fn a_standardised_weight_stays_and_operational_risk_follows_its_formula() {
    irb("'standardised'").scenario("pd_corporate", &[0.05]).run(1).assert_values("a: rwa 100");
    let world = irb("'standardised'").scenario("risk", &[2.0]).run(1);
    world.assert_values("a: rwa 115, irb_operational_rwa 30");
}

/// It reports 70, of which 20 belongs to no line. So each line counts at half of its weight.
#[test]
fn each_line_s_weight_moves_by_its_own_formula_from_the_reported_total() {
    let model = "[line_weights]\nbeyond = 20\nmultiples = { loan = 'risk', bonds = 1, lent = 1 }";
    let world = bank(model)
        .with("banks.csv", "bank,rwa\na,70")
        .scenario("risk", &[1.0, 1.5, 1.5])
        .event_in(3, LOSS)
        .run(3);
    world.assert_series("a: rwa", &[70.0, 20.0 + 10.0 + 60.0, 20.0 + 10.0 + 52.5]);
}

#[test]
fn deductions_lower_capital_and_leave_equity() {
    let world = bank("[deductions]\ntotal = '5 * risk'").scenario("risk", &[1.6]).run(1);
    world.assert_values("a: equity 20, cet1 12, cet1_ratio 0.12");
}

/// It deducts a tenth of its loans, and loses 10 of those in the cascade.
#[test]
fn deductions_follow_the_cascade_only_if_they_are_worked_out_in_each_round() {
    for (each_round, capital) in [(false, 2.0), (true, 3.0)] {
        let model = format!(
            "[deductions]\ntotal = 'loans / 10'\neach_round = {each_round}
            [rule]\nsize = 10\ndo.write_off.lose = 'loan'"
        );
        bank(&model).run(1).assert_series("a: cet1", &[capital]);
    }
}

const SECURITIES: &str = "[securities]
    markets.government = { kind = 'government', price = 'risk', dividend = 0 }
    stock_gains = 0\nbond_gains = 0\nloss_cut_scale = 0\nloss_cut_shift = 0
    highest_realised = 0\nwrite_down_at = '50%'\n";

/// Its bonds gain 10.
#[test]
fn a_filter_keeps_its_share_of_valuation_gains_out_of_capital() {
    let model = [SECURITIES, "[deductions]\ntotal = 0\nvaluation_filter = '40%'"].concat();
    bank(&model).scenario("risk", &[1.5]).run(1).assert_values("a: equity 30, cet1 26");
}

#[test]
fn securities_are_weighted_at_book_value_or_at_market_value() {
    for (at_book, weighted) in [(1, 100.0), (0, 110.0)] {
        let model = format!(
            "{SECURITIES}[line_weights]\nbeyond = 0\nat_book_value = {at_book}
            multiples = {{ loan = 1, bonds = 1, lent = 1 }}"
        );
        bank(&model).scenario("risk", &[1.5]).run(1).assert_series("a: rwa", &[weighted]);
    }
}
