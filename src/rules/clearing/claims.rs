//! The network compressed by debtor, so that a default reads one run of memory.

use std::ops::Range;

use prefetch_index::prefetch_index;

#[derive(Debug, Clone, Default)]
pub struct Claims {
    /// Where each debtor's run of `creditors` and `amounts` starts.
    starts: Vec<u32>,
    pub(super) creditors: Vec<u32>,
    pub(super) amounts: Vec<f64>,
    lent: Vec<f64>,
    owed: Vec<f64>,
}

impl Claims {
    /// Compresses `(lender, borrower, amount)` loans. Their order makes no difference.
    pub fn new(banks: usize, mut loans: Vec<(u32, u32, f64)>) -> Self {
        loans.sort_unstable_by(|a, b| (a.1, a.0).cmp(&(b.1, b.0)).then(a.2.total_cmp(&b.2)));
        let (mut lent, mut owed, mut starts) =
            (vec![0.0; banks], vec![0.0; banks], vec![0; banks + 1]);
        for &(lender, borrower, amount) in &loans {
            lent[lender as usize] += amount;
            owed[borrower as usize] += amount;
            starts[borrower as usize + 1] += 1;
        }
        for bank in 0..banks {
            starts[bank + 1] += starts[bank];
        }
        let (creditors, amounts) =
            loans.iter().map(|&(lender, _, amount)| (lender, amount)).unzip();
        Self { starts, creditors, amounts, lent, owed }
    }

    /// Each of `debtor`'s creditors, and the face value of its claim.
    #[inline]
    pub fn on(&self, debtor: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let run = self.run(debtor);
        self.creditors[run.clone()]
            .iter()
            .zip(&self.amounts[run])
            .map(|(&creditor, &amount)| (creditor as usize, amount))
    }

    /// The places of the claims on `debtor`.
    #[inline]
    pub(super) fn run(&self, debtor: usize) -> Range<usize> {
        self.starts[debtor] as usize..self.starts[debtor + 1] as usize
    }

    /// For a loop with these `debtors` to go, fetches into the cache the creditors of the one that is so many `ahead`, and returns its run.
    #[inline]
    pub(super) fn fetch_creditors(&self, debtors: &[u32], ahead: usize) -> Option<Range<usize>> {
        if let Some(&later) = debtors.get(2 * ahead) {
            prefetch_index(&self.starts, later as usize);
        }
        let run = self.run(*debtors.get(ahead)? as usize);
        prefetch_index(&self.creditors, run.start);
        prefetch_index(&self.creditors, run.end.saturating_sub(1));
        Some(run)
    }

    /// The same, with the amounts.
    #[inline]
    pub(super) fn fetch(&self, debtors: &[u32], ahead: usize) {
        if let Some(Range { start, end }) = self.fetch_creditors(debtors, ahead) {
            for place in [start, start.midpoint(end), end.saturating_sub(1)] {
                prefetch_index(&self.amounts, place);
            }
        }
    }

    /// What each bank loses when some leave these shares of their debts unpaid.
    pub fn losses(&self, unpaid: &[(usize, f64)]) -> Vec<f64> {
        let mut losses = vec![0.0; self.owed.len()];
        for &(debtor, share) in unpaid {
            self.on(debtor).for_each(|(creditor, amount)| losses[creditor] += amount * share);
        }
        losses
    }

    /// Every `(lender, borrower, face value)`.
    pub fn all(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.owed.len()).flat_map(|debtor| {
            self.on(debtor).map(move |(creditor, amount)| (creditor, debtor, amount))
        })
    }

    pub fn lent(&self, bank: usize) -> f64 {
        self.lent[bank]
    }

    pub fn owed(&self, bank: usize) -> f64 {
        self.owed[bank]
    }
}
