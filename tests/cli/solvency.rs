//! The TDSA's accounting, on one small bank, against sums worked from MacDonald and Traclet (2018), section 4.1.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::sandbox::Sandbox;
use crate::tables::{Rows, Run};

const LINES: &str = "line,side,class,product,risk_weight,maturity,repricing\n\
    cash,asset,cash,,0,,\nloans,asset,loan,corporate,1,,1\nother,asset,other,,0,,\n\
    deposits,liability,deposit,,,,1\ndebt,liability,wholesale,,,4,1\nsundry,liability,other,,,,\ncommon_equity,equity,common,,,,";
const POSITIONS: &str = "bank,line,amount,undrawn\nb,cash,100,\nb,loans,1000,500\nb,deposits,700,\nb,debt,300,\nb,common_equity,100,";
const VARIABLES: &str = "[variables]\npd_corporate = { start = 0 }\nlgd_corporate = { start = 0.4 }\nx = { start = 0 }\n";

fn run(systems: &str, scenario: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("p/lines.csv", LINES);
    sandbox.write("p/banks.csv", "bank,net_interest_income\nb,40");
    sandbox.write("p/positions.csv", POSITIONS);
    sandbox.write("m.toml", format!("{VARIABLES}{systems}"));
    sandbox.write("s.csv", scenario);
    sandbox.run("--model m.toml --population p --scenario s.csv --paths 1")
}

fn line(run: &Run, line: &str) -> Vec<f64> {
    run.table("positions").with(&format!("line={line}")).numbers("amount")
}

#[track_caller]
fn assert_figures(run: &Run, figure: &str, expected: &[f64]) {
    assert_abs_diff_eq!(run.table("banks").numbers(figure)[1..], expected, epsilon = 1e-9);
}

#[test]
fn loans_grow_less_their_defaults_and_wholesale_funding_is_the_balance() {
    let systems = "[credit_losses]\nwrite_off_whole = true\ndrawdowns = { loan = '60%' }\n[growth]\ndeposits = '4%'\nloans = { corporate = 'x' }";
    let run = run(systems, "quarter,pd_corporate,x\n1,8%,20%");
    let loss = (1000.0 + 0.6 * 500.0) * 0.02 * 0.4;
    assert_figures(&run, "credit_loss", &[loss]);
    let ours = ["loans", "deposits", "cash", "debt"].map(|name| line(&run, name)[1]);
    let expected = [(1.0 + 0.05 - 0.02) * 1000.0, 707.0, 100.0, 300.0 + 30.0 - 7.0 + loss];
    assert_abs_diff_eq!(ours.as_slice(), expected.as_slice(), epsilon = 1e-9);
}

#[test]
fn interest_is_each_balance_times_its_rate_from_the_bank_s_own_opening_income() {
    let systems = "[average_rates]\nassets = { loan = '5% + 0.8 * x' }\nliabilities = { deposit = '1% + 0.5 * x', debt = '2% + x' }";
    let run = run(systems, "quarter,x\n1,0\n2,2%");
    assert_figures(
        &run,
        "net_interest_income",
        &[10.0, 10.0 + 0.02 * (800.0 - 350.0 - 300.0) / 4.0],
    );
}

#[test]
fn provisions_bring_losses_forward_and_leave_their_total() {
    let scenario = "quarter,pd_corporate\n1,0\n2,0\n3,10%\n4,0";
    assert_figures(
        &run("[credit_losses]\n[provisions]\nhorizon = 1", scenario),
        "credit_loss",
        &[0.0, 10.0, 0.0, 0.0],
    );
    let totals = [0, 4].map(|horizon| {
        let run = Sandbox::new().run(&format!(
            "--model frida --paths 1 --set households.agents=6000 --set provisions.horizon={horizon}"
        ));
        let banks = run.table("banks");
        (banks.sum("credit_loss"), banks.with("quarter=1").sum("credit_loss"))
    });
    assert_relative_eq!(totals[0].0, totals[1].0, max_relative = 1e-9);
    assert!(totals[1].1 > 1.5 * totals[0].1);
}

#[test]
fn a_loss_makes_a_tax_asset_that_is_deducted_until_profits_use_it() {
    let systems = "[income]\nfees = 'x'\ntrading = 0\nexpenses = 0\n[payouts]\ntax_rate = '25%'\ndeferred_tax = true\ndividend = 0";
    let run = run(systems, "quarter,x\n1,-40\n2,16\n3,40");
    assert_figures(&run, "equity", &[70.0, 82.0, 112.0]);
    assert_figures(&run, "cet1", &[60.0, 76.0, 112.0]);
    assert_eq!(line(&run, "other"), [0.0, 10.0, 6.0, 0.0]);
    assert_eq!(line(&run, "cash"), [100.0, 60.0, 76.0, 112.0]);
}

#[test]
fn risk_weights_follow_basel_s_table_as_the_moving_average_of_defaults_rises() {
    let systems = "[irb_weights]\nwindow = 4\noperational = '1 + x'\noperational_share = '10%'\nmarket_share = '5%'\n\
        portfolios.corporate = { class = 'corporate', maturity = 2.5, past_default_rate = '2%', grades = [['1%', 1]] }";
    let rwa = run(systems, "quarter,pd_corporate,x\n1,2%,0\n2,10%,0\n3,10%,0.5")
        .table("banks")
        .numbers("rwa");
    // Basel II, Annex 5: PDs of 1%, 2% and 3% weigh 92.32%, 114.86% and 128.44%.
    let expected = [1000.0, 850.0 * 114.86 / 92.32 + 150.0, 850.0 * 128.44 / 92.32 + 200.0];
    assert_abs_diff_eq!(rwa[1..], expected, epsilon = 0.1);
}

#[test]
fn the_example_s_fees_expenses_and_dividends_follow_the_paper_s_rules() {
    let run = Sandbox::new()
        .run("--model frida --paths 1 --set households.agents=6000 --set credit_losses.factor=1.6 --without funding_cost,fire_sale");
    let bank: Rows = run.table("banks").with("bank=delta");
    let (revenue, expenses, loans) =
        ((11_900.0 + 8_160.0 + 1_020.0) / 4.0, 12_650.0 / 4.0, bank.numbers("loans"));
    let (mut fees, mut dividend, mut cuts) =
        (0.55 * 8_160.0 / 4.0, 0.45 * 0.75 * (revenue - expenses - 1_500.0 / 4.0), 0);
    for (quarter, row) in bank.0.iter().enumerate().skip(1).take(7) {
        fees *= run.variable("investments")[quarter] / run.variable("investments")[quarter - 1];
        assert_relative_eq!(
            row.number("fee_income"),
            fees + 0.45 * 8_160.0 / 4.0 * loans[quarter] / loans[0],
            max_relative = 0.02
        );
        let (tau, mu, now) =
            (0.6 * expenses / revenue, 0.4 * expenses / revenue, row.number("operating_income"));
        assert_relative_eq!(
            row.number("expenses"),
            tau * now + (mu * now).max(0.4 * expenses),
            max_relative = 1e-9
        );
        dividend = f64::max(
            dividend,
            0.45 * row.number("net_income").min(0.75 * row.number("pretax_profit")),
        );
        if row.number("cet1_ratio") > 0.08 {
            assert_relative_eq!(row.number("dividends"), dividend, max_relative = 1e-9);
        } else if row.number("cet1_ratio") < 0.075 {
            assert!(row.number("dividends") <= (0.6 * row.number("net_income")).max(0.0));
            cuts += 1;
        }
    }
    assert!(cuts > 0);
}
