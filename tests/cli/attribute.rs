//! `knockon attribute`.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;

const STRESSED: &str = "ramsi --paths 6 --quarters 6 --set economy.volatility=4";

#[test]
fn shapley_values_are_the_means_over_all_orders_of_ordinary_runs() {
    let sandbox = Sandbox::new();
    let channels = ["confidence", "fire_sale", "interbank"];
    let found = sandbox
        .make(&format!("attribute three-banks --channels {}", channels.join(",")), "a")
        .table("channels");
    let failures = |on: &[usize]| {
        let off =
            (0..3).filter(|it| !on.contains(it)).map(|it| format!(" --without {}", channels[it]));
        sandbox
            .run(&format!("three-banks{}", off.collect::<String>()))
            .table("paths")
            .sum("failures")
    };
    let mut values = [0.0; 3];
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        (0..3).for_each(|it| {
            values[order[it]] += (failures(&order[..=it]) - failures(&order[..it])) / 6.0
        });
    }
    assert!(values.iter().all(|&it| it > 0.0), "{values:?}");
    for (channel, value) in channels.iter().zip(values) {
        let conditions = format!("channel={channel} effect=shapley measure=failures");
        assert_abs_diff_eq!(found.get(&conditions, "estimate"), value, epsilon = 1e-12);
    }
}

#[test]
fn exact_and_sampled_values_add_up_to_the_total_and_an_idle_channel_gets_zero() {
    let (sandbox, channels) =
        (Sandbox::new(), "credit,fire_sale,funding_run,bankruptcy_cost,margin_call");
    let flags = format!("attribute {STRESSED} --channels {channels} --banks 0");
    let [exact, sampled] = [("", "a"), ("--orders 12", "b")]
        .map(|(more, name)| sandbox.make(&format!("{flags} {more}"), name).table("channels"));
    let [all, none] = [String::new(), format!("--without {channels}")]
        .map(|it| sandbox.run(&format!("{STRESSED} {it}")));
    let equity = all.table("banks").with("quarter=0").sum("equity");
    for (measure, scale) in [("loss", equity), ("failures", 6.0)] {
        let total = (all.table("paths").sum(measure) - none.table("paths").sum(measure)) / scale;
        assert!(total > 0.1, "{measure}: {total}");
        for values in
            [&exact, &sampled].map(|it| it.with(&format!("effect=shapley measure={measure}")))
        {
            let each =
                channels.split(',').map(|it| values.get(&format!("channel={it}"), "estimate"));
            assert_abs_diff_eq!(each.sum::<f64>(), total, epsilon = 1e-12);
            assert_eq!(values.get("channel=margin_call", "estimate"), 0.0);
        }
    }
    let of = "effect=shapley measure=loss channel=fire_sale";
    assert!(
        sampled.get(of, "low") < exact.get(of, "estimate")
            && exact.get(of, "estimate") < sampled.get(of, "high")
    );
}

#[test]
fn a_channel_that_a_model_does_not_list_changes_nothing_in_it() {
    let sandbox = Sandbox::new();
    let every = "credit market interest funding_cost fire_sale interbank confidence bankruptcy_cost funding_run liquidation redemption margin_call counterparty macro_feedback";
    for (number, flags) in [
        "three-banks",
        "fund-chain",
        "fmm --population twin-banks",
        "strategic --paths 1",
        "leverage-spiral",
        "gai-kapadia --paths 1",
    ]
    .iter()
    .enumerate()
    {
        sandbox.make(&format!("attribute {flags} --orders 8 --banks 0"), &format!("a{number}"));
        let manifest: serde_json::Value =
            serde_json::from_str(&sandbox.read(&format!("a{number}/manifest.json"))).unwrap();
        let listed = manifest["options"]["channels"].as_array().unwrap();
        let others: Vec<_> =
            every.split(' ').filter(|it| !listed.contains(&(*it).into())).collect();
        let without = sandbox.run(&format!("{flags} --without {}", others.join(",")));
        assert_eq!(
            without.table("paths").texts("loss"),
            sandbox.run(flags).table("paths").texts("loss"),
            "{flags}"
        );
    }
}

#[test]
fn a_bank_s_rank_is_the_others_loss_when_it_is_made_to_fail() {
    let sandbox = Sandbox::with_example("ten-banks");
    let flags = "--paths 1 --quarters 2";
    let banks = sandbox
        .make(&format!("attribute x {flags} --channels credit"), "a")
        .table("banks")
        .with("measure=others_loss");
    let others = |quarter: u32| {
        let banks =
            sandbox.run(&format!("x {flags}")).table("banks").with(&format!("quarter={quarter}"));
        (banks.sum("equity") - banks.get("bank=maple", "equity"), banks.sum("equity"))
    };
    let ((anyway, _), (_, opening)) = (others(2), others(0));
    sandbox.append("x/config.toml", "[[events]]\nquarter = 1\naction = 'fail'\nbank = 'maple'");
    assert_abs_diff_eq!(
        banks.get("bank=maple", "estimate"),
        (anyway - others(2).0) / opening,
        epsilon = 1e-12
    );
    assert!(banks.numbers("estimate").is_sorted_by(|a, b| a >= b));
}

#[test]
fn a_bank_that_fails_anyway_is_marked_so() {
    let sandbox = Sandbox::new();
    let flags = "ten-banks --paths 40";
    let anyway = sandbox.make(&format!("attribute {flags} --channels credit --banks 7"), "a");
    let anyway = anyway.table("banks").with("measure=fails_anyway");
    let banks = sandbox.run(&format!("{flags} --record quarters")).table("banks");
    let failures = banks.with("bank=maple quarter=12 failed=true").0.len() as f64;
    assert!(failures > 0.0);
    assert_abs_diff_eq!(anyway.get("bank=maple", "estimate"), failures / 40.0, epsilon = 1e-12);
    assert_eq!(anyway.get("bank=alder", "estimate"), 0.0);
}
