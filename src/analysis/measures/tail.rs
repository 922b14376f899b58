//! The upper tail of a weighted sample, and means over it.

/// Sums of weights that differ by less than this share are equal but for rounding.
pub const ROUNDING: f64 = 1e-12;

/// Some paths, each with the weight that it has among them.
#[derive(Default)]
pub struct Tail(Vec<(usize, f64)>);

impl Tail {
    /// The `share` of the weight that has the highest values. `falling` has each path and its value, from the highest down.
    ///
    /// Paths that tie at its edge each count in part, so that their order cannot matter: Acerbi and Tasche (2002).
    pub fn worst(falling: &[(usize, f64)], weights: &[f64], share: f64) -> Self {
        let wanted = share * weights.iter().sum::<f64>();
        let (mut members, mut left) = (Vec::new(), wanted);
        for tied in falling.chunk_by(|a, b| a.1 == b.1) {
            if left <= ROUNDING * wanted {
                break;
            }
            let weight: f64 = tied.iter().map(|&(path, _)| weights[path]).sum();
            let part = (left / weight).min(1.0);
            members.extend(tied.iter().map(|&(path, _)| (path, part * weights[path])));
            left -= weight;
        }
        Self::of(members)
    }

    /// The paths whose value is at least `edge`.
    pub fn from(falling: &[(usize, f64)], weights: &[f64], edge: f64) -> Self {
        let beyond = falling.iter().take_while(|(_, value)| *value >= edge);
        Self::of(beyond.map(|&(path, _)| (path, weights[path])).collect())
    }

    fn of(mut members: Vec<(usize, f64)>) -> Self {
        members.retain(|&(_, weight)| weight > 0.0);
        Self(members)
    }

    /// NaN if it has no path.
    pub fn mean(&self, values: &[f64]) -> f64 {
        let add = |(sum, total), &(path, weight): &(usize, f64)| {
            (sum + weight * values[path], total + weight)
        };
        let (sum, total) = self.0.iter().fold((0.0, 0.0), add);
        sum / total
    }

    /// How many paths of equal weight would tell as much: Kish's effective sample size.
    pub fn effective_paths(&self) -> f64 {
        let total: f64 = self.0.iter().map(|(_, weight)| weight).sum();
        let squares: f64 = self.0.iter().map(|(_, weight)| weight * weight).sum();
        if self.0.is_empty() { 0.0 } else { total * total / squares * (1.0 + 1e-9) }
    }

    /// Its path with the lowest value.
    pub fn mildest(&self) -> Option<usize> {
        self.0.last().map(|&(path, _)| path)
    }
}

/// The lowest value that at least `share` of the weight does not exceed, of `(value, weight)` pairs in rising order.
pub fn quantile(rising: impl Iterator<Item = (f64, f64)> + Clone, share: f64) -> f64 {
    let mut left = share * (1.0 - ROUNDING) * rising.clone().map(|(_, weight)| weight).sum::<f64>();
    let mut reached = rising.skip_while(|(_, weight)| {
        left -= weight;
        left > 0.0
    });
    reached.next().map_or(f64::NAN, |(value, _)| value)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// A quarter of 8 is 2: the worst path, and a third of each of the three that tie next.
    #[test]
    fn paths_that_tie_at_the_edge_share_what_is_left_of_the_tail() {
        let falling: Vec<_> = [9.0, 5.0, 5.0, 5.0, 1.0].into_iter().enumerate().collect();
        let tail = Tail::worst(&falling, &[1.0, 1.0, 1.0, 1.0, 4.0], 0.25);
        assert_relative_eq!(tail.mean(&[10.0, 3.0, 6.0, 9.0, 99.0]), (10.0 + 6.0) / 2.0);
        assert_relative_eq!(tail.effective_paths(), 3.0, max_relative = 1e-8);
    }

    #[test]
    fn rounding_moves_no_quantile_to_the_next_value() {
        let rising = (1..=100).map(|rank| (f64::from(rank), 1.0));
        assert_eq!([0.07, 0.5, 0.951].map(|it| quantile(rising.clone(), it)), [7.0, 50.0, 96.0]);
    }
}
