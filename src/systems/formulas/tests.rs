//! Equations, traits, holdings, totals and loops, on two banks.

use crate::engine::SmallWorld;

/// Unemployment has been 5% for a year.
fn two_banks(model: &str) -> SmallWorld {
    let economy = "[variables]\nunemployment.start = 0.05\n[history]\nquarters = 4\n";
    let banks = [
        "a: cash 20, loans 80, deposits 90, common_equity 10",
        "b: loans 240, bonds 60, deposits 285, common_equity 15",
    ];
    SmallWorld::new(&[economy, model].concat(), &banks)
}

/// The logits are -4 + 10 x 0.05 + 20 x 0.03, and -4 + 10 x 0.08 + 20 x 0.01.
#[test]
fn a_regression_reads_lags_and_changes_and_undoes_its_link() {
    let model = "[equations.arrears]
        equation = 'logit(arrears) ~ lag(unemployment) + diff(unemployment)'
        coefficients = [-4, 10, 20]";
    let world = two_banks(model).scenario("unemployment", &[0.08, 0.09]).run(2);
    world.assert_series("economy: arrears", &[2.9, 3.0].map(|it| 1.0 / (1.0 + libm::exp(it))));
}

#[test]
fn a_shock_to_growth_stays_in_the_level() {
    let model = "[equations]\ngdp = { equation = 'diff(log(gdp)) ~ 0.01', opening = 100 }";
    let world = two_banks(model).scenario("gdp_shock", &[-0.05, 0.0]).run(2);
    world.assert_series("economy: gdp", &[-0.04, -0.03].map(|it| 100.0 * libm::exp(it)));
}

/// The long run is 1 + 80 x 0.05 = 5.
#[test]
fn error_correction_halves_the_gap_from_the_long_run_in_each_quarter() {
    let model = "[equations.margin]
        equation = 'diff(margin) ~ 0'
        opening = 9
        long_run = 'unemployment'
        long_run_coefficients = [1, 80]
        adjustment = -0.5";
    two_banks(model).run(3).assert_series("economy: margin", &[7.0, 6.0, 5.5]);
}

#[test]
fn each_bank_adds_its_fixed_effect() {
    let model = "[equations]\nfor = 'banks'
        fees = { equation = 'loans / 100', fixed_effects = { a = 1, b = -2 } }";
    let world = two_banks(model).run(1);
    world.assert_values("a: fees 1.8");
    world.assert_values("b: fees 0.4");
}

/// Unemployment rises by 4 points, and each rate by half of that.
#[test]
fn an_anchored_equation_moves_each_bank_from_its_own_opening_value() {
    let model = "[equations]\nfor = 'banks'\nanchored = true
        rate = { equation = '0.5 * unemployment', opening = { a = 0.01, b = 0.04 } }";
    let world = two_banks(model).scenario("unemployment", &[0.05, 0.09]).run(2);
    world.assert_series("a: rate", &[0.01, 0.03]);
    world.assert_series("b: rate", &[0.04, 0.06]);
}

#[test]
fn an_equation_whose_channel_is_off_keeps_its_last_value() {
    let model = "[equations]\nchannel = 'macro_feedback'\ngap = '2 * unemployment'";
    let slump = || two_banks(model).scenario("unemployment", &[0.09]);
    slump().run(1).assert_values("economy: gap 0.18");
    slump().without("macro_feedback").run(1).assert_values("economy: gap 0.1");
}

const RESAMPLED: &str = "[equations]
    firms = { equation = '0', residuals = [1, 2, 3] }
    farms = { equation = '0', residuals = [10, 20, 30] }\n";

#[test]
fn a_bootstrap_gives_all_equations_the_same_run_of_past_quarters() {
    let world = two_banks(&[RESAMPLED, "bootstrap.block = 3"].concat()).run(3);
    let first = world.series("economy", "firms")[0];
    let run = [0.0, 1.0, 2.0].map(|later| (first - 1.0 + later) % 3.0 + 1.0);
    world.assert_series("economy: firms", &run);
    world.assert_series("economy: farms", &run.map(|it| 10.0 * it));
}

#[test]
fn a_floor_keeps_only_the_severe_draws() {
    let model = [RESAMPLED, "bootstrap = { pool = 30, floors.firms = 3 }"].concat();
    for seed in 1..=5 {
        let world = two_banks(&model).config(&format!("seed = {seed}")).run(1);
        world.assert_values("economy: firms 3, farms 30");
    }
}

#[test]
fn a_bank_has_its_own_trait_or_else_the_default() {
    let model = "[traits]\nsmall_firms.default = 'loans / total_assets'\nmemory.start = 2";
    let world = two_banks(model).with("traits.csv", "bank,small_firms,memory\na,0.3,9").run(1);
    world.assert_values("a: small_firms 0.3, memory 2");
    world.assert_values("b: small_firms 0.8, memory 2");
}

#[test]
fn a_holding_adds_up_its_lines_as_they_now_stand() {
    let world = two_banks("[holdings]\nat_risk = ['corporate', 'available_for_sale']")
        .event_in(2, "action = 'price', market = 'government', change = '-10%'")
        .run(2);
    world.assert_series("a: at_risk", &[80.0, 80.0]);
    world.assert_series("b: at_risk", &[300.0, 294.0]);
}

/// The leverage ratios are 10% and 5%, with weights of 100 and 300. Bank `b` fails after the first quarter's totals.
#[test]
fn a_total_leaves_out_a_failed_bank_unless_it_says_what_that_counts_as() {
    let model = "[totals]
        all_loans.sum = 'loans'
        of_survivors = { mean = 'leverage_ratio', weight = 'total_assets' }
        of_all = { mean = 'leverage_ratio', weight = 'total_assets', if_failed = 0 }";
    let world = two_banks(model).event("action = 'fail', bank = 'b'").run(2);
    world.assert_series("economy: all_loans", &[320.0, 80.0]);
    world.assert_series("economy: of_survivors", &[0.0625, 0.1]);
    world.assert_series("economy: of_all", &[0.0625, 0.025]);
}

/// Output is 10 plus the banks' fees, and each of the two banks earns `share` of output.
fn multiplier(share: f64) -> SmallWorld {
    let model = format!(
        "[variables]\noutput.start = 10
        [loop]\nunknowns = ['output']\ntolerance = 1e-12\nmost_trials = 20
        [income]\nfees = '{share} * output'\ntrading = 0\nexpenses = 0
        [totals]\nall_fees.sum = 'fee_income'
        [equations]\nstage = 'income'\noutput = '10 + all_fees'"
    );
    SmallWorld::new(&model, &["a: loans 10, common_equity 10", "b: loans 10, common_equity 10"])
}

/// Output is 10 / (1 - 2 x 0.3).
#[test]
fn a_loop_finds_the_multiplier_and_posts_only_its_solution() {
    let world = multiplier(0.3).run(1);
    world.assert_values("economy: output 25");
    world.assert_books("a: cash 7.5, common_equity 17.5");
}

#[test]
fn a_loop_with_no_solution_stops_the_path_and_names_its_unknown() {
    let fault = multiplier(0.5).fault();
    assert!(
        fault.contains("`output`") && fault.contains("does not converge: in trial 20"),
        "{fault}"
    );
}
