//! `import dfast` and the US model, on the results of two invented banks.

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;
use crate::tables::Run;

const LOANS: [&str; 8] = [
    "total_loan",
    "dom_first_mtg",
    "dom_jr_lien_heloc",
    "comml_ind_loan",
    "dom_cre_loan",
    "credit_card_loan",
    "other_consumer_loan",
    "other_loan",
];
const HEADER: &str = "exercise_name,dt_exercise_quarter,id_rssd,disclosure_legal_name,scenario_id,\
common_equity_tier1_actual_rat,common_equity_tier1_end_rat,common_equity_tier1_min_rat,tier1_capital_actual_rat,\
tier1_leverage_actual_rat,rwa_standardized_appr_actual_amt,revenue_preprovision_net_amt,income_net_interest_amt,\
expense_noninterest_amt,provision_amt,loss_securities_amt,loss_trading_counterparty_amt,loss_other_amt,income_other_comprehensive_amt";
/// Assets of 1,000 and loans of 500; and assets of 100, with loans of 70.
const BANKS: [&str; 2] = [
    "11,Large,3,12.0,10.5,9.0,14.0,7.0,500.0,25.0,45.0,60.0,33.0,0.5,8.0,1.5,2.0,30.0,6.0,4.0,2.0,1.0,5.0,12.0,8.0,4.0,10.0,7.5,15.0,0.0,0.0,1.5,3.8",
    "22,Small,3,10.0,7.5,7.5,11.0,8.8,80.0,3.0,7.0,6.0,5.0,0.0,,0.0,0.0,4.9,7.0,,,0.0,0.0,2.4,6.0,2.5,8.3,0.0,14.0,0.0,0.0,0.0,0.0",
];
const IMPORT: &str = "import dfast results.csv --scenario s.csv --history h.csv";
const RUN: &str = "--model us --population banks --scenario s.csv --history h.csv";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let losses = LOANS.map(|it| format!("loss_{it}_amt,loss_{it}_rate")).join(",");
    let mut rows = vec![format!("{HEADER},{losses}")];
    for (name, date) in [
        ("DFAST 2024", "12/31/2023"),
        ("June 2024 Stress Test", "3/31/2024"),
        ("2025 Stress Test", "12/31/2024"),
    ] {
        rows.extend(BANKS.map(|bank| format!("{name},{date},{bank}")));
    }
    rows.push(format!("2025 Stress Test,12/31/2024,{}", BANKS[0].replace("11,Large", ",All")));
    rows.push(format!(
        "2025 Stress Test,12/31/2024,{}",
        BANKS[0].replace("Large,3,12.0", "Large,2,55.5")
    ));
    rows.push(format!("Stress Test (2026),12/31/2025,{}", BANKS[0].replace("12.0", "unknown")));
    rows.push(format!("2027 Stress Test,soon,{}", BANKS[0]));
    sandbox.write("results.csv", rows.join("\n"));
    sandbox.write("h.csv", include_str!("../../models/us/start.csv"));
    let numbered = include_str!("../../configs/scenarios/severe-recession.csv").lines();
    let dated =
        numbered.enumerate().map(|(row, line)| match (row, line.split_once(',').unwrap().1) {
            (0, rest) => format!("date,{rest}\n"),
            (row, rest) => format!("{} Q{},{rest}\n", 2025 + (row - 1) / 4, 1 + (row - 1) % 4),
        });
    sandbox.write("s.csv", dated.collect::<String>());
    sandbox
}

/// One bank's column, from quarter 0.
fn series(run: &Run, bank: usize, column: &str) -> Vec<f64> {
    run.table("banks").numbers(column).into_iter().skip(bank).step_by(2).collect()
}

#[test]
fn an_exercise_s_own_scenario_gives_back_its_results_on_a_constant_balance_sheet() {
    let sandbox = sandbox();
    sandbox.succeed(&format!("{IMPORT} --exercise 2025 --out banks"));
    let run = sandbox.run(RUN);
    let published = [
        [1000.0, 500.0, 30.0, 33.0, 25.0, 10.0, 0.105, 0.09],
        [100.0, 70.0, 4.9, 5.0, 3.0, 0.0, 0.075, 0.075],
    ];
    for (bank, [assets, loans, losses, provisions, revenue, other, last, lowest]) in
        published.into_iter().enumerate()
    {
        let of = |column| series(&run, bank, column);
        let sum = |column| of(column)[1..].iter().sum::<f64>();
        assert_eq!((of("loans").len(), sum("dividends")), (10, 0.0));
        assert_abs_diff_eq!(of("total_assets")[0], assets, epsilon = 1e-9);
        assert_abs_diff_eq!(of("loans")[0], loans, epsilon = 1e-9);
        assert_abs_diff_eq!(of("loans")[9], of("loans")[0], epsilon = 1e-9);
        assert_eq!(of("rwa")[9], of("rwa")[0]);
        assert_abs_diff_eq!(sum("credit_loss"), losses, epsilon = 1e-9);
        assert_abs_diff_eq!(
            sum("credit_loss") + sum("allowance_added"),
            provisions,
            epsilon = 1e-9
        );
        assert_abs_diff_eq!(
            sum("net_interest_income") + sum("fee_income") - sum("expenses"),
            revenue,
            epsilon = 1e-9
        );
        assert_abs_diff_eq!(sum("pretax_profit"), revenue - provisions - other, epsilon = 1e-9);
        assert_abs_diff_eq!(of("cet1_ratio")[9], last, epsilon = 1e-9);
        assert_abs_diff_eq!(
            of("cet1_ratio")[1..].iter().copied().fold(1.0, f64::min),
            lowest,
            epsilon = 1e-9
        );
    }
}

#[test]
fn a_scenario_in_which_shares_do_not_fall_has_no_market_shock() {
    let sandbox = sandbox();
    sandbox.succeed(&format!("{IMPORT} --exercise 2025 --out banks"));
    ["-0.35", "-0.2,", "-0.08"]
        .into_iter()
        .for_each(|fall| sandbox.replace("s.csv", fall, &fall[1..]));
    assert_eq!(series(&sandbox.run(RUN), 0, "trading_income"), [0.0; 10]);
}

#[test]
fn with_the_market_off_there_is_no_market_shock_and_nothing_to_filter_from_capital() {
    let sandbox = sandbox();
    sandbox.succeed(&format!("{IMPORT} --exercise 2025 --out banks"));
    let (with, without) = (sandbox.run(RUN), sandbox.run(&format!("{RUN} --without market")));
    assert_eq!(series(&without, 0, "trading_income"), [0.0; 10]);
    // The small bank has opted out of gains on securities, and has no trading losses.
    assert_ne!(series(&with, 1, "equity"), series(&without, 1, "equity"));
    assert_abs_diff_eq!(
        series(&with, 1, "cet1")[9],
        series(&without, 1, "cet1")[9],
        epsilon = 1e-9
    );
}

#[test]
fn contagion_adds_to_the_same_first_round() {
    let sandbox = sandbox();
    sandbox.succeed(&format!("{IMPORT} --exercise 2025 --out banks"));
    let (alone, together) = (sandbox.run(RUN), sandbox.run(&RUN.replace("us", "us-contagion")));
    for bank in 0..2 {
        assert_eq!(
            series(&together, bank, "first_round_cet1_ratio"),
            series(&alone, bank, "cet1_ratio")
        );
        assert!(series(&together, bank, "cet1_ratio")[9] < series(&alone, bank, "cet1_ratio")[9]);
    }
}

#[test]
fn an_exercise_that_is_unclear_or_does_not_fit_its_scenario_is_refused() {
    let sandbox = sandbox();
    let refuses = |exercise, parts| {
        sandbox.refuses(&format!("{IMPORT} --exercise {exercise} --out banks"), parts)
    };
    refuses("2024", &["`DFAST 2024`, `June 2024 Stress Test`"]);
    refuses("2019", &["no exercise `2019`", "`2025 Stress Test`"]);
    refuses("june", &["s.csv", "starts in 2025 Q1", "in 2024 Q2"]);
    refuses("2026", &["results.csv, row 10", "common_equity_tier1_actual_rat", "unknown"]);
    sandbox.replace("s.csv", "2027 Q1,0.05", "2027 Q1,");
    refuses("2025", &["s.csv", "to chance"]);
    assert!(!sandbox.path("banks").exists());
}

#[test]
fn gains_count_only_where_the_federal_reserve_projects_them_or_the_bank_is_among_the_largest() {
    let sandbox = sandbox();
    let opted_out = include_str!("../samples/files/dfast-opt-out/opt-out.csv");
    // A leverage ratio of 1.3% makes its assets 1,000, and 1111435 is State Street's number.
    for (number, (results, counts)) in [
        (opted_out.to_owned(), 0.0),
        (opted_out.replace(",0,-0.2,-0.2", ",0.1,-0.2,-0.1"), 1.0),
        (opted_out.replace(",13,8,100,", ",13,1.3,100,"), 1.0),
        (opted_out.replace(",1,Alpha", ",1111435,Alpha"), 1.0),
    ]
    .into_iter()
    .enumerate()
    {
        sandbox.write("results.csv", results);
        sandbox.succeed(&format!("{IMPORT} --exercise 2025 --out {number}"));
        assert_eq!(sandbox.csv(&format!("{number}/traits.csv")).numbers("counts_gains"), [counts]);
    }
}

#[test]
fn a_calibrated_bank_takes_none_of_the_equations_for_filings_even_if_its_traits_do_not_say_so() {
    let sandbox = sandbox();
    sandbox.succeed(&format!("{IMPORT} --exercise 2025 --out banks"));
    let marked = sandbox.run(RUN);
    let without_second_column = |row: &str| {
        let [bank, _, rest] = row.splitn(3, ',').collect::<Vec<_>>()[..] else { panic!() };
        format!("{bank},{rest}\n")
    };
    let traits: String =
        sandbox.read("banks/traits.csv").lines().map(without_second_column).collect();
    assert!(!traits.contains("calibrated"));
    sandbox.write("banks/traits.csv", traits);
    assert_eq!(series(&sandbox.run(RUN), 0, "cet1"), series(&marked, 0, "cet1"));
    assert_eq!(series(&marked, 0, "operational_loss"), [0.0; 10]);
}
