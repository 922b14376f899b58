//! `estimate` on formulas: what it makes of awkward data, what it recovers, and what a model makes of its fit.

use approx::assert_abs_diff_eq;

use crate::invented::{Normals, write_population};
use crate::sandbox::Sandbox;
use crate::tables::Rows;

/// The quarter that is `n` after 1800 Q1.
fn date(n: usize) -> String {
    format!("{}Q{}", 1800 + n / 4, n % 4 + 1)
}

fn fit(sandbox: &Sandbox, arguments: &str) -> Rows {
    Rows::from_csv(&sandbox.succeed(&format!("estimate {arguments}")).out)
}

#[track_caller]
fn assert_exact(fit: &Rows, expected: &[f64]) {
    assert_abs_diff_eq!(fit.numbers("estimate").as_slice(), expected, epsilon = 1e-9);
}

#[track_caller]
fn assert_recovers(fit: &Rows, truth: &[(&str, f64)]) {
    for (term, truth) in truth {
        let [estimate, error] =
            ["estimate", "std_error"].map(|it| fit.get(&format!("term={term}"), it));
        assert!(
            (estimate - truth).abs() < 3.5 * error && error < 0.1,
            "{term}: {estimate} ({error})"
        );
    }
}

#[test]
fn a_lag_crosses_neither_a_gap_nor_a_unit_whatever_the_order_of_rows() {
    let sandbox = Sandbox::new();
    // y is twice the last x, plus 1 for a and 3 for b, and 99 where there is no last x.
    let rows = [
        "b,6,3,99", "a,2,4,3", "a,5,7,99", "b,8,2,13", "a,1,1,99", "a,3,2,9", "b,7,5,9",
        "a,6,0,15", "b,9,1,7",
    ];
    for period in [|n: usize| date(n), |n: usize| n.to_string()] {
        let row = |row: &&str| {
            format!("{},{}{}\n", &row[..1], period(row[2..3].parse().unwrap()), &row[3..])
        };
        sandbox.write(
            "d.csv",
            format!("bank,quarter,x,y\n{}", rows.iter().map(row).collect::<String>()),
        );
        let fit = fit(&sandbox, "--data d.csv --formula y~lag(x,1) --fixed-effects bank");
        assert_eq!(fit.texts("term"), ["intercept", "lag(x,1)"]);
        assert_exact(&fit, &[2.0, 2.0]);
    }
    sandbox.refuses(
        "estimate --data d.csv --formula y~lag(x)",
        &["d.csv, row 9", "already in row 2", "--panel"],
    );
}

#[test]
fn months_join_quarters_and_a_year_to_date_flow_is_taken_apart() {
    let sandbox = Sandbox::new();
    // The first and last quarters lack months.
    let x = |month: usize| (month * month % 7) as f64;
    let months: String =
        (1..26).map(|m| format!("{}/1/{},{}\n", m % 12 + 1, 2020 + m / 12, x(m))).collect();
    sandbox.write("x.csv", format!("Date,x\n{months}"));
    let sum = |quarter: usize| (0..3).map(|month| x(3 * quarter + month)).sum::<f64>();
    let flow = |quarter: usize| if [0, 8].contains(&quarter) { 99.0 } else { 5.0 + sum(quarter) };
    let to_date = |q: usize| {
        format!("{} Q{},{}\n", 2020 + q / 4, q % 4 + 1, (q - q % 4..=q).map(flow).sum::<f64>())
    };
    sandbox.write("y.csv", format!("quarter,y\n{}", (0..9).map(to_date).collect::<String>()));
    let both = "--data y.csv --data x.csv --formula y~x --year-to-date y";
    assert_exact(&fit(&sandbox, both), &[5.0, 3.0]);
    assert_exact(&fit(&sandbox, &format!("{both} --within-quarter sum")), &[5.0, 1.0]);
    assert!(
        sandbox.succeed(&format!("estimate {both}")).err.contains("7 rows from 2020 Q2 to 2021 Q4")
    );
}

#[test]
fn a_flow_that_looks_year_to_date_gets_a_notice() {
    let sandbox = Sandbox::new();
    let rows: String = (0..20).map(|n| format!("{},{},{n}\n", date(n), 10 * (n % 4 + 1))).collect();
    sandbox.write("d.csv", format!("date,y,x\n{rows}"));
    assert!(
        sandbox
            .succeed("estimate --data d.csv --formula y~x")
            .err
            .contains("`y` looks like a year-to-date flow")
    );
}

#[test]
fn data_that_is_lost_or_would_be_misread_is_told_of() {
    let sandbox = Sandbox::new();
    let rows = |row: &dyn Fn(usize) -> String| (0..20).map(row).collect::<String>();
    sandbox.write(
        "fiscal.csv",
        format!("date,y,x\n{}", rows(&|n| format!("{},{},{n}\n", date(n), 10 * ((n + 3) % 4 + 1)))),
    );
    sandbox.refuses(
        "estimate --data fiscal.csv --formula y~x --year-to-date y",
        &["`y` starts again in quarter 2"],
    );
    sandbox.write(
        "a.csv",
        format!(
            "id,date,y\n{}",
            rows(&|n| format!("{},{},{}\n", ["01", "2"][n % 2], date(n), n * n % 7))
        ),
    );
    sandbox.write(
        "b.csv",
        format!("id,date,x\n{}", rows(&|n| format!("{},{},{n}\n", ["1", "2"][n % 2], date(n)))),
    );
    let joined = "estimate --data a.csv --data b.csv --formula y~x --panel id";
    sandbox.fails(
        0,
        joined,
        &["no row has every term for 1 unit, such as `01`", "missing in 9 periods"],
    );
    sandbox.fails(0, &format!("{joined} --quantile 0.9"), &["only about 1 rows lie beyond"]);
    sandbox.refuses(&format!("{joined} --year-to-date z"), &["there is no column `z`"]);
}

#[test]
fn what_cannot_be_fitted_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", "g,y,a,b,c,size\np,0,1,2,3,1\np,.2,4,1,5,1\np,.3,2,2,4,1\nq,.9,0,7,7,2\nq,.4,3,3,6,2\nq,.5,8,1,9,2\n");
    for (arguments, message) in [
        ("y~a+b+c", "`c` is collinear with `a` and `b`"),
        ("y~a+size --fixed-effects g", "`size` is collinear with the fixed effects"),
        ("y~a+(c>0)", "`(c>0)` is collinear with the intercept"),
        ("y~a+log(a)", "d.csv, row 5: `log(a)` gives no number"),
        ("logit(y)~a", "row 2: `logit(y)` is infinite here; the method `likelihood`"),
        ("y~a-1", "`-1` is subtracted"),
        ("y~sise", "no column `sise`; did you mean `size`?"),
        ("y~lag(a,5)", "only 1 rows"),
        ("y~a --long-run b", "must be a quarter's change"),
        ("y/b~a --out fit", "cannot be a model's equation"),
        ("y~a --first 2020Q1", "needs data with dates"),
    ] {
        sandbox.refuses(&format!("estimate --data d.csv --formula {arguments}"), &[message]);
    }
    sandbox.write("d.csv", "y,x\n0,1\n0,2\n1,3\n1,4\n");
    sandbox.fails(1, "estimate --data d.csv --formula logit(y)~x", &["does not converge"]);
}

/// Three units whose log y corrects toward `unit + 1.5 x` by a fifth of the gap each quarter.
fn error_correcting_panel() -> (Sandbox, Vec<(f64, f64)>) {
    let (sandbox, mut random) = (Sandbox::new(), Normals::new(1));
    let (mut text, mut ends) = (String::from("date,bank,x,y\n"), Vec::new());
    let xs: Vec<f64> =
        std::iter::successors(Some(0.0), |x| Some(x + 0.1 * random.next())).take(1500).collect();
    for (unit, bank) in ["a", "b", "c"].iter().enumerate() {
        let mut level = unit as f64;
        for n in 1..xs.len() {
            level += 0.4 * (xs[n] - xs[n - 1]) - 0.2 * (level - unit as f64 - 1.5 * xs[n - 1])
                + 0.02 * random.next();
            text += &format!("{},{bank},{},{}\n", date(n), xs[n], libm::exp(level));
        }
        ends.push((xs[xs.len() - 1], level));
    }
    sandbox.write("d.csv", text);
    (sandbox, ends)
}

#[test]
fn an_error_correction_panel_is_recovered_and_runs_as_it_stands() {
    let (sandbox, ends) = error_correcting_panel();
    let fit = fit(
        &sandbox,
        "--data d.csv --formula diff(log(y))~diff(x) --long-run x --fixed-effects bank --out fit",
    );
    assert_recovers(&fit, &[("diff(x)", 0.4), ("error_correction", -0.2)]);
    assert_abs_diff_eq!(fit.get("term=long_run:x", "estimate"), 1.5, epsilon = 0.02);

    write_population(&sandbox, &["a loans=9", "c loans=9"], "");
    let x = ends[0].0;
    sandbox.write("m.toml", format!("[variables]\nx = {{ start = {x} }}\n[history]\nquarters = 2\n[fit]\ninclude = 'fit/equations.toml'"));
    let banks = sandbox.run("--model m.toml --population p --paths 1 --quarters 60").table("banks");
    for (unit, bank) in [(0, "a"), (2, "c")] {
        let level = |quarter| libm::log(banks.get(&format!("bank={bank} quarter={quarter}"), "y"));
        assert_abs_diff_eq!(level(0), ends[unit].1, epsilon = 1e-6);
        assert_abs_diff_eq!(level(60), unit as f64 + 1.5 * x, epsilon = 0.08);
    }
    let sources = sandbox.succeed("check --model m.toml --population p").out;
    assert!(
        sources.contains("estimated: 4494 rows of 3 units from 1800 Q3")
            && sources.contains("standard errors")
    );
}

#[test]
fn links_and_quantiles_are_recovered() {
    let (sandbox, mut random) = (Sandbox::new(), Normals::new(2));
    let logistic = |index: f64| 1.0 / (1.0 + libm::exp(-index));
    let row = |_| {
        let x = 2.0 * random.uniform();
        let share = logistic(-3.0 + 0.8 * x + 0.3 * random.next());
        let event = u8::from(random.uniform() < logistic(-1.0 + 0.7 * x));
        let amount = libm::exp(0.5 + 0.6 * x) * if random.uniform() < 0.5 { 0.0 } else { 2.0 };
        format!("{x},{share},{event},{amount},{}\n", 1.0 + 2.0 * x + (1.0 + x) * random.next())
    };
    sandbox.write(
        "d.csv",
        format!("x,share,event,amount,fan\n{}", (0..6_000).map(row).collect::<String>()),
    );
    let ninth_decile = 1.281_552;
    for (formula, intercept, slope) in [
        ("logit(share)~x", -3.0, 0.8),
        ("logit(event)~x", -1.0, 0.7),
        ("log(amount)~x --method likelihood --errors robust", 0.5, 0.6),
        ("fan~x --quantile 0.9", 1.0 + ninth_decile, 2.0 + ninth_decile),
    ] {
        assert_recovers(
            &fit(&sandbox, &format!("--data d.csv --formula {formula}")),
            &[("intercept", intercept), ("x", slope)],
        );
    }
}

/// Two variables that are their own residuals. The first's count the sample's quarters, and the second's mirror them.
const RESAMPLED: &str = "[fit]\nsystem = 'equations'\n\
    a = { equation = 0, residuals = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] }\n\
    b = { equation = 0, residuals = [0, -1, -2, -3, -4, -5, -6, -7, -8, -9] }\n\
    [fit.bootstrap]\nblock = 3\nfloors = {}\npercentiles = {}\n";

#[test]
fn a_bootstrap_takes_all_residuals_from_one_quarter_and_quarters_in_blocks() {
    let sandbox = Sandbox::new();
    sandbox.write("m.toml", RESAMPLED);
    let economy =
        sandbox.run("--model m.toml --paths 200 --quarters 4 --record quarters").table("economy");
    let (a, b) =
        (economy.with("variable=a").numbers("value"), economy.with("variable=b").numbers("value"));
    assert!(a.iter().zip(b).all(|(a, b)| *a == -b));
    let follows = |quarter: usize| {
        a.chunks(5).filter(|path| path[quarter] == (path[quarter - 1] + 1.0) % 10.0).count()
    };
    assert_eq!([follows(2), follows(3)], [200, 200]);
    assert!((5..40).contains(&follows(4)), "a new block starts anywhere");
}

#[test]
fn judgement_keeps_only_the_draws_beyond_a_floor_or_a_percentile() {
    let sandbox = Sandbox::new();
    sandbox.write("m.toml", RESAMPLED);
    let run = "--model m.toml --paths 100 --quarters 1 --record quarters --set fit.bootstrap.";
    for (judgement, kept) in
        [("floors.a=7", "-7 -8 -9"), ("percentiles.a=85%", "-8 -9"), ("percentiles.b=95%", "0")]
    {
        let mut b = sandbox
            .run(&format!("{run}{judgement}"))
            .table("economy")
            .with("variable=b quarter=1")
            .texts("value");
        b.sort();
        b.dedup();
        assert_eq!(b.join(" "), kept);
    }
    sandbox.refuses(&format!("run {run}floors.a=10"), &["none of 2000 draws", "highest peak is 9"]);
}

#[test]
fn a_fit_in_other_units_than_the_model_s_gets_a_notice() {
    for (unit, warns) in [("", true), ("%", false)] {
        let sandbox = Sandbox::with_example("ten-banks");
        sandbox
            .write("d.csv", format!("late,unemployment\n0.01,4{unit}\n0.02,6{unit}\n0.05,9{unit}"));
        sandbox
            .succeed("estimate --data d.csv --formula logit(late)~unemployment --out x/model/fit");
        sandbox.append("x/model/ramsi.toml", "[own]\ninclude = 'fit/equations.toml'");
        assert_eq!(
            sandbox.succeed("check x").err.contains("`unemployment` ran from 4 to 9"),
            warns
        );
    }
}
