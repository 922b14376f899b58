//! Every built-in model, with each alternative system swapped in for the one that it has.

use std::collections::BTreeSet;
use std::fs;

use approx::assert_relative_eq;
use toml::Table;

use crate::sandbox::Sandbox;
use crate::tables::{Row, Rows};

fn read(name: &str) -> String {
    fs::read_to_string(format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn texts(table: &Table, key: &str) -> Vec<String> {
    table.get(key).map_or(Vec::new(), |list| list.clone().try_into().unwrap())
}

fn sections(file: &str) -> Vec<String> {
    let model: Table = read(&format!("models/{file}")).parse().unwrap();
    let mut all = model.get("include").map_or(Vec::new(), |it| sections(it.as_str().unwrap()));
    all.retain(|name| !texts(&model, "omit").contains(name));
    let own: Vec<_> = model.keys().filter(|name| !all.contains(name)).cloned().collect();
    [all, own].concat()
}

/// `name = value` for each distinct name that `name` gives a line.
fn keys(lines: &Rows, name: impl Fn(&Row) -> &str, value: &str) -> String {
    let names: BTreeSet<&str> = lines.0.iter().map(name).filter(|it| !it.is_empty()).collect();
    names.iter().map(|name| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

fn filled(alternative: &str, lines: &Rows, rate: &str) -> String {
    let classes = |side| keys(&lines.with(side), |it| it.text("class"), "'3%'");
    let traded =
        Rows([lines.with("class=trading").0, lines.with("class=available_for_sale").0].concat());
    let curves = keys(&traded, |it| it.text("product"), "{}");
    let spreads = keys(
        lines,
        |it| it.text(if it.text("product").is_empty() { "class" } else { "product" }),
        "0",
    );
    alternative
        .replace("ASSETS", &classes("side=asset"))
        .replace("LIABILITIES", &classes("side=liability"))
        .replace("SPREADS", &spreads)
        .replace(
            "CURVES",
            &format!("fall = '5%'\nselling = '50%'\nrecovery = '50%'\ncurves = {{ {curves} }}"),
        )
        .replace("RATE", rate)
}

/// Returns how many swaps were run. In each, the postings to equity must add up to the loss.
fn swap_each_in(model: &str, population: &str, flags: &str) -> usize {
    let (sandbox, own) = (Sandbox::new(), sections(&format!("{model}.toml")));
    let has = |name: &str| own.iter().any(|it| it == name);
    let lines = Rows::from_csv(&read(&format!("configs/populations/{population}/lines.csv")));
    let all: Table = include_str!("alternatives.toml").parse().unwrap();
    let mut count = 0;
    for systems in all["systems"].as_array().unwrap().iter().map(|it| it.as_table().unwrap()) {
        let replaced: Vec<_> =
            texts(systems, "replaces").into_iter().filter(|it| has(it)).collect();
        let Some((first, rest)) = replaced.split_first() else { continue };
        for alternative in texts(systems, "alternatives") {
            let body =
                filled(&alternative, &lines, if has("loop") { "yen_3m" } else { "short_rate" });
            let mut text = format!("include = '{model}.toml'\nomit = {rest:?}\n");
            // What a system needs, and the model lacks.
            if has("loop") && (body.contains("'interest'") || body.contains("'irb_weights'")) {
                let loans = keys(&lines.with("class=loan"), |it| it.text("product"), "'1%'");
                let rates =
                    loans.split(", ").map(|it| format!("pd_{it}\nlgd_{it}\n")).collect::<String>();
                text += &format!("[flat]\nbefore = '{first}'\nsystem = 'equations'\n{rates}");
            }
            if body.contains("'game'") && !has("game") && !has("reinvestment") {
                let source = if has("loop") { "bond-run" } else { "frida" };
                text += &format!("[markets]\nbefore = '{first}'\nborrow = '{source}.toml'\n");
            }
            let funds = if first == "rollover" && has("funds") {
                "--set funds.loss_given_default=60%"
            } else {
                ""
            };
            let flags = if first == "rollover" {
                flags.replace("--set rollover.rehearsals=20", "")
            } else {
                flags.to_owned()
            };
            sandbox.write("swapped.toml", format!("{text}[{first}]\n{body}"));
            let run = sandbox.run(&format!(
                "{flags} {funds} --model swapped.toml --population {population} --paths 1"
            ));
            let equity = lines.with("side=equity").texts("line");
            let (postings, banks) = (run.table("postings"), run.table("banks").with("quarter=0"));
            let gain = |it: &Row| {
                let [credit, debit] = ["credit", "debit"]
                    .map(|side| f64::from(equity.iter().any(|line| line == it.text(side))));
                (credit - debit) * it.number("amount")
            };
            let ids: BTreeSet<_> = banks.texts("bank").into_iter().collect();
            let gains: f64 =
                postings.0.iter().filter(|it| ids.contains(it.text("agent"))).map(gain).sum();
            assert_relative_eq!(
                -gains,
                run.table("paths").sum("loss"),
                epsilon = 1e-9 * banks.sum("equity")
            );
            count += 1;
        }
    }
    count
}

#[test]
fn ramsi_takes_every_alternative() {
    let flags = "ramsi --set economy.volatility=3 --quarters 8";
    assert_eq!(swap_each_in("ramsi", "ten-banks", flags), 19);
    assert_eq!(swap_each_in("ramsi-game", "ten-banks", flags), 19);
}

#[test]
fn mfraf_and_frida_take_every_alternative() {
    assert_eq!(
        swap_each_in("mfraf", "six-banks", "mfraf --severity 1.5 --set rollover.rehearsals=20"),
        19
    );
    assert_eq!(
        swap_each_in("frida", "six-lenders", "frida --set households.agents=600 --quarters 6"),
        24
    );
}

#[test]
fn the_integrated_model_takes_every_alternative() {
    let flags = "integrated --set households.agents=800 --severity 2 --quarters 6";
    assert_eq!(swap_each_in("integrated", "mixed-system", flags), 24);
}

#[test]
fn the_other_models_take_every_alternative() {
    assert_eq!(swap_each_in("fmm", "twin-banks", "fmm"), 8);
    assert_eq!(swap_each_in("bond-run", "twin-banks", "bond-run"), 15);
    assert_eq!(swap_each_in("strategic", "six-players", "strategic"), 14);
    assert_eq!(swap_each_in("leverage-spiral", "ten-banks", "leverage-spiral"), 8);
    assert_eq!(swap_each_in("gai-kapadia", "thousand-banks", "gai-kapadia --record full"), 7);
}
