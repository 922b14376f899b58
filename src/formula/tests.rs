//! Formulas against values worked out by hand.

use approx::assert_abs_diff_eq;

use super::*;

/// `x` was 1, 2, 4, 8 and is now 16; it opened at 2. `gap` is missing.
fn run(expression: &Expression) -> Result<f64, String> {
    let program = expression.compile(|name| match name {
        "x" | "Real GDP (Level)" => Ok(true),
        "gap" => Ok(false),
        _ => Err(format!("unknown variable `{name}`")),
    })?;
    Ok(program.run(|is_x, when: When| {
        let now = if when.from_opening { 2.0 } else { 16.0 };
        if is_x { now / f64::from(1 << when.lag) } else { f64::NAN }
    }))
}

fn value(text: &str) -> Result<f64, String> {
    run(&Expression::parse(text)?)
}

#[test]
fn arithmetic_follows_the_usual_precedence() {
    for (text, expected) in [
        ("1 + 2 * 3 - 4 / 2", 5.0),
        ("10 - 3 - 2", 5.0),
        ("10 - (x - 14)", 8.0),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("x / 4 / 2", 2.0),
        ("1e-1 + 5% + 50bp", 0.155),
        ("x:x - `Real GDP (Level)`", 240.0),
        ("(x > 3 + 1) * min(x, 5) + (x <= 15)", 5.0),
        ("share(x, 0) + share(x, 4) + logistic(logit(0.25))", 4.25),
    ] {
        assert_abs_diff_eq!(value(text).unwrap(), expected, epsilon = 1e-12);
    }
}

#[test]
fn lags_and_windows_apply_to_whole_formulas() {
    for (text, expected) in [
        ("lag(x)", 8.0),
        ("lag(lag(x, 2) + x, 1)", 10.0),
        ("diff(x, 2)", 12.0),
        ("diff(log(x), 4)", 4.0 * std::f64::consts::LN_2),
        ("diff(diff(x))", 4.0),
        ("sum(x, 3)", 28.0),
        ("lag(mean(x, 2), 2)", 3.0),
        ("lag(x / opening(x), 2)", 2.0),
        ("opening(lag(x))", 1.0),
    ] {
        assert_abs_diff_eq!(value(text).unwrap(), expected, epsilon = 1e-12);
    }
}

#[test]
fn a_missing_value_is_never_hidden() {
    for text in ["min(gap, 0)", "max(1, gap)", "gap < 0", "0 * gap", "share(gap, 0)", "gap ^ 0"] {
        assert!(value(text).unwrap().is_nan(), "{text}");
    }
}

/// Three subjects, each with its own `x`. All have the same `rate`.
struct Three;

impl Three {
    fn value(lane: usize, is_own: bool, when: When) -> f64 {
        (if is_own { [0.3, -2.0, f64::NAN][lane] } else { 0.7 }) / f64::from(1 + when.lag)
    }
}

impl Subjects<bool, 3> for Three {
    fn count(&self) -> usize {
        3
    }

    fn read(&self, is_own: bool, when: When) -> [f64; 3] {
        [0, 1, 2].map(|lane| Self::value(lane, is_own, when))
    }

    fn run(&self, program: &Program<bool>, values: &mut [f64; 3]) {
        program.run_for(self, values)
    }

    fn shared(&self, program: &Program<bool>) -> f64 {
        program.run(|is_own, when| Self::value(2, is_own, when))
    }
}

#[test]
fn subjects_side_by_side_get_the_bits_that_each_gets_alone() {
    for text in [
        "diff(log(rate)) * x + exp(rate)",
        "min(max(log(rate) / 3, x), 0.1) - mean(x * rate, 3)",
        "share(x, rate < 0) + abs(x) ^ lag(rate) + (x >= sqrt(rate))",
        "logistic(1 + rate)",
        "log(x) - 2 * lag(log(x)) + log(x + rate) * log(rate)",
    ] {
        let alone = Expression::parse(text).unwrap().compile(|name| Ok(name == "x")).unwrap();
        let mut together = alone.clone();
        together.share(&|is_own| is_own);
        let expected = [0, 1, 2].map(|lane| alone.run(|it, when| Three::value(lane, it, when)));
        let mut found = [0.0; 3];
        Three.run(&together, &mut found);
        assert_eq!(format!("{found:?}"), format!("{expected:?}"), "{text}");
    }
}

#[test]
fn an_equation_is_solved_through_its_link() {
    let solve = |text: &str, earlier| {
        let equation = Equation::parse(text).unwrap();
        equation.link.solve(run(&equation.right).unwrap(), earlier)
    };
    assert_abs_diff_eq!(solve("log(y) ~ 2 * log(x)", f64::NAN), 256.0, epsilon = 1e-10);
    assert_abs_diff_eq!(solve("logit(y) ~ log(3)", f64::NAN), 0.75, epsilon = 1e-12);
    assert_abs_diff_eq!(solve("diff(log(y), 4) ~ log(1.5)", 10.0), 15.0, epsilon = 1e-12);
    assert_abs_diff_eq!(solve("diff(y) ~ -x", 20.0), 4.0);
}

#[test]
fn coefficients_go_with_the_terms_as_written() {
    let equation = Equation::parse("y ~ lag(x) + (x + 4) - x:x").unwrap();
    let fitted = equation.clone().with_coefficients(&[1.0, 0.5, 2.0, 0.25]).unwrap();
    assert_eq!(run(&fitted.right), Ok(1.0 + 4.0 + 40.0 - 64.0));
    assert!(equation.with_coefficients(&[1.0]).unwrap_err().contains("need 4 coefficients"));
}

#[test]
fn faults_are_named() {
    for (text, expected) in [
        ("x +", "expected a number, a name or `(` at the end"),
        ("2 x", "expected an operator at `x`"),
        ("lgo(x)", "did you mean `log`?"),
        ("min(x)", "takes two arguments"),
        ("min(x, x, x)", "takes two arguments"),
        ("lag(x, -1)", "a whole number of quarters"),
        ("y", "unknown variable `y`"),
        ("sum(sum(sum(x, 90), 90), 90)", "too large"),
        (&"(".repeat(100_000), "nested"),
        (&"x+".repeat(100_000), "operators"),
    ] {
        let message = value(text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    assert!(Equation::parse("x + y ~ 1").unwrap_err().contains("left side"));
}
