//! The loop, totals, traits and anchored equations, against algebra.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;

/// `x = 1 + k y`, where `y` is the mean over banks of `x` times their `size`: 2 x.
const LOOP: &str = "[variables]\nk = { start = 0.4 }\ny = { start = 0 }\n\
    [traits]\nsize = { range = [0, 10] }\n\
    [loop]\nunknowns = ['y']\ntolerance = 1e-12\nmost_trials = 20\n\
    [demand]\nsystem = 'equations'\nx = '1 + k * y'\n\
    [income]\nfees = 'x * size'\ntrading = 0\nexpenses = 0\n\
    [totals]\nchannel = 'macro_feedback'\ny = { mean = 'fee_income', weight = 1, if_failed = 0 }\n";
const RUN: &str = "--model m.toml --population p --paths 1 --quarters 2";

fn two_banks(model: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p/lines.csv",
        "line,side,class,risk_weight\ncash,asset,cash,1\ncommon_equity,equity,common,",
    );
    sandbox.write("p/banks.csv", "bank,type\na,small\nb,large");
    sandbox.write(
        "p/positions.csv",
        "bank,line,amount\na,cash,10\na,common_equity,10\nb,cash,20\nb,common_equity,20",
    );
    sandbox.write("p/traits.csv", "Bank,Size\nb,3\na,1");
    sandbox.write("m.toml", model);
    sandbox
}

#[test]
fn the_loop_is_solved_within_the_quarter_and_posted_once() {
    let run = two_banks(LOOP).run(RUN);
    assert_abs_diff_eq!(run.variable("x")[1], 1.0 / (1.0 - 0.4 * 2.0), epsilon = 1e-11);
    assert_abs_diff_eq!(
        run.table("postings").with("quarter=1").numbers("amount").as_slice(),
        [5.0, 15.0].as_slice(),
        epsilon = 1e-10
    );
    assert!(run.variable("loop_error")[1] <= 1e-12);
    assert_eq!(run.variable("loop_trials"), [0.0, 3.0, 1.0]);
}

#[test]
fn cutting_the_feedback_holds_what_the_economy_sees() {
    let run = two_banks(LOOP).run(&format!("{RUN} --without macro_feedback"));
    assert_eq!(run.variable("x"), [1.0; 3]);
}

#[test]
fn a_loop_with_no_solution_says_so_and_names_its_unknown() {
    let parts = [
        "quarter 1, the loop does not converge: in trial 20, `y` still comes out 2e0 from its guess",
    ];
    two_banks(&LOOP.replace("0.4", "0.5")).fails(1, &format!("run {RUN}"), &parts);
}

#[test]
fn the_loop_takes_in_a_scenario_and_a_failed_bank() {
    let sandbox = two_banks(LOOP);
    sandbox.write("s.csv", "quarter,y,y_shock\n1,,1\n2,7,\n3,,");
    sandbox.write("c.toml", "model = 'm.toml'\npopulation = 'p'\nscenario = 's.csv'\npaths = 1\n[[events]]\nquarter = 2\naction = 'fail'\nbank = 'b'");
    // y = 2 x + 1, then y is given, and then it is the mean of x and 0.
    let expected = [1.0, 1.4 / 0.2, 1.0 + 0.4 * 7.0, 1.0 / (1.0 - 0.4 * 0.5)];
    assert_abs_diff_eq!(
        sandbox.run("c.toml").variable("x").as_slice(),
        expected.as_slice(),
        epsilon = 1e-10
    );
}

#[test]
fn an_anchored_equation_keeps_each_bank_s_own_opening_level() {
    let sandbox = two_banks(
        "[variables]\nk = { start = 2 }\n[traits]\nsize = {}\n\
        [own]\nsystem = 'equations'\nfor = 'banks'\nanchored = true\nsize = 'log(size) ~ 99 + 2 * log(k)'",
    );
    sandbox.write("s.csv", "quarter,k\n1,2\n2,6");
    let sizes = sandbox.run(&format!("{RUN} --scenario s.csv")).table("banks").numbers("size");
    assert_abs_diff_eq!(
        sizes.as_slice(),
        [1.0, 3.0, 1.0, 3.0, 9.0, 27.0].as_slice(),
        epsilon = 1e-10
    );
}

#[test]
fn a_model_may_build_on_another() {
    let sandbox =
        two_banks("include = 'base.toml'\n[demand]\nsystem = 'equations'\nx = '2 + k * y'");
    sandbox.write("base.toml", LOOP);
    assert_abs_diff_eq!(
        sandbox.make(&format!("run {RUN}"), "r").variable("x")[1],
        10.0,
        epsilon = 1e-10
    );
    std::fs::remove_file(sandbox.path("base.toml")).unwrap();
    sandbox.succeed("replay r");
}

#[test]
fn faults_in_loops_and_traits_name_their_place() {
    for (file, old, new, message) in [
        ("m.toml", "['y']", "['k']", "`y` in [totals] is read by an equation above"),
        ("m.toml", "['y']", "['cet1']", "lists `cet1`; each must be in [variables] or [traits]"),
        ("m.toml", "'macro_feedback'", "'macro'", "unknown channel `macro`"),
        ("m.toml", "[loop]", "[holdings]\nx = ['cahs']\n[loop]", "did you mean `cash`?"),
        ("p/traits.csv", "b,3", "b,30", "traits.csv, row 2, column Size: this makes `size` 30"),
        ("p/traits.csv", "b,3", "b,", "needs `size` for bank `b`"),
        ("p/traits.csv", "b,3", "b,big", "traits.csv, row 2, column Size"),
        ("p/traits.csv", "b,3", "a,3", "bank `a` is already in row 2"),
        ("p/traits.csv", "b,3", "c,3", "unknown bank `c`"),
        ("p/banks.csv", "a,small", "a,", "banks.csv, row 2, column type"),
    ] {
        let sandbox = two_banks(LOOP);
        sandbox.replace(file, old, new);
        sandbox.refuses(&format!("check {RUN}"), &[message]);
    }
    let sandbox = two_banks(&LOOP.replace("range = [0, 10]", "default = 1"));
    sandbox.replace("p/traits.csv", "Size", "sise");
    sandbox.fails(
        0,
        &format!("check {RUN}"),
        &["does not read `sise` in traits.csv; did you mean `size`?", "defaults stand in for size"],
    );
}
