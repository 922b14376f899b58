//! All that the commands do with a kind of agent that the engine has never heard of.

use std::sync::{Arc, Mutex};

use crate::Console;
use crate::engine::SmallWorld;

#[derive(Default)]
struct Printed(Mutex<String>);

impl Console for Printed {
    fn print(&self, text: &str) -> std::io::Result<()> {
        self.0.lock().unwrap().push_str(text);
        Ok(())
    }

    fn remark(&self, line: &str) {
        self.print(line).unwrap();
    }
}

#[track_caller]
fn assert_prints(arguments: &[&str], parts: &[&str]) {
    let console = Arc::new(Printed::default());
    let status = crate::call(arguments, Some(console.clone()));
    let text = console.0.lock().unwrap();
    assert!(status == 0 && parts.iter().all(|part| text.contains(part)), "{text}");
}

/// The insurer loses 60 and fails, with 40 for debts of 80. So the bank loses half of its loan, which is more than its equity.
fn lender_and_insurer() -> SmallWorld {
    let model = "promised = { system = 'equations', for = 'insurers', yearly_promise = 'guarantee * total_assets' }
        default = { measure = 'leverage_ratio', threshold = '3%' }";
    let agents = [
        "ash: lent 80, deposits 70, common_equity 10",
        "insurer/kite: loans 100, borrowed 80, common_equity 20",
    ];
    SmallWorld::new(model, &agents)
        .with("insurers.csv", "insurer,name,guarantee\nkite,Kite Life,3%")
        .with("contracts.csv", "lender,borrower,instrument,amount\nash,kite,loan,80")
        .config("paths = 2\nquarters = 1\n")
        .event("action = 'loss', insurer = 'kite', amount = 60")
        .event("action = 'fail', insurer = 'kite'")
}

#[test]
fn formulas_events_and_contracts_work_for_a_new_kind() {
    let world = lender_and_insurer().run(1);
    let promise = world.registry.find_for(&super::KIND, "yearly_promise").unwrap();
    assert_eq!(world.read(promise, world.agent("kite"), 1), 3.0);
    world.assert_books("ash: lent 40, common_equity -30");
    assert_eq!(world.failed(), ["ash"]);
}

#[test]
fn outcomes_summaries_sweeps_replay_and_explain_work_for_a_new_kind() {
    let small = lender_and_insurer();
    let [config, run, sweep] = ["config.toml", "run", "sweep"].map(|name| small.path(name));
    assert_prints(
        &["run", &config, "--outcome", "fails=kite", "--out", &run],
        &["Kite Life fails", "nsurer"],
    );
    assert_prints(&["replay", &run], &["Verified"]);
    assert_prints(&["explain", &run], &["Kite Life"]);
    assert_prints(&["sweep", &config, "--vary", "default.threshold=0,3%", "--out", &sweep], &[]);
    let results = std::fs::read(small.path("sweep/results/part-0000000000.parquet")).unwrap();
    assert!(String::from_utf8_lossy(&results).contains("insurer_"));
}
