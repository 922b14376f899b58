//! `explain`: the parts add up, and each is traced to the bank behind it.

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::invented::{CALM, crises, remove_interest, seeded, write_population};
use crate::sandbox::Sandbox;

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn sum(list: &Value, field: &str) -> f64 {
    items(list).iter().map(|item| item[field].as_f64().unwrap()).sum()
}

/// A field of the one part with this channel and counterparty.
fn part(parts: &Value, channel: &str, counterparty: &str, field: &str) -> f64 {
    let found = items(parts)
        .iter()
        .find(|part| part["channel"] == channel && part["counterparty"] == counterparty);
    found.unwrap_or_else(|| panic!("no {channel} from {counterparty} in {parts}"))[field]
        .as_f64()
        .unwrap()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_parts_add_up_to_the_whole_at_any_record_level(crisis in crises()) {
        let sandbox = Sandbox::new();
        crisis.write(&sandbox);
        let run = sandbox.make("run crisis.toml", "full");
        sandbox.make("run crisis.toml --record summary", "brief");
        let story = sandbox.json("explain brief --path 1");
        // Another build's run is read from its tables, and not simulated again.
        sandbox.replace("full/manifest.json", "\"build\": \"", "\"build\": \"older");
        prop_assert_eq!(&story, &sandbox.json("explain full --path 1"));
        prop_assert_eq!(items(&story["banks"]).len() as f64, run.table("paths").get("path=1", "failures"));
        for bank in items(&story["banks"]) {
            let (failure, equity) = (&bank["failure"], &bank["equity"]);
            for list in [&failure["parts"], &failure["origins"]] {
                assert_abs_diff_eq!(sum(list, "share"), 1.0, epsilon = 1e-9);
                if let Some(whole) = failure["whole"].as_f64() {
                    assert_abs_diff_eq!(sum(list, "amount"), whole, epsilon = 1e-8);
                }
            }
            match failure["measure"].as_str() {
                Some("danger_score") => assert_abs_diff_eq!(sum(&failure["indicators"], "points"), failure["value"].as_f64().unwrap(), epsilon = 1e-9),
                Some(_) => assert_abs_diff_eq!(equity["closing"].as_f64().unwrap(), failure["value"].as_f64().unwrap(), epsilon = 1e-8),
                None => prop_assert_eq!(&failure["origins"][0]["source"], "intervention"),
            }
        }
        for bank in &run.table("banks").with("path=1 quarter=4 failed=false").0 {
            let equity = &sandbox.json(&format!("explain brief --path 1 --bank {}", bank.text("bank")))["banks"][0]["equity"];
            assert_abs_diff_eq!(equity["opening"].as_f64().unwrap() + sum(&equity["parts"], "amount"), bank.number("equity"), epsilon = 1e-8);
        }
    }
}

#[test]
fn the_three_banks_story_names_the_similar_bank_the_seller_and_the_debtor() {
    let sandbox = Sandbox::new();
    let run = sandbox.make("run three-banks", "r");
    let story = sandbox.json("explain r");
    let (second, third) = (&story["banks"][1]["failure"], &story["banks"][2]["failure"]);
    let similarity = run.table("scores").get("bank=second round=1 indicator=similarity", "points");
    assert_abs_diff_eq!(
        part(&second["parts"], "confidence", "first", "amount"),
        similarity,
        epsilon = 1e-9
    );
    assert_eq!((&third["round"], &third["threshold"]), (&json!(3), &json!(35.0)));
    assert!(["confidence", "fire_sale", "interbank"].iter().all(|channel| part(
        &third["parts"],
        channel,
        "second",
        "amount"
    ) > 0.5));
    assert_abs_diff_eq!(
        part(&story["banks"][2]["equity"]["parts"], "fire_sale", "second", "amount"),
        -0.05 * 12_000.0,
        epsilon = 1e-6
    );
    let weaknesses: Vec<&Value> = items(&third["origins"])
        .iter()
        .filter(|origin| origin["source"] == "opening")
        .map(|origin| &origin["agent"])
        .collect();
    assert_eq!(weaknesses, ["first", "second", "third"]);
    let chain = "First Bank -> Second Bank (confidence) -> Third Bank (confidence)";
    sandbox.fails(
        0,
        "explain r --bank third",
        &[
            "Third Bank (third) fails in quarter 1 (2025 Q1), round 3.",
            "past the threshold of 35",
            chain,
        ],
    );
    sandbox.refuses("explain r --bank thrid", &["did you mean `third`?"]);
}

/// `a` and `b` are made to fail together. Their sales ruin `c`, whose debt ruins `d`.
fn domino(sandbox: &Sandbox) {
    let banks = [
        "a cash=60 loans=10 abs=30 deposits=80",
        "b cash=80 loans=10 abs=10 deposits=80",
        "c cash=60 loans=10 abs=30 borrowed=50 deposits=49",
        "d cash=40 loans=10 lent=50 deposits=98",
    ];
    write_population(sandbox, &banks, "d,c,50\n");
    remove_interest(sandbox);
    let events = "events = [{ quarter = 1, action = 'fail', bank = 'a' }, { quarter = 1, action = 'fail', bank = 'b' }]";
    sandbox.write("c.toml", format!("model = 'ramsi'\nquarters = 1\n{events}"));
    sandbox.make(
        &format!(
            "run c.toml {} --set danger_zones.indicators={{}}",
            CALM.replace("--paths 1", "--paths 3")
        ),
        "r",
    );
}

#[test]
fn a_fire_sale_loss_is_shared_among_the_sellers_by_what_they_sold() {
    let sandbox = Sandbox::new();
    domino(&sandbox);
    let failure = &sandbox.json("explain r --bank c")["banks"][0]["failure"];
    // Selling 30 lowers the price by 5%, and they sell 40.
    let lost = 30.0 * (libm::pow(1.05, 40.0 / 30.0) - 1.0);
    assert_abs_diff_eq!(
        part(&failure["parts"], "fire_sale", "a", "amount"),
        0.75 * lost,
        epsilon = 1e-9
    );
    assert_abs_diff_eq!(
        part(&failure["parts"], "fire_sale", "b", "amount"),
        0.25 * lost,
        epsilon = 1e-9
    );
    assert_eq!(
        items(&failure["origins"])
            .iter()
            .map(|origin| (&origin["source"], &origin["agent"]))
            .collect::<Vec<_>>(),
        [(&json!("intervention"), &json!("a")), (&json!("intervention"), &json!("b"))]
    );
}

#[test]
fn many_small_sellers_outweigh_one_larger_debtor_in_the_chain_and_in_the_table() {
    let sandbox = Sandbox::new();
    let mut banks: Vec<String> =
        (0..15).map(|n| format!("s{n} cash=60 loans=10 abs=10 deposits=60")).collect();
    banks.extend([
        "debtor cash=5 loans=5 borrowed=9.5".to_owned(),
        "victim cash=10 loans=10 abs=30 lent=9.5 deposits=57".to_owned(),
    ]);
    write_population(
        &sandbox,
        &banks.iter().map(String::as_str).collect::<Vec<_>>(),
        "victim,debtor,9.5\n",
    );
    let failing = banks[..16].iter().map(|bank| {
        format!("{{ quarter = 1, action = 'fail', bank = '{}' }},", bank.split(' ').next().unwrap())
    });
    sandbox.write(
        "c.toml",
        format!("model = 'ramsi'\nquarters = 1\nevents = [{}]", failing.collect::<String>()),
    );
    sandbox.make(
        &format!("run c.toml {CALM} --set danger_zones.indicators={{}} --set bankruptcy.cost=20%"),
        "r",
    );
    let failure = &sandbox.json("explain r --bank victim")["banks"][0]["failure"];
    assert_eq!(
        (&failure["parts"][0]["channel"], &failure["chain"][1]["channel"]),
        (&json!("interbank"), &json!("fire_sale"))
    );
    sandbox.fails(0, "explain r --bank victim", &["fire sale, from 13 others"]);
}

#[test]
fn across_a_run_it_counts_chains_and_every_loss_caused_is_one_suffered() {
    let sandbox = Sandbox::new();
    domino(&sandbox);
    let across = &sandbox.json("explain r")["across_run"];
    let chain = json!([{ "channel": null, "bank": "a" }, { "channel": "fire_sale", "bank": "c" }, { "channel": "interbank", "bank": "d" }]);
    assert!(
        items(&across["chains"]).iter().any(|it| [&it["chain"], &it["paths"], &it["frequency"]]
            == [&json!(chain), &json!(3), &json!(1.0)]),
        "{across}"
    );
    assert_eq!(across["banks"][0]["bank"], "c");
    assert_abs_diff_eq!(
        sum(&across["banks"], "loss_caused"),
        sum(&across["banks"], "loss_suffered"),
        epsilon = 1e-9
    );
    sandbox.fails(0, "explain r", &["a -> c (fire sale) -> d (interbank)"]);
}

#[test]
fn with_no_path_it_takes_the_worst_and_a_long_run_is_sampled_unless_all_is_asked_for() {
    let sandbox = Sandbox::new();
    let paths = sandbox
        .make("run --paths 300 --record summary --set economy.volatility=4", "r")
        .table("paths");
    let worst =
        paths.0.iter().max_by(|a, b| a.number("loss").total_cmp(&b.number("loss"))).unwrap();
    let (sampled, whole) = (sandbox.json("explain r"), sandbox.json("explain r --all"));
    assert_eq!(sampled["path"], worst.number("path") as u32);
    assert_eq!(
        (&sampled["across_run"]["paths_with_failures"], &sampled["across_run"]["is_whole_run"]),
        (&json!(100), &json!(false))
    );
    assert_eq!(whole["across_run"]["paths_with_failures"], 300 - paths.with("failures=0").0.len());
    assert_eq!(sum(&whole["across_run"]["banks"], "failures"), paths.sum("failures"));
}

#[test]
fn a_path_with_no_failure_tells_of_the_bank_that_came_closest() {
    let sandbox = Sandbox::new();
    sandbox.make("run three-banks --without credit", "r");
    sandbox.fails(0, "explain r", &["no bank fails", "Second Bank (second) survives."]);
}

#[test]
fn among_many_banks_the_first_failures_are_told_and_the_rest_are_counted() {
    let sandbox = Sandbox::new();
    sandbox.succeed("generate --banks 1250 --degree 0 --out many");
    let flags = "--model ramsi --population many --paths 1 --quarters 1 --record summary";
    let doomed = "--set danger_zones.indicators.expected_capital.measure=0";
    sandbox.succeed(&format!("run {flags} {doomed} --out all"));
    let story = sandbox.json("explain all --path 0");
    assert_eq!((items(&story["banks"]).len(), &story["untold"]), (800, &json!(450)));
    assert_eq!(items(&sandbox.json("explain all --path 0 --bank b1250")["banks"]).len(), 1);
}
