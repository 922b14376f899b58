//! Write-offs and provisions, on one lender.

use crate::engine::SmallWorld;

fn lender(systems: &str) -> SmallWorld {
    let risk = "[variables]\npd_corporate.start = 0\nlgd_corporate.start = 0.5\ngrowth.start = 0\n";
    SmallWorld::new(&[risk, systems].concat(), &["a: loans 1000, common_equity 1000"])
}

/// With the multiplier, 2% of borrowers default. They owe 20, draw half of their 8 undrawn, and repay half of the 24.
#[test]
fn borrowers_draw_their_credit_lines_before_they_default() {
    let positions =
        "bank,line,amount,undrawn,loss_multiplier\na,loans,1000,400,2\na,common_equity,1000,,";
    for (is_whole, books) in [(false, "a: loans 988, cash 0"), (true, "a: loans 980, cash 8")] {
        let model =
            format!("[credit_losses]\ndrawdowns.loan = '50%'\nwrite_off_whole = {is_whole}");
        let small = lender(&model).with("positions.csv", positions);
        let world = small.scenario("pd_corporate", &[0.04]).run(1);
        world.assert_books(books);
        world.assert_values("a: credit_loss 12");
    }
}

/// The third quarter's write-off is 1000 x 0.08 / 4 x 0.5.
#[test]
fn provisions_bring_a_foreseen_loss_forward_and_leave_its_total() {
    for (horizon, losses) in [(0, [0.0, 0.0, 10.0]), (1, [0.0, 10.0, 0.0]), (4, [10.0, 0.0, 0.0])] {
        let model = format!("[credit_losses]\n[provisions]\nhorizon = {horizon}");
        let world = lender(&model).scenario("pd_corporate", &[0.0, 0.0, 0.08]).run(3);
        world.assert_series("a: credit_loss", &losses);
        world.assert_values("a: loans 990, equity 990, allowance 0");
    }
}

/// It was losing 3 a quarter at the opening.
#[test]
fn a_bank_provides_only_for_losses_above_its_opening_rate() {
    let world = lender("[credit_losses]\n[provisions]\nhorizon = 1")
        .with("banks.csv", "bank,credit_loss\na,12")
        .scenario("pd_corporate", &[0.0, 0.08])
        .run(2);
    world.assert_series("a: allowance", &[7.0, 0.0]);
}

#[test]
fn nobody_provides_for_a_surprise() {
    let world = lender("[credit_losses]\n[provisions]\nhorizon = 1")
        .with("news.csv", "quarter,pd_corporate\n2,0.08")
        .config("surprise = 'p/news.csv'")
        .run(2);
    world.assert_series("a: credit_loss", &[0.0, 10.0]);
}

#[test]
fn an_addition_to_the_allowance_lowers_profit_and_is_no_write_off() {
    let small = || {
        lender("[credit_losses]\n[allowance]\naddition = 'credit_loss / 2'")
            .scenario("pd_corporate", &[0.08])
    };
    let expected = "a: loans 990, credit_loss 10, allowance_added 5, pretax_profit -15, equity 985";
    small().run(1).assert_values(expected);
    small().without("credit").run(1).assert_values("a: equity 1000");
}

/// Each quarter a tenth of normal borrowers fall into danger, and all who were in danger go bankrupt.
/// So a quarter ends with 81% normal, 9% in danger and 10% bankrupt.
/// Provisions are then 0.81 x 1% + 0.09 x 50% x 40% = 2.61% of loans.
fn migrating(chain: &str, loans: &str) -> SmallWorld {
    lender(&format!(
        "[credit_costs.chains.firms]
        quarterly = [[0.9, 0, 0, 0.1, 0], [1, 0, 0, 0, 0], [1, 0, 0, 0, 0], [0, 0, 0, 0, 1]]
        growth = [[0, 0, 0, -1, 0], {STILL}, {STILL}, {STILL}]
        cover = [{STILL}, {STILL}, {STILL}, {STILL}]
        provision_rates = [0.01, 0, 0, 0.5]\n{chain}
        [credit_costs.loans.corporate]
        chain = 'firms'\ngrowth = 'growth'\ncover = 0
        uncovered_in_danger = '40%'\nuncovered_bankrupt = '50%'\n{loans}"
    ))
}

const STILL: &str = "[0, 0, 0, 0, 0]";

/// In the second quarter, it also releases the provisions on the 50 that it has written off.
#[test]
fn in_a_steady_state_a_bank_loses_what_collateral_does_not_cover_of_its_bankrupt_loans() {
    let world = migrating("", "").run(2);
    world.assert_series("a: credit_loss", &[50.0, 47.5 - 0.0261 * 50.0]);
    world.assert_values("a: loans 902.5, corporate_npl_ratio 0.19, corporate_default_rate 0.4");
}

/// The odds of a downgrade go from 1/9 to 1/4. Provisions rise to 0.72 x 1% + 0.18 x 50% x 40% = 4.32%.
#[test]
fn a_recession_downgrades_borrowers_and_raises_provisions_before_write_offs() {
    let world = migrating("", "").scenario("growth", &[-libm::log(2.25)]).run(1);
    world.assert_values("a: loans 950, credit_loss 67.1, corporate_default_rate 0.8");
}

/// The same rise in the odds comes from the constant of the stressed regression.
#[test]
fn under_stress_the_other_coefficients_apply() {
    let none = format!("[{STILL}, {STILL}, {STILL}, {STILL}]");
    let stress = format!(
        "stress = {{ when = 'growth < 0', shift = {}, growth = {none}, cover = {none} }}",
        libm::log(2.25)
    );
    migrating(&stress, "").scenario("growth", &[-5.0]).run(1).assert_values("a: credit_loss 67.1");
}

#[test]
fn the_state_bears_the_write_offs_on_the_loans_that_it_guarantees() {
    let world = migrating("", "guaranteed = '25%'").run(1);
    world.assert_values("a: credit_loss 37.5, guarantee_calls 12.5");
}

#[test]
fn other_loans_cost_a_quarter_of_their_yearly_ratio() {
    let world = lender("[credit_costs]\nchains = {}\nloans.corporate = '2%'").run(1);
    world.assert_books("a: loans 995, common_equity 995");
}
