//! `calc game`, against its oracles and the tables of Hałaj and Priazhkina (2021), Appendix A.

use approx::assert_abs_diff_eq;
use serde_json::{Value, json};

use crate::sandbox::Sandbox;
use crate::tables::Rows;

fn oracle(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/oracles/game/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn case(name: &str) -> Value {
    serde_json::from_str(&oracle(&format!("game_{name}.json"))).unwrap()
}

fn calc(game: &Value, flags: &str) -> Rows {
    let sandbox = Sandbox::new();
    sandbox.write("g.json", game.to_string());
    Rows::from_csv(&sandbox.succeed(&format!("calc game g.json {flags}")).out)
}

fn changes(game: &Value, flags: &str) -> Vec<f64> {
    calc(game, flags).numbers("change")
}

fn flat(rows: &Value) -> Vec<f64> {
    rows.as_array()
        .unwrap()
        .iter()
        .flat_map(|row| row.as_array().unwrap())
        .map(|it| it.as_f64().unwrap())
        .collect()
}

#[test]
fn choices_outcomes_and_shadow_costs_match_the_oracles() {
    for name in ["1_unconstrained", "2_capital_binding", "3_inventory_binding", "4_six_banks"] {
        let game = case(name);
        assert_abs_diff_eq!(
            changes(&game, "").as_slice(),
            flat(&game["x"]).as_slice(),
            epsilon = 1e-8
        );
        assert_abs_diff_eq!(
            changes(&game, "--play no-game").as_slice(),
            flat(&game["x_no_game"]).as_slice(),
            epsilon = 1e-8
        );
        for (ours, theirs) in
            calc(&game, "--print outcomes").0.iter().zip(game["outcomes"].as_array().unwrap())
        {
            for (column, key) in
                [("utility", "u"), ("loss", "loss"), ("car", "car"), ("lev", "lev"), ("lcr", "lcr")]
            {
                assert_abs_diff_eq!(
                    ours.number(column),
                    theirs[key].as_f64().unwrap(),
                    epsilon = 1e-9
                );
            }
        }
        for row in calc(&game, "--print shadow-costs").0 {
            let constraint =
                format!("{}[{}]", row.text("constraint"), row.text("asset")).replace("[]", "");
            let is_it = |it: &&Value| {
                it["bank"].as_f64() == Some(row.number("bank")) && it["constraint"] == constraint
            };
            let binding = game["binding"].as_array().unwrap().iter().find(is_it);
            assert_abs_diff_eq!(
                row.number("shadow_cost"),
                binding.map_or(0.0, |it| it["multiplier"].as_f64().unwrap()),
                epsilon = 1e-9
            );
        }
    }
}

#[test]
fn of_two_equilibria_it_takes_the_one_that_best_responses_reach_from_standing_still() {
    let game = case("5_counterexample");
    assert_abs_diff_eq!(
        changes(&game, "").as_slice(),
        flat(&game["equilibria"][0]).as_slice(),
        epsilon = 1e-8
    );
}

/// Table 1, with the risk weights that give a capital ratio of 10%, and the offsets that make it an equilibrium.
fn bank(floor: f64, rise_in_pd: f64, fall_in_return: f64) -> Value {
    let (scale, lost) = (500.0 / 518.75, rise_in_pd * 0.4 * 375.0);
    json!({
        "e": 50.0 - lost, "a": [375, 375, 250], "l": [950], "mu": [0.2, 0.1, 0.5],
        "r": [0.010_305 - fall_in_return, 0.010_425, 0.004_76], "sigma": [0.005, 0.002, 0.002],
        "omega": [0.75 * scale * (1.0 + 1.5 * rise_in_pd), 0.5 * scale, 0.2 * scale], "phi": [0, 0, 0.75],
        "nu": [0.025], "w": [1], "c0": [0.001], "runoff": [0.2], "z": 0.001, "sigma_z": 0.001, "gamma": 2, "rf": 0,
        "limits": { "car": floor },
    })
}

fn stylised(banks: [Value; 2]) -> Value {
    json!({ "inputs": {
        "kind": ["loan", "loan", "security"], "alpha": [1.2e-4, 2.6e-4, 3.3e-5], "beta": [0, 0, 1], "kappa": [0.001],
        "corr": [[1, 0, 0], [0, 1, 0], [0, 0, 1]], "loss_in_ratios": false, "banks": banks,
    }})
}

/// The cells of a `column` of the paper's that are further than `tolerance` from those of bank `shown`, and how far.
fn misses(column: &str, game: &Value, shown: usize, tolerance: f64) -> Vec<(String, f64)> {
    let paper = Rows::from_csv(&oracle("tables.csv"));
    let [optimal, alone] = ["", "--play no-game"].map(|play| {
        let ratios = calc(game, &format!("{play} --print outcomes"));
        let (own, x) = (&ratios.0[shown], &changes(game, play)[3 * shown..]);
        [
            own.number("car") - 0.1,
            own.number("lcr") - 187.5 / 190.0,
            x[0] / 375.0,
            x[1] / 375.0,
            x[2] / 250.0,
        ]
        .map(|it| 100.0 * it)
    });
    let mut misses = Vec::new();
    for (row, cell) in ["dCAR", "dLCR", "dL0", "dL1", "dS0"].into_iter().enumerate() {
        for (block, ours) in [("vs_init", optimal[row]), ("vs_nogame", optimal[row] - alone[row])] {
            let printed = paper.get(&format!("column={column} block={block} cell={cell}"), "paper");
            if (ours - printed).abs() > tolerance {
                misses.push((cell.to_owned(), (ours - printed).abs()));
            }
        }
    }
    misses
}

#[test]
fn tables_7_8_and_12_are_reproduced() {
    let (calm, mut columns) = (bank(0.085, 0.0, 0.0), Vec::new());
    for rise in [3, 6] {
        let hit = |floor| bank(floor, f64::from(rise) / 100.0, 0.0);
        columns.push((format!("T7_8.5_+{rise}"), [hit(0.085), hit(0.085)], 0, 0.4));
        columns.push((format!("T7_8.0_+{rise}"), [hit(0.08), hit(0.08)], 0, 0.4));
        columns.push((format!("T8_hit_+{rise}"), [hit(0.085), calm.clone()], 0, 0.4));
        columns.push((format!("T8_rest_+{rise}"), [hit(0.085), calm.clone()], 1, 0.4));
    }
    for fall in [20, 40] {
        let hit = bank(0.085, 0.0, f64::from(fall) / 1e4);
        columns.push((format!("T12_-{fall}"), [hit.clone(), hit], 0, 0.3));
    }
    for (column, banks, shown, tolerance) in columns {
        assert_eq!(misses(&column, &stylised(banks), shown, tolerance), [], "{column}");
    }
}

#[test]
fn table_9_is_reproduced_but_for_three_of_its_liquidity_ratios() {
    let mut missed = Vec::new();
    for (column, kappa) in [("T9_+.001", 0.002), ("T9_+.002", 0.003)] {
        let mut game = stylised([bank(0.085, 0.06, 0.0), bank(0.085, 0.06, 0.0)]);
        game["inputs"]["kappa"] = json!([kappa]);
        missed.extend(misses(column, &game, 0, 0.4));
    }
    assert!(missed.len() <= 3, "{missed:?}");
    assert!(missed.iter().all(|(cell, gap)| cell == "dLCR" && *gap < 1.1), "{missed:?}");
}

#[test]
fn table_11_is_reproduced_but_for_the_securities_of_the_more_averse_banks() {
    for (aversion, rise) in [(2, 3), (2, 6), (10, 3), (10, 6)] {
        let mut hit = bank(0.085, f64::from(rise) / 100.0, 0.0);
        hit["gamma"] = json!(aversion);
        let missed =
            misses(&format!("T11_g{aversion}_+{rise}"), &stylised([hit.clone(), hit]), 0, 0.4);
        let is_known = |(cell, gap): &(String, f64)| {
            aversion == 10 && ["dS0", "dLCR"].contains(&cell.as_str()) && *gap < 1.5
        };
        assert!(missed.iter().all(is_known), "{aversion}, {rise}: {missed:?}");
    }
}

#[test]
fn own_volume_play_meets_equations_22_and_23_whatever_rivals_do() {
    let unbound = |fall| bank(0.0, 0.0, fall);
    let x = changes(&stylised([unbound(0.004), unbound(0.0)]), "--play own-volume");
    let beside_its_twin = changes(&stylised([unbound(0.004), unbound(0.004)]), "--play own-volume");
    assert_abs_diff_eq!(x[..3], beside_its_twin[..3], epsilon = 1e-9);
    let growth = x[..3].iter().sum::<f64>();
    // Each asset's return, risk, holding, the part of that whose price can move, and α.
    for (asset, (expected, risk, held, exposed, alpha)) in [
        (0.006_305, 0.005, 375.0, 75.0, 1.2e-4),
        (0.010_425, 0.002, 375.0, 37.5, 2.6e-4),
        (0.004_76, 0.002, 250.0, 125.0, 3.3e-5),
    ]
    .into_iter()
    .enumerate()
    {
        let covariance = risk * risk * (held + x[asset]) + 1e-6 * (1000.0 + growth);
        // Other income and the base cost of funding cancel.
        let surplus = expected - 4.0 / 50.0 * covariance - 0.001 * (23.75 + growth) / 50.0;
        assert_abs_diff_eq!(surplus / (exposed + x[asset]), alpha, epsilon = 1e-12);
    }
}

#[test]
fn own_volume_banks_meet_their_floors_at_the_prices_that_all_their_sales_leave() {
    let mut game = stylised([bank(0.085, 0.08, 0.0), bank(0.085, 0.07, 0.0)]);
    game["inputs"]["loss_in_ratios"] = json!(true);
    let outcomes = calc(&game, "--play own-volume --print outcomes");
    assert!(outcomes.numbers("loss").iter().all(|loss| *loss > 0.1));
    assert_abs_diff_eq!(outcomes.numbers("car")[..], [0.085; 2][..], epsilon = 1e-9);
}

#[test]
fn a_bank_that_cannot_meet_its_floor_sheds_all_that_helps() {
    let game = stylised([bank(0.085, 0.2, 0.0), bank(0.085, 0.0, 0.0)]);
    assert_abs_diff_eq!(changes(&game, "")[..3], [-75.0, -37.5, -250.0], epsilon = 1e-8);
    assert_eq!(
        calc(&game, "--print shadow-costs").with("bank=0 constraint=car").texts("shadow_cost"),
        [""]
    );
    let sandbox = Sandbox::new();
    sandbox.write("g.json", game.to_string());
    sandbox.fails(0, "calc game g.json", &["notice: bank 0 cannot meet"]);
}

#[test]
fn a_lone_bank_with_an_uncontrolled_asset_and_old_loans_is_a_monopolist_with_a_portfolio() {
    let game = json!({ "inputs": {
        "kind": ["loan", "loan"], "controlled": [true, false], "alpha": [1e-4, 1], "beta": [0, 0], "kappa": [0],
        "corr": [[1, 0.5], [0.5, 1]], "loss_in_ratios": true,
        "banks": [{
            "e": 10, "a": [100, 50], "l": [140], "mu": [0.2, 0.5], "r": [0.02, 0.03], "r_old": [0.01, 0.03],
            "sigma": [0.01, 0.02], "sigma_old": [0.005, 0.02], "omega": [1, 1], "phi": [0, 0],
            "nu": [0], "w": [1], "c0": [0.004], "runoff": [0.1], "z": 0, "sigma_z": 0, "gamma": 2, "rf": 0, "limits": {},
        }],
    }});
    // Marginal income 0.016 - α (20 + 2 x) meets marginal risk 0.4 × 0.01 × (0.6 + 0.01 x + 0.5 × 1).
    let x = (0.016 - 0.002 - 0.0044) / (2e-4 + 4e-5);
    assert_abs_diff_eq!(changes(&game, "").as_slice(), [x, 0.0].as_slice(), epsilon = 1e-9);
    let (income, risk) =
        (0.8 + (0.02 - 1e-4 * x) * (20.0 + x) + 1.5 - 0.004 * (140.0 + x), 0.6 + 0.01 * x);
    let utility = 1.0 + income / 10.0 - 2.0 * (risk * risk + risk + 1.0) / 100.0;
    assert_abs_diff_eq!(calc(&game, "--print outcomes").sum("utility"), utility, epsilon = 1e-12);
}

#[test]
fn faults_in_a_game_name_their_place() {
    for (pointer, value, message) in [
        (
            "/inputs/banks/1/omega",
            json!([75, 50, 20]),
            "g.json: bank 1: `omega` has 75, outside its range",
        ),
        ("/inputs/banks/0/a", json!([1, 2]), "bank 0: `a` has 2 numbers, and needs 3"),
        ("/inputs/banks/0/e", json!(0), "bank 0: `e` must be above 0"),
        ("/inputs/banks/0/w", json!([0.5]), "`w` must add up to 1"),
        ("/inputs/banks/0/limits", json!({ "cap": 0.08 }), "unknown field `cap`"),
        ("/inputs/banks/0/z", json!("0.1%"), "at line 1 column"),
        (
            "/inputs/corr",
            json!([[1, 1, -1], [1, 1, 1], [-1, 1, 1]]),
            "`corr` must be a correlation matrix",
        ),
        ("/inputs/banks", json!([]), "there must be a bank"),
    ] {
        let (mut game, sandbox) = (case("2_capital_binding"), Sandbox::new());
        *game.pointer_mut(pointer).unwrap() = value;
        sandbox.write("g.json", game.to_string());
        sandbox.refuses("calc game g.json", &[message]);
    }
    let (mut game, sandbox) = (case("5_counterexample"), Sandbox::new());
    game["inputs"]["alpha"] = json!([0]);
    sandbox.write("g.json", game.to_string());
    sandbox.fails(1, "calc game g.json", &["no one best response"]);
}
