//! Bad input gets exit status 2, and a message with the place and the cause.

use crate::sandbox::Sandbox;

/// Makes one edit to the three-bank example, and checks the message. `{}` is the edited line's number.
#[track_caller]
fn refused(file: &str, old: &str, new: &str, message: &str) {
    let (sandbox, file) = (Sandbox::with_example("three-banks"), format!("x/{file}"));
    let line = sandbox.read(&file).split(old).next().unwrap().matches('\n').count() + 1;
    sandbox.replace(&file, old, new);
    sandbox.refuses("run x/config.toml --out out", &[&message.replace("{}", &line.to_string())]);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_fault_in_a_model_names_its_line() {
    for (old, new, message) in [
        (
            "theta =",
            "thetta =",
            "ramsi.toml:{}: unknown key `thetta` in [markets]; did you mean `theta`?",
        ),
        (
            "conditioning_limit",
            "conditioning_limti",
            "ramsi.toml:{}: unknown key `conditioning_limti` in [economy]; did you mean",
        ),
        (
            "recovery = \"100%\"",
            "recovery = 50",
            "ramsi.toml:{}: `recovery` in [markets] is 50, outside its range of 0% to 100%; for 50 per cent",
        ),
        (
            "[bankruptcy]",
            "[bankrupcy]",
            "ramsi.toml:{}: unknown system `bankrupcy`; did you mean `bankruptcy`?",
        ),
        (
            "\"0.5 * pd_credit_card\"",
            "\"0.5 * pd_creditcard\"",
            "ramsi.toml:{}: `pd_consumer` in [portfolios] cannot be read: nothing above it in the model defines `pd_creditcard`",
        ),
        (
            "\"0.5 * pd_credit_card\"",
            "\"pd_corporate\"",
            "needs this quarter's `pd_corporate` before it is worked out",
        ),
        ("lag(real_rate, 4)", "lag(real_rate, 12)", "raise `quarters` in [history] to 13"),
        ("lag(real_rate, 4)", "lag(real_rate, 7)", "lag(real_rate, 7) is not known"),
        ("savings = \"-150bp\"", "savings = -1.5", "ramsi.toml:{}: this spread is -150%"),
        ("safe_below = 5", "safe_below = = 5", "ramsi.toml:{}: "),
        ("format_version = 1", "format_version = 2", "ramsi.toml:{}: `format_version` is not 1"),
        (
            "\"ramsi/var.toml\"",
            "\"../var.toml\"",
            "ramsi.toml:{}: expected the name of a file in this file's folder",
        ),
    ] {
        refused("model/ramsi.toml", old, new, message);
    }
}

#[test]
fn a_fault_in_a_population_names_its_row_or_its_bank() {
    for (file, old, new, message) in [
        (
            "positions",
            "first,cash,48000",
            "first,cash,49000",
            "positions.csv, bank `first`: the balance sheet does not balance: assets are 601000",
        ),
        (
            "positions",
            "first,cash,48000",
            "first,cash,\"1.204,5x\"",
            "positions.csv, row {}, column amount: \"1.204,5x\" is not a number",
        ),
        (
            "positions",
            "second,cash,80000",
            "second,cash,-1",
            "positions.csv, row {}, column amount: -1 is below 0",
        ),
        (
            "positions",
            "second,cash,80000",
            "second,cash,NA",
            "positions.csv, row {}, column amount: the value is missing",
        ),
        (
            "positions",
            "second,mortgages",
            "second,cash",
            "positions.csv, row {}, column line: bank `second` already has line `cash`",
        ),
        (
            "exposures",
            "third,second",
            "third,fourth",
            "exposures.csv, row {}, column borrower: unknown bank `fourth`",
        ),
        (
            "exposures",
            "12000",
            "13000",
            "exposures.csv, bank `third`: it lends 13000 here, but its interbank assets are only 12000",
        ),
        (
            "banks",
            "Third Bank,0.4",
            "Third Bank,40",
            "banks.csv, row {}, column payout: 40 is outside the range 0 to 1; for 40 per cent, write 40%",
        ),
        (
            "banks",
            "0.4,8000",
            "0.4,2%",
            "banks.csv, row {}, column net_interest_income: \"2%\" is a share, and this column is in money",
        ),
        (
            "banks",
            "8000,4800",
            "8000,4800000",
            "banks.csv, row {}: bank `third` reports a yearly flow of 4800000",
        ),
        ("banks", "third,", "Total,", "looks like a row of totals"),
        ("banks", "third,", "first,", "banks.csv, row {}: bank `first` is already in"),
        (
            "lines",
            "mortgage,0.35",
            "mortgage,35",
            "lines.csv, row {}, column risk_weight: 35 is outside",
        ),
        (
            "lines",
            "asset,loan,corporate",
            "asset,deposit,corporate",
            "lines.csv, row {}, column class: unknown class",
        ),
    ] {
        refused(&format!("population/{file}.csv"), old, new, message);
    }
}

#[test]
fn a_model_that_lacks_what_a_system_needs_is_refused_by_name() {
    refused(
        "population/lines.csv",
        "loan,corporate",
        "loan,shipping",
        "[credit_losses] needs the variable `pd_shipping` for the loans of x/population/lines.csv, row {}",
    );
    refused(
        "population/lines.csv",
        "deposit,time",
        "deposit,notice",
        "lines.csv, row {}: [interest.spreads] has no spread for `notice`",
    );
    refused(
        "population/lines.csv",
        "for_sale,asset_backed",
        "for_sale,cash",
        "lines.csv, row {}: [markets.curves] has no market `cash`; choose from",
    );
}

#[test]
fn a_fault_in_a_config_or_a_flag_is_named() {
    refused(
        "config.toml",
        "paths = 1",
        "pahts = 1",
        "config.toml:{}: unknown key `pahts`; did you mean `paths`?",
    );
    let sandbox = Sandbox::new();
    for (flags, message) in [
        ("--paths 0", "--paths: `paths` is 0, outside its range"),
        ("--quarters -1", "--quarters: "),
        ("--record all", "choose from summary, quarters, full"),
        ("--model rams", "did you mean `ramsi`?"),
        ("--population nowhere", "neither a file, a folder nor a built-in population"),
        ("--scenario none.csv", "none.csv: cannot read it"),
        ("--without firesale", "--without: unknown channel `firesale`; did you mean `fire_sale`?"),
        (
            "--set markets.thetta=1",
            "--set markets.thetta: unknown key `thetta` in [markets]; did you mean `theta`?",
        ),
        ("--set firesale.theta=1", "unknown section `firesale`; did you mean `fire_sale`?"),
        ("--set interest.spreads.mortage=1%", "did you mean `mortgage`?"),
        ("--set portfolios.pd_mortage=1%", "did you mean `pd_mortgage`?"),
        (
            "--set portfolios.lgd_mortgage=45",
            "--set portfolios.lgd_mortgage: this makes `lgd_mortgage` 45",
        ),
        ("--set costs.cost_ratio=net_income", "reads `net_income` while it is still zero"),
        ("--without tax", "has no switch"),
        ("--set bankruptcy.cost=4.5", "write \"4.5%\""),
        ("--set bankruptcy.cost", "KEY=VALUE"),
    ] {
        sandbox.refuses(&format!("run {flags}"), &[message]);
    }
    assert!(!sandbox.path("outputs").exists());
}

#[test]
fn a_system_that_would_act_twice_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init x");
    sandbox.append("x/model/ramsi.toml", "\n[again]\nsystem = 'bankruptcy'\ncost = '10%'\n");
    sandbox.refuses("run x/config.toml", &["ramsi.toml", "already has a `bankruptcy` system"]);
}
