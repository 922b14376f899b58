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
