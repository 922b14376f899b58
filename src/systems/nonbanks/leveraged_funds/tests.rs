use crate::engine::SmallWorld;

const DEPTH: f64 = 2000.0;

/// A fund with 100 of bonds and a buffer of 2.5%, which is a leverage of 4. Their price falls on day 1.
fn fund(keys: &str, fall: f64) -> SmallWorld {
    let model = format!(
        "[days]\ncount = 40\n[markets]\nimpact = 'linear'\ndepth = {DEPTH}\nfill_at = 'midpoint'\nrecovery = 0\ncurves.government = {{}}\n\
         [leveraged_funds]\nduration = 10\nsell_below = 1\npace = 1\n{keys}"
    );
    let agents = [
        "a: reverse_repo 75, loans 1, deposits 1, common_equity 75",
        "leveraged_fund/f: bonds 100, repo 75, common_equity 25",
    ];
    SmallWorld::new(&model, &agents)
        .with("contracts.csv", "lender,borrower,instrument,amount\na,f,repo,75")
        .event(&format!("day = 1, action = 'price', market = 'government', change = {}", -fall))
}

/// After selling `x` of its `q` units, the price is `f (1 - x / d)` and its net assets are `n - (q - x / 2) f x / d`.
/// The spiral stops where its bonds are again 4 times those, which is the smaller root of a quadratic.
#[test]
fn a_spiral_with_linear_price_impact_ends_where_its_closed_form_does() {
    for fall in [0.01, 0.04, 0.08] {
        let (f, q, leverage) = (1.0 - fall, 100.0, 4.0);
        let a = f / DEPTH * (1.0 - leverage / 2.0);
        let b = f * ((leverage - 1.0) * q / DEPTH - 1.0);
        let c = q * f - leverage * (q * f - 75.0);
        let sold = (-b - (b * b - 4.0 * a * c).sqrt()) / (2.0 * a);
        let world = &fund("call_below = 0\ncapital_days = 0", fall).days()[40];
        let price = world.agents.market(world.population.market_ids().next().unwrap()).price;
        assert!(
            sold > 0.0 && (price - f * (1.0 - sold / DEPTH)).abs() < 1e-9,
            "{price} after {sold}"
        );
    }
}

/// Bonds worth 96 need net assets of 24, and it has 21.
#[test]
fn capital_that_comes_at_once_leaves_nothing_to_sell() {
    let world = fund("call_below = 1\ncapital_days = 0", 0.04).run(1);
    world.assert_books("f: bonds 96, repo 72, common_equity 24");
    world.assert_books("a: reverse_repo 72, cash 3");
}

#[test]
fn it_sells_until_its_capital_arrives() {
    let days = fund("call_below = 1\ncapital_days = 2", 0.04).days();
    let held = |day: usize| {
        days[day]
            .ledger
            .total(days[day].agent("f"), days[day].population.markets[0].lines.iter().copied())
    };
    assert!(held(1) < 96.0 - 12.0 && held(2) < held(1) && held(40) == held(2));
}

/// Its bonds are worth 70, and fetch 1.75 less.
#[test]
fn one_with_no_net_assets_is_wound_up_and_its_lender_loses_the_rest() {
    let world = fund("call_below = 1\ncapital_days = 2", 0.3).run(1);
    world.assert_books("a: reverse_repo 0, cash 68.25, common_equity 68.25");
}

#[test]
fn a_buffer_in_the_model_or_by_policy_is_paid_in_as_cash() {
    for keys in ["buffer = '3%'", "[least_buffer]\nleast = '3%'"] {
        fund(&format!("call_below = 1\ncapital_days = 2\n{keys}"), 0.0)
            .run(1)
            .assert_books("f: cash 5, common_equity 30");
    }
}
