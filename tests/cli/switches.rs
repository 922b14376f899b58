//! Every built-in model, with each channel switched off in turn.

use crate::sandbox::Sandbox;

/// Those that cost nobody anything when they are off.
const SILENCED: [&str; 8] = [
    "credit",
    "funding_cost",
    "fire_sale",
    "interbank",
    "bankruptcy_cost",
    "funding_run",
    "liquidation",
    "counterparty",
];
const OTHERS: [&str; 6] =
    ["market", "interest", "confidence", "redemption", "margin_call", "macro_feedback"];

fn switch_each_off(flags: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("crisis.toml", "model = 'ramsi'\npopulation = 'ten-banks'\nfirst_path = 355");
    for channel in SILENCED.into_iter().chain(OTHERS) {
        let run = sandbox.run(&format!("{flags} --paths 1 --without {channel}"));
        assert!(run.table("paths").sum("loss").is_finite(), "{flags}, without {channel}");
        if SILENCED.contains(&channel) {
            assert_eq!(run.gain(&format!("channel={channel}")), 0.0, "{flags}, without {channel}");
        }
    }
}

#[test]
fn ramsi_runs_without_each_channel_under_either_reinvestment() {
    switch_each_off("crisis.toml");
    switch_each_off("crisis.toml --model ramsi-game");
}

#[test]
fn mfraf_and_frida_run_without_each_channel() {
    switch_each_off("--model mfraf --severity 1.5 --set rollover.rehearsals=20");
    switch_each_off("fund-chain");
    switch_each_off("--model frida --set households.agents=600 --set credit_losses.factor=3");
}

#[test]
fn the_integrated_model_runs_without_each_channel() {
    switch_each_off("integrated --set households.agents=800 --severity 2 --quarters 8");
}

#[test]
fn the_other_models_run_without_each_channel() {
    for flags in [
        "--model fmm --population twin-banks",
        "--model bond-run",
        "--model strategic --severity 2",
        "--model leverage-spiral",
        "gai-kapadia --record full",
    ] {
        switch_each_off(flags);
    }
}

/// Examples under stress, and the channels that do harm in each. Together they have every channel.
const HARMS: [(&str, &[&str]); 3] = [
    (
        "ramsi --paths 40 --set economy.volatility=2",
        &["credit", "fire_sale", "interbank", "confidence", "bankruptcy_cost", "funding_run"],
    ),
    (
        // A run leaves fewer assets to bear the cost of bankruptcy, which would hide what the switch itself does.
        "mfraf --paths 200 --severity 1.5 --set rollover.rehearsals=100 --set bankruptcy.cost=0",
        &["credit", "market", "funding_cost", "fire_sale"],
    ),
    ("fund-chain", &["redemption", "margin_call", "counterparty"]),
];

/// The mean number of failures, and the total loss.
fn harm(sandbox: &Sandbox, flags: &str) -> [f64; 2] {
    let paths = sandbox.run(&format!("{flags} --record summary")).table("paths");
    [paths.sum("failures") / paths.0.len() as f64, paths.sum("loss")]
}

#[test]
fn each_channel_does_harm_in_some_example_and_its_switch_adds_no_other_penalty() {
    let sandbox = Sandbox::new();
    let others: [(&str, &[&str]); 3] = [
        (
            "mfraf --paths 20 --severity 1.7 --set rollover.rehearsals=50 --set rollover.maturing_multiple=2 --set bankruptcy.cost=0",
            &["liquidation", "funding_run"],
        ),
        ("us", &["interest"]),
        ("fmm --population twin-banks", &["macro_feedback"]),
    ];
    let named: Vec<&str> =
        HARMS.iter().chain(&others).flat_map(|(_, channels)| channels.iter().copied()).collect();
    assert!(SILENCED.iter().chain(&OTHERS).all(|channel| named.contains(channel)));
    for (flags, harmful) in HARMS.into_iter().chain(others) {
        let [failures, loss] = harm(&sandbox, flags);
        // Rates and prices may move either way, and the other channels can only do harm.
        let one_way = SILENCED.into_iter().chain(OTHERS).filter(|it| {
            !["market", "interest", "macro_feedback"].contains(it) || harmful.contains(it)
        });
        for channel in one_way {
            let off = harm(&sandbox, &format!("{flags} --without {channel}"));
            let is_no_worse = off[0] <= failures + 0.02 && off[1] <= loss + 0.005 * loss.abs();
            assert!(
                is_no_worse,
                "{flags}: without {channel}, {off:?} against {:?}",
                [failures, loss]
            );
            assert!(
                !harmful.contains(&channel) || off[1] < loss,
                "{flags}: {channel} does no harm"
            );
        }
    }
}

#[test]
fn mfraf_without_runs_has_banks_fail_in_no_more_paths() {
    let sandbox = Sandbox::new();
    let [with, without] = ["", "--without funding_run"].map(|flag| {
        let run = sandbox.run(&format!("mfraf --paths 200 --severity 1.5 --record summary {flag}"));
        run.table("paths").numbers("failures").into_iter().filter(|&count| count > 0.0).count()
    });
    assert!(0 < without && without <= with, "{without} paths against {with}");
}

/// Its total loss is no test of the switch: a bank that is made to sell its bonds early misses their later fall.
#[test]
fn in_the_bond_run_only_runs_bring_fire_sales() {
    let [on, off] =
        ["", "--without funding_run"].map(|flags| Sandbox::new().run(&format!("bond-run {flags}")));
    assert!(on.gain("channel=fire_sale") < 0.0 && off.gain("channel=fire_sale") == 0.0);
    assert!(on.gain("channel=market") > off.gain("channel=market"));
}
