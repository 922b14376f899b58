//! Drawing one of many things by weights that keep changing.

/// Weights, under a binary tree of their sums. Each sum is added up afresh, so rounding never builds up.
pub struct Urn {
    /// Node `n` is the sum of `2n` and `2n + 1`. The second half holds the weights.
    sums: Vec<f64>,
}

impl Urn {
    pub fn new(weights: impl ExactSizeIterator<Item = f64>) -> Self {
        let leaves = weights.len().next_power_of_two();
        let mut sums = vec![0.0; 2 * leaves];
        sums[leaves..].iter_mut().zip(weights).for_each(|(leaf, weight)| *leaf = weight);
        (1..leaves).rev().for_each(|node| sums[node] = sums[2 * node] + sums[2 * node + 1]);
        Self { sums }
    }

    pub fn total(&self) -> f64 {
        self.sums[1]
    }

    pub fn set(&mut self, index: usize, weight: f64) {
        let mut node = self.sums.len() / 2 + index;
        self.sums[node] = weight;
        while node > 1 {
            node /= 2;
            self.sums[node] = self.sums[2 * node] + self.sums[2 * node + 1];
        }
    }

    /// The place of the weight that a uniform `draw` falls on. The total must be above zero.
    pub fn pick(&self, draw: f64) -> usize {
        let (leaves, mut node, mut left) = (self.sums.len() / 2, 1, draw * self.total());
        while node < leaves {
            node *= 2;
            if left >= self.sums[node] && self.sums[node + 1] > 0.0 {
                left -= self.sums[node];
                node += 1;
            }
        }
        node - leaves
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draw_falls_where_the_running_sum_passes_it() {
        let mut urn = Urn::new([1e20, 0.0, 2.0, 3.0, 4.0].into_iter());
        urn.set(0, 1.0);
        assert_eq!(urn.total(), 10.0);
        assert_eq!(
            [0.05, 0.1, 0.29, 0.31, 0.61, 1.0].map(|draw| urn.pick(draw)),
            [0, 2, 2, 3, 4, 4]
        );
    }
}
