//! What means nothing changes nothing, in every built-in model.

use std::collections::BTreeSet;

use proptest::prelude::*;

use crate::invented::seeded;
use crate::sandbox::Sandbox;
use crate::tables::{Row, Rows};

/// Each model, its example, and flags that make a few paths stressful.
const MODELS: [(&str, &str, &str); 16] = [
    ("non-banks", "ldi-2022", ""),
    ("non-banks", "dash-for-cash", ""),
    ("system-wide", "system-wide", "--paths 1 --quarters 4 --set households.agents=800"),
    (
        "deposit-run",
        "march-2023",
        "--paths 3 --set deposit_runs.uninsured=['uninsured*','0_uninsured*','z_uninsured*']",
    ),
    ("ramsi", "ramsi", "--paths 4 --set economy.volatility=2.5"),
    ("ramsi-game", "ten-banks", "--paths 2 --set economy.volatility=2.5"),
    ("mfraf", "mfraf", "--paths 6 --severity 1.5 --set rollover.rehearsals=20"),
    ("frida", "frida", "--paths 2 --set households.agents=1200 --set credit_losses.factor=4"),
    ("integrated", "integrated", "--paths 3 --set households.agents=1200 --severity 1.5"),
    ("fmm", "fmm", "--quarters 5"),
    ("bond-run", "bond-run", ""),
    ("strategic", "strategic", ""),
    ("us", "us", ""),
    ("us-contagion", "us-contagion", ""),
    ("leverage-spiral", "leverage-spiral", ""),
    ("gai-kapadia", "gai-kapadia", "--paths 4"),
];

/// The columns that are in money, in any table of a population.
const MONEY: &[&str] = &[
    "amount",
    "collateral",
    "undrawn",
    "book_value",
    "market_value",
    "pledged",
    "cet1",
    "rwa",
    "tier1",
    "leverage_exposure",
    "net_interest_income",
    "fee_income",
    "trading_income",
    "expenses",
    "credit_loss",
    "usual_stock_gains",
    "usual_bond_gains",
    "other_capital",
    "transitional_capital",
    "tax_assets",
    "minor_stakes",
    "major_stakes",
    "cross_holdings",
    "market_rwa",
    "cva_rwa",
    "operational_rwa",
];

/// An editable copy of a model's example.
struct Example {
    sandbox: Sandbox,
    flags: String,
}

/// Each path's failures, its loss over opening equity, and its last CET1 ratio.
type Results = Vec<[f64; 3]>;

impl Example {
    fn each() -> impl Iterator<Item = Self> {
        MODELS.into_iter().map(|(model, example, flags)| Self {
            sandbox: Sandbox::with_example(example),
            flags: format!("x --model {model} --record summary {flags}"),
        })
    }

    fn table(&self, name: &str) -> Rows {
        let name = format!("x/population/{name}.csv");
        if self.sandbox.path(&name).exists() { self.sandbox.csv(&name) } else { Rows(Vec::new()) }
    }

    /// Whether the model treats a line by its own id, so that another line would not be the same.
    fn is_named(&self, line: &Row) -> bool {
        let (id, model) = (line.text("line"), include_str!("../../models/fmm.toml"));
        let is_in_model =
            [format!("\n{id} = "), format!("\"{id}\"")].iter().any(|it| model.contains(it));
        is_in_model
            && ![line.text("product"), line.text("class")].contains(&id)
            && ["fmm", "bond-run"].iter().any(|it| self.flags.contains(it))
    }

    fn edit(&self, name: &str, edit: impl FnMut(Row) -> Vec<Row>) {
        let rows: Vec<Row> = self.table(name).0.into_iter().flat_map(edit).collect();
        let Some(first) = rows.first() else { return };
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(first.0.keys()).unwrap();
        rows.iter().for_each(|row| writer.write_record(row.0.values()).unwrap());
        self.sandbox.write(&format!("x/population/{name}.csv"), writer.into_inner().unwrap());
    }

    fn results(&self) -> Results {
        let run = self.sandbox.run(&self.flags);
        let manifest: serde_json::Value =
            serde_json::from_str(&self.sandbox.read(&format!("{}/manifest.json", run.name)))
                .unwrap();
        let equity = manifest["opening_equity"].as_f64().unwrap();
        let of_path = |row: &Row| {
            [row.number("failures"), row.number("loss") / equity, row.number("final_cet1_ratio")]
        };
        run.table("paths").0.iter().map(of_path).collect()
    }

    /// Checks that `change` moves no ratio by more than `tolerance`, and adds no more than `more` failures.
    #[track_caller]
    fn is_unmoved(&self, tolerance: f64, more: f64, change: impl FnOnce()) {
        let before = self.results();
        change();
        for (before, after) in before.iter().zip(self.results()) {
            let is_near = (1..3).all(|it| (before[it] - after[it]).abs() <= tolerance);
            assert!(
                is_near && (0.0..=more).contains(&(after[0] - before[0])),
                "{}: {before:?} became {after:?}",
                self.flags
            );
        }
    }
}

fn scaled(mut row: Row, factor: f64) -> Row {
    for (_, cell) in row
        .0
        .iter_mut()
        .filter(|(column, cell)| MONEY.contains(&column.as_str()) && !cell.is_empty())
    {
        *cell = (factor * cell.parse::<f64>().unwrap()).to_string();
    }
    row
}

fn with(mut row: Row, column: &str, cell: &str) -> Row {
    row.0.insert(column.to_owned(), cell.to_owned());
    row
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(2) })]

    #[test]
    fn the_unit_of_money_changes_nothing(unit in prop::sample::select(vec![(1e-3, "billion"), (1e3, "thousand"), (1e6, "USD")])) {
        for example in Example::each() {
            let about = |unit: &str| example.sandbox.write("x/population/population.toml", format!("unit = '{unit}'"));
            about("million");
            example.is_unmoved(1e-6, 0.0, || {
                about(unit.1);
                for table in ["banks", "positions", "traits", "contracts"] {
                    example.edit(table, |row| vec![scaled(row, unit.0)]);
                }
                // They may be a matrix, whose columns must keep their order.
                if let Ok(text) = std::fs::read_to_string(example.sandbox.path("x/population/exposures.csv")) {
                    let cell = |cell: &str| cell.parse().map_or(cell.to_owned(), |amount: f64| (unit.0 * amount).to_string());
                    let rows: Vec<String> = text.lines().map(|row| row.split(',').map(cell).collect::<Vec<_>>().join(",")).collect();
                    example.sandbox.write("x/population/exposures.csv", rows.join("\n"));
                }
            });
        }
    }

    #[test]
    fn splitting_every_line_in_two_changes_nothing(shares in prop::collection::vec(0.05..0.95, 7), prefix in "[0z]") {
        for example in Example::each() {
            example.is_unmoved(1e-6, 0.0, || {
                let twin = |row: &Row| with(row.clone(), "line", &format!("{prefix}_{}", row.text("line")));
                example.edit("lines", |row| if example.is_named(&row) { vec![row] } else { vec![twin(&row), row] });
                let lines = example.table("lines").texts("line");
                let mut shares = shares.iter().cycle();
                example.edit("positions", |row| {
                    let share = *shares.next().unwrap();
                    match lines.iter().any(|it| it == twin(&row).text("line")) {
                        true => vec![scaled(twin(&row), share), scaled(row, 1.0 - share)],
                        false => vec![row],
                    }
                });
            });
        }
    }

    #[test]
    fn empty_lines_change_nothing(risk_weight in 0.0..2.0_f64, liquidity_weight in 0.0..1.0_f64) {
        for example in Example::each() {
            let held: BTreeSet<String> = example.table("positions").texts("line").into_iter().collect();
            example.is_unmoved(1e-9, 0.0, || {
                example.edit("lines", |row| {
                    let mut empty = with(row.clone(), "line", &format!("0_{}", row.text("line")));
                    for (column, cell) in [("risk_weight", risk_weight.to_string()), ("liquidity_weight", liquidity_weight.to_string()), ("repricing", String::new())] {
                        empty.0.entry(column.to_owned()).and_modify(|own| *own = cell);
                    }
                    if held.contains(row.text("line")) && !example.is_named(&row) { vec![empty, row] } else { vec![row] }
                });
            });
        }
    }

    #[test]
    fn a_tiny_unlinked_bank_changes_no_more_than_its_own_size(model_bank in 0..1000_usize) {
        for example in Example::each() {
            let banks = example.table("banks").texts("bank");
            let (bank, lines) = (&banks[model_bank % banks.len()], example.table("lines"));
            let other = |side: &str, class: &str| lines.with(&format!("side={side} class={class}")).texts("line").remove(0);
            // It is a millionth of that bank, with cash and deposits in place of its interbank positions.
            let tiny = |row: &Row| scaled(with(row.clone(), if row.0.contains_key("agent") { "agent" } else { "bank" }, "zz"), 1e-6);
            let is_its_own = |row: &Row| row.0.get("agent").unwrap_or_else(|| &row.0["bank"]) == bank;
            example.is_unmoved(1e-4, 1.0, || {
                for table in ["banks", "traits"] {
                    example.edit(table, |row| if is_its_own(&row) { vec![tiny(&row), row] } else { vec![row] });
                }
                example.edit("lines", |row| match row.text("class") {
                    "interbank" => {
                        let like = other(row.text("side"), if row.text("side") == "asset" { "cash" } else { "deposit" });
                        vec![with(lines.with(&format!("line={like}")).0.remove(0), "line", &format!("z_{}", row.text("line"))), row]
                    }
                    _ => vec![row],
                });
                let interbank = lines.with("class=interbank").texts("line");
                example.edit("positions", |row| match is_its_own(&row) {
                    true if interbank.iter().any(|it| it == row.text("line")) => vec![with(tiny(&row), "line", &format!("z_{}", row.text("line"))), row],
                    true => vec![tiny(&row), row],
                    false => vec![row],
                });
            });
        }
    }
}
