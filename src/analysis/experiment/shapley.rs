//! Shapley values, as sums of differences between coalitions.

use crate::math::draws::Draws;

/// The players that are in it, a bit for each.
pub type Coalition = u32;

/// A sum of terms, each a weight times one coalition's worth less another's. A player that changes
/// nothing makes every such difference zero, with no rounding.
pub type Contrast = Vec<(f64, Coalition, Coalition)>;

/// Shapley (1953): the mean over all orders of what `player` adds to those before it.
pub fn exact(player: usize, players: usize) -> Contrast {
    let choose = |some: u32| {
        (0..some).map(|it| (players - 1 - it as usize) as f64 / f64::from(it + 1)).product::<f64>()
    };
    let others = (0..1 << players).filter(|others| others & 1 << player == 0);
    others
        .map(|it: Coalition| {
            (1.0 / (players as f64 * choose(it.count_ones())), it | 1 << player, it)
        })
        .collect()
}

/// The same mean over one random order and its reverse, for each player: Castro et al. (2009).
pub fn sampled(players: usize, seed: u64, number: u32) -> Vec<Contrast> {
    let mut draws = Draws::Seeded { seed, path: number.into() }.stream("orders");
    let places: Vec<f64> = (0..players).map(|_| draws.uniform()).collect();
    let contrast = |player: usize| {
        let sides = [true, false].map(|is_before| {
            let others = (0..players)
                .filter(|&it| it != player && (places[it] < places[player]) == is_before);
            others.map(|it| 1 << it).sum::<Coalition>()
        });
        sides.map(|others| (0.5, others | 1 << player, others)).into()
    };
    (0..players).map(contrast).collect()
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// The glove game: player 2 has a right glove, and players 0 and 1 a left one each. Player 3 has none.
    fn gloves(contrast: &Contrast) -> f64 {
        let worth = |it: Coalition| f64::from(it & 0b100 != 0 && it & 0b011 != 0);
        contrast
            .iter()
            .map(|&(weight, with, without)| weight * (worth(with) - worth(without)))
            .sum()
    }

    #[test]
    fn the_glove_game_has_its_textbook_values_exactly_and_by_sampling() {
        for (player, known) in [1.0 / 6.0, 1.0 / 6.0, 2.0 / 3.0, 0.0].into_iter().enumerate() {
            assert_abs_diff_eq!(gloves(&exact(player, 4)), known, epsilon = 1e-15);
            let mean = (0..4000).map(|it| gloves(&sampled(4, 1, it)[player])).sum::<f64>() / 4000.0;
            assert_abs_diff_eq!(mean, known, epsilon = 0.012);
        }
        assert_eq!(sampled(4, 1, 0).iter().map(gloves).sum::<f64>(), 1.0);
    }
}
