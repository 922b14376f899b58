//! What a config's `[[events]]` do.

use approx::assert_abs_diff_eq;

use crate::invented::{CALM, write_population};
use crate::sandbox::Sandbox;

fn with_events(events: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    write_population(
        &sandbox,
        &["a cash=30 loans=100 abs=40 deposits=140", "b cash=100 loans=20 deposits=90"],
        "",
    );
    sandbox.write(
        "c.toml",
        format!("model = 'ramsi'\npopulation = 'p'\nquarters = 3\nevents = [\n{events}\n]"),
    );
    sandbox
}

#[test]
fn losses_prices_and_capital_are_posted_in_their_quarter_and_channel() {
    let sandbox = with_events(
        "{ quarter = 1, action = 'loss', bank = 'a', share = '2%' },
         { quarter = 1, action = 'capital', bank = 'b', share = '5%' },
         { quarter = 1, action = 'price', market = 'asset_backed', change = '-10%' },
         { quarter = 2, action = 'loss', bank = 'b', line = 'cash', amount = 3 }",
    );
    let run = sandbox.run(&format!("c.toml {CALM}"));
    for (postings, gain) in [
        ("quarter=1 agent=a channel=shock", -2.0),
        ("quarter=2 agent=b channel=shock credit=cash", -3.0),
        ("agent=b channel=capital", 1.0),
        ("agent=a channel=market", -4.0),
    ] {
        assert_abs_diff_eq!(run.gain(postings), gain, epsilon = 1e-12);
    }
    assert_eq!(
        run.table("markets").with("market=asset_backed").numbers("price"),
        [1.0, 0.9, 0.9, 0.9]
    );
    assert_eq!(sandbox.run(&format!("c.toml {CALM} --without market")).gain("channel=market"), 0.0);
}

#[test]
fn an_imposed_loss_stops_the_quarter_s_dividend() {
    let sandbox = with_events("{ quarter = 2, action = 'loss', bank = 'a', share = '5%' }");
    let dividends =
        sandbox.run("c.toml --paths 1").table("banks").with("bank=a").numbers("dividends");
    assert!(dividends[1] > 0.0 && dividends[2] == 0.0);
}

#[test]
fn an_emergency_loan_brings_cash_pays_its_rate_and_is_repaid() {
    let sandbox = with_events(
        "{ quarter = 1, action = 'loan', bank = 'a', share = '10%', rate = '8%', quarters = 2 }",
    );
    sandbox.refuses("check c.toml", &["a loan needs a liability of class `other`"]);
    sandbox.append("p/lines.csv", "central_bank,liability,other,,,,,");
    let run = sandbox.run(&format!("c.toml {CALM}"));
    assert_eq!(
        run.table("positions").with("agent=a line=central_bank").numbers("amount"),
        [0.0, 17.0, 17.0, 0.0]
    );
    let payments = run.table("events").with("subject=loan_payment").texts("event");
    assert_eq!(
        payments.iter().map(|event| run.gain(&format!("event={event}"))).collect::<Vec<_>>(),
        [-0.34; 2]
    );
}

#[test]
fn a_failed_bank_stays_as_its_estate_closed() {
    let sandbox = with_events(
        "{ quarter = 1, action = 'fail', bank = 'a' }, { quarter = 2, action = 'capital', bank = 'a', amount = 50 }, { quarter = 2, action = 'fail', bank = 'a' }",
    );
    let run = sandbox.run(&format!("c.toml {CALM}"));
    assert_eq!(run.failures(), ["a"]);
    assert_eq!(
        run.table("banks").with("bank=a").texts("failed"),
        ["false", "true", "true", "true"]
    );
    assert!(
        run.table("postings")
            .with("agent=a")
            .numbers("quarter")
            .iter()
            .all(|&quarter| quarter == 1.0)
    );
}

#[test]
fn a_parameter_or_a_channel_changes_from_its_quarter_on() {
    let sandbox = with_events(
        "{ quarter = 2, action = 'set', set = { 'payouts.tax_rate' = '50%' } }, { quarter = 3, action = 'set', without = ['credit'] }",
    );
    let run = sandbox.run("c.toml --paths 1");
    let banks = run.table("banks").with("bank=a");
    let rate = |quarter: u32| {
        -run.gain(&format!("agent=a quarter={quarter} channel=tax"))
            / banks.get(&format!("quarter={quarter}"), "pretax_profit")
    };
    assert_abs_diff_eq!([1, 2, 3].map(rate)[..], [0.21, 0.5, 0.5][..], epsilon = 1e-12);
    assert_eq!(
        banks.numbers("credit_loss").iter().map(|&loss| loss > 0.0).collect::<Vec<_>>(),
        [false, true, true, false]
    );
}

#[test]
fn setting_a_parameter_to_its_own_value_changes_nothing() {
    let sandbox =
        with_events("{ quarter = 2, action = 'set', set = { 'payouts.tax_rate' = '21%' } }");
    assert_eq!(
        sandbox.run("c.toml --paths 2").hashes(),
        sandbox.run("--population p --quarters 3 --paths 2").hashes()
    );
}

#[test]
fn an_event_that_could_not_do_what_it_says_is_refused() {
    for (event, message) in [
        ("action = 'fail', bank = 'z'", "unknown bank `z`"),
        ("action = 'fial', bank = 'a'", "did you mean `fail`?"),
        ("action = 'fail', bank = 'a', amount = 1", "unknown key `amount`"),
        ("action = 'loss', bank = 'a', amount = 500", "holds only 100"),
        ("action = 'price', market = 'asset_backed', change = -10", "write \"-10%\""),
        ("action = 'set', set = { 'payouts.tax_rate' = 2 }", "outside its range"),
        (
            "action = 'set', set = { 'network.large_exposure' = '5%' }",
            "only shapes the opening state",
        ),
    ] {
        with_events(&format!("{{ quarter = 2, {event} }}"))
            .refuses("check c.toml", &["c.toml:5: ", message]);
    }
}
