//! Sums for a few of many places, which are as quick to clear as they are few.

pub struct Sparse {
    sums: Vec<Option<f64>>,
    used: Vec<usize>,
}

impl Sparse {
    pub fn new(places: usize) -> Self {
        Self { sums: vec![None; places], used: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, place: usize, amount: f64) {
        *self.sums[place].get_or_insert_with(|| {
            self.used.push(place);
            0.0
        }) += amount;
    }

    /// Takes out each place that has a sum. The caller must go through them all.
    pub fn drain(&mut self) -> impl Iterator<Item = (usize, f64)> {
        self.used.drain(..).filter_map(|place| Some((place, self.sums[place].take()?)))
    }
}
