//! Choosing some of many weighted things, so that the weights add up to a target.

use rayon::prelude::*;

/// The key of something that cannot be chosen.
pub const NEVER: u32 = u32::MAX;

/// A key that sorts as the positive `score` does, and below 2³¹.
pub fn key(score: f64) -> u32 {
    (score as f32).to_bits().min((1 << 31) - 2)
}

/// A key, and the weight of what it stands for.
pub type Ticket = (u32, f32);

/// How many lists a thread takes at a time. It is fixed, so that threads change no sum.
const LISTS_AT_ONCE: usize = 16;

const BINS: usize = 1 << 11;

/// The weights of the keys from `least` on, in bins that are `1 << shift` keys wide.
#[inline(always)]
fn weigh(lists: &[Vec<Ticket>], least: u64, shift: u32) -> Vec<f64> {
    let mut bins = vec![0.0; BINS];
    for list in lists {
        for &(key, weight) in list.iter().filter(|(key, _)| *key != NEVER) {
            if let Some(bin) = bins.get_mut((u64::from(key).wrapping_sub(least) >> shift) as usize)
            {
                *bin += f64::from(weight);
            }
        }
    }
    bins
}

/// The cutoff below which the keys' weights come nearest to `wanted`, and their sum.
///
/// It takes linear time: the cutoff's bits are found eleven at a time, from the highest down.
pub fn lowest(lists: &[Vec<Ticket>], wanted: f64) -> (u32, f64) {
    let (mut cutoff, mut taken, mut near) = (0_u64, 0.0, Vec::new());
    for shift in [22, 11, 0] {
        let tickets = if shift == 22 { lists } else { &near };
        // The first level has nearly all the work, and gains by knowing its constants.
        let part =
            |lists| if shift == 22 { weigh(lists, 0, 22) } else { weigh(lists, cutoff, shift) };
        let mut parts: Vec<Vec<f64>> = tickets.par_chunks(LISTS_AT_ONCE).map(part).collect();
        let mut bins = parts.pop().unwrap_or_else(|| vec![0.0; BINS]);
        for part in parts {
            bins.iter_mut().zip(part).for_each(|(bin, more)| *bin += more);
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
            let bin = (cutoff >> 22) as u32;
            let is_near = move |ticket: &Ticket| ticket.0 >> 22 == bin;
            let sift = |lists: &[Vec<Ticket>]| {
                let mut near = Vec::new();
                for list in lists {
                    let (chunks, rest) = list.as_chunks::<8>();
                    for tickets in chunks {
                        if tickets.iter().fold(false, |any, ticket| any | is_near(ticket)) {
                            near.extend(tickets.iter().copied().filter(is_near));
                        }
                    }
                    near.extend(rest.iter().copied().filter(is_near));
                }
                near
            };
            near = lists.par_chunks(LISTS_AT_ONCE).map(sift).collect();
        }
    }
    (cutoff.min(NEVER.into()) as u32, taken)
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
            let (cutoff, taken) = lowest(&items.chunks(2).map(Vec::from).collect::<Vec<_>>(), wanted);
            prop_assert_eq!(taken, below(cutoff));
            for other in items.iter().map(|it| it.0).chain([NEVER]) {
                prop_assert!((taken - wanted).abs() <= (below(other) - wanted).abs());
            }
        }
    }
}
