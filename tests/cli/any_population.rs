//! Every built-in model takes banks that were not made for it.

use crate::sandbox::Sandbox;

/// The names that `knockon models` lists.
fn models(sandbox: &Sandbox) -> Vec<String> {
    let listed = sandbox.succeed("models").out;
    let entries = listed
        .split("\n\n")
        .filter(|entry| entry.contains("Question: ") && entry.contains("?\n  Needs:    "));
    entries.map(|entry| entry.split(':').next().unwrap().to_owned()).collect()
}

#[test]
fn each_model_says_what_it_answers_and_runs_generated_banks_and_a_bare_sheet() {
    let sandbox = Sandbox::new();
    sandbox.succeed("generate --banks 6 --degree 2 --out generated");
    sandbox.write("bare.csv", "Bank,Total assets,Equity\nA,1000,80\nB,600,50\nC,300,30");
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/models")).unwrap();
    let models = models(&sandbox);
    assert_eq!(models.len(), files.filter(|it| it.as_ref().unwrap().path().is_file()).count());
    let generated = sandbox.csv("generated/positions.csv").with("line=common_equity").sum("amount");
    for model in models {
        let has_households = ["frida", "integrated", "system-wide"].contains(&&model[..]);
        let few = if has_households { "--set households.agents=2000" } else { "" };
        for (population, equity) in [("generated", generated), ("bare.csv", 160.0)] {
            let run = sandbox.run(&format!("--model {model} --population {population} --paths 1 --quarters 2 --record quarters {few}"));
            let opening = run.table("banks").with("quarter=0");
            approx::assert_relative_eq!(opening.sum("equity"), equity, max_relative = 1e-9);
            assert_eq!(run.output.err.contains("invented ones"), has_households, "{model}");
        }
    }
}

#[test]
fn a_models_stand_ins_keep_each_amount_and_are_stored_with_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "Bank,Assets,Cash,Mortgages,Business loans,Deposits,Equity\nA,1000,100,500,400,920,80\nB,100,10,80,10,92,8");
    let run = sandbox.run(
        "--model frida --population s.csv --paths 1 --quarters 2 --set households.agents=2000",
    );
    run.output.notes(&["`corporate` as 35% `manufacturing` and 65% `services`"]);
    let opening = run.table("positions").with("quarter=0 agent=A");
    let amounts = ["business_loans_manufacturing", "business_loans_services"]
        .map(|line| opening.get(&format!("line={line}"), "amount"));
    assert_eq!(amounts, [140.0, 260.0]);
    // Invented households are no one bank's, so the luck of a small sample sets no bank apart.
    let arrears = run.table("banks").with("quarter=2").numbers("own_consumer_arrears");
    assert!(arrears[0] > 0.0 && arrears[0] == arrears[1]);
    sandbox.succeed(&format!("replay {}", run.name));
}

#[test]
fn a_population_that_a_model_can_run_is_left_as_it_is() {
    let sandbox = Sandbox::linear();
    let hashes = sandbox.run("linear.toml --paths 3").hashes();
    sandbox.append("model.toml", "[population]\nassets.all = 'other'");
    let run = sandbox.run("linear.toml --paths 3");
    assert!(run.hashes() == hashes && !run.output.err.contains("treats"));
    sandbox.replace("model.toml", "'other'", "{ one = '50%', other = '40%' }");
    sandbox.refuses("run linear.toml", &["model.toml", "do not add up to 100%"]);
}

#[test]
fn a_model_can_supply_firms() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "Bank,Assets,Equity\nA,1000,80");
    sandbox.write(
        "m.toml",
        "include = 'frida.toml'\n[population]\nextend = true\nfirms = 'firms.toml'",
    );
    sandbox.write(
        "firms.toml",
        include_str!("../../configs/populations/six-lenders/firms.toml")
            .replace(", \"agriculture\"", ""),
    );
    let run = sandbox.run(
        "--model m.toml --population s.csv --paths 1 --quarters 1 --set households.agents=500",
    );
    run.output.notes(&["supplies 2,000 invented ones"]);
    assert_eq!(run.table("firms").get("quarter=0 breakdown=all", "firms"), 2000.0);
}

#[test]
fn a_line_that_a_system_needs_is_added_and_acts_as_an_empty_one_would() {
    let sandbox = Sandbox::with_example("three-banks");
    let with_line = sandbox.run("x").table("paths").numbers("loss");
    let lines = sandbox.read("x/population/lines.csv");
    assert!(
        lines.contains("\nrepo,") && !sandbox.read("x/population/positions.csv").contains(",repo,")
    );
    let others: Vec<&str> = lines.lines().filter(|line| !line.starts_with("repo,")).collect();
    sandbox.write("x/population/lines.csv", others.join("\n"));
    assert_eq!(sandbox.run("x").table("paths").numbers("loss"), with_line);
}

#[test]
fn income_that_no_spread_could_explain_does_not_grow_with_assets() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "Bank,Assets,Cash,Loans,Other assets,Equity,NII,Expenses\nTrust,1000,1,1,998,300,100,10\nLender,9000,900,8000,100,700,100,50");
    let run =
        sandbox.run("--model fmm --population s.csv --severity 0 --quarters 8 --record quarters");
    // Its loans grow by a few per cent of 1. At a spread of 10%, that adds next to nothing to a quarter's 25.
    let income = run.table("banks").get("bank=Trust quarter=8", "net_interest_income");
    assert!((24.9..25.1).contains(&income), "{income}");
}
