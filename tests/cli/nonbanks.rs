//! Leveraged funds, money funds and dealers, in the examples `ldi-2022`, `dash-for-cash` and `system-wide`.

use approx::assert_relative_eq;

use crate::sandbox::Sandbox;
use crate::tables::Run;

fn last(run: &Run, variable: &str) -> f64 {
    *run.variable(variable).last().unwrap()
}

/// Pinter, Siriwardane and Walker (2024) put half of the fall down to forced sales. The example is calibrated to that.
#[test]
fn about_half_of_the_fall_in_gilts_comes_from_forced_sales_and_pooled_funds_fare_worst() {
    let sandbox = Sandbox::new();
    let [run, unsold] =
        ["", "--without fire_sale"].map(|flags| sandbox.run(&format!("ldi-2022 {flags}")));
    assert!(run.output.out.contains("invented") && run.output.err.is_empty(), "{}", run.output.err);
    let [fall, news] =
        [&run, &unsold].map(|it| 1.0 - it.table("markets").get("quarter=1", "lowest_price"));
    assert_relative_eq!(news, 1.0 - 0.94 * 0.96 * 0.985, max_relative = 1e-9);
    assert_relative_eq!(
        last(&run, "government_forced_share"),
        1.0 - news / fall,
        max_relative = 1e-9
    );
    assert!((0.4..0.6).contains(&(1.0 - news / fall)));
    assert_relative_eq!(
        run.table("market_days").get("day=3", "price"),
        1.0 - fall,
        max_relative = 1e-9
    );

    let funds = run.table("leveraged_funds");
    let lost = |delay| {
        -funds.with(&format!("quarter=1 relative_delay={delay}")).sum("net_income")
            / funds.with(&format!("quarter=0 relative_delay={delay}")).sum("equity")
    };
    assert!(lost(2) > 1.2 * lost(1), "{} and {}", lost(2), lost(1));
}

#[test]
fn margin_sums_to_zero_on_every_day() {
    let postings = Sandbox::new().run("ldi-2022").table("postings").with("channel=margin_call");
    for day in 2..=5 {
        let [paid, received] = ["debit=margin_payable", "credit=margin_receivable"]
            .map(|side| postings.with(&format!("day={day} {side}")).sum("amount"));
        assert!(paid > 0.0);
        assert_relative_eq!(paid, received, max_relative = 1e-12);
        let [cash_in, cash_out] = ["debit", "credit"]
            .map(|side| postings.with(&format!("day={day} {side}=cash")).sum("amount"));
        assert_relative_eq!(cash_in, cash_out, max_relative = 1e-9);
    }
}

#[test]
fn the_backstop_ends_the_spiral_with_less_than_half_of_its_offer() {
    let sandbox = Sandbox::new();
    let [with, without] =
        ["", "--without backstop"].map(|flags| sandbox.run(&format!("ldi-2022 {flags}")));
    assert!(
        last(&without, "government_largest_fall") > last(&with, "government_largest_fall") + 0.05
    );
    let bought = with
        .table("postings")
        .with("agent=central_bank credit=central_bank_reserves")
        .sum("amount");
    assert!(0.0 < bought && bought < 65_000.0 / 2.0, "{bought}");
    assert!(without.output.out.contains("wound up") && !with.output.out.contains("wound up"));
}

#[test]
fn a_larger_buffer_or_quicker_capital_leaves_no_spiral() {
    let sandbox = Sandbox::new();
    for flags in [
        "--with least_buffer",
        "--set leveraged_funds.buffer=2.5%",
        "--set leveraged_funds.capital_days=0",
    ] {
        assert!(
            last(
                &sandbox.run(&format!("ldi-2022 --without backstop {flags}")),
                "government_forced_share"
            ) < 0.01,
            "{flags}"
        );
    }
}

#[test]
fn weaker_dealers_make_the_same_sales_move_prices_further() {
    let sandbox = Sandbox::new();
    let loss = "[[events]]\nquarter = 1\naction = 'loss'\nbank = 'thames'\namount = 6000";
    sandbox.write("weak.toml", loss);
    let [sound, weak] = ["", "--events weak.toml"].map(|flags| {
        sandbox.run(&format!("ldi-2022 {flags}")).table("market_days").get("day=1", "price")
    });
    assert!(weak < sound);
}

#[test]
fn explain_and_the_player_follow_the_shock_through_a_fund_and_a_dealer_to_a_bank() {
    let sandbox = Sandbox::new();
    sandbox.make("run ldi-2022", "run");
    sandbox.succeed("replay run");
    let story = sandbox.json("explain run");
    let routes = story["routes"].as_array().unwrap();
    let kinds: Vec<&str> = routes[1]["stops"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["kind"].as_str().unwrap())
        .collect();
    assert_eq!(kinds, ["intervention", "leveraged_fund", "market", "bank", "market", "bank"]);
    sandbox.succeed("report run");
    let page = sandbox.read("run/report.html");
    assert!(
        ["sells bonds to restore its buffer", "has no room for its inventory"]
            .iter()
            .all(|it| page.contains(it))
    );
}

#[test]
fn redemptions_reach_banks_and_bond_prices_and_are_worse_with_gates_tied_to_the_threshold() {
    let sandbox = Sandbox::new();
    let [tied, untied, early] =
        ["", "--set money_funds.tied=false", "--set paper_facility.from_day=1"]
            .map(|flags| sandbox.run(&format!("dash-for-cash {flags}")));
    assert!(
        tied.output.out.contains("invented") && tied.output.err.is_empty(),
        "{}",
        tied.output.err
    );
    let lost = |run: &Run| run.table("banks").sum("funding_lost");
    let repaid: f64 = ["short_term_debt", "repo"]
        .iter()
        .map(|line| {
            ["hudson", "mohawk", "potomac", "wabash"]
                .iter()
                .map(|bank| {
                    tied.table("postings")
                        .with(&format!("agent={bank} debit={line} channel=funding_run"))
                        .sum("amount")
                })
                .sum::<f64>()
        })
        .sum();
    assert_relative_eq!(lost(&tied), repaid, max_relative = 1e-9);
    for variable in ["money_fund_outflow", "government_largest_fall"] {
        assert!(last(&tied, variable) > last(&untied, variable) && last(&untied, variable) > 0.0);
    }
    assert!(lost(&early) < lost(&tied) / 2.0);
}

#[test]
fn a_money_fund_that_owes_more_than_it_has_is_wound_up_and_the_central_bank_bears_the_rest() {
    let sandbox = Sandbox::new();
    let fail = |bank| format!("[[events]]\nday = 10\naction = 'fail'\nbank = '{bank}'\n");
    sandbox.write(
        "events.toml",
        ["potomac", "wabash"].map(fail).concat()
            + "[[events]]\nday = 2\naction = 'redeem'\nagent = 'kestrel'\nshare = '85%'",
    );
    let run = sandbox
        .run("dash-for-cash --quarters 2 --set paper_facility.from_day=1 --events events.toml");
    let fund = run.table("money_funds").with("money_fund=kestrel failed=true");
    let lost = run.table("postings").with("agent=central_bank channel=resolution").sum("amount");
    assert!(lost > 0.0);
    assert_relative_eq!(lost, -fund.get("quarter=1", "equity"), max_relative = 1e-9);
}

#[test]
fn a_calm_run_of_forty_quarters_is_steady() {
    for (population, tables) in [
        ("money-market", &["funds", "leveraged_funds", "money_funds"][..]),
        ("gilt-market", &["leveraged_funds"]),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("calm.toml", format!("model = 'non-banks'\npopulation = '{population}'\nquarters = 40\npaths = 1\nrecord = 'quarters'"));
        let run = sandbox.run("calm.toml");
        for table in tables.iter().map(|it| run.table(it)) {
            assert!(table.with("quarter=40").sum("net_income") > 0.0);
            assert_relative_eq!(
                table.with("quarter=40").sum("total_assets"),
                table.with("quarter=0").sum("total_assets"),
                max_relative = 1e-9
            );
        }
    }
}

#[test]
fn an_event_makes_a_fund_s_investors_redeem_and_the_fund_then_grows_back() {
    let sandbox = Sandbox::new();
    let event = |agent| {
        format!(
            "model = 'non-banks'\npopulation = 'money-market'\nquarters = 20\npaths = 1\n[[events]]\nquarter = 2\naction = 'redeem'\nagent = '{agent}'\nshare = '1%'"
        )
    };
    for (agent, kind) in [("egret", "fund"), ("robin", "money_fund")] {
        sandbox.write("redeem.toml", event(agent));
        let own =
            sandbox.run("redeem.toml").table(&format!("{kind}s")).with(&format!("{kind}={agent}"));
        assert_relative_eq!(
            own.get("quarter=2", "redemptions"),
            0.01 * own.get("quarter=0", "equity"),
            max_relative = 0.01
        );
        assert_relative_eq!(
            own.get("quarter=20", "equity"),
            own.get("quarter=0", "equity"),
            max_relative = 1e-3
        );
    }
    sandbox.write("redeem.toml", event("hudson"));
    sandbox.refuses("run redeem.toml", &["redeem.toml:7", "redeem from bank `hudson`"]);
}

#[test]
fn what_funds_and_dealers_need_is_asked_for_by_name() {
    let sandbox = Sandbox::new();
    sandbox.refuses("run ramsi --with least_buffer", &["needs a [leveraged_funds] system"]);
    sandbox.refuses("run leverage-spiral --set markets.impact=dealers", &["[markets.dealers]"]);
    sandbox.refuses("run ramsi --with backstop --set backstop.days=3", &["`days`", "[days]"]);
}

#[test]
fn the_integrated_model_runs_with_all_of_them() {
    let sandbox = Sandbox::new();
    let run =
        sandbox.make("run system-wide --paths 1 --quarters 4 --set households.agents=800", "run");
    assert!(run.table("money_funds").sum("redemptions") > 0.0 && last(&run, "margin_called") > 0.0);
    sandbox.succeed("replay run");
}

#[test]
fn a_summary_counts_a_money_fund_s_flag_under_money_funds() {
    let printed = Sandbox::new().succeed("run dash-for-cash --paths 2 --record summary").out;
    let (_, table) = printed.split_once("At least one money fund").unwrap();
    assert!(
        table.lines().nth(1).unwrap().starts_with("Gates or charges its investors"),
        "{printed}"
    );
}
