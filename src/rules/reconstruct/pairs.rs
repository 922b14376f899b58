//! The pairs of a lender and a borrower that maximum entropy may link: all of them, or a sample.

/// How many borrowers each lender draws, and how many lenders each borrower.
pub const PARTNERS: usize = 25;

/// Lenders are rows and borrowers columns. A pair's weight is the number of pairs that it stands for.
pub(super) struct Pairs {
    rows: Vec<Vec<(u32, f32)>>,
    columns: Vec<Vec<(u32, f32)>>,
}

impl Pairs {
    pub fn all(rows: usize, columns: usize, is_open: impl Fn(usize, usize) -> bool) -> Self {
        let row = |i| {
            let mut row = Vec::with_capacity(columns);
            row.extend((0..columns).filter(|&j| is_open(i, j)).map(|j| (j as u32, 1.0)));
            row
        };
        Self::of((0..rows).map(row).collect(), columns)
    }

    /// Each bank draws its partners in proportion to their totals, so two large banks are always a pair.
    pub fn sample(
        lent: &[f64],
        borrowed: &[f64],
        is_open: impl Fn(usize, usize) -> bool,
        mut uniform: impl FnMut() -> f64,
    ) -> Self {
        let (lenders, borrowers) = (Side::new(lent), Side::new(borrowed));
        let mut rows: Vec<Vec<usize>> =
            lent.iter().map(|_| borrowers.draw(&mut uniform).collect()).collect();
        for j in 0..borrowed.len() {
            lenders.draw(&mut uniform).for_each(|i| rows[i].push(j));
        }
        let weighted = |(i, mut row): (usize, Vec<usize>)| {
            row.sort_unstable();
            row.dedup();
            let pair = |j: usize| {
                let (one, other) = (lenders.chances[i], borrowers.chances[j]);
                (j as u32, (1.0 / (one + other - one * other)) as f32)
            };
            row.into_iter().filter(|&j| is_open(i, j)).map(pair).collect()
        };
        Self::of(rows.into_iter().enumerate().map(weighted).collect(), borrowed.len())
    }

    fn of(rows: Vec<Vec<(u32, f32)>>, width: usize) -> Self {
        let mut counts = vec![0; width];
        rows.iter().flatten().for_each(|&(j, _)| counts[j as usize] += 1);
        let mut columns: Vec<_> = counts.into_iter().map(Vec::with_capacity).collect();
        for (i, row) in (0..).zip(&rows) {
            row.iter().for_each(|&(j, weight)| columns[j as usize].push((i, weight)));
        }
        Self { rows, columns }
    }

    /// A lender's borrowers in order, each with the pair's weight.
    pub fn row(&self, lender: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.rows[lender].iter().map(widened)
    }

    pub fn column(&self, borrower: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.columns[borrower].iter().map(widened)
    }
}

fn widened(&(bank, weight): &(u32, f32)) -> (usize, f64) {
    (bank as usize, weight.into())
}

/// The lenders or the borrowers, laid end to end by their totals on a line of length [`PARTNERS`].
struct Side {
    ends: Vec<f64>,
    /// About each one's chance of being among a bank's partners.
    chances: Vec<f64>,
}

impl Side {
    fn new(amounts: &[f64]) -> Self {
        let (scale, mut end) = (PARTNERS as f64 / amounts.iter().sum::<f64>(), 0.0);
        let place = |amount: &f64| {
            end += amount * scale;
            (end, (amount * scale).min(1.0))
        };
        let (ends, chances) = amounts.iter().map(place).unzip();
        Self { ends, chances }
    }

    /// A stratified sample: one bank from each unit of the line.
    fn draw(&self, uniform: &mut impl FnMut() -> f64) -> impl Iterator<Item = usize> {
        (0..PARTNERS).map(move |stratum| {
            let point = stratum as f64 + uniform();
            self.ends.partition_point(|&end| end <= point).min(self.ends.len() - 1)
        })
    }
}
