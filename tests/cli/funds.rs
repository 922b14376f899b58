//! Funds: redemptions, margin calls, and the stress that passes through them.

use approx::assert_abs_diff_eq;

use crate::invented::{MARKETS, write_funds, write_population};
use crate::sandbox::Sandbox;

const BANK: &str = "a cash=10 reverse=90 loans=100 short=50 deposits=130";

/// One quarter, in which asset-backed securities lose `fall` and markets are bottomless.
fn with_fund(fund: &str, exposures: &str, fall: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    write_population(&sandbox, &[BANK], exposures);
    write_funds(&sandbox, "flow_sensitivity", &[fund]);
    sandbox.write("m.toml", format!(
        "[market_shock.haircuts]\ngovernment = 0\nasset_backed = '{fall}'\n{MARKETS}\
         [liquidation]\nprices = 'rebound'\nilliquid_value = 0.8\n\
         [funds]\nflow_sensitivity = 2\nloss_given_default = 0.6\nhaircuts = {{ government = '2%', asset_backed = '10%' }}\n"
    ));
    sandbox.write("c.toml", "model = 'm.toml'\npopulation = 'p'\nquarters = 1\npaths = 1\n");
    sandbox
}

fn closing<const N: usize>(sandbox: &Sandbox, flags: &str, columns: [&str; N]) -> [f64; N] {
    let funds = sandbox.run(&format!("c.toml {flags}")).table("funds");
    columns.map(|column| (funds.get("quarter=1", column) * 1e9).round() / 1e9)
}

#[test]
fn redemptions_follow_the_return_and_are_met_from_cash_and_then_by_selling_everything_alike() {
    let sandbox = with_fund("f, cash=4 gilts=46 abs=50", "", "10%");
    // A return of -5% takes 10% of the 95 that is left.
    assert_eq!(
        closing(&sandbox, "", ["redemptions", "cash", "securities", "net_income"]),
        [9.5, 0.0, 85.5, -5.0]
    );
    let positions = sandbox.run("c.toml").table("positions");
    assert_abs_diff_eq!(
        positions.get("quarter=1 agent=f line=gilts", "amount"),
        46.0 * 85.5 / 91.0,
        epsilon = 1e-9
    );
    assert_eq!(closing(&sandbox, "--without redemption", ["redemptions"]), [0.0]);
    assert_eq!(
        closing(&with_fund("f,0.5 cash=4 gilts=46 abs=50", "", "10%"), "", ["redemptions", "cash"]),
        [2.375, 1.625]
    );
}

#[test]
fn a_fall_in_prices_or_a_rise_in_haircuts_brings_a_margin_call_that_leaves_the_repo_covered() {
    // With equity E and a haircut h, it can carry E / h of securities.
    let fall = with_fund("f,0 abs=100 repo=90", "a,f,45\n", "5%");
    assert_eq!(closing(&fall, "", ["securities", "repo", "equity"]), [50.0, 45.0, 5.0]);
    let run = fall.run("c.toml");
    assert_abs_diff_eq!(
        run.table("exposures").get("quarter=1 lender=a instrument=repo", "amount"),
        22.5,
        epsilon = 1e-9
    );
    assert_abs_diff_eq!(
        run.table("positions").get("quarter=1 agent=a line=cash", "amount"),
        32.5,
        epsilon = 1e-9
    );
    assert_eq!(closing(&fall, "--without margin_call", ["repo"]), [90.0]);

    let rise = with_fund("f,0 abs=100 repo=90", "", "0");
    rise.append(
        "c.toml",
        "[[events]]\nquarter = 1\naction = 'set'\nset = { 'funds.haircuts.asset_backed' = '25%' }",
    );
    assert_eq!(closing(&rise, "", ["securities", "repo"]), [40.0, 30.0]);
}

#[test]
fn an_insolvent_fund_is_wound_up_and_its_lenders_share_the_shortfall() {
    let run = with_fund("f,0 abs=100 repo=90", "a,f,45\n", "16%").run("c.toml");
    assert_abs_diff_eq!(
        run.gain("agent=a channel=counterparty counterparty=f"),
        -3.0,
        epsilon = 1e-9
    );
    let fund = run.table("funds").with("quarter=1");
    assert_eq!(fund.texts("failed"), ["true"]);
    assert_abs_diff_eq!(
        ["total_assets", "equity", "repo"].map(|column| fund.sum(column))[..],
        [0.0; 3][..],
        epsilon = 1e-9
    );
    assert_eq!(run.table("paths").sum("failures"), 0.0);
}

#[test]
fn a_fund_with_nothing_to_sell_recalls_its_loans_and_the_bank_must_liquidate() {
    let sandbox = with_fund("f,10 abs=10 lent=90", "f,a,40\n", "50%");
    // Half of 95 is redeemed. Securities bring 5, and the bank's debt 40; the rest cannot be had.
    assert_eq!(closing(&sandbox, "", ["redemptions", "bank_debt"]), [45.0, 50.0]);
    let run = sandbox.run("c.toml");
    assert_abs_diff_eq!(run.gain("agent=a channel=liquidation"), -30.0 * 0.25, epsilon = 1e-9);
    assert_abs_diff_eq!(run.table("events").get("kind=suspension", "value"), 2.5, epsilon = 1e-9);
}

#[test]
fn a_fund_loses_on_the_debt_of_a_bank_that_fails() {
    let sandbox = with_fund("f,0 cash=50 lent=50", "f,a,40\n", "0");
    sandbox.append("c.toml", "[[events]]\nquarter = 1\naction = 'fail'\nbank = 'a'");
    assert_eq!(closing(&sandbox, "", ["bank_debt", "net_income"]), [26.0, -24.0]);
    assert_eq!(closing(&sandbox, "--without counterparty", ["net_income"]), [0.0]);
}

#[test]
fn explain_shows_the_chain_from_a_bank_through_funds_to_another_bank() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("fund-chain");
    assert_eq!(run.failures(), ["borrower", "holder"]);
    let told = sandbox.succeed(&format!("explain {} --dot g.dot", run.name)).out;
    let chain = "Borrower Bank -> Bond Fund (counterparty) -> Hedge Fund (fire sale) -> Holder Bank (fire sale)";
    assert!(told.contains(chain), "{told}");
    assert_eq!(sandbox.read("g.dot").matches("shape=box").count(), 2);
    let fund = sandbox.succeed(&format!("explain {} --bank bond", run.name)).out;
    assert!(
        fund.contains("redemption in quarter 8")
            && fund.contains("counterparty, from Borrower Bank"),
        "{fund}"
    );
    for link in ["counterparty", "redemption", "margin_call", "fire_sale"] {
        assert_eq!(
            sandbox.run(&format!("fund-chain --without {link}")).failures(),
            ["borrower"],
            "{link}"
        );
    }
}

#[test]
fn a_fault_in_a_population_s_funds_names_its_place() {
    for (fund, exposures, message) in [
        ("f, loans=5", "", "positions.csv, row 8, column line: a fund may have only"),
        ("f, abs=5 repo=6", "", "fund `f`: it has no equity"),
        ("a, cash=5", "", "funds.csv, row 2: `a` is already a bank's id"),
        ("f,200 cash=5", "", "funds.csv, row 2, column flow_sensitivity"),
        (
            "f, lent=60",
            "f,a,55\n",
            "bank `a`: it owes funds 55 here, but its wholesale debts of a maturity up to 4 are only 50",
        ),
        ("f, lent=5", "f,a,6\n", "fund `f`: it lends 6 here"),
        ("f, abs=9 repo=5", "a,f,6\n", "fund `f`: it borrows 6 here, but its repos are only 5"),
    ] {
        with_fund(fund, exposures, "0").refuses("run c.toml", &[message]);
    }
    let passive = Sandbox::new().succeed("check --population six-banks");
    assert!(passive.err.contains("the model has no [funds] system"));
}
