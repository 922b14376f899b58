//! The solver against the payoffs, which share none of its algebra.

use approx::assert_abs_diff_eq;

use super::*;
use crate::math::draws::{Block, Draws, Stream};

fn between(draws: &mut Block, count: usize, least: f64, most: f64) -> Vec<f64> {
    (0..count).map(|_| least + (most - least) * draws.uniform()).collect()
}

/// Some of its banks are under their floors, and some cannot reach them.
/// With `crowd` more banks, their sizes are a million times apart, and markets are as deep as all of them.
fn random_game(draws: &mut Block, crowd: usize) -> Game {
    let (banks, assets) =
        (1 + crowd + (6.0 * draws.uniform()) as usize, 1 + (5.0 * draws.uniform()) as usize);
    let (unit, shared) = (libm::pow(10.0, 9.0 * draws.uniform() - 3.0), 0.8 * draws.uniform());
    let player = |draws: &mut Block| {
        let (size, [thin, first, second, third]) =
            (unit * (0.2 + draws.uniform()), draws.uniforms().map(|[it]| it));
        let size = if crowd > 0 { size * libm::pow(1e-6, draws.uniform()) / 4.0 } else { size };
        let a = between(draws, assets, 0.0, size);
        let (total, w) = (a.iter().sum::<f64>(), draws.uniform());
        let e = total * (0.02 + 0.08 * thin);
        Player {
            e,
            a,
            l: vec![0.7 * (total - e), 0.3 * (total - e)],
            mu: between(draws, assets, 0.05, 1.0),
            r: between(draws, assets, -0.005, 0.015),
            x_max: (draws.uniform() < 0.5).then(|| {
                between(draws, assets, -0.1 * size, 0.3 * size)
                    .into_iter()
                    .map(|it| it.max(0.0))
                    .collect()
            }),
            r_old: Some(between(draws, assets, 0.0, 0.01)),
            sigma: between(draws, assets, 0.001, 0.01),
            sigma_old: Some(between(draws, assets, 0.001, 0.01)),
            omega: between(draws, assets, 0.0, 1.0),
            phi: between(draws, assets, 0.0, 0.5),
            nu: between(draws, 2, 0.0, 0.5),
            w: vec![w, 1.0 - w],
            c0: between(draws, 2, 0.0, 0.004),
            runoff: between(draws, 2, 0.05, 0.3),
            z: 0.001,
            sigma_z: 0.001,
            gamma: 1.0 + 5.0 * draws.uniform(),
            rf: 0.002,
            limits: Limits {
                car: (first < 0.8).then_some(0.085),
                lev: (second < 0.5).then_some(0.04),
                lcr: (third < 0.5).then_some(1.0),
            },
            other_rwa: 0.03 * total,
            other_tier1: 0.1 * e,
            other_exposure: 0.1 * total,
        }
    };
    Game {
        kind: (0..assets)
            .map(|_| if draws.uniform() < 0.5 { Kind::Loan } else { Kind::Security })
            .collect(),
        controlled: Some((0..assets).map(|asset| asset == 0 || draws.uniform() < 0.8).collect()),
        alpha: between(draws, assets, 0.002 / unit, 0.03 / unit),
        beta: between(draws, assets, 0.5, 1.0),
        kappa: between(draws, 2, 0.0, 0.0002),
        corr: (0..assets)
            .map(|row| (0..assets).map(|column| if row == column { 1.0 } else { shared }).collect())
            .collect(),
        weighs_rivals: draws.uniform() < 0.5,
        loss_in_ratios: draws.uniform() < 0.7,
        banks: (0..banks).map(|_| player(draws)).collect(),
    }
}

fn meets_floors(bank: &Player, payoff: &Payoff, slack: f64) -> bool {
    // A liquidity ratio below zero has no outflow to cover.
    let meets = |(floor, (limit, ratio)): (usize, (Option<f64>, f64))| {
        limit.is_none_or(|it| ratio >= it - slack || (floor == 2 && ratio < 0.0))
    };
    bank.limits.all().into_iter().zip(payoff.ratios).enumerate().all(meets)
}

/// Returns how many banks are bound by a floor, how many miss one, and how many deviations were tried.
fn try_deviations(cases: u64, crowd: usize, trials: usize) -> (usize, usize, usize) {
    let (mut bound, mut missed, mut tried) = (0, 0, 0);
    for case in 0..cases {
        let mut draws =
            Draws::Seeded { seed: 7, path: case }.block(Stream::named("games"), 0, 0, u32::MAX);
        let game = random_game(&mut draws, crowd);
        game.check().unwrap();
        let solution =
            game.solve(Play::Equilibrium).unwrap_or_else(|cause| panic!("case {case}: {cause:?}"));
        let payoffs = game.payoffs(&solution.changes());
        for (number, (bank, choice)) in game.banks.iter().zip(&solution.choices).enumerate() {
            let is_short = choice.floor_costs.contains(&None);
            // Its liquidity ratio is then zero over zero.
            let is_emptied = bank.a.iter().zip(&choice.changes).all(|(a, x)| a + x < 1e-9 * bank.e);
            assert!(
                is_short || is_emptied || meets_floors(bank, &payoffs[number], 1e-6),
                "case {case}, bank {number}: {:?}",
                payoffs[number]
            );
            assert!(
                bank.x_max
                    .iter()
                    .flatten()
                    .zip(&choice.changes)
                    .all(|(most, x)| *x <= most + 1e-7 * bank.e)
            );
            missed += usize::from(is_short);
            bound += usize::from(!is_short && choice.floor_costs != [Some(0.0); 3]);
            for trial in 0..trials {
                let (mut own, step) =
                    (choice.changes.clone(), bank.e * [10.0, 1.0, 0.1, 0.001][trial % 4]);
                for asset in game.chosen() {
                    let inventory = bank.a[asset]
                        * if game.kind[asset] == Kind::Loan { bank.mu[asset] } else { 1.0 };
                    own[asset] = (own[asset] + step * draws.normal()).clamp(
                        -inventory,
                        bank.x_max.as_ref().map_or(f64::INFINITY, |it| it[asset]),
                    );
                }
                let mut changes = solution.changes();
                changes[number] = &own;
                let other = game.payoffs(&changes)[number];
                if meets_floors(bank, &other, 0.0) && other.ratios[2] >= 0.0 {
                    tried += 1;
                    assert!(!is_short, "case {case}: bank {number} could have met its floors");
                    assert!(
                        other.utility <= payoffs[number].utility + 1e-9,
                        "case {case}, bank {number}"
                    );
                }
            }
        }
    }
    (bound, missed, tried)
}

#[test]
fn no_bank_in_a_random_game_can_gain_by_deviating() {
    let (bound, missed, tried) = try_deviations(1000, 0, 60);
    assert!(bound > 100 && missed > 30 && tried > 10_000, "{bound}, {missed}, {tried}");
}

#[test]
fn nor_can_one_among_hundreds_of_very_different_sizes() {
    let (bound, missed, tried) = try_deviations(6, 200, 4);
    assert!(bound > 50 && missed > 50 && tried > 1_000, "{bound}, {missed}, {tried}");
}

#[test]
fn variance_rises_with_a_surprise_and_returns_at_its_two_coefficients_sum() {
    let shocked = garch(4.0, 4.0, 3.0, [0.1, 0.8]);
    assert_abs_diff_eq!(shocked, 4.0 + 0.1 * 9.0, epsilon = 1e-12);
    assert_abs_diff_eq!(garch(shocked, 4.0, 0.0, [0.1, 0.8]), 4.0 + 0.9 * 0.9, epsilon = 1e-12);
}
