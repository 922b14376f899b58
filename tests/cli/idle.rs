//! A key that can have no effect gets a notice, and two systems cannot do one job.

use approx::assert_relative_eq;

use crate::invented::{CALM, write_population};
use crate::sandbox::Sandbox;

#[test]
fn a_key_that_is_set_and_idle_gets_a_notice_with_the_reason() {
    let sandbox = Sandbox::new();
    for (flags, notice) in [
        (
            "mfraf --set rollover.managers=5",
            "`rollover.managers` has no effect: it is only for `solution",
        ),
        (
            "mfraf --population ten-banks --set funds.flow_sensitivity=3",
            "the population has no funds",
        ),
        ("ramsi --set payouts.default_payout=0", "every bank has its own `payout`"),
        ("ramsi --without confidence --set confidence.memory=4", "`confidence` is switched off"),
        ("ramsi --set economy.conditioning_limit=1", "there is no scenario"),
        ("us --set economy.volatility=2", "leaves the VAR nothing to draw"),
        (
            "three-banks --set danger_zones.closure_at=20",
            "no market closes in the simple framework",
        ),
        (
            "three-banks --set portfolios.pd_world_household=0.1",
            "no loans of the product `world_household`",
        ),
        ("strategic --set markets.curves.equities.depth=5", "sells along the markets' curves"),
        (
            "frida --set households.agents=600 --set rates.rate_mortgages.opening=0.1",
            "the history gives the opening value",
        ),
        ("ramsi --without margin_call", "switching off `margin_call` has no effect"),
        ("us --with lender_of_last_resort", "[lender_of_last_resort] will not be called on"),
        (
            "ramsi --with lender_of_last_resort --set lender_of_last_resort.haircuts={loan=0.4,cash=0}",
            "`lender_of_last_resort.haircuts.cash` has no effect",
        ),
    ] {
        sandbox.succeed(&format!("check {flags}")).notes(&[notice]);
    }
    sandbox
        .succeed("sweep mfraf --paths 2 --set rollover.rehearsals=5 --vary rollover.noise=0.1..1:2")
        .notes(&["`rollover.noise` has no effect"]);
    let acting =
        sandbox.succeed("check mfraf --set rollover.solution=finite --set rollover.managers=5");
    assert!(!acting.err.contains("no effect"), "{}", acting.err);
}

#[test]
fn the_lender_of_last_resort_lends_against_bonds_held_to_maturity_less_their_haircut() {
    let sandbox = Sandbox::new();
    write_population(&sandbox, &["b cash=1 loans=60 abs=39 deposits=20 short=72"], "");
    sandbox.replace("p/lines.csv", "abs,asset,available_for_sale", "abs,asset,held_to_maturity");
    sandbox.append("p/lines.csv", "other,liability,other,,,,,");
    for (haircut, lent) in [("0", 39.0), ("0.5", 19.5), ("1", 0.0)] {
        let terms = format!(
            "--set lender_of_last_resort.limit=1 --set lender_of_last_resort.haircuts={{held_to_maturity={haircut}}}"
        );
        let run = sandbox.run(&format!("ramsi {CALM} --quarters 1 --set danger_zones.default_at=90 --with lender_of_last_resort {terms}"));
        assert_relative_eq!(
            run.table("banks").get("quarter=1", "last_resort_debt"),
            lent,
            epsilon = 1e-9
        );
    }
}

#[test]
fn two_systems_that_do_one_job_are_refused_by_name() {
    let sandbox = Sandbox::new();
    for (base, added, both) in [
        (
            "ramsi",
            "[income]\nextend = true\ninterest = 'opening(net_interest_income)'",
            "[interest] and [income] would both pay interest",
        ),
        ("ramsi", "[average_rates]", "[interest] and [average_rates] would both pay interest"),
        (
            "frida",
            "[risk_weights]\ntotal = 'opening(rwa)'",
            "[irb_weights] and [risk_weights] would both set risk-weighted",
        ),
        ("frida", "[lending]", "[growth] and [lending] would both"),
        ("frida", "[allowance]\naddition = 0", "[provisions] and [allowance] would both"),
        ("fmm", "[credit_losses]", "[credit_costs] and [credit_losses] would both"),
        ("mfraf", "[leverage_target]", "[deleveraging] and [leverage_target] would both"),
        ("strategic", "[reinvestment]\ngrowth_limit = 0", "[game] and [reinvestment] would both"),
    ] {
        sandbox.write("m.toml", format!("include = '{base}.toml'\n{added}"));
        sandbox.refuses(&format!("check {base} --model m.toml"), &["m.toml", both]);
    }
}

#[test]
fn a_table_that_replaces_an_included_one_says_how_to_extend_it() {
    let sandbox = Sandbox::new();
    let indicator = "[danger_zones.indicators.size]\nmeasure = 1\npoints = [[0, 0], [1, 2]]\ndriver = 'economy'";
    sandbox.write("m.toml", format!("include = 'ramsi.toml'\n{indicator}"));
    sandbox.refuses(
        "check --model m.toml",
        &["`framework` in [danger_zones] is missing", "replaces", "`extend = true`"],
    );
    sandbox.write(
        "m.toml",
        format!("include = 'ramsi.toml'\n[danger_zones]\nextend = true\n{indicator}"),
    );
    let [plain, extended] = ["ramsi", "m.toml"].map(|model| {
        sandbox
            .run(&format!("--model {model} --paths 1 --quarters 1"))
            .table("banks")
            .get("bank=oak quarter=0", "danger_score")
    });
    assert_relative_eq!(extended, plain + 2.0);
}

#[test]
fn a_parameter_in_money_with_no_unit_to_meet_gets_a_notice() {
    let sandbox = Sandbox::with_example("strategic");
    sandbox
        .succeed("check x --set game.assets.equities.sensitivity=1e-3")
        .notes(&["would move the price by"]);
    sandbox.refuses(
        "check x --set game.assets.equities.sensitivity={value=1e-6,unit='lots'}",
        &["\"lots\"", "\"million\""],
    );
    sandbox.replace("x/population/population.toml", "unit = ", "# unit = ");
    sandbox
        .succeed("check x")
        .notes(&["`sensitivity` in [game.assets.equities] is in the unit \"million\""]);
}
