//! The game as a system, against `calc game`'s oracle, the ledger, and Hałaj and Priazhkina (2021), section 6.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::sandbox::Sandbox;
use crate::tables::Run;

/// Table 1's two banks, but for funding that reprices in one part of 40. Rates are yearly.
fn stylised() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p/lines.csv",
        "line,side,class,product,risk_weight,liquidity_weight,maturity\ncash,asset,cash,,0,,\n\
        l0,asset,loan,l0,0.75,,5\nl1,asset,loan,l1,0.5,,10\nmarked,asset,available_for_sale,s0,0.2,0.75,\nheld,asset,held_to_maturity,s0,0.2,0.75,\n\
        f0,liability,deposit,,,,40\ncommon_equity,equity,common,,,,",
    );
    sandbox.write("p/banks.csv", "bank\na\nb");
    let books = ["l0,375", "l1,375", "marked,125", "held,125", "f0,950", "common_equity,50"];
    let rows: String =
        ["a", "b"].iter().flat_map(|bank| books.map(|it| format!("\n{bank},{it}"))).collect();
    sandbox.write("p/positions.csv", format!("bank,line,amount{rows}"));
    sandbox.write(
        "m.toml",
        "[variables]\nfall = { start = 0 }\nfloor = { start = 0 }\n\
        [markets]\nimpact = 'linear'\nrecovery = 1\ncurves.s0.depth = 20000\n\
        [game]\nplay = 'equilibrium'\ndraw_sensitivities = false\ncapital_floor = 'floor'\nrisk_aversion = 2\nrisk_free_rate = 0\n\
        other_income = '0.4%'\nother_income_volatility = '0.1%'\ncorrelation = 0\npurchase_limit = 0.1\ngarch_reaction = 0\ngarch_persistence = 0\n\
        funding.f0 = { rate = '0.4%', run_off = 0.2, sensitivity = 0.001 }\n\
        assets.l0 = { return = '4% - fall', volatility = '0.5%', sensitivity = 1.2e-4 }\n\
        assets.l1 = { return = '4%', volatility = '0.2%', sensitivity = 2.6e-4 }\n\
        assets.s0 = { return = '1.6%', volatility = '0.2%', sensitivity = 3.3e-5 }\n",
    );
    sandbox
}

fn play(sandbox: &Sandbox, scenario: &str, flags: &str) -> Run {
    sandbox.write("s.csv", scenario);
    sandbox.run(&format!("--model m.toml --population p --scenario s.csv --paths 1 {flags}"))
}

fn line(run: &Run, quarter: u32, line: &str) -> f64 {
    run.table("positions").get(&format!("agent=a quarter={quarter} line={line}"), "amount")
}

#[test]
fn offsets_make_the_opening_an_equilibrium_whatever_the_sensitivities() {
    let sandbox = stylised();
    let run = play(&sandbox, "quarter,fall\n1,0\n2,0", "");
    assert_abs_diff_eq!(line(&run, 2, "l0"), 375.0, epsilon = 1e-9);
    // Eq. 22 for L0: the return and other income, less funding, its repricing, and risk.
    let surplus = 0.01 + 0.001
        - 0.001
        - 0.001 * 0.025 * 950.0 / 50.0
        - 4.0 / 50.0 * (0.005 * 0.005 * 375.0 + 1e-6 * 1000.0);
    assert_abs_diff_eq!(
        run.table("banks").get("bank=a quarter=0", "offset_l0"),
        4.0 * (1.2e-4 * 75.0 - surplus),
        epsilon = 1e-12
    );
    let estimated = play(
        &sandbox,
        "quarter,fall\n1,0",
        "--set game.assets.l0.sensitivity=estimated --set game.assets.s0.sensitivity=market",
    );
    assert_relative_eq!(
        estimated.variable("sensitivity_l0")[0],
        surplus / 75.0,
        max_relative = 1e-12
    );
    assert_relative_eq!(
        estimated.variable("sensitivity_s0")[0],
        1.0 / 20000.0,
        max_relative = 1e-9
    );
    assert_abs_diff_eq!(line(&estimated, 1, "marked"), 125.0, epsilon = 1e-7);
}

#[test]
fn table_12_comes_out_of_the_ledger_and_its_trades_move_prices_and_income() {
    let sandbox = stylised();
    let run = play(&sandbox, "quarter,fall\n1,1.6%\n2,1.6%", "");
    let x = [
        line(&run, 1, "l0") - 375.0,
        line(&run, 1, "l1") - 375.0,
        line(&run, 1, "marked") + line(&run, 1, "held") - 250.0,
    ];
    assert_abs_diff_eq!(
        [x[0] / 3.75, x[1] / 3.75, x[2] / 2.5].as_slice(),
        [-2.6, 0.1, 1.4].as_slice(),
        epsilon = 0.15
    );
    let (rise, growth) = (3.3e-5 * 2.0 * x[2], x.iter().sum::<f64>());
    assert_abs_diff_eq!(
        run.table("markets").get("quarter=1", "price"),
        1.0 + rise,
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(line(&run, 1, "common_equity"), 50.0 + 125.0 * rise, epsilon = 1e-10);
    assert_abs_diff_eq!(line(&run, 1, "f0"), 950.0 + growth - 125.0 * rise, epsilon = 1e-10);
    let on_loans = -1.2e-4 * 2.0 * x[0] * (75.0 + x[0]) - 2.6e-4 * 2.0 * x[1] * (37.5 + x[1]);
    assert_abs_diff_eq!(run.gain("agent=a quarter=2 channel=interest"), on_loans, epsilon = 1e-10);
    assert_abs_diff_eq!(
        run.gain("agent=a quarter=2 channel=funding_cost"),
        -0.001 * 2.0 * growth / 50.0 * (23.75 + growth),
        epsilon = 1e-10
    );

    let alone = play(&sandbox, "quarter,fall\n1,1.6%", "--set game.play=no-game");
    assert_abs_diff_eq!((line(&alone, 1, "l0") - 375.0) / 3.75, -2.6 - 1.3, epsilon = 0.15);
    assert_eq!(
        line(&play(&sandbox, "quarter,fall\n1,1.6%", "--set game.play=static"), 1, "l0"),
        375.0
    );
}

#[test]
fn a_bound_bank_ends_on_its_floor_and_one_that_cannot_is_recorded() {
    let run = play(&stylised(), "quarter,floor\n1,10.5%\n2,30%", "");
    let banks = run.table("banks").with("bank=a");
    assert_abs_diff_eq!(banks.get("quarter=1", "cet1_ratio"), 0.105, epsilon = 1e-10);
    assert!(banks.get("quarter=1", "shadow_capital") > 0.0);
    assert_eq!(
        (banks.numbers("bound_by_floor")[1], banks.numbers("below_floor")),
        (1.0, vec![0.0, 0.0, 1.0])
    );
    assert_abs_diff_eq!(line(&run, 2, "l0"), 0.8 * line(&run, 1, "l0"), epsilon = 0.2);
    assert_abs_diff_eq!(line(&run, 2, "marked"), 0.0, epsilon = 1e-9);
    assert!(banks.get("quarter=2", "shadow_l0") > 0.0);
}

#[test]
fn a_static_balance_sheet_replaces_its_write_offs_and_grows_with_its_retained_earnings() {
    let sandbox = stylised();
    let losses = "[own]\nsystem = 'equations'\npd_l0 = '8%'\npd_l1 = 0\nlgd_l0 = 0.4\nlgd_l1 = 0\n[credit_losses]\n";
    sandbox.replace(
        "m.toml",
        "[markets]",
        &format!("{losses}[income]\nfees = 13\ntrading = 0\nexpenses = 0\n[markets]"),
    );
    let run = play(&sandbox, "quarter,fall\n1,0", "--set game.play=static");
    let ours = ["l0", "l1", "marked", "f0", "cash"].map(|name| line(&run, 1, name));
    assert_abs_diff_eq!(
        ours.as_slice(),
        [378.75, 378.75, 126.25, 950.0, 0.0].as_slice(),
        epsilon = 1e-10
    );
}

#[test]
fn a_change_in_a_return_raises_its_variance() {
    let run = play(
        &stylised(),
        "quarter,fall\n1,4%\n2,4%",
        "--set game.garch_reaction=0.1 --set game.garch_persistence=0.8",
    );
    let expected = [0.0, 0.1, 0.09].map(|it| f64::sqrt(0.005 * 0.005 + it * 0.01 * 0.01));
    assert_abs_diff_eq!(
        run.table("banks").with("bank=a").numbers("volatility_l0").as_slice(),
        expected.as_slice(),
        epsilon = 1e-12
    );
}

#[test]
fn the_example_has_the_paper_s_totals_and_default_rates() {
    let run = Sandbox::new().run("--model strategic");
    let (banks, positions) =
        (run.table("banks").with("quarter=0"), run.table("positions").with("quarter=0"));
    let (assets, ratios) = (banks.numbers("total_assets"), banks.numbers("cet1_ratio"));
    assert_eq!((assets.len(), assets[0], assets[5]), (6, 1.5e6, 0.6e6));
    assert_abs_diff_eq!(ratios.iter().sum::<f64>() / 6.0, 0.117, epsilon = 1e-4);
    assert_abs_diff_eq!(ratios.into_iter().fold(1.0, f64::min), 0.113, epsilon = 1e-4);
    let securities = banks.sum("total_assets")
        - banks.sum("loans")
        - positions.with("line=other_assets").sum("amount");
    assert_abs_diff_eq!(
        [securities, banks.sum("deposits")].map(|it| it / banks.sum("total_assets")).as_slice(),
        [0.4, 0.44].as_slice(),
        epsilon = 0.02
    );
    let last = run.table("banks").with("quarter=5 bank=arctic");
    let ours =
        ["pd_business", "pd_uninsured_mortgage", "pd_lease", "return_business", "return_uninsured"]
            .map(|it| 100.0 * last.sum(it));
    assert_abs_diff_eq!(ours.as_slice(), [8.97, 3.27, 9.21, 1.82, 2.38].as_slice(), epsilon = 0.1);
}

#[test]
fn under_own_volume_business_loans_fall_about_as_far_as_the_paper_s() {
    let run = Sandbox::new().run("--model strategic --set game.play=own-volume");
    // Section 6.3 has 26.37%.
    assert_relative_eq!(-run.variable("business_lending")[5], 0.2637, max_relative = 0.2);
}

#[test]
fn the_reference_sensitivities_are_the_means_of_table_5() {
    let run = Sandbox::new()
        .run("--model strategic --quarters 1 --set game.reference_sensitivities=true");
    for (asset, printed) in [("business", 4.87e-7), ("lease", 1.96e-5), ("government", 5.78e-8)] {
        assert_relative_eq!(
            run.variable(&format!("sensitivity_{asset}"))[1],
            printed,
            max_relative = 1e-12,
            epsilon = 0.0
        );
    }
    Sandbox::new().fails(
        0,
        "check --model strategic --set game.assets.lease.reference.sensitivity=1e-6",
        &["only for `reference_sensitivities = true`"],
    );
}

#[test]
fn releasing_the_buffer_keeps_up_lending_once_it_would_bind() {
    let [released, kept] = ["0", "1.75%"].map(|buffer| {
        Sandbox::new().run(&format!(
            "--model strategic --severity 1.7 --set policy.countercyclical_buffer={buffer}"
        ))
    });
    assert!(released.variable("business_lending")[5] > kept.variable("business_lending")[5]);
    let lowest =
        |run: &Run| run.table("banks").numbers("cet1_ratio").into_iter().fold(1.0, f64::min);
    assert_abs_diff_eq!(lowest(&kept), 0.0975, epsilon = 1e-9);
    assert!(lowest(&released) < 0.0975);
}

#[test]
fn no_bank_makes_capital_by_bidding_up_its_own_shares() {
    let losses = [1.0, 1.4, 1.6, 1.9, 2.2].map(|severity| {
        let run = Sandbox::new().run(&format!(
            "--model strategic --severity {severity} --set policy.countercyclical_buffer=1.75%"
        ));
        assert!(run.table("markets").numbers("price").iter().all(|&price| price < 1.03));
        run.table("paths").sum("loss")
    });
    assert!(losses.is_sorted(), "{losses:?}");
}

#[test]
fn switching_off_fire_sales_leaves_a_bank_s_view_of_its_market() {
    let run = play(
        &stylised(),
        "quarter,fall\n1,1%",
        "--set game.assets.s0.sensitivity=market --without fire_sale",
    );
    assert_relative_eq!(run.variable("sensitivity_s0")[1], 1.0 / 20000.0, max_relative = 1e-9);
    assert_eq!(run.table("markets").numbers("price"), [1.0, 1.0]);
}

#[test]
fn each_path_may_draw_its_own_sensitivities() {
    let sandbox = stylised();
    let flags = "--model m.toml --population p --quarters 1 --paths 400 --set game.draw_sensitivities=true --set game.assets.l0.sensitivity_error=1e-5";
    let run = sandbox.run(flags);
    let drawn = run.table("economy").with("variable=sensitivity_l0 quarter=1").numbers("value");
    let deviation =
        (drawn.iter().map(|it| (it - 1.2e-4) * (it - 1.2e-4)).sum::<f64>() / 400.0).sqrt();
    assert_relative_eq!(deviation, 1e-5, max_relative = 0.12);
    assert!(run.table("banks").numbers("loans").iter().all(|loans| (loans - 750.0).abs() < 1e-8));
}

#[test]
fn faults_in_the_game_s_classes_name_their_place() {
    for (old, new, message) in [
        ("assets.s0", "assets.cash", "cannot move interbank lines or the cash"),
        ("funding.f0", "funding.f1", "names none of these banks' liabilities"),
        ("sensitivity = 1.2e-4", "sensitivity = 'market'", "none of its lines has one"),
        (
            "'1.6%', volatility = '0.2%', sensitivity = 3.3e-5",
            "'0.1%', volatility = '0.2%'",
            "`s0` cannot be estimated, since it earns no more",
        ),
        ("capital_floor = 'floor'", "capital_floor = 8.5", "outside its range of 0 to 0.5"),
    ] {
        let sandbox = stylised();
        sandbox.replace("m.toml", old, new);
        sandbox.refuses("check --model m.toml --population p", &[message]);
    }
}

#[test]
fn a_misspelt_line_and_a_setting_that_the_scenario_overrules_get_notices() {
    let sandbox = Sandbox::with_example("strategic");
    sandbox.replace("x/model/strategic.toml", "wholesale = { rate", "wholsale = { rate");
    sandbox.fails(0, "check x", &["no line is `wholsale`", "did you mean `wholesale`?"]);
    sandbox.write("s.csv", "quarter,countercyclical_buffer\n1,1%");
    let flags = "check --model strategic --scenario s.csv --set policy.countercyclical_buffer";
    sandbox.fails(
        0,
        &format!("{flags}=0"),
        &["does nothing in the quarters for which the scenario gives `countercyclical_buffer`"],
    );
    sandbox.refuses(&format!("{flags}=1.75"), &["outside its range of 0 to 0.1"]);
}
