//! A researcher's own rule: the program in `examples/`, which `cargo test` builds.

use approx::assert_relative_eq;

use crate::sandbox::Sandbox;

#[test]
fn the_example_is_short_and_the_docs_show_its_rule() {
    let source = include_str!("../../examples/deposit_run.rs");
    assert!(source.lines().count() < 60);
    for block in include_str!("../../docs/rules.md").split("```rust\n").skip(1) {
        let shown = block.split("```").next().unwrap();
        assert!(source.replace("\r\n", "\n").contains(&shown.replace("\r\n", "\n")), "{shown}");
    }
}

#[test]
fn its_acts_are_recorded_and_the_stock_command_explains_them_but_will_not_replay_them() {
    let mut sandbox = Sandbox::new();
    sandbox.write("model.toml", include_str!("../../examples/deposit-run/model.toml"));
    sandbox.write(
        "config.toml",
        "model = 'model.toml'\npopulation = 'ten-banks'\nfirst_path = 355\npaths = 1",
    );
    let stock = sandbox.program.clone();
    sandbox.program =
        stock.with_file_name(format!("examples/deposit_run{}", std::env::consts::EXE_SUFFIX));

    let run = sandbox.make("run config.toml", "own");
    let (events, postings) = (
        run.table("events").with("kind=deposit_run"),
        run.table("postings").with("channel=deposit_run"),
    );
    let withdrawn = ["demand", "savings", "time"]
        .map(|it| postings.with(&format!("debit={it}_deposits")).sum("amount"));
    assert_relative_eq!(withdrawn.iter().sum::<f64>(), events.sum("value"), max_relative = 1e-9);
    // A sale at a discount of 20% loses a quarter of what it raises.
    assert_relative_eq!(
        -run.gain("channel=deposit_run"),
        postings.with("debit=cash").sum("amount") / 4.0,
        max_relative = 1e-9
    );
    assert!(run.gain("channel=deposit_run") < 0.0);
    sandbox.succeed("replay own");
    let off = sandbox.run("config.toml --without deposit_run").table("paths");
    let told = sandbox.succeed("explain own").out;
    assert!(told.contains("deposit run"), "{told}");

    sandbox.program = stock;
    assert_eq!(
        off.texts("loss"),
        sandbox.run("config.toml --model ramsi").table("paths").texts("loss")
    );
    assert_eq!(sandbox.succeed("explain own").out, told);
    let written = include_str!("../../examples/deposit-run/rule.toml");
    sandbox.write("rule.toml", written);
    assert!(written.lines().count() <= 25);
    assert_eq!(sandbox.run("config.toml --model ramsi --rules rule.toml").hashes(), run.hashes());
    sandbox.fails(1, "replay own", &["deposit_run"]);
    sandbox.refuses("run config.toml", &["unknown system `deposit_run`"]);
}
