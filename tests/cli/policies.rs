//! The policies, and the accounts of their costs.

use approx::assert_relative_eq;

use crate::sandbox::Sandbox;
use crate::tables::Run;

const CALM: &str = "ramsi --paths 1 --quarters 6 --set economy.volatility=0";

/// An account's last value, as an amount.
fn account(run: &Run, name: &str) -> f64 {
    run.variable(name).last().unwrap() * run.table("banks").with("path=0 quarter=0").sum("equity")
}

#[test]
fn a_dividend_ban_costs_the_dividends_that_would_have_been_paid() {
    let sandbox = Sandbox::new();
    let plain = sandbox.run(CALM);
    let banned = sandbox.run(&format!("{CALM} --with dividend_ban --set dividend_ban.from=6"));
    assert_eq!(banned.gain("channel=dividends quarter=6"), 0.0);
    assert_eq!(
        banned.gain("channel=dividends quarter=5"),
        plain.gain("channel=dividends quarter=5")
    );
    assert_relative_eq!(
        account(&banned, "dividend_ban_cost"),
        -plain.gain("channel=dividends quarter=6"),
        max_relative = 1e-9
    );
}

#[test]
fn the_buffer_builds_in_steps_raises_capital_and_is_released_after_a_failure() {
    let sandbox = Sandbox::with_example("ten-banks");
    let run = sandbox.run(&format!("{CALM} --with countercyclical_buffer"));
    let (rates, banks) = (run.variable("countercyclical_buffer_rate"), run.table("banks"));
    rates
        .iter()
        .zip([0.0, 0.625, 1.25, 1.875, 2.5, 2.5, 2.5])
        .for_each(|(rate, known)| assert_relative_eq!(100.0 * rate, known, epsilon = 1e-12));
    let tied_up: f64 =
        (1..=6).map(|it| rates[it] * banks.with(&format!("quarter={}", it - 1)).sum("rwa")).sum();
    assert_relative_eq!(
        account(&run, "countercyclical_buffer_cost"),
        tied_up * 0.06 / 4.0,
        max_relative = 1e-9
    );
    let ratio = |run: &Run| run.table("paths").sum("final_cet1_ratio");
    assert!(ratio(&run) > ratio(&sandbox.run(CALM)) + 0.005);

    sandbox.append("x/config.toml", "[[events]]\nquarter = 3\naction = 'fail'\nbank = 'oak'");
    let run = sandbox.run(&format!("{} --with countercyclical_buffer", CALM.replace("ramsi", "x")));
    assert_eq!(run.variable("countercyclical_buffer_rate")[4..], [0.0; 3]);
}

#[test]
fn new_capital_from_the_public_or_from_creditors_stops_the_cascade_at_the_cost_of_what_is_put_in() {
    let sandbox = Sandbox::new();
    for (policy, source) in [("recapitalisation", "cash"), ("bail_in", "wholesale_5y")] {
        let run = sandbox.run(&format!("three-banks --with {policy}"));
        assert_eq!(run.failures(), [""; 0], "{policy}");
        let put_in =
            run.table("postings").with(&format!("channel=capital debit={source}")).sum("amount");
        assert!(put_in > 0.0);
        assert_relative_eq!(account(&run, &format!("{policy}_cost")), put_in, max_relative = 1e-9);
        assert!(
            sandbox
                .succeed(&format!("explain {} --bank first", run.name))
                .out
                .contains(&policy.replace('_', " "))
        );
    }
    let tight =
        sandbox.run("three-banks --with recapitalisation --set recapitalisation.budget=0.1%");
    assert_relative_eq!(
        *tight.variable("recapitalisation_cost").last().unwrap(),
        0.001,
        max_relative = 1e-9
    );
    assert_eq!(tight.failures().len(), 3);
}

#[test]
fn asset_purchases_hold_prices_up_and_save_the_bank_that_a_fire_sale_would_fell() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("three-banks --with asset_purchases --set asset_purchases.discount=0 --set asset_purchases.budget=50%");
    assert_eq!(run.failures(), sandbox.run("three-banks --without fire_sale").failures());
    assert!(account(&run, "asset_purchases_outlay") > 0.0);
    // It buys at the value to which prices return.
    assert!(account(&run, "asset_purchases_cost").abs() < 1e-6);
    let broke = sandbox.run("three-banks --with asset_purchases --set asset_purchases.budget=0");
    assert_eq!(broke.failures().len(), 3);
}

#[test]
fn a_lender_of_last_resort_spares_solvent_banks_their_forced_sales() {
    let sandbox = Sandbox::new();
    let flags = "mfraf --paths 1 --set rollover.rehearsals=50 --set experiment.extra_loss=5% --set rollover.maturing_multiple=2";
    let (plain, run) =
        (sandbox.run(flags), sandbox.run(&format!("{flags} --with lender_of_last_resort")));
    let lent = run.table("postings").with("channel=emergency_loan debit=cash").sum("amount");
    assert!(lent > 0.0 && run.gain("channel=liquidation") > plain.gain("channel=liquidation"));
    assert_relative_eq!(account(&run, "lender_of_last_resort_outlay"), lent, max_relative = 1e-9);
    let strict = sandbox.run(&format!(
        "{flags} --with lender_of_last_resort --set lender_of_last_resort.solvent_above=50%"
    ));
    assert_eq!(strict.table("paths").texts("loss"), plain.table("paths").texts("loss"));
}

#[test]
fn mortgage_limits_cost_refused_lending_and_nothing_if_they_are_looser_than_lenders_own() {
    let (sandbox, flags) =
        (Sandbox::new(), "frida --paths 1 --quarters 4 --set households.agents=3000");
    let limited = sandbox.run(&format!("{flags} --with mortgage_limits"));
    assert!(limited.variable("mortgage_limits_refused")[4] > 0.0);
    let loose = sandbox.run(&format!("{flags} --with mortgage_limits --set mortgage_limits.loan_to_value=100% --set mortgage_limits.debt_service=100%"));
    assert_eq!(loose.variable("mortgage_limits_refused")[4], 0.0);
    assert_eq!(loose.table("households"), sandbox.run(flags).table("households"));
}

#[test]
fn all_policies_together_replay_and_one_that_a_model_cannot_have_is_refused() {
    let sandbox = Sandbox::new();
    let all = "countercyclical_buffer,dividend_ban,lender_of_last_resort,asset_purchases,bail_in,recapitalisation,mortgage_limits";
    let run = sandbox.run(&format!(
        "integrated --paths 2 --severity 2 --set households.agents=800 --with {all}"
    ));
    sandbox.succeed(&format!("replay {}", run.name));
    sandbox
        .refuses("run ramsi --with mortgage_limits", &["[mortgage_limits] needs a [households]"]);
    sandbox.refuses("run ramsi --with bailin", &["--with", "did you mean `bail_in`"]);
    sandbox.refuses("run ramsi --set bail_in.beyond_maturity=8", &["bail_in"]);
}

#[test]
fn the_lender_charges_only_its_penalty_where_a_bank_still_pays_for_the_debt_that_has_left() {
    let flags = "mfraf --paths 1 --set rollover.rehearsals=50 --set experiment.extra_loss=5% --set rollover.maturing_multiple=2 --with lender_of_last_resort";
    let sandbox = Sandbox::new();
    let [free, dear] = ["0", "2%"]
        .map(|it| sandbox.run(&format!("{flags} --set lender_of_last_resort.penalty={it}")));
    let owed = dear.table("banks").with("quarter=4 failed=false").sum("last_resort_debt");
    let interest = |run: &Run| {
        run.table("postings").with("quarter=5 channel=interest debit=common_equity").sum("amount")
    };
    assert!(owed > 0.0 && interest(&free) == 0.0);
    assert_relative_eq!(interest(&dear), owed * 0.02 / 4.0, max_relative = 1e-9);
}

#[test]
fn the_lender_s_help_fells_no_bank_in_a_path_that_had_no_failure() {
    let sweep =
        Sandbox::new().make("sweep ramsi --paths 150 --policies lender_of_last_resort", "s");
    let [with, without] = ["lender_of_last_resort", "none"]
        .map(|it| sweep.table("paths").with(&format!("policy={it}")).numbers("failures"));
    assert!(with.iter().zip(&without).all(|(&with, &without)| with == 0.0 || without > 0.0));
    assert!(with.iter().sum::<f64>() < without.iter().sum());
}
