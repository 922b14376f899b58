//! Failures and contagion: Aikman et al. (2009), sections 2.4.2 to 2.5.3 and 3.2.

use approx::assert_abs_diff_eq;

use crate::invented::{CALM, remove_interest, write_population};
use crate::sandbox::Sandbox;
use crate::tables::{Rows, Run};

/// The channels among the causes of a bank's default.
fn channels(run: &Run, bank: &str) -> Vec<String> {
    let default = run.table("events").get(&format!("kind=default agent={bank}"), "event");
    run.table("causes").with(&format!("event={default}")).texts("channel")
}

#[test]
fn three_banks_tell_the_story_of_table_4() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("three-banks");
    let scores = run.table("scores").with("quarter=1");
    let score =
        |bank: &str, round: u32| scores.with(&format!("bank={bank} round={round}")).sum("points");
    // The population was built to give the paper's totals. Its last, 38, is not aimed for.
    for (bank, round, published) in [
        ("first", 0, 41.5),
        ("second", 0, 26.5),
        ("second", 1, 35.5),
        ("third", 0, 26.0),
        ("third", 1, 33.0),
    ] {
        assert_abs_diff_eq!(score(bank, round), published, epsilon = 0.5);
    }
    assert_eq!(run.failures(), ["first", "second", "third"]);
    assert_eq!(run.table("events").with("kind=default").numbers("round"), [1.0, 2.0, 3.0]);
    assert!(scores.get("bank=first round=0 indicator=expected_capital", "value") > 0.04);
    let contagion = |bank| {
        channels(&run, bank)
            .into_iter()
            .filter(|channel| ["confidence", "fire_sale", "interbank"].contains(&channel.as_str()))
            .collect::<Vec<_>>()
    };
    assert!(contagion("first").is_empty());
    assert_eq!(contagion("second"), ["confidence"]);
    assert_eq!(contagion("third"), ["confidence", "fire_sale", "interbank"]);
}

#[test]
fn each_channel_switched_off_saves_the_banks_that_it_felled() {
    let sandbox = Sandbox::new();
    for (channel, failures) in [
        ("credit", &[][..]),
        ("confidence", &["first"]),
        ("fire_sale", &["first", "second"]),
        ("interbank", &["first", "second"]),
        ("bankruptcy_cost", &["first", "second"]),
        ("funding_cost", &["first", "second", "third"]),
    ] {
        assert_eq!(
            sandbox.run(&format!("three-banks --without {channel}")).failures(),
            failures,
            "without {channel}"
        );
    }
}

#[test]
fn the_built_in_example_has_a_calm_peak_and_a_small_one_of_cascades() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("--record summary");
    let paths = run.table("paths");
    let (calm, crises): (Vec<_>, Vec<_>) =
        paths.0.iter().partition(|path| path.number("failures") == 0.0);
    assert_eq!(paths.0.len(), 500);
    assert!((5..=50).contains(&crises.len()), "{}", crises.len());
    let cascades: Vec<f64> = crises
        .iter()
        .filter(|path| path.number("failures") > 1.0)
        .map(|path| path.number("loss"))
        .collect();
    assert!(2 * cascades.len() > crises.len());
    assert!(calm.iter().all(|path| cascades.iter().all(|&loss| loss > path.number("loss"))));
    assert!(run.output.out.contains(&format!("Banks fail in {} paths", crises.len())));
}

/// `a` is made to fail. It is the largest holder of `abs`, and owes `b`, which owes `c`.
fn chain(sandbox: &Sandbox, flags: &str) -> Run {
    let banks = [
        "a cash=10 loans=50 abs=40 borrowed=20 deposits=72",
        "b cash=30 loans=20 lent=20 abs=10 borrowed=10 deposits=66",
        "c cash=40 loans=50 lent=10 abs=20 deposits=90",
    ];
    write_population(sandbox, &banks, "b,a,20\nc,b,10\n");
    remove_interest(sandbox);
    sandbox.write(
        "fail.toml",
        "model = 'ramsi'\nquarters = 2\nevents = [{ quarter = 1, action = 'fail', bank = 'a' }]",
    );
    sandbox.run(&format!("fail.toml {CALM} --set danger_zones.framework=simple --set danger_zones.default_at=999 {flags}"))
}

#[test]
fn a_default_costs_a_tenth_of_assets_and_its_fire_sale_five_percent_until_prices_recover() {
    let sandbox = Sandbox::new();
    let run = chain(&sandbox, "");
    assert_abs_diff_eq!(run.gain("agent=a channel=bankruptcy_cost"), -10.0, epsilon = 1e-9);
    assert_abs_diff_eq!(run.gain("agent=a channel=fire_sale"), -2.0, epsilon = 1e-9);
    assert_abs_diff_eq!(run.gain("agent=c channel=fire_sale round=1"), -1.0, epsilon = 1e-9);
    assert_abs_diff_eq!(run.gain("agent=c channel=fire_sale"), 0.0, epsilon = 1e-9);
    let market = run.table("markets").with("market=asset_backed");
    assert_eq!(market.numbers("price"), [1.0; 3]);
    assert_abs_diff_eq!(market.get("quarter=1", "lowest_price"), 0.95, epsilon = 1e-12);
    // `a` is short by 10 + 2 - 8 on debts of 92, of which `b` holds 20.
    let passed_on = 4.0 * 20.0 / 92.0;
    assert_abs_diff_eq!(
        run.gain("agent=b channel=interbank counterparty=a"),
        -passed_on,
        epsilon = 1e-9
    );
    assert_abs_diff_eq!(
        run.table("banks").get("bank=a quarter=2", "equity"),
        -(4.0 - passed_on),
        epsilon = 1e-9
    );
    assert_abs_diff_eq!(run.table("paths").sum("loss"), 12.0, epsilon = 1e-9);
}

#[test]
fn a_failed_bank_s_goodwill_pays_no_creditor_and_its_failure_upgrades_nobody() {
    let sandbox = Sandbox::new();
    let banks = chain(&sandbox, "--without bankruptcy_cost").table("banks").with("bank=c");
    assert_abs_diff_eq!(banks.numbers("loan_share")[..], [50.0 / 120.0; 3][..], epsilon = 1e-12);
    sandbox.append("p/lines.csv", "goodwill,asset,intangible,,0,0,,");
    sandbox.replace("p/positions.csv", "a,cash,10", "a,goodwill,10");
    assert_abs_diff_eq!(
        sandbox.run(&format!("fail.toml {CALM}")).gain("agent=a channel=bankruptcy_cost"),
        -19.0,
        epsilon = 0.1
    );
}

#[test]
fn a_market_of_half_the_depth_falls_by_equation_4() {
    let sandbox = Sandbox::new();
    let run = chain(&sandbox, "--set markets.depth_factor=0.5 --set markets.recovery=25%");
    let (market, fall) =
        (run.table("markets").with("market=asset_backed quarter=1"), 1.05 * 1.05 - 1.0);
    assert_abs_diff_eq!(market.sum("lowest_price"), 1.0 - fall, epsilon = 1e-12);
    assert_abs_diff_eq!(market.sum("price"), 1.0 - 0.75 * fall, epsilon = 1e-12);
}

#[test]
fn the_engine_clears_as_calc_does_by_every_method() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "banks.csv",
        "bank,external_assets,external_liabilities,loss\na,100,72,30\nb,60,66,0\nc,110,90,0",
    );
    for (set, method) in [
        ("method=eisenberg-noe", "eisenberg-noe"),
        ("external=senior", "eisenberg-noe --external senior"),
        (
            "method=rogers-veraart --set clearing.alpha=0.9 --set clearing.beta=0.7",
            "rogers-veraart --alpha 0.9 --beta 0.7",
        ),
        ("method=furfine --set clearing.recovery=0.4", "furfine --recovery 0.4"),
        ("method=debtrank", "debtrank"),
    ] {
        chain(&sandbox, "");
        sandbox.write("loss.toml", "model = 'ramsi'\nquarters = 1\nevents = [{ quarter = 1, action = 'loss', bank = 'a', amount = 30 }]");
        let run = sandbox.run(&format!("loss.toml {CALM} --without fire_sale,bankruptcy_cost --set danger_zones.default_at=999 --set danger_zones.closure_at=998 --set clearing.{set}"));
        let cleared = Rows::from_csv(
            &sandbox
                .succeed(&format!(
                    "calc clear --banks banks.csv --exposures p/exposures.csv --method {method}"
                ))
                .out,
        );
        assert_eq!(run.failures(), ["a", "b"], "{method}");
        for (bank, equity) in [("b", 4.0), ("c", 30.0)] {
            assert_abs_diff_eq!(
                equity + run.gain(&format!("agent={bank} channel=interbank")),
                cleared.get(&format!("bank={bank}"), "equity"),
                epsilon = 1e-9
            );
        }
    }
}

#[test]
fn estimated_exposures_stay_under_the_cap_and_the_rest_goes_to_the_residual_sector() {
    let sandbox = Sandbox::new();
    let banks = [
        "a cash=50 loans=50 lent=30 deposits=110",
        "b cash=50 loans=50 borrowed=25 deposits=55",
        "c cash=50 loans=50 borrowed=25 deposits=55",
    ];
    write_population(&sandbox, &banks, "a,b,12\n");
    let exposures =
        sandbox.run(&format!("{CALM} --quarters 1")).table("exposures").with("quarter=0");
    for (pair, amount) in [
        ("a borrower=b", 12.0),
        ("a borrower=c", 2.0),
        ("a borrower=residual", 16.0),
        ("residual borrower=b", 13.0),
        ("residual borrower=c", 23.0),
    ] {
        assert_abs_diff_eq!(
            exposures.get(&format!("lender={pair}"), "amount"),
            amount,
            epsilon = 1e-9
        );
    }
}

#[test]
fn creditors_forget_a_failure_after_its_memory() {
    let sandbox = Sandbox::new();
    let similarity =
        chain(&sandbox, "--quarters 3").table("banks").with("bank=c").numbers("similarity");
    // Cash, loans and securities overlap, and so do deposits.
    let overlap = (0.1 + 50.0 / 120.0 + 20.0 / 120.0) / 2.0 + 72.0 / 92.0 / 2.0;
    assert_abs_diff_eq!(similarity[..], [0.0, overlap, overlap, 0.0][..], epsilon = 1e-12);
}

/// Aikman et al. (2009), section 2.4.3.
#[test]
fn continental_illinois_loses_long_term_markets_with_penn_square_and_fails_two_years_later() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("continental-illinois");
    let events = run.table("events").with("agent=continental");
    assert_eq!(
        ["closure", "reopening", "default"]
            .map(|kind| events.with(&format!("kind={kind}")).texts("quarter").join(" ")),
        ["1", "", "8"]
    );
    let mismatch = |quarter| {
        run.table("scores").get(
            &format!("bank=continental indicator=maturity_mismatch round=0 quarter={quarter}"),
            "points",
        )
    };
    assert!(mismatch(7) > mismatch(1) + 10.0);
    for flags in ["--without confidence", "--set danger_zones.framework=simple"] {
        assert_eq!(
            sandbox.run(&format!("continental-illinois {flags}")).table("paths").sum("failures"),
            1.0,
            "{flags}"
        );
    }
}
