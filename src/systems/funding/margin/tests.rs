use crate::engine::SmallWorld;

/// The price falls on day 1, in a market that no sale moves unless `depth` is small.
fn pair(
    insurer: &str,
    contract: &str,
    fall: &str,
    [depth, procyclicality]: [f64; 2],
) -> SmallWorld {
    let model = format!(
        "[days]\ncount = 2\n[markets]\nimpact = 'linear'\ndepth = {depth:e}\nrecovery = 0\ncurves.government = {{}}\n\
         [liquidation]\nprices = 'stay'\nilliquid_value = 1\n\
         [margin]\nprocyclicality = {procyclicality}\nweight = 1\n\
         collateral.government = {{ haircut = '10%', initial_margin = 0, volatility = '5%' }}"
    );
    SmallWorld::new(
        &model,
        &[
            "a: reverse_repo 80, loans 1, deposits 1, common_equity 80",
            &format!("insurer/b: {insurer}"),
        ],
    )
    .with(
        "contracts.csv",
        &format!("lender,borrower,instrument,amount,market,collateral\n{contract}"),
    )
    .event(&format!("day = 1, action = 'price', market = 'government', change = '-{fall}'"))
}

const DEEP: [f64; 2] = [1e30, 0.0];

#[test]
fn variation_margin_is_paid_the_next_day_and_what_one_side_pays_the_other_receives() {
    let days = pair("cash 20, common_equity 20", "b,a,swap,100,government,", "10%", DEEP).days();
    days[1].assert_books("b: cash 20, margin_payable 10, common_equity 10");
    days[1].assert_books("a: cash 0, margin_receivable 10, common_equity 90");
    days[2].assert_books("b: cash 10, margin_payable 0");
    days[2].assert_books("a: cash 10, margin_receivable 0");
}

const BORROWER: &str = "bonds 100, repo 80, common_equity 20";
const REPO: &str = "a,b,repo,80,government,90";

/// Bonds worth 85 cover 76.5. Each 1 that is sold closes a tenth of the gap of 3.5.
#[test]
fn a_borrower_sells_until_its_collateral_covers_its_repo() {
    let world = pair(BORROWER, REPO, "15%", DEEP).run(1);
    world.assert_books("b: bonds 50, repo 45");
    world.assert_books("a: reverse_repo 45, cash 35");
}

/// A fall of 10% is twice the usual volatility, so the haircut doubles, and bonds worth 90 cover 72.
#[test]
fn haircuts_rise_with_volatility() {
    pair(BORROWER, REPO, "10%", DEEP).run(1).assert_books("b: repo 80");
    pair(BORROWER, REPO, "10%", [1e30, 1.0]).run(1).assert_books("b: bonds 50, repo 40");
}

/// The lender takes all 100 units at 0.75, and gets 0.675 for them. The borrower has nothing for the other 5 that it owes.
#[test]
fn an_unmet_call_is_a_default_and_the_lender_sells_the_collateral() {
    let world = pair(BORROWER, REPO, "25%", [1000.0, 0.0]).run(1);
    assert!(world.has_failed(world.agent("b")));
    world.assert_books("a: reverse_repo 0, bonds 0, cash 67.5, common_equity 67.5");
}

#[test]
fn the_winner_on_a_swap_loses_the_margin_that_the_loser_cannot_pay() {
    let world = pair("cash 6, common_equity 6", "b,a,swap,100,government,", "10%", DEEP).run(1);
    world.assert_books("a: cash 6, margin_receivable 0, common_equity 86");
    world.assert_books("b: cash 0, margin_payable 0, common_equity 0");
}

/// Bank `a` fails on day 1, when `b` owes it 10. The price then falls by another tenth.
#[test]
fn the_survivor_keeps_its_swap_with_the_outside_sector_and_pays_only_the_next_day() {
    let small = pair("cash 30, common_equity 30", "b,a,swap,100,government,", "10%", DEEP)
        .event("day = 1, action = 'fail', bank = 'a'");
    let days =
        small.event("day = 2, action = 'price', market = 'government', change = '-10%'").days();
    days[1].assert_books("a: cash 10, margin_receivable 0");
    days[1].assert_books("b: cash 30, margin_payable 10");
    days[2].assert_books("b: cash 20, margin_payable 9");
}
