//! The VAR with its innovations switched off, and firms that are sure to default or to survive.

use crate::engine::SmallWorld;

const BANKS: [&str; 2] = ["a: loans 100, common_equity 100", "b: loans 50, common_equity 50"];

fn var(keys: &str) -> SmallWorld {
    let model = "[variables]\nx.start = 1\ny.start = 2\n[history]\nquarters = 2
        [totals]\nstage = 'start'\nall_loans.sum = 'loans'\n[var]\nvolatility = 0\n";
    SmallWorld::new(&[model, keys].concat(), &BANKS)
}

/// x = 0.1 + 0.5 x(-1) + 0.25 y(-1), and y = 0.5 y(-1) + 0.1 x(-2).
const LINEAR: &str = "variables = ['x', 'y']\nintercepts = [0.1, 0]
    lag_1 = [[0.5, 0.25], [0, 0.5]]\nlag_2 = [[0, 0], [0.1, 0]]\ncovariance = [[4, 1], [1, 1]]\n";

#[test]
fn each_variable_follows_its_row_of_coefficients() {
    let world = var(LINEAR).run(3);
    world.assert_series("economy: x", &[1.1, 0.925, 0.725]);
    world.assert_series("economy: y", &[1.1, 0.65, 0.435]);
}

/// x is 2 above its forecast, and the regression of y's innovation on x's has a slope of 1/4.
#[test]
fn fixing_one_variable_moves_another_by_their_covariance() {
    var(LINEAR).scenario("x", &[3.1]).run(1).assert_values("economy: x 3.1, y 1.6");
}

/// The forecast is 0.5 and then 0.25. The two quarters have a covariance of 0.5, and the second a variance of 1.25.
#[test]
fn a_value_that_is_fixed_later_moves_the_quarter_before_it() {
    let world = var("variables = ['x']\nintercepts = [0]\nlag_1 = [[0.5]]\ncovariance = [[1]]")
        .with("later.csv", "quarter,x\n2,5.25")
        .config("scenario = 'p/later.csv'")
        .run(2);
    world.assert_series("economy: x", &[0.5 + 5.0 * 0.5 / 1.25, 5.25]);
}

#[test]
fn the_regime_is_stressed_only_after_the_threshold_is_passed() {
    let world = var("variables = ['x']\nthreshold = { variable = 'x', level = 2, delay = 1 }
        calm = { intercepts = [1], lag_1 = [[1]], covariance = [[1]] }
        stressed = { intercepts = [-10], lag_1 = [[1]], covariance = [[1]] }")
    .run(4);
    world.assert_series("economy: x", &[2.0, 3.0, -7.0, -6.0]);
    world.assert_series("economy: var_stressed", &[0.0, 0.0, 1.0, 0.0]);
}

#[test]
fn a_shock_moves_a_later_block_at_once_and_never_an_earlier_one() {
    let blocks = "blocks = ['abroad', 'home']
        abroad = { variables = ['x'], intercepts = [1], lag_1 = [[0]], covariance = [[1]] }
        home = { variables = ['y'], intercepts = [0], lag_1 = [[0]], drivers_0 = [[3]], covariance = [[1]] }";
    var(blocks).scenario("x_shock", &[1.0]).run(1).assert_values("economy: x 2, y 6");
    var(blocks).scenario("y_shock", &[1.0]).run(1).assert_values("economy: x 1, y 4");
}

/// Loans fall by 10 in the first quarter, which takes 0.1 off x in the second.
#[test]
fn banks_losses_feed_back_into_the_next_quarter() {
    let small = || {
        var(&[LINEAR, "feedback.x = '(all_loans - 150) / 100'"].concat())
            .event("action = 'loss', bank = 'a', amount = 10")
    };
    small().run(2).assert_series("economy: x", &[1.1, 0.825]);
    small().without("macro_feedback").run(2).assert_series("economy: x", &[1.1, 0.925]);
}

/// One firm owes 10 to bank `a`. With no strain, one firm in 10,000 defaults in a year.
fn firms() -> SmallWorld {
    let model = "[variables]\nvalue.start = 1\nprofit.start = 1\nrate.start = 0.05
        [firms]\nloan_rate = 'rate'\nburden_sensitivity = 20\nleverage_sensitivity = 20
        common_share = 0\nindustry_share = 0\nreach_banks = true\nsample = 0
        industries.corporate = { earnings = 'profit', assets = 'value', others = '2%' }
        ratings = { grades = ['A'], least_cover = [], yearly_transitions = [[0.9999, 0.0001]] }";
    SmallWorld::new(model, &BANKS)
        .with("firms.csv", "firm,industry,size,leverage,interest_cover\nf,corporate,50,0.5,2")
        .with("firm_loans.csv", "firm,lender,amount\nf,a,10")
}

/// Each shock adds 0.5 to leverage, or to interest over earnings, which is a strain of ten standard deviations.
/// A tenth of the book then defaults in one quarter, and the rest at 2% a year. The next firm meets no strain.
#[test]
fn a_strained_firm_defaults_on_its_own_lender_alone() {
    for (variable, path) in [("value", [0.5, 1.0]), ("profit", [0.5, 1.0]), ("rate", [0.1, 0.05])] {
        let world = firms().scenario(variable, &path).run(2);
        world.assert_series("a: pd_corporate", &[4.0 * 0.1 + 0.9 * 0.02, 0.9 * 0.02]);
        world.assert_series("b: pd_corporate", &[0.02, 0.02]);
    }
}

#[test]
fn firms_that_do_not_reach_banks_leave_them_the_industry_s_default_rate() {
    let small = firms().scenario("value", &[0.5]).set("firms.reach_banks = false");
    small.run(1).assert_values("a: pd_corporate 0.02");
}

/// If 0.9^4 of firms survive a year, a tenth default in a quarter. Among 2,000, the standard error is 0.0067.
#[test]
fn with_no_strain_firms_default_at_the_fourth_root_of_the_yearly_matrix() {
    let rows = |heading: &str, rest: &str| {
        (0..2000).fold(heading.to_owned(), |all, firm| all + &format!("\nf{firm},{rest}"))
    };
    let world = firms()
        .with("firms.csv", &rows("firm,industry,size,leverage,interest_cover", "corporate,1,0.5,2"))
        .with("firm_loans.csv", &rows("firm,lender,amount", "a,0.05"))
        .set("firms.ratings.yearly_transitions = [[0.6561, 0.3439]]")
        .run(1);
    let quarterly = world.series("a", "pd_corporate")[0] / 4.0;
    assert!((quarterly - 0.1).abs() < 0.02, "{quarterly}");
}
