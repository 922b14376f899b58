//! How far a bank is into the danger zone, and how alike two banks look to their creditors.

use crate::math::bounds::Bounds;

/// How far `score` has gone from the closure of long-term markets (0) to default (1).
///
/// Aikman et al. (2009), section 2.4.2: deposits leave gradually between the two.
pub fn depth_in_zone(score: f64, closure: f64, default: f64) -> f64 {
    ((score - closure) / (default - closure)).clamp(0.0, 1.0)
}

/// How many business models are compared side by side.
const ABREAST: usize = 64;
/// A rough share counts parts of this size, and is rounded up. All of a model's fit in 16 bits.
const PART: f64 = 1.0 / 32_768.0;

/// How alike two business models are, from 0 to 1. Each is a list of shares that add up to 1.
fn overlap(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).fold(0.0, |sum, (one, other)| sum + one.at_most(*other))
}

/// Every bank's business model.
pub struct Models {
    width: usize,
    shares: Vec<f64>,
    rough: Vec<u16>,
}

/// Some of them, laid out to be compared with another at once.
#[derive(Clone, Default)]
pub struct Chosen {
    banks: Vec<usize>,
    /// Each rough share of a few models, and then those of the next few.
    rough: Vec<[u16; ABREAST]>,
}

impl Models {
    pub fn new(models: &[Vec<f64>]) -> Self {
        let shares = models.concat();
        let rough = shares.iter().map(|share| (share / PART).ceil() as u16).collect();
        Self { width: models[0].len(), shares, rough }
    }

    fn of<'a, T>(&self, all: &'a [T], bank: usize) -> &'a [T] {
        &all[bank * self.width..][..self.width]
    }

    /// The business model of some banks taken as one. Each comes with its size.
    pub fn pooled(&self, banks: impl Iterator<Item = (usize, f64)> + Clone) -> Vec<f64> {
        let (total, mut pooled) =
            (banks.clone().map(|(_, size)| size).sum::<f64>(), vec![0.0; self.width]);
        for (bank, size) in banks {
            let shares = pooled.iter_mut().zip(self.of(&self.shares, bank));
            shares.for_each(|(pooled, own)| *pooled += own * size / total);
        }
        pooled
    }

    pub fn overlap_with(&self, bank: usize, other: &[f64]) -> f64 {
        overlap(self.of(&self.shares, bank), other)
    }

    pub fn choose(&self, banks: impl Iterator<Item = usize>, chosen: &mut Chosen) {
        chosen.banks.clear();
        chosen.banks.extend(banks);
        chosen.rough.clear();
        chosen.rough.resize(chosen.banks.len().div_ceil(ABREAST) * self.width, [0; ABREAST]);
        for (place, &bank) in chosen.banks.iter().enumerate() {
            let group = &mut chosen.rough[place / ABREAST * self.width..];
            for (lanes, &share) in group.iter_mut().zip(self.of(&self.rough, bank)) {
                lanes[place % ABREAST] = share;
            }
        }
    }

    /// The place of the first of the `chosen` that overlap most with a bank's, and that overlap, if it is above `least`.
    ///
    /// A rough overlap is never too low, so it rules out nearly all of them, at a tenth of the cost.
    #[inline(always)]
    pub fn most_similar(&self, bank: usize, chosen: &Chosen, least: f64) -> Option<(usize, f64)> {
        let (mut best, mut highest) = (None, least);
        for (number, group) in chosen.rough.chunks_exact(self.width.max(1)).enumerate() {
            let mut rough = [0_u16; ABREAST];
            for (theirs, &own) in group.iter().zip(self.of(&self.rough, bank)) {
                for lane in 0..ABREAST {
                    rough[lane] = rough[lane].saturating_add(own.min(theirs[lane]));
                }
            }
            let may_be_higher = |rough: u16, highest| f64::from(rough) * PART > highest;
            if !may_be_higher(rough.iter().fold(0, |most, &it| most.max(it)), highest) {
                continue;
            }
            for (place, rough) in (number * ABREAST..chosen.banks.len()).zip(rough) {
                if may_be_higher(rough, highest) {
                    let theirs = self.of(&self.shares, chosen.banks[place]);
                    let exact = overlap(self.of(&self.shares, bank), theirs);
                    if exact > highest {
                        (best, highest) = (Some(place), exact);
                    }
                }
            }
        }
        best.map(|place| (place, highest))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::draws::Draws;

    #[test]
    fn the_zone_runs_from_closure_to_default() {
        assert_eq!(
            [20.0, 25.0, 27.5, 35.0, 41.5].map(|score| depth_in_zone(score, 25.0, 35.0)),
            [0.0, 0.0, 0.25, 1.0, 1.0]
        );
    }

    #[test]
    fn similarity_is_one_less_half_the_distance() {
        let mut all = vec![vec![0.0, 0.0, 1.0]; 100];
        (all[0], all[79], all[91]) =
            (vec![0.5, 0.5, 0.0], vec![0.25, 0.5, 0.25], vec![0.25, 0.5, 0.25]);
        let (models, mut chosen) = (Models::new(&all), Chosen::default());
        models.choose(1..100, &mut chosen);
        assert_eq!(models.most_similar(0, &chosen, 0.0), Some((78, 0.75)));
        assert_eq!(models.most_similar(0, &chosen, 0.75), None);
        models.choose(1..79, &mut chosen);
        assert_eq!(models.most_similar(0, &chosen, 0.0), None);
    }

    #[test]
    fn banks_are_pooled_by_their_sizes() {
        let models = Models::new(&[vec![1.0, 0.0], vec![0.0, 1.0], vec![0.5, 0.5]]);
        let pooled = models.pooled([(0, 3.0), (1, 1.0)].into_iter());
        assert_eq!((models.overlap_with(2, &pooled), pooled), (0.75, vec![0.75, 0.25]));
    }

    #[test]
    fn the_most_similar_is_found_among_models_too_close_to_tell_roughly() {
        let mut draws = Draws::FIXED.stream("models");
        let mut model = |spread: f64| {
            let sizes: Vec<f64> = (0..9).map(|_| 1.0 + spread * draws.uniform()).collect();
            sizes.iter().map(|size| size / sizes.iter().sum::<f64>()).collect()
        };
        let all: Vec<Vec<f64>> = (0..300).map(|it| model([1e-4, 2.0][it % 2])).collect();
        let (models, mut chosen) = (Models::new(&all), Chosen::default());
        models.choose(0..200, &mut chosen);
        for bank in 200..300 {
            let distance = |it: usize| -> f64 {
                all[it].iter().zip(&all[bank]).map(|(a, b)| (a - b).abs()).sum()
            };
            let nearest = (0..200).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap();
            let (found, overlap) = models.most_similar(bank, &chosen, 0.0).unwrap();
            assert_eq!(found, nearest);
            assert!((overlap - (1.0 - distance(nearest) / 2.0)).abs() < 1e-14);
        }
    }
}
