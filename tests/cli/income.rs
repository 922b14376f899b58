//! A quarter's profit and what is done with it: Aikman et al. (2009), sections 2.3, 2.4.1 and 2.6.

use approx::assert_abs_diff_eq;

use crate::invented::{CALM, write_population};
use crate::sandbox::Sandbox;
use crate::tables::Run;

/// One bank whose balance sheet does not grow, on a flat curve that is at 5% until it moves to `rate`.
fn after_rates_move(sandbox: &Sandbox, rate: f64, pd: f64, flags: &str) -> Run {
    sandbox.write(
        "history.csv",
        "date,short_rate\n".to_owned()
            + &(0..9)
                .map(|n| format!("{} Q{},0.05\n", 2022 + (n + 3) / 4, (n + 3) % 4 + 1))
                .collect::<String>(),
    );
    sandbox.write(
        "s.csv",
        "quarter,short_rate,pd_corporate\n".to_owned()
            + &(1..=5).map(|quarter| format!("{quarter},{rate},{pd}\n")).collect::<String>(),
    );
    let flat = "--set interest.curve={1='short_rate'} --set portfolios.pd_corporate=0 --set portfolios.lgd_corporate=0.5";
    sandbox.succeed("init x");
    sandbox.replace("x/model/ramsi.toml", "[reinvestment]\n", "#");
    sandbox.run(&format!(
        "{CALM} --model x/model/ramsi.toml --history history.csv --scenario s.csv {flat} {flags}"
    ))
}

fn with_bank(bank: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    write_population(&sandbox, &[bank], "");
    sandbox
}

#[test]
fn a_fixed_rate_line_reprices_one_rung_a_quarter_and_deposit_rates_stop_at_zero() {
    let sandbox = with_bank("a cash=20 loans=100 deposits=100");
    let interest =
        after_rates_move(&sandbox, 0.01, 0.0, "").table("banks").numbers("yearly_net_interest");
    // Loans pay the rate plus 1.2 points, and deposits cost the rate less 1.5.
    assert_abs_diff_eq!(interest[..], [6.2 - 3.5, 5.2, 4.2, 3.2, 2.2, 2.2][..], epsilon = 1e-9);
}

#[test]
fn corporate_deposits_stop_at_zero_too() {
    let sandbox = with_bank("a cash=20 loans=100 long=50");
    sandbox.replace("p/lines.csv", "bonds,,,10,2", "wholesale_deposits,,,10,1");
    let interest =
        after_rates_move(&sandbox, 0.001, 0.0, "").table("banks").numbers("yearly_net_interest");
    assert_abs_diff_eq!(interest[5], 1.3, epsilon = 1e-9);
}

#[test]
fn switching_interest_off_holds_every_coupon_where_it_opened() {
    let sandbox = with_bank("a cash=20 loans=100 deposits=100");
    assert_abs_diff_eq!(
        after_rates_move(&sandbox, 0.01, 0.0, "--without interest").gain("channel=interest"),
        5.0 * 2.7 / 4.0,
        epsilon = 1e-9
    );
}

#[test]
fn expected_losses_enter_the_coupon_as_the_loan_reprices_or_as_it_matures() {
    // Equation 2 on a flat curve, with a quarterly rate of 1.25% and a quarterly loss of 1%.
    let premium = 100.0 * 4.0 * ((0.0125 + 0.01) / 0.99 - 0.0125);
    for (maturity, repriced) in [("", 0.5), ("8", 0.25)] {
        let sandbox = with_bank("a cash=20 loans=100 deposits=100");
        sandbox.replace("p/lines.csv", "corporate,1,0,,4", &format!("corporate,1,0,{maturity},4"));
        let interest = after_rates_move(&sandbox, 0.05, 0.08, "")
            .table("banks")
            .numbers("yearly_net_interest");
        assert_abs_diff_eq!(interest[2] - interest[0], repriced * premium, epsilon = 1e-9);
    }
}

#[test]
fn a_bank_opens_with_its_own_income_and_pays_tax_and_dividends_on_its_profit() {
    let sandbox = with_bank("a cash=20 loans=100 deposits=100");
    sandbox
        .write("p/banks.csv", "bank,net_interest_income,fee_income,expenses,payout\na,8,4,6,25%");
    let run = after_rates_move(&sandbox, 0.05, 0.0, "--set payouts.tax_rate=20%");
    let first = |channel: &str| run.gain(&format!("quarter=1 channel={channel}"));
    assert_abs_diff_eq!(first("interest"), 2.0, epsilon = 1e-9);
    assert_abs_diff_eq!(first("fees"), run.variable("fee_index")[1], epsilon = 1e-9);
    let cost_ratio = 0.053 + 0.92 * 0.5 - 0.487 * libm::log(run.variable("gdp")[1]);
    let profit = (1.0 - cost_ratio) * (2.0 + first("fees"));
    assert_abs_diff_eq!(first("tax"), -0.2 * profit, epsilon = 1e-9);
    assert_abs_diff_eq!(first("dividends"), -0.25 * 0.8 * profit, epsilon = 1e-9);
}

#[test]
fn a_bank_with_next_to_no_loans_earns_its_margin_on_all_that_bears_interest() {
    let sandbox = with_bank("a cash=100 loans=1 deposits=50");
    sandbox.replace("p/lines.csv", "cash,,0,1,,", "cash,,0,1,,1");
    sandbox.write("p/banks.csv", "bank,net_interest_income\na,8");
    let banks = sandbox.run(&format!("{CALM} --quarters 1 --without interest")).table("banks");
    assert_abs_diff_eq!(banks.get("quarter=1", "net_interest_income"), 2.0, epsilon = 1e-9);
    sandbox.write("p/banks.csv", "bank,net_interest_income\na,80");
    sandbox.refuses(&format!("run {CALM}"), &["its interest-bearing assets cannot earn"]);
}

#[test]
fn a_trust_bank_with_nothing_that_bears_interest_earns_what_it_reported_and_the_run_says_so() {
    let sandbox = with_bank("a cash=50 abs=50");
    sandbox.write("p/banks.csv", "bank,net_interest_income\na,8");
    let run = sandbox.run(&format!("{CALM} --quarters 1"));
    run.output.notes(&["bank `a` will earn a fixed amount"]);
    assert_abs_diff_eq!(run.gain("quarter=1 channel=interest"), 2.0, epsilon = 1e-9);
}

#[test]
fn credit_losses_are_pd_times_lgd_times_the_bank_s_own_multiplier() {
    let sandbox = with_bank("a cash=20 loans=100 deposits=100");
    sandbox.write(
        "p/positions.csv",
        "bank,line,amount,loss_multiplier\na,loans,100,1.5\na,deposits,80,\na,common_equity,20,",
    );
    sandbox.write("s.csv", "quarter,pd_corporate,lgd_corporate\n1,8%,50%");
    assert_abs_diff_eq!(
        sandbox.run("--population p --paths 1 --scenario s.csv").gain("channel=credit"),
        -100.0 * 0.02 * 0.5 * 1.5,
        epsilon = 1e-12
    );
}

#[test]
fn a_downgrade_raises_the_cost_of_wholesale_funding_as_it_reprices() {
    let sandbox = with_bank("a cash=100 loans=100 deposits=100 long=40");
    // The index falls from A1 to Baa1 with the short rate, which adds 90bp from the next quarter.
    let run = after_rates_move(&sandbox, 0.04, 0.0, "--set ratings.index=1.3+100*short_rate");
    assert_eq!(run.table("banks").numbers("rating"), [5.0, 8.0, 8.0, 8.0, 8.0, 8.0]);
    let costs =
        [1, 2, 3, 4].map(|quarter| -run.gain(&format!("quarter={quarter} channel=funding_cost")));
    assert_abs_diff_eq!(costs[..], [0.0, 0.045, 0.09, 0.09][..], epsilon = 1e-12);
}

#[test]
fn a_profitable_bank_grows_in_proportion_until_it_is_on_its_target() {
    let sandbox = with_bank("a cash=20 loans=100 gilts=30 deposits=100 long=30");
    let run = sandbox.run(&format!("{CALM} --quarters 1"));
    let (positions, banks) = (run.table("positions"), run.table("banks"));
    let growth = |line: &str| {
        positions.get(&format!("quarter=1 line={line}"), "amount")
            / positions.get(&format!("quarter=0 line={line}"), "amount")
    };
    assert!(growth("common_equity") > 1.0);
    assert_abs_diff_eq!(banks.get("quarter=1", "cet1_ratio"), 0.2, epsilon = 1e-12);
    for line in ["cash", "loans", "gilts", "deposits", "long"] {
        assert_abs_diff_eq!(growth(line), growth("common_equity"), epsilon = 1e-12);
    }
}

#[test]
fn it_grows_to_its_target_at_the_risk_weights_of_the_day() {
    let sandbox = with_bank("a cash=20 loans=100 gilts=30 deposits=100 long=30");
    sandbox.write("model.toml", "include = 'ramsi.toml'\n[risk_weights]\nfactor = 0.99");
    let run = sandbox.run(&format!("{CALM} --model model.toml --quarters 1"));
    assert_abs_diff_eq!(run.table("banks").get("quarter=1", "cet1_ratio"), 0.2, epsilon = 1e-12);
}

#[test]
fn a_bank_that_loses_money_keeps_its_assets_and_borrows_in_proportion() {
    let sandbox = with_bank("a cash=20 loans=100 deposits=75 long=25");
    let run =
        sandbox.run(&format!("{CALM} --quarters 1 --set income.expenses=net_interest_income+4"));
    let positions = run.table("positions").with("quarter=1");
    for (line, amount) in [
        ("cash", 20.0),
        ("loans", 100.0),
        ("deposits", 78.0),
        ("long", 26.0),
        ("common_equity", 16.0),
    ] {
        assert_abs_diff_eq!(
            positions.get(&format!("line={line}"), "amount"),
            amount,
            epsilon = 1e-9
        );
    }
}
