//! Sales by banks that must cut their leverage, and the markets that take them.

use approx::assert_abs_diff_eq;

use crate::invented::{MARKETS, write_population};
use crate::sandbox::Sandbox;

fn with_model(banks: &[&str], system: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    write_population(&sandbox, banks, "");
    sandbox.write("m.toml", format!("{MARKETS}{system}"));
    sandbox.write("c.toml", "model = 'm.toml'\npopulation = 'p'\nquarters = 1\npaths = 1\n");
    sandbox
}

const LIMIT: &str = "[deleveraging]\nminimum = '3%'\n";
/// Selling q lowers the price by q / 4000.
const SHALLOW: &str =
    "c.toml --set markets.curves.asset_backed={depth=4000} --set markets.lot=1e-5";

#[test]
fn a_bank_sells_its_cheapest_securities_and_repays_debt_until_it_meets_its_limit() {
    let sandbox = with_model(&["a gilts=4 abs=40 loans=56 short=50 deposits=47.3"], LIMIT);
    let run = sandbox.run(SHALLOW);
    let held = |line: &str| run.table("positions").get(&format!("quarter=1 line={line}"), "amount");
    assert_abs_diff_eq!([held("gilts"), held("cash")][..], [0.0; 2][..], epsilon = 1e-12);
    // After the gilts, selling q loses (40 q - q² / 2) / 4000, and leaves assets of 56 + (40 - q)(1 - q / 4000).
    let q = 4000.0 * (1.0 - run.table("markets").get("quarter=1 market=asset_backed", "price"));
    let loss = (40.0 * q - q * q / 2.0) / 4000.0;
    assert_abs_diff_eq!(run.gain("channel=fire_sale"), -loss, epsilon = 1e-5);
    assert_abs_diff_eq!(
        (2.7 - loss) / (56.0 + (40.0 - q) * (1.0 - q / 4000.0)),
        0.03,
        epsilon = 1e-6
    );
    assert_abs_diff_eq!(held("short"), 50.0 - 4.0 - (q - q * q / 8000.0), epsilon = 1e-5);
}

#[test]
fn one_bank_s_sales_drag_another_under_and_are_the_cause_of_its_breach() {
    let banks =
        ["a abs=40 loans=60 short=50 deposits=47.3", "b abs=40 loans=60 short=50 deposits=46.95"];
    let sandbox = with_model(&banks, LIMIT);
    let run = sandbox.run(SHALLOW);
    let events = run.table("events");
    assert_eq!(events.with("kind=leverage_breach").texts("agent"), ["a", "b"]);
    let [breach, fall] = ["kind=leverage_breach agent=b", "kind=price_fall round=1"]
        .map(|which| events.get(which, "event"));
    assert_eq!(
        run.table("causes").get(&format!("event={breach} channel=fire_sale"), "cause"),
        fall
    );
    assert!(
        run.table("banks")
            .with("quarter=1")
            .numbers("leverage_ratio")
            .iter()
            .all(|ratio| (0.03..0.030_001).contains(ratio))
    );
    assert_eq!(
        sandbox
            .run(&format!("{SHALLOW} --without fire_sale"))
            .table("events")
            .with("kind=leverage_breach")
            .texts("agent"),
        ["a"]
    );
}

#[test]
fn who_sells_first_is_drawn_for_each_path() {
    let twins =
        ["a abs=40 loans=60 short=50 deposits=48", "b abs=40 loans=60 short=50 deposits=48"];
    let sandbox = with_model(&twins, LIMIT);
    // The market takes one lot, and shuts.
    let run = sandbox.run("c.toml --paths 200 --set markets.lot=10% --set markets.curves.asset_backed={impact='mfraf',points=[[0.1,0.99]]}");
    let sales = run.table("events").with("kind=sale");
    assert_eq!(sales.0.len(), 200);
    assert!((80..=120).contains(&sales.with("agent=a").0.len()));
    assert_eq!(run.table("banks").with("quarter=1").sum("cannot_delever"), 400.0);
    assert!(
        run.output.out.contains(
            "Stays below its leverage limit  100.0% (98.2% to 100.0%)                2.0 ±0.0"
        ),
        "{}",
        run.output.out
    );
}

#[test]
fn the_limit_follows_from_the_buffer_over_the_regulatory_ratio() {
    let sandbox = with_model(&["a gilts=40 loans=60 short=50 deposits=46"], LIMIT);
    sandbox.write("p/banks.csv", "bank,tier1,leverage_exposure\na,4.57,120\n");
    // The buffer is (4.57 - 3.6) / 0.97 = 1.
    assert_abs_diff_eq!(
        sandbox.run("c.toml").table("banks").get("quarter=1", "leverage_limit"),
        3.0 / 99.0,
        epsilon = 1e-12
    );
    sandbox.write("p/banks.csv", "bank,tier1,leverage_exposure\na,4570,120\n");
    sandbox.refuses("run c.toml", &["banks.csv, row 2", "same unit"]);
}

/// A bank that sells 30 of its 40 securities at once, in the only round that sells.
fn sale() -> Sandbox {
    let sandbox = with_model(
        &["a abs=40 loans=60 short=50 deposits=46.5"],
        "[leverage_target]\ntrigger = '3.6%'\ntarget = '5%'\n",
    );
    sandbox.replace("m.toml", "[markets]", "cascade_rounds = 2\n[markets]");
    sandbox
}

#[test]
fn each_market_has_its_own_curve() {
    let sandbox = sale();
    sandbox.write("p/markets.csv", "market,daily_volume\nasset_backed,7.5\n");
    for (curve, price) in [
        ("{impact='linear',depth=300}", 0.9),
        ("{impact='exponential',depth=300}", libm::exp(-0.1)),
        ("{impact='exponential',fall='10%',selling='25%'}", 0.729),
        ("{impact='ramsi',theta=2,depth=600}", 2.0 - libm::exp(0.1)),
        ("{impact='square_root',volatility='1%'}", 0.98),
        ("{impact='square_root',volatility='1%',daily_volume=30,coefficient=0.5}", 0.995),
        ("{impact='mfraf',points=[['50%','98%'],['100%','90%']]}", 0.94),
        ("{impact='mfraf',points=[['50%','98%']]}", 0.98),
    ] {
        let run = sandbox.run(&format!("c.toml --set markets.curves.asset_backed={curve}"));
        assert_abs_diff_eq!(
            run.table("markets").get("quarter=1 market=asset_backed", "price"),
            price,
            epsilon = 1e-12
        );
        assert_abs_diff_eq!(run.gain("channel=fire_sale"), 40.0 * (price - 1.0), epsilon = 1e-9);
    }
}

#[test]
fn orders_can_fill_at_the_midpoint_and_a_price_recovers_at_its_own_speed() {
    let flags = "--set markets.curves.asset_backed={depth=300,recovery='25%'} --set markets.fill_at=midpoint";
    let run = sale().run(&format!("c.toml {flags}"));
    assert_abs_diff_eq!(
        run.table("markets").get("quarter=1 market=asset_backed", "price"),
        0.925,
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(
        run.gain("channel=fire_sale"),
        -30.0 * 0.05 - 10.0 * 0.075,
        epsilon = 1e-12
    );
}

#[test]
fn a_curve_that_lacks_something_or_runs_the_wrong_way_is_refused() {
    let sandbox = sale();
    for (curve, message) in [
        (
            "{impact='square_root',volatility='1%'}",
            "needs a `daily_volume`, here or in the population's markets.csv",
        ),
        ("{impact='ramsi',depth=5}", "[markets.curves.asset_backed] needs a `theta`"),
        ("{impact='mfraf',depth=5}", "needs `points` or a `fall`"),
        ("{impact='mfraf',points=[[0.1,0.9],[0.2,0.95]]}", "prices that fall"),
        ("{impact='mfraf',points=[[10,98]]}", "prices that fall"),
        ("{depth=5,fall='1%'}", "cannot stand beside `fall`"),
    ] {
        sandbox
            .refuses(&format!("run c.toml --set markets.curves.asset_backed={curve}"), &[message]);
    }
    sandbox.write("m.toml", LIMIT);
    sandbox.refuses("run c.toml", &["[deleveraging] needs a [markets] system above it"]);
}
