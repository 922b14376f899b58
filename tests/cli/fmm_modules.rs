//! The FMM's systems on one small bank, against sums worked from Abe et al. (2023), section 3.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;
use crate::tables::Run;

const LINES: &str = "line,side,class,product,risk_weight,maturity,repricing\n\
    cash,asset,cash,,0,,\nloans,asset,loan,corporate,1,,1\nabroad,asset,loan,foreign,1,,1\n\
    bonds,asset,available_for_sale,bonds,0,2,\nstocks,asset,available_for_sale,stocks,2,,\nother,asset,other,,0,,\n\
    deposits,liability,deposit,,,,\ndebt,liability,wholesale,,,4,\ndollars,liability,repo,,,,\nallowance,liability,other,,,,\n\
    common_equity,equity,common,,,,";
const POSITIONS: &str = "bank,line,amount,book_value,loss_multiplier\nb,cash,100,,\nb,loans,1000,,\nb,abroad,200,,\nb,bonds,400,,\nb,stocks,100,80,\n\
    b,deposits,1200,,\nb,debt,300,,\nb,dollars,200,,\nb,common_equity,100,,";
const VARIABLES: &str = "[variables]\nrate = { start = 0 }\nprice = { start = 1 }\nx = { start = 0 }\ny = { start = 0 }\n";
const SECURITIES: &str = "[securities]\nstock_gains = '4 * x'\nbond_gains = 0\nwrite_down_at = 0.5\nhighest_realised = 0\n\
    loss_cut_scale = 0.01\nloss_cut_shift = -0.5\ncurves = { flat = { 1 = 'rate' } }\n\
    markets.bonds = { kind = 'government', curve = 'flat' }\nmarkets.stocks = { kind = 'stock', price = 'price', dividend = 'y' }\n";
const CHAIN: &str = "[credit_costs.chains.c]\nprovision_rates = [0, 0.1, 0.2, 0.5]\n\
    quarterly = [[0.99, 0.01, 0, 0, 0], [0.04, 0.96, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0]]\n\
    growth = [[0, -1, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0]]\n\
    cover = [[0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0]]\n\
    [credit_costs.loans]\nforeign = 0\n\
    [credit_costs.loans.corporate]\nchain = 'c'\ngrowth = 'x'\ncover = 0\nuncovered_in_danger = 0.4\nuncovered_bankrupt = 0.6\n";
const RUN: &str = "--model m.toml --population p --scenario s.csv --paths 1";

fn prepare(systems: &str, scenario: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p/lines.csv", LINES);
    sandbox.write("p/banks.csv", "bank\nb");
    sandbox.write("p/positions.csv", POSITIONS);
    sandbox.write("m.toml", format!("{VARIABLES}{systems}"));
    sandbox.write("s.csv", scenario);
    sandbox
}

fn run(systems: &str, scenario: &str) -> Run {
    prepare(systems, scenario).run(RUN)
}

#[track_caller]
fn assert_figures(run: &Run, figure: &str, expected: &[f64]) {
    assert_abs_diff_eq!(run.table("banks").numbers(figure)[1..], expected, epsilon = 1e-8);
}

#[track_caller]
fn assert_line(run: &Run, line: &str, column: &str, expected: &[f64]) {
    assert_abs_diff_eq!(
        run.table("positions").with(&format!("line={line}")).numbers(column)[1..],
        expected,
        epsilon = 1e-8
    );
}

#[test]
fn bonds_lose_value_as_rates_rise_and_return_to_par_as_they_mature() {
    let run = run(SECURITIES, "quarter,rate\n1,4%\n2,4%\n3,4%");
    // One rung of two is replaced at once. The other pays nothing and has a quarter left.
    let value = 200.0 + 200.0 / 1.01;
    assert_line(&run, "bonds", "amount", &[value, 400.0, 400.0]);
    assert_figures(&run, "valuation_gains", &[20.0 + value - 400.0, 20.0, 20.0]);
    assert_figures(&run, "net_interest_income", &[0.0, 2.0, 4.0]);
    assert_figures(&run, "net_income", &[0.0, 2.0, 4.0]);
}

#[test]
fn a_premium_over_face_value_comes_out_of_interest_income() {
    let sandbox = prepare(SECURITIES, "quarter,rate\n1,0\n2,0");
    sandbox.replace("p/positions.csv", "bonds,400,", "bonds,400,409");
    let run = sandbox.run(RUN);
    // Two rungs have a mean life of 1.5 quarters.
    assert_figures(&run, "net_interest_income", &[-6.0, -2.0]);
    assert_line(&run, "bonds", "book_value", &[403.0, 401.0]);
    assert_figures(&run, "equity", &[100.0, 100.0]);
}

#[test]
fn a_bank_realises_its_usual_gains_until_none_is_left_and_then_cuts_its_losses() {
    let run = run(SECURITIES, "quarter,x,price,y\n1,15,1,4%\n2,15,1,4%\n3,15,0.7,4%\n4,0,0.7,4%");
    let first = 100.0 * 0.01 / (0.7 - 0.5);
    let second = 95.0 * 0.01 / (70.0 / 95.0 - 0.5);
    assert_figures(&run, "realised_gains", &[15.0, 5.0, -first, -second]);
    assert_line(&run, "stocks", "book_value", &[95.0, 100.0, 95.0, 95.0 - second]);
    assert_figures(&run, "pretax_profit", &[16.0, 6.0, 1.0 - first, 0.7 - second]);
}

#[test]
fn a_bank_that_replaces_its_write_downs_keeps_its_book_value() {
    let run = run(&format!("{SECURITIES}replace_write_downs = true"), "quarter,price\n1,0.56");
    let cut = 80.0 * 0.01 / (56.0 / 80.0 - 0.5);
    assert_figures(&run, "realised_gains", &[-cut]);
    assert_line(&run, "stocks", "book_value", &[80.0]);
    assert_line(&run, "stocks", "amount", &[56.0 + cut]);
    assert_line(&run, "cash", "amount", &[100.0 - cut]);
}

#[test]
fn valuation_gains_count_after_tax_in_cet1_and_not_at_all_in_core_capital() {
    for (filter, kept) in [(0.4, 0.6), (1.0, 0.0)] {
        let systems = format!(
            "{SECURITIES}[deductions]\ntotal = 'opening(deductions)'\nvaluation_filter = {filter}"
        );
        let run = run(&systems, "quarter,price,x\n1,0.9,0\n2,0.9,4");
        assert_figures(&run, "cet1", &[100.0 - kept * 10.0, 100.0 + 4.0 - kept * 14.0]);
    }
}

#[test]
fn weights_move_line_by_line_on_market_or_book_values() {
    let habitless = SECURITIES.replace("'4 * x'", "0");
    for (at_book, stocks) in [(0, 90.0 / 100.0), (1, 1.0)] {
        let systems = format!(
            "{habitless}[line_weights]\nbeyond = '100 + 50 * x'\nat_book_value = {at_book}\nmultiples = {{ corporate = '1 + x', loan = 1, stocks = 1 }}"
        );
        let opening_stocks = 2.0 * if at_book == 1 { 80.0 } else { 100.0 };
        let level = (1400.0 - 100.0) / (1200.0 + opening_stocks);
        assert_figures(
            &run(&systems, "quarter,price,x\n1,0.9,0.5"),
            "rwa",
            &[level * (1700.0 + opening_stocks * stocks) + 125.0],
        );
    }
}

#[test]
fn downgrades_follow_the_logit_and_cost_their_provisions() {
    let run = run(CHAIN, &format!("quarter,x\n1,0\n2,{}", -libm::log(11.0)));
    // Four fifths open normal. Odds of 1 to 99 become 1 to 9.
    assert_figures(&run, "credit_loss", &[0.0, 1000.0 * (0.8 * 0.1 - 0.2 * 0.04) * 0.1]);
    assert_line(&run, "allowance", "amount", &[0.0, 7.2]);
}

#[test]
fn a_stress_scenario_has_its_own_coefficients_and_a_bank_its_own_odds() {
    let zeros = "[0, 0, 0, 0, 0]";
    let stress = format!(
        "[credit_costs.chains.c.stress]\nwhen = 'y'\ngrowth = [{zeros}, {zeros}, {zeros}, {zeros}]\ncover = [{zeros}, {zeros}, {zeros}, {zeros}]"
    );
    assert_figures(&run(&format!("{CHAIN}{stress}"), "quarter,x,y\n1,-3,1"), "credit_loss", &[0.0]);
    // Odds of 1 to 99 become 1 to 9.
    let shifted = format!("{CHAIN}{stress}\nshift = {}", libm::log(11.0));
    assert_figures(&run(&shifted, "quarter,y\n1,0\n2,1"), "credit_loss", &[0.0, 7.2]);
    let sandbox = prepare(CHAIN, &format!("quarter,x\n1,{}", -libm::log(2.0)));
    sandbox.replace("p/positions.csv", "loans,1000,,", "loans,1000,,11");
    // Its downgrades open at 1 in 10 and rise to 2 in 11, from a normal share of 0.04 / 0.14.
    assert_figures(
        &sandbox.run(RUN),
        "credit_loss",
        &[1000.0 * (0.04 / 0.14) * (2.0 / 11.0 - 0.1) * 0.1],
    );
}

#[test]
fn only_the_uncovered_and_unguaranteed_part_of_bad_loans_is_a_cost() {
    // Each quarter a tenth of normal loans falls into danger, and all in danger go bankrupt, so nine tenths open normal.
    let chain = CHAIN
        .replace("[0.99, 0.01, 0, 0, 0]", "[0.9, 0, 0, 0.1, 0]")
        .replace("[0, 0, 0, 1, 0]]", "[0, 0, 0, 0, 1]]");
    let run = run(&format!("{chain}guaranteed = 'y'"), "quarter,y\n1,25%");
    let (in_danger, bankrupt) = (0.1 * 0.9, 0.1);
    assert_line(&run, "loans", "amount", &[1000.0 - 750.0 * bankrupt * 0.6]);
    assert_line(&run, "allowance", "amount", &[-250.0 * in_danger * 0.5 * 0.4]);
    assert_figures(&run, "guarantee_calls", &[250.0 * bankrupt * 0.6]);
    assert_figures(&run, "corporate_npl_ratio", &[in_danger + bankrupt]);
    assert_figures(&run, "corporate_default_rate", &[0.4]);
    // Other loans copy this ratio, so the provisions that the guarantee releases must stay out of it.
    assert_figures(&run, "corporate_cost_ratio", &[4.0 * bankrupt * 0.6]);
}

#[test]
fn loans_grow_as_their_formula_says_and_funding_follows_at_home_and_abroad() {
    let systems = "[lending]\nforeign_loans = 'foreign'\nforeign_funding = 'repo'\ndomestic_funding = ['deposit', 'debt']\n\
        growth = { corporate = '4% + x', foreign = 'y' }";
    let growth = [0.0, -0.1, 0.02, 0.0, 0.05, 0.0];
    let rows: String =
        (1..).zip(growth).map(|(quarter, x)| format!("\n{quarter},{x},0.1")).collect();
    let run = run(systems, &format!("quarter,x,y{rows}"));
    let loans = [0.01, -0.005, 0.01, 0.02, 0.0425, 0.0525].map(|it| 1000.0 * libm::exp(it));
    assert_line(&run, "loans", "amount", &loans);
    assert_line(&run, "debt", "amount", &loans.map(|it| 300.0 + (it - 1000.0) / 5.0));
    assert_line(
        &run,
        "dollars",
        "amount",
        &[1, 2, 3, 4, 5, 6].map(|it| 200.0 * libm::exp(0.025 * f64::from(it))),
    );
    assert_line(&run, "cash", "amount", &[100.0; 6]);
}

#[test]
fn tax_and_dividends_are_on_the_year_s_profit_and_translation_is_no_profit() {
    let systems = "[income]\nfees = 'x'\ntrading = 0\nexpenses = 0\ntranslation = 1\n\
        [payouts]\ntax_rate = '40% - y'\nyearly = true\ndefault_payout = 0.5\nhighest_payout = 0.3";
    let run = run(systems, "quarter,x\n1,10\n2,-30\n3,10\n4,20\n5,-5\n6,0\n7,0\n8,1");
    assert_figures(&run, "tax", &[4.0, -4.0, 0.0, 4.0, 0.0, 0.0, 0.0, 0.0]);
    assert_figures(&run, "dividends", &[0.0, 0.0, 0.0, 0.3 * 6.0, 0.0, 0.0, 0.0, 0.0]);
    assert_abs_diff_eq!(
        run.table("banks").get("quarter=8", "equity"),
        100.0 + 6.0 - 4.0 - 1.8 + 8.0,
        epsilon = 1e-9
    );
}

#[test]
fn a_sale_makes_its_share_of_the_hidden_loss_real() {
    let systems = format!(
        "{}[deductions]\ntotal = 0\nvaluation_filter = 1\n\
        [markets]\nimpact = 'linear'\nrecovery = 0\ncurves = {{ bonds = {{ fall = 0 }}, stocks = {{ fall = 0.1 }} }}\n\
        [fire_sale]\nfailed_bank_sells = 'available_for_sale'",
        SECURITIES.replace("0.01", "0")
    );
    let sandbox = prepare(&systems, "quarter,price\n1,0.6\n2,0.6");
    sandbox.write(
        "c.toml",
        "model = 'm.toml'\npopulation = 'p'\n[[events]]\nquarter = 2\naction = 'fail'\nbank = 'b'",
    );
    let run = sandbox.run(&format!("c.toml {RUN}"));
    let fetched = 60.0 * run.table("markets").get("market=stocks quarter=2", "lowest_price") / 0.6;
    assert!(fetched < 60.0);
    assert_figures(&run, "realised_gains", &[0.0, fetched - 80.0]);
    assert_figures(&run, "valuation_gains", &[-20.0, 0.0]);
    assert_figures(&run, "cet1", &[100.0, 100.0 + fetched - 80.0]);
}

#[test]
fn faults_in_securities_and_categories_name_their_place() {
    for (file, old, new, message) in [
        (
            "p/positions.csv",
            "loans,1000,",
            "loans,1000,990",
            "row 3, column book_value: only a line of class `available_for_sale`",
        ),
        ("p/positions.csv", "100,80", "100,80000", "are they in the same unit?"),
        (
            "p/lines.csv",
            "bonds,0,2,",
            "bonds,0,,",
            "lines.csv, row 5: the bonds of market `bonds` need one `maturity`",
        ),
        ("m.toml", "curve = 'flat'", "curve = 'flt'", "did you mean `flat`?"),
        (
            "m.toml",
            "[0.04, 0.96,",
            "[4, 96,",
            "must be probabilities that add up to 1, and row 2 is not",
        ),
        ("m.toml", "[0, -1, 0, 0, 0]", "[0, -1]", "must have four rows of five"),
        ("m.toml", "foreign = 0\n", "", "has neither `foreign` nor `loan`"),
    ] {
        let sandbox = prepare(&format!("{SECURITIES}{CHAIN}"), "quarter,x\n1,0");
        sandbox.replace(file, old, new);
        sandbox.refuses(&format!("check {RUN}"), &[message]);
    }
    prepare("[deductions]\ntotal = 0\nvaluation_filter = 1", "quarter,x\n1,0")
        .refuses(&format!("check {RUN}"), &["needs a [securities] system above it"]);
}
