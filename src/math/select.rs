//! Choosing some of many weighted things, so that the weights add up to a target.

/// The key of something that cannot be chosen.
pub const NEVER: u32 = u32::MAX;

/// A key that sorts as the positive `score` does, and below 2³¹.
pub fn key(score: f64) -> u32 {
    (score as f32).to_bits().min((1 << 31) - 2)
}

/// A key, and the weight of what it stands for.
pub type Ticket = (u32, f32);

/// The cutoff below which the keys' weights come nearest to `wanted`, and their sum.
///
/// It takes linear time: the cutoff's bits are found eleven at a time, from the highest down.
pub fn lowest(lists: &[Vec<Ticket>], wanted: f64) -> (u32, f64) {
    let (mut cutoff, mut taken, mut near) = (0_u64, 0.0, Vec::new());
    for shift in [22, 11, 0] {
        let mut bins = [0.0_f64; 1 << 11];
        let bin_of = move |key: u32| (u64::from(key).wrapping_sub(cutoff) >> shift) as usize;
        let tickets = if shift == 22 { lists } else { std::slice::from_ref(&near) };
        for list in tickets {
            for &(key, weight) in list.iter().filter(|(key, _)| *key != NEVER) {
                if let Some(bin) = bins.get_mut(bin_of(key)) {
                    *bin += f64::from(weight);
                }
            }
        }
        // At the last level, what straddles the target is taken if most of it lies below.
        let part = if shift == 0 { 0.5 } else { 1.0 };
        for &bin in &bins {
            if bin > 0.0 && taken + part * bin > wanted {
                break;
            }
            (cutoff, taken) = (cutoff + (1 << shift), taken + bin);
        }
        if shift == 22 {
            lists.iter().for_each(|list| {
                near.extend(list.iter().filter(|it| u64::from(it.0 >> 22) == cutoff >> 22))
            });
        }
    }
    (cutoff.min(NEVER.into()) as u32, taken)
}

/// The place of the weight that a uniform `draw` falls on.
pub fn pick(weights: &[f64], draw: f64) -> usize {
    let mut left = draw * weights.iter().sum::<f64>();
    let falls_on = |weight: &f64| {
        left -= weight;
        left < 0.0
    };
    weights
        .iter()
        .position(falls_on)
        .or(weights.iter().rposition(|&weight| weight > 0.0))
        .unwrap_or(0)
}

/// How many of `count` equal agents fall to each weight: systematic resampling.
pub fn apportion(weights: &[f64], count: u32) -> Vec<u32> {
    let (total, mut running, mut given) = (weights.iter().sum::<f64>(), 0.0, 0);
    let share = |weight: &f64| {
        running += weight;
        let so_far = (running / total * f64::from(count)).round() as u32;
        so_far - std::mem::replace(&mut given, so_far)
    };
    weights.iter().map(share).collect()
}

/// For each of `shares`, the lowest value that at least that share of the weight does not exceed.
pub fn quantiles(values: impl Iterator<Item = (f64, f64)>, shares: &[f64]) -> Vec<f64> {
    let mut sorted: Vec<(f64, f64)> = values.collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut total = 0.0;
    for (_, weight) in &mut sorted {
        total += *weight;
        *weight = total;
    }
    let at = |share: &f64| {
        sorted
            .get(sorted.partition_point(|(_, below)| *below < share * total))
            .map_or(0.0, |it| it.0)
    };
    shares.iter().map(at).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn no_cutoff_comes_nearer_to_the_target(
            items in prop::collection::vec((prop_oneof![any::<u32>(), 0..9_u32, Just(NEVER)], 1..9_u8), 0..40),
            wanted in -5.0..200.0,
        ) {
            let items: Vec<(u32, f32)> = items.into_iter().map(|(key, weight)| (key, weight.into())).collect();
            let below = |cutoff: u32| items.iter().filter(|it| it.0 < cutoff).map(|it| f64::from(it.1)).sum::<f64>();
            let (cutoff, taken) = lowest(&items.chunks(7).map(Vec::from).collect::<Vec<_>>(), wanted);
            prop_assert_eq!(taken, below(cutoff));
            for other in items.iter().map(|it| it.0).chain([NEVER]) {
                prop_assert!((taken - wanted).abs() <= (below(other) - wanted).abs());
            }
        }
    }

    #[test]
    fn agents_follow_weights_and_quantiles_count_them() {
        assert_eq!(apportion(&[1.0, 0.0, 6.0, 3.0], 20), [2, 0, 12, 6]);
        let values = [(5.0, 1.0), (1.0, 6.0), (3.0, 3.0)];
        assert_eq!(quantiles(values.into_iter(), &[0.0, 0.6, 0.61, 1.0]), [1.0, 1.0, 3.0, 5.0]);
    }
}
