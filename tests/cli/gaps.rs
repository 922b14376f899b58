//! Missing is not zero: what stands in for a gap in a population, and how the summary names it.

use approx::assert_relative_eq;

use crate::invented::write_population;
use crate::sandbox::Sandbox;

/// Two banks with assets of 100 and 300, and these columns of `banks.csv`.
fn two_banks(banks: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    write_population(
        &sandbox,
        &["a cash=20 loans=80 deposits=90", "b cash=60 loans=240 deposits=270"],
        "",
    );
    sandbox.write("p/banks.csv", banks);
    sandbox
}

/// A model in which each quarter's income is that of the opening.
const STEADY: &str = "[income]
interest = 'opening(net_interest_income)'
fees = 'opening(fee_income)'
trading = 0
expenses = 'opening(expenses)'
[past]
system = 'equations'
for = 'banks'
past_loss = 'opening(credit_loss)'";

#[test]
fn a_blank_takes_the_other_banks_ratio_and_is_named() {
    let sandbox = two_banks(
        "bank,net_interest_income,fee_income,expenses,credit_loss\na,2,1,1.5,0.4\nb,NA,,,",
    );
    sandbox.write("m.toml", STEADY);
    let run = sandbox.run("--model m.toml --population p --paths 1 --quarters 1");
    // Bank b is three times the size of bank a.
    for (figure, yearly) in
        [("net_interest_income", 6.0), ("fee_income", 3.0), ("expenses", 4.5), ("past_loss", 1.2)]
    {
        assert_relative_eq!(
            4.0 * run.table("banks").get("bank=b quarter=1", figure),
            yearly,
            epsilon = 1e-12
        );
    }
    for column in ["net_interest_income", "fee_income", "expenses", "credit_loss"] {
        run.output.notes(&[&format!("for bank `b`, `{column}` is not given")]);
    }
    assert!(
        run.output.out.contains("50.0% of its operating income, as at the other banks"),
        "{}",
        run.output.out
    );
}

#[test]
fn banks_with_no_income_have_expenses_to_match_what_they_earn_in_every_model() {
    let sandbox = two_banks("bank\na\nb");
    sandbox.append("p/lines.csv", "other,liability,other,,,,,\nother_assets,asset,other,,1,0,,");
    for model in ["ramsi", "mfraf", "us"] {
        let past = "system = 'equations'\nfor = 'banks'\npast_income = 'opening(operating_income)'\npast_expenses = 'opening(expenses)'";
        sandbox.write("m.toml", format!("include = '{model}.toml'\n[past]\n{past}"));
        let run =
            sandbox.run(&format!("{model} --model m.toml --population p --paths 1 --quarters 1"));
        let [income, expenses] = ["past_income", "past_expenses"]
            .map(|it| run.table("banks").get("bank=b quarter=1", it));
        assert!(
            income > 0.0 && (expenses / income - 0.6).abs() < 1e-12,
            "{model}: {expenses} of {income}"
        );
        for part in [
            "net_interest_income",
            "an assumed 60.0% of its operating income",
            "fee_income",
            "cet1",
            "rwa",
        ] {
            assert!(run.output.out.contains(part), "{model}: {part} is not in {}", run.output.out);
        }
    }
    sandbox.write("m.toml", STEADY);
    let run = sandbox.run("--model m.toml --population p --paths 1 --set income.fill_gaps=false");
    assert_eq!(run.table("banks").get("bank=b quarter=1", "expenses"), 0.0);
}

#[test]
fn preferred_equity_and_goodwill_are_no_cet1() {
    let sandbox = two_banks("bank\na\nb");
    sandbox.append("p/lines.csv", "preferred,equity,other,,,,,\ngoodwill,asset,intangible,,0,0,,");
    sandbox.replace(
        "p/positions.csv",
        "a,common_equity,10",
        "a,common_equity,8\na,preferred,3\na,goodwill,1",
    );
    let banks = sandbox.run("ramsi --population p --paths 1 --quarters 1").table("banks");
    assert_eq!(["equity", "cet1"].map(|it| banks.get("bank=a quarter=0", it)), [11.0, 7.0]);
}

#[test]
fn cash_with_no_liquidity_weight_is_liquid_and_a_security_with_none_is_named() {
    let sandbox = two_banks("bank\na\nb");
    sandbox.replace("p/lines.csv", "cash,,0,1,", "cash,,0,,");
    sandbox.replace("p/lines.csv", "government,0,0.9", "government,0,");
    sandbox.replace("p/positions.csv", "a,cash,20", "a,cash,15\na,gilts,5");
    let run = sandbox.run("ramsi --population p --paths 1 --quarters 1");
    assert_eq!(run.table("banks").get("bank=a quarter=0", "liquid_assets"), 15.0);
    assert!(
        run.output
            .out
            .lines()
            .any(|it| it.starts_with("liquidity_weight") && it.contains("`gilts`"))
    );
}

#[test]
fn flows_that_are_far_too_small_get_a_notice() {
    let sandbox = two_banks("bank,net_interest_income,expenses\na,0.002,0.0015\nb,6,4.5");
    let output = sandbox.succeed("check mfraf --population p");
    output.notes(&[
        "`net_interest_income` is under 0.05% or over 50% of assets at bank `a`;",
        "`expenses` is under",
    ]);
}
