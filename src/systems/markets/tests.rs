//! What sales, haircuts and yields do to prices, and the sales that keep a leverage ratio.

use crate::engine::SmallWorld;

/// Bank `a` fails and sells 100, which is half of what the banks hold.
fn sale(markets: &str) -> SmallWorld {
    let model = format!(
        "[markets]\ncurves.government = {{}}\n{markets}
        [fire_sale]\nfailed_bank_sells = 'all_securities'\n[prices]\nmarkets = ['government']"
    );
    let banks = ["a: bonds 100, deposits 60, common_equity 40", "b: bonds 100, common_equity 100"];
    SmallWorld::new(&model, &banks).event("action = 'fail', bank = 'a'")
}

#[test]
fn each_curve_gives_the_price_of_its_formula() {
    for (curve, price) in [
        ("impact = 'linear'\ndepth = 1000", 0.9),
        ("impact = 'linear'\ndepth = 1000\ndepth_factor = 0.5", 0.8),
        ("impact = 'linear'\nfall = '4%'\nselling = '25%'", 0.92),
        ("impact = 'exponential'\ndepth = 1000", libm::exp(-0.1)),
        ("impact = 'ramsi'\ndepth = 1000\ntheta = 0.5", 2.0 - libm::exp(0.05)),
        ("impact = 'ramsi'\nfall = '4%'\ntheta = 0.5", 0.96),
        ("impact = 'square_root'\nvolatility = '2%'\ndaily_volume = 25\ncoefficient = 1.5", 0.94),
        ("impact = 'mfraf'\npoints = [[0.25, 0.9], [1, 0.6]]", 0.8),
    ] {
        let world = sale(&format!("recovery = 0\n{curve}")).run(1);
        world.assert_series("b: equity", &[100.0 * price]);
        world.assert_series("a: equity", &[100.0 * price - 60.0]);
    }
}

#[test]
fn a_market_that_closes_fills_only_part_of_an_order() {
    let world = sale("recovery = 0\nimpact = 'mfraf'\npoints = [[0.25, 0.9]]").run(1);
    world.assert_books("a: cash 45, bonds 45");
}

const LINEAR: &str = "impact = 'linear'\ndepth = 1000\nrecovery = '50%'\n";

#[test]
fn a_price_recovers_for_those_who_held_and_not_for_those_who_sold() {
    let world = sale(LINEAR).run(2);
    world.assert_series("b: equity", &[95.0, 97.5]);
    world.assert_books("a: cash 90");
    sale(&[LINEAR, "fill_at = 'midpoint'"].concat()).run(1).assert_books("a: cash 95");
    sale(LINEAR).without("fire_sale").run(1).assert_books("b: bonds 100");
}

/// News takes the price to 0.8, and the sale to 0.72. Half of that discount is gone by the quarter's end.
#[test]
fn the_largest_fall_is_split_between_news_and_forced_sales() {
    let world =
        sale(LINEAR).event("action = 'price', market = 'government', change = '-20%'").run(2);
    world.assert_series("economy: government_price", &[0.76, 0.78]);
    world.assert_series("economy: government_discount", &[0.05, 0.025]);
    world.assert_series("economy: government_largest_fall", &[0.28; 2]);
    world.assert_series("economy: government_forced_share", &[0.08 / 0.28; 2]);
}

#[test]
fn a_haircut_is_the_loss_since_the_opening_and_does_not_compound() {
    let model = "[variables]\nhaircut.start = 0\n[market_shock]\nhaircuts.government = 'haircut'";
    let small = || {
        SmallWorld::new(model, &["a: bonds 50, loans 50, common_equity 100"])
            .scenario("haircut", &[0.1, 0.1, 0.3, 0.2])
    };
    small().run(4).assert_series("a: equity", &[95.0, 95.0, 85.0, 90.0]);
    small().without("market").run(4).assert_books("a: bonds 50");
}

/// Yields were 2% when the loans were made, and are 5% at the opening and 10% a quarter later.
/// The loans' bucket is valued as a bond of two years, and the bonds as one of a year.
fn valued() -> SmallWorld {
    let model =
        "[market_values]\nterms = [4]\nloans_made = '2021Q4'\nbucket_terms = [[4, 4], [12, 8]]
        yields = { 2021Q4 = [0.02], 2022Q4 = [0.05], 2023Q1 = [0.1] }";
    let lines = [
        "loans,asset,loan,corporate,1,0,,12",
        "bonds,asset,available_for_sale,government,1,0.9,,4",
        "held,asset,held_to_maturity,government,1,0.9,,4",
    ];
    let positions = "bank,line,amount,market_value\na,loans,100,\na,common_equity,100,
b,bonds,100,\nb,common_equity,100,\nc,held,100,90\nc,common_equity,100,";
    SmallWorld::new(model, &["a: loans 0", "b: bonds 0", "c: held 0"])
        .lines(&lines)
        .with("positions.csv", positions)
        .with("population.toml", "date = '2022Q4'")
}

#[test]
fn a_rise_in_yields_is_a_hidden_loss_that_stays_off_the_books() {
    let world = valued().run(2);
    world.assert_series("a: unrealised_loss", &[100.0 - 2.0 / 1.1 - 102.0 / 1.21; 2]);
    world.assert_series("b: unrealised_loss", &[100.0 - 105.0 / 1.1; 2]);
    world.assert_series("c: unrealised_loss", &[100.0 - 0.9 * 105.0 / 1.1; 2]);
    world.assert_books("b: bonds 100, common_equity 100");
}

/// Its leverage ratio is 4%, and no sale moves the price.
fn levered(system: &str, debts: &str) -> SmallWorld {
    let markets = "[markets]\nimpact = 'linear'\ndepth = 1e30\nrecovery = 0\ncurves.government = {}\nlot = '10%'\n";
    let bank = format!("a: cash 10, bonds 60, loans 30, {debts}, common_equity 4");
    SmallWorld::new(&[markets, system].concat(), &[&bank])
}

const LOTS: &str = "[deleveraging]\nminimum = '5%'";

/// Capital of 4 supports assets of 80, which takes four lots of 6.
#[test]
fn a_bank_sells_whole_lots_until_it_is_within_its_leverage_limit() {
    let world = levered(LOTS, "debt 96").run(1);
    world.assert_books("a: cash 10, bonds 36, debt 72");
    world.assert_values("a: cannot_delever 0");
}

#[test]
fn it_sells_no_more_than_it_has_short_term_debt_to_repay() {
    let world = levered(LOTS, "debt 10, deposits 86").run(1);
    world.assert_books("a: bonds 50, debt 0, deposits 86");
    world.assert_values("a: cannot_delever 1");
}

/// Table 2: its buffer is (8 - 5% x 122) / 95% = 2, so its limit is (4 - 2) / (100 - 2).
#[test]
fn a_bank_with_room_in_its_regulatory_ratio_sells_nothing() {
    let small = levered(LOTS, "debt 96").with("banks.csv", "bank,tier1,leverage_exposure\na,8,122");
    let world = small.run(1);
    world.assert_series("a: leverage_limit", &[2.0 / 98.0]);
    world.assert_books("a: bonds 60");
}

/// Capital of 4 supports assets of 50 at the target.
#[test]
fn below_its_trigger_a_bank_shrinks_to_its_target_from_cash_and_then_by_sales() {
    let after = |trigger: &str| {
        levered(&format!("[leverage_target]\ntrigger = '{trigger}'\ntarget = '8%'"), "debt 96")
            .run(1)
    };
    after("5%").assert_books("a: cash 0, bonds 20, loans 30, debt 46");
    after("4%").assert_books("a: cash 10, bonds 60, debt 96");
}
