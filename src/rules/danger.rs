//! How far a bank is into the danger zone, and how alike two banks look to their creditors.

/// How far `score` has gone from the closure of long-term markets (0) to default (1).
///
/// Aikman et al. (2009), section 2.4.2: deposits leave gradually between the two.
pub fn depth_in_zone(score: f64, closure: f64, default: f64) -> f64 {
    ((score - closure) / (default - closure)).clamp(0.0, 1.0)
}

/// How many business models are compared side by side.
const ABREAST: usize = 8;

/// Business models, each a list of shares that add up to 1, laid out to be compared with another at once.
pub struct Models {
    shares: usize,
    /// Each share of a few models, and then those of the next few.
    groups: Vec<[f64; ABREAST]>,
}

impl Models {
    pub fn new(models: &[&[f64]]) -> Self {
        let shares = models.first().map_or(1, |model| model.len());
        let abreast = |few: &[&[f64]], share: usize| {
            std::array::from_fn(|model| few.get(model).map_or(0.0, |it| it[share]))
        };
        let groups =
            models.chunks(ABREAST).flat_map(|few| (0..shares).map(move |it| abreast(few, it)));
        Self { shares, groups: groups.collect() }
    }

    /// The first of those that overlap most with `own`, and that overlap, from 0 to 1.
    pub fn most_similar(&self, own: &[f64]) -> (usize, f64) {
        let mut best = (0, 0.0);
        for (number, group) in self.groups.chunks_exact(self.shares).enumerate() {
            let mut overlaps = [0.0; ABREAST];
            for (theirs, &own) in group.iter().zip(own) {
                (0..ABREAST)
                    .for_each(|it| overlaps[it] += if own < theirs[it] { own } else { theirs[it] });
            }
            for (model, overlap) in (number * ABREAST..).zip(overlaps) {
                if overlap > best.1 {
                    best = (model, overlap);
                }
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_zone_runs_from_closure_to_default() {
        assert_eq!(
            [20.0, 25.0, 27.5, 35.0, 41.5].map(|score| depth_in_zone(score, 25.0, 35.0)),
            [0.0, 0.0, 0.25, 1.0, 1.0]
        );
    }

    #[test]
    fn similarity_is_one_less_half_the_distance() {
        let mut models = vec![[0.0, 0.0, 1.0].as_slice(); 12];
        (models[9], models[11]) = (&[0.25, 0.5, 0.25], &[0.25, 0.5, 0.25]);
        assert_eq!(Models::new(&models).most_similar(&[0.5, 0.5, 0.0]), (9, 0.75));
        assert_eq!(Models::new(&models[..9]).most_similar(&[0.5, 0.5, 0.0]).1, 0.0);
    }
}
