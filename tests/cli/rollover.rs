//! The rollover game inside a run: prices, freezes, runs and what they cost.

use approx::assert_abs_diff_eq;

use crate::invented::{MARKETS, write_funds, write_population};
use crate::sandbox::Sandbox;
use crate::tables::{Rows, Run};

/// Debt is priced in quarter 1 and falls due in quarter 5. The bank earns and loses nothing but `shock`, in quarter 5.
fn write_model(sandbox: &Sandbox) {
    sandbox.write(
        "m.toml",
        format!(
            "[own]\nsystem = 'equations'\nfor = 'banks'\nage = {{ equation = 'lag(age) + 1', opening = 0 }}\n\
             shock = {{ equation = 0, residual = 0 }}\n\
             [income]\nfees = 0\ntrading = 0\nexpenses = 'shock * (age > 4)'\n\
             [default]\nmeasure = 'cet1_ratio'\nthreshold = 0\nquarters_before_end = 0\n{MARKETS}\
             [liquidation]\nprices = 'rebound'\nilliquid_value = 0.8\n\
             [rollover]\nquarters_before_end = 4\nterm = 4\nmaturing_multiple = 1\nconservatism = 0.25\nloss_given_default = 0.6\n\
             solution = 'limit'\noutside_rate = 0\nreference_rate = 0\nhighest_rate = '10%'\npass_through = 0\n\
             expected_loss = 0\nloss_deviation = 1\n"
        ),
    );
    sandbox.write("c.toml", "model = 'm.toml'\npopulation = 'p'\nquarters = 5\npaths = 1\n");
}

fn run(banks: &[&str], flags: &str) -> Run {
    let sandbox = Sandbox::new();
    write_population(&sandbox, banks, "");
    write_model(&sandbox);
    sandbox.run(&format!("c.toml {flags}"))
}

#[test]
fn a_run_prices_debt_as_the_oracle_does() {
    let sandbox = Sandbox::new();
    write_model(&sandbox);
    for case in Rows::from_csv(include_str!("../oracles/rollover.csv")).0 {
        let [big_r, r, equity, cash, psi, gamma, lgd, mean, sd] =
            ["R", "r", "E0", "M", "psi", "gamma", "lgd", "shock_mean", "shock_sd"]
                .map(|name| case.number(name));
        let illiquid = 1.0 + equity - cash;
        write_population(&sandbox, &[&format!("a cash={cash} loans={illiquid} short=1")], "");
        // In terms of capital, what the assets earn beyond the reference rate is a negative loss.
        let income = big_r * illiquid + cash * r - r - equity;
        let (safe, highest, loss) = (r - 1.0, big_r - 1.0, mean - income);
        let banks = sandbox.run(&format!(
            "c.toml --set liquidation.illiquid_value={psi} --set rollover.conservatism={gamma} --set rollover.loss_given_default={lgd} \
             --set rollover.outside_rate={safe} --set rollover.reference_rate={safe} --set rollover.highest_rate={highest} \
             --set rollover.expected_loss={loss} --set rollover.loss_deviation={sd}"
        )).table("banks");
        let figure = |name| banks.get("quarter=1", name);
        assert_eq!(
            figure("frozen") == 1.0,
            case.text("outcome") == "freeze",
            "{}",
            case.text("case")
        );
        if figure("frozen") == 0.0 {
            assert_abs_diff_eq!(1.0 + figure("debt_rate"), case.number("D_star"), epsilon = 1e-8);
            assert_abs_diff_eq!(
                figure("run_threshold") + income,
                case.number("S_star"),
                epsilon = 1e-8
            );
            assert_eq!(figure("likely_run") == 1.0, case.number("run_probability") > 0.5);
        }
    }
}

const SOUND: &str = "a cash=2 loans=98 short=20 deposits=70";

#[test]
fn the_default_threshold_shifts_the_run_threshold() {
    // A quarter of 20 leaves. Cash covers 2, and the other 3 cost 3 (1 / 0.8 - 1).
    for (threshold, expected) in [("0", 10.0 - 0.75), ("2%", 10.0 - 0.02 * 98.0 - 0.75)] {
        let banks = run(&[SOUND], &format!("--set default.threshold={threshold}")).table("banks");
        assert_abs_diff_eq!(banks.get("quarter=1", "run_threshold"), expected, epsilon = 1e-9);
    }
}

#[test]
fn a_bank_bears_the_cost_of_its_debt_that_it_cannot_pass_on() {
    let run = run(
        &[SOUND],
        "--set rollover.outside_rate=3% --set rollover.reference_rate=1% --set rollover.pass_through=25%",
    );
    assert_abs_diff_eq!(run.gain("channel=funding_cost"), -0.75 * 0.02 * 20.0, epsilon = 1e-9);
    assert_eq!(run.gain("channel=funding_cost quarter=1"), 0.0);
}

#[test]
fn a_loss_past_the_threshold_brings_a_run_that_fails_a_solvent_bank() {
    let after = |loss: &str, flags: &str| {
        run(&[SOUND], &format!("--set own.shock.equation={loss} {flags}"))
    };
    assert_eq!(after("9.24", "").failures(), [""; 0]);
    let run = after("9.26", "");
    assert_eq!(run.failures(), ["a"]);
    // The loss has overdrawn its cash by 7.26, and all 20 leave.
    assert_abs_diff_eq!(run.gain("channel=liquidation"), -27.26 * 0.25, epsilon = 1e-9);
    assert_eq!(after("9.26", "--without funding_run").failures(), [""; 0]);
}

#[test]
fn a_frozen_bank_repays_from_cash_then_securities_down_to_their_floor_then_loans() {
    let banks = [
        "a cash=2 abs=20 loans=78 short=20 deposits=79",
        "b cash=5 abs=20 loans=75 short=40 deposits=45",
    ];
    let flags = "--set markets.curves.asset_backed={impact='mfraf',points=[[0.25,0.9]]} --set markets.lot=1e-5";
    let run = run(&banks, flags);
    let (figures, markets) =
        (run.table("banks"), run.table("markets").with("market=asset_backed quarter=1"));
    assert_eq!(figures.with("quarter=1").numbers("frozen"), [1.0, 0.0]);
    // Ten units go at an average of 0.95, which leaves 8.5 to raise at 0.8.
    assert_abs_diff_eq!(run.gain("agent=a channel=liquidation"), -0.5 - 8.5 * 0.25, epsilon = 1e-4);
    assert_abs_diff_eq!(
        run.table("positions").get("quarter=1 agent=a line=cash", "amount"),
        0.0,
        epsilon = 1e-9
    );
    // The price rebounds and marks no one, but the market is shut to the other bank's own threshold.
    assert_abs_diff_eq!(markets.sum("lowest_price"), 0.9, epsilon = 1e-6);
    assert_eq!((markets.sum("price"), run.gain("agent=b quarter=1")), (1.0, 0.0));
    assert_abs_diff_eq!(
        figures.get("quarter=1 bank=b", "run_threshold"),
        15.0 - 5.0 * 0.25,
        epsilon = 1e-6
    );

    let lasting = self::run(&banks, &format!("{flags} --set liquidation.prices=stay"));
    assert_abs_diff_eq!(lasting.gain("agent=b channel=fire_sale"), -2.0, epsilon = 1e-4);
}

#[test]
fn investors_learn_the_mean_and_deviation_of_the_model_s_own_losses() {
    let sandbox = Sandbox::new();
    write_population(&sandbox, &[SOUND], "");
    write_model(&sandbox);
    sandbox.replace("m.toml", "expected_loss = 0\nloss_deviation = 1", "rehearsals = 4000");
    let flags = "--set own.shock.equation=4.25 --set own.shock.residual=2.5 --set rollover.loss_given_default=0";
    let banks = sandbox.run(&format!("c.toml {flags}")).table("banks");
    // The threshold of 9.25 is two deviations above the mean.
    assert_abs_diff_eq!(banks.get("quarter=1", "run_probability"), 0.02275, epsilon = 0.005);
}

/// The share of the debt that is withdrawn in each path.
fn withdrawn(run: &Run) -> Vec<f64> {
    run.table("banks")
        .with("quarter=5")
        .numbers("wholesale_funding")
        .iter()
        .map(|left| 1.0 - left / 20.0)
        .collect()
}

#[test]
fn at_the_threshold_a_share_gamma_of_many_managers_withdraws() {
    let flags = "--set own.shock.equation=9.25 --set rollover.solution=finite --set rollover.noise=0.5 --set rollover.managers=40000";
    assert_abs_diff_eq!(withdrawn(&run(&[SOUND], flags))[0], 0.25, epsilon = 0.007);
}

#[test]
fn the_finite_game_converges_to_the_limit_as_noise_shrinks_and_managers_multiply() {
    let game = |flags: &str| {
        let shocks = "--paths 400 --record quarters --set own.shock.equation=9.25 --set own.shock.residual=0.5";
        withdrawn(&run(&[SOUND], &format!("{shocks} {flags}")))
    };
    let limit = game("");
    assert_abs_diff_eq!(limit.iter().sum::<f64>() / 400.0, 0.5, epsilon = 0.08);
    let gaps = [(2.0, 3), (0.2, 30), (0.002, 3000)].map(|(noise, managers)| {
        let finite = game(&format!("--set rollover.solution=finite --set rollover.noise={noise} --set rollover.managers={managers}"));
        finite.iter().zip(&limit).map(|(one, other)| (one - other).abs()).sum::<f64>() / 400.0
    });
    assert!(gaps[0] > 0.3 && gaps[1] < gaps[0] / 2.0 && gaps[2] < 0.005, "{gaps:?}");
}

#[test]
fn a_conservative_fund_lowers_the_threshold_and_is_the_first_to_leave() {
    let sandbox = Sandbox::new();
    write_population(&sandbox, &[SOUND], "bold,a,5\nwary,a,5\n");
    write_funds(&sandbox, "conservatism", &["bold,0 lent=5", "wary,1 lent=5"]);
    write_model(&sandbox);
    let finite = "--set rollover.solution=finite --set rollover.noise=1 --set rollover.managers=1";
    let run = sandbox.run(&format!("c.toml {finite} --set own.shock.equation=8.626"));
    // At the threshold 5 × 0 + 5 × 1 + 10 × 0.25 leaves, and cash covers 2 of it.
    assert_abs_diff_eq!(
        run.table("banks").get("quarter=1", "run_threshold"),
        10.0 - 5.5 * 0.25,
        epsilon = 1e-9
    );
    assert_eq!(run.table("funds").with("quarter=5").numbers("cash"), [0.0, 5.0]);
    assert_eq!(run.table("exposures").with("lender=wary borrower=a").numbers("amount"), [5.0, 0.0]);
}
