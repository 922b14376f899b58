//! Households and firms in a run: that they add up to the scenario, and reach their own lenders.

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::sandbox::Sandbox;
use crate::tables::Run;

const SMALL: &str = "--model frida --set households.agents=6000";

fn all(run: &Run, column: &str) -> Vec<f64> {
    run.table("households").with("path=0 breakdown=all").numbers(column)
}

#[test]
fn jobs_homes_and_debts_add_up_to_the_scenario() {
    let run = Sandbox::new().run(&format!("{SMALL} --paths 1 --quarters 8"));
    let one_agent = 6.0 / 6000.0 / 0.7;
    assert_abs_diff_eq!(
        all(&run, "unemployment_rate").as_slice(),
        run.variable("unemployment").as_slice(),
        epsilon = one_agent / 2.0
    );
    for (column, growth) in
        [("mortgage_debt", "mortgage_debt_growth"), ("consumer_debt", "consumer_debt_growth")]
    {
        for (pair, growth) in all(&run, column).windows(2).zip(&run.variable(growth)[1..]) {
            assert_abs_diff_eq!(4.0 * libm::log(pair[1] / pair[0]), growth, epsilon = 1e-6);
        }
    }
    let table = run.table("households").with("quarter=8");
    for breakdown in ["lender", "tenure", "age", "income"] {
        let parts = table.with(&format!("breakdown={breakdown}"));
        let debt: f64 =
            parts.0.iter().map(|row| row.number("households") * row.number("mortgage_debt")).sum();
        assert_relative_eq!(
            debt,
            all(&run, "households")[8] * all(&run, "mortgage_debt")[8],
            max_relative = 1e-9
        );
    }
}

#[test]
fn a_scenario_of_house_prices_reaches_homes_through_their_growth() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "quarter,house_prices,gdp\n1,0.95,0.99\n2,0.8,0.99");
    let run = sandbox.run(&format!("{SMALL} --scenario s.csv --paths 1 --quarters 2"));
    assert_abs_diff_eq!(
        run.variable("house_price_growth")[2],
        libm::log(0.8 / 0.95),
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(
        run.variable("gdp_growth")[1..],
        [libm::pow(0.99, 4.0) - 1.0, 0.0],
        epsilon = 1e-12
    );
    assert_relative_eq!(
        all(&run, "housing")[2] / all(&run, "housing")[0],
        0.8,
        max_relative = 0.02
    );
    sandbox.write("s.csv", "quarter,house_price_index\n1,95");
    sandbox.refuses(
        &format!("check {SMALL} --scenario s.csv"),
        &["`house_price_index` goes from 444.", "right unit"],
    );
}

/// FRIDA's example with these households in place of its own, and no warming up.
fn with_households(rows: &str) -> Sandbox {
    let sandbox = Sandbox::with_example("frida");
    std::fs::remove_file(sandbox.path("x/population/households.toml")).unwrap();
    let header = "household,agents,lender,status,age,education,labour_income,savings,house,mortgage,mortgage_payment,mortgage_term";
    sandbox.write("x/population/households.csv", format!("{header}\n{rows}"));
    sandbox.replace("x/model/frida.toml", "warm_up = { value = 8", "warm_up = { value = 0");
    sandbox
}

#[test]
fn layoffs_follow_characteristics_spells_their_mean_and_pay_the_scenario() {
    let sandbox = with_households(
        "school,20000,arctic,employed,40,1,100,0,0,0,0,\ndegree,20000,boreal,employed,40,4,100,0,0,0,0,",
    );
    let quarters: String = (1..=3).map(|quarter| format!("{quarter},10%,52,8%\n")).collect();
    sandbox.write(
        "s.csv",
        format!("quarter,unemployment,jobless_weeks,labour_income_growth\n{quarters}"),
    );
    let run = sandbox.run("x --scenario s.csv --quarters 3 --paths 1 --set households.work.benefit_rate=0 --set households.sample=4000");
    let table = run.table("households");
    let jobless = |bank| table.get(&format!("quarter=1 segment={bank}"), "unemployment_rate");
    assert_relative_eq!(
        jobless("arctic") / jobless("boreal"),
        libm::exp(0.3 * 3.0),
        max_relative = 0.1
    );
    assert_relative_eq!(
        all(&run, "income")[3],
        100.0 * libm::exp(0.08 * 0.75),
        max_relative = 1e-9
    );
    let sample = |quarter| {
        table.with(&format!("breakdown=household quarter={quarter}")).numbers("unemployment_rate")
    };
    let still: f64 = sample(1).iter().zip(sample(2)).map(|(first, second)| first * second).sum();
    // A quarter of them find work, and about one in thirty of those loses it again at once.
    assert_abs_diff_eq!(still / sample(1).iter().sum::<f64>(), 0.76, epsilon = 0.07);
}

#[test]
fn arrears_reach_the_household_s_own_lender_and_no_other() {
    // The first can never pay, and is under water. It has a tenth of its lender's mortgages.
    let sandbox = with_households(
        "sunk,1,fjord,inactive,70,1,10,0,90,100,40,200\nsound,1,fjord,inactive,70,1,900,0,2000,900,40,200\nother,1,arctic,inactive,70,1,900,0,2000,900,40,200",
    );
    let run = sandbox.run("x --paths 1 --quarters 6 --without market");
    let banks = run.table("banks");
    assert_eq!(banks.with("bank=arctic").sum("own_mortgage_arrears"), 0.0);
    let arrears = banks.with("bank=fjord").numbers("own_mortgage_arrears");
    assert_abs_diff_eq!(
        arrears.as_slice(),
        [0.0, 0.1, 0.1, 0.1, 0.1, 0.0, 0.0].as_slice(),
        epsilon = 0.01
    );
    let lost = |bank| {
        run.table("postings")
            .with(&format!("quarter=1 agent={bank} credit=mortgages channel=credit"))
            .sum("amount")
    };
    assert_eq!(lost("arctic"), 0.0);
    assert_relative_eq!(
        lost("fjord"),
        arrears[1] * run.variable("lgd_mortgage")[1] * 0.27 * 230_000.0,
        max_relative = 1e-12
    );
}

/// The arrears in each quarter of one retired mortgagor, whose savings have this `illiquid_share`.
fn arrears_of_one(row: &str, illiquid_share: f64, scenario: &str, flags: &str) -> Vec<f64> {
    let sandbox = with_households(&format!("{row},{illiquid_share}"));
    sandbox.replace("x/population/households.csv", "mortgage_term", "mortgage_term,illiquid_share");
    sandbox.write("s.csv", scenario);
    let still = "--set households.work.income_deviation=0 --set households.economy.savings_return=0 --set households.debt.credit_line_share=0";
    sandbox
        .run(&format!("x --scenario s.csv --quarters 2 --paths 1 {still} {flags}"))
        .variable("mortgage_arrears")
}

#[test]
fn savings_that_are_not_liquid_keep_a_household_out_of_arrears_only_if_it_can_cash_them_in() {
    // It has no income, and owes 30 a quarter. A tenth of its savings is 20.
    let (row, calm) =
        ("h,1,fjord,inactive,70,1,0,200,900,1000,120,200", "quarter,inflation\n1,0\n2,0");
    assert_eq!(arrears_of_one(row, 0.0, calm, ""), [0.0; 3]);
    assert_eq!(arrears_of_one(row, 0.9, calm, ""), [0.0, 0.0, 1.0]);
    assert_eq!(
        arrears_of_one(row, 1.0, calm, "--set households.trouble.cash_in_share=100%"),
        [0.0; 3]
    );
}

#[test]
fn default_from_negative_equity_waits_for_the_second_of_its_two_triggers() {
    let row = "h,1,fjord,inactive,70,1,400,200,1000,900,40,200";
    let arrears = |prices: [f64; 2], income: [f64; 2], flags| {
        let rows = [0, 1].map(|it| format!("{},0,0,{},{}", it + 1, prices[it], income[it]));
        let header = "quarter,inflation,mortgage_debt_growth,house_prices,labour_income_growth";
        arrears_of_one(
            row,
            0.0,
            &format!("{header}\n{}", rows.join("\n")),
            &format!("{flags} --set households.economy.income_growth=2*labour_income_growth"),
        )
    };
    // Income falls by 1 - exp(-2 × 0.6 / 4), which is 26%.
    let on = "--set households.negative_equity.default=true";
    assert_eq!(arrears([0.8, 0.8], [0.0, -0.6], on), [0.0, 0.0, 1.0]);
    assert_eq!(arrears([1.0, 0.8], [-0.6, 0.0], on), [0.0, 0.0, 1.0]);
    assert_eq!(arrears([0.8, 0.8], [-0.6, 0.0], ""), [0.0; 3]);
}

#[test]
fn a_rise_in_rates_reaches_a_mortgage_only_at_its_renewal() {
    let sandbox = with_households(
        "floating,1,fjord,inactive,70,1,100,0,900,600,39,1\nfixed,1,arctic,inactive,70,1,100,0,900,600,39,200",
    );
    sandbox.write(
        "s.csv",
        "quarter,short_rate,long_rate,labour_income_growth,mortgage_debt_growth\n1,5%,6%,0,-10%",
    );
    let table = sandbox
        .run("x --scenario s.csv --quarters 1 --paths 1 --set households.work.income_deviation=0")
        .table("households");
    let is_high =
        |segment| table.with(&format!("segment={segment}#0")).numbers("high_debt_service");
    assert_eq!([is_high("floating"), is_high("fixed")], [[0.0, 1.0], [0.0, 0.0]]);
}

#[test]
fn a_tighter_down_payment_shuts_out_first_time_buyers() {
    let buyers = |share| {
        let run = Sandbox::new().run(&format!("{SMALL} --paths 1 --quarters 2 --set households.warm_up=0 --set households.buyers.down_payment={share}"));
        all(&run, "first_time_buyers").iter().sum::<f64>()
    };
    assert!(buyers("5%") > 0.0);
    assert_eq!(buyers("100%"), 0.0);
}

/// The example, in which Arctic lends 30,000 to `count` manufacturers of grade B, and nothing strains them.
fn with_firms(count: usize) -> Sandbox {
    let sandbox = Sandbox::with_example("frida");
    std::fs::remove_file(sandbox.path("x/population/firms.toml")).unwrap();
    let rows =
        |rest: String| (0..count).map(|firm| format!("f{firm},{rest}\n")).collect::<String>();
    sandbox.write(
        "x/population/firms.csv",
        format!(
            "firm,industry,size,leverage,interest_cover,rating\n{}",
            rows("manufacturing,90000,0.6,2,B-".into())
        ),
    );
    sandbox.write(
        "x/population/firm_loans.csv",
        format!("firm,lender,amount\n{}", rows(format!("arctic,{}", 30_000 / count))),
    );
    sandbox
}

#[test]
fn concentrated_lending_has_the_same_mean_loss_and_a_worse_tail() {
    let still = "burden_sensitivity leverage_sensitivity common_share industry_share"
        .split(' ')
        .map(|key| format!(" --set firms.{key}=0"));
    let still: String = still.collect();
    let [few, many] = [5, 500].map(|count| {
        let run = with_firms(count).run(&format!(
            "x --paths 400 --quarters 1 --record quarters --set households.agents=6 {still}"
        ));
        let own = run.table("banks").with("bank=arctic quarter=1").numbers("pd_manufacturing");
        let others =
            run.table("economy").with("variable=defaults_manufacturing quarter=1").numbers("value");
        // The firms have 30,000 of a book of 34,500.
        let rates: Vec<f64> = own
            .iter()
            .zip(others)
            .map(|(own, others)| (34.5 * own - 4.5 * others) / 30.0)
            .collect();
        assert_abs_diff_eq!(
            rates.as_slice(),
            run.table("firms").with("segment=arctic quarter=1").numbers("default_rate").as_slice(),
            epsilon = 1e-12
        );
        (rates.iter().sum::<f64>() / 400.0, rates.into_iter().fold(0.0, f64::max))
    });
    // Jarrow, Lando and Turnbull's yearly rate for B.
    assert_abs_diff_eq!(many.0, 0.0685, epsilon = 0.005);
    assert_abs_diff_eq!(few.0, 0.0685, epsilon = 0.035);
    assert!(few.1 > 4.0 * many.1, "{few:?} {many:?}");
}

#[test]
fn strain_raises_defaults_and_the_switch_leaves_banks_with_the_panel_s_rate() {
    let sandbox = with_firms(3_000);
    let run = |set: &str| {
        sandbox.run(&format!("x --paths 1 --quarters 6 --set households.agents=6 --set firms.common_share=0 --set firms.industry_share=0 {set}"))
    };
    let defaults = |run: &Run| {
        run.table("firms").with("breakdown=all").0[1..]
            .iter()
            .map(|row| row.number("defaults"))
            .sum::<f64>()
    };
    let apart = run("--set firms.reach_banks=false");
    assert_eq!(
        apart.table("banks").with("bank=arctic").numbers("pd_manufacturing"),
        apart.variable("defaults_manufacturing")
    );
    assert!(
        defaults(&apart)
            > 1.3
                * defaults(&run(
                    "--set firms.burden_sensitivity=0 --set firms.leverage_sensitivity=0"
                ))
    );
}

#[test]
fn faults_in_households_and_firms_name_their_place() {
    let good = "h,1,fjord,employed,40,1,100,0,90,50,5,";
    for (rows, message) in [
        (
            good.replace("fjord", "fjrod"),
            "row 2, column lender: unknown bank `fjrod`; did you mean `fjord`?",
        ),
        (good.replace(",90,", ",0,"), "a mortgage needs a `house`"),
        (good.replace(",100,", ",,"), "column labour_income: the value is missing"),
        (format!("{good}\n{good}"), "row 3: household `h` is already in row 2"),
    ] {
        with_households(&rows).refuses("check x", &["households.csv", message]);
    }
    for (file, old, new, message) in [
        ("firms.csv", ",B-", ",Z", "firms.csv, row 2: unknown rating `Z`"),
        ("firms.csv", "90000", "90", "owes the banks 30000, more than its size"),
        ("firms.csv", "manufacturing", "mining", "no loan in lines.csv has the product `mining`"),
        (
            "firm_loans.csv",
            "30000",
            "40000",
            "lends 40000 to firms in `manufacturing`, but its positions have 34500",
        ),
    ] {
        let sandbox = with_firms(1);
        sandbox.replace(&format!("x/population/{file}"), old, new);
        sandbox.refuses("check x", &[message]);
    }
    let sandbox = Sandbox::new();
    sandbox.write("m.toml", "include = 'frida.toml'\nomit = ['population']");
    sandbox.refuses(
        "check --model m.toml --population six-banks",
        &["[households] needs households.csv"],
    );
    let quarters: String = (1..=4).map(|quarter| format!("2019 Q{quarter},200\n")).collect();
    sandbox.write("h.csv", format!("date,nominal_gdp\n2018 Q4,200\n{quarters}"));
    sandbox.fails(
        0,
        &format!("check {SMALL} --history h.csv"),
        &["`business_loans` was fitted where `nominal_gdp` ran from"],
    );
    sandbox.write("h.csv", sandbox.read("h.csv").replace(",200", ",9000"));
    sandbox.fails(
        0,
        &format!("check {SMALL} --history h.csv"),
        &["`business_loans` opens", "from its long run"],
    );
    sandbox.write("s.csv", "quarter,mortgage_arrears\n1,2%");
    sandbox.refuses(
        &format!("check {SMALL} --scenario s.csv"),
        &["`mortgage_arrears` is a sum over agents"],
    );
}

#[test]
fn a_path_is_the_same_at_any_thread_count_and_replays() {
    let sandbox = Sandbox::new();
    let [one, two] = ["1 --record summary", "2"]
        .map(|rest| sandbox.run(&format!("{SMALL} --paths 5 --threads {rest}")));
    assert_eq!(one.hashes(), two.hashes());
    sandbox.succeed(&format!("replay {} --path 3", two.name));
}
