//! Rules that are written in the model file.

use approx::assert_relative_eq;

use crate::sandbox::Sandbox;

/// The two banks and two funds of `fund-chain`, with markets and nothing else but these rules.
fn with_rules(rules: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.toml", format!("markets = {{ impact = 'linear', depth = 1e5, recovery = 0, curves.corporate_debt = {{}} }}\n{rules}"));
    sandbox.write("c.toml", "model = 'm.toml'\npopulation = 'fund-chain'\npaths = 1\nquarters = 3");
    sandbox
}

#[test]
fn a_fund_s_rule_sells_remembers_and_is_replayed_forked_swept_and_attributed() {
    let sandbox = with_rules("[dump]\nsystem = 'rule'\nfor = 'funds'\nlot = 1000\nwhen = '(repo > 0) * (sales < 2)'\nsize = 'lot'
        do = { offer.sell = 'corporate_debt', count = { set = 'sales', to = 'sales + 1' } }");
    let run = sandbox.run("c.toml");
    assert_eq!(run.table("events").with("kind=dump agent=hedge").numbers("quarter"), [1.0, 2.0]);
    assert_eq!(run.table("funds").with("fund=hedge").numbers("sales"), [0.0, 1.0, 2.0, 2.0]);
    assert_relative_eq!(run.table("markets").get("quarter=1", "price"), 0.99);
    sandbox.succeed(&format!("replay {}", run.name));
    let fork = sandbox.make(&format!("fork {} --path 0 --at 2 --without dump", run.name), "fork");
    assert_relative_eq!(fork.table("markets").get("quarter=3", "price"), 0.99);
    // Banks hold 35,000 of the bonds, and have equity of 5,500.
    let sweep = sandbox
        .make("sweep c.toml --quarters 1 --vary dump.lot=1000,2000", "sweep")
        .table("results");
    assert_relative_eq!(
        sweep.get("case=1 measure=loss", "estimate"),
        700.0 / 5500.0,
        max_relative = 1e-9
    );
    sandbox.fails(0, "attribute c.toml --banks 0", &["dump"]);
}

#[test]
fn a_transfer_is_on_both_books() {
    let sandbox = with_rules("[help]\nsystem = 'rule'\nstage = 'shocks'\nwhen = 'total_assets > 50000'\nsize = 100
        do.gift = { transfer = 'borrower' }\ndo.move = { transfer = 'borrower', lines = 'deposit', amount = '3 * size' }");
    let positions = sandbox.run("c.toml --quarters 1").table("positions").with("quarter=1");
    let books = |agent| {
        ["cash", "deposits", "common_equity"]
            .map(|line| positions.get(&format!("agent={agent} line={line}"), "amount"))
    };
    assert_eq!(
        [books("holder"), books("borrower")],
        [[4600.0, 76200.0, 3400.0], [2400.0, 15300.0, 2100.0]]
    );
}

#[test]
fn a_delayed_act_crosses_a_quarter_s_end_unless_its_agent_fails() {
    let sandbox = with_rules(
        "days.count = 4\n[late]\nsystem = 'rule'\nevery = 'day'\ndelay = 3\nwhen = '(day > 1) * (day < 3)'\ndo.pay.pay = 'deposit'",
    );
    sandbox.append("c.toml", "events = [{ day = 4, action = 'fail', bank = 'holder' }]");
    let events = sandbox.run("c.toml").table("events").with("kind=late");
    assert_eq!(
        (events.texts("agent"), events.get("", "quarter"), events.get("", "day")),
        (vec!["borrower".to_owned()], 2.0, 1.0)
    );
}

#[test]
fn a_slip_in_a_rule_is_refused_with_its_place() {
    for (keys, cause) in [
        ("whn = 1\ndo.a.fail = true", "`whn` in [own] is no key of a rule"),
        ("do.a = { pay = 'deposit', lose = 'loan' }", "needs just one of pay"),
        ("do.a = { pay = 'deposit', amount = 'sise' }", "`sise`"),
        ("do.a.transfer = 'holdr'", "did you mean `holder`"),
        ("every = 'day'\ndo.a.fail = true", "needs a model with [days]"),
    ] {
        with_rules(&format!("[own]\nsystem = 'rule'\n{keys}"))
            .refuses("run c.toml", &["m.toml:", cause]);
    }
    with_rules("[own]\nsystem = 'rule'\ndecisions = 'size'\ndo.a.fail = true")
        .refuses("run c.toml", &["come from a function"]);
}
