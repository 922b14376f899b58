//! The built-in model's equations, against values worked out from Aikman et al. (2009).

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;
use crate::tables::Run;

/// The built-in example with `columns` held at `values` for `quarters`.
fn held(sandbox: &Sandbox, columns: &str, values: &str, quarters: u32) -> Run {
    sandbox.write(
        "s.csv",
        format!("quarter,{columns}\n")
            + &(1..=quarters).map(|quarter| format!("{quarter},{values}\n")).collect::<String>(),
    );
    sandbox.run("ten-banks --paths 1 --scenario s.csv --record quarters --set economy.volatility=0 --set economy.conditioning_limit=0 --set danger_zones.default_at=999")
}

#[test]
fn mortgage_arrears_follow_their_regressors_a_year_later() {
    let sandbox = Sandbox::new();
    for (values, arrears) in [("0.78,5%,0.08", 0.0106), ("0.72,9%,0.12", 0.0598)] {
        let path = held(&sandbox, "undrawn,unemployment,gearing", values, 5).variable("arrears");
        assert_abs_diff_eq!(path[5], arrears, epsilon = 5e-5);
        assert!((path[4] - arrears).abs() > 1e-3);
    }
}

#[test]
fn corporate_liquidations_and_both_losses_given_default_follow_the_paper() {
    let sandbox = Sandbox::new();
    let run = held(
        &sandbox,
        "gdp_growth,real_rate,property_price_growth,house_price_growth,credit_gap",
        "-2%,4%,-0.025,-0.03,0.1",
        9,
    );
    let expected =
        libm::exp(-0.14 - 6.53 * libm::log(0.98) + 0.13 * 4.0 + 2.13 * 0.1 + 0.99 * 0.1) / 100.0;
    assert_abs_diff_eq!(run.variable("liquidations")[9], expected, epsilon = 1e-12);
    assert_abs_diff_eq!(run.variable("lgd_mortgage")[9], 0.2 + 9.0 * 0.01, epsilon = 1e-12);
    assert_abs_diff_eq!(run.variable("lgd_corporate")[9], 0.4 + 9.0 * 0.025, epsilon = 1e-12);
}

#[test]
fn one_percent_more_gdp_raises_fees_by_2_7_percent_at_once_and_2_0_in_the_end() {
    let sandbox = Sandbox::new();
    let fees = |first_quarter: f64| {
        let rows: String = (1..=30)
            .map(|quarter| {
                format!("{quarter},{},0\n", if quarter == 1 { first_quarter } else { 0.0 })
            })
            .collect();
        sandbox.write("s.csv", format!("quarter,gdp_growth,inflation\n{rows}"));
        sandbox.run("--paths 1 --scenario s.csv --record quarters").variable("fee_index")
    };
    let (raised, flat) = (fees(libm::expm1(0.04)), fees(0.0));
    for (quarter, response) in [(1, 2.72), (2, 2.68), (3, 1.91), (4, 0.90), (5, 2.42), (30, 2.007)]
    {
        assert_abs_diff_eq!(
            100.0 * libm::log(raised[quarter] / flat[quarter]),
            response,
            epsilon = 0.006
        );
    }
}

#[test]
fn the_cost_ratio_settles_where_its_equation_says() {
    let sandbox = Sandbox::new();
    for (growth, settled) in [(0.0, 0.6625), (libm::expm1(4.0 * 0.007), 0.620)] {
        let banks = held(
            &sandbox,
            "gdp_growth,pd_corporate,arrears,unemployment",
            &format!("{growth},0,0,4%"),
            90,
        )
        .table("banks");
        assert_abs_diff_eq!(
            banks.get("bank=elm quarter=90", "cost_ratio"),
            settled,
            epsilon = 3e-4
        );
    }
}

#[test]
fn the_rating_index_is_table_3_applied_to_the_recorded_accounts() {
    let sandbox = Sandbox::new();
    let run = held(
        &sandbox,
        "output_gap,credit_gap,long_rate,short_rate,pd_commercial_property",
        "-1%,0.1,5%,3%,7%",
        9,
    );
    let banks = run.table("banks");
    let at = |quarter: u32, column| banks.get(&format!("bank=larch quarter={quarter}"), column);
    let year =
        |last: u32, column| (last - 3..=last).map(|quarter| at(quarter, column)).sum::<f64>();
    let thin =
        at(9, "equity") / at(9, "total_assets") < 0.95 * at(0, "equity") / at(0, "total_assets");
    let index = 6.187
        + 0.200 * 100.0 * (year(5, "pretax_profit") + year(5, "credit_loss"))
            / at(5, "total_assets")
        - 0.002 * 100.0 * year(5, "credit_loss") / year(5, "net_interest_income")
        - 0.127 * 100.0 * year(9, "expenses") / at(9, "total_assets")
        - 0.002 * 100.0 * (at(9, "loans") - at(9, "short_term_liabilities")) / at(9, "loans")
        + 0.179 * libm::log(100.0 * at(9, "loans") / banks.with("quarter=9").sum("loans"))
        - 0.261 * f64::from(thin)
        + 0.078 * 2.0
        - 0.222;
    // The accounts are those of the quarter's end, a little after the rating was given.
    assert_abs_diff_eq!(at(9, "rating_index"), index, epsilon = 0.01);
    assert!(thin && at(9, "rating") > at(0, "rating"));
}

#[test]
fn a_user_s_equation_takes_coefficients_and_fixed_effects() {
    let sandbox = Sandbox::with_example("three-banks");
    let equation = "[own]\nsystem = 'equations'\nfor = 'banks'\n[own.risk]\nequation = 'logit(risk) ~ lag(unemployment) + min(-1, 0)'\n\
                    coefficients = [1, 10, 2]\nfixed_effects = { first = 0.5, second = 0, third = 0 }";
    sandbox.append("x/model/ramsi.toml", equation);
    let run = sandbox.run("x/config.toml");
    let index = 1.0 + 10.0 * run.variable("unemployment")[0] - 2.0 + 0.5;
    assert_abs_diff_eq!(
        run.table("banks").get("bank=first quarter=1", "risk"),
        1.0 / (1.0 + libm::exp(-index)),
        epsilon = 1e-12
    );
}
